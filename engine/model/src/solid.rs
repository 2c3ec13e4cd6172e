use osteon_geometry::{Bounds, Point, Rows, round};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Mesh, Slab, ZBuffer, orientation::Placement, section::Facets};

/// Coordinates are whole tenths of a micron. That is coarser than the noise in a single-precision file, so a face that
/// was drawn on a layer's border lies exactly on it.
pub(crate) const UNITS_PER_MM: f64 = 1e4;
const UNITS_PER_MICRON: i32 = 10;

/// A closed surface in the bed's coordinates, or the triangles of one that reach into a band of heights.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Solid {
    pub(crate) vertices: Vec<[i32; 3]>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// What slabs are cut from, if there is one. Then a band has no triangles.
    pub(crate) z_buffer: Option<ZBuffer>,
}

impl Solid {
    pub(crate) fn new(mesh: Mesh, placement: &Placement) -> Self {
        let place = |vertex| placement.apply(vertex).map(|mm| round(mm * UNITS_PER_MM) as i32).into();
        Self { vertices: mesh.vertices.iter().map(place).collect(), triangles: mesh.triangles, z_buffer: None }
    }

    /// In mm.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = [f64; 3]> + '_ {
        (0..self.vertices.len() as u32).map(|index| self.vertex(index))
    }

    /// In mm.
    #[inline]
    pub fn vertex(&self, index: u32) -> [f64; 3] {
        self.vertices[index as usize].map(|units| f64::from(units) * (1.0 / UNITS_PER_MM))
    }

    /// Indices of vertices, anticlockwise as seen from outside.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The model's shadow on the bed fits in this.
    pub fn footprint(&self) -> Bounds {
        let intervals = self.z_buffer.iter().flat_map(|z_buffer| &z_buffer.intervals);
        let outlines = intervals.flat_map(|interval| interval.section.polygons(0.01).concat());
        Bounds::of(self.vertices().map(|[x, y, _]| Point::new(x, y)).chain(outlines))
    }

    /// The part between each pair of neighbouring heights, which are in microns and rise.
    pub fn bands(&self, borders: &[u32]) -> Vec<Self> {
        if let Some(z_buffer) = &self.z_buffer {
            let clipped =
                |pair: &[u32]| Some(z_buffer.clipped(f64::from(pair[0]) / 1000.0, f64::from(pair[1]) / 1000.0));
            return borders.windows(2).map(|pair| Self { z_buffer: clipped(pair), ..Self::default() }).collect();
        }
        let members = self.triangles_between(borders);
        let band = |numbers: &mut Vec<(u32, u32)>, index: usize| {
            let mut band = Self::default();
            let mut renumber = |vertex: u32| {
                let (seen_in, number) = &mut numbers[vertex as usize];
                if *seen_in != index as u32 + 1 {
                    (*seen_in, *number) = (index as u32 + 1, band.vertices.len() as u32);
                    band.vertices.push(self.vertices[vertex as usize]);
                }
                *number
            };
            band.triangles =
                members.row(index as i32).iter().map(|&i| self.triangles[i as usize].map(&mut renumber)).collect();
            band
        };
        let count = borders.len() - 1;
        let bands = (0..count).into_par_iter().with_min_len(count.div_ceil(4 * rayon::current_num_threads()));
        bands.map_init(|| vec![(0, 0); self.vertices.len()], band).collect()
    }

    /// The slab between each pair of neighbouring heights, which are in microns and rise.
    pub fn slabs(&self, borders: &[u32]) -> Vec<Slab<'_>> {
        let members = self.triangles_between(borders);
        let slab = |(index, pair): (i32, &[u32])| {
            let [low, high] = [pair[0], pair[1]].map(|microns| microns as i32 * UNITS_PER_MICRON);
            Slab {
                facets: Facets { solid: self, triangles: members.row(index).to_vec(), low, high },
                z_buffer: self.z_buffer.as_ref(),
            }
        };
        (0..).zip(borders.windows(2)).map(slab).collect()
    }

    fn triangles_between(&self, borders: &[u32]) -> Rows<u32> {
        // One more than the interval that each vertex is in, where one on a border counts as below it.
        let level = |vertex: &[i32; 3]| borders.partition_point(|&z| z as i32 * UNITS_PER_MICRON < vertex[2]) as i32;
        let levels: Vec<i32> = self.vertices.iter().map(level).collect();
        let mut entries = Vec::with_capacity(self.triangles.len() * 5 / 4);
        for (index, triangle) in (0..).zip(&self.triangles) {
            let [a, b, c] = triangle.map(|vertex| levels[vertex as usize]);
            let intervals = (a.min(b).min(c) - 1).max(0)..a.max(b).max(c).min(borders.len() as i32 - 1);
            entries.extend(intervals.map(|interval| (interval, index)));
        }
        Rows::new(&entries)
    }
}

/// A triangle's signed area as seen along each axis, which is its normal times its area.
#[inline]
pub fn shadows([a, b, c]: [[f64; 3]; 3]) -> [f64; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| ((b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i])) / 2.0)
}
