//! A region's edges, filed by the square cells that they pass through.

use crate::{Bounds, Point, Region, Rows, edges};

/// Cells grow until there are about this many for each edge at most.
const CELLS_PER_EDGE: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
    pub loop_index: u32,
    /// The index of `from` in its loop.
    pub vertex: u32,
}

pub struct EdgeGrid {
    edges: Vec<Edge>,
    cells: Rows<u32>,
    frame: Frame,
}

struct Frame {
    origin: Point,
    cells_per_mm: f64,
    columns: i32,
    rows: i32,
}

impl EdgeGrid {
    pub fn new(region: &Region) -> Self {
        Self::of(&region.loops, 0)
    }

    /// Of open paths, each of which counts as a loop.
    pub fn of_paths(paths: &[Vec<Point>]) -> Self {
        Self::of(paths, 1)
    }

    fn of(loops: &[Vec<Point>], missing_edges: usize) -> Self {
        let mut all = Vec::with_capacity(loops.iter().map(Vec::len).sum());
        for (loop_index, points) in (0..).zip(loops) {
            let edges = (0..).zip(edges(points)).take(points.len().saturating_sub(missing_edges));
            all.extend(edges.map(|(vertex, (from, to))| Edge { from, to, loop_index, vertex }));
        }
        let bounds =
            if all.is_empty() { Bounds::of([Point::default()]) } else { Bounds::of(loops.iter().flatten().copied()) };
        let size = bounds.size();
        let cells_per_mm = 1.0 / (size.x * size.y / (CELLS_PER_EDGE * all.len().max(1) as f64)).sqrt().max(1.0);
        let count = |extent: f64| (extent * cells_per_mm) as i32 + 1;
        let frame = Frame { origin: bounds.low, cells_per_mm, columns: count(size.x), rows: count(size.y) };
        let mut entries = Vec::with_capacity(2 * all.len());
        for (index, edge) in (0..).zip(&all) {
            frame.cells_under(edge.from, edge.to, |cells| entries.extend(cells.map(|cell| (cell, index))));
        }
        Self { edges: all, cells: Rows::new(&entries), frame }
    }

    /// Calls `visit(fraction, edge)` for each edge that the segment meets, in no order and perhaps more than once.
    #[inline]
    pub fn crossings(&self, from: Point, to: Point, mut visit: impl FnMut(f64, &Edge)) {
        let step = to - from;
        self.frame.cells_under(from, to, |cells| {
            for &index in self.cells.span(cells) {
                let edge = &self.edges[index as usize];
                if (step.cross(edge.from - from) > 0.0) != (step.cross(edge.to - from) > 0.0) {
                    let side = edge.to - edge.from;
                    let fraction = (edge.from - from).cross(side) / step.cross(side);
                    if (0.0..=1.0).contains(&fraction) {
                        visit(fraction, edge);
                    }
                }
            }
        });
    }

    pub fn is_crossed_by(&self, from: Point, to: Point) -> bool {
        let mut crossed = false;
        self.crossings(from, to, |_, _| crossed = true);
        crossed
    }

    /// The nearest point of any edge, if it is within `reach`.
    pub fn nearest(&self, point: Point, reach: f64) -> Option<(Point, &Edge)> {
        let Frame { origin, cells_per_mm, columns, rows } = self.frame;
        let span = |middle: f64, count: i32| {
            [middle - reach, middle + reach].map(|mm| ((mm * cells_per_mm) as i32).clamp(0, count - 1))
        };
        let ([left, right], [low, high]) = (span(point.x - origin.x, columns), span(point.y - origin.y, rows));
        let (mut nearest, mut least) = (None, reach * reach);
        for &index in (low..=high).flat_map(|row| self.cells.span(row * columns + left..row * columns + right + 1)) {
            let edge = &self.edges[index as usize];
            let foot = point.nearest_on(edge.from, edge.to);
            if foot.distance_squared(point) < least {
                (nearest, least) = (Some((foot, edge)), foot.distance_squared(point));
            }
        }
        nearest
    }

    /// The loops that cross themselves or another loop, in rising order. Touching is not crossing.
    pub fn crossing_loops(&self) -> Vec<usize> {
        let straddles =
            |a: &Edge, b: &Edge| (a.to - a.from).cross(b.from - a.from) * (a.to - a.from).cross(b.to - a.from) < 0.0;
        let mut loops = Vec::new();
        for cell in self.cells.range() {
            let indices = self.cells.row(cell);
            for (position, &first) in indices.iter().enumerate() {
                let a = &self.edges[first as usize];
                for b in indices[..position].iter().map(|&second| &self.edges[second as usize]) {
                    if straddles(a, b) && straddles(b, a) {
                        loops.extend([a.loop_index as usize, b.loop_index as usize]);
                    }
                }
            }
        }
        loops.sort_unstable();
        loops.dedup();
        loops
    }
}

impl Frame {
    /// Visits one run of cells for each row of the grid that the segment passes through.
    #[inline]
    fn cells_under(&self, from: Point, to: Point, mut visit: impl FnMut(std::ops::Range<i32>)) {
        let (a, b) = ((from - self.origin) * self.cells_per_mm, (to - self.origin) * self.cells_per_mm);
        let (low, high) = if a.y <= b.y { (a, b) } else { (b, a) };
        let row_of = |y: f64| (y as i32).clamp(0, self.rows - 1);
        let column_of = |x: f64| (x as i32).clamp(0, self.columns - 1);
        let (first, last) = (row_of(low.y), row_of(high.y));
        let mut entry = low.x;
        for row in first..=last {
            let exit = if row == last {
                high.x
            } else {
                low.x + (high.x - low.x) * (f64::from(row + 1) - low.y) / (high.y - low.y)
            };
            let (left, right) = if entry < exit { (entry, exit) } else { (exit, entry) };
            visit(row * self.columns + column_of(left - 1e-9)..row * self.columns + column_of(right + 1e-9) + 1);
            entry = exit;
        }
    }
}
