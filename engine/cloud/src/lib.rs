//! Makes a closed surface of a point cloud, and measures how well it fits.
//!
//! After [`thinning`], points become [`patches`] of surface. [`sides`] finds which side of each is outside,
//! [`field`] says from those what is solid, [`surface`] follows the solid's boundary, and [`verdict`] holds that
//! against the points. Lengths go by the points' own spacing, so nothing depends on the unit.

mod field;
mod patches;
mod sides;
mod surface;
mod thinning;
mod tree;
mod verdict;

use std::f64::consts::TAU;

use osteon_model::{BadInput, Shape, Vector};
use rayon::prelude::*;

/// Even a ball needs about this many, before its neighbourhoods are flat.
const MIN_POINTS: usize = 200;

/// The solid on whose surface the points lie. They are in millimetres and finite, and their order does not matter.
pub fn enclose(points: Vec<Vector>) -> Result<Shape, BadInput> {
    let points = distinct(points);
    if points.len() < MIN_POINTS {
        let count = points.len();
        return Err(encloses_nothing(&format!("it has {count} distinct points, and a surface needs {MIN_POINTS}")));
    }
    let patches = patches::fit(&thinning::thin(&points)?)?;
    let sides = sides::find(&patches);
    verdict::check_sheets(&patches, &sides)?;
    let field = field::Field::new(&patches, &sides);
    verdict::judge(&points, &field, surface::follow(&field)?)
}

/// An XYZ file of a ring that is thicker on one side.
pub fn example() -> Vec<u8> {
    const POINTS: u32 = 1500;
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    let row = |index: u32| {
        let (round_sine, round_cosine) = libm::sincos(TAU * f64::from(index) / f64::from(POINTS));
        let (tube_sine, tube_cosine) = libm::sincos(TAU * f64::from(index) * GOLDEN_RATIO);
        let tube = 3.0 + 0.6 * round_cosine;
        let radius = 7.0 + tube * tube_cosine;
        format!("{:.3} {:.3} {:.3}\n", radius * round_cosine, radius * round_sine, tube * tube_sine)
    };
    ["x y z\n".to_owned()].into_iter().chain((0..POINTS).map(row)).collect::<String>().into_bytes()
}

/// Sorted. Rounding to a picometre keeps powers of a distance from underflowing.
fn distinct(mut points: Vec<Vector>) -> Vec<Vector> {
    points.iter_mut().flatten().for_each(|mm| *mm = (*mm * 1e9).round() / 1e9 + 0.0);
    points.par_sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)).then(a.z.total_cmp(&b.z)));
    points.dedup();
    points
}

/// Measures a few thousand of the points, which stand for all.
fn probe<T: Send>(points: &[Vector], measure: impl Fn(&Vector) -> T + Send + Sync) -> Vec<T> {
    points.par_iter().step_by(points.len().div_ceil(4000)).map(measure).collect()
}

/// The value that `share` of the others lie below. There must be one.
fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let index = ((values.len() - 1) as f64 * share).round() as usize;
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

fn encloses_nothing(why: &str) -> BadInput {
    BadInput::new("open_cloud", format!("the point cloud encloses nothing: {why}"))
}
