//! Booleans of two solids. Like a union's, the result is checked against what the columns see.

use manifold_rust::types::{BooleanEngine, OpType};
use osteon_geometry::Operation;

use super::{
    columns::{Grid, Survey},
    edges,
    union::{MOST_TRIANGLES, from_manifold, to_manifold},
};
use crate::Mesh;

/// A scan's smoothed surface may pass through itself in places, by less than this share of its volume.
const MOST_DIFFERENCE: f64 = 1e-4;

impl Mesh {
    /// Both are closed, and neither overlaps itself. `None` if no result passes the check.
    pub fn combined(&self, operation: Operation, tool: &Self) -> Option<Self> {
        if self.triangles.is_empty() {
            return Some(if operation == Operation::Add { tool.clone() } else { Self::default() });
        }
        let shift = self.vertices.len() as u32;
        let added =
            tool.triangles.iter().map(|&[a, b, c]| if operation == Operation::Add { [a, b, c] } else { [a, c, b] });
        let triangles = self.triangles.iter().copied().chain(added.map(|corners| corners.map(|vertex| vertex + shift)));
        let both = Self::new([&self.vertices[..], &tool.vertices].concat(), triangles.collect());
        let grid = Grid::coarse(if operation == Operation::Add { &both } else { self });
        let [before, mixed] = [self, &both].map(|mesh| Survey::of(mesh, &grid).solid);
        let (kind, expected) = match operation {
            Operation::Add => (OpType::Add, mixed),
            Operation::Subtract => (OpType::Subtract, mixed),
            Operation::Intersect => (OpType::Intersect, before - mixed),
        };
        let attempt = |engine: BooleanEngine| {
            let run = || from_manifold(&to_manifold(self).boolean_with_engine(&to_manifold(tool), kind, engine));
            let result = std::panic::catch_unwind(run).ok()??;
            let after = Survey::of(&result, &grid);
            let difference = (after.solid - expected).abs() + after.repeated + after.inverted;
            (edges::are_balanced(&result) && difference <= MOST_DIFFERENCE * before.max(mixed)).then_some(result)
        };
        // The first is many times quicker, but refuses a mesh with four faces at an edge.
        attempt(BooleanEngine::Exact)
            .or_else(|| (both.triangles.len() <= MOST_TRIANGLES).then(|| attempt(BooleanEngine::Robust))?)
    }
}
