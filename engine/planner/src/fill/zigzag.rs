//! The plain zigzag, for sparse infill and for the zigzag strategy: full beads, with links that follow the border.

use osteon_geometry::{Point, Region, Rows, ScanLines, edges};
use osteon_toolpath::Role;

use super::{Link, chains};
use crate::stroke::Stroke;

/// In pitches. A longer link would mostly run over the lines beside it.
const LONGEST_LINK: f64 = 8.0;

#[derive(Clone, Copy)]
struct Crossing {
    line: i32,
    along: f64,
    loop_index: usize,
    edge: usize,
    /// The crossing that is reached by following the border towards higher lines.
    upwards: usize,
    /// Whether the border's own direction is towards higher lines, which it is at a line's high end.
    rises: bool,
}

/// Fills `centres`, the area that the middle of a bead may reach. Lines lie on a grid that is fixed to the bed, so
/// that they rest on those of the same angle below.
pub(crate) fn zigzag(centres: &Region, angle: f64, pitch: f64, width: f64, role: Role) -> Vec<Stroke> {
    let scan_lines = ScanLines { along: Point::at_degrees(angle), origin: 0.0, pitch };
    let crossings = crossings(centres, &scan_lines);
    let entries: Vec<(i32, usize)> =
        crossings.iter().enumerate().map(|(index, crossing)| (crossing.line, index)).collect();
    let rows = Rows::sorted(&entries, |&index| crossings[index].along);
    let is_line =
        |&[low, high]: &[usize; 2]| crossings[high].rises && crossings[high].along - crossings[low].along > 0.01;
    let lines: Vec<[usize; 2]> =
        rows.range().flat_map(|row| rows.row(row).as_chunks().0).copied().filter(is_line).collect();
    let mut line_of = vec![None; crossings.len()];
    for (index, ends) in lines.iter().enumerate() {
        ends.iter().for_each(|&end| line_of[end] = Some(index));
    }

    let point = |crossing: &Crossing| scan_lines.to_world(crossing.along, crossing.line.into());
    let border = |from: &Crossing| {
        let (to, points) = (&crossings[from.upwards], &centres.loops[from.loop_index]);
        let (count, edge, rises) = (points.len(), from.edge, from.rises);
        let corners = (if rises { to.edge + count - edge } else { edge + count - to.edge }) % count;
        let corner = move |step: usize| points[(if rises { edge + 1 + step } else { edge + count - step }) % count];
        (0..corners).map(corner).chain([point(to)])
    };
    let link = |end: usize| {
        let from = &crossings[end];
        let to = line_of[from.upwards].filter(|_| crossings[from.upwards].line == from.line + 1)?;
        let (_, length) = border(from).fold((point(from), 0.0), |(at, sum), next| (next, sum + at.distance(next)));
        // Links that keep to the same ends from layer to layer stand on each other.
        (length <= LONGEST_LINK * pitch).then_some(Link { to, cost: f64::from((from.line % 2 == 0) != from.rises) })
    };
    let stroke = |run: Vec<(usize, usize)>| {
        let mut stroke = Stroke::zigzag(role, point(&crossings[lines[run[0].0][1 - run[0].1]]));
        for (position, &(line, exit)) in run.iter().enumerate() {
            let end = &crossings[lines[line][exit]];
            stroke.add_leg([(point(end), width)]);
            if position + 1 < run.len() {
                stroke.add_leg(border(end).map(|corner| (corner, width)));
            }
        }
        stroke
    };
    let links: Vec<_> = lines.iter().map(|ends| ends.map(link)).collect();
    chains(&links).into_iter().map(stroke).filter(|stroke| stroke.length() >= width).collect()
}

/// In the order in which each loop passes them.
fn crossings(region: &Region, scan_lines: &ScanLines) -> Vec<Crossing> {
    let mut crossings = Vec::new();
    for (loop_index, points) in region.loops.iter().enumerate() {
        let first = crossings.len();
        for (edge, (a, b)) in edges(points).enumerate() {
            let (a, b) = (scan_lines.to_local(a), scan_lines.to_local(b));
            let rises = b.y > a.y;
            ScanLines::cross_local(a, b, |line, along| {
                crossings.push(Crossing { line, along, loop_index, edge, upwards: 0, rises })
            });
        }
        let count = crossings.len() - first;
        for (index, crossing) in crossings[first..].iter_mut().enumerate() {
            crossing.upwards = first + (if crossing.rises { index + 1 } else { index + count - 1 }) % count;
        }
    }
    crossings
}
