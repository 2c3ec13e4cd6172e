//! The record of what the steps did, voxel by voxel.

use osteon_model::{Vector, Warning};
use rayon::prelude::*;

use super::lattice::Lattice;
use crate::{
    outcome::Stipple,
    voxels::{Point, Raster, point_at},
};

/// What became of a voxel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Edit {
    /// It is neither selected nor solid.
    Empty,
    /// It is both.
    Kept,
    /// The edge was moved out over it.
    Grown,
    /// It is marrow, faint bone, a patch or a cavity.
    Filled,
    Thickened,
    Strut,
    /// The edge was moved in past it, or it is in a gap.
    Trimmed,
    /// It is in a piece that was left out.
    Dropped,
}

/// What became of every voxel.
pub(crate) struct Edits {
    pub(super) edits: Raster<Edit>,
    pub(super) lattice: Lattice,
    /// From the lattice's frame to LPS.
    pub(super) axes: nalgebra::Matrix3<f64>,
}

impl Edits {
    /// In mm³.
    pub(crate) fn volume(&self, edit: Edit) -> f64 {
        self.lattice.mm3(self.edits.values.par_iter().filter(|&&own| own == edit).count())
    }

    /// Says how much the solid differs from what was selected.
    pub(crate) fn warning(&self) -> Option<Warning> {
        let [grown, filled, thickened, trimmed] =
            [Edit::Grown, Edit::Filled, Edit::Thickened, Edit::Trimmed].map(|edit| self.volume(edit));
        let message = format!(
            "the selection was edited: {:.0} mm³ was filled in, {thickened:.0} mm³ added to thin plates and {trimmed:.0} mm³ trimmed; \
             check the model against the scan",
            grown + filled
        );
        (grown + filled + thickened + trimmed >= 1.0).then(|| Warning::new("scan_edited", message))
    }

    /// What made the surface at a place, which with its outward normal is in LPS.
    pub(crate) fn of_surface(&self, at: Vector, normal: Vector) -> Edit {
        let (at, normal): (Point, Point) =
            (self.lattice.point(self.axes.tr_mul(&at)), self.axes.tr_mul(&normal).cast());
        let beneath = |depth: f32| self.edits[self.edits.nearest(at - normal * depth)];
        let outermost = [0.3, 0.8].map(beneath).into_iter().find(|edit| matches!(edit, Edit::Strut | Edit::Thickened));
        let has_own_bone =
            || (0..=self.lattice.voxels(2.0).min(8.0) as u8).any(|depth| beneath(f32::from(depth) + 0.5) == Edit::Kept);
        outermost.unwrap_or_else(|| if has_own_bone() { Edit::Kept } else { Edit::Filled })
    }

    /// Points in the pieces that were left out.
    pub(super) fn dropped(&self) -> Vec<Vector> {
        let mut stipple = Stipple::default();
        let steps = [0, 1, 2].map(|axis| self.axes.column(axis) * self.lattice.step);
        for voxel in (0..self.edits.values.len()).filter(|&voxel| self.edits[voxel] == Edit::Dropped) {
            stipple.add(self.axes * self.lattice.place(point_at(self.edits.place_of(voxel))), steps);
        }
        stipple.points
    }
}
