//! The scan on the lattice, and how sharp it is.

use crate::voxels::{Point, Raster};

#[derive(Clone)]
pub(super) struct Image {
    pub(super) values: Raster<i16>,
    /// The width at half height of a thin sheet's picture, in voxels, for a sheet that stands across the slices.
    pub(super) blur_within: f32,
    /// The same for a sheet that lies along them, at each plane of the lattice.
    pub(super) blur_through: Vec<f32>,
}

/// A voxel's 13 lines to its 26 neighbours.
const LINES: [[i8; 3]; 13] = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [1, 1, 0],
    [1, -1, 0],
    [1, 0, 1],
    [1, 0, -1],
    [0, 1, 1],
    [0, 1, -1],
    [1, 1, 1],
    [1, 1, -1],
    [1, -1, 1],
    [1, -1, -1],
];

impl Image {
    /// This image with other values, which are its own after a blur of `sigma` voxels.
    pub(super) fn blurred_to(&self, values: Raster<i16>, sigma: f32) -> Self {
        // A Gaussian's width at half height is the root of this times its sigma.
        const WIDTH_SQUARED: f32 = 5.55;
        let widened = |blur: &f32| (blur * blur + WIDTH_SQUARED * sigma * sigma).sqrt();
        Self {
            values,
            blur_within: widened(&self.blur_within),
            blur_through: self.blur_through.iter().map(widened).collect(),
        }
    }

    /// The blur across a sheet in plane `z` that has this unit normal.
    #[inline]
    pub(super) fn blur(&self, z: usize, normal: Point) -> f32 {
        let (within, through) = (self.blur_within, self.blur_through[z.min(self.blur_through.len() - 1)]);
        (within * within + (through * through - within * within) * normal.z * normal.z).sqrt()
    }

    /// A step along each of 13 lines, in plane `z`. `length` gives its length from the blur in that direction, or leaves the
    /// line out.
    pub(super) fn steps(&self, z: usize, length: impl Fn(f32) -> Option<f32>) -> Vec<[isize; 3]> {
        let step = |line: [i8; 3]| {
            let direction = Point::from(line.map(f32::from)).normalize();
            let count = (length(self.blur(z, direction))? * direction.amax()).round().max(1.0);
            Some(line.map(|sign| isize::from(sign) * count as isize))
        };
        LINES.into_iter().filter_map(step).collect()
    }

    /// The value `times` steps away. Past its sides the image goes on as it ends.
    #[inline]
    pub(super) fn beside(&self, place: [usize; 3], step: [isize; 3], times: isize) -> i16 {
        self.values[self.values.beside(place, step, times)]
    }
}
