//! Divides a section into walls, skins and infill, and makes the strokes of each.

mod bridge;
mod contours;
mod interior;
mod island;
pub(crate) mod skin;

pub use contours::ContourCounts;
pub(crate) use contours::fit;
pub(crate) use island::Island;
use osteon_geometry::Region;

use crate::ribs::RibPaths;

/// What the fill of a layer depends on, beside its own outline. Outlines here are rough.
#[derive(PartialEq)]
pub(crate) struct Surroundings<'a> {
    /// Of the infill, in degrees, where an island does not choose its own.
    pub(crate) angle: f64,
    pub(crate) below: Option<&'a Region>,
    pub(crate) above: Option<&'a Region>,
    /// The outlines that must all cover a point for it to need no skin, furthest first. `None` if all of the layer is
    /// solid.
    pub(crate) skin_covers: Option<Vec<&'a Region>>,
    /// `None` unless the infill is lightning.
    pub(crate) lightning: Option<&'a RibPaths>,
}
