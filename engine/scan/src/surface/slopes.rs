//! Where a label's surface passes between two thick slices: shape-based interpolation (Raya and Udupa, 1990).
//!
//! A pixel that is solid in only one of them lies between their two outlines, and the surface passes as much nearer to a
//! slice as the pixel is to that slice's outline. So each step becomes a slope.

use crate::voxels::{Mask, squared_distances};

/// In pixels. Smoothing takes out the steps between slices that are nearer together.
const THICK: f64 = 3.0;
/// In gaps. A step that is wider than the first may be the flat end of something, and one wider than the second is. A flat
/// end stays halfway between the slices.
const FLAT_STEP: [f32; 2] = [3.0, 6.0];

/// Gives both slices' fields new sizes, with the same signs, so that a straight line between them is 0 at the surface.
/// `pixel` and `gap` are in mm. `None` if the surface is to stay halfway.
pub(super) fn weigh(fields: [&[f32]; 2], width: usize, pixel: [f64; 2], gap: f64) -> Option<[Vec<f32>; 2]> {
    if gap <= THICK * pixel[0].max(pixel[1]) {
        return None;
    }
    let differs = |&at: &usize| (fields[0][at] > 0.0) != (fields[1][at] > 0.0);
    let differing: Vec<usize> = (0..fields[0].len()).filter(differs).collect();
    // An outline runs along the edge of a step, so the box round the steps holds all of it that matters.
    let columns = differing.iter().map(|at| at % width);
    let corner = [columns.clone().min()?, differing.first()? / width];
    let size = [columns.max()? + 1 - corner[0], differing.last()? / width + 1 - corner[1], 1];
    let squares = fields.map(|field| {
        let is_on_outline = |[x, y, _]: [usize; 3], _| {
            // The fields have an empty border, so a pixel that differs has all its neighbours.
            let at = (corner[1] + y) * width + corner[0] + x;
            [at - 1, at + 1, at - width, at + width].iter().any(|&next| (field[next] > 0.0) != (field[at] > 0.0))
        };
        squared_distances(&Mask::from_places(size, is_on_outline), [pixel[0], pixel[1], 1e3].map(|mm| mm as f32))
    });
    let (mut weighed, gaps_per_pixel) = (fields.map(<[f32]>::to_vec), (pixel[0].min(pixel[1]) / gap) as f32);
    for at in differing {
        let in_box = (at / width - corner[1]) * size[0] + at % width - corner[0];
        let [lower, upper] = squares.each_ref().map(|squares| match squares[in_box] {
            u16::MAX => f32::MAX / 4.0,
            square => f32::from(square).sqrt() + 0.5,
        });
        let step = (lower + upper) * gaps_per_pixel;
        let flatness = ((step - FLAT_STEP[0]) / (FLAT_STEP[1] - FLAT_STEP[0])).clamp(0.0, 1.0);
        let share = (1.0 - flatness) * lower / (lower + upper) + flatness * 0.5;
        weighed[0][at] = share.copysign(fields[0][at]);
        weighed[1][at] = (1.0 - share).copysign(fields[1][at]);
    }
    Some(weighed)
}
