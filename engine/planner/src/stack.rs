//! A prepared build: its layers, and the solid stored in bands of them.

use std::{num::NonZeroU32, ops::Range};

use osteon_model::{Model, Solid, Warning};
use osteon_toolpath::Layer;
use serde::{Deserialize, Serialize};

use crate::{
    ribs::RibPaths,
    scaffold::Channel,
    support::{SupportBand, SupportFacts},
    units::microns,
};

const LAYERS_PER_BAND: u32 = 32;
/// An editable model has at least this many ranges, so that an edit to a tenth of it replans under a quarter.
const FEWEST_RANGES: u32 = 25;
/// In microns. An underside that is this low sags on to the bed.
const RESTS_ON_BED: u32 = 600;
/// A range is halved while it costs more than this, which is far more than a lease does.
const RANGE_MILLISECONDS: f32 = 250.0;

/// What is settled for the whole model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stack {
    /// The bed, then each layer's top, in microns.
    pub(crate) borders: Vec<u32>,
    pub(crate) layers_per_band: u32,
    pub(crate) longest_range: u32,
    /// The model's best zigzag angle in degrees, where the settings use it.
    pub(crate) angle: f64,
    /// A scaffold's pitch, as it was set or as its porosity needs.
    pub pitch: f64,
    /// As much of the brim as fits the bed.
    pub(crate) brim_width: f64,
    /// How far above and below a layer its plan looks, in mm.
    pub(crate) reach: f64,
    /// A rough guess at the time that it takes to plan a layer of each band.
    pub(crate) milliseconds_per_layer: Vec<f32>,
    pub warnings: Vec<Warning>,
    pub support: SupportFacts,
}

/// What the layers of one band are cut from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Band {
    pub(crate) solid: Solid,
    pub(crate) support: SupportBand,
    pub(crate) channels: Vec<Channel>,
    /// The ribs of each of its layers, if the infill is lightning.
    pub(crate) lightning: Vec<RibPaths>,
}

impl Stack {
    /// The stack of a build that has no G-code. It splits into no ranges.
    pub(crate) fn without_layers() -> Self {
        Self {
            borders: vec![0],
            layers_per_band: LAYERS_PER_BAND,
            longest_range: u32::MAX,
            angle: 0.0,
            pitch: 0.0,
            brim_width: 0.0,
            reach: 0.0,
            milliseconds_per_layer: Vec::new(),
            warnings: Vec::new(),
            support: SupportFacts::default(),
        }
    }

    pub fn layer_count(&self) -> u32 {
        self.borders.len() as u32 - 1
    }

    pub fn layer(&self, index: u32) -> Layer {
        let top = self.borders[index as usize + 1];
        Layer { top, height: top - self.borders[index as usize] }
    }

    /// Ranges of about equal cost. Their borders are multiples of powers of two, so a local edit moves few of them.
    pub fn split(&self, layers_per_range: Option<NonZeroU32>) -> Vec<Range<u32>> {
        let count = self.layer_count();
        if let Some(length) = layers_per_range.map(NonZeroU32::get) {
            return (0..count)
                .step_by(length as usize)
                .map(|start| start..start.saturating_add(length).min(count))
                .collect();
        }
        let (mut ranges, mut blocks) = (Vec::new(), vec![(0, count.next_power_of_two())]);
        while let Some((start, length)) = blocks.pop() {
            let range = start..(start + length).min(count);
            let cost = range.clone().map(|layer| self.milliseconds_per_layer[(layer / self.layers_per_band) as usize]);
            if length > self.longest_range || (length > LAYERS_PER_BAND / 2 && cost.sum::<f32>() > RANGE_MILLISECONDS) {
                blocks.extend([(start + length / 2, length / 2), (start, length / 2)]);
            } else if !range.is_empty() {
                ranges.push(range);
            }
        }
        ranges
    }

    /// The bands that planning these layers reads.
    pub fn bands_for(&self, layers: Range<u32>) -> Range<usize> {
        let halo = self.halo(layers);
        (halo.start / self.layers_per_band) as usize..halo.end.div_ceil(self.layers_per_band) as usize
    }

    /// Everything in the stack that the plans of these layers depend on, for naming their chunk.
    pub fn inputs_for(&self, layers: Range<u32>) -> impl Serialize + '_ {
        let halo = self.halo(layers.clone());
        let brim_width = if layers.start == 0 { self.brim_width } else { 0.0 };
        (layers, halo.start, &self.borders[halo.start as usize..=halo.end as usize], self.angle, self.pitch, brim_width)
    }

    /// The layers, with the neighbours that their plans look at.
    pub(crate) fn halo(&self, layers: Range<u32>) -> Range<u32> {
        self.within(layers.start, self.reach).start..self.within(layers.end - 1, self.reach).end
    }

    /// The layers that come nearer to this one than `distance`, and itself.
    pub(crate) fn within(&self, layer: u32, distance: f64) -> Range<u32> {
        let (reach, layer) = (microns(distance), layer as usize);
        let (low, high) = (self.borders[layer].saturating_sub(reach), self.borders[layer + 1] + reach);
        let start = self.borders.partition_point(|&z| z <= low) - 1;
        start as u32..(self.borders.partition_point(|&z| z < high) as u32).min(self.layer_count())
    }

    /// The layers for which this is the highest that lies `gap` or more beneath them.
    pub(crate) fn held_by(&self, layer: u32, gap: f64) -> Range<u32> {
        let first_above = |border: usize| {
            let lowest = self.borders.get(border).map_or(u32::MAX, |z| z + microns(gap));
            (self.borders.partition_point(|&z| z < lowest) as u32).min(self.layer_count())
        };
        // The first layer also answers for what is too low for any support, and too high to rest on the bed.
        let too_low = self.borders.partition_point(|&z| z <= RESTS_ON_BED) as u32;
        first_above(layer as usize + 1).min(if layer == 0 { too_low } else { u32::MAX })
            ..first_above(layer as usize + 2)
    }

    /// Whether the bed or the top of the stack is nearer to this layer than `distance`.
    pub(crate) fn is_near_an_end(&self, layer: u32, distance: f64) -> bool {
        let (reach, layer) = (microns(distance), layer as usize);
        self.borders[layer] < reach || self.borders[layer + 1] + reach > self.borders[self.borders.len() - 1]
    }
}

/// The layers in a band, and the most in a range. An edit replans every range that reads a band that it changed.
pub(crate) fn grain(model: &Model, layer_count: u32) -> (u32, u32) {
    let longest = 1 << (layer_count / FEWEST_RANGES).max(1).ilog2();
    if model.is_editable { ((longest / 4).clamp(1, LAYERS_PER_BAND), longest) } else { (LAYERS_PER_BAND, u32::MAX) }
}
