//! The end of a branch that stands on the model.
//!
//! Each part of its section goes straight down until it meets the model, and no further, so none comes out beneath a thin
//! plate. A part that would miss the model, as at an edge, draws in towards the middle instead.

use osteon_geometry::{Point, convex_hull};
use osteon_toolpath::Spot;

use crate::support::space::Space;

/// A section is looked at on this many spokes, in this many steps along each.
const SPOKES: u32 = 16;
const STEPS: u32 = 6;

#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub(super) centre: Point,
    pub(super) radius: f64,
    /// The height from which it has been coming down on the model.
    pub(super) top: f64,
    /// How far the parts that miss the model have drawn in.
    pub(super) drawn_in: f64,
}

impl Foot {
    /// Whether the model is so near beneath a branch that one side of it may meet a slope.
    pub(super) fn is_needed(space: &Space, centre: Point, radius: f64, z: f64) -> bool {
        space.is_solid_between(centre, [z - radius, z])
    }

    /// What is left of its section at a height. `None` once all of it has met the model.
    pub(super) fn section(&self, space: &Space, z: f64) -> Option<Vec<Spot>> {
        let ways = (0..SPOKES).map(|spoke| Point::at_degrees(360.0 * f64::from(spoke) / f64::from(SPOKES)));
        let (lowest, held) = (self.top - 3.0 * self.radius, (self.radius - self.drawn_in).max(0.0));
        let mut points = Vec::new();
        for way in ways {
            let reaches = (0..=STEPS).map(|step| self.radius * f64::from(step) / f64::from(STEPS)).chain([held]);
            let is_left = |&reach: &f64| {
                let point = self.centre + way * reach;
                let will_land = z > lowest && space.is_solid_between(point, [lowest, z]);
                !space.is_solid_between(point, [z, self.top]) && (reach <= held && held > 0.0 || will_land)
            };
            points.extend(reaches.filter(is_left).map(|reach| self.centre + way * reach));
        }
        Some(convex_hull(points).into_iter().map(Spot::nearest).collect::<Vec<_>>()).filter(|hull| hull.len() >= 3)
    }
}
