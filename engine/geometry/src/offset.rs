//! True offsets, by a distance that may change from vertex to vertex.
//!
//! Each loop is first moved edge by edge into a raw curve. That curve winds round a point once, less the number of
//! edges that swept over it, so the offset is where the winding is still positive.

use crate::{
    Point, Region,
    boolean::{Tagged, unite_tagged},
};

/// How far a rounded corner may lie from the true arc, in mm.
const ARC_TOLERANCE: f64 = 0.005;

/// A vertex to move `depth` into the material, or out of it if that is negative.
#[derive(Clone, Copy, Debug)]
pub struct Inset {
    pub point: Point,
    pub depth: f64,
    /// Given to the vertices that come of this one.
    pub tag: i64,
}

impl Region {
    /// Grown by `distance`, or shrunk if that is negative. Corners that open up are rounded.
    pub fn offset(&self, distance: f64) -> Self {
        let inset =
            |points: &Vec<Point>| points.iter().map(|&point| Inset { point, depth: -distance, tag: 0 }).collect();
        let loops = inset_unevenly(&self.loops.iter().map(inset).collect::<Vec<_>>());
        Self { loops: loops.into_iter().map(|points| points.into_iter().map(|(point, _)| point).collect()).collect() }
    }

    /// Everything within `distance` of these open paths.
    pub fn around(paths: &[Vec<Point>], distance: f64) -> Self {
        let there_and_back = |path: &Vec<Point>| {
            // A loop needs three vertices.
            let middle = path.get(..2).map(|ends| ends[0].towards(ends[1], 0.5));
            path.iter().chain(path.iter().skip(1).rev()).copied().chain(middle).collect()
        };
        Self { loops: paths.iter().map(there_and_back).collect() }.offset(distance)
    }

    /// Without the parts that a disc of this radius cannot reach.
    pub fn opened(&self, radius: f64) -> Self {
        self.offset(-radius).offset(radius)
    }
}

/// The loops of the region that is left, each vertex with its tag.
pub fn inset_unevenly(loops: &[Vec<Inset>]) -> Vec<Vec<(Point, i64)>> {
    if loops.is_empty() {
        return Vec::new();
    }
    unite_tagged(&loops.iter().map(|vertices| raw_curve(vertices)).collect::<Vec<_>>())
}

fn raw_curve(vertices: &[Inset]) -> Vec<Tagged> {
    let mut vertices = vertices.to_vec();
    vertices.dedup_by_key(|vertex| vertex.point);
    while vertices.len() > 1 && vertices[0].point == vertices[vertices.len() - 1].point {
        vertices.pop();
    }
    let count = vertices.len();
    if count < 3 {
        return Vec::new();
    }
    let edge = |from: usize| {
        let step = vertices[if from + 1 == count { 0 } else { from + 1 }].point - vertices[from].point;
        let length = step.length();
        (step.left() * (1.0 / length), length)
    };
    let mut curve = Vec::with_capacity(count + count / 4);
    let (mut before, mut length_before) = edge(count - 1);
    for (index, &Inset { point, depth, tag }) in vertices.iter().enumerate() {
        let (after, length_after) = edge(index);
        let (sine, cosine) = (before.cross(after), before.dot(after));
        let mut push = |direction: Point| curve.push((point + direction * depth, tag));
        let mitre = || (before + after) * (1.0 / (1.0 + cosine));
        if sine * depth > 0.0 {
            // The moved edges cross. Cutting them off there is right only while neither is used up; going back
            // through the vertex is always right, but gives the Boolean more to do.
            if cosine > 0.0 && (sine * depth).abs() <= length_before.min(length_after) {
                push(mitre());
            } else {
                [before, Point::default(), after].into_iter().for_each(push);
            }
        } else if cosine > 0.0 && depth.abs() * (1.0 - cosine) <= 2.0 * ARC_TOLERANCE * (1.0 + cosine) {
            push(mitre());
        } else {
            let angle = before.angle_to(after).abs().copysign(-depth);
            let steps = (angle.abs() * (depth.abs() / (8.0 * ARC_TOLERANCE)).sqrt()).ceil().max(1.0);
            let turn = Point::at_radians(angle / steps);
            std::iter::successors(Some(before), |normal| Some(normal.turned(turn)))
                .take(steps as usize + 1)
                .for_each(push);
        }
        (before, length_before) = (after, length_after);
    }
    curve
}
