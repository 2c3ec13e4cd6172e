//! The part of a layer that its support is near. The model's outlines need their detail only there.

use osteon_geometry::{Bounds, Point};

/// The side of a cell in mm, unless there would be more than so many along an edge.
const CELL: f64 = 1.5;
const MOST_CELLS: f64 = 160.0;

pub(super) struct Vicinity {
    origin: Point,
    cells_per_mm: f64,
    size: [usize; 2],
    /// For each corner of the cells, how many of those below it and to its left have support.
    taken: Vec<u16>,
}

impl Vicinity {
    /// All of the support lies within these boxes.
    pub(super) fn of(boxes: &[Bounds]) -> Self {
        let all = Bounds::of(boxes.iter().flat_map(|bounds| [bounds.low, bounds.high]));
        let cells_per_mm = (1.0 / CELL).min(MOST_CELLS / all.size().x.max(all.size().y));
        let size = [all.size().x, all.size().y].map(|mm| (mm * cells_per_mm) as usize + 1);
        let stride = size[0] + 1;
        let mut this = Self { origin: all.low, cells_per_mm, size, taken: vec![0; stride * (size[1] + 1)] };
        for bounds in boxes {
            let [[left, right], [low, high]] = this.corners(bounds);
            (low + 1..=high).for_each(|row| this.taken[row * stride..][left + 1..=right].fill(1));
        }
        for row in 1..=size[1] {
            let mut in_row = 0;
            for corner in row * stride..(row + 1) * stride {
                in_row += this.taken[corner];
                this.taken[corner] = in_row + this.taken[corner - stride];
            }
        }
        this
    }

    /// A loop with a chord for each stretch that keeps `margin` from the support. Within that margin it has the same
    /// edges, and winds round the same points. Elsewhere it may cross itself.
    pub(super) fn abridged(&self, points: &[Point], margin: f64) -> Vec<Point> {
        let Some(&first) = points.first() else { return Vec::new() };
        let (mut kept, mut stretch) = (vec![first], Bounds::of([first]));
        for pair in points.windows(2) {
            stretch = Bounds::of([stretch.low, stretch.high, pair[1]]);
            if self.reaches(&stretch.grown(margin)) {
                kept.push(pair[0]);
                stretch = Bounds::of(pair.iter().copied());
            }
        }
        kept.extend(points.last());
        kept
    }

    fn reaches(&self, bounds: &Bounds) -> bool {
        let [[left, right], [low, high]] = self.corners(bounds);
        let in_columns = |row: usize| self.taken[row * (self.size[0] + 1) + right] - self.taken[row * (self.size[0] + 1) + left];
        in_columns(high) > in_columns(low)
    }

    /// The first and the last corner of the cells that a box touches, along each axis.
    fn corners(&self, bounds: &Bounds) -> [[usize; 2]; 2] {
        let [low, high] = [bounds.low, bounds.high].map(|point| (point - self.origin) * self.cells_per_mm);
        let span = |low: f64, high: f64, count: usize| [low, high + 1.0].map(|cells| (cells as usize).min(count));
        [span(low.x, high.x, self.size[0]), span(low.y, high.y, self.size[1])]
    }
}
