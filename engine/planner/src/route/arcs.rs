//! Finds the stretches of a curve that one G2 or G3 move can lay.

use osteon_geometry::{Bounds, Circle, Point};
use osteon_settings::Settings;
use osteon_toolpath::{Arc, Spot, arc_segments};

const FEWEST_EDGES: usize = 3;
const MOST_EDGES: usize = 96;
/// In mm. Firmware works in single precision, which places a far centre too loosely.
const LARGEST_RADIUS: f64 = 200.0;
/// In mm. A point is this near a circle that it was made from, or the middle of a chord is.
const ON_CIRCLE: f64 = 0.002;
/// In mm. With less between its ends, rounding could turn an arc into a whole circle.
const SHORTEST_CHORD: f64 = 0.01;

/// The circles that a stroke might be a wall of.
pub(super) fn beside(points: &[Point], circles: &[Circle]) -> Vec<Circle> {
    const DEEPEST_WALL: f64 = 3.0;
    let reach = Bounds::of(points.iter().copied().take_while(|_| !circles.is_empty())).grown(DEEPEST_WALL);
    circles.iter().copied().filter(|circle| reach.grown(circle.radius).contains(circle.centre)).collect()
}

/// The longest arc from the first point, with the number of edges that it replaces.
///
/// It goes round the centre of one of the exact `circles` if it can, and otherwise lies within half of
/// `paths.fit_tolerance` of the points. The lines that the firmware makes of it lie within the whole tolerance of the
/// arc, so a tight bend stays as the shorter lines that it already is.
pub(super) fn longest(points: &[Point], circles: &[Circle], speed: f64, settings: &Settings) -> Option<(Arc, usize)> {
    let tolerance = settings.paths.fit_tolerance;
    let fitted = (FEWEST_EDGES..points.len().min(MOST_EDGES))
        .map_while(|edges| Some((through(&points[..=edges], tolerance / 2.0)?, edges)));
    let is_cut_finely = |&(arc, edges): &(Arc, usize)| {
        let (radius, sweep) =
            (arc.centre.to_mm().length(), arc.sweep(Spot::nearest(points[edges]) - Spot::nearest(points[0])).abs());
        let turn = sweep / f64::from(arc_segments(settings, radius, sweep, speed));
        radius * turn * turn / 8.0 <= tolerance
    };
    // A short edge may run round some far centre by chance.
    let gap = |circle: &Circle| (circle.centre.distance(points[0]) - circle.radius).abs();
    let reaches = circles.iter().filter_map(|circle| Some((round_about(points, circle.centre)?, gap(circle))));
    let exact = reaches.max_by(|a, b| a.0.1.cmp(&b.0.1).then(b.1.total_cmp(&a.1)));
    let exact = exact.and_then(|((arc, most), _)| (1..=most).rev().map(|edges| (arc, edges)).find(is_cut_finely));
    exact.or_else(|| fitted.filter(is_cut_finely).last())
}

/// The arc about this centre from the first point, and how many edges follow it for under half a turn.
fn round_about(points: &[Point], centre: Point) -> Option<(Arc, usize)> {
    let (start, radius) = (points[0] - centre, points[0].distance(centre));
    let sense = start.cross(points[1] - centre).signum();
    let follows = |pair: &&[Point]| {
        [pair[1], pair[0].towards(pair[1], 0.5)]
            .iter()
            .all(|point| (point.distance(centre) - radius).abs() <= ON_CIRCLE)
            && [start, pair[0] - centre]
                .iter()
                .all(|before| sense * before.cross(pair[1] - centre) > SHORTEST_CHORD * radius)
    };
    let edges = points.windows(2).take_while(follows).count();
    let arc = Arc { centre: Spot::nearest(centre) - Spot::nearest(points[0]), is_clockwise: sense < 0.0 };
    (edges > 0 && radius <= LARGEST_RADIUS).then_some((arc, edges))
}

/// The circle through the ends and the middle point, if it fits all the rest and spans at most half a turn.
fn through(points: &[Point], tolerance: f64) -> Option<Arc> {
    let start = Spot::nearest(points[0]).to_mm();
    let (middle, end) = (points[points.len() / 2] - start, Spot::nearest(points[points.len() - 1]).to_mm() - start);
    let bend = middle.cross(end);
    let centre = (middle.left() * end.dot(end) - end.left() * middle.dot(middle)) * (0.5 / bend);
    let radius = centre.length();
    let is_on_circle = |point: Point| ((point - start).distance(centre) - radius).abs() <= tolerance;
    let fits = |pair: &[Point]| {
        let goes_on = (pair[0] - start - centre).cross(pair[1] - pair[0]) * bend > 0.0;
        goes_on && is_on_circle(pair[1]) && is_on_circle(pair[0].towards(pair[1], 0.5))
    };
    (radius <= LARGEST_RADIUS
        && end.cross(centre) * bend >= 0.0
        && end.length() > 10.0 * tolerance
        && points.windows(2).all(fits))
    .then(|| Arc { centre: Spot::nearest(centre), is_clockwise: bend < 0.0 })
}
