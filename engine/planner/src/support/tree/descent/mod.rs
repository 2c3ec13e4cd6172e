//! The cheapest way down from every place round the model, on a coarse grid.
//!
//! The grid's levels are each a few layers thick: as many as a branch takes to lean across to any of the 21 cells round
//! it. The cost of a cell is summed from the bed up. It is higher near the model and in its cavities, and a way that ends
//! on the model costs as much as a long way to the bed.

mod costs;
mod frame;

pub(super) use costs::NO_WAY;
use costs::{Level, footing, sum_upwards};
use frame::{Frame, LEAN_CELLS};
use osteon_geometry::Point;
use rayon::prelude::*;

use crate::support::space::Space;

/// The radii, in beads, for which costs are summed.
const GIRTHS: [f64; 3] = [4.0, 9.0, 18.0];
/// A branch thickens on its way down, so it follows the first girth that is this many times its own, or else the last.
const THICKENING: f64 = 1.3;

pub(super) struct Descent {
    frame: Frame,
    /// The first layer of each level, and then the count of layers.
    starts: Vec<usize>,
    levels: Vec<Level>,
    /// For branches of each girth: their radius, and the cost of each cell of each level.
    radii: [f64; GIRTHS.len()],
    costs: Vec<Vec<Vec<u16>>>,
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
        let footings: Vec<_> = (0..levels.len()).into_par_iter().map(|top| footing(&levels[..=top], frame)).collect();
        let radii = GIRTHS.map(|beads| beads * space.settings.paths.bead_width);
        let costs = radii.par_iter().map(|&radius| sum_upwards(&levels, &footings, frame, radius)).collect();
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
        let girth = self.radii[..GIRTHS.len() - 1].partition_point(|&other| other < THICKENING * radius);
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
