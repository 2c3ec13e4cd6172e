//! The closed surface round the solid voxels, by marching cubes.

mod pieces;
mod simplify;
mod slopes;
mod smoothing;

use std::sync::atomic::{AtomicU64, Ordering};

use osteon_model::{BadInput, Mesh, Shape, Vector, Warning, cubes, limits};
use rayon::prelude::*;

pub(crate) use self::pieces::nothing_kept;
use crate::volume::Grid;

/// Slices for one task. Each task decodes one more than this.
const SLICES_PER_BLOCK: usize = 12;
/// A vertex keeps this share of an edge from either end, so that no two coincide, even in single precision.
const MARGIN: f32 = 0.004;

#[derive(Default)]
pub(crate) struct Surface {
    /// Plane by plane: those on its edges along rows, in raster order; then the rest.
    pub(crate) vertices: Vec<Vector>,
    is_on_row: Vec<bool>,
    pub(crate) triangles: Vec<[u32; 3]>,
}

/// A slice with a border of voxels that are not solid, and the vertices on the edges that leave each voxel.
struct Plane {
    origin: Vector,
    field: Vec<f32>,
    vertices: [Vec<u32>; 2],
}

/// One slice, row by row, positive where it is solid.
type Field<'a> = &'a (dyn Fn(usize) -> Result<Vec<f32>, BadInput> + Sync);

/// What a field's values are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Levels {
    /// Nothing is known past the last voxel's centre, so the surface closes there.
    Intensities,
    /// 1 or −1, with the surface halfway between. A label fills its whole voxel.
    Labels,
    /// Depths within a solid that ends inside the grid.
    Depths,
}

impl Levels {
    /// The field outside the grid or a crop.
    pub(crate) fn beyond(self) -> f32 {
        if self == Self::Intensities { f32::NAN } else { -1.0 }
    }
}

pub(crate) fn march(grid: &Grid, field: Field, levels: Levels) -> Result<Surface, BadInput> {
    let (slices, made) = (grid.origins.len() as isize, AtomicU64::new(0));
    let block = |first: isize| {
        let mut marcher = Marcher { grid, field, levels, surface: Surface::default(), rising: Vec::new() };
        let (mut lower, mut own_vertices) = (marcher.plane(first)?, 0);
        for slice in first + 1..=slices.min(first + SLICES_PER_BLOCK as isize) {
            let before = marcher.surface.triangles.len();
            (lower, own_vertices) = marcher.rise(&lower, slice)?;
            let added = (marcher.surface.triangles.len() - before) as u64;
            if made.fetch_add(added, Ordering::Relaxed) + added > limits::MAX_TRIANGLES {
                let message = format!(
                    "the selection's surface has over {} triangles; crop it, or raise the threshold",
                    limits::MAX_TRIANGLES
                );
                return Err(BadInput::new("too_large", message));
            }
        }
        // The last plane's vertices are the next block's first, in the same order, so indices simply run on into it.
        marcher.surface.vertices.truncate(own_vertices);
        marcher.surface.is_on_row.truncate(own_vertices);
        Ok(marcher.surface)
    };
    let blocks: Vec<_> =
        (-1..slices).step_by(SLICES_PER_BLOCK).collect::<Vec<_>>().into_par_iter().map(block).collect();
    let (mut whole, is_mirrored) = (Surface::default(), grid.is_left_handed());
    for block in blocks {
        let (block, offset): (Surface, u32) = (block?, whole.vertices.len() as u32);
        let facing_out =
            |[a, b, c]: [u32; 3]| if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|vertex| vertex + offset);
        whole.triangles.extend(block.triangles.into_iter().map(facing_out));
        whole.vertices.extend(block.vertices);
        whole.is_on_row.extend(block.is_on_row);
    }
    Ok(whole)
}

impl Surface {
    pub(crate) fn volume(&self) -> f64 {
        self.triangles.iter().map(|triangle| self.cone(triangle)).sum()
    }

    pub(crate) fn into_shape(self, warnings: Vec<Warning>) -> Shape {
        let volume_mm3 = self.volume();
        Shape {
            mesh: Mesh::new(self.vertices, self.triangles),
            volume_mm3,
            warnings,
            source: osteon_model::Source::Surface,
        }
    }

    /// The signed volume between a triangle and a fixed point near the model.
    fn cone(&self, triangle: &[u32; 3]) -> f64 {
        let [a, b, c] = triangle.map(|vertex| self.vertices[vertex as usize] - self.vertices[0]);
        a.dot(&b.cross(&c)) / 6.0
    }
}

struct Marcher<'a> {
    grid: &'a Grid,
    field: Field<'a>,
    levels: Levels,
    surface: Surface,
    /// The vertices on the edges from one plane to the next.
    rising: Vec<u32>,
}

impl Marcher<'_> {
    fn plane(&mut self, slice: isize) -> Result<Plane, BadInput> {
        let field = self.padded_field(slice)?;
        Ok(self.with_vertices(slice, field))
    }

    fn padded_field(&self, slice: isize) -> Result<Vec<f32>, BadInput> {
        let Grid { columns, rows, origins, .. } = self.grid;
        let mut padded = vec![self.levels.beyond(); (columns + 2) * (rows + 2)];
        if let Some(slice) = usize::try_from(slice).ok().filter(|&slice| slice < origins.len()) {
            for (padded, row) in padded.chunks_mut(columns + 2).skip(1).zip((self.field)(slice)?.chunks(*columns)) {
                padded[1..=*columns].copy_from_slice(row);
            }
        }
        Ok(padded)
    }

    fn with_vertices(&mut self, slice: isize, field: Vec<f32>) -> Plane {
        let origin = self.grid.origin(slice) - self.grid.steps[0] - self.grid.steps[1];
        let vertices = [(0, 1), (1, self.grid.columns + 2)].map(|(axis, stride)| {
            let mut vertices = vec![0; field.len()];
            self.add_vertices([&field, &field[stride..]], (origin, self.grid.steps[axis]), axis == 0, &mut vertices);
            vertices
        });
        Plane { origin, field, vertices }
    }

    /// One on each edge from a voxel of `from` to the same one of `to` that passes through the surface.
    fn add_vertices(
        &mut self,
        [from, to]: [&[f32]; 2],
        (origin, step): (Vector, Vector),
        is_on_row: bool,
        indices: &mut [u32],
    ) {
        let width = self.grid.columns + 2;
        for (voxel, (&a, &b)) in from.iter().zip(to).enumerate().filter(|(_, (a, b))| (**a > 0.0) != (**b > 0.0)) {
            let fraction = if a.is_nan() {
                1.0
            } else if b.is_nan() {
                0.0
            } else {
                a / (a - b)
            };
            let start =
                origin + self.grid.steps[0] * (voxel % width) as f64 + self.grid.steps[1] * (voxel / width) as f64;
            indices[voxel] = self.surface.vertices.len() as u32;
            self.surface.vertices.push(start + step * f64::from(fraction.clamp(MARGIN, 1.0 - MARGIN)));
            self.surface.is_on_row.push(is_on_row);
        }
    }

    /// Fills the cubes from `lower` up to the next plane. Returns that, and how many vertices come before its own.
    fn rise(&mut self, lower: &Plane, slice: isize) -> Result<(Plane, usize), BadInput> {
        let (field, mut rising) = (self.padded_field(slice)?, std::mem::take(&mut self.rising));
        rising.resize(field.len(), 0);
        let step = self.grid.origin(slice) - self.grid.origin(slice - 1);
        let (width, pixel) = (self.grid.columns + 2, self.grid.steps.map(|step| step.norm()));
        let gap = self.grid.normal().dot(&step).abs();
        let sloped = (self.levels == Levels::Labels).then(|| slopes::weigh([&lower.field, &field], width, pixel, gap));
        let [from, to] = sloped.iter().flatten().next().map_or([&lower.field, &field], <[_; 2]>::each_ref);
        self.add_vertices([from, to], (lower.origin, step), false, &mut rising);
        let own_vertices = self.surface.vertices.len();
        let upper = self.with_vertices(slice, field);

        // Each voxel's four corners of a cube's left face, as the bits that they have in its case.
        let solid = |plane: &Plane, voxel: usize| u8::from(plane.field[voxel] > 0.0);
        let face = |v: usize| {
            solid(lower, v) | solid(lower, v + width) << 2 | solid(&upper, v) << 4 | solid(&upper, v + width) << 6
        };
        let faces: Vec<u8> = (0..upper.field.len() - width).map(face).collect();
        // A cube that wraps from one row to the next has only border voxels, so it is empty.
        for (voxel, pair) in faces.windows(2).enumerate().filter(|(_, pair)| !matches!(pair[0] | pair[1] << 1, 0 | 255))
        {
            let at = |corner: u8| {
                (
                    if corner & 4 == 0 { lower } else { &upper },
                    voxel + usize::from(corner & 1) + width * usize::from(corner >> 1 & 1),
                )
            };
            let value = |corner: u8| at(corner).0.field[at(corner).1];
            let vertex = |cubes::Edge { corner, axis }| match (at(corner), axis) {
                ((_, voxel), 2) => rising[voxel],
                ((plane, voxel), axis) => plane.vertices[usize::from(axis)][voxel],
            };
            let triangles = cubes::triangles(pair[0] | pair[1] << 1, value);
            self.surface.triangles.extend(triangles.iter().map(|triangle| triangle.map(vertex)));
        }
        self.rising = rising;
        Ok((upper, own_vertices))
    }
}
