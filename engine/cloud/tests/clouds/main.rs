//! Clouds whose solids are known.

mod corpus;
mod refusals;
mod solids;

use fastrand::Rng;
use osteon_cloud::enclose;
use osteon_model::{Mesh, PointFit, Sets, Shape, Vector, samples::sphere};

fn fit_of(shape: &Shape) -> PointFit {
    shape.source.fit(&Default::default()).unwrap()
}

/// Seeded, and even by area.
fn scatter(mesh: &Mesh, count: usize) -> Vec<Vector> {
    let triangles: Vec<_> = mesh.triangles().map(|corners| corners.map(Vector::from)).collect();
    let add = |total: &mut f64, [a, b, c]: &[Vector; 3]| {
        *total += (b - a).cross(&(c - a)).norm();
        Some(*total)
    };
    let (totals, mut random): (Vec<f64>, _) = (triangles.iter().scan(0.0, add).collect(), Rng::with_seed(count as u64));
    let point = |_| {
        let chosen = random.f64() * totals[totals.len() - 1];
        let [a, b, c] = triangles[totals.partition_point(|&total| total < chosen)];
        a + (b - a + (c - b) * random.f64()) * random.f64().sqrt()
    };
    (0..count).map(point).collect()
}

fn ball(radius: f64, x: f64, count: usize) -> Vec<Vector> {
    let on_ball = |point: Vector| point.normalize() * radius + Vector::x() * x;
    scatter(&sphere(1.0, 16), count).into_iter().map(on_ball).collect()
}

fn ball_volume(radius: f64) -> f64 {
    4.0 / 3.0 * std::f64::consts::PI * radius.powi(3)
}

/// At random in a cube round the origin.
fn haze(side: f64, count: usize) -> Vec<Vector> {
    let mut random = Rng::with_seed(1);
    (0..count).map(|_| Vector::from_fn(|_, _| (random.f64() - 0.5) * side)).collect()
}

fn kept(mut points: Vec<Vector>, is_kept: impl FnMut(&Vector) -> bool) -> Vec<Vector> {
    points.retain(is_kept);
    points
}

/// The solid is within 1% of the volume, with so many closed shells and holes through them, and just these warnings.
#[track_caller]
fn check(points: Vec<Vector>, volume: f64, [shells, holes]: [usize; 2], warnings: &[&str]) -> Shape {
    let shape = enclose(points).unwrap();
    assert_eq!(
        shape.warnings.iter().map(|warning| &warning.code).collect::<Vec<_>>(),
        warnings,
        "{:?}",
        shape.warnings
    );
    assert!((shape.volume_mm3 / volume - 1.0).abs() < 0.01, "{} for {volume}", shape.volume_mm3);
    assert_eq!(shells_and_holes(&shape.mesh), [shells, holes]);
    let repaired = Shape::repaired(shape.mesh.clone()).unwrap();
    assert!(repaired.warnings.is_empty() && (repaired.volume_mm3 / shape.volume_mm3 - 1.0).abs() < 1e-9);
    shape
}

/// By Euler's formula.
fn shells_and_holes(mesh: &Mesh) -> [usize; 2] {
    let key = |corner: [f64; 3]| corner.map(f64::to_bits);
    let mut vertices: Vec<_> = mesh.vertices().iter().map(|&vertex| key(vertex.into())).collect();
    vertices.sort_unstable();
    let mut sets = Sets::new(vertices.len());
    let index = |corner| vertices.binary_search(&key(corner)).unwrap() as u32;
    mesh.triangles().for_each(|corners| sets.join(corners.map(index)));
    let shells = (0..vertices.len() as u32).filter(|&vertex| sets.root(vertex) == vertex).count();
    [shells, (4 * shells + mesh.triangles().len() - 2 * vertices.len()) / 4]
}
