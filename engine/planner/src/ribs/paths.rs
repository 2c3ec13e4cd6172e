//! Ribs as they are stored, and as they are laid.

use osteon_geometry::{EdgeGrid, Point, Region, length, simplify_path};
use osteon_toolpath::{Role, Spot};
use serde::{Deserialize, Serialize};

use super::Ribs;
use crate::stroke::Stroke;

/// How far a stored rib may lie from the one that was grown, in mm.
const PRECISION: f64 = 0.03;
/// In beads. A shorter rib would be a blob.
const SHORTEST: f64 = 0.75;

/// The ribs of one layer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RibPaths(Vec<Vec<Spot>>);

/// A region that ribs are cut off at.
pub(crate) struct Fence {
    /// The greatest X of the region.
    right: f64,
    edges: EdgeGrid,
    keeps_inside: bool,
}

impl RibPaths {
    /// As few paths as there can be: at each node, the ribs are joined in pairs.
    pub(crate) fn add<Root>(&mut self, ribs: &Ribs<Root>) {
        // The paths that have come in to each node from its children.
        let mut arrived: Vec<Vec<Vec<Point>>> = vec![Vec::new(); ribs.nodes.len()];
        for (index, node) in ribs.nodes.iter().enumerate().rev() {
            let mut paths = std::mem::take(&mut arrived[index]);
            paths.sort_by_key(Vec::len);
            // The longest goes on towards the root.
            if index > 0 {
                let mut onwards = paths.pop().unwrap_or_default();
                onwards.push(node.at);
                arrived[node.parent].push(onwards);
            }
            for pair in paths.chunks(2) {
                let back = pair[1..].iter().flat_map(|path| path.iter().rev());
                self.add_path(&pair[0].iter().chain([&node.at]).chain(back).copied().collect::<Vec<_>>());
            }
        }
    }

    pub(crate) fn add_path(&mut self, path: &[Point]) {
        self.0.push(simplify_path(path, PRECISION).into_iter().map(Spot::nearest).collect());
    }

    pub(crate) fn paths(&self) -> Vec<Vec<Point>> {
        self.0.iter().map(|path| path.iter().map(|spot| spot.to_mm()).collect()).collect()
    }

    pub(crate) fn strokes(&self, fences: &[Fence], role: Role, width: f64) -> Vec<Stroke> {
        let cut = |paths: Vec<Vec<Point>>, fence: &Fence| paths.iter().flat_map(|path| fence.cut(path)).collect();
        let stroke = |path: Vec<Point>| {
            let mut stroke = Stroke::zigzag(role, path[0]);
            stroke.add_leg(path[1..].iter().map(|&point| (point, width)));
            stroke
        };
        let paths = fences.iter().fold(self.paths(), cut);
        paths.into_iter().filter(|path| length(path) >= SHORTEST * width).map(stroke).collect()
    }
}

impl Fence {
    pub(crate) fn within(region: &Region) -> Self {
        Self { right: region.bounds().high.x, edges: EdgeGrid::new(region), keeps_inside: true }
    }

    pub(crate) fn outside(region: &Region) -> Self {
        Self { keeps_inside: false, ..Self::within(region) }
    }

    /// The region is on the left of its edges, so a point is in it if the next edge to its right goes up.
    fn contains(&self, point: Point) -> bool {
        let (mut nearest, mut goes_up) = (f64::MAX, false);
        self.edges.crossings(point, Point::new(self.right.max(point.x) + 1.0, point.y), |fraction, edge| {
            if fraction < nearest {
                (nearest, goes_up) = (fraction, edge.to.y > edge.from.y);
            }
        });
        goes_up
    }

    pub(crate) fn cut(&self, path: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces = vec![vec![path[0]]];
        for ends in path.windows(2) {
            let mut fractions = Vec::new();
            self.edges.crossings(ends[0], ends[1], |fraction, _| fractions.push(fraction));
            fractions.sort_by(f64::total_cmp);
            fractions.dedup();
            for crossing in fractions.into_iter().map(|fraction| ends[0].towards(ends[1], fraction)) {
                pieces.last_mut().into_iter().for_each(|piece| piece.push(crossing));
                pieces.push(vec![crossing]);
            }
            pieces.last_mut().into_iter().for_each(|piece| piece.push(ends[1]));
        }
        let is_kept = |piece: &Vec<Point>| {
            let middle = piece[(piece.len() - 1) / 2].towards(piece[piece.len().div_ceil(2)], 0.5);
            self.contains(middle) == self.keeps_inside
        };
        pieces.retain(is_kept);
        pieces
    }
}
