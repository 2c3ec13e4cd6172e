//! The order of a layer's strokes, the travel between them, and the speed along them.

mod arcs;
mod comb;
mod order;
mod seam;
mod speed;
mod tracer;

use comb::Comb;
pub(crate) use order::{Shape, order};
use osteon_geometry::{EdgeGrid, Region};
use osteon_settings::Order;
pub(crate) use speed::Ramp;
pub(crate) use tracer::Tracer;

use crate::{
    island::Island,
    stroke::{Form, Stroke},
};

/// In mm. Ooze between supports does no harm, but a longer travel would drain the nozzle.
const LONGEST_OPEN_TRAVEL: f64 = 15.0;

/// Walls, and then what they hold. The nozzle hops to the island, and keeps inside it after that where it can.
pub(crate) fn lay_island(tracer: &mut Tracer, island: &Island) {
    let settings = tracer.settings;
    let mut comb = Comb::new(&island.outline, settings.paths.bead_width);
    let mut is_inside = false;
    let mut lay = |tracer: &mut Tracer, stroke: Stroke| {
        let way = if is_inside { comb.way(tracer.position(), stroke.points[0]) } else { None };
        tracer.lay(&stroke, way.as_deref());
        is_inside = true;
    };
    let walls = match settings.paths.order {
        Order::Optimised => seam::spirals(&island.walls.loops, tracer.position(), settings),
        _ => in_order(island.walls.loops.iter().rev().flatten(), tracer),
    };
    walls.into_iter().for_each(|stroke| lay(tracer, stroke));
    let rest = in_order(island.walls.lines.iter().chain(&island.interior.strokes), tracer);
    rest.into_iter().for_each(|stroke| lay(tracer, stroke));
}

/// Brim or support.
pub(crate) fn lay_beside_part(tracer: &mut Tracer, strokes: Vec<Stroke>, part: &Region) {
    if strokes.is_empty() {
        return;
    }
    let grid = EdgeGrid::new(part);
    for stroke in in_order(strokes.iter(), tracer) {
        let (from, to) = (tracer.position(), stroke.points[0]);
        let is_harmless = from.distance(to) <= LONGEST_OPEN_TRAVEL && !grid.is_crossed_by(from, to);
        tracer.lay(&stroke, is_harmless.then_some(&[]));
    }
}

fn in_order<'a>(strokes: impl Iterator<Item = &'a Stroke>, tracer: &Tracer) -> Vec<Stroke> {
    let strokes: Vec<&Stroke> = strokes.collect();
    let shape = |stroke: &&'a Stroke| match stroke.form {
        Form::Loop => Shape::Loop(&stroke.points),
        _ => Shape::Open([stroke.points[0], stroke.end()]),
    };
    let visits = order(&strokes.iter().map(shape).collect::<Vec<_>>(), tracer.position(), tracer.settings.paths.order);
    visits.iter().map(|visit| strokes[visit.index].entered_at(visit.entry)).collect()
}
