//! One layer of the trees, cut to keep the gaps to the model.

use osteon_geometry::{Bounds, Point, Region, edges, signed_area};
use osteon_settings::Settings;
use osteon_toolpath::{Role, Spot};

use super::{PAD_RINGS, TreeLayer};
use crate::{
    fill,
    ribs::Fence,
    stroke::Stroke,
    support::{Beside, Vicinity, keep_out},
    units::ROUGH_BEADS,
};

/// In beads. A shorter loop would be a blob.
const SHORTEST_LOOP: f64 = 2.5;
/// In beads. The two sides of a narrower loop would lie on each other.
const NARROWEST_FOOT: f64 = 2.0;
/// In beads: the distance between the lines of a deck.
const DECK_PITCH: f64 = 2.0;

pub(in crate::support) fn strokes(layer: &TreeLayer, beside: &Beside, settings: &Settings) -> Vec<Stroke> {
    let bead = settings.paths.bead_width;
    let mut branches = layer.branches(bead);
    if beside.is_on_bed {
        branches = branches.offset(PAD_RINGS * bead);
    }
    let [width, depth, _] = settings.printer.build_volume;
    let bed = Bounds::of([Point::default(), Point::new(width, depth)]);
    if !branches.points().all(|point| bed.contains(point)) {
        branches = branches.intersection(&Region { loops: vec![bed.corners()] });
    }
    let (ribs, span) = (layer.ribs.paths(), settings.support.spacing);
    let deck = beside.ceiling.filter(|_| layer.has_deck && !beside.is_on_bed).map_or_else(Region::default, |ceiling| {
        // A deck spans from rib to rib, and ends a bead past the last.
        ceiling.intersection(&Region::around(&ribs, span).simplified(ROUGH_BEADS * bead).offset(bead - span))
    });
    let areas = branches.loops.iter().chain(&deck.loops).map(Vec::as_slice);
    let parts = areas.chain(ribs.iter().flat_map(|rib| rib.windows(2)));
    let vicinity = Vicinity::of(&parts.map(|points| Bounds::of(points.iter().copied())).collect::<Vec<_>>());
    let keep_out = keep_out(beside, Some(&vicinity), settings);
    let deck = deck.minus(&keep_out).opened(span / 2.0).simplified(ROUGH_BEADS * bead);

    let mut wall = branches.minus(&keep_out).minus(&deck).simplified(ROUGH_BEADS * bead / 4.0);
    wall.loops.retain(|points| !is_tip_of_foot(points, layer, bead));
    let inner_rings = if beside.is_on_bed { 2 * PAD_RINGS as usize } else { 0 };
    let inner: Vec<Region> = (1..=inner_rings).map(|ring| wall.offset(-(ring as f64) * bead)).collect();
    let loops = [wall].into_iter().chain(inner).flat_map(|ring| ring.loops);
    let mut strokes: Vec<Stroke> = loops.map(|points| Stroke::even_loop(Role::Support, points, bead)).collect();
    strokes.retain(|stroke| stroke.length() >= SHORTEST_LOOP * bead);
    let fences = [&keep_out, &branches, &deck].into_iter().filter(|region| !region.is_empty()).map(Fence::outside);
    strokes.extend(layer.ribs.strokes(&fences.collect::<Vec<_>>(), Role::Support, bead));
    let angle = if beside.is_odd { 90.0 } else { 0.0 };
    strokes.extend(fill::zigzag(&deck, angle, DECK_PITCH * bead, bead, Role::SupportInterface));
    strokes
}

/// A foot on a slope ends in a sliver, which is too narrow to lay. What is above it rests on the slope on either side.
fn is_tip_of_foot(points: &[Point], layer: &TreeLayer, bead: f64) -> bool {
    let (area, perimeter) = (signed_area(points), edges(points).map(|(a, b)| a.distance(b)).sum::<f64>());
    let is_in = |foot: &Vec<Spot>| {
        let bounds = Bounds::of(foot.iter().map(|spot| spot.to_mm())).grown(bead / 8.0);
        points.iter().all(|&point| bounds.contains(point))
    };
    // A lens is 3 × area ÷ perimeter wide.
    area > 0.0 && 3.0 * area < NARROWEST_FOOT * bead * perimeter && layer.feet.iter().any(is_in)
}
