//! Marching cubes that follow the surface out from the points, so that empty space costs nothing.
//!
//! The hash tables are only looked up, never walked, so their order reaches no result.

use hashbrown::{HashMap, HashSet};
use osteon_model::{BadInput, Sets, Vector, cubes};
use rayon::prelude::*;

use crate::{encloses_nothing, field::Field, quantile};

/// A cube's side in spacings. It must be under a sheet's thickness.
const CUBE_SPACINGS: f64 = 0.7;
/// Bounds on the points' area, in faces of a cube: in all, and for each facet.
const FACES: [f64; 2] = [3000.0, 450_000.0];
const MAX_FACES_PER_FACET: f64 = 8.0;
/// A surface that is this many times the points' area is mostly made up, and is not followed further.
const MAX_GROWTH: f64 = 4.0;
/// A vertex keeps this share of an edge from either end, so that no two coincide, even in single precision.
const MARGIN: f32 = 0.01;
/// In squared spacings. A closed piece with less area is a speck that the points cannot have shown.
const MIN_PIECE_AREA: f64 = 25.0;

/// A grid point, or the cube whose lowest corner it is.
type Place = [i64; 3];

pub(crate) struct Surface {
    pub(crate) vertices: Vec<Vector>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) cube_side: f64,
}

pub(crate) fn follow(field: &Field) -> Result<Surface, BadInput> {
    let area: f64 = field.facets.iter().map(|facet| facet.area).sum();
    let most_faces = FACES[1].min(MAX_FACES_PER_FACET * field.facets.len() as f64);
    let [largest, smallest] = [FACES[0], most_faces].map(|faces| (area / faces).sqrt());
    let side =
        (CUBE_SPACINGS * quantile(field.facets.iter().map(|facet| facet.spacing), 0.5)).min(largest).max(smallest);
    // Off the points, lest a flat face of the model lie in a plane of the grid.
    let origin = field.facets[0].centre + Vector::repeat(0.37 * side);
    let position = |place: &Place| origin + Vector::from(place.map(|steps| steps as f64)) * side;
    let cube_at =
        |at: Vector| -> Place { ((at - origin) / side).map(|steps| steps.floor().clamp(-1e18, 1e18) as i64).into() };

    let (mut depths, mut vertices) = (HashMap::<Place, f32>::new(), HashMap::<(Place, u8), u32>::new());
    let (mut surface, mut reached) =
        (Surface { vertices: Vec::new(), triangles: Vec::new(), cube_side: side }, HashSet::new());
    let mut front: Vec<Place> = field.facets.iter().map(|facet| cube_at(facet.centre)).collect();
    while !front.is_empty() {
        front.retain(|&cube| reached.insert(cube));
        let corners = front.iter().flat_map(|&cube| (0..8).map(move |index| corner(cube, index)));
        let new: Vec<Place> = corners.filter(|&place| depths.try_insert(place, 0.0).is_ok()).collect();
        let found: Vec<f32> = new.par_iter().map(|place| (field.depth(&position(place)) / side) as f32).collect();
        depths.extend(new.into_iter().zip(found));
        for cube in std::mem::take(&mut front) {
            let values: [f32; 8] = std::array::from_fn(|index| depths[&corner(cube, index as u8)]);
            let case = (0..8).map(|index| u8::from(values[index] > 0.0) << index).sum();
            let mut vertex = |cubes::Edge { corner: start, axis }| {
                *vertices.entry((corner(cube, start), axis)).or_insert_with(|| {
                    let [from, to] = [start, start | 1 << axis].map(|index| values[usize::from(index)]);
                    let along = side * f64::from((from / (from - to)).clamp(MARGIN, 1.0 - MARGIN));
                    surface.vertices.push(position(&corner(cube, start)) + Vector::ith(axis.into(), along));
                    surface.vertices.len() as u32 - 1
                })
            };
            let triangles = cubes::triangles(case, |index| values[usize::from(index)]);
            surface.triangles.extend(triangles.iter().map(|triangle| triangle.map(&mut vertex)));
            front.extend(onwards(cube, case));
        }
        // A surface has about three triangles for each face's worth of area.
        if surface.triangles.len() as f64 > 3.0 * MAX_GROWTH * area / (side * side) {
            return Err(encloses_nothing(
                "most of a surface round it would be made up; scan the object from all sides",
            ));
        }
    }
    surface.drop_specks(field);
    Ok(surface)
}

fn corner([x, y, z]: Place, index: u8) -> Place {
    [x + i64::from(index & 1), y + i64::from(index >> 1 & 1), z + i64::from(index >> 2)]
}

/// The cubes beyond the faces that the surface crosses.
fn onwards(cube: Place, case: u8) -> impl Iterator<Item = Place> {
    let faces = [(0, -1, 0x55), (0, 1, 0xaa), (1, -1, 0x33), (1, 1, 0xcc), (2, -1, 0x0f), (2, 1, 0xf0)];
    faces.into_iter().filter(move |(.., corners)| ![0, *corners].contains(&(case & corners))).map(
        move |(axis, step, _)| {
            let mut next = cube;
            next[axis] += step;
            next
        },
    )
}

impl Surface {
    pub(crate) fn corners(&self, triangle: &[u32; 3]) -> [Vector; 3] {
        triangle.map(|vertex| self.vertices[vertex as usize])
    }

    pub(crate) fn area(&self, triangle: &[u32; 3]) -> f64 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(&(c - a)).norm() / 2.0
    }

    pub(crate) fn volume(&self) -> f64 {
        let cone = |triangle| {
            let [a, b, c] = self.corners(triangle).map(|corner| corner - self.vertices[0]);
            a.dot(&b.cross(&c)) / 6.0
        };
        self.triangles.iter().map(cone).sum()
    }

    fn drop_specks(&mut self, field: &Field) {
        let (mut pieces, mut areas) = (Sets::new(self.vertices.len()), vec![0.0; self.vertices.len()]);
        self.triangles.iter().for_each(|&triangle| pieces.join(triangle));
        self.triangles.iter().for_each(|triangle| areas[pieces.root(triangle[0]) as usize] += self.area(triangle));
        let (mut kept, mut new_indices) = (Vec::new(), Vec::<Option<u32>>::new());
        for (index, vertex) in self.vertices.iter().enumerate() {
            // A piece is known by its first vertex.
            let is_kept = match new_indices.get(pieces.root(index as u32) as usize) {
                Some(first) => first.is_some(),
                None => (areas[index] / MIN_PIECE_AREA).sqrt() >= field.nearest_facet(vertex).1.spacing,
            };
            new_indices.push(is_kept.then_some(kept.len() as u32));
            kept.extend(is_kept.then_some(*vertex));
        }
        let renumbered = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|vertex| new_indices[vertex as usize]);
            Some([a?, b?, c?])
        };
        (self.vertices, self.triangles) = (kept, self.triangles.iter().filter_map(renumbered).collect());
    }
}
