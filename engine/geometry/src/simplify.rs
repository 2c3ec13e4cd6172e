//! Douglas–Peucker simplification.

use crate::Point;

/// The vertices that keep a closed loop within `tolerance` of itself.
pub fn simplify(points: &[Point], tolerance: f64) -> Vec<Point> {
    kept_vertices(points, tolerance).into_iter().map(|index| points[index]).collect()
}

/// Indices in rising order. The two anchors are extreme points, so the result does not depend on where the loop starts.
pub(crate) fn kept_vertices(points: &[Point], tolerance: f64) -> Vec<usize> {
    let count = points.len();
    let indices = 0..count;
    let Some(first) = indices.clone().min_by(|&a, &b| points[a].total_cmp(&points[b])) else { return Vec::new() };
    let last = indices.max_by(|&a, &b| points[a].total_cmp(&points[b])).unwrap_or(first);
    let (low, high) = (first.min(last), first.max(last));
    keep_between(points, vec![(low, high), (high, low + count)], tolerance)
}

/// The vertices that keep an open path within `tolerance` of itself.
pub fn simplify_path(points: &[Point], tolerance: f64) -> Vec<Point> {
    let whole = points.len().checked_sub(1).map(|last| (0, last));
    keep_between(points, whole.into_iter().collect(), tolerance).into_iter().map(|index| points[index]).collect()
}

/// A span may run past the end, and so round to the start.
fn keep_between(points: &[Point], mut spans: Vec<(usize, usize)>, tolerance: f64) -> Vec<usize> {
    let count = points.len();
    let at = |index: usize| points[if index < count { index } else { index - count }];
    let mut kept: Vec<usize> = spans.iter().flat_map(|&(from, to)| [from, to % count]).collect();
    while let Some((from, to)) = spans.pop() {
        let (start, chord) = (at(from), at(to) - at(from));
        let scale = 1.0 / chord.dot(chord).max(f64::MIN_POSITIVE);
        let (mut farthest, mut most) = (from, tolerance * tolerance);
        for index in from + 1..to {
            let offset = at(index) - start;
            let squared = offset.distance_squared(chord * (offset.dot(chord) * scale).clamp(0.0, 1.0));
            if squared > most {
                (farthest, most) = (index, squared);
            }
        }
        if farthest != from {
            kept.push(farthest % count);
            spans.extend([(from, farthest), (farthest, to)]);
        }
    }
    kept.sort_unstable();
    kept.dedup();
    kept
}
