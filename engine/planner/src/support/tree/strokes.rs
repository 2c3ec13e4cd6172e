//! One layer of the trees, cut to keep the gaps to the model.

use std::f64::consts::TAU;

use osteon_geometry::{Inset, Point, Region, inset_unevenly};
use osteon_settings::Settings;
use osteon_toolpath::Role;

use super::TreeLayer;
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
    let ring =
        |&(centre, radius): &(osteon_toolpath::Spot, u32)| polygon(centre.to_mm(), f64::from(radius) / 1000.0, bead);
    let branches = Region::from_loops(&layer.rings.iter().map(ring).collect::<Vec<_>>());
    // On the bed each branch has more rings, to grip it.
    let offsets: &[f64] = if beside.is_on_bed { &[2.0, 1.0, 0.0, -1.0] } else { &[0.0] };
    let walls: Vec<Region> = offsets
        .iter()
        .map(|&beads| if beads == 0.0 { branches.clone() } else { branches.offset(beads * bead) })
        .collect();
    let deck = beside.ceiling.filter(|_| layer.has_deck && !beside.is_on_bed).map_or_else(Region::default, |ceiling| {
        let carried = Region::around(&layer.ribs.paths(), 0.7 * settings.support.spacing);
        let beneath = ceiling.intersection(&carried).minus(&keep_out);
        beneath.opened(settings.support.spacing / 2.0).simplified(ROUGH_BEADS * bead)
    });

    let mut strokes = Vec::new();
    for (wall, beads) in walls.iter().zip(offsets) {
        // Where the model dents a branch, its rings still lie side by side.
        let inset = (offsets[0] - beads) * bead;
        let dented = if inset > 0.0 { wall.minus(&keep_out.offset(inset)) } else { wall.minus(&keep_out) };
        let loops = dented.minus(&deck).simplified(ROUGH_BEADS * bead / 4.0).loops;
        let loops = loops.into_iter().map(|points| Stroke::even_loop(Role::Support, points, bead));
        strokes.extend(loops.filter(|stroke| stroke.length() >= SHORTEST_LOOP * bead));
    }
    let fences = [&keep_out, &walls[0], &deck].into_iter().filter(|region| !region.is_empty()).map(Fence::outside);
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
