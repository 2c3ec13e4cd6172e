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

    /// A loop with a chord for each stretch that is far from the support. Grown by `distance`, it covers the same support
    /// as the whole loop would. Elsewhere it may cross itself.
    pub(super) fn abridged(&self, points: &[Point], distance: f64) -> Vec<Point> {
        // A mitre reaches up to √2 times as far.
        let margin = 1.5 * distance;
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
        let in_columns =
            |row: usize| self.taken[row * (self.size[0] + 1) + right] - self.taken[row * (self.size[0] + 1) + left];
        in_columns(high) > in_columns(low)
    }

    /// The first and the last corner of the cells that a box touches, along each axis.
    fn corners(&self, bounds: &Bounds) -> [[usize; 2]; 2] {
        let [low, high] = [bounds.low, bounds.high].map(|point| (point - self.origin) * self.cells_per_mm);
        let span = |low: f64, high: f64, count: usize| [low, high + 1.0].map(|cells| (cells as usize).min(count));
        [span(low.x, high.x, self.size[0]), span(low.y, high.y, self.size[1])]
    }
}

#[cfg(test)]
mod tests {
    use osteon_geometry::Region;
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn star(radii: &[f64]) -> Vec<Point> {
        let angle = 360.0 / radii.len() as f64;
        (0..).zip(radii).map(|(index, &radius)| Point::at_degrees(angle * f64::from(index)) * radius).collect()
    }

    fn square((x, y): (f64, f64)) -> Bounds {
        Bounds::of([Point::new(x, y)]).grown(2.0)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

        #[test]
        fn an_abridged_outline_grows_over_the_same_support(
            radii in vec(12.0..30.0, 3..80),
            places in vec((-35.0..35.0, -35.0..35.0), 1..12),
        ) {
            let (outline, boxes) = (star(&radii), places.into_iter().map(square).collect::<Vec<_>>());
            let support = Region::from_loops(&boxes.iter().map(Bounds::corners).collect::<Vec<_>>());
            let abridged = Vicinity::of(&boxes).abridged(&outline, 3.0);
            let [whole, near] = [outline, abridged].map(|points| support.minus(&Region { loops: vec![points] }.offset(3.0)));
            prop_assert!(whole.minus(&near).area() + near.minus(&whole).area() < 0.01);
        }
    }

    #[test]
    fn an_outline_keeps_few_vertices_far_from_the_support() {
        let outline = star(&[30.0; 360]);
        let kept = |place| Vicinity::of(&[square(place)]).abridged(&outline, 1.0).len();
        assert!((12..40).contains(&kept((0.0, 30.0))) && kept((50.0, 0.0)) < 3);
    }
}
