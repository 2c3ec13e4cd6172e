//! The model from six sides, with each edit in its colour.

use osteon_model::Vector;
use rayon::prelude::*;

use super::{
    Model, ScanPicture, Tint,
    canvas::{Canvas, Side, shade},
};
use crate::frame::Bounds;

/// What was removed is shown as far as this share of the model's size beyond it.
const SURROUNDINGS: f64 = 0.2;
const DOWN: [f64; 3] = [0.0, 0.0, -1.0];
pub(super) const FRONT: Side = Side { right: [1.0, 0.0, 0.0], down: DOWN };
pub(super) const LEFT: Side = Side { right: [0.0, 1.0, 0.0], down: DOWN };
pub(super) const BELOW: Side = Side { right: [1.0, 0.0, 0.0], down: [0.0, 1.0, 0.0] };
const SIDES: [(&str, Side); 6] = [
    ("From the front", FRONT),
    ("From the left", LEFT),
    ("From above", Side { right: [-1.0, 0.0, 0.0], down: [0.0, 1.0, 0.0] }),
    ("From behind", Side { right: [-1.0, 0.0, 0.0], down: DOWN }),
    ("From the right", Side { right: [0.0, -1.0, 0.0], down: DOWN }),
    ("From below", BELOW),
];

/// `removed` has points in what was left out.
pub(super) fn draw(model: &Model, removed: &[Vector]) -> Vec<ScanPicture> {
    let near = model.bounds.grown(SURROUNDINGS * model.bounds.size().max());
    let shown = removed.iter().map(|point| point.sup(&near.low).inf(&near.high));
    let bounds = Bounds::of(shown.chain([model.bounds.low, model.bounds.high])).grown(0.02 * model.bounds.size().max());
    let view = |(caption, side): (&str, Side)| {
        let mut canvas = Canvas::of(&bounds, side, model.pixels);
        let depths = draw_model(&mut canvas, model);
        // Every other pixel is left, and in front of the model three of four, so that it shows through.
        for at in removed.iter().map(|&point| canvas.project(point)).collect::<Vec<_>>() {
            let Some(pixel) = canvas.pixel_at(at).filter(|&pixel| at.z < depths[pixel]) else { continue };
            let (x, y) = (pixel % canvas.width, pixel / canvas.width);
            if (x + y) % 2 == 0 && (depths[pixel] == f64::MAX || y % 2 == 0) {
                canvas.pixels[pixel] = shade(Tint::Removed, 1.0);
            }
        }
        canvas.finish(caption.into())
    };
    SIDES.into_par_iter().map(view).collect()
}

/// Gives the depth at each pixel.
fn draw_model(canvas: &mut Canvas, model: &Model) -> Vec<f64> {
    let projected: Vec<Vector> = model.surface.vertices.iter().map(|&vertex| canvas.project(vertex)).collect();
    let (mut depths, mut seen) = (vec![f64::MAX; canvas.pixels.len()], vec![None; canvas.pixels.len()]);
    for triangle in &model.surface.triangles {
        let [a, b, c] = triangle.map(|vertex| projected[vertex as usize]);
        let normal = (b - a).cross(&(c - a));
        let span = |axis: usize, count: usize| {
            a[axis].min(b[axis]).min(c[axis]).ceil() as usize
                ..(a[axis].max(b[axis]).max(c[axis]).ceil() as usize).min(count)
        };
        if normal.z >= 0.0 {
            continue;
        }
        for (x, y) in span(1, canvas.height).flat_map(|y| span(0, canvas.width).map(move |x| (x, y))) {
            let (across, down, pixel) = (x as f64, y as f64, y * canvas.width + x);
            let side =
                |from: Vector, to: Vector| (to.x - from.x) * (down - from.y) - (to.y - from.y) * (across - from.x);
            let depth = a.z - (normal.x * (across - a.x) + normal.y * (down - a.y)) / normal.z;
            if side(a, b).max(side(b, c)).max(side(c, a)) <= 1e-9 && depth < depths[pixel] {
                (depths[pixel], seen[pixel]) = (depth, Some(normal.normalize()));
            }
        }
    }
    let (light, deepest) = (Vector::new(-0.3, -0.45, -0.84), canvas.width.max(canvas.height) as f64);
    for (pixel, normal) in seen.into_iter().enumerate().filter_map(|(pixel, normal)| Some((pixel, normal?))) {
        let outwards = (0..3).map(|axis| canvas.axes[axis] * normal[axis]).sum();
        let tint = model.tint(canvas.place(pixel, depths[pixel]), outwards);
        // What is further away is darker, which makes holes plain.
        canvas.pixels[pixel] = shade(tint, normal.dot(&light) * (0.75 - 0.7 * depths[pixel] / deepest));
    }
    depths
}
