//! The model's surface summed by height, which gives any layer's stair-step error and rough time in a few operations.

use osteon_model::{Model, shadows};
use osteon_settings::{Settings, Tolerance};

use crate::{regions::skin, units::microns};

/// Heights to choose from, up to the greatest.
const STEPS_PER_LAYER: u32 = 30;

/// Heights are counted in nodes, which are `step` microns apart.
pub(super) struct Profile<'a> {
    settings: &'a Settings,
    pub(super) step: u32,
    /// The node at the top of the model.
    pub(super) top: usize,
    /// Sums over the nodes below each index.
    below: Vec<Sums>,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    /// Of the shadows of faces that look down and up, and the same times their node.
    shadow: [f64; 2],
    moment: [f64; 2],
    /// Of upright surface, and of the section's area.
    side: f64,
    section: f64,
}

impl<'a> Profile<'a> {
    pub(super) fn new(model: &Model, settings: &'a Settings) -> Self {
        let layers = &settings.layers;
        let step = (microns(layers.max_height) / STEPS_PER_LAYER).max(1);
        let nodes_per_mm = 1000.0 / f64::from(step);
        let top = (model.facts.size_mm[2] * nodes_per_mm).round() as usize;
        let spare = (layers.max_height.max(layers.height).max(layers.first_height) * nodes_per_mm) as usize + 4;
        let mut nodes = vec![[0.0; 3]; top + spare];
        for triangle in model.solid.triangles() {
            let [a, b, c] = triangle.map(|vertex| model.solid.vertex(vertex));
            let [x, y, shadow] = shadows([a, b, c]);
            let side = (x * x + y * y).sqrt();
            let mut heights = [a[2], b[2], c[2]].map(|z| z * nodes_per_mm);
            heights.sort_by(f64::total_cmp);
            let mut done = 0.0;
            let (first, last) = ((heights[0] + 0.5) as usize, (heights[2] + 0.5) as usize);
            for (node, sums) in (first..).zip(&mut nodes[first..=last]) {
                let share = share_below(heights, node as f64 + 0.5) - done;
                sums[usize::from(shadow > 0.0)] += shadow.abs() * share;
                sums[2] += side * share;
                done += share;
            }
        }
        let mut below = vec![Sums::default()];
        for (node, [down, up, side]) in nodes.into_iter().enumerate() {
            let last = below[node];
            let shadow = [last.shadow[0] + down, last.shadow[1] + up];
            let moment = [last.moment[0] + down * node as f64, last.moment[1] + up * node as f64];
            below.push(Sums { shadow, moment, side: last.side + side, section: last.section + shadow[0] - shadow[1] });
        }
        Self { settings, step, top, below }
    }

    pub(super) fn node(&self, microns: u32) -> usize {
        ((microns + self.step / 2) / self.step) as usize
    }

    /// The stair-step volume of a stack.
    pub(super) fn error(&self, borders: &[u32]) -> f64 {
        borders.windows(2).map(|pair| self.layer_error(self.node(pair[0]), self.node(pair[1]))).sum()
    }

    pub(super) fn seconds(&self, borders: &[u32]) -> f64 {
        borders.windows(2).map(|pair| self.layer_seconds(self.node(pair[0]), self.node(pair[1]))).sum()
    }

    /// Each piece of surface is out by its shadow times its distance from the border that the layer moves it to.
    pub(super) fn layer_error(&self, low: usize, high: usize) -> f64 {
        let moved = |facing: usize, from: usize, to: usize, border: usize| {
            let (a, b) = (&self.below[from + 1], &self.below[to.max(from + 1)]);
            (b.moment[facing] - a.moment[facing] - border as f64 * (b.shadow[facing] - a.shadow[facing])).abs()
        };
        let middle = (low + high) / 2;
        let nodes = match self.settings.layers.tolerance {
            Tolerance::Mixed => {
                (0..2).map(|facing| moved(facing, low, middle + 1, low) + moved(facing, middle, high, high)).sum()
            }
            Tolerance::Negative => moved(0, low, high, high) + moved(1, low, high, low),
            Tolerance::Positive => moved(0, low, high, low) + moved(1, low, high, high),
        };
        nodes * f64::from(self.step) / 1000.0
    }

    /// Only how this changes with a layer's place and height matters.
    pub(super) fn layer_seconds(&self, low: usize, high: usize) -> f64 {
        let (settings, a, b) = (self.settings, &self.below[low], &self.below[high.max(low + 1)]);
        let (nodes, spacing) = ((high - low).max(1) as f64, settings.bead_spacing());
        let height = nodes * f64::from(self.step) / 1000.0;
        let (area, perimeter) = ((b.section - a.section).max(0.0) / nodes, (b.side - a.side) / height);
        let (mut filled, mut turns) = (area, perimeter / (4.0 * spacing));
        if skin::is_sparse(settings) {
            let (density, shadow) =
                (settings.paths.infill_percent / 100.0, b.shadow[0] + b.shadow[1] - a.shadow[0] - a.shadow[1]);
            let shell =
                perimeter * f64::from(settings.paths.contours) * spacing + shadow / height * skin::thickness(settings);
            (filled, turns) = (area * density + shell.min(area) * (1.0 - density), turns * density.max(0.3));
        }
        let speed = settings.speed.max.min(settings.material.max_flow / (settings.paths.bead_width * height));
        let turn_seconds = 1.3 * speed / settings.printer.acceleration;
        (filled / (spacing * speed) + turns * turn_seconds).max(settings.layers.min_seconds) + 0.5
    }
}

/// The share of a triangle's area that lies below `z`, from its corners' heights in rising order.
fn share_below([low, middle, high]: [f64; 3], z: f64) -> f64 {
    match z {
        _ if z >= high => 1.0,
        _ if z <= low => 0.0,
        _ if z <= middle => (z - low).powi(2) / ((middle - low) * (high - low)),
        _ => 1.0 - (high - z).powi(2) / ((high - middle) * (high - low)),
    }
}
