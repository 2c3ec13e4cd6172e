//! The curves that stand for a section's loops.

use osteon_geometry::{Contour, ContourType, FittedRegion, Region};
use osteon_settings::{Offset, PathSettings};
use serde::{Deserialize, Serialize};

use crate::units::SECTION_SHARE;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContourCounts {
    pub convex: u64,
    pub concave: u64,
    /// Loops that kept their polygon.
    pub unfitted: u64,
}

/// An outline that `is_exact` needs no fit, unless the walls are to come from its control points.
pub(crate) fn fit(outline: &Region, is_exact: bool, paths: &PathSettings) -> (FittedRegion, ContourCounts) {
    if is_exact && paths.offset == Offset::Exact {
        return (
            FittedRegion { region: outline.clone(), contours: vec![None; outline.loops.len()] },
            ContourCounts::default(),
        );
    }
    let fitted = FittedRegion::new(outline, (1.0 - SECTION_SHARE) * paths.fit_tolerance);
    let count = |kind| fitted.contours.iter().filter(|c| c.as_ref().map(Contour::contour_type) == kind).count() as u64;
    let (convex, unfitted) = (count(Some(ContourType::Convex)), count(None));
    let contours = ContourCounts { convex, concave: fitted.contours.len() as u64 - convex - unfitted, unfitted };
    (fitted, contours)
}

impl std::ops::AddAssign for ContourCounts {
    fn add_assign(&mut self, other: Self) {
        self.convex += other.convex;
        self.concave += other.concave;
        self.unfitted += other.unfitted;
    }
}
