//! What it costs a branch to pass through each cell, and to go on from there.

use osteon_geometry::Point;

use super::frame::Frame;
use crate::support::space::{Space, above};

/// There is no way down from here.
pub(in crate::support::tree) const NO_WAY: u16 = u16::MAX;

/// Costs for each mm of height: in the open, beside the model, and where the model is all round.
const OPEN: f64 = 2.0;
const BESIDE_MODEL: f64 = 6.0;
const ENCLOSED: f64 = 6.0;
/// The cost of a level in which the model takes all of a branch's radius. A branch that was threaded through a small hole
/// would have a neck, and could not be taken off.
const PINCHED: f64 = 5000.0;
/// The cost of leaning across one cell.
const LEANING: u16 = 2;
/// The model is no longer felt beyond this many mm, or where this share of all directions is open.
const BERTH: f64 = 4.5;
const OPEN_SHARE: f64 = 0.2;
/// The cost of standing on the model where it is level, and what is added as it gets steeper and at its edges.
const LANDING: f64 = 400.0;
const STEEP_LANDING: f64 = 300.0;
const EDGE_LANDING: u16 = 30;
/// What is added if all of a branch's radius is beyond an edge. The model within this many levels counts as beneath it.
const OVER_EDGE: f64 = 300.0;
const FOOTING_LEVELS: usize = 3;

pub(super) struct Level {
    /// To the nearest cell that is blocked, in thirds of a cell. It is 0 in such a cell.
    pub(super) clearance: Vec<u8>,
    /// Of passing through each cell, or of landing in one that is blocked.
    cost: Vec<u16>,
}

impl Level {
    /// With each cell's own cost, and as yet nothing for the way on.
    pub(super) fn new(space: &Space, frame: Frame, [low, high]: [f64; 2]) -> Self {
        let (count, support) = (frame.size[0] * frame.size[1], &space.settings.support);
        let mut level = Self { clearance: vec![u8::MAX; count], cost: vec![NO_WAY; count] };
        let middle = |cell: usize| {
            let ([column, row], half) = (frame.corner(cell), (frame.side - space.grid.cell) / 2.0);
            space.grid.point(column, row) + Point::new(half, half)
        };
        for cell in 0..count {
            let ([column, row], mut steepest) = (frame.corner(cell), None::<f32>);
            for (i, j) in (0..frame.columns_per_cell).flat_map(|i| (0..frame.columns_per_cell).map(move |j| (i, j))) {
                for [entry, exit] in space.columns.solid(column + i, row + j) {
                    if f64::from(entry.z) < high && f64::from(exit.z) + support.top_gap > low {
                        let rise = if f64::from(exit.z) < high { exit.rise } else { 0.0 };
                        steepest = Some(steepest.map_or(rise, |other| other.min(rise)));
                    }
                }
            }
            let is_forbidden = !support.forbid.is_empty()
                && [low, (low + high) / 2.0, high].iter().any(|&z| space.zones.forbids(above(middle(cell), z)));
            if is_forbidden || steepest.is_some() {
                level.clearance[cell] = 0;
            }
            if let Some(rise) = steepest.filter(|_| !is_forbidden && !support.bed_only) {
                level.cost[cell] = (LANDING + STEEP_LANDING * f64::from(1.0 - rise)) as u16;
            }
        }
        let columns = frame.size[0];
        spread(&mut level.clearance, columns);
        for cell in 0..count {
            if level.clearance[cell] == 0 {
                let beside = [cell.wrapping_sub(1), cell + 1, cell.wrapping_sub(columns), cell + columns];
                let edges = beside.iter().filter(|&&other| level.clearance.get(other) != Some(&0)).count();
                level.cost[cell] = level.cost[cell].saturating_add(EDGE_LANDING * edges as u16);
                continue;
            }
            let nearness = (1.0 - f64::from(level.clearance[cell]) / 3.0 * frame.side / BERTH).max(0.0);
            let openness = space.enclosure.openness(above(middle(cell), (low + high) / 2.0));
            let per_mm = OPEN + BESIDE_MODEL * nearness * nearness + ENCLOSED * (1.0 - openness / OPEN_SHARE).max(0.0);
            level.cost[cell] = (per_mm * (high - low)).ceil() as u16;
        }
        level
    }

    /// For a branch that comes into this level at each cell. It cannot lean through the model, and lands only straight down.
    fn cheapest_from_above(&self, costs: &[u16], columns: usize) -> Vec<u16> {
        let free = |costs: Vec<u16>| -> Vec<u16> {
            costs.into_iter().zip(&self.clearance).map(|(cost, &clear)| if clear > 0 { cost } else { NO_WAY }).collect()
        };
        let along_x = |costs: &[u16]| costs.chunks(columns).flat_map(|row| least_beside(row, 1)).collect::<Vec<_>>();
        // A square of nine cells, and then a cross of five, make the 21.
        let straight = free(costs.to_vec());
        let or_moved = |stay: &[u16], moved: Vec<u16>| -> Vec<u16> {
            stay.iter().zip(moved).map(|(&stay, moved)| stay.min(plus(moved, LEANING))).collect()
        };
        let square = free(or_moved(&straight, least_beside(&along_x(&straight), columns)));
        let cross = along_x(&square).into_iter().zip(least_beside(&square, columns)).map(|(a, b)| a.min(b));
        let cells = or_moved(&square, cross.collect()).into_iter().zip(costs.iter().zip(&self.clearance));
        cells.map(|(leaning, (&landing, &clearance))| if clearance > 0 { leaning } else { landing }).collect()
    }
}

/// Turns zeros into each cell's distance from the nearest, in which a step is 3 and a diagonal 4.
fn spread(distances: &mut [u8], columns: usize) {
    for _ in 0..2 {
        for cell in columns + 1..distances.len() {
            let from = |back: usize, step: u8| distances[cell - back].saturating_add(step);
            let nearest = from(1, 3).min(from(columns, 3)).min(from(columns + 1, 4)).min(from(columns - 1, 4));
            distances[cell] = distances[cell].min(nearest);
        }
        distances.reverse();
    }
}

/// For each cell of the last level, how far it is to one that has no model close beneath it, in thirds of a cell.
pub(super) fn footing(levels: &[Level], frame: Frame) -> Vec<u8> {
    let mut footing = vec![0; frame.size[0] * frame.size[1]];
    for level in levels.iter().rev().take(FOOTING_LEVELS) {
        for (cell, &clearance) in footing.iter_mut().zip(&level.clearance) {
            *cell |= if clearance == 0 { u8::MAX } else { 0 };
        }
    }
    spread(&mut footing, frame.size[0]);
    footing
}

/// The cost of each cell of each level, with the cheapest way on from it, for a branch of this radius.
pub(super) fn sum_upwards(levels: &[Level], footings: &[Vec<u8>], frame: Frame, radius: f64) -> Vec<Vec<u16>> {
    let [pinched, over_edge]: [[u16; 256]; 2] = [PINCHED, OVER_EDGE].map(|worst| {
        std::array::from_fn(|thirds| {
            let lost = (1.0 - thirds as f64 / 3.0 * frame.side / radius).max(0.0);
            (worst * lost * lost) as u16
        })
    });
    let mut sums: Vec<Vec<u16>> = Vec::with_capacity(levels.len());
    for (index, level) in levels.iter().enumerate() {
        let from_below = |below: &Vec<u16>| levels[index - 1].cheapest_from_above(below, frame.size[0]);
        let onwards = sums.last().map_or_else(|| vec![0; level.cost.len()], from_below);
        let sum = |cell: usize| match level.clearance[cell] {
            0 => plus(level.cost[cell], over_edge[usize::from(footings[index][cell])]),
            clearance => plus(onwards[cell], level.cost[cell].saturating_add(pinched[usize::from(clearance)])),
        };
        sums.push((0..level.cost.len()).map(sum).collect());
    }
    sums
}

/// However dear a way becomes, it is still a way.
fn plus(way: u16, more: u16) -> u16 {
    if way == NO_WAY { NO_WAY } else { way.saturating_add(more).min(NO_WAY - 1) }
}

/// The least of each cost and of those that are `stride` before and after it.
fn least_beside(costs: &[u16], stride: usize) -> Vec<u16> {
    let mut least = costs.to_vec();
    least.iter_mut().skip(stride).zip(costs).for_each(|(least, &before)| *least = before.min(*least));
    least.iter_mut().zip(costs.iter().skip(stride)).for_each(|(least, &after)| *least = after.min(*least));
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dearest_way_can_still_be_leant_towards() {
        let level = Level { clearance: vec![3; 5], cost: vec![0; 5] };
        let dearest = NO_WAY - 1;
        let from_above = level.cheapest_from_above(&[dearest, NO_WAY, NO_WAY, NO_WAY, NO_WAY], 5);
        assert_eq!(from_above, [dearest, dearest, dearest, NO_WAY, NO_WAY]);
    }
}
