//! The offset of Jin et al.: control points scaled towards a centre, P′ = D + α(P − D).

use super::{Contour, FittedRegion};
use crate::{Point, Region, convex_hull, edges, signed_area};

/// A region's control polygons, cut into convex pieces, ready to be offset to any depth.
pub struct ControlPointOffset {
    loops: Vec<ControlLoop>,
}

struct ControlLoop {
    /// A loop that kept its polygon is its own control polygon.
    contour: Option<Contour>,
    points: Vec<Point>,
    is_hole: bool,
    pieces: Vec<Piece>,
}

struct Piece {
    indices: Vec<usize>,
    centre: Point,
    mean_radius: f64,
}

impl ControlPointOffset {
    /// A dent no deeper than `least_dent` does not cut a polygon: a fit to a scan has many, which would leave slivers.
    pub fn new(fitted: &FittedRegion, least_dent: f64) -> Self {
        let control_loop = |(polygon, contour): (&Vec<Point>, &Option<Contour>)| {
            let points = contour.as_ref().map_or_else(|| polygon.clone(), Contour::control_points);
            let is_hole = signed_area(polygon) < 0.0;
            let mut indices: Vec<usize> = (0..points.len()).collect();
            if is_hole {
                indices.reverse();
            }
            let pieces =
                convex_pieces(&points, indices, least_dent).into_iter().map(|i| Piece::new(&points, i)).collect();
            ControlLoop { contour: contour.clone(), points, is_hole, pieces }
        };
        Self { loops: fitted.region.loops.iter().zip(&fitted.contours).map(control_loop).collect() }
    }

    /// The region whose control points have moved `depth` inwards on average: α = 1 − depth ÷ a piece's mean radius.
    /// A hole's points move away from their centre instead. A point on a cut takes the mean of its pieces' moves.
    pub fn at_depth(&self, depth: f64, tolerance: f64) -> Region {
        let mut loops = Vec::new();
        for ControlLoop { contour, points, is_hole, pieces } in &self.loops {
            if !is_hole && pieces.iter().all(|piece| piece.mean_radius <= depth) {
                continue;
            }
            let mut sums = vec![(Point::default(), 0.0); points.len()];
            for piece in pieces {
                let alpha = (1.0 + if *is_hole { depth } else { -depth } / piece.mean_radius).max(0.0);
                for &index in &piece.indices {
                    sums[index] = (sums[index].0 + piece.centre.towards(points[index], alpha), sums[index].1 + 1.0);
                }
            }
            let moved: Vec<Point> = sums.into_iter().map(|(sum, count)| sum * (1.0 / count)).collect();
            let curve = contour.as_ref().and_then(|contour| Contour::new(&moved, contour.curve.knots().to_vec()));
            loops.push(curve.map_or(moved, |curve| curve.flatten(tolerance)));
        }
        Region::from_loops(&loops)
    }
}

impl Piece {
    /// Points are weighted by the length of polygon that they stand for, since a fit crowds them at bends.
    fn new(points: &[Point], indices: Vec<usize>) -> Self {
        let polygon: Vec<Point> = indices.iter().map(|&index| points[index]).collect();
        let weighted: Vec<(Point, f64)> = edges(&polygon).map(|(a, b)| (a.towards(b, 0.5), a.distance(b))).collect();
        let total = weighted.iter().map(|(_, weight)| weight).sum::<f64>().max(1e-9);
        let centre = weighted.iter().fold(Point::default(), |sum, &(point, weight)| sum + point * (weight / total));
        let mean_radius = weighted.iter().map(|(point, weight)| point.distance(centre) * weight).sum::<f64>() / total;
        Self { indices, centre, mean_radius: mean_radius.max(1e-9) }
    }
}

/// Cuts an anticlockwise polygon from its deepest dent to a vertex across from it, until no dent is left.
fn convex_pieces(points: &[Point], whole: Vec<usize>, least_dent: f64) -> Vec<Vec<usize>> {
    let (mut pieces, mut uncut) = (Vec::new(), vec![whole]);
    while let Some(indices) = uncut.pop() {
        let polygon: Vec<Point> = indices.iter().map(|&index| points[index]).collect();
        match deepest_dent(&polygon, least_dent).and_then(|(dent, inwards)| cut_from(&polygon, dent, inwards)) {
            Some((low, high)) => {
                uncut.extend([indices[low..=high].to_vec(), [&indices[high..], &indices[..=low]].concat()])
            }
            None => pieces.push(indices),
        }
    }
    pieces
}

/// The vertex that lies furthest behind the hull's edge across its pocket, and that edge's inward normal.
fn deepest_dent(polygon: &[Point], least_dent: f64) -> Option<(usize, Point)> {
    let (hull, count) = (convex_hull(polygon.to_vec()), polygon.len());
    let on_hull: Vec<usize> = (0..count).filter(|&index| hull.contains(&polygon[index])).collect();
    let (mut deepest, mut most) = (None, least_dent);
    for (position, &from) in on_hull.iter().enumerate() {
        let to = on_hull.get(position + 1).map_or(on_hull[0] + count, |&next| next);
        let inwards = (polygon[to % count] - polygon[from]).unit().left();
        for index in (from + 1..to).map(|index| index % count) {
            let depth = (polygon[index] - polygon[from]).dot(inwards);
            if depth > most {
                (deepest, most) = (Some((index, inwards)), depth);
            }
        }
    }
    deepest
}

/// The ends of the shortest cut that leaves `dent` within 60° of `inwards` and crosses no edge.
fn cut_from(polygon: &[Point], dent: usize, inwards: Point) -> Option<(usize, usize)> {
    let (start, count) = (polygon[dent], polygon.len());
    let mut ends: Vec<usize> = (2..count - 1).map(|step| (dent + step) % count).collect();
    ends.retain(|&end| (polygon[end] - start).unit().dot(inwards) > 0.5);
    ends.sort_by(|&a, &b| start.distance(polygon[a]).total_cmp(&start.distance(polygon[b])));
    let straddles = |a: Point, b: Point, c: Point, d: Point| (b - a).cross(c - a) * (b - a).cross(d - a) < 0.0;
    let is_clear =
        |end: Point| !edges(polygon).any(|(a, b)| straddles(start, end, a, b) && straddles(a, b, start, end));
    ends.into_iter().find(|&end| is_clear(polygon[end])).map(|end| (dent.min(end), dent.max(end)))
}
