//! Step 4: spreading lines that crowd.
//!
//! Ends that are a pitch apart along a border are much closer across the lines where those meet it at a slant, as they
//! do beside a branch point. Spreading them and their neighbours until no gap is smaller than another has one outcome,
//! which is worked out directly: equal gaps across the lines, and half a gap at each branch point.

use osteon_geometry::Point;

use super::{
    Design,
    cells::{Cell, Cells},
    lines::{Foot, Line},
};

/// Ends that are further apart than this, in pitches, have something between them that the hole cannot see.
const LONGEST_STEP: f64 = 2.5;
/// How many slices of border stand for one pitch when gaps are measured.
const SLICES: f64 = 4.0;

/// Neighbouring lines from one hole to one other feature. There is an even number, so that a zigzag along them leaves
/// on the side where it came in.
pub(super) type Bundle = Vec<Line>;

pub(super) fn bundles(lines: Vec<Line>, cells: &Cells, design: Design) -> Vec<Bundle> {
    let mut bundles = Vec::new();
    for lines in lines.chunk_by(|a, b| a.from.cell == b.from.cell) {
        let border = &cells.all[lines[0].from.cell].border;
        let step = |a: &Line, b: &Line| (b.place - a.place).rem_euclid(border.length());
        let follows = |a: &Line, b: &Line| a.beyond == b.beyond && step(a, b) < LONGEST_STEP * design.pitch;
        let mut lines = lines.to_vec();
        let first =
            (0..lines.len()).find(|&index| !follows(&lines[(index + lines.len() - 1) % lines.len()], &lines[index]));
        lines.rotate_left(first.unwrap_or(0));
        for run in lines.chunk_by(follows) {
            let is_whole_ring = first.is_none() && run.len() > 2;
            bundles.push(match design.settings.relaxation {
                true => spread(run, is_whole_ring, cells, design),
                false => run[..run.len() / 2 * 2].to_vec(),
            });
        }
    }
    bundles.retain(|bundle| !bundle.is_empty());
    bundles
}

/// A line's places on its border, its hole and the other hole. They do not wrap, so they can be interpolated.
type Places = [f64; 3];

fn spread(run: &[Line], is_whole_ring: bool, cells: &Cells, design: Design) -> Bundle {
    let (first, Cell { hole, border, .. }) = (run[0], &cells.all[run[0].from.cell]);
    let mut knots: Vec<Places> = vec![[first.place, first.from.place, first.to.map_or(0.0, |to| to.place)]];
    for (a, b) in run.iter().zip(run.iter().skip(1).chain(is_whole_ring.then_some(&first))) {
        let [on_border, on_hole, on_other] = knots[knots.len() - 1];
        // Seen from the other hole, the lines come in the opposite order.
        let back = a.to.zip(b.to).map_or(0.0, |(a, b)| cells.all[a.cell].hole.ahead(b.place, a.place));
        knots.push([
            on_border + (b.place - a.place).rem_euclid(border.length()),
            on_hole + hole.ahead(a.from.place, b.from.place),
            on_other - back,
        ]);
    }
    let (start, end) = (knots[0][0], knots[knots.len() - 1][0]);
    let [start, end] = match is_whole_ring {
        true => [start, end],
        false => {
            [(start, -1.0), (end, 1.0)].map(|(place, way)| place + way * room_beside(&first, place, way, cells, design))
        }
    };
    let places = |place: f64| {
        let next = knots.partition_point(|knot| knot[0] < place).min(knots.len() - 1);
        let (a, b) = (knots[next.saturating_sub(1)], knots[next]);
        let share = ((place - a[0]) / (b[0] - a[0]).max(1e-9)).clamp(0.0, 1.0);
        [place, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share]
    };
    let slice_count = ((end - start) / design.pitch * SLICES).ceil().max(1.0) as usize;
    let (slice, mut widths) = ((end - start) / slice_count as f64, vec![0.0]);
    for index in 0..slice_count {
        let [from, to] = [index, index + 1].map(|index| border.at(start + slice * index as f64));
        let heading: Point = (from.towards(to, 0.5) - hole.at(places(start + slice * (index as f64 + 0.5))[1])).unit();
        widths.push(widths[index] + heading.cross(to - from).max(1e-9));
    }
    let (width, count) = (widths[slice_count], 2 * (widths[slice_count] / design.pitch / 2.0 + 0.45) as usize);
    let line = |index: usize| {
        let across = width * (index as f64 + 0.5) / count as f64;
        let next = widths.partition_point(|&sum| sum < across).clamp(1, slice_count);
        let share = (across - widths[next - 1]) / (widths[next] - widths[next - 1]);
        let [place, on_hole, on_other] = places(start + slice * (next as f64 - 1.0 + share));
        let (from, to) = (Foot { place: on_hole, ..first.from }, first.to.map(|to| Foot { place: on_other, ..to }));
        Line { from, to, place: place.rem_euclid(border.length()), end: border.at(place), ..first }
    };
    (0..count).map(line).collect()
}

/// How far a run's share of the border goes on past its last line: to the branch point if that is near, or else half a pitch.
fn room_beside(line: &Line, place: f64, way: f64, cells: &Cells, design: Design) -> f64 {
    let border = &cells.all[line.from.cell].border;
    let is_past = |distance: &f64| {
        let place = place + way * distance;
        cells.beyond(line.from.cell, border.at(place), border.normal(place, 0.01)) != line.beyond
    };
    let step = design.pitch / 10.0;
    (1..=16)
        .map(|index| step * f64::from(index))
        .find(is_past)
        .map_or(design.pitch / 2.0, |distance| distance - step / 2.0)
}
