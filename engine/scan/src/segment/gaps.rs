//! Opens joints, fractures and saw cuts that the scan's blur has bridged.
//!
//! A gap is a dark sheet between two walls of firm bone, and so is the marrow between the two tables of a flat bone. The
//! difference is that a gap is open along its rim.

use rayon::prelude::*;

use super::{fractures::between_fragments, image::Image, lattice::Lattice};
use crate::voxels::{Components, Mask};

/// A valley is at most this share of the way from the background up to the lower of its walls, if they are one step away
/// and if they are two. Only the blur of its walls lifts a gap above the background, so a wide one is hardly lifted.
const VALLEY_HEIGHTS: [f32; 2] = [0.66, 0.1];
/// In Hounsfield units. Between denser walls is the glare of metal.
const DENSEST_WALL: i16 = 2000;
/// Gaps are sought along lines whose blur is at most this many mm, or this many times that within the slices.
const MOST_BLUR: f64 = 2.5;
const MOST_BLURRED: f32 = 1.8;
/// In mm. A gap's volume over the area of its mouth is at most this, which is a quarter of a round gap's width.
const DEEPEST_GAP: f64 = 10.0;
/// In mm³. A smaller valley is a pore.
const LEAST_GAP: f64 = 15.0;

/// `background` is the intensity of what would be in a gap.
pub(super) fn open(solid: &mut Mask, image: &Image, lattice: &Lattice, threshold: i16, background: i16) {
    let most_blur = lattice.voxels(MOST_BLUR).max(MOST_BLURRED * image.blur_within);
    let valleys = valleys(solid, image, most_blur, threshold, background);
    let cuts = between_fragments(solid, &valleys, &image.values, lattice, threshold);
    let sheets = Components::of(solid.size, |voxel| valleys[voxel]);
    let mouths = sheets.tally(|voxel| ways_out(solid, image, most_blur, voxel).count());
    let is_gap = |sheet: usize| {
        lattice.mm3(sheets.sizes[sheet]) >= LEAST_GAP
            && sheets.sizes[sheet] as f32 <= lattice.voxels(DEEPEST_GAP) * mouths[sheet] as f32
    };
    let mut opened = cuts;
    for voxel in sheets.voxels_of(is_gap) {
        opened.push(voxel);
        opened.extend(ways_out(solid, image, most_blur, voxel).flatten());
    }
    opened.into_iter().for_each(|voxel| solid[voxel] = false);
}

/// The voxels on each axis by which one leaves the solid soon, and downhill all the way. The blur round a bone lies across
/// a gap's mouth, and so does faint cortex across marrow, but only that is a ridge. Thick slices hide such a ridge, so
/// there the way out must be at hand.
fn ways_out(solid: &Mask, image: &Image, most_blur: f32, voxel: usize) -> impl Iterator<Item = Vec<usize>> {
    let reach =
        if image.blur_through[voxel / solid.area()] < most_blur { image.blur_within.ceil() as usize } else { 0 };
    let way = move |side: usize| {
        let (mut at, mut passed) = (voxel, Vec::new());
        for _ in 0..=reach {
            let next = solid.around(solid.place_of(at), at)[side];
            if !solid[next] {
                return Some(passed);
            } else if image.values[next] >= image.values[at] {
                break;
            }
            passed.push(next);
            at = next;
        }
        None
    };
    (0..6).filter_map(way)
}

/// The voxels of the solid that have a firm wall on both sides along some line.
fn valleys(solid: &Mask, image: &Image, most_blur: f32, threshold: i16, background: i16) -> Mask {
    let mut valleys = Mask::filled(solid.size, false);
    valleys.planes_mut().for_each(|(z, plane)| {
        // Thick slices show no narrow gap that lies along them, and their steps would pass for one.
        let steps = image.steps(z, |blur| (blur < most_blur).then_some(0.7 * blur));
        for (voxel, is_valley) in (z * solid.area()..).zip(plane).filter(|(voxel, _)| solid[*voxel]) {
            let (place, height) = (solid.place_of(voxel), f32::from(image.values[voxel]) - f32::from(background));
            *is_valley = (1..).zip(VALLEY_HEIGHTS).any(|(times, share)| {
                let least_wall = ((f32::from(background) + height / share) as i16).max(threshold.saturating_add(100));
                let is_wall = |step, times| image.beside(place, step, times) > least_wall;
                least_wall < DENSEST_WALL && steps.iter().any(|&step| is_wall(step, times) && is_wall(step, -times))
            });
        }
    });
    valleys
}
