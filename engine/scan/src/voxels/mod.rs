//! Whole volumes in memory, and the operations that every step of a recipe shares.
//!
//! Each result is the same for any number of threads: work is split by rows and planes, and nothing is summed in parallel.

mod blur;
mod distance;
mod rasterise;
mod runs;

use std::ops::{Index, IndexMut};

pub(crate) use distance::squared_distances;
pub(crate) use rasterise::{FULL_DEPTH, as_depth, rasterise};
use rayon::prelude::*;
pub(crate) use runs::{Components, Run};

/// A place or a direction, in voxels. The centre of the first voxel is the origin.
pub(crate) type Point = nalgebra::Vector3<f32>;
pub(crate) type Mask = Raster<bool>;

/// Values along rows, then rows, then planes. A picture has one plane.
#[derive(Clone)]
pub(crate) struct Raster<T> {
    pub(crate) size: [usize; 3],
    pub(crate) values: Vec<T>,
}

impl<T: Copy + Send + Sync> Raster<T> {
    pub(crate) fn filled(size: [usize; 3], value: T) -> Self {
        Self { size, values: vec![value; size.iter().product()] }
    }

    /// From each voxel's index.
    pub(crate) fn from_fn(size: [usize; 3], value: impl Fn(usize) -> T + Sync + Send) -> Self {
        Self { size, values: (0..size.iter().product()).into_par_iter().with_min_len(1 << 16).map(value).collect() }
    }

    /// From each voxel's place and index.
    pub(crate) fn from_places(size: [usize; 3], value: impl Fn([usize; 3], usize) -> T + Sync + Send) -> Self
    where
        T: Default,
    {
        let mut raster = Self::filled(size, T::default());
        raster.values.par_chunks_mut(size[0]).enumerate().with_min_len(256).for_each(|(row, values)| {
            let (y, z) = (row % size[1], row / size[1]);
            for (x, own) in values.iter_mut().enumerate() {
                *own = value([x, y, z], row * size[0] + x);
            }
        });
        raster
    }

    pub(crate) fn map<U: Copy + Send + Sync>(&self, change: impl Fn(T) -> U + Sync + Send) -> Raster<U> {
        Raster {
            size: self.size,
            values: self.values.par_iter().with_min_len(1 << 16).map(|&value| change(value)).collect(),
        }
    }

    /// Changes each voxel, given its index.
    pub(crate) fn update(&mut self, change: impl Fn(usize, T) -> T + Sync + Send) {
        let voxels = self.values.par_iter_mut().enumerate().with_min_len(1 << 16);
        voxels.for_each(|(voxel, value)| *value = change(voxel, *value));
    }

    pub(crate) fn area(&self) -> usize {
        self.size[0] * self.size[1]
    }

    pub(crate) fn strides(&self) -> [usize; 3] {
        [1, self.size[0], self.area()]
    }

    pub(crate) fn plane(&self, z: usize) -> &[T] {
        &self.values[z * self.area()..][..self.area()]
    }

    pub(crate) fn planes_mut(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [T])> {
        let area = self.area();
        self.values.par_chunks_mut(area).enumerate()
    }

    #[inline]
    pub(crate) fn index_of(&self, [x, y, z]: [usize; 3]) -> usize {
        (z * self.size[1] + y) * self.size[0] + x
    }

    #[inline]
    pub(crate) fn place_of(&self, voxel: usize) -> [usize; 3] {
        let row = voxel / self.size[0];
        [voxel % self.size[0], row % self.size[1], row / self.size[1]]
    }

    /// The index of the nearest voxel.
    #[inline(always)]
    pub(crate) fn nearest(&self, at: Point) -> usize {
        let along = |axis: usize| ((at[axis] + 0.5) as i32).clamp(0, self.size[axis] as i32 - 1) as usize;
        self.index_of([along(0), along(1), along(2)])
    }

    /// The index of the voxel that is `times` steps from a place, or of the nearest one within the raster.
    #[inline(always)]
    pub(crate) fn beside(&self, place: [usize; 3], step: [isize; 3], times: isize) -> usize {
        let moved = |axis: usize| place[axis].saturating_add_signed(step[axis] * times).min(self.size[axis] - 1);
        self.index_of([moved(0), moved(1), moved(2)])
    }

    /// The voxels that share a face with this one. It stands in itself for those beyond the raster's sides.
    #[inline]
    pub(crate) fn neighbours(&self, voxel: usize) -> std::array::IntoIter<usize, 6> {
        self.around(self.place_of(voxel), voxel).into_iter()
    }

    /// The same for a voxel whose place is known.
    #[inline(always)]
    pub(crate) fn around(&self, [x, y, z]: [usize; 3], voxel: usize) -> [usize; 6] {
        let ([columns, rows, planes], area) = (self.size, self.area());
        let step = |is_within: bool, stride: usize| if is_within { stride } else { 0 };
        [
            voxel - step(x > 0, 1),
            voxel + step(x + 1 < columns, 1),
            voxel - step(y > 0, columns),
            voxel + step(y + 1 < rows, columns),
            voxel - step(z > 0, area),
            voxel + step(z + 1 < planes, area),
        ]
    }

    /// Calls `change` with the rows that lie one after another along `axis`, which is 1 or 2, for each such sheet.
    fn for_each_sheet(&mut self, axis: usize, change: impl Fn(&mut [&mut [T]]) + Sync + Send) {
        let [columns, rows, planes] = self.size;
        let mut sheets: Vec<Vec<&mut [T]>> = (0..if axis == 1 { planes } else { rows }).map(|_| Vec::new()).collect();
        for (index, row) in self.values.chunks_mut(columns).enumerate() {
            sheets[if axis == 1 { index / rows } else { index % rows }].push(row);
        }
        sheets.par_iter_mut().for_each(|sheet| change(sheet));
    }
}

impl<T: Copy + Into<f32>> Raster<T> {
    /// Interpolates linearly. Past its sides a raster goes on as it ends.
    #[inline(always)]
    pub(crate) fn sample(&self, at: Point) -> f32 {
        let (z, share) = self.cell(at, 2);
        let area = self.size[0] * self.size[1];
        let below = self.sample_from(z * area, at);
        if share == 0.0 { below } else { below + (self.sample_from((z + 1) * area, at) - below) * share }
    }

    /// The same for a picture.
    #[inline(always)]
    pub(crate) fn sample_flat(&self, at: Point) -> f32 {
        self.sample_from(0, at)
    }

    #[inline(always)]
    fn sample_from(&self, plane_start: usize, at: Point) -> f32 {
        let ((x, across), (y, down)) = (self.cell(at, 0), self.cell(at, 1));
        let first = plane_start + y * self.size[0] + x;
        let (right, below) = (usize::from(across > 0.0), usize::from(down > 0.0) * self.size[0]);
        let [a, b] = [self.values[first].into(), self.values[first + right].into()];
        let [c, d] = [self.values[first + below].into(), self.values[first + below + right].into()];
        let (upper, lower): (f32, f32) = (a + (b - a) * across, c + (d - c) * across);
        upper + (lower - upper) * down
    }

    /// The voxel before a place along one axis, and the share of the way to the next, which is 0 if there is none.
    #[inline(always)]
    fn cell(&self, at: Point, axis: usize) -> (usize, f32) {
        let last = (self.size[axis] as i32 - 1) as f32;
        // Plain comparisons are one instruction each, and turn what is not a number into 0.
        let along = if at[axis] > 0.0 { at[axis] } else { 0.0 };
        let along = if along < last { along } else { last };
        let whole = along.floor();
        (whole as i32 as usize, along - whole)
    }
}

impl Mask {
    pub(crate) fn count(&self) -> usize {
        self.values.iter().filter(|&&is_set| is_set).count()
    }

    /// The set voxels that share a face with one that is not, and some more at the sides of the raster.
    pub(crate) fn rim(&self) -> Vec<usize> {
        let ([columns, rows, planes], last) = (self.size, self.values.len() - self.size[0]);
        let in_row = |start: usize| {
            let row = |start: usize| &self.values[start..start + columns];
            let [a, b] = [columns, self.area()].map(|stride| row(start.checked_sub(stride).unwrap_or(start)));
            let [c, d] = [columns, self.area()]
                .map(|stride| row(Some(start + stride).filter(|&next| next <= last).unwrap_or(start)));
            let own = row(start);
            let is_within =
                move |x: usize| a[x] & b[x] & c[x] & d[x] & own[x.saturating_sub(1)] & own[(x + 1).min(columns - 1)];
            (0..columns).filter(move |&x| own[x] && !is_within(x)).map(move |x| start + x)
        };
        (0..rows * planes).into_par_iter().with_min_len(256).flat_map_iter(|row| in_row(row * columns)).collect()
    }

    /// Every voxel within `radius` of a set one, where `spacing` is the size of a voxel.
    pub(crate) fn grown(&self, radius: f32, spacing: [f32; 3]) -> Self {
        let finest = spacing.into_iter().fold(f32::MAX, f32::min);
        let limit = (radius / finest) * (radius / finest);
        squared_distances(self, spacing).map(|squared| f32::from(squared) <= limit)
    }
}

impl<T> Index<usize> for Raster<T> {
    type Output = T;

    #[inline]
    fn index(&self, voxel: usize) -> &T {
        &self.values[voxel]
    }
}

impl<T> IndexMut<usize> for Raster<T> {
    #[inline]
    fn index_mut(&mut self, voxel: usize) -> &mut T {
        &mut self.values[voxel]
    }
}

pub(crate) fn point_at(place: [usize; 3]) -> Point {
    Point::new(place[0] as i32 as f32, place[1] as i32 as f32, place[2] as i32 as f32)
}
