//! Plans a range of layers in parallel: first every outline that the range looks at, then each layer's paths.
//! Layers that would come out the same share one set of paths.

use std::{collections::BTreeMap, ops::Range, sync::OnceLock};

use osteon_geometry::{Circle, Region};
use osteon_model::Slab;
use osteon_settings::Settings;
use osteon_toolpath::Toolpath;
use rayon::prelude::*;

use crate::{
    Band, LayerFigures, Stack, interior, layer,
    scaffold::{self, Channel},
    stack::{microns, skin_thickness},
    support::Pillar,
};

/// The share of `paths.fit_tolerance` spent on dropping a section's needless vertices. The fit gets the rest.
pub(crate) const SECTION_SHARE: f64 = 0.15;
/// How far the chords of an exact curve lie from it, in mm, when they are to become arcs again.
const ARC_PRECISION: f64 = 0.0005;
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
    /// One for each outline. The layer above needs it too.
    scaffolds: &'a [OnceLock<scaffold::Plan>],
    first_outline: u32,
}

#[derive(PartialEq)]
struct Outline {
    exact: Region,
    rough: Region,
    circles: Option<Vec<Circle>>,
}

/// All that a layer's paths depend on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// Each layer that it looks at, as a run of equal outlines and a height; and which is its own.
    neighbours: Vec<(u32, u32)>,
    place: u32,
    /// For one that is like no other: the first, and any with support or with a channel's own material.
    index: Option<u32>,
    is_near_an_end: bool,
    /// Its parity, its angle, and its place in a scaffold's angles.
    phase: (u32, u64, usize),
    /// In microns: how far the nozzle can lift.
    headroom: u32,
}

/// `bands` are those of [`Stack::bands_for`]. `finish` takes each plan as it is made, so that only its compact form need
/// be kept.
pub fn plan_layers<'a, T: Send>(
    stack: &Stack,
    bands: &'a [Band],
    settings: &Settings,
    layers: Range<u32>,
    finish: impl Fn(&Toolpath, LayerFigures) -> T + Sync,
) -> Vec<T> {
    let (halo, band_indices) = (stack.halo(layers.clone()), stack.bands_for(layers.clone()));
    assert_eq!(bands.len(), band_indices.len(), "wrong bands for the range");
    let slabs_of = |(index, band): (usize, &'a Band)| {
        let first = index as u32 * stack.layers_per_band;
        band.solid.slabs(
            &stack.borders[first.max(halo.start) as usize..=(first + stack.layers_per_band).min(halo.end) as usize],
        )
    };
    let slabs: Vec<Slab> = band_indices.clone().into_par_iter().zip(bands).flat_map_iter(slabs_of).collect();
    let outline = |slab: &Slab| {
        let circles = slab.circles(settings.layers.tolerance);
        let precision = if circles.is_some() && settings.gcode.arcs {
            ARC_PRECISION
        } else {
            SECTION_SHARE * settings.paths.fit_tolerance
        };
        let exact = slab.outline(settings.layers.tolerance, precision);
        Outline { rough: exact.simplified(ROUGH_BEADS * settings.paths.bead_width), exact, circles }
    };
    let outlines: Vec<Outline> = slabs.par_iter().map(outline).collect();
    let scaffolds: Vec<_> = outlines.iter().map(|_| OnceLock::new()).collect();
    let site = |index: u32| {
        let (slab, band) = (&slabs[(index - halo.start) as usize], (index / stack.layers_per_band) as usize);
        let Band { pillars, channels, .. } = &bands[band - band_indices.start];
        Site {
            settings,
            stack,
            index,
            slab,
            pillars,
            channels,
            outlines: &outlines,
            scaffolds: &scaffolds,
            first_outline: halo.start,
        }
    };
    let runs: Vec<u32> =
        (0..).zip(outlines.chunk_by(|a, b| a == b)).flat_map(|(run, outlines)| vec![run; outlines.len()]).collect();
    let mut groups: BTreeMap<Likeness, Vec<u32>> = BTreeMap::new();
    layers.for_each(|index| groups.entry(site(index).likeness(&runs)).or_default().push(index));
    let plan = |group: &Vec<u32>| {
        let paths = layer::plan(&site(group[0]));
        group.par_iter().map(|&index| (index, finish(&paths.toolpath, paths.figures(&site(index))))).collect::<Vec<_>>()
    };
    let groups: Vec<Vec<u32>> = groups.into_values().collect();
    let mut plans: Vec<(u32, T)> = groups.par_iter().with_max_len(1).flat_map_iter(plan).collect();
    plans.sort_by_key(|plan| plan.0);
    plans.into_iter().map(|plan| plan.1).collect()
}

impl Site<'_> {
    pub(crate) fn outline(&self) -> &Region {
        &self.outlines[(self.index - self.first_outline) as usize].exact
    }

    /// The strands of this layer or of one in its halo.
    pub(crate) fn scaffold(&self, layer: u32) -> &scaffold::Plan {
        let place = (layer - self.first_outline) as usize;
        // Planning must not use rayon, or a thread could steal a layer that waits for the one that it is making.
        self.scaffolds[place].get_or_init(|| scaffold::Plan::new(&self.outlines[place].exact, layer, self))
    }

    /// Those that the outline follows. `None` if it was cut from triangles.
    pub(crate) fn circles(&self) -> Option<&[Circle]> {
        self.outlines[(self.index - self.first_outline) as usize].circles.as_deref()
    }

    /// `runs` has a number for each outline, which is shared by equal ones.
    fn likeness(&self, runs: &[u32]) -> Likeness {
        let Self { settings, stack, index, .. } = *self;
        let (near, printer) = (stack.halo(index..index + 1), &settings.printer);
        let is_alone = index == 0
            || self.pillars.iter().any(|pillar| pillar.reaches(index))
            || self.channels.iter().any(|channel| channel.layer == index);
        Likeness {
            place: index - near.start,
            neighbours: near
                .map(|layer| (runs[(layer - self.first_outline) as usize], stack.layer(layer).height))
                .collect(),
            index: is_alone.then_some(index),
            is_near_an_end: stack.is_near_an_end(index, skin_thickness(settings)),
            phase: (index % 2, interior::layer_angle(self).to_bits(), index as usize % settings.scaffold.angles.len()),
            headroom: microns(printer.build_volume[2])
                .saturating_sub(stack.layer(index).top)
                .min(microns(printer.lift_height) + 1),
        }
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
