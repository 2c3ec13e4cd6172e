//! Puts the slices on the lattice: first each within its own plane, and then the planes between them.

use std::ops::RangeInclusive;

use osteon_model::BadInput;
use rayon::prelude::*;

use super::{
    image::Image,
    lattice::Lattice,
    stack::{Stack, cubic},
};
use crate::{
    frame::Frame,
    voxels::{Raster, point_at},
};

/// A scanner's blur at half height, in pixels and in mm. Pixels over a millimetre come from shrinking a sharper image.
const BLUR_PIXELS: f64 = 2.0;
const COARSE_BLUR_PIXELS: f64 = 1.25;

pub(super) struct Slices<'a> {
    pub(super) frame: &'a Frame,
    /// The longer side of a pixel, in mm.
    pub(super) pixel: f64,
    pub(super) read: &'a (dyn Fn(usize) -> Result<Raster<f32>, BadInput> + Sync),
}

/// With `followed`, thick slices are interpolated along the structures in that range of intensities.
pub(super) fn resample(
    slices: &Slices,
    lattice: &Lattice,
    followed: Option<RangeInclusive<f32>>,
) -> Result<Image, BadInput> {
    let frame = slices.frame;
    let depth = |z: usize| lattice.origin.z + z as f64 * lattice.step;
    let first = frame.between(depth(0)).0.saturating_sub(1);
    let last = (frame.between(depth(lattice.size[2] - 1)).0 + 2).min(frame.origins.len() - 1);
    let planes: Vec<_> = (first..=last).into_par_iter().map(|slice| within_plane(slices, slice, lattice)).collect();
    let planes = planes.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut stack = Stack::new(frame.origins[first..=last].iter().map(|origin| origin.z).collect(), planes);
    if let Some(followed) = followed {
        stack.follow(&followed, lattice);
        let shear = |slice: usize| (frame.origins[slice + 1] - frame.origins[slice]).xy().norm();
        if (first..last).any(|slice| shear(slice) > lattice.step / 2.0) && stack.steady() {
            stack.follow(&followed, lattice);
        }
    }

    let mut values = Raster::filled(lattice.size, 0);
    values.planes_mut().for_each(|(z, plane)| {
        let (below, share) = frame.between(depth(z));
        let beyond = depth(z) - depth(z).clamp(frame.origins[first].z, frame.origins[last].z);
        if beyond != 0.0 {
            stack.extrapolate(beyond, plane);
        } else if frame.gap(below) < 0.75 * lattice.step {
            stack.average(depth(z), lattice.step, plane);
        } else {
            stack.interpolate(below - first, share as f32, plane);
        }
    });
    let within = (BLUR_PIXELS * slices.pixel.min(0.7)).max(COARSE_BLUR_PIXELS * slices.pixel).max(1.8 * lattice.step);
    let through = |z: usize| {
        let below = frame.between(depth(z)).0;
        // Where two runs of slices meet, one gap may be far less than the slices are thick.
        let gap = frame.gap(below).max(frame.gap(below.saturating_sub(1)).min(frame.gap((below + 1).min(last - 1))));
        lattice.voxels((gap * gap + within.min(1.0) * within.min(1.0)).sqrt().max(within))
    };
    Ok(Image { values, blur_within: lattice.voxels(within), blur_through: (0..lattice.size[2]).map(through).collect() })
}

fn within_plane(slices: &Slices, slice: usize, lattice: &Lattice) -> Result<Raster<i16>, BadInput> {
    let coarsening = (lattice.step / slices.pixel) as f32;
    let sigma = 0.4 * (coarsening * coarsening - 1.0).max(0.0).sqrt();
    let picture = (slices.read)(slice)?.blurred([sigma, sigma, 0.0]);
    let [columns, rows, _] = picture.size;
    let value = |x: usize, y: usize| {
        let pixel = slices.frame.pixel(slice, lattice.place(point_at([x, y, 0])).xy());
        let ((xs, across), (ys, down)) = (taps(pixel.x, columns), taps(pixel.y, rows));
        let in_row = |row: usize| {
            let row = &picture.values[row * columns..];
            cubic([row[xs[0]], row[xs[1]], row[xs[2]], row[xs[3]]], across, [0.5; 2])
        };
        cubic([in_row(ys[0]), in_row(ys[1]), in_row(ys[2]), in_row(ys[3])], down, [0.5; 2]).round_ties_even() as i16
    };
    Ok(Raster::from_places([lattice.size[0], lattice.size[1], 1], |[x, y, _], _| value(x, y)))
}

/// The four of `count` pixels that are round a place, and its share of the way from the second to the third.
#[inline(always)]
fn taps(along: f64, count: usize) -> ([usize; 4], f32) {
    let along = along.clamp(0.0, f64::from(count as u32 - 1));
    let (second, last) = (along as u32 as usize, count - 1);
    ([second.saturating_sub(1), second, (second + 1).min(last), (second + 2).min(last)], (along - along.floor()) as f32)
}
