//! Averages points until each one's neighbours are a flat piece of surface.
//!
//! Among noisy points the neighbours are a lump, and on a scan line or a contour they are a row. Both become flat at a
//! larger scale. Points that fill a volume, or lie on one curve, never do.

use std::borrow::Cow;

use osteon_model::{BadInput, Vector};
use rayon::prelude::*;

use crate::{MIN_POINTS, distinct, encloses_nothing, patches::Neighbourhood, probe, quantile, tree::Tree};

/// Bounds the time and memory of all that follows.
const MAX_KEPT: usize = 200_000;
/// Gaussian noise of a quarter of the spacing, or a ball of 200 points, comes to about this.
const MAX_ROUGHNESS: f64 = 0.065;
/// The median height of the points given above the means' planes, as a share of a neighbourhood's radius.
const MAX_HEIGHT: f64 = 0.1;
/// A neighbourhood with less than the first is surely a row. Once there are rows, those under the second are merged.
const ROW_BREADTHS: [f64; 2] = [0.35, 0.6];
/// Of a neighbourhood's radius. 1% of points placed at random have another this near.
const CLUMP_SHARE: f64 = 0.025;
/// Of a neighbourhood's radius. Merging within it leaves about half of the points of a surface.
const MERGED_SHARE: f64 = 0.35;
/// Of merging only the rows and clumps. Each leaves about a third of their points.
const MAX_LOCAL_ROUNDS: usize = 8;

pub(crate) fn thin(given: &[Vector]) -> Result<Cow<'_, [Vector]>, BadInput> {
    let (mut points, mut merged_within, mut local_rounds) = (Cow::Borrowed(given), 0.0_f64, 0);
    let mut were_in_rows = true;
    while points.len() >= MIN_POINTS {
        let tree = Tree::of_points(points.iter().copied());
        let around = |point: &Vector| Neighbourhood::of(point, &points, &tree);
        let probes = probe(&points, around);
        let probed = |value: &dyn Fn(&Neighbourhood) -> f64, share| quantile(probes.iter().map(value), share);
        let usual_radius = probed(&|probe| probe.radius, 0.5);
        // Means are smooth even where they wander through a thick layer of the points given.
        let heights = probe(given, |point| {
            let nearest = &points[tree.nearest::<1>(point)[0].1];
            let plane = around(nearest);
            (point - nearest).dot(&plane.normal).abs() / plane.radius
        });
        let is_rough = probed(&|probe| probe.roughness, 0.5) > MAX_ROUGHNESS || quantile(heights, 0.5) > MAX_HEIGHT;
        // A clump may be all of its own neighbourhood.
        let clump_radius = CLUMP_SHARE * usual_radius;
        let is_clump =
            |around: &Neighbourhood| around.gap < CLUMP_SHARE * around.radius || around.radius < clump_radius;
        let has_clumps = 20 * probes.iter().filter(|probe| is_clump(probe)).count() > probes.len();
        let has_rows = probed(&|probe| probe.breadth, 0.004) < ROW_BREADTHS[0];
        were_in_rows &= probed(&|probe| probe.breadth, 0.5) < ROW_BREADTHS[1];
        points = Cow::Owned(if is_rough || points.len() > MAX_KEPT {
            merged_within = (MERGED_SHARE * usual_radius).max(1.2 * merged_within);
            // A mean from just as far would stay as far off the surface as the point that it is round.
            merge(&points, &tree, |_| merged_within, if is_rough { 2.0 } else { 1.0 })
        } else if (has_clumps || has_rows) && local_rounds < MAX_LOCAL_ROUNDS {
            local_rounds += 1;
            let radius = |around: Neighbourhood| match is_clump(&around) || around.breadth < ROW_BREADTHS[1] {
                true => (MERGED_SHARE * around.radius).max(2.0 * clump_radius),
                false => 0.0,
            };
            let radii: Vec<f64> = points.par_iter().map(around).map(radius).collect();
            // A wider mean would cut the corners of a contour.
            merge(&points, &tree, |index| radii[index], 0.3)
        } else {
            return Ok(points);
        });
    }
    Err(encloses_nothing(match were_in_rows {
        true => "its points lie along lines that are too few to make a surface; scan it with more lines",
        false => {
            "its points do not lie on a surface: they fill a volume, or are too few or too noisy for the shape; \
             give more points, of the surface alone"
        }
    }))
}

/// Each point that is not yet merged takes in those within its radius, and moves to the mean of those within
/// `averaged_radii` times that.
fn merge(points: &[Vector], tree: &Tree, radius: impl Fn(usize) -> f64, averaged_radii: f64) -> Vec<Vector> {
    let (mut is_merged, mut means) = (vec![false; points.len()], Vec::new());
    for (index, point) in points.iter().enumerate() {
        if is_merged[index] {
            continue;
        }
        let [merged, averaged] = [radius(index), radius(index) * averaged_radii].map(|radius| radius * radius);
        let (mut sum, mut count) = (Vector::zeros(), 0.0);
        let add = |other: &Vector, other_index: usize, _: &mut f64| {
            let squared = (other - point).norm_squared();
            is_merged[other_index] |= squared < merged;
            if squared < averaged {
                (sum, count) = (sum + (other - point), count + 1.0);
            }
        };
        tree.search(merged.max(averaged), |node| node.distance_squared(point), add);
        means.push(point + sum / f64::max(count, 1.0));
    }
    distinct(means)
}
