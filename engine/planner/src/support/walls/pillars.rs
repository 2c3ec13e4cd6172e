//! Decides which columns hold each overhang.

use std::ops::Range;

use rayon::prelude::*;

use super::Pillar;
use crate::{
    support::{
        clearance,
        overhangs::{Kind, Overhang},
        space::{Space, above},
    },
    units::microns,
};

/// A wall holds what is at most this many layers above its top gap.
const HOLDING_LAYERS: f64 = 1.5;
/// Columns added at each side of one that is asked for, so that no wall is a mere thread.
const PADDING: i32 = 1;

pub(super) fn merged(mut pillars: Vec<Pillar>) -> Vec<Pillar> {
    pillars.sort_unstable();
    pillars.dedup_by(|next, kept| {
        let joins = (next.row, next.column) == (kept.row, kept.column) && next.start <= kept.end;
        kept.end = if joins { kept.end.max(next.end) } else { kept.end };
        joins
    });
    pillars
}

pub(super) struct Placer<'a> {
    pub(super) space: &'a Space<'a>,
    /// The columns within the side gap of one, itself included.
    around: Vec<(i32, i32)>,
}

impl<'a> Placer<'a> {
    pub(super) fn new(space: &'a Space<'a>) -> Self {
        let reach = clearance(space.settings) / space.grid.cell;
        let steps = -(reach as i32) - 1..=reach as i32 + 1;
        let square = steps.clone().flat_map(|i| steps.clone().map(move |j| (i, j)));
        Self { space, around: square.filter(|&(i, j)| f64::from(i * i + j * j).sqrt() <= reach + 0.25).collect() }
    }

    pub(super) fn hold_all(&self, overhangs: &[Overhang]) -> Vec<Pillar> {
        let hold_some = |overhangs: &[Overhang]| {
            let mut pillars = Vec::new();
            overhangs.iter().for_each(|overhang| self.hold(overhang, &mut pillars));
            merged(pillars)
        };
        merged(overhangs.par_chunks(1024).map(hold_some).collect::<Vec<_>>().concat())
    }

    /// Adds the pillars for one overhang, if there is room for any.
    fn hold(&self, overhang: &Overhang, pillars: &mut Vec<Pillar>) {
        let &Overhang { column, row, z, kind } = overhang;
        let highest = self.space.z(self.space.layers_beneath(z));
        let lowest = z - self.space.settings.support.top_gap - HOLDING_LAYERS * self.space.settings.layers.height;
        let mut build = |row: i32, shifts: &[i32], padding: i32| {
            let Some(found) = shifts.iter().find_map(|shift| self.pillar(column + shift, row, lowest..highest)) else {
                return false;
            };
            pillars.push(found);
            for side in [-1, 1] {
                let beside = (1..=padding).map_while(|step| self.pillar(found.column + side * step, row, 0.0..highest));
                pillars.extend(beside.take_while(|pillar| pillar.end > found.start));
            }
            true
        };
        let spacing = self.space.grid.rows_per_wall;
        let walls = [row - row.rem_euclid(spacing), row - row.rem_euclid(spacing) + spacing];
        if kind == Kind::Tip && build(row, &[0], 2 * PADDING) {
            // The walls on both sides brace it. They stop short, or a deck across them would take its place.
            let short = highest
                - f64::from(self.space.settings.support.interface_layers + 1) * self.space.settings.layers.height;
            let beside =
                walls.into_iter().flat_map(|wall| (-2 * PADDING..=2 * PADDING).map(move |step| (column + step, wall)));
            pillars.extend(
                beside.filter_map(|(column, wall)| self.pillar(column, wall, short - (highest - lowest)..short)),
            );
            return;
        }
        let shifts = &[0, -1, 1, -2, 2][..(2 * (spacing / 3) + 1).min(5) as usize];
        let mut near_walls = walls.into_iter().filter(|wall| 2 * (wall - row).abs() <= spacing);
        if near_walls.any(|wall| build(wall, shifts, PADDING)) || lowest <= 0.0 || kind == Kind::Marginal {
            return;
        }
        let others = (0..=spacing / 2).flat_map(|step| [row - step, row + step]);
        [walls[0] + spacing / 2].into_iter().chain(others).any(|row| build(row, shifts, PADDING));
    }

    /// The highest pillar in a column whose top is within `tops`, down to the bed or to whatever is in its way.
    pub(super) fn pillar(&self, column: i32, row: i32, tops: Range<f64>) -> Option<Pillar> {
        self.space.columns.index(column, row)?;
        let obstacles = || {
            self.around.iter().flat_map(|&(i, j)| {
                // A layer prints what is at its middle, so the model may come half a layer into the gap.
                let gap = if (i, j) == (0, 0) { self.space.settings.support.top_gap } else { 0.0 };
                let half = self.space.settings.layers.height / 2.0;
                self.space
                    .columns
                    .solid(column + i, row + j)
                    .iter()
                    .map(move |[entry, exit]| (f64::from(entry.z) - gap + half, f64::from(exit.z) + gap))
            })
        };
        let mut top = tops.end;
        while let Some((underside, _)) = obstacles().find(|&(low, high)| low < top && top <= high) {
            top = Some(underside).filter(|&underside| underside >= tops.start)?;
        }
        let floor = obstacles().map(|(_, high)| high).filter(|&high| high < top).fold(0.0, f64::max);
        let start = self.space.borders.partition_point(|&z| z + 1 < microns(floor));
        let end = self.space.borders.partition_point(|&z| z <= microns(top) + 1) - 1;
        let stands = start < end
            && f64::from(self.space.borders[end]) >= tops.start * 1000.0
            && (start == 0 || !self.space.settings.support.bed_only);
        let is_forbidden =
            |layer: usize| self.space.zones.forbids(above(self.space.grid.point(column, row), self.space.z(layer)));
        let is_allowed = self.space.settings.support.forbid.is_empty() || !(start.max(2) - 2..=end).any(is_forbidden);
        (stands && is_allowed).then_some(Pillar { row, column, start: start as u32, end: end as u32 })
    }
}
