//! A cell's lines, with enough rays between them that any point of the cell lies along one.

use std::f64::consts::{FRAC_PI_2, TAU};

use osteon_geometry::Point;

use super::{
    Design,
    cells::{Cell, Cells},
    relaxation::Bundle,
};

/// Rays are at most this many pitches apart, at either end.
const RAY_STEP: f64 = 0.25;

pub(super) struct Fan {
    /// Anticlockwise round the hole.
    pub(super) rays: Vec<Ray>,
    /// The rays that are lines, in the pairs that a zigzag goes in and out by. Empty if the lines are too few or out of
    /// order, and then the rays are only the hole's normals.
    pub(super) pairs: Vec<Pair>,
}

#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub(super) start: Point,
    pub(super) heading: Point,
    /// To the cell's border.
    pub(super) length: f64,
    pub(super) beyond: Option<usize>,
}

pub(super) struct Pair {
    pub(super) rays: [usize; 2],
    /// It goes on into another cell.
    pub(super) is_matched: bool,
}

/// One of the lines, as its cell sees it.
struct Spoke {
    on_hole: f64,
    on_border: f64,
    end: Point,
    is_matched: bool,
}

impl Fan {
    pub(super) fn new(index: usize, bundles: &[Bundle], cells: &Cells, design: Design) -> Self {
        let Cell { hole, border, .. } = &cells.all[index];
        let mut pairs: Vec<[Spoke; 2]> = Vec::new();
        for lines in bundles.iter().flat_map(|bundle| bundle.as_chunks::<2>().0) {
            let spoke = |on_hole, end| Spoke {
                on_hole,
                on_border: border.place_of(end),
                end,
                is_matched: lines[0].to.is_some(),
            };
            if lines[0].from.cell == index {
                pairs.push(lines.map(|line| spoke(line.from.place, line.end)));
            } else if let [Some(first), Some(second)] = lines.map(|line| line.to.filter(|to| to.cell == index)) {
                pairs.push([spoke(second.place, lines[1].end), spoke(first.place, lines[0].end)]);
            }
        }
        pairs.sort_by(|a, b| a[0].on_border.total_cmp(&b[0].on_border));
        let spokes = pairs.as_flattened();
        let turn: f64 = cyclic(spokes).map(|(a, b)| hole.ahead(a.on_hole, b.on_hole)).sum();
        if pairs.len() < 2 || (turn / hole.length() - 1.0).abs() > 0.25 {
            let normal = |place| cast(index, hole.at(place), hole.normal(place, design.pitch), cells);
            return Self { rays: hole.every(RAY_STEP * design.pitch / 2.0).map(normal).collect(), pairs: Vec::new() };
        }
        let (mut rays, mut of_spokes) = (Vec::new(), Vec::new());
        for (a, b) in cyclic(spokes) {
            let ([from, to], along) =
                ([a, b].map(|spoke| spoke.end - hole.at(spoke.on_hole)), hole.ahead(a.on_hole, b.on_hole));
            let angle = (from.angle_to(to) + FRAC_PI_2).rem_euclid(TAU) - FRAC_PI_2;
            let count =
                ((along + angle.max(0.0) * from.length().max(to.length())) / (RAY_STEP * design.pitch)).ceil().max(1.0);
            of_spokes.push(rays.len());
            rays.push(Ray {
                start: hole.at(a.on_hole),
                heading: from.unit(),
                length: from.length(),
                beyond: cells.beyond(index, a.end, from.unit()),
            });
            rays.extend((1..count as u32).map(|step| f64::from(step) / count).map(|share| {
                cast(
                    index,
                    hole.at(a.on_hole + along * share),
                    from.unit().turned(Point::at_radians(angle * share)),
                    cells,
                )
            }));
        }
        let pair = |(&rays, [spoke, _]): (&[usize; 2], &[Spoke; 2])| Pair { rays, is_matched: spoke.is_matched };
        Self { pairs: of_spokes.as_chunks().0.iter().zip(&pairs).map(pair).collect(), rays }
    }

    /// The two rays either side of a fractional index, which wraps round, and how far it is from the first to the second.
    pub(super) fn between(&self, index: f64) -> (&Ray, &Ray, f64) {
        let (index, count) = (index.rem_euclid(self.rays.len() as f64), self.rays.len());
        (&self.rays[index as usize % count], &self.rays[(index as usize + 1) % count], index.fract())
    }

    /// Lowers each of `lengths` until none is more than `slope` × the sideways distance longer than its neighbour.
    pub(super) fn limit_slope(&self, lengths: &mut [f64], slope: f64) {
        let count = self.rays.len();
        let forwards = (0..2 * count).map(|index| (index % count, (index + 1) % count));
        for (from, to) in forwards.clone().chain(forwards.rev().map(|(to, from)| (from, to))) {
            let sideways = self.rays[from].at(lengths[from]).distance(self.rays[to].at(lengths[from]));
            lengths[to] = lengths[to].min(lengths[from] + slope * sideways);
        }
    }
}

impl Ray {
    pub(super) fn at(&self, distance: f64) -> Point {
        self.start + self.heading * distance
    }
}

fn cast(index: usize, start: Point, heading: Point, cells: &Cells) -> Ray {
    let (cell, mut nearest) = (&cells.all[index], None::<f64>);
    let (near, far) = (0.02, cell.border.length() / 2.0 + 1.0);
    cell.edges.crossings(start + heading * near, start + heading * far, |share, _| {
        nearest = Some(nearest.map_or(share, |old| old.min(share)))
    });
    let length = nearest.map_or(0.0, |share| near + share * (far - near));
    Ray { start, heading, length, beyond: cells.beyond(index, start + heading * length, heading) }
}

/// Each item with the next, and the last with the first.
pub(super) fn cyclic<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> + Clone {
    items.iter().zip(items.iter().cycle().skip(1))
}
