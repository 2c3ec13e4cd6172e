//! The direction in which a set of points is thinnest, which is the shortest edge that any enclosing box can have.
//!
//! The differences between pairs of points fill a convex body round the origin, and its nearest face gives that
//! direction. A polytope is grown inside the body, always at its nearest face, until that face is the body's own. The
//! vertices are whole numbers, so that which side of a face a point lies on is decided exactly.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::Vector;

/// A near-sphere would need a face for each of its own, and any direction is then about as good.
const MAX_ROUNDS: usize = 300;
const GRID_STEPS: f64 = (1 << 26) as f64;

type Exact = Vector3<i128>;

struct Face {
    corners: [Exact; 3],
    normal: Exact,
    distance: f64,
}

/// A unit vector that does not point down. It is Z itself unless another direction is really thinner.
pub(super) fn direction(points: &[Vector]) -> Vector {
    let reach = points.iter().map(|point| (point - points[0]).amax()).fold(0.0, f64::max);
    let on_grid = |point: &Vector| ((point - points[0]) * (GRID_STEPS / reach)).map(|step| step as i128);
    // The width along a unit vector in grid steps, and the difference that spans it.
    let span = |direction: Vector| {
        let (low, high) = extremes(points, direction);
        (
            (points[high] - points[low]).dot(&direction) * GRID_STEPS / reach,
            on_grid(&points[high]) - on_grid(&points[low]),
        )
    };
    let (height, a) = span(Vector::z());
    let b = span(super::across(to_unit(a)).0).1;
    let c = span(to_unit(a.cross(&b))).1;
    let octant = |signs: u8| {
        let signed = |corner: Exact, bit: u8| if signs & bit == 0 { corner } else { -corner };
        let [a, b, c] = [signed(a, 1), signed(b, 2), signed(c, 4)];
        Face::new(if a.cross(&b).dot(&c) > 0 { [a, b, c] } else { [a, c, b] })
    };
    if a.cross(&b).dot(&c) == 0 {
        return Vector::z();
    }
    let mut faces: Vec<Face> = (0..8).map(octant).collect();
    let (mut best, mut least) = (Vector::z(), height * (1.0 - 1e-5));
    for _ in 0..MAX_ROUNDS {
        let nearest = faces.iter().min_by(|a, b| a.distance.total_cmp(&b.distance)).expect("a polytope has faces");
        let direction = to_unit(nearest.normal);
        let (width, vertex) = span(direction);
        if width < least {
            (best, least) = (direction, width);
        }
        if least <= nearest.distance + 4.0 {
            break;
        }
        grow(&mut faces, vertex);
        grow(&mut faces, -vertex);
    }
    if best.z < 0.0 { -best } else { best }
}

/// The points that reach furthest each way along these directions.
pub(super) fn outermost(points: &[Vector], directions: &[Vector]) -> Vec<Vector> {
    directions
        .iter()
        .flat_map(|&direction| <[usize; 2]>::from(extremes(points, direction)))
        .map(|index| points[index])
        .collect()
}

/// The indices of the lowest and the highest point along a direction; the first of equals.
fn extremes(points: &[Vector], direction: Vector) -> (usize, usize) {
    const BLOCK: usize = 1 << 15;
    type Found = ((f64, usize), (f64, usize));
    let none: Found = ((f64::MAX, 0), (f64::MIN, 0));
    let join = |a: Found, b: Found| (if b.0.0 < a.0.0 { b.0 } else { a.0 }, if b.1.0 > a.1.0 { b.1 } else { a.1 });
    let in_block = |(block, points): (usize, &[Vector])| {
        let heights = points.iter().map(|point| point.dot(&direction)).zip(block * BLOCK..);
        heights.fold(none, |found, height| join(found, (height, height)))
    };
    let (low, high) = points.par_chunks(BLOCK).enumerate().map(in_block).reduce(|| none, join);
    (low.1, high.1)
}

/// Replaces the faces that `vertex` lies beyond by a cone from it to their rim.
fn grow(faces: &mut Vec<Face>, vertex: Exact) {
    let seen = faces.extract_if(.., |face| face.normal.dot(&(vertex - face.corners[0])) > 0);
    let edges: Vec<_> = seen.flat_map(|Face { corners: [a, b, c], .. }| [(a, b), (b, c), (c, a)]).collect();
    faces.extend(edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a))).map(|&(a, b)| Face::new([a, b, vertex])));
}

fn to_unit(vector: Exact) -> Vector {
    vector.map(|number| number as f64).try_normalize(0.0).unwrap_or(Vector::z())
}

impl Face {
    fn new(corners @ [a, b, c]: [Exact; 3]) -> Self {
        let normal = (b - a).cross(&(c - a));
        Self { corners, normal, distance: to_unit(normal).dot(&a.map(|number| number as f64)) }
    }
}
