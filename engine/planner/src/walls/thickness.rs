//! How thick a region is along its outline.

use osteon_geometry::{Edge, EdgeGrid, Point, Region, ceil, edges};

/// The cosine of the widest wedge (50°) whose sides count as the two faces of a plate. Wider ones are just corners.
const WEDGE_COSINE: f64 = 0.64;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) point: Point,
    pub(super) inwards: Point,
    /// The distance to the middle of the plate; infinite where the region is thick.
    pub(super) half: f64,
    /// Whether this side comes before the other in the order of loops and edges. One side of a plate does.
    pub(super) is_first_side: bool,
    /// Whether a single bead along the middle takes the place of the walls here.
    pub(super) is_single: bool,
}

/// Each loop's vertices, with points at most `step` apart added wherever the half-thickness is under `thick`.
pub(super) fn sample(region: &Region, grid: &EdgeGrid, step: f64, thick: f64) -> Vec<Vec<Sample>> {
    let sample_loop = |(loop_index, points): (u32, &Vec<Point>)| {
        let mut all = Vec::with_capacity(2 * points.len());
        let mut before = (points[0] - points[points.len() - 1]).unit().left();
        for (vertex, (a, b)) in (0..).zip(edges(points)) {
            let (normal, pieces) = ((b - a).unit().left(), ceil(a.distance(b) / step).max(1));
            for piece in 0..pieces {
                let inwards = if piece == 0 { (before + normal).unit() } else { normal };
                let point = a.towards(b, f64::from(piece) / f64::from(pieces));
                all.push((look_across(grid, point, inwards, (loop_index, vertex), thick), piece == 0));
            }
            before = normal;
        }
        let is_near_thin = |i: usize| [i + all.len() - 1, i, i + 1].iter().any(|&j| all[j % all.len()].0.half < thick);
        (0..all.len()).filter(|&i| all[i].1 || is_near_thin(i)).map(|i| all[i].0).collect()
    };
    (0..).zip(&region.loops).map(sample_loop).collect()
}

/// In a wedge of angle γ, a ray of length L crosses a circle of radius L cos γ ÷ (1 + cos γ) that touches both sides.
fn look_across(grid: &EdgeGrid, point: Point, inwards: Point, place: (u32, u32), thick: f64) -> Sample {
    let reach = thick * (1.0 + 1.0 / WEDGE_COSINE);
    let mut nearest: Option<(f64, Edge)> = None;
    grid.crossings(point, point + inwards * reach, |fraction, edge| {
        // The ray enters through its own edges, and can only leave through another.
        if inwards.cross(edge.to - edge.from) > 0.0
            && fraction > 1e-9
            && nearest.is_none_or(|(least, _)| fraction < least)
        {
            nearest = Some((fraction, *edge));
        }
    });
    let mut sample = Sample { point, inwards, half: f64::INFINITY, is_first_side: false, is_single: false };
    if let Some((fraction, edge)) = nearest {
        let cosine = inwards.cross((edge.to - edge.from).unit());
        let half = fraction * reach * cosine / (1.0 + cosine);
        if cosine >= WEDGE_COSINE && half < thick {
            (sample.half, sample.is_first_side) = (half, place < (edge.loop_index, edge.vertex));
        }
    }
    sample
}
