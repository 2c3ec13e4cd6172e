//! Which voxels are solid.

mod rule;
mod scale;
mod tissues;

use std::sync::OnceLock;

use nalgebra::Vector2;
use osteon_model::{BadInput, Vector, Warning};
use osteon_settings::ScanSettings;
use rayon::prelude::*;
use rule::Rule;
use scale::Scale;

use crate::{
    frame::{Bounds, Frame},
    masks::runs_of,
    outcome::Stipple,
    surface::Levels,
    table::Table,
    volume::{Volume, range_of},
    voxels::Raster,
};

/// A selection of more than this share of the voxels is the scan's box, and not anatomy.
const MOST_SELECTED: f64 = 0.95;
/// The range of Hounsfield units. What is lower is padding, and what is higher is metal.
const HOUNSFIELD: [f32; 2] = [-1000.0, 3071.0];
/// Other images, and labels, are scaled so that their values lie this far on either side of the threshold.
const SCALED_RANGE: f32 = 1000.0;

pub(crate) struct Selection<'a> {
    volume: &'a Volume<'a>,
    settings: &'a ScanSettings,
    rule: Rule,
    scale: Scale<'a>,
    /// Of a CT, if a step needs it.
    table: Option<Table>,
    /// Filled in as slices are read, so that none is decoded twice.
    tallies: Vec<OnceLock<Tally>>,
}

struct Tally {
    range: [f32; 2],
    in_crop: u64,
    selected: u64,
    touches_edge: bool,
    /// The least and the greatest column and row that are selected, with the crop and without it.
    corners: [Option<[Vector2<f64>; 2]>; 2],
    /// What the threshold would have taken of the table.
    table: Stipple,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(volume: &'a Volume<'a>, settings: &'a ScanSettings) -> Result<Self, BadInput> {
        let (scale, rule) = match Rule::choose(volume, settings)? {
            Rule::Above(level) => {
                Scale::find(volume, settings, level).map(|(scale, level)| (scale, Rule::Above(level)))?
            }
            labels => (Scale::as_stored(volume), labels),
        };
        let table = match rule {
            Rule::Above(level) if needs_hounsfield(settings) => {
                Some(Table::find(&volume.grid, &|slice| scale.read(slice), level)?)
            }
            _ => None,
        };
        Ok(Self {
            volume,
            settings,
            rule,
            scale,
            table,
            tallies: volume.grid.origins.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    pub(crate) fn levels(&self) -> Levels {
        if matches!(self.rule, Rule::Above(_)) { Levels::Intensities } else { Levels::Labels }
    }

    /// The table, and whether the bones are dry, if the scan is a CT and a step needs to know.
    pub(crate) fn hounsfield(&self) -> Option<&Table> {
        self.table.as_ref()
    }

    /// One slice's intensities; or for labels, 1 where they are and −1 elsewhere.
    pub(crate) fn as_scanned(&self, slice: usize) -> Result<Raster<f32>, BadInput> {
        let size = [self.volume.grid.columns, self.volume.grid.rows, 1];
        let Rule::Labels { layers, .. } = &self.rule else {
            return Ok(Raster { size, values: self.scale.read(slice)? });
        };
        let mut field = Raster::filled(size, -1.0);
        for (layer, wanted) in layers.iter().enumerate().filter(|(_, wanted)| !wanted.is_empty()) {
            let labels = (self.volume.slice)(slice, layer)?.into_labels().unwrap_or_default();
            let runs = runs_of(&labels, 0).filter(|(label, _)| wanted.binary_search(label).is_ok());
            runs.for_each(|(_, run)| field.values[run.start as usize..run.end as usize].fill(1.0));
        }
        Ok(field)
    }

    fn level(&self) -> f32 {
        if let Rule::Above(level) = self.rule { level } else { 0.0 }
    }

    /// The pixels of a slice that are to be taken for air.
    fn erased(&self, slice: usize) -> impl Iterator<Item = usize> {
        let area = self.volume.grid.columns * self.volume.grid.rows;
        self.table
            .iter()
            .filter(|_| self.settings.remove_table)
            .flat_map(move |table| table.in_slice(slice, area))
            .flatten()
    }

    /// Once every slice has been read: one without its table, in values that fit 16 bits. A CT keeps its units.
    pub(crate) fn whole_values(&self, slice: usize) -> Result<Raster<f32>, BadInput> {
        let mut picture = self.as_scanned(slice)?;
        self.erased(slice).for_each(|pixel| picture[pixel] = HOUNSFIELD[0]);
        let ([low, high], level) = (self.range(), self.level());
        let (offset, gain, [least, most]) = match self.table {
            Some(_) => (0.0, 1.0, HOUNSFIELD),
            None => (level, SCALED_RANGE / (level - low).min(high - level).max(f32::MIN_POSITIVE), [-3e4, 3e4]),
        };
        // In this order, what is not a number becomes the least.
        picture.values.iter_mut().for_each(|value| *value = ((*value - offset) * gain).max(least).min(most));
        Ok(picture)
    }

    /// The threshold in those values.
    pub(crate) fn whole_level(&self) -> i16 {
        if self.table.is_some() { self.level().clamp(HOUNSFIELD[0], HOUNSFIELD[1] - 1.0) as i16 } else { 0 }
    }

    /// One slice, row by row, positive where it is solid.
    pub(crate) fn field(&self, slice: usize) -> Result<Vec<f32>, BadInput> {
        let (grid, level, mut field) = (&self.volume.grid, self.level(), self.as_scanned(slice)?.values);
        let (range, mut table) = (range_of(&field), Stipple::default());
        let edges =
            [grid.steps[0], grid.steps[1], (grid.origin(slice as isize + 1) - grid.origin(slice as isize - 1)) / 2.0];
        let crop = Bounds::of_crop(self.settings);
        for pixel in self.erased(slice) {
            let at = grid.origins[slice]
                + edges[0] * (pixel % grid.columns) as f64
                + edges[1] * (pixel / grid.columns) as f64;
            if field[pixel] > level && crop.depth_within(at) >= 0.0 {
                table.add(at, edges);
            }
            field[pixel] = field[pixel].min(HOUNSFIELD[0].min(level - 1.0));
        }
        field.iter_mut().for_each(|value| *value = (*value - level).clamp(-1e18, 1e18));
        let uncropped = corners(&field, grid.columns);
        let in_crop = self.crop(slice, &mut field);
        let (selected, corners) =
            (field.iter().filter(|&&value| value > 0.0).count() as u64, corners(&field, grid.columns));
        let is_end = slice == 0 || slice + 1 == grid.origins.len();
        let last = Vector2::new(grid.columns - 1, grid.rows - 1).cast();
        let touches_edge = corners.is_some_and(|[low, high]| is_end || low.min() == 0.0 || (last - high).min() == 0.0);
        self.tallies[slice].get_or_init(|| Tally {
            range,
            in_crop,
            selected,
            touches_edge,
            corners: [corners, uncropped],
            table,
        });
        Ok(field)
    }

    /// Reads every slice, for when the surface is not made from them directly.
    pub(crate) fn read_all(&self) -> Result<(), BadInput> {
        let reads: Vec<_> = (0..self.tallies.len()).into_par_iter().map(|slice| self.field(slice).map(drop)).collect();
        reads.into_iter().collect()
    }

    fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.tallies.iter().filter_map(OnceLock::get)
    }

    fn range(&self) -> [f32; 2] {
        range_of(&self.tallies().flat_map(|tally| tally.range).collect::<Vec<_>>())
    }

    /// Once every slice has been read: the box round what is selected, with the crop and without it.
    pub(crate) fn bounds(&self, frame: &Frame) -> [Bounds; 2] {
        [0, 1].map(|which| {
            let boxes = self
                .tallies()
                .enumerate()
                .filter_map(|(slice, tally)| Some(frame.box_round(slice, tally.corners[which]?)));
            Bounds::round_all(boxes)
        })
    }

    /// Once every slice has been read: the volume that was removed as the table, and points in it.
    pub(crate) fn table(&self) -> (f64, Vec<Vector>) {
        let points = self.tallies().flat_map(|tally| &tally.table.points).copied().collect();
        (self.table_mm3(), points)
    }

    fn table_mm3(&self) -> f64 {
        self.tallies().map(|tally| tally.table.mm3).sum()
    }

    /// Returns how many voxels are left.
    fn crop(&self, slice: usize, field: &mut [f32]) -> u64 {
        let (grid, low, high) =
            (&self.volume.grid, Vector::from(self.settings.crop_min), Vector::from(self.settings.crop_max));
        let mut kept = 0;
        for (row, values) in field.chunks_mut(grid.columns).enumerate() {
            let start = grid.origins[slice] + grid.steps[1] * row as f64;
            let is_kept =
                |column: usize| Some(start + grid.steps[0] * column as f64).is_some_and(|at| low <= at && at <= high);
            // The box is convex, so what it keeps of a row is one stretch.
            let first = (0..values.len()).find(|&column| is_kept(column)).unwrap_or(values.len());
            let end = (first..values.len()).rfind(|&column| is_kept(column)).map_or(first, |last| last + 1);
            values[..first].fill(self.levels().beyond());
            values[end..].fill(self.levels().beyond());
            kept += (end - first) as u64;
        }
        kept
    }

    /// Once every slice has been read: refuses a selection that cannot be anatomy.
    pub(crate) fn judge(&self) -> Result<Vec<Warning>, BadInput> {
        let (in_crop, selected) =
            self.tallies().fold((0, 0), |(all, solid), tally| (all + tally.in_crop, solid + tally.selected));
        let refuse = |message: String| Err(BadInput::new("bad_selection", message));
        if in_crop == 0 {
            return refuse(
                "no voxel lies between scan.crop_min and scan.crop_max, which are in LPS millimetres".into(),
            );
        }
        let is_cropped = in_crop < (self.tallies.len() * self.volume.grid.columns * self.volume.grid.rows) as u64;
        let share = selected as f64 / in_crop as f64;
        let may_be_box = !is_cropped && !matches!(self.rule, Rule::Labels { is_unsure: false, .. });
        if selected == 0 || (share > MOST_SELECTED && may_be_box) {
            let ([low, high], percent) = (self.range(), 100.0 * share);
            return match self.rule {
                Rule::Above(_) if [low, high] == [0.0; 2] => Err(rule::empty()),
                Rule::Above(level) => refuse(format!(
                    "a threshold of {level} selects {percent:.1}% of the voxels; the intensities run from {low} to {high}"
                )),
                Rule::Labels { .. } => refuse(format!(
                    "the labels select {percent:.1}% of the voxels; check the crop, or if this is an image, set only scan.threshold"
                )),
            };
        }
        let message = "the anatomy runs out of the scan, and is closed with a flat face where it does";
        let cut = self.tallies().any(|tally| tally.touches_edge).then(|| Warning::new("cut_by_scan", message));
        let message =
            format!("{:.0} mm³ was taken for the scanner's table, a holder or cables, and left out", self.table_mm3());
        let table = (self.table_mm3() >= 1.0).then(|| Warning::new("table_removed", message));
        Ok(self.scale.warnings().chain(cut).chain(table).collect())
    }
}

/// Whether a step that knows air, flesh and bone by their Hounsfield units is asked for.
fn needs_hounsfield(settings: &ScanSettings) -> bool {
    settings.remove_table || settings.solidify || settings.fit_edges
}

/// The least and the greatest column and row of a slice's solid voxels.
fn corners(field: &[f32], columns: usize) -> Option<[Vector2<f64>; 2]> {
    let in_row = |(row, values): (usize, &[f32])| {
        let ends = [values.iter().position(|&value| value > 0.0)?, values.iter().rposition(|&value| value > 0.0)?];
        Some(ends.map(|column| Vector2::new(column as f64, row as f64)))
    };
    field
        .chunks(columns)
        .enumerate()
        .filter_map(in_row)
        .reduce(|[low, high], [first, last]| [low.inf(&first), high.sup(&last)])
}
