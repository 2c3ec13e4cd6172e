//! Ribs: branching walls, one bead thick, that hold points from beneath (after Tricard, Claux and Lefebvre, 2020).
//!
//! They are grown from the top down. In each layer the loose ends draw in and the rest straightens, by no more than a
//! bead may overhang. So each layer rests on the next one down. A tree's canopy and lightning infill are both ribs.

mod buckets;
mod hold;
mod paths;

pub(crate) use hold::{Need, Rules, hold};
use osteon_geometry::Point;
pub(crate) use paths::{Fence, RibPaths};

/// In mm. A longer edge gets a node in its middle, so that testing the nodes tests the rib.
const LONGEST_EDGE: f64 = 2.0;
/// A junction moves by at most this share of a step, since it moves its ribs sideways.
const STRAIGHTENING: f64 = 0.6;

/// The ribs that hang on one root, in one layer.
pub(crate) struct Ribs<Root> {
    pub(crate) root: Root,
    /// The root comes first, and each node after its parent.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    at: Point,
    /// The root is its own.
    parent: usize,
}

impl<Root> Ribs<Root> {
    pub(crate) fn new(at: Point, root: Root) -> Self {
        Self { root, nodes: vec![Node { at, parent: 0 }] }
    }

    /// Where the root is.
    pub(crate) fn at(&self) -> Point {
        self.nodes[0].at
    }

    pub(crate) fn move_root(&mut self, to: Point) {
        self.nodes[0].at = to;
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.nodes.iter().map(|node| node.at)
    }

    /// Where a node is.
    pub(crate) fn point(&self, node: usize) -> Point {
        self.nodes[node].at
    }

    /// The points from a node to the root, with both.
    pub(crate) fn way_in(&self, node: usize) -> impl Iterator<Item = Point> + '_ {
        std::iter::successors(Some(node), |&node| (node > 0).then(|| self.nodes[node].parent))
            .map(|node| self.point(node))
    }

    pub(crate) fn is_bare(&self) -> bool {
        self.nodes.len() == 1
    }

    /// Takes in the ribs of another root, with a rib to that root from the node that is `from` in [`Self::points`].
    pub(crate) fn absorb(&mut self, from: usize, other: Self) {
        let joint = self.extend(from, other.at());
        let shifted = |node: &Node| Node { parent: joint + node.parent, ..*node };
        self.nodes.extend(other.nodes[1..].iter().map(shifted));
    }

    /// Goes down a layer. Nothing moves further than `step`, and `steer` may change where a node goes from and to.
    /// What is within `hub` of the root is joined straight to it.
    pub(crate) fn draw_in(&mut self, step: f64, hub: f64, steer: impl Fn(Point, Point) -> Point) {
        // For each node: the sum of the directions to its neighbours, the nearest of them, and whether it has a child.
        let mut pulls = vec![(Point::default(), f64::MAX, false); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            let edge = self.nodes[node.parent].at - node.at;
            for (end, sign) in [(index, 1.0), (node.parent, -1.0)] {
                let (pull, nearest, _) = &mut pulls[end];
                *pull = *pull + edge.unit() * sign;
                *nearest = nearest.min(edge.length());
            }
            pulls[node.parent].2 = true;
        }
        let old = std::mem::take(&mut self.nodes);
        self.nodes.push(old[0]);
        // Where each old node is among the new ones. One that is dropped passes its children to its parent.
        let mut places = vec![0; old.len()];
        for (index, node) in old.iter().enumerate().skip(1) {
            let (pull, nearest, has_child) = pulls[index];
            let is_in_hub = node.at.distance(old[0].at) < hub;
            let parent = if is_in_hub { 0 } else { places[node.parent] };
            let length = node.at.distance(self.nodes[parent].at);
            places[index] = if length <= if has_child { step / 2.0 } else { step } || (is_in_hub && !has_child) {
                parent
            } else if has_child {
                let by = capped(pull * (nearest / 3.0), STRAIGHTENING * step);
                self.extend(parent, steer(node.at, node.at + by))
            } else {
                self.extend(parent, steer(node.at, node.at + pull * step))
            };
        }
    }

    /// Takes out the nodes that are `cut`. Gives what is left on the root if that is not cut, and then each part that has
    /// come loose, with a root from `new_root`.
    pub(crate) fn cut(self, is_cut: impl Fn(Point) -> bool, new_root: impl Fn() -> Root, parts: &mut Vec<Self>) {
        let Some(first_cut) = self.nodes.iter().position(|node| is_cut(node.at)) else { return parts.push(self) };
        let mut root = Some(self.root).filter(|_| first_cut > 0);
        // The part that each node went to, and its place there.
        let mut places: Vec<Option<(usize, usize)>> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            places.push(match places.get(node.parent).copied().flatten() {
                _ if index >= first_cut && is_cut(node.at) => None,
                Some((part, parent)) => Some((part, parts[part].extend(parent, node.at))),
                None => {
                    parts.push(Self::new(node.at, root.take().unwrap_or_else(&new_root)));
                    Some((parts.len() - 1, 0))
                }
            });
        }
    }

    /// Adds a rib from a node to a point, and gives the node at its end.
    fn extend(&mut self, mut parent: usize, to: Point) -> usize {
        let from = self.nodes[parent].at;
        let count = (from.distance(to) / LONGEST_EDGE).ceil().max(1.0);
        for part in 1..=count as u32 {
            self.nodes.push(Node { at: from.towards(to, f64::from(part) / count), parent });
            parent = self.nodes.len() - 1;
        }
        parent
    }
}

/// The same direction, and no longer than `longest`.
pub(crate) fn capped(step: Point, longest: f64) -> Point {
    step * (longest / step.length().max(longest))
}
