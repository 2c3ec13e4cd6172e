//! Gaussian blur.

use rayon::prelude::*;

use super::Raster;

/// A value that can be averaged.
pub(crate) trait Level: Copy + Send + Sync + Into<f32> {
    fn nearest_to(value: f32) -> Self;
}

impl Level for f32 {
    fn nearest_to(value: f32) -> Self {
        value
    }
}

impl Level for i16 {
    fn nearest_to(value: f32) -> Self {
        value.round_ties_even() as i16
    }
}

impl<T: Level> Raster<T> {
    /// `sigmas` are in voxels, one for each axis. Past its sides a raster goes on as it ends.
    pub(crate) fn blurred(mut self, sigmas: [f32; 3]) -> Self {
        let columns = self.size[0];
        if let Some(kernel) = kernel(sigmas[0]) {
            let reach = kernel.len() / 2;
            let blur_row = |(padded, sums): &mut (Vec<f32>, Vec<f32>), row: &mut [T]| {
                padded.clear();
                padded.extend(std::iter::repeat_n(row[0].into(), reach));
                padded.extend(row.iter().map(|&value| value.into()));
                padded.extend(std::iter::repeat_n(row[columns - 1].into(), reach));
                weigh(&kernel, |tap| &padded[tap..], sums, row);
            };
            self.values.par_chunks_mut(columns).with_min_len(256).for_each_init(Default::default, blur_row);
        }
        for axis in [1, 2] {
            let Some(kernel) = kernel(sigmas[axis]).filter(|_| self.size[axis] > 1) else { continue };
            self.for_each_sheet(axis, |rows| {
                let before: Vec<f32> = rows.iter().flat_map(|row| row.iter().map(|&value| value.into())).collect();
                let (last, mut sums) = (rows.len() - 1, Vec::new());
                for (index, row) in rows.iter_mut().enumerate() {
                    let source =
                        |tap: usize| &before[(index + tap).saturating_sub(kernel.len() / 2).min(last) * columns..];
                    weigh(&kernel, source, &mut sums, row);
                }
            });
        }
        self
    }
}

fn weigh<'a, T: Level>(kernel: &[f32], source: impl Fn(usize) -> &'a [f32], sums: &mut Vec<f32>, row: &mut [T]) {
    sums.clear();
    sums.resize(row.len(), 0.0);
    for (tap, weight) in kernel.iter().enumerate() {
        sums.iter_mut().zip(source(tap)).for_each(|(sum, value)| *sum += weight * value);
    }
    row.iter_mut().zip(sums).for_each(|(value, sum)| *value = T::nearest_to(*sum));
}

/// `None` if it would change nothing.
fn kernel(sigma: f32) -> Option<Vec<f32>> {
    let reach = (2.5 * sigma).ceil() as i32;
    let weights: Vec<f32> =
        (-reach..=reach).map(|tap| libm::expf(-0.5 * (tap * tap) as f32 / (sigma * sigma))).collect();
    let total: f32 = weights.iter().sum();
    (sigma > 0.25).then(|| weights.iter().map(|weight| weight / total).collect())
}
