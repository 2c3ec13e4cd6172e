//! Booleans of lines and arcs: both borders are cut where they meet, each piece is kept or dropped by which side of the
//! other it is on, and what is kept is joined into loops.

use std::collections::BTreeMap;

use super::{Curve, Section, bounds};
use crate::Point;

/// Points nearer than this, in mm, are one. If borders miss each other by just about that, the pieces may not join up,
/// and the next is tried.
const SLACKS: [f64; 3] = [1e-9, 3e-8, 1e-6];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Intersect,
}

/// A curve between two numbered vertices.
struct Piece {
    ends: [usize; 2],
    curve: Curve,
}

struct Vertices {
    slack: f64,
    points: Vec<Point>,
    by_square: BTreeMap<(i64, i64), usize>,
}

impl Section {
    /// Equal areas that were made of the same numbers come out equal: curves are as long as they can be, and in order.
    pub fn combined(&self, operation: Operation, tool: &Self) -> Option<Self> {
        let reach = tool.bounds().grown(2.0 * SLACKS[2]);
        let (near, far): (Vec<_>, Vec<_>) = self.loops.iter().partition(|curves| bounds(*curves).overlaps(&reach));
        let mut loops =
            SLACKS.into_iter().find_map(|slack| join(self.kept_pieces(&near, operation, tool, slack), slack))?;
        loops.extend(far.into_iter().filter(|_| operation != Operation::Intersect).cloned());
        loops.sort_by(|a, b| a[0].from.total_cmp(&b[0].from).then(a[0].to.total_cmp(&b[0].to)));
        Some(Self { loops })
    }

    fn kept_pieces(&self, near: &[&Vec<Curve>], operation: Operation, tool: &Self, slack: f64) -> Vec<Piece> {
        let cutter = if operation == Operation::Subtract { tool.reversed() } else { tool.clone() };
        let [own, others] = cut([near.iter().copied().flatten().collect(), cutter.curves().collect()], slack);
        let mut by_ends: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
        others.iter().enumerate().for_each(|(index, piece)| by_ends.entry(piece.ends).or_default().push(index));
        let (mut kept, mut is_shared) = (Vec::new(), vec![false; others.len()]);
        for piece in own {
            let twin = |curve: Curve, ends: [usize; 2]| {
                let is_on =
                    |fraction: f64, other: &Curve| other.at(fraction).distance(curve.at(fraction)) <= 4.0 * slack;
                by_ends
                    .get(&ends)?
                    .iter()
                    .copied()
                    .find(|&other| [0.25, 0.5].iter().all(|&at| is_on(at, &others[other].curve)))
            };
            // A border that both have stays once if the material is on the same side of it, and otherwise goes.
            let (along, against) =
                (twin(piece.curve, piece.ends), twin(piece.curve.reversed(), [piece.ends[1], piece.ends[0]]));
            along.into_iter().chain(against).for_each(|other| is_shared[other] = true);
            if along.is_some()
                || (against.is_none() && tool.contains(piece.curve.at(0.5)) == (operation == Operation::Intersect))
            {
                kept.push(piece);
            }
        }
        let others = others.into_iter().zip(is_shared).filter(|(_, is_shared)| !is_shared).map(|(piece, _)| piece);
        kept.extend(others.filter(|piece| self.contains(piece.curve.at(0.5)) == (operation != Operation::Add)));
        kept
    }
}

/// Each border in pieces that meet the other only at their ends.
fn cut(borders: [Vec<&Curve>; 2], slack: f64) -> [Vec<Piece>; 2] {
    let mut vertices = Vertices { slack, points: Vec::new(), by_square: BTreeMap::new() };
    // The curves' own ends are numbered first, so that they are what nearby crossings move to.
    let mut cuts = borders.each_ref().map(|curves| {
        curves.iter().map(|curve| vec![vertices.number(curve.from), vertices.number(curve.to)]).collect::<Vec<_>>()
    });
    let reaches: Vec<_> = borders[1].iter().map(|curve| curve.bounds().grown(2.0 * slack)).collect();
    let (mut touching, is_on) = (Vec::new(), |curve: &Curve, point: Point| curve.distance(point) <= 1.5 * slack);
    for (first, a) in borders[0].iter().enumerate() {
        let bounds = a.bounds();
        for (second, b) in borders[1].iter().enumerate().filter(|(second, _)| reaches[*second].overlaps(&bounds)) {
            let points = a.meetings(b, slack).into_iter().chain([a.from, a.to, b.from, b.to]);
            let shared: Vec<usize> = points
                .filter(|&point| is_on(a, point) && is_on(b, point))
                .map(|point| vertices.number(point))
                .collect();
            touching.extend((shared.len() > 1).then_some([first, second]));
            cuts[0][first].extend(&shared);
            cuts[1][second].extend(shared);
        }
    }
    // Curves that lie on each other must be cut alike, even where only one of them was touched by a third.
    for (pair, side) in touching.into_iter().flat_map(|pair| [(pair, 0), (pair, 1)]) {
        let theirs = cuts[1 - side][pair[1 - side]].iter().copied();
        let missing: Vec<usize> = theirs
            .filter(|&vertex| {
                is_on(borders[side][pair[side]], vertices.points[vertex]) && !cuts[side][pair[side]].contains(&vertex)
            })
            .collect();
        cuts[side][pair[side]].extend(missing);
    }
    let pieces = |(curve, cuts): (&&Curve, &Vec<usize>)| {
        let mut stops: Vec<usize> = cuts.iter().copied().filter(|cut| !cuts[..2].contains(cut)).collect();
        stops.sort_by(|&a, &b| curve.progress(vertices.points[a]).total_cmp(&curve.progress(vertices.points[b])));
        stops.dedup();
        let is_whole = curve.sweep().abs() > 1.0;
        let stops = [&cuts[..1], &stops, &cuts[1..2]].concat();
        let piece = |ends: &[usize]| {
            let curve = Curve { from: vertices.points[ends[0]], to: vertices.points[ends[1]], arc: curve.arc };
            (ends[0] != ends[1] || is_whole).then_some(Piece { ends: [ends[0], ends[1]], curve })
        };
        stops.windows(2).filter_map(piece).collect::<Vec<_>>()
    };
    [0, 1].map(|side| borders[side].iter().zip(&cuts[side]).flat_map(pieces).collect())
}

impl Vertices {
    fn number(&mut self, point: Point) -> usize {
        let [x, y] = [point.x, point.y].map(|mm| (mm / (2.0 * self.slack)).floor() as i64);
        let near = (x - 1..=x + 1).find_map(|x| self.by_square.range((x, y - 1)..=(x, y + 1)).next());
        near.map(|(_, &vertex)| vertex).unwrap_or_else(|| {
            self.points.push(point);
            *self.by_square.entry((x, y)).or_insert(self.points.len() - 1)
        })
    }
}

/// `None` if some piece leads nowhere.
fn join(pieces: Vec<Piece>, slack: f64) -> Option<Vec<Vec<Curve>>> {
    let (mut leaving, mut loops): (BTreeMap<usize, Vec<Piece>>, _) = (BTreeMap::new(), Vec::new());
    pieces.into_iter().for_each(|piece| leaving.entry(piece.ends[0]).or_default().push(piece));
    while let Some(mut entry) = leaving.first_entry() {
        let Some(first) = entry.get_mut().pop() else {
            entry.remove();
            continue;
        };
        let (mut curves, mut at) = (vec![first.curve], first.ends[1]);
        while at != first.ends[0] {
            let (choices, last) = (leaving.get_mut(&at).filter(|choices| !choices.is_empty())?, curves.last_mut()?);
            // Where loops touch, each keeps to its own curve.
            let same = choices.iter().position(|next| last.continues_as(&next.curve, slack));
            let next = choices.remove(same.unwrap_or(0));
            match same {
                Some(_) => last.to = next.curve.to,
                None => curves.push(next.curve),
            }
            at = next.ends[1];
        }
        loops.push(from_least_corner(curves, slack));
    }
    Some(loops)
}

fn from_least_corner(mut curves: Vec<Curve>, slack: f64) -> Vec<Curve> {
    if let [first, .., last] = curves[..]
        && last.continues_as(&first, slack)
    {
        curves[0].from = last.from;
        curves.pop();
    }
    if let [Curve { arc: Some((circle, is_clockwise)), .. }] = curves[..] {
        return vec![Curve::round(circle, is_clockwise)];
    }
    let least = (0..curves.len()).min_by(|&a, &b| curves[a].from.total_cmp(&curves[b].from));
    curves.rotate_left(least.unwrap_or(0));
    curves
}
