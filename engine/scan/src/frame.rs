//! Right-angled axes for a stack of slices, and where a point in them falls on each slice.

use nalgebra::{Matrix2, Matrix3, Vector2};
use osteon_model::Vector;
use osteon_settings::ScanSettings;

use crate::volume::Grid;

/// Its first axis runs along the rows, and its third through the slices in their order. It is never a mirror image.
pub(crate) struct Frame {
    /// From this frame to LPS.
    pub(crate) axes: Matrix3<f64>,
    /// The centre of each slice's first voxel. Their third coordinates rise.
    pub(crate) origins: Vec<Vector>,
    /// From columns and rows to millimetres, and back.
    steps: Matrix2<f64>,
    inverse: Matrix2<f64>,
    /// The last column and the last row.
    pub(crate) last: Vector2<f64>,
}

impl Frame {
    pub(crate) fn of(grid: &Grid) -> Self {
        let (along, through) =
            (grid.steps[0].normalize(), grid.normal() * if grid.is_left_handed() { -1.0 } else { 1.0 });
        let axes = Matrix3::from_columns(&[along, through.cross(&along), through]);
        let steps = Matrix2::from_columns(&grid.steps.map(|step| axes.tr_mul(&step).xy()));
        Self {
            axes,
            origins: grid.origins.iter().map(|origin| axes.tr_mul(origin)).collect(),
            steps,
            inverse: steps.try_inverse().expect("a grid's rows and columns are not parallel"),
            last: Vector2::new((grid.columns - 1) as f64, (grid.rows - 1) as f64),
        }
    }

    pub(crate) fn place(&self, slice: usize, pixel: Vector2<f64>) -> Vector {
        self.origins[slice] + (self.steps * pixel).push(0.0)
    }

    /// The column and row of a slice that lie straight above or below a point.
    #[inline]
    pub(crate) fn pixel(&self, slice: usize, at: Vector2<f64>) -> Vector2<f64> {
        self.inverse * (at - self.origins[slice].xy())
    }

    /// The slice below a depth, and how far that is towards the next one, from 0 to 1.
    pub(crate) fn between(&self, depth: f64) -> (usize, f64) {
        let below = self.origins.partition_point(|origin| origin.z <= depth).clamp(1, self.origins.len() - 1) - 1;
        (below, ((depth - self.origins[below].z) / self.gap(below)).clamp(0.0, 1.0))
    }

    /// From a slice to the next.
    pub(crate) fn gap(&self, slice: usize) -> f64 {
        self.origins[slice + 1].z - self.origins[slice].z
    }

    /// How far inside the outermost voxels' centres a point is, in mm. It is negative outside the scan.
    #[inline]
    pub(crate) fn depth_within(&self, at: Vector, (below, share): (usize, f64)) -> f64 {
        let pixel = self.pixel(below, at.xy()).lerp(&self.pixel(below + 1, at.xy()), share);
        let from_side = |axis: usize| pixel[axis].min(self.last[axis] - pixel[axis]) * self.steps.column(axis).norm();
        let from_end = (at.z - self.origins[0].z).min(self.origins[self.origins.len() - 1].z - at.z);
        from_side(0).min(from_side(1)).min(from_end)
    }

    /// The box round some pixels of a slice, which are from the first corner to the second.
    pub(crate) fn box_round(&self, slice: usize, [low, high]: [Vector2<f64>; 2]) -> Bounds {
        let corners = [low, Vector2::new(low.x, high.y), Vector2::new(high.x, low.y), high];
        Bounds::of(corners.map(|pixel| self.place(slice, pixel)))
    }
}

/// A box along some frame's axes.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) low: Vector,
    pub(crate) high: Vector,
}

impl Bounds {
    pub(crate) fn of(points: impl IntoIterator<Item = Vector>) -> Self {
        let empty = Self { low: Vector::repeat(f64::MAX), high: Vector::repeat(f64::MIN) };
        points
            .into_iter()
            .fold(empty, |Self { low, high }, point| Self { low: low.inf(&point), high: high.sup(&point) })
    }

    /// In LPS.
    pub(crate) fn of_crop(settings: &ScanSettings) -> Self {
        Self { low: settings.crop_min.into(), high: settings.crop_max.into() }
    }

    pub(crate) fn round_all(boxes: impl IntoIterator<Item = Self>) -> Self {
        Self::of(boxes.into_iter().flat_map(|bounds| [bounds.low, bounds.high]))
    }

    pub(crate) fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub(crate) fn size(&self) -> Vector {
        self.high - self.low
    }

    pub(crate) fn middle(&self) -> Vector {
        (self.low + self.high) / 2.0
    }

    /// How far inside it a point is. It is negative outside.
    pub(crate) fn depth_within(&self, at: Vector) -> f64 {
        (at - self.low).min().min((self.high - at).min())
    }
}
