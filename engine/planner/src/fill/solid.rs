//! Solid fill against a wall, with the least gap and the least overlap.
//!
//! A zigzag of full beads leaves a notch beside every turn and lays as much again on top of itself. Here each line
//! instead owns a strip of the region and feeds what that strip holds: it runs out to the wall, and narrows where the
//! wall cuts the strip at a shallow angle. That leaves a link almost nothing to fill, so it feeds a trickle.

use std::ops::Range;

use osteon_geometry::{Point, Region, Rows, ScanLines};
use osteon_settings::Settings;
use osteon_toolpath::Role;

use super::{Link, chains};
use crate::stroke::Stroke;

/// Scan lines in each strip. A bead's width is a whole number of them.
const LANES: i32 = 4;
/// Lengths in pitches. Half-width and quarter-width steps that are shorter than these are not worth a move.
const SHORTEST_HALF_STEP: f64 = 0.55;
const SHORTEST_QUARTER_STEP: f64 = 0.5;
/// A step longer than this reaches its own middle early, instead of slanting all the way.
const LONGEST_SLANT: f64 = 6.0;
/// Further than this, the nozzle travels.
const LONGEST_LINK: f64 = 8.0;
/// Line ends reach this far into the wall, which closes part of the notch beside each and bonds the two.
const INTO_WALL: f64 = 0.025;
/// In beads.
const LINK_WIDTH: f64 = 0.05;
/// Lines widen by up to this factor to fit a region, before one is added and they all narrow.
const MOST_WIDENING: f64 = 1.1;
/// A run that fills less than this, in square pitches, is not worth a stop.
const SMALLEST_RUN: f64 = 0.5;

/// A stretch of a strip, over which the same lanes are inside the region.
#[derive(Clone, Copy)]
struct Step {
    from: f64,
    to: f64,
    lanes: i32,
    /// The mean of those lanes' numbers.
    middle: f64,
}

struct Line {
    strip: i32,
    /// Into the shared list of vertices, which are in the scan lines' coordinates, each with the lanes that reach it.
    vertices: Range<usize>,
    ends: [f64; 2],
}

/// Lines that are `width` wide follow the wall as closely as those of `paths.bead_width` do.
pub(crate) fn solid(region: &Region, angle: f64, width: f64, settings: &Settings) -> Vec<Stroke> {
    let widening = width / settings.paths.bead_width;
    let (along, spacing) = (Point::at_degrees(angle), settings.bead_spacing() * widening);
    let (low, high) = region.extent_across(along);
    if high - low < spacing / 4.0 {
        return Vec::new();
    }
    // A whole number of strips spans the region, so that no sliver is left at either side.
    let exact = (high - low) / spacing;
    let strips = if exact <= MOST_WIDENING * exact.floor() { exact.floor() } else { exact.round().max(1.0) };
    let pitch = (high - low) / strips;
    let lane = pitch / f64::from(LANES);
    let scan_lines = ScanLines { along, origin: low + lane / 2.0, pitch: lane };
    let (lines, vertices) = lines(&scan_lines.spans(region), strips as i32, pitch, pitch / widening.max(1.0).powi(2));

    let lane_width = lane * width / spacing;
    let point = |index: usize| scan_lines.to_world(vertices[index].0.x, vertices[index].0.y);
    let stroke = |run: Vec<(usize, usize)>| {
        let entry = |&(line, exit): &(usize, usize)| {
            if exit == 1 { lines[line].vertices.start } else { lines[line].vertices.end - 1 }
        };
        let mut stroke = Stroke::zigzag(Role::SolidInfill, point(entry(&run[0])));
        for (position, visit @ &(line, exit)) in run.iter().enumerate() {
            if position > 0 {
                let start = point(entry(visit));
                stroke.add_leg([(start, LINK_WIDTH * settings.paths.bead_width)]);
            }
            let Range { start, end } = lines[line].vertices;
            let width = |index: usize| f64::from(vertices[index].1) * lane_width;
            match exit {
                1 => stroke.add_leg((start + 1..end).map(|index| (point(index), width(index)))),
                _ => stroke.add_leg((start + 1..end).rev().map(|index| (point(index - 1), width(index)))),
            }
        }
        stroke
    };
    let area = |stroke: &Stroke| {
        stroke.points.windows(2).zip(&stroke.widths).map(|(ends, w)| ends[0].distance(ends[1]) * w).sum::<f64>()
    };
    let strokes = chains(&links(&lines, pitch)).into_iter().map(stroke);
    strokes.filter(|stroke| stroke.points.len() > 16 || area(stroke) >= SMALLEST_RUN * spacing * spacing).collect()
}

/// In order of strip, and then along it. The shortest steps are measured in `detail`, and not in pitches.
fn lines(spans: &Rows<(f64, f64)>, strips: i32, pitch: f64, detail: f64) -> (Vec<Line>, Vec<(Point, i32)>) {
    let (mut lines, mut vertices, mut events, mut steps) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for strip in 0..strips {
        events.clear();
        for lane in strip * LANES..(strip + 1) * LANES {
            events.extend(spans.row(lane).iter().flat_map(|&(from, to)| [(from, 1, lane), (to, -1, lane)]));
        }
        events.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut from, mut lanes, mut sum) = (0.0, 0, 0);
        for &(at, change, lane) in &events {
            if lanes > 0 {
                steps.push(Step { from, to: at, lanes, middle: f64::from(sum) / f64::from(lanes) });
            }
            (from, lanes, sum) = (at, lanes + change, sum + change * lane);
            if lanes == 0 {
                dissolve(&mut steps, |step| {
                    step.lanes % 2 == 1 && step.to - step.from < SHORTEST_QUARTER_STEP * detail
                });
                dissolve(&mut steps, |step| step.lanes < LANES && step.to - step.from < SHORTEST_HALF_STEP * detail);
                if let (Some(first), Some(last)) = (steps.first(), steps.last())
                    && last.to - first.from > 0.1 * pitch
                {
                    let (start, last_step) = (vertices.len(), steps.len() - 1);
                    let ends = [first.from, last.to];
                    steps[0].from -= INTO_WALL * pitch;
                    steps[last_step].to += INTO_WALL * pitch;

                    trace(&steps, pitch, &mut vertices);
                    lines.push(Line { strip, vertices: start..vertices.len(), ends });
                }
                steps.clear();
            }
        }
    }
    (lines, vertices)
}

/// Shares each short step between its neighbours so that the area stays the same, where their widths allow that.
fn dissolve(steps: &mut Vec<Step>, is_short: impl Fn(&Step) -> bool) {
    let mut index = 0;
    while index < steps.len() && steps.len() > 1 {
        let step = steps[index];
        if !is_short(&step) {
            index += 1;
            continue;
        }
        let lanes = |index: Option<usize>| index.and_then(|index| steps.get(index)).map_or(0, |step| step.lanes);
        let (before, after) = (lanes(index.checked_sub(1)), lanes(Some(index + 1)));
        let share = if before == after {
            0.5
        } else {
            (f64::from(step.lanes - after) / f64::from(before - after)).clamp(0.0, 1.0)
        };
        let border = step.from + (step.to - step.from) * share;
        steps.remove(index);
        if before > 0 {
            steps[index - 1].to = border;
        }
        if after > 0 {
            steps[index].from = border;
        }
        if before == after && steps[index - 1].middle == steps[index].middle {
            steps[index - 1].to = steps.remove(index).to;
        }
    }
}

/// A polyline through the middle of each step. A full-width step stays straight, and its neighbours slant to meet it.
fn trace(steps: &[Step], pitch: f64, vertices: &mut Vec<(Point, i32)>) {
    let border = |a: &Step, b: &Step| match (a.lanes, b.lanes) {
        (LANES, _) => a.middle,
        (_, LANES) => b.middle,
        _ => (a.middle + b.middle) / 2.0,
    };
    for (index, step) in steps.iter().enumerate() {
        let (entry, exit) = (
            index.checked_sub(1).map(|i| border(&steps[i], step)),
            steps.get(index + 1).map(|next| border(step, next)),
        );
        let is_long = step.to - step.from > LONGEST_SLANT * pitch;
        let free_end =
            |other: Option<f64>| other.filter(|_| !is_long).map_or(step.middle, |other| 2.0 * step.middle - other);
        let mut add = |along: f64, lane: f64| vertices.push((Point::new(along, lane), step.lanes));
        match entry {
            None => add(step.from, free_end(exit)),
            Some(lane) if is_long && lane != step.middle => add(step.from + 2.0 * pitch, step.middle),
            Some(_) => {}
        }
        if is_long && exit.is_some_and(|lane| lane != step.middle) {
            add(step.to - 2.0 * pitch, step.middle);
        }
        add(step.to, exit.unwrap_or_else(|| free_end(entry)));
    }
}

/// Lines in neighbouring strips are joined at an end if each is the other's outermost neighbour there.
fn links(lines: &[Line], pitch: f64) -> Vec<[Option<Link>; 2]> {
    let mut above: Vec<Option<[usize; 2]>> = vec![None; lines.len()];
    let mut below = above.clone();
    let mut upper = 0;
    for (lower, line) in lines.iter().enumerate() {
        while lines
            .get(upper)
            .is_some_and(|other| (other.strip, other.ends[1]) <= (line.strip + 1, line.ends[0] - pitch))
        {
            upper += 1;
        }
        let touches = |other: &&Line| other.strip == line.strip + 1 && other.ends[0] < line.ends[1] + pitch;
        for ((other, _), beneath) in (upper..).zip(lines[upper..].iter().take_while(touches)).zip(&mut below[upper..]) {
            above[lower].get_or_insert([other; 2])[1] = other;
            beneath.get_or_insert([lower; 2])[1] = lower;
        }
    }
    let link = |line: usize, end: usize| {
        let to = above[line]?[end];
        let cost = (lines[to].ends[end] - lines[line].ends[end]).abs();
        (below[to]?[end] == line && cost <= LONGEST_LINK * pitch).then_some(Link { to, cost })
    };
    (0..lines.len()).map(|line| [link(line, 0), link(line, 1)]).collect()
}
