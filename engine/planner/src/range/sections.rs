//! The sections of a range and of its halo, and what each layer is given of them.

use std::ops::Range;

use osteon_geometry::Region;
use osteon_model::Slab;
use osteon_settings::{Angles, Settings, Strategy};
use osteon_toolpath::Layer;
use rayon::prelude::*;

use crate::{
    layer::{LayerInput, Outline, Part},
    measure::{Ceiling, Truth},
    phase::Phase,
    regions::{Surroundings, skin},
    scaffold::ScaffoldLayer,
    stack::{Band, Stack},
    support::Beside,
    units::{ROUGH_BEADS, SECTION_SHARE, microns, shell_depth, top_gap},
};

/// How far the chords of an exact curve lie from it, in mm, when they are to become arcs again.
const ARC_PRECISION: f64 = 0.0005;

pub(super) struct Sections<'a> {
    stack: &'a Stack,
    settings: &'a Settings,
    bands: &'a [Band],
    first_band: usize,
    /// There is a slab and an outline for each layer from this one on.
    first_layer: u32,
    slabs: Vec<Slab<'a>>,
    outlines: Vec<Outline>,
}

impl<'a> Sections<'a> {
    pub(super) fn cut(stack: &'a Stack, bands: &'a [Band], settings: &'a Settings, layers: Range<u32>) -> Self {
        let (halo, band_indices) = (stack.halo(layers.clone()), stack.bands_for(layers));
        assert_eq!(bands.len(), band_indices.len(), "wrong bands for the range");
        let slabs_of = |(index, band): (usize, &'a Band)| {
            let first = index as u32 * stack.layers_per_band;
            let (start, end) = (first.max(halo.start), (first + stack.layers_per_band).min(halo.end));
            band.solid.slabs(&stack.borders[start as usize..=end as usize])
        };
        let slabs: Vec<Slab> = band_indices.clone().into_par_iter().zip(bands).flat_map_iter(slabs_of).collect();
        let outlines = slabs.par_iter().map(|slab| outline(slab, settings)).collect();
        Self { stack, settings, bands, first_band: band_indices.start, first_layer: halo.start, slabs, outlines }
    }

    pub(super) fn input(&self, index: u32) -> LayerInput<'_> {
        let Self { stack, settings, .. } = *self;
        let band = &self.bands[(index / stack.layers_per_band) as usize - self.first_band];
        let (outline, phase, layer) = (self.outline(index), Phase::of(index, settings), stack.layer(index));
        let brim_width = if index == 0 { stack.brim_width } else { 0.0 };
        let part = if settings.paths.strategy == Strategy::Scaffold {
            Part::Scaffold(ScaffoldLayer {
                phase,
                pitch: stack.pitch,
                channels: band.channels.iter().filter(|channel| channel.layer == index).collect(),
                section: &outline.exact,
                below: index.checked_sub(1).map(|below| [&self.outline(below).exact, self.rough(below)]),
            })
        } else {
            Part::WallsAndFill(Surroundings {
                angle: self.infill_angle(phase),
                below: self.below(index),
                above: self.above(index),
                skin_covers: self.skin_covers(index),
                lightning: band.lightning.get((index % stack.layers_per_band) as usize),
            })
        };
        let clear_of_ceiling =
            microns(settings.printer.build_volume[2]).saturating_sub(microns(settings.printer.lift_height) + 1);
        LayerInput {
            is_first: index == 0,
            is_odd: phase.is_odd(),
            layer: Layer { top: layer.top.max(clear_of_ceiling), ..layer },
            brim_width,
            support: settings
                .support
                .enabled
                .then(|| band.support.layer(index, self.beside(index, brim_width), settings))
                .flatten(),
            outline,
            part,
            settings,
        }
    }

    pub(super) fn truth(&self, index: u32) -> Truth<'_> {
        let ceiling = |layer: u32| Ceiling {
            height_mm: self.stack.layer(layer).height_mm(),
            outlines: [layer, layer - 1].map(|layer| &self.outline(layer).exact),
        };
        Truth {
            index,
            height_mm: self.stack.layer(index).height_mm(),
            slab: &self.slabs[(index - self.first_layer) as usize],
            outline: &self.outline(index).exact,
            rough: self.rough(index),
            below: self.below(index),
            above: self.above(index),
            shell_covers: self.covers(index, shell_depth(self.settings).upwards),
            ceilings: self.stack.held_by(index, top_gap(self.settings)).map(ceiling).collect(),
        }
    }

    /// What is left sparse within walls of the usual width.
    pub(super) fn sparse(&self, index: u32) -> Region {
        let (paths, Some(covers)) = (&self.settings.paths, self.skin_covers(index)) else { return Region::default() };
        let walls = paths.bead_width + f64::from(paths.contours - 1) * self.settings.bead_spacing();
        skin::divide(&self.rough(index).offset(-walls), &covers, paths.bead_width).1
    }

    fn beside(&self, index: u32, brim_width: f64) -> Beside<'_> {
        let support = &self.settings.support;
        let near = self.stack.within(index, support.top_gap);
        let ceiling = (near.end + support.interface_layers).min(self.stack.halo(index..index + 1).end) - 1;
        Beside {
            is_on_bed: index == 0,
            is_odd: index % 2 == 1,
            brim_width,
            part: self.rough(index),
            overhead: (index + 1..near.end).map(|above| self.rough(above)).collect(),
            underfoot: (near.start..index).map(|below| self.rough(below)).collect(),
            ceiling: (ceiling >= near.end).then(|| self.rough(ceiling)),
        }
    }

    fn infill_angle(&self, phase: Phase) -> f64 {
        let angle = match &self.settings.paths.angles {
            Angles::Cycle(angles) => phase.pick(angles),
            Angles::Crossed | Angles::Best => self.stack.angle + if phase.is_odd() { 90.0 } else { 0.0 },
        };
        angle.rem_euclid(180.0)
    }

    fn skin_covers(&self, index: u32) -> Option<Vec<&Region>> {
        skin::is_sparse(self.settings).then(|| self.covers(index, skin::thickness(self.settings)))?
    }

    /// The outlines within `thickness` of a layer, furthest first. `None` if the bed or the top is that near.
    fn covers(&self, index: u32, thickness: f64) -> Option<Vec<&Region>> {
        if self.stack.is_near_an_end(index, thickness) {
            return None;
        }
        let mut others: Vec<u32> = self.stack.within(index, thickness).filter(|&layer| layer != index).collect();
        others.sort_by_key(|layer| std::cmp::Reverse(layer.abs_diff(index)));
        Some(others.into_iter().map(|layer| self.rough(layer)).collect())
    }

    fn outline(&self, layer: u32) -> &Outline {
        &self.outlines[(layer - self.first_layer) as usize]
    }

    fn rough(&self, layer: u32) -> &Region {
        &self.outline(layer).rough
    }

    fn below(&self, index: u32) -> Option<&Region> {
        index.checked_sub(1).map(|below| self.rough(below))
    }

    fn above(&self, index: u32) -> Option<&Region> {
        (index + 1 < self.stack.layer_count()).then(|| self.rough(index + 1))
    }
}

fn outline(slab: &Slab, settings: &Settings) -> Outline {
    let circles = slab.circles(settings.layers.tolerance);
    let has_arcs = circles.is_some() && settings.gcode.arcs;
    let precision = if has_arcs { ARC_PRECISION } else { SECTION_SHARE * settings.paths.fit_tolerance };
    let exact = slab.outline(settings.layers.tolerance, precision);
    Outline { rough: exact.simplified(ROUGH_BEADS * settings.paths.bead_width), exact, circles }
}
