//! The sizes of pores within a layer: the widest open circle that touches a strand, at points all along it.

use std::collections::BTreeMap;

use osteon_geometry::{EdgeGrid, Point, Region, simplify_path};
use serde::{Deserialize, Serialize};

use super::{Design, subdivided};

const BINS_PER_MM: f64 = 100.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pores {
    /// How many there are of each diameter. Those that the section's edge cuts short are left out.
    counts: BTreeMap<u16, u64>,
    /// In mm.
    pub largest: f64,
}

impl Pores {
    /// The diameter in mm that this share of the open area is no wider than.
    pub fn size_above(&self, share: f64) -> f64 {
        let areas = self.counts.iter().map(|(&bin, &count)| (bin, f64::from(bin) * count as f64));
        let mut left = share * areas.clone().map(|(_, area)| area).sum::<f64>();
        let is_reached = |&(_, area): &(u16, f64)| {
            left -= area;
            left <= 0.0
        };
        areas.clone().find(is_reached).map_or(0.0, |(bin, _)| f64::from(bin) / BINS_PER_MM)
    }

    pub(super) fn measure(paths: &[Vec<Point>], section: &Region, design: Design) -> Self {
        let strands: Vec<_> = paths.iter().map(|path| simplify_path(path, design.pitch / 100.0)).collect();
        // As if a strand lay just outside the section.
        let walls =
            section.offset(design.width / 2.0).loops.into_iter().map(|points| [&points[..], &points[..1]].concat());
        let grid = EdgeGrid::of_paths(&strands.iter().cloned().chain(walls).collect::<Vec<_>>());
        let mut pores = Self::default();
        for strand in &strands {
            // Edges differ in length, so each counts once for each quarter of a pitch that it takes the strand past.
            let mut walked = 0.0;
            for ends in subdivided(strand, design.pitch / 2.0).windows(2) {
                let (length, quarters) =
                    (ends[0].distance(ends[1]), |walked: f64| (4.0 * walked / design.pitch) as u64);
                let weight = quarters(walked + length) - quarters(walked);
                walked += length;
                for side in [1.0, -1.0].into_iter().filter(|_| weight > 0) {
                    let normal = (ends[1] - ends[0]).left() * (side / length);
                    let (radius, touched) = widest_circle(ends[0].towards(ends[1], 0.5), normal, &grid, design.pitch);
                    let diameter = (2.0 * radius - design.width).max(0.0);
                    pores.largest = pores.largest.max(diameter);
                    if touched < strands.len() {
                        *pores.counts.entry((diameter * BINS_PER_MM).round() as u16).or_default() += weight;
                    }
                }
            }
        }
        pores
    }
}

/// The radius of the largest empty circle that touches a point from one side, and the index of the path that stops it.
fn widest_circle(point: Point, normal: Point, grid: &EdgeGrid, pitch: f64) -> (f64, usize) {
    let (mut radius, mut touched) = (0.8 * pitch, usize::MAX);
    for _ in 0..24 {
        match grid.nearest(point + normal * radius, radius - pitch / 500.0) {
            Some((inside, edge)) => {
                // The circle through that point too. It is smaller, so this comes to an end.
                radius = inside.distance_squared(point) / (2.0 * (inside - point).dot(normal)).max(1e-9);
                touched = edge.loop_index as usize;
            }
            None if touched == usize::MAX && radius < 50.0 * pitch => radius *= 2.0,
            None => break,
        }
    }
    (radius, touched)
}

impl std::ops::AddAssign<&Pores> for Pores {
    fn add_assign(&mut self, other: &Self) {
        other.counts.iter().for_each(|(&bin, count)| *self.counts.entry(bin).or_default() += count);
        self.largest = self.largest.max(other.largest);
    }
}
