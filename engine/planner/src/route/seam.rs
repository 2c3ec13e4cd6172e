//! Where walls start, and how nested ones join into a spiral that ends on the outside.

use osteon_geometry::{Bounds, Point};
use osteon_settings::Settings;
use osteon_toolpath::Role;

use crate::stroke::Stroke;

/// In bead spacings: the furthest that the next wall can be and still be a neighbour. A corner's is √2.
const LONGEST_STEP: f64 = 1.8;
/// Turns in radians within about a millimetre that hide a seam.
const HIDING_GROOVE: f64 = 0.35;
const HIDING_CORNER: f64 = 0.7;

/// Runs of open strokes, each from an inner wall outwards, that are laid without a stop.
///
/// Inner walls come first, since on an overhang they give the outer one something to hold on to. If they are to
/// stay `whole`, as true circles are, the step between them is a travel.
pub(super) fn spirals(levels: &[Vec<Stroke>], whole: bool, settings: &Settings) -> Vec<Vec<Stroke>> {
    let reach = LONGEST_STEP * settings.bead_spacing();
    let bounds = |stroke: &Stroke| Bounds::of(stroke.points.iter().copied()).grown(reach);
    let mut left: Vec<Vec<(&Stroke, Bounds)>> =
        levels.iter().map(|level| level.iter().map(|stroke| (stroke, bounds(stroke))).collect()).collect();
    let mut runs = Vec::new();
    for depth in 0..levels.len() {
        for (head, _) in std::mem::take(&mut left[depth]) {
            let is_seen = head.role == Role::OuterWall;
            let seam = match left.get(depth + 1) {
                _ if is_seen => hiding_place(&head.points),
                // Out of sight, the seam is wherever the next loop is nearest.
                Some(inner) => beside_any(head, inner, reach),
                None => 0,
            };
            let (mut outer, mut run) = (head.clone().entered_at(seam), Vec::new());
            for level in &mut left[depth + 1..] {
                let target = outer.points[0];
                let near = level.iter().enumerate().filter(|(_, (_, bounds))| bounds.contains(target));
                let mut places = near.map(|(position, (stroke, _))| (position, stroke.nearest(target)));
                let Some((position, place)) = places.find(|(_, place)| place.1.distance(target) <= reach) else {
                    break;
                };
                let mut inner = level.remove(position).0.opened_at(place);
                if !whole {
                    // The step to the next wall covers what is left off this one.
                    let width = inner.widths[0].min(outer.widths[0]);
                    inner.shorten(width / 2.0);
                    inner.line_to(target, width);
                }
                run.push(std::mem::replace(&mut outer, inner));
            }
            run.push(if run.is_empty() && !is_seen { head.clone() } else { outer });
            run.reverse();
            runs.push(run);
        }
    }
    runs
}

/// A vertex of `outer` with one of the `inner` loops next to it.
fn beside_any(outer: &Stroke, inner: &[(&Stroke, Bounds)], reach: f64) -> usize {
    let is_beside = |point: Point| {
        inner
            .iter()
            .any(|(stroke, bounds)| bounds.contains(point) && stroke.nearest(point).1.distance(point) <= 0.75 * reach)
    };
    (0..outer.points.len())
        .step_by(outer.points.len() / 24 + 1)
        .find(|&index| is_beside(outer.points[index]))
        .unwrap_or(0)
}

/// The rearmost groove, or else the rearmost corner, or else the rearmost vertex.
fn hiding_place(points: &[Point]) -> usize {
    let count = points.len();
    let cover = |index: usize| {
        let (before, after) =
            (points[index] - points[(index + count - 1) % count], points[(index + 1) % count] - points[index]);
        let (lengths, cosine) = ((before.length() + after.length()) / 2.0, before.unit().dot(after.unit()));
        let turn = (2.0 - 2.0 * cosine).max(0.0).sqrt() / lengths.clamp(0.5, 1.0);
        match before.cross(after) < 0.0 {
            true if turn > HIDING_GROOVE => 2,
            false if turn > HIDING_CORNER => 1,
            _ => 0,
        }
    };
    let ranked = (0..count).map(|index| (cover(index), index));
    ranked.max_by(|a, b| a.0.cmp(&b.0).then(points[a.1].y.total_cmp(&points[b.1].y))).map_or(0, |(_, index)| index)
}
