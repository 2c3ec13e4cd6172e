//! Thin walls along X, a fixed spacing apart, each standing on the bed or on the model.
//!
//! Where they stand is settled once per build, on a grid of columns. Every overhanging point asks for the nearest wall
//! that can rise to just beneath it, and gets one of its own between the usual ones only if none can. A layer then
//! joins the columns that reach it into lines.

mod pillars;
mod strokes;

use osteon_settings::Settings;
pub(super) use pillars::{Pillars, place};
use serde::{Deserialize, Serialize};
pub(super) use strokes::strokes;

/// One column of support, from layer `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Pillar {
    row: i32,
    column: i32,
    start: u32,
    end: u32,
}

/// A pillar as one layer sees it.
#[derive(PartialEq)]
pub(crate) struct Post {
    row: i32,
    column: i32,
    /// How many layers it has from this one up, as far as that matters.
    rise: u32,
}

pub(super) fn posts(pillars: &[Pillar], layer: u32, settings: &Settings) -> Vec<Post> {
    let highest = highest_rise(settings);
    let here = pillars.iter().filter(|pillar| (pillar.start..pillar.end).contains(&layer));
    here.map(|&Pillar { row, column, end, .. }| Post { row, column, rise: (end - layer).min(highest) }).collect()
}

/// A layer cannot tell a pillar that rises this many layers from a taller one.
fn highest_rise(settings: &Settings) -> u32 {
    settings.support.interface_layers.max(taper_layers(settings)) + 1
}

/// A wall draws in its ends below its top, by this much for each mm that it goes down, and by this many mm at most.
const TAPER_SLOPE: f64 = 0.5;
const DEEPEST_TAPER: f64 = 3.0;

/// The layers over which a wall's end draws in.
fn taper_layers(settings: &Settings) -> u32 {
    (DEEPEST_TAPER / TAPER_SLOPE / settings.layers.height) as u32 + 2
}
