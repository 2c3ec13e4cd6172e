//! Adds points within a face, each where a triangle is furthest from the surface, until none is too far.

use std::collections::HashSet;

use osteon_model::Vector;
use spade::Triangulation;

use super::layout::{Layout, Site, Triangle};
use crate::{
    geometry::{Uv, subdivided},
    problem::Fault,
};

/// The share of the tolerance that a probe may be off. The rest is for the points between probes.
const PROBE_SHARE: f64 = 0.8;
/// A boundary that is further off the surface than this share of the tolerance has a gap, which no point can close.
const GAP_SHARE: f64 = 0.2;
/// Each round about halves the triangles that are too large.
const MOST_ROUNDS: usize = 100;
/// In tolerances: 100 m by default. A surface that is not flat and reaches further would use up every point, slowly.
const LONGEST_SIDE: f64 = 1e7;
/// Of a lattice's lines across one triangle, each way.
const MOST_LINES: usize = 256;

/// The corners' weights at the points where every triangle is probed.
const PROBES: [[f64; 3]; 7] = {
    let (third, near, far) = (1.0 / 3.0, 0.7, 0.15);
    [
        [0.5, 0.5, 0.0],
        [0.0, 0.5, 0.5],
        [0.5, 0.0, 0.5],
        [third; 3],
        [near, far, far],
        [far, near, far],
        [far, far, near],
    ]
};

struct Judge {
    /// Values of each parameter, so close that the surface has no bump between them.
    lattice: [Vec<f64>; 2],
    creases: [Vec<f64>; 2],
    tolerance: f64,
}

pub(super) fn refine(layout: &mut Layout, colour: bool, tolerance: f64) -> Result<(), Fault> {
    let (breaks, ranges) = (&layout.chart.breaks, layout.chart.surface.ranges);
    let lattice = [0, 1].map(|axis| layout.in_frame(axis, &subdivided(&breaks[axis].all, 3)));
    let creases = [0, 1].map(|axis| {
        let seam = &ranges[axis][..usize::from(layout.chart.is_closed[axis])];
        layout.in_frame(axis, &[&breaks[axis].creases[..], seam].concat())
    });
    let (judge, mut passed) = (Judge { lattice, creases, tolerance }, HashSet::new());
    for _ in 0..MOST_ROUNDS {
        let (triangles, mut failed) = (layout.triangles(colour)?, Vec::new());
        layout.allowance.spend(triangles.len() / 64)?;
        for triangle in triangles {
            let corners = layout.corners(triangle);
            if !passed.contains(&corners) {
                match judge.worst(layout, triangle) {
                    Some((error, uv)) => failed.push((error, uv, triangle, corners)),
                    None => drop(passed.insert(corners)),
                }
            }
        }
        if failed.is_empty() {
            return Ok(());
        }
        failed.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, uv, triangle, corners) in failed {
            if (layout.chart.point(uv) - layout.site(corners[0]).on_surface).norm() > LONGEST_SIDE * tolerance {
                return Err(Fault::Spent);
            }
            if layout.corners(triangle) == corners {
                layout.insert(uv, None)?;
            }
        }
    }
    Err(Fault::Rough)
}

impl Judge {
    /// The error of a triangle that is too far off, and the place to add.
    fn worst(&self, layout: &Layout, triangle: Triangle) -> Option<(f64, Uv)> {
        let (face, chart, allowed) = (layout.triangulation.face(triangle), layout.chart, PROBE_SHARE * self.tolerance);
        let sites = face.vertices().map(|vertex| *vertex.data());
        let (uvs, points) = (sites.map(|site| site.uv), sites.map(|site| self.point(&site)));
        let poles = uvs.map(|uv| chart.pole_at(uv));
        let is_collapsed = (0..3).any(|at| poles[at].zip(poles[(at + 1) % 3]).is_some_and(|(a, b)| std::ptr::eq(a, b)));
        let longest = (0..3).map(|corner| (points[corner] - points[(corner + 1) % 3]).norm()).fold(0.0, f64::max);
        if is_collapsed {
            return None;
        }
        // Whether the side opposite each corner is shared with another face, or with the other side of a cut.
        let mut is_fixed = [false; 3];
        for edge in face.adjacent_edges() {
            let opposite = face.vertices().iter().position(|&corner| corner != edge.from() && corner != edge.to());
            is_fixed[opposite?] = edge.is_constraint_edge() || edge.is_part_of_convex_hull();
        }
        let is_free = |weights: &[f64; 3]| (0..3).all(|at| weights[at] >= if is_fixed[at] { 0.05 } else { 0.0 });
        let mix = |weights: [f64; 3]| [0, 1].map(|axis| (0..3).map(|at| weights[at] * uvs[at][axis]).sum::<f64>());
        let mut worst: Option<(f64, Uv)> = None;
        for weights in PROBES.into_iter().chain(self.probes_at_features(uvs)).filter(is_free) {
            let (flat, mut uv) = ((0..3).map(|at| points[at] * weights[at]).sum::<Vector>(), mix(weights));
            // From a pole, a straight line in space keeps to the parameter of its other end.
            for (corner, pole) in poles.iter().enumerate().filter(|(corner, _)| weights[*corner] < 0.999) {
                if let Some(across) = pole.map(|pole| 1 - pole.axis) {
                    uv[across] = (uv[across] - weights[corner] * uvs[corner][across]) / (1.0 - weights[corner]);
                }
            }
            let drift = (chart.point(uv) - flat).norm();
            if drift <= worst.map_or(allowed, |worst| worst.0) {
                continue;
            }
            // Drift along the surface is no error, unless it is so large that the triangle may lie over other ones.
            let error = if drift > 0.25 * longest { drift } else { chart.descend(&flat, uv, 3, allowed).1 };
            if error > worst.map_or(allowed, |worst| worst.0) {
                worst = Some((error, mix(weights)));
            }
        }
        worst.or_else(|| {
            let (middle, area) = (mix([1.0 / 3.0; 3]), (points[1] - points[0]).cross(&(points[2] - points[0])));
            let is_folded = area.dot(&chart.surface.normal(chart.within(middle))) < -self.tolerance * longest;
            (is_folded && poles.iter().all(Option::is_none)).then_some((allowed, middle))
        })
    }

    fn point(&self, site: &Site) -> Vector {
        let offset = site.on_boundary.map_or(Vector::zeros(), |point| point - site.on_surface);
        site.on_surface + offset.cap_magnitude(GAP_SHARE * self.tolerance)
    }

    /// Where a triangle's sides cross creases, and the points of the lattice in its box.
    fn probes_at_features(&self, uvs: [Uv; 3]) -> Vec<[f64; 3]> {
        let mut probes = Vec::new();
        for (from, to, axis) in (0..6).map(|index| (index % 3, (index + 1) % 3, index / 3)) {
            for crease in lines_across(&self.creases[axis], &[uvs[from][axis], uvs[to][axis]]) {
                let mut weights = [0.0; 3];
                weights[to] = (crease - uvs[from][axis]) / (uvs[to][axis] - uvs[from][axis]);
                weights[from] = 1.0 - weights[to];
                probes.push(weights);
            }
        }
        let area = |a: Uv, b: Uv, c: Uv| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        let whole = area(uvs[0], uvs[1], uvs[2]);
        for u in lines_across(&self.lattice[0], &uvs.map(|uv| uv[0])) {
            let weights = |v: f64| [0, 1, 2].map(|at| area([u, v], uvs[(at + 1) % 3], uvs[(at + 2) % 3]) / whole);
            let all = lines_across(&self.lattice[1], &uvs.map(|uv| uv[1])).map(weights);
            probes.extend(all.filter(|weights| weights.iter().all(|&weight| weight >= 0.0)));
        }
        probes
    }
}

/// The lines that lie strictly between the least and the greatest of `values`.
fn lines_across<'a>(lines: &'a [f64], values: &[f64]) -> impl Iterator<Item = f64> + use<'a> {
    let rest = &lines[lines.partition_point(|line| values.iter().all(|value| line <= value))..];
    let across = &rest[..rest.partition_point(|line| values.iter().any(|value| line < value))];
    across.iter().copied().step_by(across.len() / MOST_LINES + 1)
}
