//! Slices of the scan, cropped to the model, with the final surface drawn over them.

use osteon_model::Vector;
use rayon::prelude::*;

use super::{
    Model, ScanPicture, Tint,
    canvas::{Canvas, grey, shade},
    views::{BELOW, FRONT, LEFT},
};

/// Where the slices cut the model, as shares of its surface's vertices, so that none falls between two legs.
const CUTS: [f64; 3] = [0.2, 0.5, 0.8];
/// Of the model's size, round it.
const MARGIN: f64 = 0.03;

pub(super) struct Slices(Vec<(Canvas, String)>);

impl Slices {
    /// Each is seen as radiologists see it.
    pub(super) fn through(model: &Model) -> Self {
        let bounds = model.bounds.grown(MARGIN * model.bounds.size().max());
        let kinds = [("Axial", 'z', 2, BELOW), ("Coronal", 'y', 1, FRONT), ("Sagittal", 'x', 0, LEFT)];
        let slices = kinds.into_iter().flat_map(|(name, letter, axis, side)| {
            let mut places: Vec<f64> = model.surface.vertices.iter().map(|vertex| vertex[axis]).collect();
            // A flat end, where the scan stops, has many vertices and shows nothing.
            let inset = 0.05 * model.bounds.size()[axis];
            CUTS.map(|share| {
                let rank = (share * places.len() as f64) as usize;
                let place = *places.select_nth_unstable_by(rank, f64::total_cmp).1;
                let place = place.max(model.bounds.low[axis] + inset).min(model.bounds.high[axis] - inset) + 1e-4;
                (
                    Canvas::of(&bounds, side, model.pixels).through(Vector::ith(axis, place)),
                    format!("{name}, {letter} = {place:.1} mm"),
                )
            })
        });
        Self(slices.collect())
    }

    /// Of every pixel.
    pub(super) fn points(&self) -> impl Iterator<Item = Vector> {
        self.0.iter().flat_map(|(canvas, _)| (0..canvas.pixels.len()).map(|pixel| canvas.place(pixel, 0.0)))
    }

    /// `values` are those at the points, and `window` has the ones that are drawn black and white.
    pub(super) fn draw(mut self, model: &Model, values: &[f32], [black, white]: [f32; 2]) -> Vec<ScanPicture> {
        let pixels = self.0.iter_mut().flat_map(|(canvas, _)| &mut canvas.pixels);
        for (pixel, value) in pixels.zip(values).filter(|(_, value)| !value.is_nan()) {
            // White itself is kept from the image, so that a line shows on dense bone.
            *pixel = grey(0.85 * ((value - black) / (white - black)).min(1.0));
        }
        self.0.into_par_iter().map(|(canvas, caption)| outlined(canvas, model).finish(caption)).collect()
    }
}

fn outlined(mut canvas: Canvas, model: &Model) -> Canvas {
    for corners in model.triangles() {
        let [a, b, c] = corners.map(|corner| canvas.project(corner));
        let mut ends = [(a, b), (b, c), (c, a)]
            .into_iter()
            .filter(|(from, to)| (from.z > 0.0) != (to.z > 0.0))
            .map(|(from, to)| from.lerp(&to, from.z / (from.z - to.z)));
        let (Some(from), Some(to)) = (ends.next(), ends.next()) else { continue };
        let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).normalize();
        let steps = (1.5 * (to - from).norm()).ceil().max(1.0);
        for step in 0..=steps as u32 {
            let Some(pixel) = canvas.pixel_at(from.lerp(&to, f64::from(step) / steps)) else { continue };
            let tint = model.tint(canvas.place(pixel, 0.0), normal);
            canvas.pixels[pixel] = shade(if tint == Tint::Scanned { Tint::Outline } else { tint }, 1.0);
        }
    }
    canvas
}
