//! Tree support: hollow branches, each with a canopy of ribs that holds the undersides above it.
//!
//! Trees are grown once per build, from the top down. In each layer the ribs draw in towards their branch and reach out to
//! new overhang, and the branches lean along the cheapest way down and towards each other. Nothing moves further in a
//! layer than the branch angle allows, and every branch ends on the bed or on the model.

mod canopy;
mod descent;
mod foot;
mod growth;
mod pruning;
mod steering;
mod strokes;

use std::f64::consts::TAU;

pub(super) use growth::grow;
use osteon_geometry::{Point, Region, signed_area};
use osteon_toolpath::Spot;
use serde::{Deserialize, Serialize};
pub(super) use strokes::strokes;

use crate::ribs::{RibPaths, Ribs};

/// The trees as one layer cuts them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct TreeLayer {
    /// The centre and the radius of each branch's wall, in microns.
    rings: Vec<(Spot, u32)>,
    /// The sections of the branches that are coming down on the model.
    feet: Vec<Vec<Spot>>,
    ribs: RibPaths,
    /// Whether it is one of the interface layers beneath a broad and level ceiling.
    has_deck: bool,
}

impl TreeLayer {
    /// The area within the branches' walls.
    fn branches(&self, bead: f64) -> Region {
        let ring = |&(centre, radius): &(Spot, u32)| polygon(centre.to_mm(), f64::from(radius) / 1000.0, bead);
        let feet = self.feet.iter().map(|foot| foot.iter().map(|spot| spot.to_mm()).collect());
        let mut within = Region::from_loops(&self.rings.iter().map(ring).chain(feet).collect::<Vec<_>>());
        // The wall of a small gap between three branches would be a loop in the air. It starts once the gap has opened.
        let small = (2.0 * TWIG * bead).powi(2);
        within.loops.retain(|points| !(-small..0.0).contains(&signed_area(points)));
        within
    }
}

/// A branch in the layer that is being grown, with its ribs.
type Branch = Ribs<Stem>;

#[derive(Clone, Copy, Default)]
struct Stem {
    /// How far it is beneath the highest thing that it carries, in mm.
    depth: f64,
    /// It is 0 at first, where the ribs stand on their own.
    radius: f64,
    /// What is added to that just above the bed.
    flare: f64,
    /// How far it has leaned since the layer above.
    moved: f64,
    /// Where it is to be at the bottom of this level.
    target: Option<Point>,
    /// The height from which it has been coming down on the model.
    foot_top: Option<f64>,
}

/// On the bed each branch has this many more rings round it, and as many within it, to grip the bed.
const PAD_RINGS: f64 = 5.0;
/// How far the sides of a ring's polygon lie within the circle, in beads. Firmware brakes for each corner, so a coarser ring
/// is slower to print, and a finer one makes a larger file.
const RING_SAG: f64 = 0.04;
/// Radii in beads: of a lone tip, and of a branch that carries a canopy.
const TIP: f64 = 0.5;
const TWIG: f64 = 2.5;
/// How much a tip's radius grows for each mm down, until it is a twig's.
const TIP_TAPER: f64 = 0.25;
/// The same for a branch with a wall of 0.4 mm. A pull of 0.1 N at the top then bends 200 mm of PLA by 0.2 mm.
const TAPER: f64 = 0.05;

/// A tube's stiffness goes with its wall and with the cube of its radius.
fn radius_at(depth: f64, bead: f64) -> f64 {
    let taper = TAPER * (2.0 + 0.4 / bead) / 3.0;
    (TIP * bead + TIP_TAPER * depth).min(TWIG * bead + taper * depth)
}

fn polygon(centre: Point, radius: f64, bead: f64) -> Vec<Point> {
    let count = (TAU * (radius / (8.0 * RING_SAG * bead)).sqrt()).ceil().max(6.0);
    let turn = Point::at_radians(TAU / count);
    let spokes = std::iter::successors(Some(Point::new(radius, 0.0)), |spoke| Some(spoke.turned(turn)));
    spokes.take(count as usize).map(|spoke| centre + spoke).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trunk_turns_by_at_most_twelve_degrees_at_a_corner() {
        assert!((30..36).contains(&polygon(Point::default(), 3.0, 0.4).len()));
    }

    #[test]
    fn only_a_small_gap_among_branches_has_no_wall() {
        let walls = |count: u32, from_middle: f64| {
            let centre = |index: u32| Point::at_degrees(f64::from(360 * index / count)) * from_middle;
            let rings = (0..count).map(|index| (Spot::nearest(centre(index)), 3000)).collect();
            TreeLayer { rings, ..TreeLayer::default() }.branches(0.4).loops.len()
        };
        assert_eq!([walls(3, 3.3), walls(8, 6.0)], [1, 2]);
    }
}
