//! Lengths that several stages share.

use osteon_settings::Settings;

/// The share of `paths.fit_tolerance` spent on dropping a section's needless vertices. The fit gets the rest.
pub(crate) const SECTION_SHARE: f64 = 0.15;
/// How far a rough outline may stray, in beads.
pub(crate) const ROUGH_BEADS: f64 = 0.1;

/// A height below the bed counts as the bed.
pub(crate) fn microns(mm: f64) -> u32 {
    (mm * 1000.0 + 0.5) as u32
}
/// How far in from its surface even a sparse part should be solid, in mm.
pub(crate) struct ShellDepth {
    pub(crate) sideways: f64,
    pub(crate) upwards: f64,
}

/// It is 0.6 mm, or less where fine beads or layers would make that over a bead and a half or three layers. It does not
/// depend on how many walls and skins were asked for.
pub(crate) fn shell_depth(settings: &Settings) -> ShellDepth {
    const DEEPEST: f64 = 0.6;
    ShellDepth {
        sideways: DEEPEST.min(1.5 * settings.paths.bead_width),
        upwards: DEEPEST.min(3.0 * settings.layers.height),
    }
}

/// The clearance between support and what it holds, or 0 if there is no support.
pub(crate) fn top_gap(settings: &Settings) -> f64 {
    if settings.support.enabled { settings.support.top_gap } else { 0.0 }
}
