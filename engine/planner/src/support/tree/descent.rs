//! The cheapest way down from every place round the model, on a coarse grid.
//!
//! The grid's levels are each a few layers thick: as many as a branch takes to lean across to any of the 21 cells round
//! it. The cost of a cell is summed from the bed up. It is higher near the model and in its cavities, and a way that ends
//! on the model costs as much as a long way to the bed.

use osteon_geometry::{Bounds, Point, ceil, round};
use rayon::prelude::*;

use crate::support::space::{Space, above};

/// There is no way down from here.
pub(super) const NO_WAY: u16 = u16::MAX;

/// How far a branch can lean within a level, in cells.
const LEAN_CELLS: f64 = 2.24;
/// In mm. Branches may go this far outside the model's footprint.
const MARGIN: f64 = 8.0;
const MAX_CELLS: f64 = 8e6;

/// Costs for each mm of height: in the open, beside the model, and where the model is all round.
const OPEN: f64 = 2.0;
const BESIDE_MODEL: f64 = 6.0;
const ENCLOSED: f64 = 6.0;
/// The radii, in beads, for which costs are summed.
const GIRTHS: [f64; 3] = [4.0, 7.0, 11.0];
/// The cost of a level in which the model takes all of a branch's radius. A branch that was threaded through a small hole
/// would have a neck, and could not be taken off.
const PINCHED: f64 = 900.0;
/// The cost of leaning across one cell.
const LEANING: u16 = 2;
/// The model is no longer felt beyond this many mm, or where this share of all directions is open.
const BERTH: f64 = 4.5;
const OPEN_SHARE: f64 = 0.2;
/// The cost of standing on the model where it is level, and what is added as it gets steeper and at its edges.
const LANDING: f64 = 400.0;
const STEEP_LANDING: f64 = 300.0;
const EDGE_LANDING: u16 = 30;

pub(super) struct Descent {
    frame: Frame,
    /// The first layer of each level, and then the count of layers.
    starts: Vec<usize>,
    levels: Vec<Level>,
    /// For branches of each girth: their radius, and the cost of each cell of each level.
    radii: [f64; GIRTHS.len()],
    costs: Vec<Vec<Vec<u16>>>,
}

#[derive(Clone, Copy)]
struct Frame {
    /// The column and the row of the support grid at which the first cell starts.
    first: [i32; 2],
    columns_per_cell: i32,
    size: [usize; 2],
    /// Of a cell, in mm.
    side: f64,
}

struct Level {
    /// To the nearest cell that is blocked, in thirds of a cell. It is 0 in such a cell.
    clearance: Vec<u8>,
    /// Of passing through each cell, or of landing in one that is blocked.
    cost: Vec<u16>,
}

impl Descent {
    /// `lean` is the tangent of the branch angle.
    pub(super) fn new(space: &Space, lean: f64, layer_count: usize) -> Self {
        let frame = Frame::new(space, lean, space.z(layer_count));
        let mut starts = vec![0];
        for layer in 1..=layer_count {
            let is_full = (space.z(layer) - space.z(starts[starts.len() - 1])) * lean >= LEAN_CELLS * frame.side;
            starts.extend((is_full || layer == layer_count).then_some(layer));
        }
        let level = |ends: &[usize]| Level::new(space, frame, [space.z(ends[0]), space.z(ends[1])]);
        let levels: Vec<Level> = starts.par_windows(2).map(level).collect();
        let radii = GIRTHS.map(|beads| beads * space.settings.paths.bead_width);
        let costs = radii.par_iter().map(|&radius| sum_upwards(&levels, frame, radius)).collect();
        Self { frame, starts, levels, radii, costs }
    }

    pub(super) fn level_of(&self, layer: usize) -> usize {
        self.starts.partition_point(|&start| start <= layer) - 1
    }

    pub(super) fn layers_of(&self, level: usize) -> std::ops::Range<usize> {
        self.starts[level]..self.starts[level + 1]
    }

    /// The moves that a branch can make within a level.
    pub(super) fn moves(&self) -> impl Iterator<Item = Point> + '_ {
        let square = (-2..=2).flat_map(|x| (-2..=2).map(move |y| Point::new(x.into(), y.into())));
        square.filter(|by| by.length() <= LEAN_CELLS).map(|by| by * self.frame.side)
    }

    /// The cost of leaving a level at this point, or of landing there if the model is in the way.
    pub(super) fn cost(&self, level: usize, point: Point, radius: f64) -> u16 {
        let girth = self.radii[..GIRTHS.len() - 1].partition_point(|&other| other < radius);
        self.frame.cell(point).map_or(NO_WAY, |cell| self.costs[girth][level][cell])
    }

    /// Roughly how far it is to anything in the way within a level, in mm.
    #[inline]
    pub(super) fn clearance(&self, level: usize, point: Point) -> f64 {
        let thirds = self.frame.cell(point).map_or(u8::MAX, |cell| self.levels[level].clearance[cell]);
        f64::from(thirds) / 3.0 * self.frame.side
    }

    /// Whether a branch that is here in this layer can get down at all.
    pub(super) fn has_way(&self, layer: usize, point: Point) -> bool {
        let Some(below) = self.level_of(layer).checked_sub(1) else { return true };
        let is_near = |by: &Point| by.length() < 1.5 * self.frame.side;
        self.moves().filter(is_near).any(|by| self.cost(below, point + by, 0.0) != NO_WAY)
    }
}

impl Frame {
    fn new(space: &Space, lean: f64, top: f64) -> Self {
        let [width, depth, _] = space.settings.printer.build_volume;
        let room = Bounds::of(space.bounds.map(|corner| Point::new(corner.x, corner.y))).grown(MARGIN);
        let cells = |side: f64| room.size().x * room.size().y * top * lean / (LEAN_CELLS * side * side * side);
        let columns_per_cell = (2..).find(|&count| cells(f64::from(count) * space.grid.cell) <= MAX_CELLS).unwrap_or(2);
        let span = |low: f64, high: f64, bed: f64| [low.max(0.0), high.min(bed)].map(|mm| ceil(mm / space.grid.cell));
        let spans = [span(room.low.x, room.high.x, width), span(room.low.y, room.high.y, depth)];
        Self {
            first: spans.map(|[first, _]| first),
            columns_per_cell,
            size: spans.map(|[first, end]| ((end - first) / columns_per_cell + 1) as usize),
            side: f64::from(columns_per_cell) * space.grid.cell,
        }
    }

    #[inline]
    fn cell(&self, point: Point) -> Option<usize> {
        let along = |axis: usize, mm: f64| {
            let column = round(mm * f64::from(self.columns_per_cell) / self.side) as i32 - self.first[axis];
            usize::try_from(column.div_euclid(self.columns_per_cell)).ok().filter(|&at| at < self.size[axis])
        };
        Some(along(1, point.y)? * self.size[0] + along(0, point.x)?)
    }

    /// The first column and row of the support grid in a cell.
    fn corner(&self, cell: usize) -> [i32; 2] {
        let place = [cell % self.size[0], cell / self.size[0]];
        [0, 1].map(|axis| self.first[axis] + place[axis] as i32 * self.columns_per_cell)
    }
}

impl Level {
    /// With each cell's own cost, and as yet nothing for the way on.
    fn new(space: &Space, frame: Frame, [low, high]: [f64; 2]) -> Self {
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
        level.spread_clearance(columns);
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

    /// A chamfer distance, in which a step is 3 and a diagonal 4.
    fn spread_clearance(&mut self, columns: usize) {
        for _ in 0..2 {
            for cell in columns + 1..self.clearance.len() {
                let from = |back: usize, step: u8| self.clearance[cell - back].saturating_add(step);
                let nearest = from(1, 3).min(from(columns, 3)).min(from(columns + 1, 4)).min(from(columns - 1, 4));
                self.clearance[cell] = self.clearance[cell].min(nearest);
            }
            self.clearance.reverse();
        }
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
            stay.iter().zip(moved).map(|(&stay, moved)| stay.min(moved.saturating_add(LEANING))).collect()
        };
        let square = free(or_moved(&straight, least_beside(&along_x(&straight), columns)));
        let cross = along_x(&square).into_iter().zip(least_beside(&square, columns)).map(|(a, b)| a.min(b));
        let cells = or_moved(&square, cross.collect()).into_iter().zip(costs.iter().zip(&self.clearance));
        cells.map(|(leaning, (&landing, &clearance))| if clearance > 0 { leaning } else { landing }).collect()
    }
}

/// The cost of each cell of each level, with the cheapest way on from it, for a branch of this radius.
fn sum_upwards(levels: &[Level], frame: Frame, radius: f64) -> Vec<Vec<u16>> {
    let pinched: [u16; 256] = std::array::from_fn(|thirds| {
        let lost = (1.0 - thirds as f64 / 3.0 * frame.side / radius).max(0.0);
        (PINCHED * lost * lost) as u16
    });
    let mut sums: Vec<Vec<u16>> = Vec::with_capacity(levels.len());
    for (index, level) in levels.iter().enumerate() {
        let from_below = |below: &Vec<u16>| levels[index - 1].cheapest_from_above(below, frame.size[0]);
        let onwards = sums.last().map_or_else(|| vec![0; level.cost.len()], from_below);
        let sum = |((&own, &clearance), onwards): ((&u16, &u8), u16)| match (clearance, onwards) {
            (0, _) => own,
            (_, NO_WAY) => NO_WAY,
            _ => own.saturating_add(pinched[usize::from(clearance)]).saturating_add(onwards).min(NO_WAY - 1),
        };
        sums.push(level.cost.iter().zip(&level.clearance).zip(onwards).map(sum).collect());
    }
    sums
}

/// The least of each cost and of those that are `stride` before and after it.
fn least_beside(costs: &[u16], stride: usize) -> Vec<u16> {
    let mut least = costs.to_vec();
    least.iter_mut().skip(stride).zip(costs).for_each(|(least, &before)| *least = before.min(*least));
    least.iter_mut().zip(costs.iter().skip(stride)).for_each(|(least, &after)| *least = after.min(*least));
    least
}
