//! The rim that holds a part to the bed.

use osteon_geometry::{Point, Region};
use osteon_toolpath::Role;

use crate::stroke::Stroke;

/// Loops round the outside of the first layer, outermost first. Holes get none, as a brim there is hard to remove.
pub(super) fn loops(outline: &Region, width: f64, bead: f64) -> Vec<Stroke> {
    let rings = (width / bead + 1e-9) as u32;
    let is_outer = |points: &Vec<Point>| osteon_geometry::signed_area(points) > 0.0;
    let outer =
        Region { loops: outline.loops.iter().filter(|points| rings > 0 && is_outer(points)).cloned().collect() };
    let filled = Region::from_loops(&outer.loops);
    let loops = (0..rings).rev().flat_map(|ring| filled.offset((f64::from(ring) + 0.5) * bead).loops);
    loops.map(|points| Stroke::even_loop(Role::Brim, points, bead)).collect()
}
