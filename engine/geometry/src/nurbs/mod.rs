//! Closed NURBS contours: the fit, flattening, and the control-point offsets of Jin et al. (2013).

mod control_point;
mod cyclic;
mod fit;

pub use control_point::ControlPointOffset;
use curvo::prelude::NurbsCurve2D;

use crate::{EdgeGrid, Point, Region, length, region::take_each, signed_area, simplify};

const DEGREE: usize = 3;

/// A closed cubic curve. Corners are triple knots.
#[derive(Clone, Debug)]
pub struct Contour {
    /// Periodic: the last three control points repeat the first three.
    curve: NurbsCurve2D<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContourType {
    /// The paper's Type I: a convex control polygon.
    Convex,
    /// Its Type II.
    Concave,
}

/// A region whose loops follow fitted curves.
#[derive(Clone, Debug, Default)]
pub struct FittedRegion {
    pub region: Region,
    /// One for each loop. `None` where the fit failed or crossed a loop, so that the polygon was kept.
    pub contours: Vec<Option<Contour>>,
}

impl FittedRegion {
    /// Each curve lies within `tolerance` of its polygon, and is flattened to within half of that.
    pub fn new(polygons: &Region, tolerance: f64) -> Self {
        let mut contours: Vec<_> = polygons.loops.iter().map(|points| Contour::fit(points, tolerance)).collect();
        let flat = |(contour, points): (&Option<Contour>, &Vec<Point>)| {
            contour
                .as_ref()
                .map_or_else(|| points.clone(), |contour| simplify(&contour.flatten(tolerance / 4.0), tolerance / 5.0))
        };
        let mut region = Region { loops: contours.iter().zip(&polygons.loops).map(flat).collect() };
        let keeps_area = |index: usize| {
            let (fitted, given) = (signed_area(&region.loops[index]), signed_area(&polygons.loops[index]));
            fitted * given > 0.0 && (fitted - given).abs() <= 2.0 * tolerance * length(&polygons.loops[index])
        };
        let mut failed: Vec<usize> = (0..contours.len()).filter(|&index| !keeps_area(index)).collect();
        loop {
            failed.extend(EdgeGrid::new(&region).crossing_loops());
            failed.retain(|&index| contours[index].take().is_some());
            if failed.is_empty() {
                return Self { region, contours };
            }
            for index in failed.drain(..) {
                region.loops[index] = polygons.loops[index].clone();
            }
        }
    }

    /// As [`Region::into_islands`].
    pub fn into_islands(mut self) -> Vec<Self> {
        let islands = self.region.island_indices();
        let island = |indices: &Vec<usize>| Self {
            region: Region { loops: take_each(&mut self.region.loops, indices) },
            contours: take_each(&mut self.contours, indices),
        };
        islands.iter().map(island).collect()
    }
}

impl Contour {
    /// A least-squares fit that keeps the polygon's corners, or `None` if it cannot be brought within `tolerance`.
    pub fn fit(polygon: &[Point], tolerance: f64) -> Option<Self> {
        let (control_points, knots) = fit::periodic_spline(polygon, tolerance)?;
        Self::new(&control_points, knots)
    }

    fn new(control_points: &[Point], knots: Vec<f64>) -> Option<Self> {
        let wrapped = control_points.iter().chain(&control_points[..DEGREE]);
        let weighted = wrapped.map(|point| nalgebra::Point3::new(point.x, point.y, 1.0)).collect();
        NurbsCurve2D::try_new(DEGREE, weighted, knots).ok().map(|curve| Self { curve })
    }

    pub fn control_points(&self) -> Vec<Point> {
        let wrapped = self.curve.control_points();
        wrapped[..wrapped.len() - DEGREE].iter().map(|point| Point::new(point.x, point.y)).collect()
    }

    pub fn contour_type(&self) -> ContourType {
        let points = self.control_points();
        let (count, sense) = (points.len(), signed_area(&points).signum());
        let is_dented = |index: usize| {
            let [a, b, c] = [0, 1, 2].map(|step| points[(index + step) % count]);
            // Points on a straight edge are collinear only to rounding.
            sense * (b - a).cross(c - b) < -1e-6 * a.distance(c)
        };
        if (0..count).any(is_dented) { ContourType::Concave } else { ContourType::Convex }
    }

    /// A polygon within `tolerance` of the curve.
    ///
    /// A chord over a parameter step `h` strays at most `h² × |C″| ÷ 8` from the curve, and `C″` is linear in a span.
    /// curvo's own tessellation does not keep to its tolerance.
    pub fn flatten(&self, tolerance: f64) -> Vec<Point> {
        let (knots, control) = (self.curve.knots().as_slice(), self.curve.control_points());
        let first_derivative = |i: usize| {
            let step = control[i] - control[i - 1];
            Point::new(step.x, step.y) * (3.0 / (knots[i + 3] - knots[i]))
        };
        let second_derivative =
            |i: usize| (first_derivative(i) - first_derivative(i - 1)).length() * 2.0 / (knots[i + 2] - knots[i]);
        let mut evaluator = self.curve.evaluator();
        let mut points = Vec::with_capacity(2 * control.len());
        for span in (DEGREE..control.len()).filter(|&span| knots[span + 1] > knots[span]) {
            let width = knots[span + 1] - knots[span];
            let bend = second_derivative(span - 1).max(second_derivative(span));
            let steps = crate::ceil(width * (bend / (8.0 * tolerance)).sqrt()).max(1);
            for step in 0..steps {
                // The curve passes through a corner's control point. curvo gives NaN there if it is the curve's start.
                let point = if step == 0 && knots[span - 2] == knots[span] {
                    control[span - DEGREE].xy()
                } else {
                    evaluator.point_at(knots[span] + width * f64::from(step) / f64::from(steps))
                };
                points.push(Point::new(point.x, point.y));
            }
        }
        points
    }
}
