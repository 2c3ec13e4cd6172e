//! Support. Where it stands is settled once per build and stored by band, and each layer makes strokes of its share.

mod columns;
mod overhangs;
mod walls;

use std::ops::Range;

use osteon_geometry::Region;
use osteon_model::{BadInput, Solid, Warning};
use osteon_settings::Settings;
pub(crate) use walls::Pillar;

use crate::stroke::Stroke;

/// The support of a whole build.
pub(crate) struct Supports {
    pillars: walls::Pillars,
    pub(crate) warning: Option<Warning>,
}

/// What one layer's support depends on. Outlines here are rough.
#[derive(PartialEq)]
pub(crate) struct SupportLayer<'a> {
    posts: Vec<walls::Post>,
    beside: Beside<'a>,
}

/// The model, as support must keep clear of it.
#[derive(PartialEq)]
pub(crate) struct Beside<'a> {
    pub(crate) is_on_bed: bool,
    pub(crate) brim_width: f64,
    pub(crate) part: &'a Region,
    /// The outlines within the top gap above.
    pub(crate) overhead: Vec<&'a Region>,
}

pub(crate) fn place(solid: &Solid, borders: &[u32], settings: &Settings) -> Result<Supports, BadInput> {
    let (pillars, warning) = walls::place(solid, borders, settings)?;
    Ok(Supports { pillars, warning })
}

impl Supports {
    pub(crate) fn in_layers(&self, layers: Range<u32>, settings: &Settings) -> Vec<Pillar> {
        self.pillars.in_layers(layers, settings)
    }
}

impl<'a> SupportLayer<'a> {
    /// `None` if the layer has no support.
    pub(crate) fn new(pillars: &[Pillar], layer: u32, beside: Beside<'a>, settings: &Settings) -> Option<Self> {
        let posts = walls::posts(pillars, layer, settings);
        (!posts.is_empty()).then_some(Self { posts, beside })
    }

    pub(crate) fn strokes(&self, settings: &Settings) -> Vec<Stroke> {
        walls::strokes(&self.posts, &self.beside, settings)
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
