//! Whether a threshold or labels say what is solid.

use osteon_model::BadInput;
use osteon_settings::{Labels, Recipe, ScanSettings, Threshold};

use super::HIGHEST_AIR;
use crate::{
    facts::{LabelFacts, VolumeFacts, survey},
    volume::Volume,
};

pub(super) enum Rule {
    Above(f32),
    /// The values that are solid on each layer; `None` for all but 0.
    Labels(Vec<Option<Vec<f32>>>),
}

impl Rule {
    pub(super) fn choose(volume: &Volume, settings: &ScanSettings) -> Result<Self, BadInput> {
        let threshold = match settings.threshold {
            Threshold::None => None,
            Threshold::Intensity(level) | Threshold::Preset(_, level) => Some(Self::Above(level as f32)),
        };
        let has_labels = settings.labels != Labels::Listed(Vec::new());
        // A recipe brings a threshold that nobody typed, so it does not rule out a mask.
        let is_for_images = !has_labels && volume.segments.is_empty() && settings.recipe == Recipe::None;
        match threshold {
            Some(rule) if volume.is_ct.is_some() || is_for_images => Ok(rule),
            // A batch may hold both images and segmentations, and each takes the setting that suits it.
            threshold => match (survey(volume)?, threshold) {
                (facts, Some(Self::Above(level)))
                    if !has_labels && volume.segments.is_empty() && facts.intensity_range[1] > level.abs() =>
                {
                    Ok(Self::Above(level))
                }
                (facts, _) if !facts.labels.is_empty() => labels(volume, &facts, &settings.labels),
                (_, Some(rule)) => Ok(rule),
                (facts, None) => Err(no_selection(volume, &facts, has_labels)),
            },
        }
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
        "scan.recipe=bone for a printable model, or --set scan.threshold=bone for the plain surface".into()
    } else {
        format!("scan.threshold={:.0}", low + (high - low) / 3.0)
    };
    let why = if has_labels {
        "the scan is an image and has no labels"
    } else {
        "nothing says which part of the scan is solid"
    };
    BadInput::new("no_selection", format!("{why}: its intensities run from {low} to {high}; try --set {suggestion}"))
}
