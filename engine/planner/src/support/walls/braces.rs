//! Braces for the walls that would bend under the nozzle. A wall of one bead is stiff only along its length.
//!
//! Going down, each connected piece of a layer is taken for the section of a cantilever. One that is too weak for its
//! depth grows a brace by a cell on each side, until that has tied it to others or made it stiff enough alone.

use osteon_geometry::Point;
use osteon_model::Sets;

use super::{
    Pillar,
    pillars::{Placer, merged},
    strokes::{Line, may_span, zigzags},
};
use crate::support::space::Space;

/// A piece needs a second moment of area of this × (its depth × its whole height)^1.5, in mm. A pull of 0.1 N then bends
/// the top of PLA by 0.25 mm.
const STIFFNESS: f64 = 9e-5;
/// The walls are looked at in steps of this many cells' height.
const STEP_CELLS: f64 = 2.0;

/// Gives the pillars of the braces, which run along Y. A wall that is too short is lengthened instead.
pub(super) fn add(pillars: &mut Vec<Pillar>, placer: &Placer) -> Vec<Pillar> {
    let (space, mut braces, mut last_z) = (placer.space, Vec::new(), f64::MAX);
    for layer in (0..space.layer_count() as u32).rev() {
        let z = space.z(layer as usize + 1);
        if z > last_z - STEP_CELLS * space.grid.cell + 1e-6 {
            continue;
        }
        last_z = z;
        let [walls_here, braces_here] = [&*pillars, &braces].map(|all| {
            merged(all.iter().copied().filter(|pillar| (pillar.start..pillar.end).contains(&layer)).collect())
        });
        for piece in pieces(&walls_here, &braces_here, space) {
            let Some(Weakness { middle, is_along_y }) = weakness(&piece, z, space) else { continue };
            let (standing, grown) = if is_along_y { (&braces_here, &mut braces) } else { (&walls_here, &mut *pillars) };
            // A brace that has been begun goes on.
            let rank = |pillar: &&Pillar| {
                let distance = space.grid.point(pillar.column, pillar.row).distance(middle) / space.grid.cell;
                (find(&braces_here, pillar.row, pillar.column).is_none(), distance as u32)
            };
            let Some(hub) = piece.iter().min_by_key(rank) else { continue };
            for sign in [-1, 1] {
                let step = |by: i32| {
                    if is_along_y { (hub.row + sign * by, hub.column) } else { (hub.row, hub.column + sign * by) }
                };
                let free = (0..).map(step).filter(|&(row, column)| find(standing, row, column).is_none());
                let count = if find(standing, hub.row, hub.column).is_none() { 2 } else { 1 };
                let tops = space.z(layer as usize)..z;
                grown.extend(free.take(count).map_while(|(row, column)| placer.pillar(column, row, tops.clone())));
            }
        }
    }
    *pillars = merged(std::mem::take(pillars));
    merged(braces)
}

fn find(sorted: &[Pillar], row: i32, column: i32) -> Option<usize> {
    sorted.binary_search_by_key(&(row, column), |pillar| (pillar.row, pillar.column)).ok()
}

/// The groups of pillars that touch, or whose walls are linked at their ends.
fn pieces(walls: &[Pillar], braces: &[Pillar], space: &Space) -> Vec<Vec<Pillar>> {
    let sorted = &merged([walls, braces].concat());
    let mut sets = Sets::new(sorted.len());
    for (index, &Pillar { row, column, .. }) in (0..).zip(sorted) {
        for other in [find(sorted, row, column + 1), find(sorted, row + 1, column)].into_iter().flatten() {
            sets.join([index, other as u32]);
        }
    }
    let runs: Vec<&[Pillar]> = walls.chunk_by(|a, b| (a.row, a.column + 1) == (b.row, b.column)).collect();
    let line =
        |run: &&[Pillar]| (run[0].row, [run[0], run[run.len() - 1]].map(|end| f64::from(end.column) * space.grid.cell));
    let lines: Vec<Line> = runs.iter().map(line).collect();
    for zigzag in
        zigzags(&lines, space.grid.rows_per_wall, space.settings.support.spacing, |_, _, _| may_span(space.settings))
    {
        let firsts: Vec<usize> =
            zigzag.iter().filter_map(|&(run, _)| find(sorted, runs[run][0].row, runs[run][0].column)).collect();
        firsts.windows(2).for_each(|pair| sets.join([pair[0] as u32, pair[1] as u32]));
    }
    let mut pieces = vec![Vec::new(); sorted.len()];
    (0..).zip(sorted).for_each(|(index, &pillar)| pieces[sets.root(index) as usize].push(pillar));
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

struct Weakness {
    middle: Point,
    /// Whether it bends more easily along Y than along X.
    is_along_y: bool,
}

/// `None` if a piece is stiff enough at this height.
fn weakness(piece: &[Pillar], z: f64, space: &Space) -> Option<Weakness> {
    let top = space.z(piece.iter().map(|pillar| pillar.end).max()? as usize);
    let floor = space.z(piece.iter().map(|pillar| pillar.start).min()? as usize);
    let (bead, points) =
        (space.settings.paths.bead_width, piece.iter().map(|pillar| space.grid.point(pillar.column, pillar.row)));
    let middle = points.clone().fold(Point::default(), |sum, point| sum + point) * (1.0 / piece.len() as f64);
    let moment = |product: fn(Point) -> f64| points.clone().map(|point| product(point - middle)).sum::<f64>();
    let (xx, yy, xy) = (moment(|p| p.x * p.x), moment(|p| p.y * p.y), moment(|p| p.x * p.y));
    let least = (xx + yy) / 2.0 - Point::new((xx - yy) / 2.0, xy).length() + piece.len() as f64 * bead * bead / 12.0;
    let leverage = (top - z + STEP_CELLS * space.grid.cell) * (top - floor);
    (least * bead * space.grid.cell < STIFFNESS * leverage * leverage.sqrt())
        .then_some(Weakness { middle, is_along_y: yy <= xx })
}
