//! Lightning infill: ribs that hold the top skins and tie them to the nearest wall. It gives no strength.

use osteon_geometry::{EdgeGrid, Point, Region, Rows, ScanLines, edges, round};
use osteon_settings::Settings;

use crate::ribs::{self, Need, RibPaths, Ribs, Rules};

/// No skin is further than this from a rib or a wall, in the pitches that a zigzag of the same density would have.
const REACH: f64 = 0.75;
/// In beads. A skin's edge that overhangs the one below by no more than this holds itself.
const SELF_HOLDING: f64 = 0.65;
/// In beads. The edge of a skin is looked at in steps of this length, and the rest of it in steps of twice that.
const SAMPLING: f64 = 1.0;

/// The ribs of each layer, from the region that each leaves sparse and its height in mm.
pub(crate) fn grow(layers: &[(Region, f64)], settings: &Settings) -> Vec<RibPaths> {
    let (bead, paths) = (settings.paths.bead_width, &settings.paths);
    let reach = (REACH * bead * 100.0 / paths.infill_percent).clamp(bead, 25.0 * bead);
    let (mut all, mut grown) = (Vec::<Ribs<()>>::new(), vec![RibPaths::default(); layers.len()]);
    let none = Region::default();
    for (index, (sparse, height)) in layers.iter().enumerate().rev() {
        if sparse.is_empty() {
            all.clear();
            continue;
        }
        let (room, above) = (Room::new(sparse, bead), layers.get(index + 1).map_or(&none, |layer| &layer.0));
        let mut parts = Vec::new();
        for mut ribs in all {
            ribs.draw_in(height.min(bead / 2.0), 0.0, |_, to| to);
            if !ribs.is_bare() {
                ribs.cut(|point| !room.contains(point), || (), &mut parts);
            }
        }
        all = room.tied(parts, 1.5 * reach);
        let plant = |point: Point| {
            let foot = room.foot(point);
            (Ribs::new(foot, ()), foot.distance(point))
        };
        let is_clear =
            |ribs: &Ribs<()>, node: usize, to: Point| !room.edges.is_crossed_by(ribs.point(node).towards(to, 0.1), to);
        let rules = Rules { longest_run: f64::MAX, is_clear: &is_clear, plant: &plant };
        ribs::hold(&mut all, &room.needs(above, reach), &rules);
        all.iter().for_each(|ribs| grown[index].add(ribs));
    }
    grown
}

/// The sparse region of one layer.
struct Room<'a> {
    region: &'a Region,
    edges: EdgeGrid,
    bead: f64,
    scan_lines: ScanLines,
    spans: Rows<(f64, f64)>,
}

impl<'a> Room<'a> {
    fn new(region: &'a Region, bead: f64) -> Self {
        let scan_lines = ScanLines { along: Point::new(1.0, 0.0), origin: 0.0, pitch: bead / 2.0 };
        Self { region, edges: EdgeGrid::new(region), bead, scan_lines, spans: scan_lines.spans(region) }
    }

    /// To within a quarter of a bead.
    fn contains(&self, point: Point) -> bool {
        let line = round(point.y / self.scan_lines.pitch) as i32;
        self.spans.row(line).iter().any(|&(from, to)| (from..=to).contains(&point.x))
    }

    fn nearest_edge(&self, point: Point) -> Point {
        let reaches = (0..24).map(|doublings| self.bead * f64::from(2 << doublings));
        reaches.into_iter().find_map(|reach| self.edges.nearest(point, reach)).map_or(point, |(on, _)| on)
    }

    /// Where a rib from this point meets the wall. It is a little way into it, so that the two are joined.
    fn foot(&self, point: Point) -> Point {
        let on_edge = self.nearest_edge(point);
        on_edge + (on_edge - point).unit() * (self.bead / 2.0)
    }

    /// Ties each root to the wall. One that is far from it, as beneath the lowest point of a hollow top, is tied to a rib
    /// if that is nearer. So is one that has come up against another, since their ribs would lie on each other.
    fn tied(&self, parts: Vec<Ribs<()>>, far: f64) -> Vec<Ribs<()>> {
        let mut parts: Vec<_> = parts.into_iter().map(|ribs| (self.foot(ribs.at()), ribs)).collect();
        parts.sort_by(|a, b| a.0.distance(a.1.at()).total_cmp(&b.0.distance(b.1.at())));
        let mut tied: Vec<Ribs<()>> = Vec::with_capacity(parts.len());
        for (foot, ribs) in parts {
            let (at, crowded) = (ribs.at(), 2.0 * self.bead);
            let may_join = foot.distance(at) > far || tied.iter().any(|other| other.at().distance(foot) < crowded);
            let (mut least, mut nearest) = (foot.distance(at).max(crowded), None);
            for (index, other) in tied.iter().enumerate().take_while(|_| may_join) {
                for (node, point) in other.points().enumerate() {
                    if point.distance(at) < least && !self.edges.is_crossed_by(point, at) {
                        (least, nearest) = (point.distance(at), Some((index, node)));
                    }
                }
            }
            let (index, node) = nearest.unwrap_or((tied.len(), 0));
            tied.extend(nearest.is_none().then(|| Ribs::new(foot, ())));
            tied[index].absorb(node, ribs);
        }
        tied
    }

    /// The points at which the layer above is solid and this one is not, those nearest to a wall first.
    fn needs(&self, sparse_above: &Region, reach: f64) -> Vec<Need> {
        let step = SAMPLING * self.bead;
        let mut points = Vec::new();
        for border in &sparse_above.loops {
            let mut owed = 0.0;
            for (from, to) in edges(border) {
                while owed < from.distance(to) {
                    points.push(from + (to - from).unit() * owed);
                    owed += step;
                }
                owed -= from.distance(to);
            }
        }
        points.retain(|&point| self.contains(point));
        let grid = ScanLines { pitch: 2.0 * step, ..self.scan_lines };
        let (here, above) = (grid.spans(self.region), grid.spans(sparse_above));
        for line in here.range() {
            let columns = here
                .row(line)
                .iter()
                .flat_map(|&(from, to)| ScanLines::lines_between(from / grid.pitch, to / grid.pitch));
            let is_roofed = |x: &f64| !above.row(line).iter().any(|&(from, to)| (from..=to).contains(x));
            let roofed = columns.map(|column| f64::from(column) * grid.pitch).filter(is_roofed);
            points.extend(roofed.map(|x| grid.to_world(x, line.into())));
        }
        let mut ranked: Vec<_> = points.into_iter().map(|at| (self.nearest_edge(at).distance(at), at)).collect();
        ranked.retain(|&(distance, _)| distance > SELF_HOLDING * self.bead);
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, at)| Need { at, reach }).collect()
    }
}
