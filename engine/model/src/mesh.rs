use hashbrown::{HashTable, hash_table::Entry};
use manifold_rust::linalg::Vec2;
use osteon_geometry::{Point, edges};

use crate::Vector;

/// Triangles that share vertices, in the input's own coordinates. Each runs anticlockwise as seen from outside.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(crate) vertices: Vec<Vector>,
    pub(crate) triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Every index must be that of a vertex.
    pub fn new(vertices: Vec<Vector>, triangles: Vec<[u32; 3]>) -> Self {
        Self { vertices, triangles }
    }

    pub fn vertices(&self) -> &[Vector] {
        &self.vertices
    }

    /// Joins corners that are exactly equal, and leaves out triangles with two equal corners.
    pub fn weld(triangles: impl IntoIterator<Item = [[f64; 3]; 3]>) -> Self {
        const BATCH: usize = 128;
        let triangles = triangles.into_iter();
        let expected = triangles.size_hint().0;
        let mut mesh = Self { vertices: Vec::with_capacity(expected / 2 + 8), triangles: Vec::with_capacity(expected) };
        let mut known: HashTable<u32> = HashTable::with_capacity(expected / 2 + 8);
        let hash = |vertex: &Vector| mix(vertex.x.to_bits() ^ mix(vertex.y.to_bits() ^ mix(vertex.z.to_bits())));
        // Adding zero turns −0 into 0, so that equal numbers have equal bits.
        let triangles = triangles.map(|corners| corners.map(|[x, y, z]| Vector::new(x + 0.0, y + 0.0, z + 0.0)));
        let (mut triangles, mut batch) = (triangles.filter(|[a, b, c]| a != b && b != c && c != a), Vec::new());
        loop {
            // With the hashes ready, the processor can wait for several parts of the table at once.
            batch.clear();
            triangles.by_ref().take(BATCH).for_each(|corners| batch.extend(corners.map(|at| (hash(&at), at))));
            if batch.is_empty() {
                return mesh;
            }
            let (vertices, mut indices) = (&mut mesh.vertices, [0; 3 * BATCH]);
            for (index, (key, vertex)) in indices.iter_mut().zip(&batch) {
                *index = match known.entry(*key, |&i| vertices[i as usize] == *vertex, |&i| hash(&vertices[i as usize]))
                {
                    Entry::Occupied(entry) => *entry.get(),
                    Entry::Vacant(entry) => {
                        vertices.push(*vertex);
                        *entry.insert(vertices.len() as u32 - 1).get()
                    }
                };
            }
            mesh.triangles.extend(indices[..batch.len()].as_chunks::<3>().0);
        }
    }

    /// Loops with the material on their left, between two heights.
    pub fn prism(loops: &[Vec<Point>], [low, high]: [f64; 2]) -> Self {
        let outline: Vec<Vec<_>> =
            loops.iter().map(|points| points.iter().map(|point| Vec2::new(point.x, point.y)).collect()).collect();
        let (corners, at) = (loops.concat(), |point: Point, z| [point.x, point.y, z]);
        let caps = manifold_rust::polygon::triangulate(&outline, -1.0, false).into_iter().flat_map(|ear| {
            let [a, b, c] = [ear.x, ear.y, ear.z].map(|index| corners[index as usize]);
            [[a, c, b].map(|point| at(point, low)), [a, b, c].map(|point| at(point, high))]
        });
        let sides = loops.iter().flat_map(|points| edges(points));
        Self::weld(caps.chain(
            sides.flat_map(|(a, b)| [[at(a, low), at(b, low), at(b, high)], [at(a, low), at(b, high), at(a, high)]]),
        ))
    }

    pub(crate) fn corners(&self, triangle: &[u32; 3]) -> [Vector; 3] {
        triangle.map(|index| self.vertices[index as usize])
    }

    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [[f64; 3]; 3]> + '_ {
        self.triangles.iter().map(|triangle| self.corners(triangle).map(Into::into))
    }

    /// As a binary STL file.
    pub fn to_stl(&self) -> Vec<u8> {
        crate::formats::stl::write(self)
    }

    /// As a 3MF file in millimetres. The mesh must be closed.
    pub fn to_3mf(&self) -> Vec<u8> {
        crate::formats::three_mf::write(self)
    }

    pub(crate) fn area(&self, triangle: &[u32; 3]) -> f64 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(&(c - a)).norm() / 2.0
    }

    /// Of the tetrahedron between a triangle and `apex`. Over a closed surface these add up to its volume.
    pub(crate) fn cone_volume(&self, triangle: &[u32; 3], apex: &Vector) -> f64 {
        let [a, b, c] = self.corners(triangle).map(|corner| corner - apex);
        a.dot(&b.cross(&c)) / 6.0
    }

    /// Of a closed surface. Space counts as many times as the surface winds round it.
    pub fn signed_volume(&self) -> f64 {
        self.triangles.iter().map(|triangle| self.cone_volume(triangle, &self.vertices[0])).sum()
    }

    /// By index. Vertices stay, even if no triangle uses them any more.
    pub(crate) fn keep_triangles(&mut self, is_kept: impl Fn(usize) -> bool) {
        let mut indices = 0..;
        self.triangles.retain(|_| indices.next().is_some_and(&is_kept));
    }
}

/// Spreads a number's bits over all 64, for hashing.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}
