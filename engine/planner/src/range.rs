//! Plans a range of layers in parallel: first every outline that the range looks at, then each layer's paths.

use std::ops::Range;

use osteon_geometry::Region;
use osteon_model::Slab;
use osteon_settings::Settings;
use rayon::prelude::*;

use crate::{
    Band, LayerPlan, Stack, layer,
    scaffold::Channel,
    stack::{LAYERS_PER_BAND, skin_thickness},
    support::Pillar,
};

/// The share of `paths.fit_tolerance` spent on dropping a section's needless vertices. The fit gets the rest.
pub(crate) const SECTION_SHARE: f64 = 0.15;
/// How far a rough outline may stray, in beads.
pub(crate) const ROUGH_BEADS: f64 = 0.1;

/// One layer among its neighbours.
pub(crate) struct Site<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) stack: &'a Stack,
    pub(crate) index: u32,
    pub(crate) slab: &'a Slab<'a>,
    pub(crate) pillars: &'a [Pillar],
    /// Of its whole band.
    pub(crate) channels: &'a [Channel],
    outlines: &'a [Outline],
    first_outline: u32,
}

struct Outline {
    exact: Region,
    rough: Region,
}

/// `bands` are those of [`Stack::bands_for`]. `finish` takes each plan as it is made, so that only its compact form need
/// be kept.
pub fn plan_layers<'a, T: Send>(
    stack: &Stack,
    bands: &'a [Band],
    settings: &Settings,
    layers: Range<u32>,
    finish: impl Fn(LayerPlan) -> T + Sync,
) -> Vec<T> {
    let (halo, band_indices) = (stack.halo(layers.clone()), stack.bands_for(layers.clone()));
    assert_eq!(bands.len(), band_indices.len(), "wrong bands for the range");
    let slabs_of = |(index, band): (usize, &'a Band)| {
        let first = index as u32 * LAYERS_PER_BAND;
        band.solid
            .slabs(&stack.borders[first.max(halo.start) as usize..=(first + LAYERS_PER_BAND).min(halo.end) as usize])
    };
    let slabs: Vec<Slab> = band_indices.clone().into_par_iter().zip(bands).flat_map_iter(slabs_of).collect();
    let outline = |slab: &Slab| {
        let exact = slab.outline(settings.layers.tolerance, SECTION_SHARE * settings.paths.fit_tolerance);
        Outline { rough: exact.simplified(ROUGH_BEADS * settings.paths.bead_width), exact }
    };
    let outlines: Vec<Outline> = slabs.par_iter().map(outline).collect();
    let plan = |index: u32| {
        let (slab, band) = (&slabs[(index - halo.start) as usize], (index / LAYERS_PER_BAND) as usize);
        let Band { pillars, channels, .. } = &bands[band - band_indices.start];
        finish(layer::plan(&Site {
            settings,
            stack,
            index,
            slab,
            pillars,
            channels,
            outlines: &outlines,
            first_outline: halo.start,
        }))
    };
    layers.into_par_iter().with_max_len(1).map(plan).collect()
}

impl Site<'_> {
    pub(crate) fn outline(&self) -> &Region {
        &self.outlines[(self.index - self.first_outline) as usize].exact
    }

    /// The outline of this layer or of one in its halo, with few vertices.
    pub(crate) fn rough(&self, layer: u32) -> &Region {
        &self.outlines[(layer - self.first_outline) as usize].rough
    }

    pub(crate) fn below(&self) -> Option<&Region> {
        self.index.checked_sub(1).map(|below| self.rough(below))
    }

    pub(crate) fn above(&self) -> Option<&Region> {
        (self.index + 1 < self.stack.layer_count()).then(|| self.rough(self.index + 1))
    }

    /// The outlines that must all cover a point for it to need no skin, furthest first. `None` if the bed or the top is that near.
    pub(crate) fn skin_neighbours(&self) -> Option<Vec<&Region>> {
        let thickness = skin_thickness(self.settings);
        let mut others: Vec<u32> =
            self.stack.within(self.index, thickness).filter(|&layer| layer != self.index).collect();
        others.sort_by_key(|layer| std::cmp::Reverse(layer.abs_diff(self.index)));
        (!self.stack.is_near_an_end(self.index, thickness))
            .then(|| others.iter().map(|&layer| self.rough(layer)).collect())
    }
}
