//! Finds the items that are near a point, while more are added.

use osteon_geometry::{Bounds, Point};

const END: u32 = u32::MAX;

pub(super) struct Buckets<T> {
    bounds: Bounds,
    side: f64,
    columns: usize,
    /// The last item of each bucket. Each item has the one that was added to its bucket before it.
    heads: Vec<u32>,
    items: Vec<(T, u32)>,
}

impl<T: Copy> Buckets<T> {
    pub(super) fn new(bounds: Bounds, side: f64) -> Self {
        let [columns, rows] = [bounds.size().x, bounds.size().y].map(|mm| (mm / side) as usize + 1);
        Self { bounds, side, columns, heads: vec![END; columns * rows], items: Vec::new() }
    }

    /// What is out of bounds is left out.
    pub(super) fn add(&mut self, at: Point, item: T) {
        if self.bounds.contains(at) {
            let [column, row] = self.bucket(at);
            let before = std::mem::replace(&mut self.heads[row * self.columns + column], self.items.len() as u32);
            self.items.push((item, before));
        }
    }

    /// All that is within `reach`, and some that is further.
    pub(super) fn near(&self, at: Point, reach: f64) -> impl Iterator<Item = T> + '_ {
        let [[left, low], [right, high]] = [-reach, reach].map(|by| self.bucket(at + Point::new(by, by)));
        let heads = (low..=high).flat_map(move |row| &self.heads[row * self.columns..][left..=right]);
        let entry = |index: u32| self.items.get(index as usize);
        heads.flat_map(move |&head| std::iter::successors(entry(head), move |item| entry(item.1))).map(|item| item.0)
    }

    fn bucket(&self, at: Point) -> [usize; 2] {
        let place = (at - self.bounds.low) * (1.0 / self.side);
        [(place.x as usize).min(self.columns - 1), (place.y as usize).min(self.heads.len() / self.columns - 1)]
    }
}
