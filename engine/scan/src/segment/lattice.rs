//! The cubic voxels that a recipe works on: where they lie, and how fine they are.

use nalgebra::Vector2;
use osteon_model::Vector;

use crate::{
    frame::{Bounds, Frame},
    voxels::Point,
};

/// In mm. It can hold a wall of two beads, and a surface on it is true to a twentieth of a millimetre.
const USUAL_STEP: f64 = 0.5;
/// Voxels are finer than the usual step, or than the scan's pixels, only while there are fewer than this.
const AMPLE_VOXELS: f64 = 32e6;
/// Beyond this many they are made coarser whatever the scan's pixels are, which bounds the memory.
const MOST_VOXELS: f64 = 256e6;
/// The lattice goes on for this many voxels past the scan, so that the anatomy's cut ends are not rounded.
const OVERRUN: f64 = 4.0;

pub(crate) struct Lattice {
    /// The centre of the first voxel, in the scan's frame.
    pub(crate) origin: Vector,
    /// In mm.
    pub(crate) step: f64,
    pub(crate) size: [usize; 3],
    /// For each axis and each end of it, whether the selection is a margin away, and not cut by the scan or the crop.
    pub(crate) is_clear: [[bool; 2]; 3],
}

impl Lattice {
    /// Round `selected` by `margin`, as far as the scan goes. `is_cut` has the sides at which the crop cuts it.
    pub(crate) fn round(selected: Bounds, margin: f64, frame: &Frame, pixel: f64, is_cut: [[bool; 2]; 3]) -> Self {
        let whole_slice = |slice| frame.box_round(slice, [Vector2::zeros(), frame.last]);
        let (scan, wanted) = (Bounds::round_all((0..frame.origins.len()).map(whole_slice)), selected.grown(margin));
        let held = Bounds { low: wanted.low.sup(&scan.low), high: wanted.high.inf(&scan.high) };
        let step_for = |voxels: f64| libm::cbrt(held.size().product() / voxels);
        let finest = pixel.min(USUAL_STEP).max(pixel / 3.0);
        let coarsest = pixel.clamp(USUAL_STEP, 1.0).max(finest);
        let step = step_for(AMPLE_VOXELS).clamp(finest, coarsest).max(step_for(MOST_VOXELS));
        // A sliver of a scan has no volume to speak of, but may be very long.
        let step = step.max(held.size().max() / 8000.0);
        let bounds = held.grown(OVERRUN * step);
        let is_clear = |axis: usize| [wanted.low[axis] > scan.low[axis], wanted.high[axis] < scan.high[axis]];
        Self {
            origin: bounds.low,
            step,
            size: bounds.size().map(|length| (length / step).ceil() as usize + 1).into(),
            is_clear: [0, 1, 2].map(|axis| [0, 1].map(|end| is_clear(axis)[end] && !is_cut[axis][end])),
        }
    }

    /// In the scan's frame.
    #[inline]
    pub(crate) fn place(&self, at: Point) -> Vector {
        self.origin + at.cast() * self.step
    }

    pub(crate) fn point(&self, place: Vector) -> Point {
        ((place - self.origin) / self.step).cast()
    }

    /// A length in voxels.
    pub(crate) fn voxels(&self, mm: f64) -> f32 {
        (mm / self.step) as f32
    }

    pub(crate) fn mm3(&self, voxels: usize) -> f64 {
        voxels as f64 * self.step * self.step * self.step
    }

    /// The indices of the voxels on the sides that are clear.
    pub(crate) fn clear_sides(&self) -> impl Iterator<Item = usize> {
        let strides = [1, self.size[0], self.size[0] * self.size[1]];
        let sides = (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(|&(axis, end)| self.is_clear[axis][end]);
        sides.flat_map(move |(axis, end)| {
            let (first, [u, v]) = (end * (self.size[axis] - 1) * strides[axis], [(axis + 1) % 3, (axis + 2) % 3]);
            (0..self.size[u]).flat_map(move |i| (0..self.size[v]).map(move |j| first + i * strides[u] + j * strides[v]))
        })
    }
}
