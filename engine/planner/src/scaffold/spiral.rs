//! Step 6: the layer that spirals round each hole, crossing the lines at u = f(v).
//!
//! Its turns are as far apart as the lines are long, so it follows each line only for as far as keeps them near the
//! pitch. What is left of the section gets arcs at the pitch round all the spirals.

use osteon_geometry::{EdgeGrid, Point, Region};
use osteon_settings::ScaffoldSettings;

use super::{Design, PRECISION, Strands, cells::Cells, fan::Fan, fill};

/// The least and greatest mean distance between turns, in pitches.
const TIGHTEST: f64 = 0.8;
const WIDEST: f64 = 1.1;
/// How quickly the reach may change from line to line. Turns that slant are closer together than they seem.
const STEEPEST: f64 = 0.5;
/// How far a spiral keeps from a bisector, in pitches.
const SETBACK: f64 = 0.45;
/// Two spirals are joined if they come this near, in pitches.
const LONGEST_JOIN: f64 = 8.0;

struct Spiral<'a> {
    fan: &'a Fan,
    turns: usize,
    /// How far along each ray u = 1 is.
    reach: Vec<f64>,
}

pub(super) fn strands(room: &Region, cells: &Cells, fans: &[Fan], design: Design) -> Strands {
    let walls = EdgeGrid::new(&room.offset(2.0 * PRECISION));
    let is_sound = |path: &[Point]| {
        !path.windows(2).any(|ends| walls.is_crossed_by(ends[0], ends[1]))
            && EdgeGrid::of_paths(&[path.to_vec()]).crossing_loops().is_empty()
    };
    let mut spirals: Vec<Option<Spiral>> = fans.iter().map(|fan| Spiral::new(fan, design)).collect();
    let (mut strands, mut taken, mut is_laid) = (Strands::default(), Vec::new(), vec![false; fans.len()]);
    let mut lay = |path: Vec<Point>, strands: &mut Strands, parts: &[(usize, &Spiral)], link: Option<[Point; 2]>| {
        if parts.iter().any(|part| is_laid[part.0]) || !is_sound(&path) {
            return;
        }
        for (&(cell, spiral), outer_end) in parts.iter().zip([false, true]) {
            let length = spiral.turns * spiral.reach.len() + 1;
            let own =
                if outer_end { path.iter().rev().take(length).copied().collect() } else { path[..length].to_vec() };
            taken.push(own[length - spiral.reach.len() - 1..].to_vec());
            is_laid[cell] = true;
        }
        taken.extend(link.into_iter().flat_map(|link| Region::around(&[link.to_vec()], 0.01).loops));
        strands.open.push(path);
    };
    // One goes out and the other in, which saves a stop.
    for (_, [(a, from), (b, to)]) in joins(&spirals, design) {
        let [Some(first), Some(second)] = [&spirals[a], &spirals[b]] else { continue };
        let path = first.path(from, design).into_iter().chain(second.path(to, design).into_iter().rev()).collect();
        lay(path, &mut strands, &[(a, first), (b, second)], Some([first.tip(from), second.tip(to)]));
    }
    for (cell, spiral) in spirals.iter_mut().enumerate() {
        if let Some(spiral) = spiral {
            let farthest =
                (0..spiral.reach.len()).max_by(|&a, &b| spiral.reach[a].total_cmp(&spiral.reach[b])).unwrap_or(0);
            lay(spiral.path(farthest, design), &mut strands, &[(cell, spiral)], None);
        }
    }
    // A hole with no room for a turn gets a ring.
    let rings = cells.all.iter().zip(is_laid).filter(|(_, is_laid)| !is_laid).map(|(cell, _)| cell.hole.points.clone());
    strands.closed.extend(rings);
    taken.extend(strands.closed.iter().cloned());
    strands.closed.extend(fill::arcs(&Region::from_loops(&taken), room, design));
    strands
}

/// The least and greatest slope of the user's f.
pub(super) fn slopes(settings: &ScaffoldSettings) -> (f64, f64) {
    let slopes = settings.spiral.windows(2).map(|pair| (pair[1] - pair[0]) * (settings.spiral.len() - 1) as f64);
    slopes.fold((f64::MAX, 0.0), |(least, most), slope| (least.min(slope), most.max(slope)))
}

/// For each two neighbouring cells, nearest first: the distance, and each cell with the ray at which they come nearest.
fn joins(spirals: &[Option<Spiral>], design: Design) -> Vec<(f64, [(usize, usize); 2])> {
    let mut joins = Vec::new();
    for (a, first) in spirals.iter().enumerate().filter_map(|(a, first)| Some((a, first.as_ref()?))) {
        let neighbours: std::collections::BTreeSet<usize> =
            first.fan.rays.iter().filter_map(|ray| ray.beyond).filter(|&b| b > a).collect();
        for (b, second) in neighbours.into_iter().filter_map(|b| Some((b, spirals[b].as_ref()?))) {
            let pairs = first.rays_to(b).flat_map(|from| second.rays_to(a).map(move |to| (from, to)));
            let lengths = pairs.map(|(from, to)| (first.tip(from).distance(second.tip(to)), [(a, from), (b, to)]));
            joins
                .extend(lengths.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|join| join.0 < LONGEST_JOIN * design.pitch));
        }
    }
    joins.sort_by(|a, b| a.0.total_cmp(&b.0));
    joins
}

impl<'a> Spiral<'a> {
    fn new(fan: &'a Fan, design: Design) -> Option<Self> {
        let setback =
            |is_bisector: bool| if is_bisector { (SETBACK * design.pitch).max(0.55 * design.width) } else { 0.02 };
        let mut reach: Vec<f64> = fan.rays.iter().map(|ray| ray.length - setback(ray.beyond.is_some())).collect();
        fan.limit_slope(&mut reach, STEEPEST);
        let (least, mean) =
            (reach.iter().copied().fold(f64::MAX, f64::min), reach.iter().sum::<f64>() / reach.len() as f64);
        let tightest = (TIGHTEST * design.pitch).max(1.1 * design.width / slopes(design.settings).0);
        let turns = (least / tightest).min(mean / design.pitch + 0.5) as usize;
        reach.iter_mut().for_each(|reach| *reach = reach.min(turns as f64 * tightest.max(WIDEST * design.pitch)));
        (turns > 0 && !fan.pairs.is_empty()).then_some(Self { fan, turns, reach })
    }

    /// From the hole outwards. It starts and ends on this ray.
    fn path(&self, first: usize, design: Design) -> Vec<Point> {
        let (control, steps) = (&design.settings.spiral, self.turns * self.reach.len());
        let point = |step: usize| {
            let (ray, stage) =
                ((first + step) % self.reach.len(), step as f64 / steps as f64 * (control.len() - 1) as f64);
            let piece = (stage as usize).min(control.len() - 2);
            let u = control[piece] + (control[piece + 1] - control[piece]) * (stage - piece as f64);
            // A little off the hole, which the chords would otherwise cut.
            self.fan.rays[ray].at((u * self.reach[ray]).max(0.03))
        };
        (0..=steps).map(point).collect()
    }

    fn tip(&self, ray: usize) -> Point {
        self.fan.rays[ray].at(self.reach[ray])
    }

    fn rays_to(&self, cell: usize) -> impl Iterator<Item = usize> {
        (0..self.reach.len()).filter(move |&ray| self.fan.rays[ray].beyond == Some(cell))
    }
}
