//! The rim that holds a part to the bed.

use osteon_geometry::Region;
use osteon_toolpath::Role;

use crate::{stroke::Stroke, support::filled};

/// Loops round the outside of the first layer, outermost first. Holes get none, as a brim there is hard to remove.
pub(super) fn loops(outline: &Region, width: f64, bead: f64) -> Vec<Stroke> {
    let rings = (width / bead + 1e-9) as u32;
    let filled = if rings > 0 { filled(outline) } else { Region::default() };
    let loops = (0..rings).rev().flat_map(|ring| filled.offset((f64::from(ring) + 0.5) * bead).loops);
    loops.map(|points| Stroke::even_loop(Role::Brim, points, bead)).collect()
}
