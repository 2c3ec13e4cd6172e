//! Step 7: the material at a point, from how far along its line it is.

use osteon_geometry::{Point, length};
use osteon_settings::{Gradient, MAX_MATERIALS, Settings};
use osteon_toolpath::Mix;

use super::{
    Channel, Design, Island, Run,
    cells::Cell,
    fan::{Ray, cyclic},
    outside, subdivided,
};

/// Where a line just misses a corner, the next is far longer. This keeps the material from jumping between them.
const STEEPEST: f64 = 3.0;
/// Over this many pitches of a bisector, its material goes over to the outside's, or to a third hole's.
const BLEND: f64 = 2.0;
/// How often the mix is looked at along a strand, in pitches.
const STEP: f64 = 0.2;

pub(super) type Shares = [f64; MAX_MATERIALS];

/// How far along a ray the gradient ends, and the material there.
type End = (f64, Shares);

pub(super) struct Composition<'a> {
    island: &'a Island,
    design: Design<'a>,
    settings: &'a Settings,
    outside: Shares,
    /// Of each cell's hole.
    holes: Vec<Shares>,
    /// Of each ray of each cell. Empty if all is one material.
    ends: Vec<Vec<End>>,
}

impl<'a> Composition<'a> {
    pub(super) fn new(island: &'a Island, channels: &[&Channel], design: Design<'a>, settings: &'a Settings) -> Self {
        let usual = Mix::pure(settings.material_index(&settings.scaffold.channels).unwrap_or(0)).shares();
        // Holes that are less than a strand apart are one hole here.
        let of_cell = |cell: &Cell| {
            let within = channels.iter().filter(|channel| cell.hole.contains(channel.at.to_mm()));
            mean(within.map(|channel| (channel.shares, 1.0))).unwrap_or(usual)
        };
        let holes = island.cells.all.iter().map(of_cell).collect();
        let mut composition =
            Self { island, design, settings, outside: outside(settings).shares(), holes, ends: Vec::new() };
        if composition.holes.iter().any(|hole| *hole != composition.outside) {
            composition.ends = (0..island.fans.len()).map(|cell| composition.ends_of(cell)).collect();
        }
        composition
    }

    /// A path in pieces of one mix each. It is one run, unless it needs several heads.
    pub(super) fn runs(&self, path: &[Point]) -> Vec<Run> {
        let mut pieces: Run = Vec::new();
        for ends in subdivided(path, STEP * self.design.pitch).windows(2) {
            let mix = self.mix_at(ends[0].towards(ends[1], 0.5));
            match pieces.last_mut() {
                Some((last, points)) if *last == mix => points.push(ends[1]),
                _ => pieces.push((mix, ends.to_vec())),
            }
        }
        if self.settings.extruder.mixer {
            return Some(pieces).filter(|pieces| !pieces.is_empty()).into_iter().collect();
        }
        // A piece shorter than a pitch is not worth a stop.
        pieces.dedup_by(|(mix, points), (last, before)| {
            let is_merged = mix == last || length(points).min(length(before)) < self.design.pitch;
            if is_merged {
                *last = if length(before) < length(points) { *mix } else { *last };
                before.extend(&points[1..]);
            }
            is_merged
        });
        pieces.into_iter().map(|piece| vec![piece]).collect()
    }

    fn mix_at(&self, point: Point) -> Mix {
        let shares = if self.ends.is_empty() { self.outside } else { self.shares_at(point) };
        match self.design.settings.gradient {
            Gradient::Smooth => Mix::nearest(shares, self.design.settings.mix_steps),
            Gradient::Stepped => Mix::pure(Mix::nearest(shares, 100).main()),
        }
    }

    fn shares_at(&self, point: Point) -> Shares {
        let (cells, margin) = (&self.island.cells, self.design.width / 2.0);
        let cell = cells.nearest(point);
        let (rays, ends) = (&self.island.fans[cell].rays, &self.ends[cell]);
        let along = |((a, b), (first, second)): ((&Ray, &Ray), (&End, &End))| {
            let (left, right) = (a.heading.cross(point - a.start), b.heading.cross(point - b.start));
            let share = (left >= 0.0 && right < 0.0).then(|| left / (left - right))?;
            let distance = a.heading.dot(point - a.start) * (1.0 - share) + b.heading.dot(point - b.start) * share;
            (distance > -margin)
                .then(|| (distance, first.0 + (second.0 - first.0) * share, blend(first.1, second.1, share)))
        };
        let found = cyclic(rays).zip(cyclic(ends)).filter_map(along).min_by(|a, b| a.0.total_cmp(&b.0));
        let (distance, length, end) = found.unwrap_or((0.0, 1.0, self.outside));
        // A strand that touches a feature is purely its material.
        let shares =
            blend(self.holes[cell], end, ((distance - margin) / (length - 2.0 * margin).max(1e-6)).clamp(0.0, 1.0));
        if distance > margin && cells.outline.nearest(point, margin).is_some() { self.outside } else { shares }
    }

    fn ends_of(&self, cell: usize) -> Vec<End> {
        let (cells, fan, blend_length) = (&self.island.cells, &self.island.fans[cell], BLEND * self.design.pitch);
        let mut lengths: Vec<f64> = fan.rays.iter().map(|ray| ray.length).collect();
        fan.limit_slope(&mut lengths, STEEPEST);
        let neighbours: std::collections::BTreeSet<usize> =
            fan.rays.iter().filter_map(|ray| ray.beyond).chain([cell]).collect();
        // A function of the point alone, so that both sides of a bisector agree.
        let on_bisector = |point: Point| {
            let distance =
                |other: usize| cells.all[other].hole.at(cells.all[other].hole.place_of(point)).distance(point);
            let own = distance(cell);
            let weighted = neighbours
                .iter()
                .map(|&other| (self.holes[other], (1.0 - (distance(other) - own) / blend_length).max(0.0)));
            let depth =
                cells.outline.nearest(point, blend_length).map_or(1.0, |(edge, _)| edge.distance(point) / blend_length);
            blend(self.outside, mean(weighted).unwrap_or(self.outside), depth)
        };
        let ends = fan.rays.iter().map(|ray| ray.beyond.map_or(self.outside, |_| on_bisector(ray.at(ray.length))));
        lengths.into_iter().zip(ends).collect()
    }
}

fn blend(from: Shares, to: Shares, share: f64) -> Shares {
    std::array::from_fn(|material| from[material] * (1.0 - share) + to[material] * share)
}

pub(super) fn mean(weighted: impl Iterator<Item = (Shares, f64)>) -> Option<Shares> {
    let add = |(mean, total): (Shares, f64), (shares, weight)| {
        (blend(mean, shares, weight / (total + weight)), total + weight)
    };
    weighted.filter(|item| item.1 > 0.0).reduce(add).map(|(mean, _)| mean)
}
