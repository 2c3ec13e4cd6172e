//! Parallel lines joined at their ends.

mod angle;
mod chains;
mod solid;
mod zigzag;

pub(crate) use angle::{best_angle, best_crossed_angle, longest_edge_angle};
pub(crate) use chains::{Link, chains};
pub(crate) use solid::solid;
pub(crate) use zigzag::zigzag;
