//! Parallel lines joined at their ends.

mod chains;
mod slope;
mod solid;
mod zigzag;

pub(crate) use chains::{Link, chains};
pub(crate) use slope::{best_crossed_slope, best_slope, longest_edge_slope};
pub(crate) use solid::solid;
pub(crate) use zigzag::zigzag;
