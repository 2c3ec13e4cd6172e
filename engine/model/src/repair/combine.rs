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
        // Columns through the tool alone see a small hole in a large bone.
        let expectations = [&both, tool].map(|over| {
            let grid = Grid::coarse(over);
            let [before, mixed] = [self, &both].map(|mesh| Survey::of(mesh, &grid).solid);
            (grid, if operation == Operation::Intersect { before - mixed } else { mixed }, before.max(mixed))
        });
        let is_right = |result: &Self| {
            let is_seen = |(grid, expected, most): &(Grid, f64, f64)| {
                let after = Survey::of(result, grid);
                (after.solid - expected).abs() + after.repeated + after.inverted <= MOST_DIFFERENCE * most
            };
            edges::are_balanced(result) && expectations.iter().all(is_seen)
        };
        let kind = match operation {
            Operation::Add => OpType::Add,
            Operation::Subtract => OpType::Subtract,
            Operation::Intersect => OpType::Intersect,
        };
        let by = |engine: BooleanEngine| {
            let run = || from_manifold(&to_manifold(self).boolean_with_engine(&to_manifold(tool), kind, engine));
            std::panic::catch_unwind(run).ok()?.filter(is_right)
        };
        // The first is many times quicker, but refuses a mesh with four faces at an edge, and can go wrong at a tangent.
        by(BooleanEngine::Exact)
            .or_else(|| (both.triangles.len() <= MOST_TRIANGLES).then(|| by(BooleanEngine::Robust))?)
    }
}
