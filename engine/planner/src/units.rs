//! Lengths that several stages share.

/// The share of `paths.fit_tolerance` spent on dropping a section's needless vertices. The fit gets the rest.
pub(crate) const SECTION_SHARE: f64 = 0.15;
/// How far a rough outline may stray, in beads.
pub(crate) const ROUGH_BEADS: f64 = 0.1;

/// A height below the bed counts as the bed.
pub(crate) fn microns(mm: f64) -> u32 {
    (mm * 1000.0 + 0.5) as u32
}
