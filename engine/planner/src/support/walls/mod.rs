//! Thin walls along X, a fixed spacing apart, each standing on the bed or on the model.
//!
//! Where they stand is settled once per build, on a grid of columns. Every overhanging point asks for the nearest wall
//! that can rise to just beneath it, and gets one of its own between the usual ones only if none can. A layer then
//! joins the columns that reach it into lines.

mod braces;
mod pillars;
mod strokes;

use std::ops::Range;

use osteon_settings::Settings;
use pillars::Placer;
use serde::{Deserialize, Serialize};
pub(super) use strokes::strokes;

use super::{overhangs::Overhang, space::Space, survey::Survey};

/// One column of support, from layer `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Pillar {
    row: i32,
    column: i32,
    start: u32,
    end: u32,
}

/// The walls and the braces as one layer cuts them.
#[derive(PartialEq)]
pub(super) struct WallLayer {
    posts: Vec<Post>,
    braces: Vec<Post>,
}

/// A pillar as one layer sees it.
#[derive(PartialEq)]
struct Post {
    row: i32,
    column: i32,
    /// How many layers it has from this one up, as far as that matters.
    rise: u32,
}

/// The pillars of the walls, and those of the braces across them. Each list is sorted, and has none that overlap.
pub(super) fn place(space: &Space, overhangs: &[Overhang], survey: &mut Survey) -> [Vec<Pillar>; 2] {
    let placer = Placer::new(space);
    let mut pillars = placer.hold_all(overhangs);
    let braces = braces::add(&mut pillars, &placer);
    for pillar in pillars.iter().chain(&braces) {
        const STRIDE: usize = 8;
        for layer in (pillar.start as usize..pillar.end as usize).step_by(STRIDE) {
            let length = STRIDE.min(pillar.end as usize - layer) as f64 * space.grid.cell;
            survey.add(space.grid.point(pillar.column, pillar.row), space.grid.cell, layer, length);
        }
    }
    [pillars, braces]
}

/// The pillars in a range of layers, cut off where the rest of them no longer matters to it.
pub(super) fn in_layers(pillars: &[Pillar], layers: Range<u32>, settings: &Settings) -> Vec<Pillar> {
    let last_end = layers.end + highest_rise(settings);
    let within = pillars.iter().filter(|pillar| pillar.start < layers.end && pillar.end > layers.start);
    within
        .map(|&pillar| Pillar { start: pillar.start.max(layers.start), end: pillar.end.min(last_end), ..pillar })
        .collect()
}

impl WallLayer {
    /// `None` if no pillar reaches the layer.
    pub(super) fn new(pillars: &[Pillar], braces: &[Pillar], layer: u32, settings: &Settings) -> Option<Self> {
        let highest = highest_rise(settings);
        let [posts, braces] = [pillars, braces].map(|pillars| {
            let here = pillars.iter().filter(|pillar| (pillar.start..pillar.end).contains(&layer));
            here.map(|&Pillar { row, column, end, .. }| Post { row, column, rise: (end - layer).min(highest) })
                .collect::<Vec<_>>()
        });
        (!posts.is_empty() || !braces.is_empty()).then_some(Self { posts, braces })
    }
}

/// A layer cannot tell a pillar that rises this many layers from a taller one.
fn highest_rise(settings: &Settings) -> u32 {
    settings.support.interface_layers + 1
}
