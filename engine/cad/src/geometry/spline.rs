//! Rational B-splines. A curve is a surface with one control point across.

use nalgebra::Vector4;
use osteon_model::{Vector, limits::MAX_SPLINE_DEGREE};

use super::{Breaks, Uv, clamped};

const MOST_ORDER: usize = MAX_SPLINE_DEGREE as usize + 1;

pub(crate) struct Spline {
    pub(crate) knots: [Knots; 2],
    /// Homogeneous, with the second parameter's index changing fastest.
    points: Vec<Vector4<f64>>,
}

pub(crate) struct Knots {
    degree: usize,
    values: Vec<f64>,
}

impl Spline {
    /// There is none unless the knots, points and weights fit each other, and every weight is positive.
    pub(crate) fn surface(knots: [Knots; 2], points: &[Vector], weights: Option<&[f64]>) -> Option<Self> {
        let are_weights_usable = |weights: &[f64]| weights.len() == points.len() && weights.iter().all(|&w| w > 0.0);
        let weighted = |(index, point): (usize, &Vector)| point.push(1.0) * weights.map_or(1.0, |all| all[index]);
        (knots[0].point_count() * knots[1].point_count() == points.len() && weights.is_none_or(are_weights_usable))
            .then(|| Self { knots, points: points.iter().enumerate().map(weighted).collect() })
    }

    pub(crate) fn curve(knots: Knots, points: &[Vector], weights: Option<&[f64]>) -> Option<Self> {
        Self::surface([Knots { degree: 0, values: vec![0.0, 1.0] }, knots], points, weights)
    }

    pub(super) fn point(&self, [u, v]: Uv) -> Vector {
        let (mut along_u, mut along_v) = ([0.0; MOST_ORDER], [0.0; MOST_ORDER]);
        let (first_row, first_column) = (self.knots[0].basis(u, &mut along_u), self.knots[1].basis(v, &mut along_v));
        let mut sum = [0.0; 4];
        for (row, row_share) in (first_row..).zip(&along_u[..=self.knots[0].degree]) {
            let points = &self.points[row * self.knots[1].point_count() + first_column..][..=self.knots[1].degree];
            for (point, share) in points.iter().zip(&along_v) {
                let ([x, y, z, weight], share) = (point.data.0[0], share * row_share);
                sum = [sum[0] + x * share, sum[1] + y * share, sum[2] + z * share, sum[3] + weight * share];
            }
        }
        Vector::new(sum[0] / sum[3], sum[1] / sum[3], sum[2] / sum[3])
    }
}

impl Knots {
    /// `values` has each knot as often as it counts. There are none if they fall, or span nothing.
    pub(crate) fn new(degree: usize, values: Vec<f64>) -> Option<Self> {
        let is_usable = (1..MOST_ORDER).contains(&degree) && values.len() >= 2 * (degree + 1) && values.is_sorted();
        is_usable.then_some(Self { degree, values }).filter(|knots| knots.range()[0] < knots.range()[1])
    }

    pub(crate) fn range(&self) -> [f64; 2] {
        [self.values[self.degree], self.values[self.point_count()]]
    }

    pub(super) fn breaks(&self, range: [f64; 2]) -> Breaks {
        let is_crease = |equal: &&[f64]| equal.len() >= self.degree;
        let creases = self.values.chunk_by(|a, b| a == b).filter(is_crease).map(|equal| equal[0]).collect();
        let mut breaks = Breaks::within(range, self.values.clone(), creases);
        // A span of high degree can wave as often as several cubic ones.
        breaks.all = super::subdivided(&breaks.all, self.degree.div_ceil(3));
        breaks
    }

    fn point_count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// The Cox-de Boor recurrence. Returns the index of the first control point that has a share.
    fn basis(&self, parameter: f64, shares: &mut [f64; MOST_ORDER]) -> usize {
        let (range, knots) = (self.range(), &self.values);
        let parameter = clamped(parameter, range);
        let span = knots.partition_point(|&knot| knot <= parameter && knot < range[1]) - 1;
        shares[0] = 1.0;
        for degree in 1..=self.degree {
            let mut carried = 0.0;
            for (index, share) in shares[..degree].iter_mut().enumerate() {
                let (low, high) = (knots[span + 1 + index - degree], knots[span + 1 + index]);
                let part = *share / (high - low);
                *share = carried + (high - parameter) * part;
                carried = (parameter - low) * part;
            }
            shares[degree] = carried;
        }
        span - self.degree
    }
}
