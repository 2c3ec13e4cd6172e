//! IGES's transforms and curves.

use std::f64::consts::TAU;

use nalgebra::Matrix3;
use osteon_model::{BadInput, Vector, limits};

use super::syntax::{File, Record};
use crate::geometry::{Conic, Curve, Knots, Placement, Spline, check_depth, clamped};

/// What an entity's own transform does, with those that follow it.
pub(super) fn placement(file: &File, record: Record) -> Result<Placement, BadInput> {
    let (mut placement, mut next) = (Placement::identity(), record.entry.transform);
    for _ in 0..limits::MAX_NESTING {
        if next == 0 {
            return Ok(placement);
        }
        let matrix = file.get(next)?;
        if matrix.entry.kind != 124 {
            return Err(matrix.entry.entity().malformed("is used as a transform"));
        }
        let rows = matrix.numbers(1, 12)?;
        let linear = Matrix3::from_fn(|row, column| rows[4 * row + column]);
        placement = Placement { linear, origin: Vector::new(rows[3], rows[7], rows[11]) }.after(&placement);
        next = matrix.entry.transform;
    }
    Err(record.entry.entity().malformed("has transforms that never end"))
}

/// The smooth parts of a curve: the members of a composite one, or else itself.
pub(super) fn parts(file: &File, record: Record, depth: u64) -> Result<Vec<Curve>, BadInput> {
    check_depth(depth)?;
    if record.entry.kind != 102 {
        return Ok(vec![curve(file, record, depth)?]);
    }
    let (placement, mut all) = (placement(file, record)?, Vec::new());
    for index in 0..record.count(1)? {
        let member = file.at(record, 2 + index)?;
        if !matches!(member.entry.kind, 116 | 132) {
            all.extend(parts(file, member, depth + 1)?.into_iter().map(|part| part.placed(&placement)));
        }
    }
    Ok(all)
}

/// Its range rises.
pub(super) fn curve(file: &File, record: Record, depth: u64) -> Result<Curve, BadInput> {
    let invalid = || record.entry.entity().malformed("is not a valid curve");
    let curve = match (record.entry.kind, record.entry.form) {
        (100, _) => Some(circular_arc(record)?),
        (102, _) => return Curve::chain(parts(file, record, depth)?).ok_or_else(invalid),
        (104, _) => conic_arc(record)?,
        (106, 1 | 2 | 11 | 12 | 63) => polyline(record)?,
        (110, _) => Some(Curve::segment(record.vector(1)?, record.vector(4)?)),
        (112, _) => cubics(record)?,
        (126, _) => spline(record)?,
        _ => return Err(record.entry.entity().unsupported()),
    };
    Ok(curve.ok_or_else(invalid)?.placed(&placement(file, record)?))
}

/// From one angle anticlockwise to another, and once round if they are the same.
fn sweep(from: f64, to: f64) -> [f64; 2] {
    // A start that rounding has put just below 0 is not one just below a whole turn.
    let from = if from < -1e-9 { from + TAU } else { from };
    let angle = (to - from).rem_euclid(TAU);
    [from, from + if angle < 1e-9 { TAU } else { angle }]
}

fn circular_arc(record: Record) -> Result<Curve, BadInput> {
    let numbers = record.numbers(1, 7)?;
    let [centre, start, end] = [1, 3, 5].map(|at| Vector::new(numbers[at], numbers[at + 1], numbers[0]));
    let [from, to] = [start - centre, end - centre].map(|arm| libm::atan2(arm.y, arm.x));
    let radius = (start - centre).norm();
    Ok(Curve::conic(Conic::Ellipse, radius, radius).placed(&Placement::shift(centre)).over(sweep(from, to)))
}

/// Of A x² + B xy + C y² + D x + E y + F = 0.
fn conic_arc(record: Record) -> Result<Option<Curve>, BadInput> {
    let numbers = record.numbers(1, 11)?;
    let [a, b, c, d, e, f] = std::array::from_fn(|index| numbers[index]);
    // Turned so that B vanishes, and so that a parabola opens along x.
    let turned = |angle: f64| {
        let (sin, cos) = libm::sincos(angle);
        let squares = [a * cos * cos + b * sin * cos + c * sin * sin, a * sin * sin - b * sin * cos + c * cos * cos];
        (Vector::new(cos, sin, 0.0), squares, [d * cos + e * sin, e * cos - d * sin])
    };
    let angle = if b == 0.0 { 0.0 } else { libm::atan2(b, a - c) / 2.0 };
    let (_, [a, c], [d, e]) = turned(angle);
    let is_parabola = record.entry.form == 3 || a * c == 0.0;
    let level = d * d / (4.0 * a) + e * e / (4.0 * c) - f;
    let is_across = if is_parabola { a.abs() > c.abs() } else { level / a < 0.0 };
    let (x, [a, c], [d, e]) = turned(if is_across { angle + TAU / 4.0 } else { angle });
    let centre = [if is_parabola { (e * e / (4.0 * c) - f) / d } else { -d / (2.0 * a) }, -e / (2.0 * c)];
    let y = Vector::z().cross(&x);
    let frame = Placement::of_axes(x * centre[0] + y * centre[1] + Vector::z() * numbers[6], [x, y, Vector::z()]);
    let [start, end] = [7, 9].map(|at| frame.inverse().apply(&Vector::new(numbers[at], numbers[at + 1], numbers[6])));
    let radii = [(level / a).abs().sqrt(), (level / c).abs().sqrt()];
    let curve = if is_parabola {
        Curve::conic(Conic::Parabola, -c / d, 1.0).over([start.y, end.y])
    } else if a * c > 0.0 {
        let [from, to] = [start, end].map(|point| libm::atan2(point.y / radii[1], point.x / radii[0]));
        Curve::conic(Conic::Ellipse, radii[0], radii[1]).over(sweep(from, to))
    } else {
        let range = [start, end].map(|point| libm::asinh(point.y / radii[1]));
        Curve::conic(Conic::Hyperbola, radii[0].copysign(start.x), radii[1]).over(range)
    };
    let curve = curve.placed(&frame);
    Ok(if curve.range[0] < curve.range[1] { Some(curve) } else { Curve::chain([curve]) })
}

fn polyline(record: Record) -> Result<Option<Curve>, BadInput> {
    let is_flat = record.integer(1)? == 1;
    let point = |index: usize| match is_flat {
        true => Ok(Vector::new(record.number(4 + 2 * index)?, record.number(5 + 2 * index)?, record.number(3)?)),
        false => record.vector(3 + 3 * index),
    };
    Ok(Curve::polyline(&(0..record.count(2)?).map(point).collect::<Result<Vec<_>, _>>()?))
}

/// Polynomials, as the Bézier spans of a B-spline.
fn cubics(record: Record) -> Result<Option<Curve>, BadInput> {
    let count = record.count(4)?;
    let (breaks, mut points) = (record.numbers(5, count + 1)?, Vec::new());
    for span in 0..count {
        let (terms, width) = (record.numbers(6 + count + 12 * span, 12)?, breaks[span + 1] - breaks[span]);
        let powers = [1.0, width, width * width, width * width * width];
        let [a, b, c, d] = [0, 1, 2, 3].map(|power| Vector::from_fn(|axis, _| terms[4 * axis + power]) * powers[power]);
        points.pop();
        points.extend([a, a + b / 3.0, a + (2.0 * b + c) / 3.0, a + b + c + d]);
    }
    let knots = [breaks[0]].into_iter().chain(breaks.iter().flat_map(|&at| [at; 3])).chain([breaks[count]]);
    Ok(Knots::new(3, knots.collect()).and_then(|knots| Spline::curve(knots, &points, None)).map(Curve::spline))
}

fn spline(record: Record) -> Result<Option<Curve>, BadInput> {
    let (count, mut next) = (record.count(1)? + 1, 7);
    let knots = knots(record, record.count(2)?, count, &mut next)?;
    let range = part_of(knots.range(), record, next + 4 * count)?;
    let points: Vec<Vector> = (0..count).map(|at| record.vector(next + count + 3 * at)).collect::<Result<_, _>>()?;
    Ok(Spline::curve(knots, &points, Some(&record.numbers(next, count)?))
        .map(|spline| Curve::spline(spline).over(range)))
}

/// Reads them at the parameter `next`, and moves that on.
pub(super) fn knots(record: Record, degree: usize, points: usize, next: &mut usize) -> Result<Knots, BadInput> {
    limits::check(degree as u64, limits::MAX_SPLINE_DEGREE, "as the degree of a B-spline")?;
    let values = record.numbers(*next, points + degree + 1)?;
    *next += values.len();
    Knots::new(degree, values).ok_or_else(|| record.entry.entity().malformed("has knots that fall, or too few"))
}

/// The part of a B-spline's range that two parameters give, or all of it if they give none.
pub(super) fn part_of(whole: [f64; 2], record: Record, first: usize) -> Result<[f64; 2], BadInput> {
    let part = [record.optional(first)?, record.optional(first + 1)?].map(|end| clamped(end, whole));
    Ok(if part[0] < part[1] { part } else { whole })
}
