//! A model whose layers all differ, and whose file and cost of planning can be made as large as a test needs.

use std::f32::consts::TAU;

/// An upright column with twisted flutes. Lengths are in mm.
pub(crate) struct FlutedColumn {
    pub radius: f32,
    pub height: f32,
    pub sides: u32,
    pub storeys: u32,
}

impl FlutedColumn {
    /// A binary STL file, of about 100 bytes for each side of each storey.
    pub(crate) fn stl(&self) -> Vec<u8> {
        let mut triangles = Vec::new();
        for side in 0..self.sides {
            let edge = |level| [self.corner(side, level), self.corner(side + 1, level)];
            let ([low_left, low_right], [top_left, top_right]) = (edge(0), edge(self.storeys));
            triangles.push([[0.0; 3], low_right, low_left]);
            triangles.push([[0.0, 0.0, top_left[2]], top_left, top_right]);
            for storey in 0..self.storeys {
                let ([a, b], [d, c]) = (edge(storey), edge(storey + 1));
                triangles.extend([[a, b, c], [a, c, d]]);
            }
        }
        let mut bytes = vec![0; 80];
        bytes.extend((triangles.len() as u32).to_le_bytes());
        for triangle in triangles {
            bytes.extend([0; 12]);
            bytes.extend(triangle.as_flattened().iter().flat_map(|coordinate| coordinate.to_le_bytes()));
            bytes.extend([0; 2]);
        }
        bytes
    }

    fn corner(&self, side: u32, level: u32) -> [f32; 3] {
        let angle = TAU * (side % self.sides) as f32 / self.sides as f32;
        let z = self.height * level as f32 / self.storeys as f32;
        // Slow enough a twist to need no support.
        let radius = self.radius + (12.0 * angle + 0.2 * z).sin();
        [radius * angle.cos(), radius * angle.sin(), z]
    }
}
