//! Least-squares fit of a periodic cubic B-spline to a polygon, by halving the spans that stray.
//!
//! Both are parametrised by the polygon's arc length. The distance between points of equal parameter is never less
//! than the distance between the shapes, so bounding it needs no search for nearest points.

use super::{DEGREE, cyclic::NormalEquations};
use crate::{Point, edges, simplify::kept_vertices};

/// The cosine of the least turn (40°) that is kept as a corner.
const CORNER_COSINE: f64 = 0.766;
/// Pins the curve to a corner. Other samples weigh their share of the length, in mm.
const CORNER_WEIGHT: f64 = 1e4;
/// How many times as long as a straying span its neighbour may stay.
const GRADING: f64 = 2.5;
const MAX_ROUNDS: usize = 16;

#[derive(Clone, Copy)]
struct Knot {
    at: f64,
    is_corner: bool,
}

struct Sample {
    basis: [f64; 4],
    target: Point,
}

/// The distinct control points, and the knots with three more at each end.
pub(super) fn periodic_spline(polygon: &[Point], tolerance: f64) -> Option<(Vec<Point>, Vec<f64>)> {
    let mut distances = vec![0.0];
    edges(polygon).for_each(|(a, b)| distances.push(distances[distances.len() - 1] + a.distance(b)));
    if polygon.len() < 3 || distances.windows(2).any(|pair| pair[1] <= pair[0]) {
        return None;
    }
    let period = distances[polygon.len()];
    let mut knots = first_knots(polygon, &distances, tolerance);
    let mut samples = Vec::new();
    for _ in 0..MAX_ROUNDS {
        let (vector, firsts) = knot_vector(&knots, period);
        let count = vector.len() - 2 * DEGREE - 1;
        let mut equations = NormalEquations::new(count);
        let mut walker = Walker { polygon, distances: &distances, edge: 0, lap: 0.0 };
        let mut sample_starts = vec![0];
        samples.clear();
        for (knot, &first) in knots.iter().zip(&firsts) {
            let span = Span::new(&vector[first + 1..first + 7]);
            let (mut matrix, mut right) = ([[0.0; 4]; 4], [Point::default(); 4]);
            let mut pin = if knot.is_corner { CORNER_WEIGHT } else { 0.0 };
            walker.sample(vector[first + 3], vector[first + 4], |at, target, share| {
                let (basis, weight) = (span.basis(at), share + std::mem::take(&mut pin));
                for i in 0..4 {
                    right[i] = right[i] + target * (weight * basis[i]);
                    (0..4).for_each(|j| matrix[i][j] += weight * basis[i] * basis[j]);
                }
                samples.push(Sample { basis, target });
            });
            equations.add(first, &matrix, &right);
            sample_starts.push(samples.len());
        }
        let mut control = equations.solve()?;
        control.extend_from_within(..DEGREE);
        let mut errors = Vec::with_capacity(samples.len() + 1);
        for (span, &first) in firsts.iter().enumerate() {
            let [a, b, c, d] = [control[first], control[first + 1], control[first + 2], control[first + 3]];
            let error =
                |Sample { basis, target }: &Sample| a * basis[0] + b * basis[1] + c * basis[2] + d * basis[3] - *target;
            errors.extend(samples[sample_starts[span]..sample_starts[span + 1]].iter().map(error));
        }
        errors.push(errors[0]);
        let strays = |span: usize| {
            let mut pieces = errors[sample_starts[span]..=sample_starts[span + 1]].windows(4).step_by(3);
            pieces.any(|piece| exceeds(piece, tolerance))
        };
        // A much longer neighbour outweighs a span, which could then be halved for ever without coming closer.
        let strays: Vec<bool> = (0..knots.len()).map(strays).collect();
        let width = |span: usize| vector[firsts[span] + 4] - vector[firsts[span] + 3];
        let drags = |span: usize, step: usize| {
            let other = (span + step) % knots.len();
            strays[other] && width(span) > GRADING * width(other)
        };
        let finer = halve(&knots, period, |span| strays[span] || drags(span, 1) || drags(span, knots.len() - 1));
        if finer.len() == knots.len() {
            control.truncate(count);
            return Some((control.into_iter().map(|point| point + polygon[0]).collect(), vector));
        }
        knots = finer;
    }
    None
}

/// Whether the cubic through four evenly spaced errors may be longer than `tolerance` anywhere between them.
fn exceeds(errors: &[Point], tolerance: f64) -> bool {
    // Between seven evenly spaced points, a cubic is at most 1.19 times its greatest value at them.
    let between = |a: Point, b: Point, c: Point, d: Point| (a * 5.0 + b * 15.0 - c * 5.0 + d) * (1.0 / 16.0);
    let &[a, b, c, d] = errors else { unreachable!("a piece has four samples") };
    let middle = ((b + c) * 9.0 - a - d) * (1.0 / 16.0);
    [a, b, c, d, middle, between(a, b, c, d), between(d, c, b, a)]
        .iter()
        .any(|e| e.dot(*e) > (tolerance / 1.19).powi(2))
}

/// A knot at every corner and at every vertex that matters to the rough shape.
fn first_knots(polygon: &[Point], distances: &[f64], tolerance: f64) -> Vec<Knot> {
    let count = polygon.len();
    let mut rough = kept_vertices(polygon, 10.0 * tolerance).into_iter().peekable();
    let mut knots = Vec::new();
    let mut before = (polygon[0] - polygon[count - 1]).unit();
    for (index, (a, b)) in edges(polygon).enumerate() {
        let after = (b - a).unit();
        let is_corner = before.dot(after) < CORNER_COSINE;
        if rough.next_if_eq(&index).is_some() || is_corner {
            knots.push(Knot { at: distances[index], is_corner });
        }
        before = after;
    }
    while knots.iter().map(|knot| if knot.is_corner { DEGREE } else { 1 }).sum::<usize>() < 2 * DEGREE {
        knots = halve(&knots, distances[count], |_| true);
    }
    knots
}

fn halve(knots: &[Knot], period: f64, is_halved: impl Fn(usize) -> bool) -> Vec<Knot> {
    let mut finer = Vec::with_capacity(knots.len() * 3 / 2);
    for (span, &knot) in knots.iter().enumerate() {
        finer.push(knot);
        if is_halved(span) {
            let end = knots.get(span + 1).map_or(knots[0].at + period, |next| next.at);
            finer.push(Knot { at: (knot.at + end) / 2.0, is_corner: false });
        }
    }
    finer
}

/// The full vector, and the first of the four control points that act on the span after each knot.
fn knot_vector(knots: &[Knot], period: f64) -> (Vec<f64>, Vec<usize>) {
    let (mut vector, mut firsts) = (vec![0.0; DEGREE], Vec::with_capacity(knots.len()));
    for knot in knots {
        vector.extend(std::iter::repeat_n(knot.at, if knot.is_corner { DEGREE } else { 1 }));
        firsts.push(vector.len() - 1 - DEGREE);
    }
    let count = vector.len() - DEGREE;
    (0..DEGREE).for_each(|i| vector[i] = vector[i + count] - period);
    (0..=DEGREE).for_each(|i| vector.push(vector[DEGREE + i] + period));
    (vector, firsts)
}

/// Walks round the polygon, and on into a second lap, since the first knot need not be at its first vertex.
struct Walker<'a> {
    polygon: &'a [Point],
    distances: &'a [f64],
    edge: usize,
    lap: f64,
}

impl Walker<'_> {
    /// Visits `(parameter, point, weight)` three times on each straight piece between `from` and `to`. The error on a
    /// piece is a cubic, which those and the next piece's first determine. Points are relative to the first vertex.
    fn sample(&mut self, mut from: f64, to: f64, mut visit: impl FnMut(f64, Point, f64)) {
        while from < to {
            let next = if self.edge + 1 == self.polygon.len() { 0 } else { self.edge + 1 };
            let (start, end) = (self.distances[self.edge] + self.lap, self.distances[self.edge + 1] + self.lap);
            if end <= from {
                (self.edge, self.lap) = (next, if next == 0 { end } else { self.lap });
                continue;
            }
            let origin = self.polygon[self.edge] - self.polygon[0];
            let heading = (self.polygon[next] - self.polygon[self.edge]) * (1.0 / (end - start));
            let third = (end.min(to) - from) * (1.0 / 3.0);
            for at in [from, from + third, from + 2.0 * third] {
                visit(at, origin + heading * (at - start), third);
            }
            from = end.min(to);
        }
    }
}

/// The Cox–de Boor recurrence on one span, with its divisions done once.
struct Span {
    knots: [f64; 6],
    reciprocals: [f64; 6],
}

impl Span {
    /// The span lies between the middle two of six knots.
    fn new(knots: &[f64]) -> Self {
        let reciprocals = [(2, 3), (1, 3), (2, 4), (0, 3), (1, 4), (2, 5)].map(|(a, b)| 1.0 / (knots[b] - knots[a]));
        Self { knots: std::array::from_fn(|i| knots[i]), reciprocals }
    }

    fn basis(&self, at: f64) -> [f64; 4] {
        let (since, r) = (self.knots.map(|knot| at - knot), self.reciprocals);
        let (a, b) = (-since[3] * r[0] * r[1], since[2] * r[0] * r[2]);
        let (c, d, e) = (-since[3] * a * r[3], (since[1] * a - since[4] * b) * r[4], since[2] * b * r[5]);
        [-since[3] * c, since[0] * c - since[4] * d, since[1] * d - since[5] * e, since[2] * e]
    }
}
