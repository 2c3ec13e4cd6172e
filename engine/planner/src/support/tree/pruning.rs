//! Cuts away whatever would stand on, or pass through, a place where support may not be.
//!
//! Growth steers the middles of branches clear of those places, but a rib or the side of a thick branch can still stray.
//! Going up from the bed, a bead is kept only if it rests on one that was kept, or on the model where that is allowed. A
//! wall that has been cut closes again further up.

use osteon_geometry::{EdgeGrid, Point};
use osteon_toolpath::Spot;

use super::{PAD_RINGS, TreeLayer, polygon};
use crate::{
    ribs::{Fence, RibPaths},
    stroke::subdivided,
    support::space::{Space, above},
};

/// A bead rests on one that is this many times as far to the side as the branch angle allows. The margin is for the
/// rounding of rings and ribs, and lets a cut wall catch up.
const SLACK: f64 = 1.75;

/// `lean` is the tangent of the branch angle.
pub(super) fn prune(layers: &mut [(u32, TreeLayer)], space: &Space, lean: f64) {
    let (bead, support) = (space.settings.paths.bead_width, &space.settings.support);
    let mut below: Option<(u32, EdgeGrid)> = None;
    for (index, tree) in layers {
        let layer = *index as usize;
        let (z, height) = (space.middle(layer), space.height(layer));
        let (reach, floor) = ((SLACK * lean * height).max(bead / 2.0), z - height - support.top_gap);
        let beneath = below.as_ref().filter(|below| below.0 + 1 == *index).map(|below| &below.1);
        let is_kept = |&point: &Point| {
            let is_on_support = beneath.is_some_and(|beneath| beneath.nearest(point, reach).is_some());
            let is_on_model = || {
                !support.bed_only
                    && space.is_solid_between(point, [z - height, z])
                    && !space.zones.forbids(above(point, floor))
            };
            !space.is_blocked(point, z) && (layer == 0 || is_on_support || is_on_model())
        };
        let branches = tree.branches(bead);
        let fence = Fence::outside(&branches);
        let walls = branches.loops.iter().map(|points| [&points[..], &points[..1]].concat());
        let mut ribs = RibPaths::default();
        for path in tree.ribs.paths().iter().flat_map(|path| fence.cut(path)).chain(walls) {
            for piece in subdivided(&path, reach / 4.0).split(|point| !is_kept(point)).filter(|piece| piece.len() > 1) {
                ribs.add_path(piece);
            }
        }
        below = Some((*index, EdgeGrid::of_paths(&ribs.paths())));
        // On the bed a ring stays, for its pad, unless that would reach into a zone.
        let has_room = |&(centre, radius): &(Spot, u32)| {
            let reach = f64::from(radius) / 1000.0 + PAD_RINGS * bead;
            let mut points =
                (1..=4).flat_map(|quarters| polygon(centre.to_mm(), reach * f64::from(quarters) / 4.0, bead));
            layer == 0 && !points.any(|point| space.zones.forbids(above(point, z)))
        };
        let rings = tree.rings.iter().copied().filter(has_room).collect();
        *tree = TreeLayer { rings, feet: Vec::new(), ribs, has_deck: tree.has_deck && support.forbid.is_empty() };
    }
}
