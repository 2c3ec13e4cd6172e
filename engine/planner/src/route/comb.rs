//! Travel that stays inside an island, where ooze does no harm.

use osteon_geometry::{Edge, EdgeGrid, Point, Region, length};

/// In mm. Going further round than this takes longer than a hop, and drains the nozzle.
const LONGEST_DETOUR: f64 = 30.0;

pub(super) struct Comb<'a> {
    outline: &'a Region,
    grid: Option<EdgeGrid>,
    bead: f64,
}

impl<'a> Comb<'a> {
    pub(super) fn new(outline: &'a Region, bead: f64) -> Self {
        Self { outline, grid: None, bead }
    }

    /// The corners of a way between two points inside, or `None` if there is no short one.
    pub(super) fn way(&mut self, from: Point, to: Point) -> Option<Vec<Point>> {
        if from == to {
            return Some(Vec::new());
        }
        let grid = self.grid.get_or_insert_with(|| EdgeGrid::new(self.outline));
        let mut hits: Vec<(f64, Edge)> = Vec::new();
        grid.crossings(from, to, |fraction, edge| hits.push((fraction, *edge)));
        hits.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Walk round each loop that is in the way, from where it is first met to where it is last left.
        let (mut way, mut rest) = (vec![from], &hits[..]);
        while let Some(&(first, exit)) = rest.first() {
            let last = rest.iter().rposition(|(_, edge)| edge.loop_index == exit.loop_index).unwrap_or(0);
            let beside = |(fraction, edge): (f64, Edge)| {
                from.towards(to, fraction) + (edge.to - edge.from).unit().left() * (self.bead / 2.0)
            };
            way.push(beside((first, exit)));
            way.extend(round_loop(
                &self.outline.loops[exit.loop_index as usize],
                exit.vertex as usize,
                rest[last].1.vertex as usize,
                self.bead,
            ));
            way.push(beside(rest[last]));
            rest = &rest[last + 1..];
        }
        way.push(to);
        let limit = from.distance(to) + LONGEST_DETOUR;
        if length(&way) > 3.0 * limit {
            return None;
        }
        let way = if hits.is_empty() { way } else { pull_tight(&way, grid)? };
        (length(&way) <= limit).then(|| way[1..way.len() - 1].to_vec())
    }
}

/// The vertices from one edge to another by the shorter way, each moved half a bead inwards.
fn round_loop(points: &[Point], from: usize, to: usize, bead: f64) -> Vec<Point> {
    let count = points.len();
    let forwards: Vec<usize> = (1..=(to + count - from) % count).map(|step| (from + step) % count).collect();
    let backwards: Vec<usize> = (0..(from + count - to) % count).map(|step| (from + count - step) % count).collect();
    let distance = |way: &[usize]| way.windows(2).map(|pair| points[pair[0]].distance(points[pair[1]])).sum::<f64>();
    let inside = |index: usize| {
        let (before, after) =
            (points[index] - points[(index + count - 1) % count], points[(index + 1) % count] - points[index]);
        points[index] + (before.unit() + after.unit()).unit().left() * (bead / 2.0)
    };
    if distance(&forwards) <= distance(&backwards) { forwards } else { backwards }.into_iter().map(inside).collect()
}

/// Skips ahead as far as can be seen, in halving strides. `None` if even the next corner is out of sight.
fn pull_tight(way: &[Point], grid: &EdgeGrid) -> Option<Vec<Point>> {
    let (mut tight, mut at) = (vec![way[0]], 0);
    while at + 1 < way.len() {
        let (mut seen, mut stride) = (at, (way.len() - at).next_power_of_two());
        while stride > 0 {
            let next = (seen + stride).min(way.len() - 1);
            if next > seen && !grid.is_crossed_by(way[at], way[next]) {
                seen = next;
            }
            stride /= 2;
        }
        at = Some(seen).filter(|&seen| seen > at)?;
        tight.push(way[at]);
    }
    Some(tight)
}
