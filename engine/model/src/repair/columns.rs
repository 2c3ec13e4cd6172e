//! How many times a surface winds round the points of upright lines. It is cheap, and shares nothing with the exact
//! union, so it serves both to find overlaps and to check that union.

use rayon::prelude::*;

use super::box_tree::Bounds;
use crate::{Mesh, Vector};

/// Lengths below this share of the solid's are rounding, as where two faces lie on each other.
const NOISE: f64 = 1e-5;

/// A square number of columns over a mesh.
pub(super) struct Grid {
    origin: Vector,
    step: Vector,
    size: usize,
}

impl Grid {
    pub(super) fn coarse(mesh: &Mesh) -> Self {
        Self::over(mesh, 48)
    }

    pub(super) fn fine(mesh: &Mesh) -> Self {
        Self::over(mesh, 768)
    }

    fn over(mesh: &Mesh, size: usize) -> Self {
        let bounds = Bounds::of(mesh.vertices.iter().copied());
        let step = (bounds.size() / size as f64).map(|step| step.max(1e-100));
        // Off the cells' middles, where the edges of a symmetric model would be.
        let origin = bounds.low + step.component_mul(&Vector::new(0.4871, 0.5239, 0.0));
        Self { origin, step: Vector::new(step.x, step.y, 1.0), size }
    }

    /// The first row or column that is not before a place, which is measured in cells.
    #[inline]
    fn first_line_from(&self, place: f64) -> usize {
        (place.ceil() as usize).min(self.size)
    }
}

/// Volumes by how the surface winds round them, as the columns of a grid sample them.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    /// At least once.
    pub(super) solid: f64,
    /// Counted once for each turn beyond the first.
    pub(super) repeated: f64,
    /// Counted once for each turn backwards.
    pub(super) inverted: f64,
}

impl Survey {
    pub(super) fn of(mesh: &Mesh, grid: &Grid) -> Self {
        let in_cells = |vertex: &Vector| (vertex - grid.origin).component_div(&grid.step);
        let first_rows: Vec<u32> =
            mesh.vertices.iter().map(|vertex| grid.first_line_from(in_cells(vertex).y) as u32).collect();
        let mut rows = vec![Vec::new(); grid.size];
        for (index, triangle) in (0_u32..).zip(&mesh.triangles) {
            let [a, b, c] = triangle.map(|vertex| first_rows[vertex as usize] as usize);
            rows[a.min(b).min(c)..a.max(b).max(c)].iter_mut().for_each(|row| row.push(index));
        }
        let survey_row = |(row, triangles): (usize, &Vec<u32>)| {
            let mut hits = Vec::new();
            for &triangle in triangles {
                let corners = mesh.corners(&mesh.triangles[triangle as usize]).map(|corner| in_cells(&corner));
                let Some(cut) = Cut::of(&corners, row as f64) else { continue };
                let columns = grid.first_line_from(cut.left.x)..grid.first_line_from(cut.right.x);
                hits.extend(columns.map(|column| (column, cut.height(column as f64), cut.facing)));
            }
            hits.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let mut survey = Self::default();
            for column in hits.chunk_by(|a, b| a.0 == b.0) {
                let mut winding = 0;
                for pair in column.windows(2) {
                    winding -= pair[0].2;
                    let volume = (pair[1].1 - pair[0].1) * grid.step.x * grid.step.y;
                    survey.solid += volume * f64::from(winding.clamp(0, 1));
                    survey.repeated += volume * f64::from((winding - 1).max(0));
                    survey.inverted += volume * f64::from((-winding).max(0));
                }
            }
            survey
        };
        let rows: Vec<Self> = rows.par_iter().enumerate().map(survey_row).collect();
        let sum = |part: fn(&Self) -> f64| rows.iter().map(part).sum();
        Self { solid: sum(|row| row.solid), repeated: sum(|row| row.repeated), inverted: sum(|row| row.inverted) }
    }

    /// Whether every point that was sampled is inside once or not at all.
    pub(super) fn is_simple(&self) -> bool {
        self.repeated + self.inverted <= NOISE * self.solid
    }
}

/// Where a triangle meets a plane of constant y. It covers x from its left end up to but not including its right, and
/// neighbours compute the end that they share alike, so no column slips between them or meets both.
pub(super) struct Cut {
    left: Vector,
    right: Vector,
    /// 1 if the triangle faces up, and −1 if down.
    pub(super) facing: i32,
}

impl Cut {
    pub(super) fn of(corners: &[Vector; 3], y: f64) -> Option<Self> {
        let meeting = |low: Vector, high: Vector| {
            (low.y <= y && y < high.y).then(|| low + (high - low) * ((y - low.y) / (high.y - low.y)))
        };
        let sides = [0, 1, 2].map(|side| (corners[side], corners[(side + 1) % 3]));
        let rising = sides.iter().find_map(|&(from, to)| meeting(from, to))?;
        let falling = sides.iter().find_map(|&(from, to)| meeting(to, from))?;
        Some(match falling.x < rising.x {
            true => Self { left: falling, right: rising, facing: 1 },
            false => Self { left: rising, right: falling, facing: -1 },
        })
    }

    pub(super) fn covers(&self, x: f64) -> bool {
        (self.left.x..self.right.x).contains(&x)
    }

    pub(super) fn height(&self, x: f64) -> f64 {
        self.left.z + (self.right.z - self.left.z) * ((x - self.left.x) / (self.right.x - self.left.x))
    }
}
