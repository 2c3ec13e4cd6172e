//! A quick estimate of the room that support would fill, for comparing orientations.

use osteon_geometry::{Point, Rows};
use rayon::prelude::*;

use super::across;
use crate::{Mesh, Vector};

const SAMPLES: usize = 12_000;
/// Columns across the model, along each axis.
const COLUMNS: f64 = 32.0;
const DIRECTIONS: u32 = 160;
const FLATS: usize = 8;

/// Points spread evenly over the surface, so that the cost does not grow with the number of triangles.
pub(super) struct Estimator {
    /// Each with its unit normal. They are relative to a vertex, in units of the model's reach from it.
    pub(super) samples: Vec<(Vector, Vector)>,
    /// Vertices that reach far in some direction, to find the bed by.
    extremes: Vec<Vector>,
    steepest_held: f64,
    /// In the mesh's own units: that vertex, the reach, and the area that each sample stands for.
    pub(super) origin: Vector,
    pub(super) reach: f64,
    pub(super) sample_area: f64,
}

/// A sample that needs support.
pub(super) struct Overhang {
    pub(super) sample: usize,
    /// The share of its area that is seen from below.
    pub(super) shadow: f64,
    /// To the surface or the bed beneath it.
    pub(super) drop: f64,
    pub(super) is_over_bed: bool,
}

impl Estimator {
    pub(super) fn new(mesh: &Mesh, overhang_angle: f64) -> Self {
        let origin = mesh.vertices[0];
        let reach = mesh.vertices.iter().map(|vertex| (vertex - origin).norm()).fold(0.0, f64::max);
        let normal = |[a, b, c]: [Vector; 3]| (b - a).cross(&(c - a));
        let triangles = || mesh.triangles.iter().map(|triangle| mesh.corners(triangle));
        let share = triangles().map(|corners| normal(corners).norm()).sum::<f64>() / SAMPLES as f64;
        let (mut samples, mut extremes, mut owed) = (Vec::new(), Vec::new(), 0.5);
        for corners @ [a, b, c] in triangles() {
            owed += normal(corners).norm() / share;
            if owed >= 1.0 {
                extremes.push((a - origin) / reach);
            }
            while owed >= 1.0 {
                owed -= 1.0;
                // A low-discrepancy sequence in the unit square, folded into the triangle.
                let [u, v] = [0.754_877_666, 0.569_840_291].map(|step| (samples.len() as f64 * step).fract());
                let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
                samples.push(((a + (b - a) * u + (c - a) * v - origin) / reach, normal(corners).normalize()));
            }
        }
        Self {
            samples,
            extremes,
            steepest_held: -Point::at_degrees(overhang_angle).y,
            origin,
            reach,
            sample_area: share / 2.0,
        }
    }

    /// The room that support would fill, in no fixed unit. Each overhanging sample counts its projected area times its drop.
    pub(super) fn volume(&self, up: Vector) -> f64 {
        let mut volume = 0.0;
        self.visit_overhangs(up, |overhang| volume += overhang.shadow * overhang.drop);
        // Rounding must not choose between orientations that need none.
        (volume * 1e3).round()
    }

    /// The up directions that would lay each of the largest flat faces on the bed.
    pub(super) fn flats(&self) -> Vec<Vector> {
        let facing = |normal: &Vector| <[i32; 3]>::from(normal.map(|part| (part * 1000.0).round() as i32));
        let mut normals: Vec<Vector> = self.samples.iter().map(|sample| sample.1).collect();
        normals.sort_by_key(facing);
        let mut faces: Vec<&[Vector]> = normals.chunk_by(|a, b| facing(a) == facing(b)).collect();
        faces.sort_by_key(|face| std::cmp::Reverse(face.len()));
        faces.iter().take(FLATS).map(|face| -face[0]).collect()
    }

    /// Gives the lowest and the highest that the model reaches.
    pub(super) fn visit_overhangs(&self, up: Vector, mut visit: impl FnMut(Overhang)) -> [f64; 2] {
        let (right, back) = across(up);
        let points = self.samples.iter().map(|sample| &sample.0).chain(&self.extremes);
        let heights = points.map(|point| point.dot(&up));
        let [bed, top] = heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)]);
        let cell = |point: &Vector, axis: &Vector| ((point.dot(axis) + 1.0) * COLUMNS) as i32;
        let entry = |(sample, (point, normal)): (usize, &(Vector, Vector))| {
            let column = cell(point, &back) * (2 * COLUMNS as i32 + 1) + cell(point, &right);
            (column, (point.dot(&up), normal.dot(&up), sample))
        };
        let columns = Rows::sorted(&self.samples.iter().enumerate().map(entry).collect::<Vec<_>>(), |sample| sample.0);
        for column in columns.range() {
            let mut floor = bed;
            for &(height, rise, sample) in columns.row(column) {
                if rise > 0.0 {
                    floor = height;
                } else if rise < self.steepest_held {
                    visit(Overhang { sample, shadow: -rise, drop: height - floor, is_over_bed: floor == bed });
                }
            }
        }
        [bed, top]
    }
}

/// Up directions, the one that costs least first. Among equals, the lowest, the given and the `flats` lead.
pub(super) fn ranked(lowest: Vector, flats: &[Vector], cost: &(dyn Fn(Vector) -> f64 + Sync)) -> Vec<Vector> {
    let axes = [lowest, Vector::z(), Vector::x(), Vector::y()].into_iter().flat_map(|axis| [axis, -axis]);
    let spiral = (0..DIRECTIONS).map(|step| {
        let z = (f64::from(step) + 0.5) * 2.0 / f64::from(DIRECTIONS) - 1.0;
        let round = Point::at_degrees(137.507_764 * f64::from(step)) * (1.0 - z * z).sqrt();
        Vector::new(round.x, round.y, z)
    });
    let mut ranked = Vec::new();
    let mut add = |directions: Vec<Vector>| {
        ranked.par_extend(directions.into_par_iter().map(|up| (cost(up), up)));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked[0].1
    };
    let mut best = add(axes.chain(flats.iter().copied()).chain(spiral).collect());
    for tilt in [0.14, 0.07, 0.035] {
        let (right, back) = across(best);
        let ring = (0..8).map(|step| Point::at_degrees(45.0 * f64::from(step)) * tilt);
        best = add(ring.map(|lean| (best + right * lean.x + back * lean.y).normalize()).collect());
    }
    ranked.into_iter().map(|(_, up)| up).collect()
}
