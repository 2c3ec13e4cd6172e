//! Curves and surfaces as functions of their parameters. Nothing here knows a file format or a unit.

mod curve;
mod polyline;
mod spline;
mod surface;

pub(crate) use curve::{Conic, Curve};
use nalgebra::Matrix3;
use osteon_model::{BadInput, Vector, limits};
pub(crate) use polyline::{Station, flatten, nearest_on_chord, subdivided};
pub(crate) use spline::{Knots, Spline};
pub(crate) use surface::Surface;

/// A surface's two parameters.
pub(crate) type Uv = [f64; 2];

const ENDLESS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// `depth` is the number of curves and surfaces that are being defined by this one.
pub(crate) fn check_depth(depth: u64) -> Result<(), BadInput> {
    limits::check(depth + 1, limits::MAX_CAD_DEPTH, "curves or surfaces defined by one another")
}

/// An affine map, which may scale and mirror.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub(crate) linear: Matrix3<f64>,
    pub(crate) origin: Vector,
}

impl Placement {
    pub(crate) fn identity() -> Self {
        Self::scaling(1.0)
    }

    pub(crate) fn scaling(factor: f64) -> Self {
        Self { linear: Matrix3::identity() * factor, origin: Vector::zeros() }
    }

    pub(crate) fn shift(origin: Vector) -> Self {
        Self { origin, ..Self::identity() }
    }

    pub(crate) fn of_axes(origin: Vector, axes: [Vector; 3]) -> Self {
        Self { linear: Matrix3::from_columns(&axes), origin }
    }

    /// Right-handed, with its x axis as near to `towards` as it can be. There is none if `z` has no length.
    pub(crate) fn frame(origin: Vector, z: Vector, towards: Option<Vector>) -> Option<Self> {
        let z = z.try_normalize(0.0)?;
        let across = |hint: Vector| (hint - z * hint.dot(&z)).try_normalize(1e-9 * hint.norm());
        let x = towards.into_iter().chain([Vector::x(), Vector::y()]).find_map(across)?;
        Some(Self::of_axes(origin, [x, z.cross(&x), z]))
    }

    pub(crate) fn apply(&self, point: &Vector) -> Vector {
        self.linear * point + self.origin
    }

    /// `inner` first, and then this.
    pub(crate) fn after(&self, inner: &Self) -> Self {
        Self { linear: self.linear * inner.linear, origin: self.apply(&inner.origin) }
    }

    /// Of a map that flattens space, the inverse sends every point to one that is not a number.
    pub(crate) fn inverse(&self) -> Self {
        let linear = self.linear.try_inverse().unwrap_or(Matrix3::repeat(f64::NAN));
        Self { linear, origin: -(linear * self.origin) }
    }

    /// No length grows by more than this, which is exact for a rotation with a scale.
    pub(crate) fn stretch(&self) -> f64 {
        (self.linear.transpose() * self.linear).abs().row_sum().max().sqrt()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) low: Vector,
    pub(crate) high: Vector,
}

impl Bounds {
    pub(crate) fn of(points: impl IntoIterator<Item = Vector>) -> Self {
        let none = Self { low: Vector::repeat(f64::INFINITY), high: Vector::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(none, |all, point| Self { low: all.low.inf(&point), high: all.high.sup(&point) })
    }

    /// 0 for no points.
    pub(crate) fn diagonal(&self) -> f64 {
        (self.high - self.low).sup(&Vector::zeros()).norm()
    }

    pub(crate) fn holds(&self, point: &Vector, margin: f64) -> bool {
        (self.low - point).max() <= margin && (point - self.high).max() <= margin
    }
}

/// Exact at both ends.
pub(crate) fn between([from, to]: [f64; 2], share: f64) -> f64 {
    if share == 1.0 { to } else { from + (to - from) * share }
}

/// Unlike `f64::clamp`, it takes any numbers that a file may give.
pub(crate) fn clamped(value: f64, [low, high]: [f64; 2]) -> f64 {
    value.max(low).min(high)
}

/// Where a parameter range is cut into pieces that each bend in a simple way.
#[derive(Clone, Default)]
pub(crate) struct Breaks {
    /// In the range's own order, with both of its ends.
    pub(crate) all: Vec<f64>,
    /// Those at which there may be a corner.
    pub(crate) creases: Vec<f64>,
}

impl Breaks {
    fn within(range: [f64; 2], mut all: Vec<f64>, mut creases: Vec<f64>) -> Self {
        for values in [&mut all, &mut creases] {
            values.retain(|&value| (value - range[0]) * (range[1] - value) > 0.0);
            values.sort_by(|a, b| (a - range[0]).abs().total_cmp(&(b - range[0]).abs()));
            values.dedup();
        }
        Self { all: [&range[..1], &all, &range[1..]].concat(), creases }
    }

    fn even(range: [f64; 2], pieces: usize) -> Self {
        Self { all: subdivided(&range, pieces), creases: Vec::new() }
    }

    /// At most every eighth of a turn.
    fn of_angle(range: [f64; 2]) -> Self {
        Self::even(range, (((range[1] - range[0]).abs() / std::f64::consts::FRAC_PI_4).ceil() as usize).clamp(2, 16))
    }
}
