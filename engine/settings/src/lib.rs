//! Every setting: its default, its limits, and how files, flags and sweeps combine.
