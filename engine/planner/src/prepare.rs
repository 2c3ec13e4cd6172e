//! The once-per-build work that needs the whole model.

use osteon_geometry::Region;
use osteon_model::{BadInput, Model, Solid, Warning};
use osteon_settings::{Angles, InfillPattern, Settings, Strategy, Tolerance};
use rayon::prelude::*;

use crate::{
    fill, heights, lightning,
    range::{plan_layers, sparse_regions},
    regions::skin,
    scaffold,
    stack::{Band, Stack, grain},
    support,
    units::{microns, shell_depth, top_gap},
};

/// Sections that stand for the model when its best angle is chosen.
const ANGLE_SAMPLES: usize = 12;
/// A trial for a target accuracy plans every layer of a stack up to this tall, and this many of a taller one.
const TRIAL_LAYERS: u32 = 400;

pub fn prepare(model: &Model, settings: &Settings) -> Result<(Stack, Vec<Band>), BadInput> {
    if !settings.output.files.gcode {
        return Ok((Stack::without_layers(), Vec::new()));
    }
    let borders = heights::choose(model, settings, &|borders| trial_error(model, borders, settings))?;
    let ((mut stack, mut bands), supports) = rayon::join(
        || with_lightning(unsupported(model, settings, borders.clone()), settings),
        || settings.support.enabled.then(|| support::place(model, &borders, settings)).transpose(),
    );
    if let Some(supports) = supports? {
        for (first, band) in (0..).step_by(stack.layers_per_band as usize).zip(&mut bands) {
            band.support = supports.in_layers(first..first + stack.layers_per_band, settings);
        }
        stack.warnings.extend(supports.warnings);
        stack.support = supports.facts;
    }
    if let Some(scaffold) = scaffold::prepare(model, &borders, settings)? {
        for channel in scaffold.channels {
            bands[(channel.layer / stack.layers_per_band) as usize].channels.push(channel);
        }
        stack.warnings.extend(scaffold.warnings);
        stack.pitch = scaffold.pitch;
        stack.milliseconds_per_layer.iter_mut().for_each(|milliseconds| *milliseconds *= scaffold.effort);
    }
    Ok((stack, bands))
}

fn with_lightning((stack, mut bands): (Stack, Vec<Band>), settings: &Settings) -> (Stack, Vec<Band>) {
    let paths = &settings.paths;
    if paths.infill_pattern == InfillPattern::Lightning && paths.infill_percent > 0.0 && skin::is_sparse(settings) {
        let mut layers = lightning::grow(&sparse_regions(&stack, &bands, settings), settings).into_iter();
        bands.iter_mut().for_each(|band| band.lightning.extend(layers.by_ref().take(stack.layers_per_band as usize)));
    }
    (stack, bands)
}

/// The missing and excess volume of the build with these layers.
fn trial_error(model: &Model, borders: &[u32], settings: &Settings) -> f64 {
    const RUN: u32 = 16;
    let (stack, bands) = unsupported(model, settings, borders.to_vec());
    let count = stack.layer_count();
    let stride = count.div_ceil(TRIAL_LAYERS);
    let (mut error, mut planned) = (0.0, 0);
    for start in (0..count).step_by((RUN * stride) as usize) {
        let layers = start..(start + RUN).min(count);
        let bands = &bands[stack.bands_for(layers.clone())];
        let errors = plan_layers(&stack, bands, settings, layers, |_, figures| figures.errors);
        error += errors.iter().map(|errors| errors.missing + errors.excess).sum::<f64>();
        planned += errors.len();
    }
    error * f64::from(count) / planned as f64
}

/// The build with these layers, and as yet without support.
fn unsupported(model: &Model, settings: &Settings, borders: Vec<u32>) -> (Stack, Vec<Band>) {
    let (layers_per_band, longest_range) = grain(model, borders.len() as u32 - 1);
    let mut band_borders: Vec<u32> =
        borders[..borders.len() - 1].iter().copied().step_by(layers_per_band as usize).collect();
    band_borders.extend(borders.last());
    let solids = model.solid.bands(&band_borders);
    let milliseconds_per_layer = solids.par_iter().map(milliseconds_per_layer).collect();
    let angle = model_angle(&solids, layers_per_band, &borders, settings);
    let (brim_width, warning) = brim_that_fits(model, settings);
    let thickest = borders.windows(2).skip(1).map(|pair| pair[1] - pair[0]).max().unwrap_or(0);
    let interface_layers = if settings.support.enabled { settings.support.interface_layers } else { 0 };
    let ceilings = f64::from(microns(top_gap(settings)) + thickest * interface_layers.max(1)) / 1000.0;
    let reach = skin::thickness(settings).max(shell_depth(settings).upwards).max(ceilings);
    let stack = Stack {
        borders,
        layers_per_band,
        longest_range,
        angle,
        pitch: settings.scaffold.pitch,
        brim_width,
        reach,
        milliseconds_per_layer,
        warnings: warning.into_iter().collect(),
        support: Default::default(),
    };
    let band = |solid| Band { solid, support: Default::default(), channels: Vec::new(), lightning: Vec::new() };
    (stack, solids.into_iter().map(band).collect())
}

/// Planning time goes with the size of a section and with the triangles that it cuts.
fn milliseconds_per_layer(band: &Solid) -> f32 {
    let size = band.footprint().size();
    (0.2 + (size.x + size.y) / 100.0 + band.triangles().len() as f64 / 50_000.0) as f32
}

fn model_angle(bands: &[Solid], layers_per_band: u32, borders: &[u32], settings: &Settings) -> f64 {
    if settings.paths.infill_pattern == InfillPattern::Grid {
        return 45.0;
    }
    let is_used = match settings.paths.angles {
        Angles::Crossed => matches!(settings.paths.strategy, Strategy::Hybrid | Strategy::Zigzag),
        Angles::Best => skin::is_sparse(settings),
        Angles::Cycle(_) => false,
    };
    if !is_used {
        return 0.0;
    }
    let count = borders.len() - 1;
    let section = |sample: usize| {
        let layer = (2 * sample + 1) * count / (2 * ANGLE_SAMPLES);
        let slabs = bands[layer / layers_per_band as usize].slabs(&borders[layer..layer + 2]);
        slabs[0].outline(Tolerance::Mixed, settings.paths.bead_width / 4.0)
    };
    fill::best_crossed_angle(&(0..ANGLE_SAMPLES).into_par_iter().map(section).collect::<Vec<Region>>(), settings)
}

fn brim_that_fits(model: &Model, settings: &Settings) -> (f64, Option<Warning>) {
    let (wanted, [width, depth, _]) = (settings.paths.brim_width, settings.printer.build_volume);
    // Only what touches the first layer gets a brim, but that is seldom worth telling apart from the whole footprint.
    let room = (f64::min(width - model.facts.size_mm[0], depth - model.facts.size_mm[1]) / 2.0).max(0.0);
    let message = format!("the brim is {room:.1} mm wide instead of {wanted} mm, so that it stays on the bed");
    (wanted.min(room), (room < wanted).then(|| Warning::new("brim_narrowed", message)))
}
