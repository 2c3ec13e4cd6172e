//! A tree of boxes, for every search among points, discs and triangles.

use std::ops::Range;

use osteon_model::Vector;

const LEAF_ITEMS: usize = 8;

pub(crate) struct Tree {
    /// The root is first, and each node is followed by its first child.
    pub(crate) nodes: Vec<Node>,
    /// Each item's centre and index, in the order of the leaves.
    items: Vec<(Vector, u32)>,
}

pub(crate) struct Node {
    low: Vector,
    high: Vector,
    items: Range<u32>,
    /// 0 for a leaf.
    second_child: u32,
}

impl Tree {
    pub(crate) fn of_points(points: impl IntoIterator<Item = Vector>) -> Self {
        Self::new(points, |_| Vector::zeros())
    }

    /// `reach` is how far the item with an index goes from its centre along each axis.
    pub(crate) fn new(centres: impl IntoIterator<Item = Vector>, reach: impl Fn(usize) -> Vector) -> Self {
        let mut tree = Self { nodes: Vec::new(), items: centres.into_iter().zip(0..).collect() };
        tree.grow(0..tree.items.len(), &reach);
        tree
    }

    fn grow(&mut self, range: Range<usize>, reach: &impl Fn(usize) -> Vector) {
        let (node, items) = (self.nodes.len(), &mut self.items[range.clone()]);
        let (mut low, mut high) = (Vector::repeat(f64::MAX), Vector::repeat(f64::MIN));
        for (centre, index) in &*items {
            let reach = reach(*index as usize);
            (low, high) = (low.inf(&(centre - reach)), high.sup(&(centre + reach)));
        }
        self.nodes.push(Node { low, high, items: range.start as u32..range.end as u32, second_child: 0 });
        if items.len() > LEAF_ITEMS {
            let (axis, half) = ((high - low).imax(), items.len() / 2);
            items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            self.grow(range.start..range.start + half, reach);
            self.nodes[node].second_child = self.nodes.len() as u32;
            self.grow(range.start + half..range.end, reach);
        }
    }

    pub(crate) fn children(&self, node: usize) -> Option<[usize; 2]> {
        let second = self.nodes[node].second_child as usize;
        (second != 0).then_some([node + 1, second])
    }

    pub(crate) fn items(&self, node: usize) -> impl Iterator<Item = (&Vector, usize)> {
        let Range { start, end } = self.nodes[node].items;
        self.items[start as usize..end as usize].iter().map(|(centre, index)| (centre, *index as usize))
    }

    /// Visits the items of each leaf that costs less than the limit, cheaper branches first. A visit may lower the limit.
    /// Returns the last limit.
    pub(crate) fn search(
        &self,
        mut limit: f64,
        cost: impl Fn(&Node) -> f64,
        mut visit: impl FnMut(&Vector, usize, &mut f64),
    ) -> f64 {
        // Each level halves the items, and leaves one node waiting.
        let (mut waiting, mut count) = ([(0.0, 0); 33], 1);
        while count > 0 {
            count -= 1;
            let (mut least, mut node) = waiting[count];
            while least < limit {
                let Some([first, second]) = self.children(node) else {
                    self.items(node).for_each(|(centre, index)| visit(centre, index, &mut limit));
                    break;
                };
                let (first, second) = ((cost(&self.nodes[first]), first), (cost(&self.nodes[second]), second));
                ((least, node), waiting[count]) = if first.0 <= second.0 { (first, second) } else { (second, first) };
                count += 1;
            }
        }
        limit
    }

    /// The squared distances and indices of the nearest centres, nearest first. The tree must hold that many.
    pub(crate) fn nearest<const COUNT: usize>(&self, to: &Vector) -> [(f64, usize); COUNT] {
        let mut found = [(f64::INFINITY, 0); COUNT];
        let keep = |centre: &Vector, index, limit: &mut f64| {
            let (squared, mut place) = ((centre - to).norm_squared(), COUNT - 1);
            if squared < *limit {
                while place > 0 && found[place - 1].0 > squared {
                    found[place] = found[place - 1];
                    place -= 1;
                }
                found[place] = (squared, index);
                *limit = found[COUNT - 1].0;
            }
        };
        self.search(f64::INFINITY, |node| node.distance_squared(to), keep);
        found
    }
}

impl Node {
    #[inline]
    pub(crate) fn distance_squared(&self, to: &Vector) -> f64 {
        let along = |axis: usize| (self.low[axis] - to[axis]).max(to[axis] - self.high[axis]).max(0.0);
        Vector::new(along(0), along(1), along(2)).norm_squared()
    }

    /// How far along a ray the box begins, or infinity. `inverse` is one over each part of the ray's direction.
    #[inline]
    pub(crate) fn entry(&self, from: &Vector, inverse: &Vector) -> f64 {
        let (mut entry, mut exit) = (0.0, f64::INFINITY);
        for axis in 0..3 {
            let (a, b) =
                ((self.low[axis] - from[axis]) * inverse[axis], (self.high[axis] - from[axis]) * inverse[axis]);
            (entry, exit) = (a.min(b).max(entry), a.max(b).min(exit));
        }
        if entry <= exit { entry } else { f64::INFINITY }
    }
}
