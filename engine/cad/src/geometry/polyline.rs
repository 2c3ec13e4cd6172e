//! From a curve to chords.

use osteon_model::Vector;

use super::{between, clamped};
use crate::problem::{Allowance, Fault};

/// The curve is first followed within this share of the tolerance, and then points are left out within the rest.
const FINE_SHARE: f64 = 0.125;
/// A chord's sag over its length, at which it spans a sixteenth of a circle. So a small hole stays round.
const MOST_BULGE: f64 = 0.05;
/// Bisecting further than this would only follow a jump.
const MOST_HALVINGS: u32 = 24;

#[derive(Clone, Copy)]
pub(crate) struct Station {
    pub(crate) parameter: f64,
    pub(crate) point: Vector,
}

/// Points of a curve, from the first break to the last, whose chords are within `tolerance` of it.
pub(crate) fn flatten(
    curve: impl Fn(f64) -> Vector,
    breaks: &[f64],
    tolerance: f64,
    allowance: &Allowance,
) -> Result<Vec<Station>, Fault> {
    let station = |parameter: f64| Station { parameter, point: curve(parameter) };
    let mut ahead: Vec<(Station, u32)> = breaks.iter().rev().map(|&parameter| (station(parameter), 0)).collect();
    let mut fine: Vec<Station> = ahead.pop().into_iter().map(|first| first.0).collect();
    while let (Some(&from), Some((to, halvings))) = (fine.last(), ahead.pop()) {
        allowance.spend(1)?;
        let inner = [0.25, 0.5, 0.75].map(|share| station(between([from.parameter, to.parameter], share)));
        let sags = inner.map(|inner| nearest_on_chord(&inner.point, [from.point, to.point]).1);
        if !sags.iter().all(|sag| sag.is_finite()) {
            return Err(Fault::NotFinite);
        }
        if halvings < MOST_HALVINGS && sags.iter().any(|&sag| sag > FINE_SHARE * tolerance) {
            ahead.extend([(to, halvings + 1), (inner[1], halvings + 1)]);
        } else {
            fine.extend([inner[1], to]);
        }
    }
    Ok(thinned(&fine, (1.0 - FINE_SHARE) * tolerance))
}

/// Douglas and Peucker's method.
fn thinned(fine: &[Station], tolerance: f64) -> Vec<Station> {
    /// Longer runs are halved, since choosing the furthest point each time can take quadratic time.
    const LONGEST_RUN: usize = 4096;
    let (mut kept, mut from, mut ahead) = (vec![fine[0]], 0, vec![fine.len() - 1]);
    while let Some(&to) = ahead.last() {
        let chord = [fine[from].point, fine[to].point];
        let allowed = clamped(MOST_BULGE * (chord[1] - chord[0]).norm(), [FINE_SHARE * tolerance, tolerance]);
        let sags = (from + 1..to).map(|index| (index, nearest_on_chord(&fine[index].point, chord).1));
        match sags.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|furthest| furthest.1 > allowed) {
            Some(_) if to - from > LONGEST_RUN => ahead.push(from.midpoint(to)),
            Some((index, _)) => ahead.push(index),
            None => {
                kept.push(fine[to]);
                from = to;
                ahead.pop();
            }
        }
    }
    kept
}

/// How far along the chord its nearest point is, from 0 to 1, and the distance to that.
pub(crate) fn nearest_on_chord(point: &Vector, [from, to]: [Vector; 2]) -> (f64, f64) {
    let (step, offset) = (to - from, point - from);
    let share = clamped(offset.dot(&step) / step.norm_squared(), [0.0, 1.0]);
    (share, (offset - step * share).norm())
}

/// With each interval cut into equal `parts`.
pub(crate) fn subdivided(values: &[f64], parts: usize) -> Vec<f64> {
    let inner = |pair: [f64; 2]| (0..parts).map(move |part| between(pair, part as f64 / parts as f64));
    values.windows(2).flat_map(|pair| inner([pair[0], pair[1]])).chain(values.last().copied()).collect()
}
