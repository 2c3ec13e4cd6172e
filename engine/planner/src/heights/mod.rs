//! Where the borders between layers lie.

mod profile;
mod quickest;

use osteon_model::{BadInput, Model};
use osteon_settings::{Settings, Tolerance};
use profile::Profile;

use crate::units::microns;

/// Enough for a metre of 10 µm layers.
const MAX_LAYERS: f64 = 100_000.0;
const MAX_TRIALS: usize = 5;

/// Gives the missing and excess volume of the build with these borders.
type Trial<'a> = &'a dyn Fn(&[u32]) -> f64;

/// The bed and each layer's top, in microns.
pub(crate) fn choose(model: &Model, settings: &Settings, measure: Trial) -> Result<Vec<u32>, BadInput> {
    let (layers, top) = (&settings.layers, model.facts.size_mm[2]);
    let is_adaptive = layers.adaptive || layers.target_accuracy > 0.0;
    if top / if is_adaptive { layers.min_height.min(layers.height) } else { layers.height } > MAX_LAYERS {
        let message =
            format!("the model is {top:.0} mm tall, which could take over {MAX_LAYERS} layers; use thicker ones");
        return Err(BadInput::new("too_many_layers", message));
    }
    let (first, height) = (microns(layers.first_height), microns(layers.height));
    let uniform: Vec<u32> = [0]
        .into_iter()
        .chain((0..=microns(top).saturating_sub(first).div_ceil(height)).map(|n| first + n * height))
        .collect();
    let mut borders = if !is_adaptive || uniform.len() == 2 {
        uniform
    } else if layers.target_accuracy > 0.0 {
        for_target(model, &Profile::new(model, settings), settings, measure)?
    } else {
        let profile = Profile::new(model, settings);
        let adaptive = quickest::within(&profile, profile.error(&uniform), settings);
        let is_better = profile.seconds(&adaptive) < profile.seconds(&uniform);
        if is_better || !(layers.min_height..=layers.max_height).contains(&layers.height) { adaptive } else { uniform }
    };
    // A model that just fits can have a last layer that ends above the build volume.
    let (ceiling, last) = (microns(settings.printer.build_volume[2]), borders.len() - 1);
    if borders[last] > ceiling {
        borders[last] = ceiling;
        if last > 1 && ceiling - borders[last - 1] < height / 4 && layers.tolerance != Tolerance::Positive {
            borders.pop();
        }
        borders.dedup();
    }
    Ok(borders)
}

/// Stair steps can be predicted, but what the beads leave unfilled has to be measured. So each trial plans its layers,
/// and the next takes what the measurement leaves of the error that is allowed.
fn for_target(model: &Model, profile: &Profile, settings: &Settings, measure: Trial) -> Result<Vec<u32>, BadInput> {
    let (target, volume) = (settings.layers.target_accuracy, model.facts.volume_mm3);
    let allowed = (1.0 - target / 100.0) * volume;
    let (mut budget, mut reached) = (0.7 * allowed, None);
    for trial in 0..MAX_TRIALS {
        let borders = quickest::within(profile, budget, settings);
        let (predicted, measured) = (profile.error(&borders), measure(&borders));
        let spare = allowed - measured;
        if spare >= 0.0 {
            reached = Some(borders);
            // Either little is left to spend, or the layers are as thick as they may be.
            if spare < 0.01 * allowed || predicted < 0.9 * budget {
                break;
            }
        } else if reached.is_some() && trial + 2 >= MAX_TRIALS {
            break;
        }
        budget = predicted + spare - 0.004 * allowed * (trial + 1) as f64;
    }
    reached.map(Ok).unwrap_or_else(|| {
        let finest = quickest::within(profile, 0.0, settings);
        let best = 100.0 * (1.0 - measure(&finest) / volume);
        let message = format!(
            "layers.target_accuracy of {target}% is out of reach: the most for this model is {:.2}%, with layers down to {} mm; \
             lower the target, layers.min_height or the nozzle's diameter",
            (best * 100.0).floor() / 100.0,
            settings.layers.min_height
        );
        if best >= target { Ok(finest) } else { Err(BadInput::new("accuracy_out_of_reach", message)) }
    })
}
