//! Which voxels are solid.

use std::sync::OnceLock;

use osteon_model::{BadInput, Vector, Warning};
use osteon_settings::{Labels, ScanSettings, Threshold};

use crate::{
    facts::{LabelFacts, VolumeFacts, range_of, survey},
    volume::Volume,
};

/// A selection of more than this share of the voxels is the scan's box, and not anatomy.
const MOST_SELECTED: f64 = 0.95;
/// Any CT of a body has some air or lung in it.
const HIGHEST_AIR: f32 = -200.0;

pub(crate) struct Selection<'a> {
    volume: &'a Volume<'a>,
    settings: &'a ScanSettings,
    rule: Rule,
    /// Filled in as slices are read, so that none is decoded twice.
    tallies: Vec<OnceLock<Tally>>,
}

enum Rule {
    Above(f32),
    /// The values that are solid on each layer; `None` for all but 0.
    Labels(Vec<Option<Vec<f32>>>),
}

#[derive(Clone, Copy)]
struct Tally {
    range: [f32; 2],
    in_crop: u64,
    selected: u64,
    touches_edge: bool,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(volume: &'a Volume<'a>, settings: &'a ScanSettings) -> Result<Self, BadInput> {
        let threshold = match settings.threshold {
            Threshold::None => None,
            Threshold::Intensity(level) | Threshold::Preset(_, level) => Some(Rule::Above(level as f32)),
        };
        let has_labels = settings.labels != Labels::Listed(Vec::new());
        let rule = match threshold {
            Some(rule) if volume.is_ct.is_some() || (!has_labels && volume.segments.is_empty()) => rule,
            // A batch may hold both images and segmentations, and each takes the setting that suits it.
            threshold => match (survey(volume)?, threshold) {
                (facts, _) if !facts.labels.is_empty() => labels(volume, &facts, &settings.labels)?,
                (_, Some(rule)) => rule,
                (facts, None) => return Err(no_selection(volume, &facts, has_labels)),
            },
        };
        Ok(Self { volume, settings, rule, tallies: vec![OnceLock::new(); volume.grid.origins.len()] })
    }

    /// What lies beyond the scan or the crop. An intensity surface closes at the last voxel's centre, since nothing is
    /// known past it. A label fills its whole voxel.
    pub(crate) fn beyond(&self) -> f32 {
        if matches!(self.rule, Rule::Above(_)) { f32::NAN } else { -1.0 }
    }

    /// One slice, row by row, positive where it is solid.
    pub(crate) fn field(&self, slice: usize) -> Result<Vec<f32>, BadInput> {
        let (grid, mut range) = (&self.volume.grid, range_of(&[]));
        let mut field = vec![-1.0; grid.columns * grid.rows];
        match &self.rule {
            Rule::Above(level) => {
                let values = (self.volume.slice)(slice, 0)?;
                range = range_of(&values);
                field.iter_mut().zip(values).for_each(|(field, value)| *field = (value - level).clamp(-1e18, 1e18));
            }
            Rule::Labels(layers) => {
                for (layer, wanted) in layers.iter().enumerate() {
                    let is_solid = |value: f32| wanted.as_ref().map_or(value != 0.0, |wanted| wanted.contains(&value));
                    let values = (self.volume.slice)(slice, layer)?;
                    field
                        .iter_mut()
                        .zip(values)
                        .filter(|(_, value)| is_solid(*value))
                        .for_each(|(field, _)| *field = 1.0);
                }
            }
        }
        let in_crop = self.crop(slice, &mut field);
        let is_solid = |value: &f32| *value > 0.0;
        let selected = field.iter().filter(|value| is_solid(value)).count() as u64;
        let is_at_side = |(row, values): (usize, &[f32])| match row == 0 || row + 1 == grid.rows {
            true => values.iter().any(is_solid),
            false => is_solid(&values[0]) || is_solid(&values[grid.columns - 1]),
        };
        let is_end = slice == 0 || slice + 1 == grid.origins.len();
        let touches_edge = (is_end && selected > 0) || field.chunks(grid.columns).enumerate().any(is_at_side);
        self.tallies[slice].get_or_init(|| Tally { range, in_crop, selected, touches_edge });
        Ok(field)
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
            values[..first].fill(self.beyond());
            values[end..].fill(self.beyond());
            kept += (end - first) as u64;
        }
        kept
    }

    /// Once every slice has been read: refuses a selection that cannot be anatomy.
    pub(crate) fn judge(&self) -> Result<Vec<Warning>, BadInput> {
        let tallies = || self.tallies.iter().filter_map(OnceLock::get);
        let (in_crop, selected) =
            tallies().fold((0, 0), |(all, solid), tally| (all + tally.in_crop, solid + tally.selected));
        let refuse = |message: String| Err(BadInput::new("bad_selection", message));
        if in_crop == 0 {
            return refuse(
                "no voxel lies between scan.crop_min and scan.crop_max, which are in LPS millimetres".into(),
            );
        }
        let is_cropped = in_crop < (self.tallies.len() * self.volume.grid.columns * self.volume.grid.rows) as u64;
        let share = selected as f64 / in_crop as f64;
        let (is_senseless, percent) = (selected == 0 || (share > MOST_SELECTED && !is_cropped), 100.0 * share);
        if let Rule::Above(level) = self.rule {
            let [low, high] = range_of(&tallies().flat_map(|tally| tally.range).collect::<Vec<_>>());
            if let Threshold::Preset(name, _) = self.settings.threshold
                && !self.volume.is_ct.unwrap_or(low <= HIGHEST_AIR)
            {
                return refuse(format!(
                    "scan.threshold = {name} is for CT in Hounsfield units, which this scan is not: its intensities run from \
                     {low} to {high}; give a number, or scan.labels for a segmentation"
                ));
            }
            if is_senseless {
                return refuse(format!(
                    "a threshold of {level} selects {percent:.1}% of the voxels; the intensities run from {low} to {high}"
                ));
            }
        } else if is_senseless {
            return refuse(format!(
                "the labels select {percent:.1}% of the voxels; check the crop, or if this is an image, set only scan.threshold"
            ));
        }
        let message = "the anatomy runs out of the scan, and is closed with a flat face where it does";
        Ok(tallies()
            .any(|tally| tally.touches_edge)
            .then(|| Warning::new("cut_by_scan", message))
            .into_iter()
            .collect())
    }
}

/// Messages list numbers only, since a segment's name is free text.
fn labels(volume: &Volume, facts: &VolumeFacts, wanted: &Labels) -> Result<Rule, BadInput> {
    let mut numbers: Vec<u32> = facts.labels.iter().map(|label| label.number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    let held = format!("it has the labels {numbers:?}, and `osteon inspect` shows their names");
    let listed = match wanted {
        Labels::Listed(listed) if !listed.is_empty() => listed,
        Labels::Listed(_) if facts.labels.len() > 1 => {
            return Err(BadInput::new(
                "no_selection",
                format!("the scan is a segmentation, so set scan.labels to a list, or to all: {held}"),
            ));
        }
        _ => return Ok(Rule::Labels(vec![None; volume.layers])),
    };
    let mut layers = vec![Vec::new(); volume.layers];
    for (place, label) in (1..).zip(listed) {
        let found: Vec<&LabelFacts> = facts.labels.iter().filter(|held| held.is(label)).collect();
        if found.is_empty() {
            return Err(BadInput::new(
                "bad_selection",
                format!("entry {place} of scan.labels has no voxels in the scan: {held}"),
            ));
        }
        found.into_iter().for_each(|held| layers[held.layer].push(held.number as f32));
    }
    Ok(Rule::Labels(layers.into_iter().map(Some).collect()))
}

fn no_selection(volume: &Volume, facts: &VolumeFacts, has_labels: bool) -> BadInput {
    let [low, high] = facts.intensity_range;
    let suggestion = if volume.is_ct.unwrap_or(low <= HIGHEST_AIR) {
        "bone".into()
    } else {
        format!("{:.0}", low + (high - low) / 3.0)
    };
    let why = if has_labels {
        "the scan is an image and has no labels"
    } else {
        "nothing says which part of the scan is solid"
    };
    BadInput::new(
        "no_selection",
        format!("{why}: its intensities run from {low} to {high}; try --set scan.threshold={suggestion}"),
    )
}
