//! Plans a range of layers in parallel: first every outline that the range looks at, then each layer's paths.
//! Layers whose inputs are equal share one plan.

mod sections;

use std::{collections::BTreeMap, num::NonZeroU32, ops::Range};

use osteon_geometry::Region;
use osteon_settings::Settings;
use osteon_toolpath::Toolpath;
use rayon::prelude::*;
use sections::Sections;

use crate::{
    layer::{self, LayerFigures, LayerInput, Memo},
    stack::{Band, Stack},
};

/// `bands` are those of [`Stack::bands_for`]. `finish` takes each plan as it is made, so that only its compact form need
/// be kept.
pub fn plan_layers<T: Send>(
    stack: &Stack,
    bands: &[Band],
    settings: &Settings,
    layers: Range<u32>,
    finish: impl Fn(&Toolpath, LayerFigures) -> T + Sync,
) -> Vec<T> {
    let sections = Sections::cut(stack, bands, settings, layers.clone());
    let memo = Memo::default();
    let groups = alike(layers.into_par_iter().map(|index| (sections.input(index), index)).collect());
    let plans = groups.par_iter().with_max_len(1).flat_map_iter(|(input, indices)| {
        let plan = layer::plan(input, &memo);
        let finish = |&index: &u32| (index, finish(&plan.toolpath, plan.figures(&sections.truth(index), settings)));
        indices.par_iter().map(finish).collect::<Vec<_>>()
    });
    let mut plans: Vec<(u32, T)> = plans.collect();
    plans.sort_by_key(|plan| plan.0);
    plans.into_iter().map(|plan| plan.1).collect()
}

/// The region that each layer of a whole build leaves sparse, with the layer's height in mm.
pub(crate) fn sparse_regions(stack: &Stack, bands: &[Band], settings: &Settings) -> Vec<(Region, f64)> {
    let mut regions = Vec::new();
    for layers in stack.split(NonZeroU32::new(256)) {
        let sections = Sections::cut(stack, &bands[stack.bands_for(layers.clone())], settings, layers.clone());
        regions
            .par_extend(layers.into_par_iter().map(|index| (sections.sparse(index), stack.layer(index).height_mm())));
    }
    regions
}

/// Each different input, with the layers that have it.
fn alike(inputs: Vec<(LayerInput, u32)>) -> Vec<(LayerInput, Vec<u32>)> {
    // Equal inputs have equal areas, so only those need be compared.
    let mut by_area: BTreeMap<u64, Vec<(LayerInput, Vec<u32>)>> = BTreeMap::new();
    for (input, index) in inputs {
        let groups = by_area.entry(input.outline.rough.area().to_bits()).or_default();
        match groups.iter_mut().rfind(|group| group.0 == input) {
            Some((_, indices)) => indices.push(index),
            None => groups.push((input, vec![index])),
        }
    }
    // The largest come first, so that no thread is left with one at the end.
    by_area.into_values().rev().flatten().collect()
}
