//! Decides which columns hold each overhang.

use std::ops::Range;

use osteon_model::{BadInput, Solid, Warning};
use osteon_settings::Settings;
use rayon::prelude::*;

use super::{Pillar, highest_rise};
use crate::{
    support::{
        Grid, clearance,
        columns::Columns,
        overhangs::{self, Kind, Overhang},
    },
    units::microns,
};

/// A wall holds what is at most this many layers above its top gap.
const HOLDING_LAYERS: f64 = 2.75;
/// Columns added at each side of one that is asked for, so that no wall is a mere thread.
const PADDING: i32 = 1;

/// They are sorted, and none overlaps another.
pub(crate) struct Pillars(Vec<Pillar>);

impl Pillars {
    /// The pillars in a range of layers, cut off where the rest of them no longer matters to it.
    pub(crate) fn in_layers(&self, layers: Range<u32>, settings: &Settings) -> Vec<Pillar> {
        let last_end = layers.end + highest_rise(settings);
        let within = self.0.iter().filter(|pillar| pillar.start < layers.end && pillar.end > layers.start);
        within
            .map(|&pillar| Pillar { start: pillar.start.max(layers.start), end: pillar.end.min(last_end), ..pillar })
            .collect()
    }
}

pub(crate) fn place(
    solid: &Solid,
    borders: &[u32],
    settings: &Settings,
) -> Result<(Pillars, Option<Warning>), BadInput> {
    let (grid, angle) = (Grid::new(settings), settings.support.overhang_angle);
    let (columns, tips) = rayon::join(|| Columns::new(solid, grid, settings), || overhangs::tips(solid, grid, angle));
    let reach = clearance(settings) / grid.cell;
    let square = (-(reach as i32) - 1..=reach as i32 + 1)
        .flat_map(|i| (-(reach as i32) - 1..=reach as i32 + 1).map(move |j| (i, j)));
    let around = square.filter(|&(i, j)| f64::from(i * i + j * j).sqrt() <= reach + 0.25).collect();
    let placer = Placer { columns: columns?, grid, borders, settings, around };

    let hold_all = |overhangs: &mut dyn Iterator<Item = Overhang>| {
        let mut pillars = Vec::new();
        let unheld = overhangs.filter(|overhang| !placer.hold(overhang, &mut pillars)).count();
        (merged(pillars), unheld)
    };
    let rows = placer.columns.rows.clone().into_par_iter();
    let mut parts: Vec<_> = rows.map(|row| hold_all(&mut overhangs::in_row(&placer.columns, row, angle))).collect();
    parts.push(hold_all(&mut tips.into_iter()));
    let unheld_mm2 = parts.iter().map(|part| part.1).sum::<usize>() as f64 * grid.cell * grid.cell;
    let message =
        format!("about {unheld_mm2:.0} mm² of overhang is above the model, where support.bed_only allows no support");
    let warning =
        (settings.support.bed_only && unheld_mm2 >= 1.0).then(|| Warning::new("unsupported_overhang", message));
    Ok((Pillars(merged(parts.into_iter().flat_map(|part| part.0).collect())), warning))
}

fn merged(mut pillars: Vec<Pillar>) -> Vec<Pillar> {
    pillars.sort_unstable();
    pillars.dedup_by(|next, kept| {
        let joins = (next.row, next.column) == (kept.row, kept.column) && next.start <= kept.end;
        kept.end = if joins { kept.end.max(next.end) } else { kept.end };
        joins
    });
    pillars
}

struct Placer<'a> {
    columns: Columns,
    grid: Grid,
    borders: &'a [u32],
    settings: &'a Settings,
    /// The columns within the side gap of one, itself included.
    around: Vec<(i32, i32)>,
}

impl Placer<'_> {
    /// Adds the pillars for one overhang. Returns whether it is held, by them or by the bed.
    fn hold(&self, overhang: &Overhang, pillars: &mut Vec<Pillar>) -> bool {
        let &Overhang { column, row, z, kind } = overhang;
        let highest = z - self.settings.support.top_gap;
        let lowest = highest - HOLDING_LAYERS * self.settings.layers.height;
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
        let spacing = self.grid.rows_per_wall;
        let walls = [row - row.rem_euclid(spacing), row - row.rem_euclid(spacing) + spacing];
        if kind == Kind::Tip && build(row, &[0], 2 * PADDING) {
            // The walls on both sides brace it. They stop short, or a deck across them would take its place.
            let short = highest - f64::from(self.settings.support.interface_layers + 1) * self.settings.layers.height;
            let beside =
                walls.into_iter().flat_map(|wall| (-2 * PADDING..=2 * PADDING).map(move |step| (column + step, wall)));
            pillars.extend(
                beside.filter_map(|(column, wall)| self.pillar(column, wall, short - (highest - lowest)..short)),
            );
            return true;
        }
        let shifts = &[0, -1, 1, -2, 2][..(2 * (spacing / 3) + 1).min(5) as usize];
        let mut near_walls = walls.into_iter().filter(|wall| 2 * (wall - row).abs() <= spacing);
        if near_walls.any(|wall| build(wall, shifts, PADDING)) || lowest <= 0.0 || kind == Kind::Marginal {
            return true;
        }
        let others = (0..=spacing / 2).flat_map(|step| [row - step, row + step]);
        [walls[0] + spacing / 2].into_iter().chain(others).any(|row| build(row, shifts, PADDING))
    }

    /// The highest pillar in a column whose top is within `tops`, down to the bed or to whatever is in its way.
    fn pillar(&self, column: i32, row: i32, tops: Range<f64>) -> Option<Pillar> {
        self.columns.index(column, row)?;
        let obstacles = || {
            self.around.iter().flat_map(|&(i, j)| {
                let gap = if (i, j) == (0, 0) { self.settings.support.top_gap } else { 0.0 };
                self.columns
                    .solid(column + i, row + j)
                    .iter()
                    .map(move |[entry, exit]| (f64::from(entry.z) - gap, f64::from(exit.z) + gap))
            })
        };
        let mut top = tops.end;
        while let Some((underside, _)) = obstacles().find(|&(low, high)| low < top && top <= high) {
            top = Some(underside).filter(|&underside| underside >= tops.start)?;
        }
        let floor = obstacles().map(|(_, high)| high).filter(|&high| high < top).fold(0.0, f64::max);
        let start = self.borders.partition_point(|&z| z + 1 < microns(floor));
        let end = self.borders.partition_point(|&z| z <= microns(top) + 1) - 1;
        let stands = start < end
            && f64::from(self.borders[end]) >= tops.start * 1000.0
            && (start == 0 || !self.settings.support.bed_only);
        stands.then_some(Pillar { row, column, start: start as u32, end: end as u32 })
    }
}
