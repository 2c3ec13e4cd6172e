//! What a layer lays with nothing under it.

use osteon_geometry::Region;
use osteon_settings::Settings;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Footing {
    /// Pieces that start just above this layer, with neither model nor support beneath them.
    pub pieces_on_air: u32,
    /// The length of a scaffold's strands.
    pub strands_mm: f64,
    /// How much of that is over the model and yet misses the strands of the layer below.
    pub loose_mm: f64,
}

/// The pieces of a section that overlap nothing in the one below. Specks are left out.
pub(super) fn new_pieces([section, below]: [&Region; 2], settings: &Settings) -> Vec<Region> {
    let stands = |piece: &Region| {
        // Nearly always one holds a vertex of the other, which is far quicker to find than their overlap.
        let holds_one = |a: &Region, b: &Region| b.points().step_by(8).take(16).any(|point| a.contains(point));
        holds_one(below, piece) || holds_one(piece, below) || !piece.intersection(below).is_empty()
    };
    let least = (2.0 * settings.paths.bead_width).powi(2);
    section.clone().into_islands().into_iter().filter(|piece| piece.area() > least && !stands(piece)).collect()
}
