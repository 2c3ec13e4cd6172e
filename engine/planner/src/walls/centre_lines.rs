//! Single beads along the middle of plates that are too thin for a wall on each side.

use osteon_geometry::{EdgeGrid, Point};
use osteon_settings::Settings;
use osteon_toolpath::Role;

use super::{ONE_BEAD, TOO_THIN, thickness::Sample};
use crate::stroke::{Form, Stroke};

/// In bead spacings along the outline. A shorter stretch is not worth a stop, and gets two narrow walls instead.
const SHORTEST_STRETCH: f64 = 8.0;

/// Marks the samples that a single bead serves, and returns those beads.
pub(super) fn take(loops: &mut [Vec<Sample>], grid: &EdgeGrid, settings: &Settings) -> Vec<Stroke> {
    let spacing = settings.bead_spacing();
    let is_thin = |sample: &Sample| (TOO_THIN * spacing..ONE_BEAD * spacing).contains(&sample.half);
    let mut lines: Vec<Vec<(Point, f64)>> = Vec::new();
    for samples in loops.iter_mut().filter(|samples| samples.iter().any(is_thin)) {
        let first_other = samples.iter().position(|sample| !is_thin(sample));
        samples.rotate_left(first_other.unwrap_or(0));
        for stretch in samples.chunk_by_mut(|a, b| is_thin(a) == is_thin(b)).filter(|stretch| is_thin(&stretch[0])) {
            if stretch.windows(2).map(|pair| pair[0].point.distance(pair[1].point)).sum::<f64>()
                < SHORTEST_STRETCH * spacing
            {
                continue;
            }
            stretch.iter_mut().for_each(|sample| sample.is_single = true);
            let middle =
                |s: &Sample| (s.point + s.inwards * s.half, 2.0 * s.half * settings.paths.bead_width / spacing);
            for side in stretch.chunk_by(|a, b| a.is_first_side == b.is_first_side).filter(|side| side[0].is_first_side)
            {
                add_line(&mut lines, side.iter().map(middle).collect(), 2.0 * spacing);
            }
        }
    }
    lines.iter_mut().filter(|line| line.len() > 1).for_each(|line| finish_ends(line, grid, spacing));
    lines
        .iter()
        .map(|line| Stroke::through(Role::GapFill, Form::Curve, line))
        .filter(|line| line.points.len() > 1)
        .collect()
}

/// The first side of a plate changes where its loop happens to start, so the two halves are joined up again.
fn add_line(lines: &mut Vec<Vec<(Point, f64)>>, mut line: Vec<(Point, f64)>, reach: f64) {
    for _ in ["one end", "the other"] {
        let tip = line[line.len() - 1].0;
        let is_near = |vertex: Option<&(Point, f64)>| vertex.is_some_and(|vertex| vertex.0.distance(tip) < reach);
        if let Some(index) = lines.iter().position(|other| is_near(other.first()) || is_near(other.last())) {
            let mut other = lines.remove(index);
            if other[0].0.distance(tip) > other[other.len() - 1].0.distance(tip) {
                other.reverse();
            }
            line.extend(other);
        }
        line.reverse();
    }
    lines.push(line);
}

/// Closes a line that goes all the way round a tube, and runs any other out to the plate's free edges.
fn finish_ends(line: &mut Vec<(Point, f64)>, grid: &EdgeGrid, spacing: f64) {
    if line.len() > 6 && line[0].0.distance(line[line.len() - 1].0) < 2.0 * spacing {
        line.push(line[0]);
        return;
    }
    for _ in ["one end", "the other"] {
        let (tip, width) = line[line.len() - 1];
        let behind = line.iter().rev().find(|vertex| vertex.0.distance(tip) > spacing).unwrap_or(&line[0]).0;
        let beyond = tip + (tip - behind).unit() * (1.5 * spacing);
        let mut edge = f64::INFINITY;
        grid.crossings(tip, beyond, |fraction, _| edge = edge.min(fraction));
        line.extend(edge.is_finite().then(|| (tip.towards(beyond, edge), width)));
        line.reverse();
    }
}
