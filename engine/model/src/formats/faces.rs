//! Polygons that name their vertices by number, as OBJ and PLY have them.

use super::{check_coordinates, check_triangles, check_vertices, cloud};
use crate::{BadInput, Mesh, Vector, limits, polygon};

/// Faces may come before the vertices that they use, so numbers are checked only at the end.
#[derive(Default)]
pub(super) struct Faces {
    vertices: Vec<Vector>,
    corners: Vec<u32>,
    corner_counts: Vec<u32>,
    triangle_count: usize,
}

impl Faces {
    pub(super) fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn is_cloud(&self) -> bool {
        self.corners.is_empty() && !self.vertices.is_empty()
    }

    pub(super) fn add_vertex(&mut self, vertex: [f64; 3]) -> Result<(), BadInput> {
        check_vertices(self.vertices.len() + 1)?;
        self.vertices.push(vertex.into());
        Ok(())
    }

    /// Numbers count from 0. A point or a line is no part of a surface, and is passed over.
    pub(super) fn add_face(&mut self, corners: &[u32]) -> Result<(), BadInput> {
        check_corners(corners.len())?;
        if corners.len() >= 3 {
            self.triangle_count += corners.len() - 2;
            check_triangles(self.triangle_count)?;
            self.corners.extend(corners);
            self.corner_counts.push(corners.len() as u32);
        }
        Ok(())
    }

    pub(super) fn into_mesh(self, format: &str) -> Result<Mesh, BadInput> {
        let count = self.vertices.len();
        if self.is_cloud() {
            return cloud(self.vertices);
        }
        if self.corners.iter().any(|&corner| corner as usize >= count) {
            let message = format!("a face of the {format} file uses a vertex that is not among its {count}");
            return Err(BadInput::new("malformed_file", message));
        }
        check_coordinates(&self.vertices)?;
        let (mut triangles, mut points) = (Vec::with_capacity(self.triangle_count), Vec::new());
        let mut rest = &self.corners[..];
        for &corner_count in &self.corner_counts {
            let face;
            (face, rest) = rest.split_at(corner_count as usize);
            if let [a, b, c] = *face {
                triangles.push([a, b, c]);
                continue;
            }
            points.clear();
            points.extend(face.iter().map(|&corner| self.vertices[corner as usize]));
            triangles.extend(polygon::triangulate(&points).iter().map(|triangle| triangle.map(|corner| face[corner])));
        }
        // Exporters repeat a vertex wherever its normal or colour changes.
        Ok(Mesh::weld(Mesh::new(self.vertices, triangles).triangles()))
    }
}

pub(super) fn check_corners(count: usize) -> Result<(), BadInput> {
    limits::check(count as u64, limits::MAX_POLYGON_CORNERS, "corners in one face")
}
