//! What a scan holds, before anything is selected.

use std::collections::BTreeMap;

use osteon_model::BadInput;
use osteon_settings::Label;
use rayon::prelude::*;
use serde::Serialize;

use crate::{
    open::{Opened, open},
    volume::Volume,
};

/// A volume with more different values than this is an image, and not a map of labels.
const MAX_LABELS: usize = 200;

#[derive(Debug, Serialize)]
pub struct ScanFacts {
    pub format: &'static str,
    /// For DICOM.
    pub series: Vec<SeriesFacts>,
    /// `None` if it is unclear which series is meant, or that one cannot be read.
    pub volume: Option<VolumeFacts>,
}

#[derive(Clone, Debug, Serialize)]
pub struct SeriesFacts {
    pub number: u32,
    pub modality: String,
    /// It may name a person.
    pub description: String,
    pub slices: usize,
    pub is_localizer: bool,
}

#[derive(Debug, Serialize)]
pub struct VolumeFacts {
    pub voxels: [usize; 3],
    pub pixel_mm: [f64; 2],
    /// The least and the greatest distance between slices.
    pub slice_mm: [f64; 2],
    pub intensity_range: [f32; 2],
    /// Empty unless it is a segmentation.
    pub labels: Vec<LabelFacts>,
}

#[derive(Clone, Debug, Serialize)]
pub struct LabelFacts {
    pub number: u32,
    pub name: Option<String>,
    pub voxels: u64,
    #[serde(skip)]
    pub(crate) layer: usize,
}

pub fn describe(bytes: &[u8], series: u32) -> Result<ScanFacts, BadInput> {
    let opened = open(bytes)?;
    let (format, all_series) = match &opened {
        Opened::Dicom(images) => ("dicom", images.series()),
        Opened::Volume(format, _) => (format.name(), Vec::new()),
    };
    let volume = opened.into_volume(series).and_then(|volume| survey(&volume)).ok();
    Ok(ScanFacts { format, series: all_series, volume })
}

/// The range of a slice or of many, and the count of each label while they could all be labels.
struct Census {
    range: [f32; 2],
    /// By layer and value.
    counts: Option<BTreeMap<(usize, u32), u64>>,
}

/// Reads every voxel.
pub(crate) fn survey(volume: &Volume) -> Result<VolumeFacts, BadInput> {
    let (grid, most) = (&volume.grid, MAX_LABELS.max(volume.segments.len()));
    let count = |index: usize| {
        let (values, layer) = ((volume.slice)(index / volume.layers, index % volume.layers)?, index % volume.layers);
        let mut counts = Some(BTreeMap::new());
        for run in values.chunk_by(|a, b| a == b).filter(|run| run[0] != 0.0) {
            let Some(so_far) = counts.as_mut().filter(|so_far| so_far.len() <= most && run[0] == run[0] as u32 as f32)
            else {
                counts = None;
                break;
            };
            *so_far.entry((layer, run[0] as u32)).or_default() += run.len() as u64;
        }
        Ok(Census { range: range_of(&values), counts })
    };
    let slices: Vec<Result<Census, BadInput>> =
        (0..grid.origins.len() * volume.layers).into_par_iter().map(count).collect();
    let mut all = Census { range: range_of(&[]), counts: Some(BTreeMap::new()) };
    for slice in slices {
        let Census { range, counts } = slice?;
        all.range = [all.range[0].min(range[0]), all.range[1].max(range[1])];
        all.counts = all.counts.zip(counts).and_then(|(mut sums, counts)| {
            counts.into_iter().for_each(|(label, count)| *sums.entry(label).or_default() += count);
            (sums.len() <= most).then_some(sums)
        });
    }
    let label = |((layer, number), voxels)| {
        let segment = volume.segments.iter().find(|segment| (segment.layer, segment.value) == (layer, number));
        LabelFacts { number, name: segment.map(|segment| segment.name.clone()), voxels, layer }
    };
    Ok(VolumeFacts {
        voxels: [grid.columns, grid.rows, grid.origins.len()],
        pixel_mm: grid.steps.map(|step| step.norm()),
        slice_mm: [grid.gaps().fold(f64::MAX, f64::min), grid.gaps().fold(0.0, f64::max)],
        intensity_range: all.range,
        labels: all.counts.filter(|_| volume.is_ct.is_none()).into_iter().flatten().map(label).collect(),
    })
}

/// Values that are not numbers are passed over.
pub(crate) fn range_of(values: &[f32]) -> [f32; 2] {
    values
        .iter()
        .fold([f32::MAX, f32::MIN], |[low, high], &v| [if v < low { v } else { low }, if v > high { v } else { high }])
}

impl LabelFacts {
    /// A name matches whatever its letter case.
    pub fn is(&self, label: &Label) -> bool {
        match label {
            Label::Number(number) => self.number == *number,
            Label::Name(name) => self.name.as_ref().is_some_and(|own| own.trim().to_lowercase() == name.to_lowercase()),
        }
    }
}
