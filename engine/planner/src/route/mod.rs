//! The order of a layer's strokes, the travel between them, and the speed along them.

mod arcs;
mod comb;
mod order;
mod seam;
mod speed;
mod tracer;

use comb::Comb;
use order::Visit;
pub(crate) use order::{Shape, order};
use osteon_geometry::{EdgeGrid, Region};
use osteon_settings::Order;
use osteon_toolpath::Role;
pub(crate) use tracer::Tracer;

use crate::{
    regions::Island,
    stroke::{Form, Stroke},
};

/// In mm. Ooze between supports does no harm, but a longer travel would drain the nozzle.
const LONGEST_OPEN_TRAVEL: f64 = 30.0;

/// Walls, and then what they hold. The nozzle hops to the island, and keeps inside it after that where it can.
pub(crate) fn lay_island(tracer: &mut Tracer, island: &Island) {
    let (settings, has_circles) = (tracer.settings, !tracer.circles.is_empty());
    let mut comb = Comb::new(&island.outline, settings.paths.bead_width);
    let mut is_inside = false;
    let mut lay = |tracer: &mut Tracer, stroke: Stroke| {
        let way = if is_inside { comb.way(tracer.position(), stroke.points[0]) } else { None };
        tracer.lay(&stroke, way.as_deref());
        is_inside = true;
    };
    let joined = |levels: &[Vec<Stroke>]| match settings.paths.order {
        Order::Optimised => seam::spirals(levels, has_circles, settings),
        _ => levels.iter().rev().flatten().cloned().map(|stroke| vec![stroke]).collect(),
    };
    let singles = island.walls.lines.iter().chain(&island.interior.strokes).map(|stroke| vec![stroke.clone()]);
    for runs in [joined(&island.walls.loops), joined(&island.interior.loops).into_iter().chain(singles).collect()] {
        in_order(runs, tracer).into_iter().for_each(|stroke| lay(tracer, stroke));
    }
}

/// Brim or support.
pub(crate) fn lay_beside_part(tracer: &mut Tracer, strokes: Vec<Stroke>, part: &Region) {
    if strokes.is_empty() {
        return;
    }
    let grid = EdgeGrid::new(part);
    for stroke in in_order(strokes.into_iter().map(|stroke| vec![stroke]).collect(), tracer) {
        let (from, to) = (tracer.position(), stroke.points[0]);
        let is_harmless = from.distance(to) <= LONGEST_OPEN_TRAVEL && !grid.is_crossed_by(from, to);
        tracer.lay(&stroke, is_harmless.then_some(&[]));
    }
}

/// Each run is a loop, or open strokes that follow on from each other. A run that ends in an outer wall keeps its
/// direction.
fn in_order(mut runs: Vec<Vec<Stroke>>, tracer: &Tracer) -> Vec<Stroke> {
    let shapes: Vec<Shape> = runs
        .iter()
        .map(|run| match (&run[0], &run[run.len() - 1]) {
            (only, _) if only.form == Form::Loop => Shape::Loop(&only.points),
            (first, last) if run.len() > 1 && last.role == Role::OuterWall => Shape::Loop(&first.points[..1]),
            (first, last) => Shape::Open([first.points[0], last.end()]),
        })
        .collect();
    let visits = order(&shapes, tracer.position(), tracer.settings.paths.order);
    let enter = |visit: Visit| {
        let mut run = std::mem::take(&mut runs[visit.index]);
        if visit.entry == 1 {
            run.reverse();
        }
        run.into_iter().map(move |stroke| stroke.entered_at(visit.entry))
    };
    visits.into_iter().flat_map(enter).collect()
}
