//! The solid layers above and below a sparse interior.

use osteon_geometry::Region;
use osteon_settings::{Settings, Strategy};

use crate::units::{ROUGH_BEADS, microns};

/// Lengths in beads.
const NARROWEST_SKIN: f64 = 0.6;
/// Skin reaches this far in under the layers that cover it, so that its edge is held.
const SKIN_EXPANSION: f64 = 1.25;

/// Divides what is `inside` the walls into skin and sparse infill. `covers` are the outlines within the skin's thickness,
/// above and below.
pub(crate) fn divide(inside: &Region, covers: &[&Region], bead: f64) -> (Region, Region) {
    divide_at(inside, covers, NARROWEST_SKIN, bead)
}

/// The same, with no skin that is under `narrowest` beads wide.
pub(super) fn divide_at(inside: &Region, covers: &[&Region], narrowest: f64, bead: f64) -> (Region, Region) {
    let (rough, sliver) = (inside.simplified(ROUGH_BEADS * bead), narrowest / 2.0);
    let covered = rough.under_all(covers.iter().copied());
    let top_and_bottom = if covered == rough { Region::default() } else { rough.minus(&covered) };
    let without_slivers = top_and_bottom.offset(-sliver * bead).simplified(ROUGH_BEADS * bead);
    let expanded = without_slivers.offset((sliver + SKIN_EXPANSION) * bead);
    let skin = expanded.intersection(inside);
    let sparse = if skin == *inside { Region::default() } else { inside.minus(&skin) };
    (skin, sparse)
}

pub(crate) fn is_sparse(settings: &Settings) -> bool {
    settings.paths.strategy == Strategy::Hybrid && settings.paths.infill_percent < 100.0
}

/// 0 for a solid part.
pub(crate) fn thickness(settings: &Settings) -> f64 {
    if is_sparse(settings) {
        f64::from(settings.paths.skin_layers * microns(settings.layers.height)) / 1000.0
    } else {
        0.0
    }
}
