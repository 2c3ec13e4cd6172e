//! What a layer lays with nothing under it.

use osteon_geometry::{EdgeGrid, Point, Region, length};
use serde::{Deserialize, Serialize};

use crate::{range::Site, scaffold::subdivided};

/// A strand rests on one whose middle is this near to its own, in strand widths.
const TOUCHING: f64 = 0.75;
/// The most that a strand may run between rests, in pitches.
const LONGEST_SPAN: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Footing {
    /// Pieces of the section that have neither model nor support beneath them.
    pub pieces_on_air: u32,
    /// The length of a scaffold's strands.
    pub strands_mm: f64,
    /// How much of that is over the model and yet misses the strands of the layer below.
    pub loose_mm: f64,
}

pub(crate) fn pieces_on_air(site: &Site) -> u32 {
    let Some(below) = site.below().filter(|_| !site.settings.support.enabled) else { return 0 };
    let stands = |piece: &Region| {
        // Nearly always one holds a vertex of the other, which is far quicker to find than their overlap.
        let holds_one = |a: &Region, b: &Region| b.points().step_by(8).take(16).any(|point| a.contains(point));
        holds_one(below, piece) || holds_one(piece, below) || !piece.intersection(below).is_empty()
    };
    let least = (2.0 * site.settings.paths.bead_width).powi(2);
    let pieces = site.rough(site.index).clone().into_islands();
    pieces.iter().filter(|piece| piece.area() > least && !stands(piece)).count() as u32
}

/// A stretch that is mostly beyond the model below is overhang, which is for support to hold.
pub(crate) fn loose_mm(strands: &[Vec<Point>], strands_below: &[Vec<Point>], site: &Site) -> f64 {
    let Some(model_below) = site.below() else { return 0.0 };
    let (width, rests) = (site.settings.scaffold.strand_width, EdgeGrid::of_paths(strands_below));
    let loose = |strand: &Vec<Point>| {
        let points = subdivided(strand, width);
        let spans = points.split(|&point| rests.nearest(point, TOUCHING * width).is_some());
        let is_unheld = |span: &&[Point]| span.len() == points.len() || length(span) > LONGEST_SPAN * site.stack.pitch;
        let is_over_model =
            |span: &&[Point]| 2 * span.iter().filter(|&&point| model_below.contains(point)).count() > span.len();
        spans.filter(is_unheld).filter(is_over_model).map(length).sum::<f64>()
    };
    strands.iter().map(loose).sum()
}
