//! Support: thin walls along X, a fixed spacing apart, each standing on the bed or on the model.
//!
//! Where they stand is settled once per build, on a grid of columns. Every overhanging point asks for the nearest wall
//! that can rise to just beneath it, and gets one of its own between the usual ones only if none can. A layer then
//! joins the columns that reach it into lines.

mod columns;
mod overhangs;
mod pillars;
mod strokes;

use osteon_settings::Settings;
pub(crate) use pillars::place;
use serde::{Deserialize, Serialize};
pub(crate) use strokes::strokes;

/// One column of support, from layer `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Pillar {
    row: i32,
    column: i32,
    start: u32,
    end: u32,
}

impl Pillar {
    pub(crate) fn reaches(&self, layer: u32) -> bool {
        (self.start..self.end).contains(&layer)
    }
}

/// Column `(i, j)` stands at `(i × cell, j × cell)` on the bed.
#[derive(Clone, Copy)]
struct Grid {
    cell: f64,
    /// The usual walls are on every such row.
    rows_per_wall: i32,
}

impl Grid {
    /// Cells are about a bead wide, so that walls on neighbouring rows do not overlap, but no finer than is useful.
    fn new(settings: &Settings) -> Self {
        let rows_per_wall = (settings.support.spacing / settings.paths.bead_width.max(0.25) + 1e-6).floor().max(1.0);
        Self { cell: settings.support.spacing / rows_per_wall, rows_per_wall: rows_per_wall as i32 }
    }
}

/// The distance from the model to the middle of a support bead.
fn clearance(settings: &Settings) -> f64 {
    settings.support.side_gap + settings.paths.bead_width / 2.0
}

/// A wall draws in its ends below its top, by this much for each mm that it goes down, and by this many mm at most.
const TAPER_SLOPE: f64 = 0.5;
const DEEPEST_TAPER: f64 = 3.0;

/// The layers over which a wall's end draws in.
fn taper_layers(settings: &Settings) -> u32 {
    (DEEPEST_TAPER / TAPER_SLOPE / settings.layers.height) as u32 + 2
}
