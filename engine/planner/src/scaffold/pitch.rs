//! The pitch that gives a porosity.

use osteon_geometry::{Region, length};
use osteon_model::Model;
use osteon_settings::Settings;
use rayon::prelude::*;

use super::{Design, PRECISION};
use crate::phase::Phase;

/// Each is planned as both kinds of layer.
const SECTIONS: usize = 5;
const TRIALS: usize = 6;
const NEAR_ENOUGH: f64 = 0.003;

/// Straight lines fill width ÷ pitch. Turns, edges and the fanning of lines change that by some points, so the pitch is
/// corrected by planning a few layers.
pub(super) fn choose_pitch(model: &Model, borders: &[u32], settings: &Settings) -> f64 {
    let (scaffold, wanted) = (&settings.scaffold, 1.0 - settings.scaffold.porosity_percent / 100.0);
    if scaffold.porosity_percent == 0.0 {
        return scaffold.pitch;
    }
    let section = |sample: usize| {
        let layer = (2 * sample + 1) * (borders.len() - 1) / (2 * SECTIONS);
        model.solid.slabs(&borders[layer..layer + 2])[0].outline(settings.layers.tolerance, PRECISION)
    };
    let sections: Vec<Region> = (0..SECTIONS).into_par_iter().map(section).collect();
    let area = 2.0 * sections.iter().map(Region::area).sum::<f64>();
    let filled = |pitch: f64| {
        let laid = |trial: usize| {
            let islands = Design::new(settings, pitch).plan(&sections[trial / 2], Phase::of(trial as u32, settings));
            islands.iter().flat_map(|island| &island.paths).map(|path| length(path)).sum::<f64>()
        };
        let lengths: Vec<f64> = (0..2 * SECTIONS).into_par_iter().map(laid).collect();
        lengths.iter().sum::<f64>() * scaffold.strand_width / area.max(1e-9)
    };
    let (mut pitch, mut best) = (scaffold.strand_width / wanted, (f64::MAX, 0.0));
    for _ in 0..TRIALS {
        pitch = (pitch.max(scaffold.least_pitch()) * 1000.0).ceil() / 1000.0;
        let filled = filled(pitch);
        if (filled - wanted).abs() < best.0 {
            best = ((filled - wanted).abs(), pitch);
        }
        if best.0 < NEAR_ENOUGH {
            break;
        }
        pitch *= (filled / wanted).clamp(0.7, 1.4);
    }
    best.1
}
