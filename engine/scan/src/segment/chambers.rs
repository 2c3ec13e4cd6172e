//! Divides the space round a solid into chambers, which meet at throats: the watershed of the distance from the solid.

use rayon::prelude::*;

use crate::voxels::{Mask, Raster, squared_distances};

/// In place of a chamber's number.
const IN_SOLID: u32 = u32::MAX;
/// Marks a voxel that has its chamber's number, while others still point the way uphill.
const NUMBERED: u32 = 1 << 31;
/// In Hounsfield units. A speck of bone counts for no more than this in a chamber's mean.
const BRIGHTEST_CONTENT: i16 = 200;

pub(super) struct Chambers {
    pub(super) of_voxel: Raster<u32>,
    pub(super) chambers: Vec<Chamber>,
    /// Widest first.
    pub(super) throats: Vec<Throat>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Chamber {
    /// Of the largest ball that fits, in voxels.
    pub(super) radius: f32,
    /// The intensities in it, weighted by the square of the distance from the walls, whose blur would spoil the mean.
    sum: f64,
    weight: f64,
}

/// The widest place at which two chambers meet.
#[derive(Clone, Copy)]
pub(super) struct Throat {
    pub(super) chambers: [u32; 2],
    square: u16,
    /// The intensity in its middle.
    pub(super) intensity: i16,
}

impl Chambers {
    pub(super) fn round(solid: &Mask, image: &Raster<i16>) -> Self {
        let squares = squared_distances(solid, [1.0; 3]);
        // Ties go to the later voxel, so that no path runs in a circle.
        let height = |voxel: usize| u64::from(squares[voxel]) << 32 | voxel as u64;
        let uphill = |place, voxel: usize| match solid[voxel] {
            true => IN_SOLID,
            false => {
                squares.around(place, voxel).into_iter().fold(height(voxel), |top, other| top.max(height(other))) as u32
            }
        };
        let (mut of_voxel, mut chambers, mut path) = (Raster::from_places(solid.size, uphill), Vec::new(), Vec::new());
        for voxel in (0..solid.values.len()).filter(|&voxel| !solid[voxel]) {
            let mut at = voxel;
            while of_voxel[at] < NUMBERED && of_voxel[at] as usize != at {
                path.push(at);
                at = of_voxel[at] as usize;
            }
            if of_voxel[at] < NUMBERED {
                of_voxel[at] = NUMBERED + chambers.len() as u32;
                chambers.push(Chamber { radius: radius(squares[at]), ..Chamber::default() });
            }
            let number = of_voxel[at];
            path.drain(..).for_each(|passed| of_voxel[passed] = number);
            let chamber = &mut chambers[(number - NUMBERED) as usize];
            chamber.sum += f64::from(squares[voxel]) * f64::from(image[voxel].min(BRIGHTEST_CONTENT));
            chamber.weight += f64::from(squares[voxel]);
        }
        of_voxel.update(|_, number| if number == IN_SOLID { number } else { number - NUMBERED });
        let in_plane = |z: usize| throats_from_plane(&of_voxel, &squares, image, z);
        let mut throats = widest((0..solid.size[2]).into_par_iter().flat_map_iter(in_plane).collect());
        throats.par_sort_by_key(|throat| std::cmp::Reverse(throat.square));
        Self { of_voxel, chambers, throats }
    }
}

impl Chamber {
    pub(super) fn intensity(&self) -> f64 {
        self.sum / self.weight
    }

    pub(super) fn joined(self, other: Self) -> Self {
        Self { radius: self.radius.max(other.radius), sum: self.sum + other.sum, weight: self.weight + other.weight }
    }
}

impl Throat {
    pub(super) fn radius(&self) -> f32 {
        radius(self.square)
    }
}

/// The solid's surface is half a voxel nearer than its nearest voxel's centre.
fn radius(square: u16) -> f32 {
    f32::from(square).sqrt() - 0.5
}

fn throats_from_plane(of_voxel: &Raster<u32>, squares: &Raster<u16>, image: &Raster<i16>, z: usize) -> Vec<Throat> {
    let mut throats: Vec<Throat> = Vec::new();
    for y in 0..of_voxel.size[1] {
        for x in 0..of_voxel.size[0] {
            let voxel = of_voxel.index_of([x, y, z]);
            let [_, right, _, below, _, above] = of_voxel.around([x, y, z], voxel);
            for next in [right, below, above] {
                let (own, other) = (of_voxel[voxel], of_voxel[next]);
                if own != other && own.max(other) != IN_SOLID {
                    let (chambers, square) = ([own.min(other), own.max(other)], squares[voxel].min(squares[next]));
                    let throat = Throat { chambers, square, intensity: image[voxel] };
                    // Most come in runs between the same two chambers.
                    match throats.iter_mut().rev().take(3).find(|known| known.chambers == chambers) {
                        Some(known) if known.square < square => *known = throat,
                        Some(_) => {}
                        None => throats.push(throat),
                    }
                }
            }
        }
    }
    widest(throats)
}

/// One for each pair of chambers.
fn widest(mut throats: Vec<Throat>) -> Vec<Throat> {
    throats.sort_unstable_by_key(|throat| (throat.chambers, std::cmp::Reverse(throat.square), throat.intensity));
    throats.dedup_by_key(|throat| throat.chambers);
    throats
}
