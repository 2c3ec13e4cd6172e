//! Strands that miss those of the layer below.

use osteon_geometry::{EdgeGrid, Point, Region, length};

use super::{Design, subdivided};

/// A strand rests on one whose middle is this near to its own, in strand widths.
const TOUCHING: f64 = 0.75;
/// The most that a strand may run between rests, in pitches.
const LONGEST_SPAN: f64 = 8.0;

/// A stretch that is mostly beyond the model below is overhang, which is for support to hold.
pub(super) fn loose_mm(
    strands: &[Vec<Point>],
    strands_below: &[Vec<Point>],
    model_below: &Region,
    design: Design,
) -> f64 {
    let (width, rests) = (design.width, EdgeGrid::of_paths(strands_below));
    let loose = |strand: &Vec<Point>| {
        let points = subdivided(strand, width);
        let spans = points.split(|&point| rests.nearest(point, TOUCHING * width).is_some());
        let is_unheld = |span: &&[Point]| span.len() == points.len() || length(span) > LONGEST_SPAN * design.pitch;
        let is_over_model =
            |span: &&[Point]| 2 * span.iter().filter(|&&point| model_below.contains(point)).count() > span.len();
        spans.filter(is_unheld).filter(is_over_model).map(length).sum::<f64>()
    };
    strands.iter().map(loose).sum()
}
