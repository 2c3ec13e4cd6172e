//! The gaps that support keeps to the model.

use osteon_geometry::{Inset, Point, Region, inset_unevenly, signed_area};
use osteon_settings::Settings;

use super::Vicinity;
use crate::units::ROUGH_BEADS;

/// The model, as support must keep clear of it. Outlines here are rough.
#[derive(PartialEq)]
pub(crate) struct Beside<'a> {
    pub(crate) is_on_bed: bool,
    pub(crate) is_odd: bool,
    pub(crate) brim_width: f64,
    pub(crate) part: &'a Region,
    /// The outlines within the top gap, above and below.
    pub(crate) overhead: Vec<&'a Region>,
    pub(crate) underfoot: Vec<&'a Region>,
    /// The highest outline for which this is one of the interface layers.
    pub(crate) ceiling: Option<&'a Region>,
}

/// Where the middle of a support bead may not be: in the side gap, or touching the model across the top gap.
/// Given a vicinity, it is right only there.
pub(super) fn keep_out(beside: &Beside, vicinity: Option<&Vicinity>, settings: &Settings) -> Region {
    let (bead, mut loops) = (settings.paths.bead_width, Vec::new());
    let mut add = |region: &Region, distance: f64| {
        let grown = |points: &Vec<Point>| {
            let points = vicinity.map_or_else(|| points.clone(), |near| near.abridged(points, distance));
            points.into_iter().map(|point| Inset { point, depth: -distance, tag: 0 }).collect()
        };
        loops.extend(region.loops.iter().map(grown));
    };
    add(beside.part, clearance(settings) + ROUGH_BEADS * bead);
    if beside.brim_width > 0.0 {
        // A hole has no brim.
        let filled = filled(beside.part);
        add(&filled.offset(beside.brim_width).minus(&filled), clearance(settings));
    }
    beside.overhead.iter().chain(&beside.underfoot).for_each(|outline| add(outline, bead / 2.0));
    let untagged = |vertices: Vec<(Point, i64)>| vertices.into_iter().map(|(point, _)| point).collect();
    Region { loops: inset_unevenly(&loops).into_iter().map(untagged).collect() }
}

/// The distance from the model to the middle of a support bead.
pub(super) fn clearance(settings: &Settings) -> f64 {
    settings.support.side_gap + settings.paths.bead_width / 2.0
}

/// An outline without its holes, which is what a brim goes round.
pub(crate) fn filled(outline: &Region) -> Region {
    Region::from_loops(&outline.loops.iter().filter(|points| signed_area(points) > 0.0).cloned().collect::<Vec<_>>())
}
