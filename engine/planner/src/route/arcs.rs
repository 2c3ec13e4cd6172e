//! Finds the stretches of a curve that one G2 or G3 move can lay.

use osteon_geometry::Point;
use osteon_settings::Settings;
use osteon_toolpath::{Arc, Spot, arc_segments};

const FEWEST_EDGES: usize = 3;
const MOST_EDGES: usize = 96;
/// In mm. Firmware works in single precision, which places a far centre too loosely.
const LARGEST_RADIUS: f64 = 200.0;

/// The longest arc from the first point, with the number of edges that it replaces.
///
/// It lies within half of `paths.fit_tolerance` of the points. The lines that the firmware makes of it lie within the
/// whole tolerance of the arc, so a tight bend stays as the shorter lines that it already is.
pub(super) fn longest(points: &[Point], speed: f64, settings: &Settings) -> Option<(Arc, usize)> {
    let tolerance = settings.paths.fit_tolerance;
    let arcs = (FEWEST_EDGES..points.len().min(MOST_EDGES))
        .map_while(|edges| Some((through(&points[..=edges], tolerance / 2.0)?, edges)));
    let is_cut_finely = |&(arc, edges): &(Arc, usize)| {
        let (radius, sweep) =
            (arc.centre.to_mm().length(), arc.sweep(Spot::nearest(points[edges]) - Spot::nearest(points[0])).abs());
        let turn = sweep / f64::from(arc_segments(settings, radius, sweep, speed));
        radius * turn * turn / 8.0 <= tolerance
    };
    arcs.filter(is_cut_finely).last()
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
