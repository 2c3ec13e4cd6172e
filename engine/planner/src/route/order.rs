//! The order in which loops and open paths are visited, and where each is entered.
//!
//! "Nearest" is Zeng's rule: always go to the nearest vertex of anything left. "Optimised" starts from that route and
//! takes only changes that shorten it, so it is never longer.

use osteon_geometry::{Bounds, Point};
use osteon_settings::Order;

/// How far along the route a change may reach, which keeps a layer with thousands of paths quick.
const WINDOW: usize = 48;
const MAX_PASSES: usize = 6;
/// With more paths than this, as in the canopy of tree support, further passes cost far more than they gain.
const MANY_PATHS: usize = 64;
const LEAST_GAIN: f64 = 1e-6;

pub(crate) enum Shape<'a> {
    /// Entered and left at any one vertex.
    Loop(&'a [Point]),
    /// Entered at either end, and left at the other.
    Open([Point; 2]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Visit {
    pub(crate) index: usize,
    /// A loop's vertex, or an open path's end.
    pub(crate) entry: usize,
    enters: Point,
    leaves: Point,
}

pub(crate) fn order(shapes: &[Shape], start: Point, order: Order) -> Vec<Visit> {
    if order == Order::None {
        return (0..shapes.len()).map(|index| visit(shapes, index, 0)).collect();
    }
    let mut route = nearest_first(shapes, start);
    let passes = if shapes.len() > MANY_PATHS { 1 } else { MAX_PASSES };
    for _ in 0..if order == Order::Optimised && shapes.len() > 1 { passes } else { 0 } {
        let changes = [
            reverse_stretches(shapes, &mut route, start),
            move_singles(shapes, &mut route, start),
            choose_entries(shapes, &mut route, start),
        ];
        if !changes.contains(&true) {
            break;
        }
    }
    route
}

impl Shape<'_> {
    fn entries(&self) -> &[Point] {
        match self {
            Self::Loop(points) => points,
            Self::Open(ends) => ends,
        }
    }
}

fn visit(shapes: &[Shape], index: usize, entry: usize) -> Visit {
    match shapes[index] {
        Shape::Loop(points) => Visit { index, entry, enters: points[entry], leaves: points[entry] },
        Shape::Open(ends) => Visit { index, entry, enters: ends[entry], leaves: ends[1 - entry] },
    }
}

fn reversed(shapes: &[Shape], of: Visit) -> Visit {
    if matches!(shapes[of.index], Shape::Open(_)) { visit(shapes, of.index, 1 - of.entry) } else { of }
}

/// The travel to the visit at `position`. There is none past the last.
fn travel(from: Point, route: &[Visit], position: usize) -> f64 {
    route.get(position).map_or(0.0, |next| from.distance(next.enters))
}

fn before(route: &[Visit], position: usize, start: Point) -> Point {
    position.checked_sub(1).map_or(start, |earlier| route[earlier].leaves)
}

fn nearest_first(shapes: &[Shape], mut at: Point) -> Vec<Visit> {
    let bounds = |shape: &Shape| Bounds::of(shape.entries().iter().copied());
    let mut left: Vec<(usize, Bounds)> = shapes.iter().map(bounds).enumerate().collect();
    let mut route = Vec::with_capacity(shapes.len());
    while !left.is_empty() {
        let (mut least, mut best) = (f64::MAX, (0, 0));
        for (position, (index, Bounds { low, high })) in left.iter().enumerate() {
            if at.distance_squared(Point::new(at.x.clamp(low.x, high.x), at.y.clamp(low.y, high.y))) >= least {
                continue;
            }
            for (entry, point) in shapes[*index].entries().iter().enumerate() {
                if at.distance_squared(*point) < least {
                    (least, best) = (at.distance_squared(*point), (position, entry));
                }
            }
        }
        route.push(visit(shapes, left.swap_remove(best.0).0, best.1));
        at = route[route.len() - 1].leaves;
    }
    route
}

/// 2-opt.
fn reverse_stretches(shapes: &[Shape], route: &mut [Visit], start: Point) -> bool {
    let mut has_changed = false;
    for first in 0..route.len() {
        let from = before(route, first, start);
        for last in first..route.len().min(first + WINDOW) {
            let now = travel(from, route, first) + travel(route[last].leaves, route, last + 1);
            if from.distance(route[last].leaves) + travel(route[first].enters, route, last + 1) < now - LEAST_GAIN {
                route[first..=last].reverse();
                route[first..=last].iter_mut().for_each(|visit| *visit = reversed(shapes, *visit));
                has_changed = true;
            }
        }
    }
    has_changed
}

/// Or-opt, of one path at a time and in either direction.
fn move_singles(shapes: &[Shape], route: &mut Vec<Visit>, start: Point) -> bool {
    let mut has_changed = false;
    for position in 0..route.len() {
        let taken = route.remove(position);
        let detour = |slot: usize, visit: Visit| {
            let from = before(route, slot, start);
            from.distance(visit.enters) + travel(visit.leaves, route, slot) - travel(from, route, slot)
        };
        let (mut least, mut best) = (detour(position, taken) - LEAST_GAIN, (position, taken));
        for slot in position.saturating_sub(WINDOW)..=route.len().min(position + WINDOW) {
            for visit in [taken, reversed(shapes, taken)] {
                if detour(slot, visit) < least {
                    (least, best, has_changed) = (detour(slot, visit), (slot, visit), true);
                }
            }
        }
        route.insert(best.0, best.1);
    }
    has_changed
}

fn choose_entries(shapes: &[Shape], route: &mut [Visit], start: Point) -> bool {
    let mut has_changed = false;
    for position in 0..route.len() {
        let (from, index) = (before(route, position, start), route[position].index);
        let cost =
            |route: &[Visit], visit: Visit| from.distance(visit.enters) + travel(visit.leaves, route, position + 1);
        let mut least = cost(route, route[position]) - LEAST_GAIN;
        for other in (0..shapes[index].entries().len()).map(|entry| visit(shapes, index, entry)) {
            if cost(route, other) < least {
                (least, route[position], has_changed) = (cost(route, other), other, true);
            }
        }
    }
    has_changed
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn length(route: &[Visit]) -> f64 {
        (0..route.len()).map(|position| travel(before(route, position, Point::default()), route, position)).sum()
    }

    fn shapes(paths: &[Vec<Point>]) -> Vec<Shape<'_>> {
        paths
            .iter()
            .map(|points| if let [a, b] = points[..] { Shape::Open([a, b]) } else { Shape::Loop(points) })
            .collect()
    }

    fn paths() -> impl Strategy<Value = Vec<Vec<Point>>> {
        let point = |reach: f64| (0.0..reach, 0.0..reach).prop_map(|(x, y)| Point::new(x, y));
        vec(
            (point(100.0), vec(point(10.0), 2..6)).prop_map(|(at, path)| path.into_iter().map(|p| at + p).collect()),
            0..70,
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_optimised_route_visits_everything_once_and_is_never_longer(paths in paths()) {
            let [nearest, optimised] = [Order::Nearest, Order::Optimised].map(|way| order(&shapes(&paths), Point::default(), way));
            prop_assert!(length(&optimised) <= length(&nearest));
            let mut visited: Vec<usize> = optimised.iter().map(|visit| visit.index).collect();
            visited.sort_unstable();
            prop_assert_eq!(visited, (0..paths.len()).collect::<Vec<_>>());
        }

        #[test]
        fn the_nearest_route_always_goes_to_the_nearest_vertex_left(paths in paths()) {
            let route = order(&shapes(&paths), Point::default(), Order::Nearest);
            for position in 0..route.len() {
                let from = before(&route, position, Point::default());
                let left = route[position..].iter().flat_map(|visit| &paths[visit.index]);
                prop_assert_eq!(travel(from, &route, position), left.map(|p| from.distance(*p)).fold(f64::MAX, f64::min));
            }
        }
    }

    #[test]
    fn the_optimised_route_does_not_leave_a_straggler_behind() {
        let paths = [1.0, -2.0, 3.5, 10.0].map(|x| vec![Point::new(x, 0.0)]);
        let lengths =
            [Order::Nearest, Order::Optimised].map(|way| length(&order(&shapes(&paths), Point::default(), way)));
        assert_eq!(lengths, [21.0, 14.0]);
    }
}
