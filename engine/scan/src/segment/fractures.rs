//! Carries a crack in the cortex on through the marrow, which may show nothing of it.

use std::collections::BTreeMap;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::lattice::Lattice;
use crate::voxels::{Components, Mask, Point, Raster, point_at};

/// In mm³, of firm bone.
const LEAST_FRAGMENT: f64 = 100.0;
/// Two fragments are parted if a gap runs along this share of the rim of their border.
const LEAST_CRACKED: f64 = 0.6;
/// In mm, of the cut that carries a gap on through marrow.
const CUT_WIDTH: f64 = 1.2;
/// In mm. A crack that strays less than this from a plane, as a root mean square, is cut along that plane.
const FLATNESS: f64 = 0.5;

/// The voxels where two fragments meet through marrow, if a gap in the cortex runs all round that place.
pub(super) fn between_fragments(
    solid: &Mask,
    valleys: &Mask,
    image: &Raster<i16>,
    lattice: &Lattice,
    threshold: i16,
) -> Vec<usize> {
    let firm = Components::of(solid.size, |voxel| solid[voxel] && !valleys[voxel] && image[voxel] > threshold);
    let mut fragments: Vec<usize> =
        (0..firm.sizes.len()).filter(|&part| lattice.mm3(firm.sizes[part]) >= LEAST_FRAGMENT).collect();
    fragments.sort_by_key(|&part| std::cmp::Reverse(firm.sizes[part]));
    if fragments.len() < 2 {
        return Vec::new();
    }
    let mut numbers = vec![0; firm.sizes.len()];
    fragments.into_iter().zip(1..=u8::MAX).for_each(|(part, number)| numbers[part] = number);
    let mut owners = Raster::filled(solid.size, 0_u8);
    firm.runs.iter().for_each(|run| owners.values[run.voxels()].fill(numbers[run.component as usize]));
    spread(&mut owners, solid, image);

    let rival = |voxel: usize| {
        solid.neighbours(voxel).map(|other| owners[other]).find(|&other| other != 0 && other != owners[voxel])
    };
    let border = (0..solid.values.len()).into_par_iter().with_min_len(1 << 16).filter(|&voxel| owners[voxel] != 0);
    let border: Vec<(usize, u8)> = border.filter_map(|voxel| Some((voxel, rival(voxel)?))).collect();
    let mut by_pair: BTreeMap<[u8; 2], Vec<usize>> = BTreeMap::new();
    for (voxel, rival) in border {
        by_pair.entry([owners[voxel].min(rival), owners[voxel].max(rival)]).or_default().push(voxel);
    }
    let is_cracked = |border: &Vec<usize>| {
        let rim: Vec<usize> =
            border.iter().copied().filter(|&voxel| solid.neighbours(voxel).any(|other| !solid[other])).collect();
        let reach = lattice.voxels(1.5).ceil() as usize;
        let cracked = rim.iter().filter(|&&voxel| within(solid, voxel, reach).any(|other| valleys[other])).count();
        !rim.is_empty() && cracked as f64 >= LEAST_CRACKED * rim.len() as f64
    };
    let widening = (lattice.voxels(CUT_WIDTH) / 2.0 - 1.0).round().max(0.0) as usize;
    let cut = |border: Vec<usize>| -> Vec<usize> {
        let place = |&voxel: &usize| point_at(solid.place_of(voxel));
        let crack: Vec<Point> = border.iter().filter(|&&voxel| valleys[voxel]).map(place).collect();
        let Some((middle, normal)) = plane_through(&crack, lattice.voxels(FLATNESS)) else {
            return border.into_iter().flat_map(|voxel| within(solid, voxel, widening)).collect();
        };
        let height = |voxel: &usize| normal.dot(&(place(voxel) - middle));
        let flattened = border.iter().map(|voxel| solid.nearest(place(voxel) - normal * height(voxel)));
        let near = flattened.flat_map(|voxel| within(solid, voxel, widening + 2));
        near.filter(|voxel| height(voxel).abs() <= lattice.voxels(CUT_WIDTH / 2.0).max(1.0)).collect()
    };
    by_pair.into_values().filter(is_cracked).flat_map(cut).collect()
}

/// A point and the unit normal of the plane that the points spread over, if they are within `flatness` of one.
fn plane_through(points: &[Point], flatness: f32) -> Option<(Point, Point)> {
    let (count, first) = (points.len() as f32, points.first()?);
    let middle = first + points.iter().map(|point| point - first).sum::<Point>() / count;
    let spread: Matrix3<f32> = points.iter().map(|point| (point - middle) * (point - middle).transpose()).sum();
    let axes = (spread / count).try_symmetric_eigen(f32::EPSILON, 100)?;
    let (thinnest, least) = axes.eigenvalues.argmin();
    let is_wide = (0..3).all(|axis| axis == thinnest || axes.eigenvalues[axis] > 16.0 * flatness * flatness);
    (least < flatness * flatness && is_wide).then(|| (middle, axes.eigenvectors.column(thinnest).into()))
}

/// The voxels of a cube round this one.
fn within(raster: &Mask, voxel: usize, reach: usize) -> impl Iterator<Item = usize> {
    let place = raster.place_of(voxel);
    let along = move |axis: usize| place[axis].saturating_sub(reach)..(place[axis] + reach + 1).min(raster.size[axis]);
    along(2).flat_map(move |z| along(1).flat_map(move |y| along(0).map(move |x| raster.index_of([x, y, z]))))
}

/// Gives the rest of the solid to the owners, brightest voxels first, so that two of them meet where it is darkest.
/// Intensities are taken in coarse grades, within which the nearest owner wins, so noise does not steer the border.
fn spread(owners: &mut Raster<u8>, solid: &Mask, image: &Raster<i16>) {
    let grade = |voxel: usize| [200, 120].iter().filter(|&&level| image[voxel] < level).count();
    let is_free = |owners: &Raster<u8>, voxel: usize| solid[voxel] && owners[voxel] == 0;
    let is_front = |&voxel: &usize| owners[voxel] != 0 && solid.neighbours(voxel).any(|other| is_free(owners, other));
    let front: Vec<usize> = (0..solid.values.len()).into_par_iter().with_min_len(1 << 16).filter(is_front).collect();
    let mut queues = [front.into(), Default::default(), std::collections::VecDeque::new()];
    while let Some(voxel) = queues.iter_mut().find_map(|queue| queue.pop_front()) {
        for other in solid.neighbours(voxel) {
            if is_free(owners, other) {
                owners[other] = owners[voxel];
                queues[grade(other)].push_back(other);
            }
        }
    }
}
