//! Adds the bone that is under the threshold: spongy bone, and cortex and plates that are thinner than the scan's blur.
//!
//! The result is generous on purpose. It has the bone's connections and few holes, and a later step finds its edge.

use std::borrow::Cow;

use rayon::prelude::*;

use super::{image::Image, lattice::Lattice, plates::Plates};
use crate::voxels::{Mask, Raster};

/// In Hounsfield units, as are the levels below.
pub(super) const MUSCLE: i16 = 40;
pub(super) const AIR: i16 = -1000;
/// Below this a voxel is mostly air.
pub(super) const AIRY: i16 = -300;
/// Unenhanced soft tissue, cartilage and ligaments stay below this.
const DENSEST_SOFT: i16 = 110;
/// The same for the plastics that hold a dry specimen.
const DENSEST_MOUNT: i16 = 160;
/// Noisier images are blurred before anything is picked from them.
const MOST_NOISE: f32 = 20.0;
/// Faint bone is followed for this many mm from bone that is over the threshold.
const REACH: f64 = 30.0;
/// In mm, of the widest hole that the faintest plates close.
const PLATE_REACH: f64 = 22.0;
/// In mm. Spongy bone is judged by its mean over about this distance.
const GRAIN: f64 = 1.0;

pub(super) fn with_faint_bone(image: &Image, lattice: &Lattice, threshold: i16, is_dry: bool) -> Mask {
    let image = &*without_noise(image);
    let (values, mut bone) = (&image.values, image.values.map(|value| value > threshold));
    let (reach, plate_reach) = (lattice.voxels(REACH) as usize, lattice.voxels(PLATE_REACH) as usize);
    if is_dry {
        // In air, rods and corners are bone too.
        let plates = Plates { image, least: -450.0, contrast: 250.0, darker_side: f32::MAX, roundness: f32::MAX };
        let is_thin = |voxel: usize| plates.normal(voxel).is_some() && !is_by_mount(image, voxel);
        grow(&mut bone, reach, |_, voxel| values[voxel] > DENSEST_MOUNT || is_thin(voxel));
        let faintest = Plates { least: -800.0, contrast: 100.0, roundness: 0.45, ..plates };
        let patches = grow(&mut bone, plate_reach, |bone, voxel| {
            faintest.closes_hole(voxel, bone, |rim| values[rim] > threshold, plate_reach)
        });
        plump(&mut bone, &patches);
        return bone;
    }
    let faint = above_soft_tissue(image, &bone, lattice).min(threshold);
    // Clipped, so that dense cortex does not spread into the mean, and air does not hide what is beside it.
    let (low, high) = (MUSCLE.min(faint), faint + (faint - MUSCLE).max(0) + 40);
    let grain = lattice.voxels(GRAIN).min(4.0).max(0.4 * image.blur_within);
    let mean = image.blurred_to(values.map(|value| value.clamp(low, high)).blurred([grain; 3]), 0.0);
    let is_spongy = |voxel: usize| mean.values[voxel] > if values[voxel] > faint { faint - 10 } else { faint + 20 };
    let plain = Plates { image, least: f32::from(faint - 20), contrast: 70.0, darker_side: f32::MAX, roundness: 0.45 };
    let mut plates = grow(&mut bone, reach, |_, voxel| is_spongy(voxel) || plain.normal(voxel).is_some());
    plates.retain(|&voxel| !is_spongy(voxel));

    // Air on one side, as under an orbital floor, pulls a plate's intensity down to that of flesh.
    let beside_air = Plates { least: -20.0, contrast: 60.0, darker_side: AIRY.into(), ..plain };
    let faintest = Plates { image: &mean, least: f32::from(low + 5), contrast: 5.0, ..plain };
    let patches = grow(&mut bone, plate_reach, |bone, voxel| {
        faintest.closes_hole(voxel, bone, |rim| values[rim] > threshold, plate_reach)
            || beside_air.closes_hole(voxel, bone, |_| false, plate_reach)
    });
    plates.extend(&patches);
    plates.extend(darn(&mut bone, image, &patches, &plates));
    plump(&mut bone, &plates);
    bone
}

/// A patch is faintest in its middle, where noise leaves pinholes. This fills the short lines from a patch to any plate, and
/// returns what it added.
fn darn(bone: &mut Mask, image: &Image, patches: &[usize], plates: &[usize]) -> Vec<usize> {
    let (mut is_plate, mut added) = (Mask::filled(bone.size, false), Vec::new());
    plates.iter().for_each(|&voxel| is_plate[voxel] = true);
    let (lines, reach) = (image.steps(0, |_| Some(1.0)), (1.5 * image.blur_within) as isize);
    for &voxel in patches {
        let place = bone.place_of(voxel);
        for (&line, sign) in lines.iter().flat_map(|line| [(line, 1), (line, -1)]) {
            let along = |times: isize| is_plate.beside(place, line, sign * times);
            let end = (2..=reach).find(|&times| is_plate[along(times)]).unwrap_or(0);
            added.extend((1..end).map(along).filter(|&between| !std::mem::replace(&mut bone[between], true)));
        }
    }
    added
}

/// Thickens plates where they are one voxel thick, as they would have pinholes wherever they lie aslant.
fn plump(bone: &mut Mask, plates: &[usize]) {
    let around = plates.iter().map(|&voxel| bone.around(bone.place_of(voxel), voxel));
    let thin: Vec<[usize; 6]> =
        around.filter(|around| around.chunks(2).any(|pair| !bone[pair[0]] && !bone[pair[1]])).collect();
    thin.into_iter().flatten().for_each(|voxel| bone[voxel] = true);
}

/// Whether there is a thick piece of plastic near a voxel, whose corners look like plates.
fn is_by_mount(image: &Image, voxel: usize) -> bool {
    let place = image.values.place_of(voxel);
    let steps = image.steps(place[2], Some);
    let is_plastic = |offset: [isize; 3]| (0..DENSEST_MOUNT).contains(&image.beside(place, offset, 1));
    let is_mount = |middle: [isize; 3]| {
        let moved = |step: &[isize; 3], sign: isize| [0, 1, 2].map(|axis| middle[axis] + sign * step[axis]);
        is_plastic(middle) && steps[..3].iter().all(|step| is_plastic(moved(step, 1)) && is_plastic(moved(step, -1)))
    };
    steps.iter().any(|step| [-3, -2, 2, 3].into_iter().any(|times| is_mount(step.map(|along| along * times))))
}

/// Adds the allowed voxels that are up to `steps` from the mask through others that are allowed, and returns them.
/// `is_allowed` is given the mask as it was before.
fn grow(mask: &mut Mask, steps: usize, is_allowed: impl Fn(&Mask, usize) -> bool + Sync) -> Vec<usize> {
    let (mut front, mut is_seen, mut added) = (mask.rim(), mask.clone(), Vec::new());
    for _ in 0..steps {
        let mut next = Vec::new();
        for &voxel in &front {
            next.extend(mask.neighbours(voxel).filter(|&other| !std::mem::replace(&mut is_seen[other], true)));
        }
        front = next.into_par_iter().with_min_len(256).filter(|&voxel| is_allowed(mask, voxel)).collect();
        added.extend(&front);
    }
    added.iter().for_each(|&voxel: &usize| mask[voxel] = true);
    added
}

/// The level above which a voxel is not soft tissue. Contrast medium and noise raise it.
fn above_soft_tissue(image: &Image, firm: &Mask, lattice: &Lattice) -> i16 {
    let near = firm.grown(lattice.voxels(4.0) + image.blur_within, [1.0; 3]);
    let values = image.values.values.iter().zip(near.values).step_by(7);
    let mut soft: Vec<i16> =
        values.filter(|&(&value, is_near)| !is_near && value > -20).map(|(&value, _)| value).collect();
    quantile(&mut soft, 0.97).map_or(DENSEST_SOFT, |level| (level + 30).clamp(DENSEST_SOFT, 260))
}

fn without_noise(image: &Image) -> Cow<'_, Image> {
    let mut calm = Cow::Borrowed(image);
    for _ in 0..3 {
        if noise(&calm.values, image.blur_within.ceil() as usize) <= MOST_NOISE {
            break;
        }
        let sigma = 0.3 * image.blur_within;
        calm = Cow::Owned(calm.blurred_to(calm.values.clone().blurred([sigma; 3]), sigma));
    }
    calm
}

/// The standard deviation within soft tissue, from the median difference between voxels that are `apart` along a row.
fn noise(values: &Raster<i16>, apart: usize) -> f32 {
    let pairs = values.values.iter().zip(values.values.iter().skip(apart)).step_by(31);
    let soft = pairs.map(|(&a, &b)| (i32::from(a), i32::from(b))).filter(|(a, b)| (-300..300).contains(&(a + b)));
    quantile(&mut soft.map(|(a, b)| (a - b).abs()).collect::<Vec<_>>(), 0.5).map_or(0.0, |median| 1.05 * median as f32)
}

pub(super) fn quantile<T: Ord + Copy>(values: &mut [T], share: f64) -> Option<T> {
    let rank = (values.len().checked_sub(1)? as f64 * share) as usize;
    Some(*values.select_nth_unstable(rank).1)
}
