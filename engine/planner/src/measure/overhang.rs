//! Whether a layer's support holds what will be laid above it, across the top gap.

use std::cell::LazyCell;

use osteon_geometry::{EdgeGrid, Point, Region};
use osteon_settings::Settings;
use osteon_toolpath::Toolpath;

use super::{
    Truth, beads, footing,
    spans::{minus, scan_lines},
};

/// In degrees past `support.overhang_angle`. Faces at that very angle come and go with the facets of a mesh.
const MARGIN: f64 = 5.0;
/// Support holds what is this near to it, in `support.spacing`.
const REACH: f64 = 2.0 / 3.0;

/// In beads, however wide that spacing is.
const LONGEST_REACH: f64 = 8.0;

/// A layer whose underside is for this one to hold.
pub(crate) struct Ceiling<'a> {
    pub(crate) height_mm: f64,
    /// Its outline, and that of the layer beneath it.
    pub(crate) outlines: [&'a Region; 2],
}

#[derive(Default)]
pub(crate) struct Holding {
    /// Areas are as seen from below.
    pub(crate) overhang_mm2: f64,
    pub(crate) unheld_mm2: f64,
    /// Pieces that have neither model nor support beneath them.
    pub(crate) pieces_on_air: u32,
}

pub(crate) fn holding(truth: &Truth, toolpath: &Toolpath, settings: &Settings) -> Holding {
    let support = LazyCell::new(|| {
        // A brim holds as support does.
        let mut lines = Vec::new();
        if settings.support.enabled {
            beads::follow(toolpath, settings, |bead| lines.extend((!bead.role.is_part()).then(|| bead.ends.to_vec())));
        }
        (!lines.is_empty()).then(|| EdgeGrid::of_paths(&lines))
    });
    let reach = (REACH * settings.support.spacing).min(LONGEST_REACH * settings.paths.bead_width);
    // Where the model is as near beneath as support would be, there is no room for any.
    let is_held = |point: Point| {
        support.as_ref().is_some_and(|support| support.nearest(point, reach).is_some()) || truth.rough.contains(point)
    };
    let lean = Point::at_degrees((settings.support.overhang_angle + MARGIN).min(89.5));
    let mut holding = Holding::default();
    for &Ceiling { height_mm, outlines } in &truth.ceilings {
        let (scan_lines, widest_step) = (scan_lines(truth.index, outlines[0], settings), height_mm * lean.y / lean.x);
        let [upper, lower] = outlines.map(|outline| scan_lines.spans(outline));
        let edges = LazyCell::new(|| outlines.map(EdgeGrid::new));
        // A step is as wide as the distances from a point on it to both outlines together.
        let overhangs = |point: Point| {
            let distance = |edges: &EdgeGrid| edges.nearest(point, widest_step).map(|(on, _)| on.distance(point));
            edges.iter().map(distance).sum::<Option<f64>>().is_none_or(|width| width > widest_step)
        };
        for line in upper.range() {
            for (from, to) in minus(upper.row(line), lower.row(line)).into_iter().filter(|(a, b)| b - a > widest_step) {
                let count = ((to - from) / scan_lines.pitch.min(reach)).ceil();
                let along = (0..count as u32).map(|part| from + (to - from) * (f64::from(part) + 0.5) / count);
                let area = (to - from) / count * scan_lines.pitch;
                for point in along.map(|along| scan_lines.to_world(along, line.into())).filter(|&at| overhangs(at)) {
                    holding.overhang_mm2 += area;
                    holding.unheld_mm2 += if is_held(point) { 0.0 } else { area };
                }
            }
        }
        let pieces = footing::new_pieces(outlines, settings);
        holding.pieces_on_air += pieces.iter().filter(|piece| !piece.points().any(is_held)).count() as u32;
    }
    holding
}
