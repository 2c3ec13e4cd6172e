//! Reads the scan, as it came, at any points. Each slice is decoded once, and none is kept.

use osteon_model::{BadInput, Vector};
use rayon::prelude::*;

use crate::{
    frame::Frame,
    voxels::{Point, Raster},
};

/// The value at each LPS point, interpolated linearly. It is not a number outside the scan.
pub(super) fn probe(
    frame: &Frame,
    read: impl Fn(usize) -> Result<Raster<f32>, BadInput> + Sync,
    points: &[Vector],
) -> Result<Vec<f32>, BadInput> {
    // For each gap between slices, its points' indices, their pixels, and their shares of the way across it.
    let mut by_gap: Vec<Vec<(u32, Point, f32)>> = vec![Vec::new(); frame.origins.len()];
    let mut values = vec![f32::NAN; points.len()];
    for (index, point) in (0..).zip(points) {
        let at = frame.axes.tr_mul(point);
        let (below, share) = frame.between(at.z);
        if frame.depth_within(at, (below, share)) >= 0.0 {
            by_gap[below].push((index, at.cast(), share as f32));
            values[index as usize] = 0.0;
        }
    }
    let from_slice = |slice: usize| {
        let before = slice.checked_sub(1).into_iter().flat_map(|gap| &by_gap[gap]).copied();
        let after = by_gap[slice].iter().map(|&(index, at, share)| (index, at, 1.0 - share));
        let mut wanted = before.chain(after).peekable();
        if wanted.peek().is_none() {
            return Ok(Vec::new());
        }
        let picture = read(slice)?;
        let value = |at: Point| picture.sample(frame.pixel(slice, at.xy().cast()).push(0.0).cast());
        Ok(wanted.map(|(index, at, weight)| (index, weight * value(at))).collect())
    };
    let shares: Vec<Result<Vec<(u32, f32)>, BadInput>> =
        (0..frame.origins.len()).into_par_iter().map(from_slice).collect();
    for shares in shares {
        shares?.into_iter().for_each(|(index, share)| values[index as usize] += share);
    }
    Ok(values)
}
