//! What it costs to build a model one way up, in seconds of a 0.4 mm printer's time or their worth.
//!
//! The rates are those of tree support and 0.2 mm layers on bones. They do not follow the settings, so that the points of
//! a sweep stand the same way.

use std::collections::BTreeMap;

use nalgebra::{Matrix2, Vector2};

use super::{across, overhang::Estimator};
use crate::{Enclosure, Mesh, Vector};

/// For each mm of height: the changes of layer, and the small layers that must cool.
const PER_HEIGHT: f64 = 10.0;
/// For each mm² of surface, whichever way up it is. It gives the scale of a failed print's cost.
const PER_SURFACE: f64 = 0.4;
/// For each mm² of overhang: its canopy, and then taking that off and the marks that it leaves.
const PER_CANOPY: f64 = 0.6;
const PER_SCAR: f64 = 0.6;
/// In mm. The overhang in a square of this side needs one branch.
const BRANCH_SPACING: f64 = 20.0;
/// Support that no tool reaches counts this many times.
const HIDDEN: f64 = 6.0;
/// In mm. An underside this near to the bed lies on it.
const ON_BED: f64 = 0.4;
/// As a share of the model's size.
const LOW_SUPPORT: f64 = 0.2;
/// A print that is more than this many times as high as its footing is wide may be knocked over.
const STEADY: f64 = 3.0;
/// The chance of that, for each further time.
const TOPPLING: f64 = 0.05;
/// In mm. No footing is narrower, with its brim.
const NARROWEST_FOOTING: f64 = 4.0;

pub(super) struct Costs<'a> {
    surface: &'a Estimator,
    /// The length in mm of the estimator's unit, and the area in mm² of one of its samples.
    unit: f64,
    area: f64,
    /// For each sample, whether the place beside it is hidden.
    is_hidden: Vec<bool>,
}

impl<'a> Costs<'a> {
    pub(super) fn new(mesh: &Mesh, surface: &'a Estimator, scale: f64) -> Self {
        let (unit, in_mm) = (surface.reach * scale, |vertex: Vector| (vertex - surface.origin) * scale);
        let none = [Vector::repeat(f64::MAX), Vector::repeat(f64::MIN)];
        let points = mesh.vertices.iter().map(|&vertex| in_mm(vertex));
        let bounds = points.fold(none, |[low, high], point| [low.inf(&point), high.sup(&point)]);
        let enclosure = Enclosure::new(mesh.triangles.iter().map(|triangle| mesh.corners(triangle).map(in_mm)), bounds);
        let is_hidden =
            |(point, normal): &(Vector, Vector)| enclosure.is_hidden(point * unit + normal * 1.5 * enclosure.voxel());
        Self {
            surface,
            unit,
            area: surface.sample_area * scale * scale,
            is_hidden: surface.samples.iter().map(is_hidden).collect(),
        }
    }

    pub(super) fn seconds(&self, up: Vector) -> f64 {
        let (right, back) = across(up);
        let (mut support, mut branches, mut footing) = (0.0, BTreeMap::new(), Vec::new());
        let [bed, top] = self.surface.visit_overhangs(up, |overhang| {
            let (drop, point) = (overhang.drop * self.unit, self.surface.samples[overhang.sample].0 * self.unit);
            let flat = Vector2::new(point.dot(&right), point.dot(&back));
            if drop > ON_BED {
                let weight = if self.is_hidden[overhang.sample] { HIDDEN } else { 1.0 };
                support += weight * overhang.shadow * self.area * (PER_CANOPY + PER_SCAR);
                let square: [i32; 2] = flat.map(|mm| (mm / BRANCH_SPACING).floor() as i32).into();
                let dearest: &mut f64 = branches.entry(square).or_default();
                *dearest = dearest.max(weight * branch_seconds(drop));
            }
            // Support steadies a print only once it has reached it, so only the low part of it counts.
            if overhang.is_over_bed && overhang.drop < LOW_SUPPORT {
                footing.push(flat);
            }
        });
        support += branches.values().sum::<f64>();
        let height = (top - bed) * self.unit;
        let printing = PER_SURFACE * self.area * self.is_hidden.len() as f64 + PER_HEIGHT * height + support;
        let slenderness = height / narrowest_width(&footing).max(NARROWEST_FOOTING);
        // Rounding must not choose between orientations that cost the same.
        (printing * (1.0 + TOPPLING * (slenderness - STEADY).max(0.0))).round()
    }
}

/// A branch thickens as it drops, and shares more of its way with others.
fn branch_seconds(drop: f64) -> f64 {
    1.5 * drop * (1.0 + drop / 40.0) / (1.0 + drop / 60.0)
}

/// The shorter side of the rectangle that has the same second moments as these points.
fn narrowest_width(points: &[Vector2<f64>]) -> f64 {
    let count = points.len().max(1) as f64;
    let mean = points.iter().sum::<Vector2<f64>>() / count;
    let spread = points.iter().map(|point| (point - mean) * (point - mean).transpose()).sum::<Matrix2<f64>>() / count;
    let half_trace = spread.trace() / 2.0;
    let least =
        half_trace - (half_trace * half_trace - spread.m11 * spread.m22 + spread.m12 * spread.m21).max(0.0).sqrt();
    (12.0 * least.max(0.0)).sqrt()
}
