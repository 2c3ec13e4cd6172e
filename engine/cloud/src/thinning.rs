//! Averages points until each one's neighbours are a flat piece of surface.
//!
//! Among noisy points the neighbours are a lump, and on a scan line or a contour they are a row. Both become flat at a
//! larger scale. Points that fill a volume, or lie on one curve, never do.

use std::borrow::Cow;

use osteon_model::{BadInput, Vector};
use rayon::prelude::*;

use crate::{MIN_POINTS, encloses_nothing, patches::Neighbourhood, quantile, tree::Tree};

/// Bounds the time and memory of all that follows.
const MAX_KEPT: usize = 200_000;
/// About how many neighbourhoods stand for the cloud.
const PROBES: usize = 2000;
/// Gaussian noise of a quarter of the spacing comes to about this.
const MAX_ROUGHNESS: f64 = 0.05;
const MIN_BREADTH: f64 = 0.5;
/// Of a neighbourhood's radius. Merging within it leaves about half of the points.
const MERGED_SHARE: f64 = 0.35;

pub(crate) fn thin(points: &[Vector]) -> Result<Cow<'_, [Vector]>, BadInput> {
    let (mut points, mut merged_within, mut were_in_rows) = (Cow::Borrowed(points), 0.0_f64, true);
    while points.len() >= MIN_POINTS {
        let tree = Tree::of_points(points.iter().copied());
        let probed = points.par_iter().step_by(points.len().div_ceil(PROBES));
        let probes: Vec<_> = probed.map(|point| Neighbourhood::of(point, &points, &tree)).collect();
        let is_broad = quantile(probes.iter().map(|probe| probe.breadth), 0.25) >= MIN_BREADTH;
        let is_flat = quantile(probes.iter().map(|probe| probe.roughness), 0.5) <= MAX_ROUGHNESS;
        if is_broad && is_flat && points.len() <= MAX_KEPT {
            return Ok(points);
        }
        were_in_rows &= !is_broad;
        let radius = quantile(probes.iter().map(|probe| probe.radius), 0.5);
        merged_within = (MERGED_SHARE * radius).max(1.2 * merged_within);
        points = Cow::Owned(merge(&points, &tree, merged_within));
    }
    Err(encloses_nothing(match were_in_rows {
        true => "its points lie along lines that are too few to make a surface; scan it with more lines",
        false => {
            "its points do not lie on a surface: they fill a volume, or are too few or too noisy for the shape; \
             give more points, of the surface alone"
        }
    }))
}

/// Each point that is not yet near a chosen one is chosen, and gives way to the mean of those round it.
fn merge(points: &[Vector], tree: &Tree, radius: f64) -> Vec<Vector> {
    let (mut is_merged, mut means) = (vec![false; points.len()], Vec::new());
    for (index, point) in points.iter().enumerate() {
        if is_merged[index] {
            continue;
        }
        let (mut sum, mut count) = (Vector::zeros(), 0.0);
        let add = |other: &Vector, other_index: usize, limit: &mut f64| {
            if (other - point).norm_squared() < *limit {
                (sum, count, is_merged[other_index]) = (sum + (other - point), count + 1.0, true);
            }
        };
        tree.search(radius * radius, |node| node.distance_squared(point), add);
        means.push(point + sum / f64::max(count, 1.0));
    }
    means
}
