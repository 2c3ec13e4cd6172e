//! Strands that do not come from the lines: straight ones, arcs, and loops in gaps.

use osteon_geometry::{EdgeGrid, Point, Region, ScanLines, edges, signed_area};

use super::{Design, PRECISION, Strands};

/// A gap gets a strand of its own if a circle of this radius, in pitches, fits between the strands' middles.
const WIDEST_GAP: f64 = 0.95;
/// So does any part of the section that is this far from a strand, however narrow it is.
const FARTHEST: f64 = 1.3;
const GAP_ROUNDS: usize = 4;
/// In strand widths.
const SHORTEST_LOOP: f64 = 3.5;

/// Straight lines at the pitch, as the edges of every other stripe. They are fixed to the bed, so pores line up.
pub(super) fn stripes(room: &Region, along: Point, design: Design) -> Vec<Vec<Point>> {
    let scan_lines = ScanLines { along, origin: 0.0, pitch: design.pitch };
    let ((low, high), (start, end)) = (room.extent_across(along), room.extent_across(-along.left()));
    let stripe = |pair: i32| {
        let line = f64::from(2 * pair);
        [(start - 1.0, line), (end + 1.0, line), (end + 1.0, line + 1.0), (start - 1.0, line + 1.0)]
            .map(|(x, y)| scan_lines.to_world(x, y))
            .into()
    };
    let pairs = (low / design.pitch / 2.0).floor() as i32..=(high / design.pitch / 2.0) as i32;
    wide_parts(&Region { loops: pairs.map(stripe).collect() }.intersection(room), design)
}

/// Curves at the pitch round `middle`, as the edges of every other band.
pub(super) fn arcs(middle: &Region, room: &Region, design: Design) -> Vec<Vec<Point>> {
    let grown = |region: &Region| region.offset(design.pitch).simplified(PRECISION);
    let (mut inner, mut loops) = (grown(middle), Vec::new());
    // No band can be further out than the section is wide.
    for _ in 0..=(room.bounds().size().length() / design.pitch / 2.0) as u32 {
        let (left, outer) = (room.minus(&inner), grown(&inner));
        if left.is_empty() {
            break;
        }
        loops.extend(wide_parts(&left.intersection(&outer), design));
        inner = grown(&outer);
    }
    loops
}

pub(super) fn close_gaps(strands: &mut Strands, room: &Region, design: Design) {
    let inner = room.offset(design.width / 2.0 - WIDEST_GAP * design.pitch);
    for _ in 0..GAP_ROUNDS {
        let near = strands.around(WIDEST_GAP * design.pitch);
        if room.minus(&near).is_empty() {
            return;
        }
        let gaps: Region = [inner.minus(&near), room.minus(&near.offset((FARTHEST - WIDEST_GAP) * design.pitch))]
            .into_iter()
            .collect();
        if gaps.is_empty() {
            return;
        }
        // Only round the gaps, since a strand's whole length may be a little further than the least from the next.
        let free = room
            .minus(&strands.around(design.least_gap()))
            .intersection(&Region::from_loops(&gaps.loops).offset(design.pitch));
        let added = free.into_islands().into_iter().filter(|island| !island.intersection(&gaps).is_empty());
        let added: Vec<_> = added.flat_map(|island| edges_of_gap(&island, design)).collect();
        if added.is_empty() {
            return;
        }
        strands.closed.extend(added);
    }
}

/// A thin wall gets a loop however close its sides are, since the layers that follow the outline give it one too.
fn edges_of_gap(gap: &Region, design: Design) -> Vec<Vec<Point>> {
    let wide = wide_parts(gap, design);
    if !wide.is_empty() {
        return wide;
    }
    let loops = gap.opened(2.0 * PRECISION).intersection(gap).simplified(PRECISION / 4.0).loops;
    loops.into_iter().filter(|points| perimeter(points) > SHORTEST_LOOP * design.width).collect()
}

fn perimeter(points: &[Point]) -> f64 {
    edges(points).map(|(from, to)| from.distance(to)).sum()
}

/// The edges of the parts that have room for a strand on each side.
fn wide_parts(region: &Region, design: Design) -> Vec<Vec<Point>> {
    // Growing it back may round a corner a hair outside where it was.
    printable(region.opened(0.45 * design.width).intersection(region), design)
}

/// Its loops, but for slivers and specks.
pub(super) fn printable(region: Region, design: Design) -> Vec<Vec<Point>> {
    let is_printable = |points: &Vec<Point>| {
        let perimeter = perimeter(points);
        perimeter > SHORTEST_LOOP * design.width && 2.0 * signed_area(points).abs() > 0.4 * design.width * perimeter
    };
    region.simplified(PRECISION / 4.0).loops.into_iter().filter(is_printable).collect()
}

/// The plain lay-down: line after line, to and fro. It turns along the outline, and lifts wherever else a line ends.
pub(super) fn raster(room: &Region, angle: f64, design: Design) -> Vec<Vec<Point>> {
    let scan_lines = ScanLines { along: Point::at_degrees(angle), origin: 0.0, pitch: design.pitch };
    let (spans, walls) = (scan_lines.spans(room), EdgeGrid::new(&room.offset(2.0 * PRECISION)));
    let mut paths: Vec<Vec<Point>> = Vec::new();
    for line in spans.range() {
        let long_enough = spans.row(line).iter().filter(|(from, to)| to - from > design.width);
        let mut stretches: Vec<Vec<Point>> =
            long_enough.map(|&(from, to)| [from, to].map(|x| scan_lines.to_world(x, line.into())).into()).collect();
        if line % 2 != 0 {
            stretches.reverse();
            stretches.iter_mut().for_each(|stretch| stretch.reverse());
        }
        let turn = |(path, next): (&Vec<Point>, &Vec<Point>)| {
            let end = path[path.len() - 1];
            end.distance(next[0]) < 4.0 * design.pitch && !walls.is_crossed_by(end, next[0])
        };
        if paths.last().zip(stretches.first()).is_some_and(turn) {
            let last = paths.len() - 1;
            paths[last].extend(stretches.remove(0));
        }
        paths.extend(stretches);
    }
    paths
}
