//! The cells of a level.

use osteon_geometry::{Bounds, Point, ceil, round};

use crate::support::space::Space;

/// How far a branch can lean within a level, in cells.
pub(super) const LEAN_CELLS: f64 = 2.24;
/// Branches may go this far outside the model's footprint in mm, or in beads if that is further.
const MARGIN_MM: f64 = 8.0;
const MARGIN_BEADS: f64 = 20.0;
const MAX_CELLS: f64 = 8e6;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The column and the row of the support grid at which the first cell starts.
    first: [i32; 2],
    pub(super) columns_per_cell: i32,
    pub(super) size: [usize; 2],
    /// Of a cell, in mm.
    pub(super) side: f64,
}

impl Frame {
    pub(super) fn new(space: &Space, lean: f64, top: f64) -> Self {
        let [width, depth, _] = space.settings.printer.build_volume;
        let margin = MARGIN_MM.max(MARGIN_BEADS * space.settings.paths.bead_width);
        let room = Bounds::of(space.bounds.map(|corner| Point::new(corner.x, corner.y))).grown(margin);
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
    pub(super) fn cell(&self, point: Point) -> Option<usize> {
        let along = |axis: usize, mm: f64| {
            let column = round(mm * f64::from(self.columns_per_cell) / self.side) as i32 - self.first[axis];
            usize::try_from(column.div_euclid(self.columns_per_cell)).ok().filter(|&at| at < self.size[axis])
        };
        Some(along(1, point.y)? * self.size[0] + along(0, point.x)?)
    }

    /// The first column and row of the support grid in a cell.
    pub(super) fn corner(&self, cell: usize) -> [i32; 2] {
        let place = [cell % self.size[0], cell / self.size[0]];
        [0, 1].map(|axis| self.first[axis] + place[axis] as i32 * self.columns_per_cell)
    }
}
