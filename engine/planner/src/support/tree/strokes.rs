//! One layer of the trees, cut to keep the gaps to the model.

use std::f64::consts::TAU;

use osteon_geometry::{Bounds, Inset, Point, Region, inset_unevenly};
use osteon_settings::Settings;
use osteon_toolpath::{Role, Spot};

use super::{PAD_RINGS, TreeLayer};
use crate::{
    fill,
    ribs::Fence,
    stroke::Stroke,
    support::{Beside, clearance},
    units::ROUGH_BEADS,
};

/// How far the sides of a ring's polygon lie within the circle, in beads.
const RING_SAG: f64 = 0.12;
/// In beads. A shorter loop would be a blob.
const SHORTEST_LOOP: f64 = 2.5;
/// In beads: the distance between the lines of a deck.
const DECK_PITCH: f64 = 2.0;

pub(in crate::support) fn strokes(layer: &TreeLayer, beside: &Beside, settings: &Settings) -> Vec<Stroke> {
    let (bead, keep_out) = (settings.paths.bead_width, keep_out(beside, settings));
    let ring = |&(centre, radius): &(Spot, u32)| polygon(centre.to_mm(), f64::from(radius) / 1000.0, bead);
    let feet = layer.feet.iter().map(|foot| foot.iter().map(|spot| spot.to_mm()).collect());
    let mut branches = Region::from_loops(&layer.rings.iter().map(ring).chain(feet).collect::<Vec<_>>());
    if beside.is_on_bed {
        let [width, depth, _] = settings.printer.build_volume;
        let bed = Region { loops: vec![Bounds::of([Point::default(), Point::new(width, depth)]).corners()] };
        branches = branches.offset(PAD_RINGS * bead).intersection(&bed);
    }
    let deck = beside.ceiling.filter(|_| layer.has_deck && !beside.is_on_bed).map_or_else(Region::default, |ceiling| {
        let carried = Region::around(&layer.ribs.paths(), 0.7 * settings.support.spacing);
        let beneath = ceiling.intersection(&carried).minus(&keep_out);
        beneath.opened(settings.support.spacing / 2.0).simplified(ROUGH_BEADS * bead)
    });

    let wall = branches.minus(&keep_out).minus(&deck).simplified(ROUGH_BEADS * bead / 4.0);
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

/// Where the middle of a support bead may not be: in the side gap, or touching the model across the top gap.
fn keep_out(beside: &Beside, settings: &Settings) -> Region {
    let (bead, mut loops) = (settings.paths.bead_width, Vec::new());
    let mut add = |region: &Region, distance: f64| {
        let grown =
            |points: &Vec<Point>| points.iter().map(|&point| Inset { point, depth: -distance, tag: 0 }).collect();
        loops.extend(region.loops.iter().map(grown));
    };
    add(beside.part, clearance(settings) + ROUGH_BEADS * bead + beside.brim_width);
    beside.overhead.iter().chain(&beside.underfoot).for_each(|outline| add(outline, bead / 2.0));
    let untagged = |vertices: Vec<(Point, i64)>| vertices.into_iter().map(|(point, _)| point).collect();
    Region { loops: inset_unevenly(&loops).into_iter().map(untagged).collect() }
}

fn polygon(centre: Point, radius: f64, bead: f64) -> Vec<Point> {
    let count = (TAU * (radius / (8.0 * RING_SAG * bead)).sqrt()).ceil().max(6.0);
    let turn = Point::at_radians(TAU / count);
    let spokes = std::iter::successors(Some(Point::new(radius, 0.0)), |spoke| Some(spoke.turned(turn)));
    spokes.take(count as usize).map(|spoke| centre + spoke).collect()
}
