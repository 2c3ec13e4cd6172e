//! The points of a model that need holding up.

use osteon_geometry::{Point, ceil, round};
use osteon_model::{Solid, Vector};
use rayon::prelude::*;

use super::{
    Grid,
    columns::normal,
    space::{Space, above},
};

/// In degrees past the overhang angle.
const MARGINAL: f64 = 4.0;
/// The downward part of the normal of a ceiling that is level, to within 6°.
const LEVEL: f32 = 0.995;

#[derive(Clone, Copy)]
pub(super) struct Overhang {
    pub(super) column: i32,
    pub(super) row: i32,
    pub(super) z: f64,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// So little past the overhang angle that it holds itself up from one wall to the next.
    Marginal,
    Ceiling,
    Level,
    /// The free edge of a level ceiling, where its outer wall is laid.
    Rim,
    /// It starts in the air, with nothing beside it to lean on.
    Tip,
}

impl Overhang {
    pub(super) fn place(&self, grid: Grid) -> Vector {
        above(grid.point(self.column, self.row), self.z)
    }
}

/// The tips come first, and then the rest row by row.
pub(super) fn find(solid: &Solid, space: &Space) -> Vec<Overhang> {
    let angle = space.settings.support.overhang_angle;
    let rows = space.columns.rows.clone().into_par_iter().flat_map_iter(|row| in_row(space, row, angle));
    let (mut all, rest) = rayon::join(|| tips(solid, space.grid, angle), || rows.collect::<Vec<_>>());
    all.extend(rest);
    all.retain(|overhang| !space.zones.forbids(overhang.place(space.grid)));
    all
}

/// Where a row of columns meets faces that lean further than `angle` from the vertical, or any in a zone that is forced.
fn in_row<'a>(space: &'a Space, row: i32, angle: f64) -> impl Iterator<Item = Overhang> + 'a {
    let [steepest_held, marginal] =
        [angle, (angle + MARGINAL).min(89.0)].map(|angle| -Point::at_degrees(angle).y as f32 - 1e-4);
    space.columns.columns.clone().flat_map(move |column| {
        space.columns.solid(column, row).iter().filter_map(move |[entry, _]| {
            let kind = match entry.rise {
                rise if rise < -LEVEL && is_at_rim(space, column, row, entry.z) => Kind::Rim,
                rise if rise < -LEVEL => Kind::Level,
                rise if rise < marginal => Kind::Ceiling,
                _ if space.zones.forces(above(space.grid.point(column, row), entry.z.into())) => Kind::Ceiling,
                rise if rise < steepest_held => Kind::Marginal,
                _ => return None,
            };
            Some(Overhang { column, row, z: entry.z.into(), kind })
        })
    })
}

fn is_at_rim(space: &Space, column: i32, row: i32, z: f32) -> bool {
    let z = z + space.settings.layers.height as f32;
    let is_open =
        |(i, j)| !space.columns.solid(column + i, row + j).iter().any(|[entry, exit]| entry.z < z && z < exit.z);
    [(1, 0), (-1, 0), (0, 1), (0, -1)].into_iter().any(is_open)
}

/// Lowest points and keels. Their faces may be steep enough to print, but the first bead would still be laid on air.
fn tips(solid: &Solid, grid: Grid, angle: f64) -> Vec<Overhang> {
    let lean = Point::at_degrees(angle);
    let (mut is_lowest, mut keel_sides) = (vec![true; solid.vertices().len()], Vec::new());
    // The shadows of the faces round each vertex. They add up to less than zero at a point that hangs down.
    let mut shadows = vec![0.0_f32; is_lowest.len()];
    let mut is_sloping = vec![false; is_lowest.len()];
    for triangle in solid.triangles() {
        let corners = triangle.map(|vertex| solid.vertex(vertex));
        let (shadow, lowest) = (osteon_model::shadows(corners)[2], corners[0][2].min(corners[1][2]).min(corners[2][2]));
        for (&vertex, corner) in triangle.iter().zip(corners) {
            is_lowest[vertex as usize] &= corner[2] == lowest;
            shadows[vertex as usize] += shadow as f32;
            is_sloping[vertex as usize] |= shadow < 0.0 && corners.iter().any(|other| other[2] > lowest);
        }
        let normal = if shadow <= 0.0 { normal(corners) } else { continue };
        for (i, j) in [(0, 1), (1, 2), (2, 0)].into_iter().filter(|_| normal[2] >= -lean.y) {
            let run = Point::new(corners[j][0] - corners[i][0], corners[j][1] - corners[i][1]);
            let is_shallow = (corners[j][2] - corners[i][2]).abs() * lean.y < run.length() * lean.x;
            // The face climbs away from the edge if its normal leans to the edge's right.
            if is_shallow && run.cross(Point::new(normal[0], normal[1])) < 0.0 {
                keel_sides.push((triangle[i].min(triangle[j]), triangle[i].max(triangle[j])));
            }
        }
    }
    let tip = |[x, y, z]: [f64; 3]| Overhang {
        column: round(x / grid.cell) as i32,
        row: round(y / grid.cell) as i32,
        z,
        kind: Kind::Tip,
    };
    let hangs = |&vertex: &usize| is_lowest[vertex] && is_sloping[vertex] && shadows[vertex] < 0.0;
    let mut tips: Vec<Overhang> =
        (0..is_lowest.len()).filter(hangs).map(|vertex| tip(solid.vertex(vertex as u32))).collect();
    keel_sides.sort_unstable();
    for sides in keel_sides.chunk_by(|a, b| a == b).filter(|sides| sides.len() > 1) {
        let (from, to) = (solid.vertex(sides[0].0), solid.vertex(sides[0].1));
        let steps = ceil(Point::new(to[0] - from[0], to[1] - from[1]).length() / grid.cell).max(1);
        let along = |step: i32| {
            std::array::from_fn(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(step) / f64::from(steps))
        };
        let kind = if (to[2] - from[2]).abs() < 0.01 { Kind::Tip } else { Kind::Ceiling };
        tips.extend((0..=steps).map(|step| Overhang { kind, ..tip(along(step)) }));
    }
    tips
}
