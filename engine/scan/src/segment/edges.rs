//! Moves a surface to where the image's edge is: halfway between the local bone and what is beside it.
//!
//! A cortex that is thinner than the scan's blur looks wider and fainter than it is, and its half height lies outside it.
//! The blur keeps the product of its width and its height, so how far it falls short of the scan's dense bone says how much
//! too wide it looks, and the edge is moved in by half of that.

use nalgebra::Vector2;

use super::{
    Subject,
    faint::{AIR, AIRY, MUSCLE, quantile},
    image::Image,
    net::Net,
};
use crate::voxels::{Mask, Point};

/// A profile has this many samples on either side of the surface, and this many in one width of the blur.
const SIDE: usize = 9;
const PER_BLUR: usize = 5;
/// In Hounsfield units. A lesser step is no edge.
const LEAST_CONTRAST: f32 = 50.0;
/// A dip of less than this share of an edge's height is noise.
const RIPPLE: f32 = 0.1;
/// A peak gives way to one behind it that is this many times as high.
const GRAZED: f32 = 1.6;
/// The true blur may be this many times the one assumed, and this much more again for a plate that lies in two slices.
const BLUR_DOUBT: f32 = 1.15;
const STRADDLING: f32 = 0.5;
/// Ripples finer than the blur are not anatomy, so the surface is smoothed over this share of it.
const FAIRING: f32 = 0.6;

pub(super) struct Edges<'a> {
    image: &'a Image,
    /// What the surface was made from. It is generous, so the edge lies within it or at its very rim.
    solid: &'a Mask,
    /// The lowest and the highest that what is beside the solid is taken to be, unless it is a gap.
    beside: [f32; 2],
    /// Higher values are lowered to this, so that enamel and metal are only bone, and bone under the skin only flesh.
    ceiling: f32,
    /// A peak that is lower than this is not the solid.
    least_peak: f32,
    /// The least that dense bone is taken to be, however faint a coarse scan shows it. `None` if it is not bone.
    least_dense: Option<f32>,
    /// In voxels. A thicker plate has spongy bone in it, which makes it faint without its being thin.
    thickest_cortex: f32,
}

/// What the image shows along a vertex's normal. Distances are in voxels.
#[derive(Clone, Copy)]
struct Edge {
    /// Outwards from the vertex.
    half_height: f32,
    /// From there to the half height behind the peak.
    width: f32,
    /// What is left of that width when the blur is taken out of it.
    least_width: f32,
    peak: f32,
    outside: f32,
    /// Behind the peak.
    inside: f32,
}

impl<'a> Edges<'a> {
    pub(super) fn new(image: &'a Image, solid: &'a Mask, subject: Subject, voxels_per_mm: f32) -> Self {
        let (beside, ceiling, least_peak, least_dense) = match subject {
            // Flesh lies between a patient's bone and the air, though the blur may hide it.
            Subject::Bone => ([-100, 2 * MUSCLE], 1700.0, MUSCLE + 20, Some(1000.0)),
            Subject::DryBone => ([AIR, 3 * MUSCLE], 1700.0, -500, Some(0.0)),
            Subject::Body => ([AIR, AIRY], 0.0, AIRY, None),
        };
        let (beside, least_peak) = (beside.map(f32::from), least_peak.into());
        Self { image, solid, beside, ceiling, least_peak, least_dense, thickest_cortex: 3.0 * voxels_per_mm }
    }

    /// `smoothing` is in voxels. The first pass gives the second its normals.
    pub(super) fn fit(&self, net: &mut Net, smoothing: f32) {
        self.pass(net, smoothing);
        self.pass(net, smoothing);
    }

    fn pass(&self, net: &mut Net, smoothing: f32) {
        let normals = net.normals(3);
        let edges = net.each(|vertex| self.find(net.vertices[vertex], normals[vertex]));
        let mut peaks: Vec<i32> = edges.iter().flatten().step_by(7).map(|edge| edge.peak as i32).collect();
        let dense = self.least_dense.zip(quantile(&mut peaks, 0.98)).map(|(least, seen)| least.max(seen as f32));
        let distance =
            |edge: Edge| edge.half_height - dense.map_or(0.0, |dense| edge.swelling(dense, self.thickest_cortex));
        // Each is a distance times its weight, and that weight. Where there is no edge, the neighbours decide.
        let weighted = |edge: Edge| Vector2::new(distance(edge), 1.0);
        let moves = net.diffused(net.each(|vertex| edges[vertex].map_or(Vector2::new(0.0, 0.1), weighted)), 2);
        net.push(&normals, |vertex| moves[vertex].x / moves[vertex].y);
        if smoothing > 0.0 {
            let blur = |vertex: usize| self.image.blur(net.vertices[vertex].z as usize, normals[vertex]);
            net.fair(&net.each(|vertex| (0.5 * smoothing).max(FAIRING * blur(vertex))));
        }
    }

    fn find(&self, at: Point, normal: Point) -> Option<Edge> {
        // The lattice's own sides close the solid beyond the scan, and are cut off later.
        if (0..3).any(|axis| at[axis].min((self.solid.size[axis] - 1) as f32 - at[axis]) < 0.5) {
            return None;
        }
        let blur = self.image.blur(at.z as usize, normal);
        // The share of the blur that is due to thick slices.
        let through = (1.0 - (self.image.blur_within / blur) * (self.image.blur_within / blur)).max(0.0);
        let step = blur / PER_BLUR as f32;
        // Samples are numbered from the outside in.
        let place = |index: usize| at + normal * ((SIDE as i32 - index as i32) as f32 * step);
        let value = |index: usize| self.image.values.sample(place(index)).clamp(self.beside[0], self.ceiling);
        let is_solid = |index: usize| self.solid[self.solid.nearest(place(index))];
        let mut profile = [0.0; 2 * SIDE + 1];
        (0..profile.len()).for_each(|index| profile[index] = value(index));

        let entry = (0..SIDE).rfind(|&index| !is_solid(index)).map_or(0, |index| index + 1);
        let first = first_peak(&profile, entry)?;
        let (mut top, (foot, is_gap)) = (first, foot(&profile[..=first], entry, self.beside[1]));
        let outside = if is_gap { profile[foot] } else { profile[foot].min(self.beside[1]) };
        // A thick slice that only grazes a bone shows it faintly all through, and that is no plate of its own.
        for index in (first..profile.len()).take_while(|&index| through > 0.5 && is_solid(index)) {
            if profile[index] > profile[top] && profile[index] - outside > GRAZED * (profile[first] - outside) {
                top = index;
            }
        }
        let peak = profile[top];
        if peak < self.least_peak || peak - outside < LEAST_CONTRAST {
            return None;
        }
        let half = (peak + outside) / 2.0;
        let below = (foot..top).rfind(|&index| profile[index] <= half)?;
        let rising = below as f32 + share(half, profile[below], profile[below + 1]);

        let mut behind = [peak; PER_BLUR + 1];
        for (pair, own) in behind.iter_mut().enumerate().skip(1) {
            *own = profile.get(top + 2 * pair).copied().unwrap_or_else(|| value(top + 2 * pair));
        }
        let (inside, falling) = fall(&behind, outside);
        let (width, widest_blur) =
            ((top as f32 + 2.0 * falling - rising) * step, blur * (BLUR_DOUBT + STRADDLING * through));
        let least_width = (width * width - widest_blur * widest_blur).max(0.0).sqrt();
        Some(Edge { half_height: (SIDE as f32 - rising) * step, width, least_width, peak, outside, inside })
    }
}

/// How far `level` is from the first value to the second.
fn share(level: f32, first: f32, second: f32) -> f32 {
    (level - first) / (second - first)
}

/// From samples over two blurs behind a peak: the level that they fall to, and after how many they are halfway there.
fn fall(behind: &[f32; PER_BLUR + 1], outside: f32) -> (f32, f32) {
    let far = &behind[behind.len() / 2..];
    let inside = (far.iter().sum::<f32>() / far.len() as f32).clamp(outside, behind[0]);
    let half = (behind[0] + inside) / 2.0;
    let past = behind.iter().position(|&value| value < half);
    (inside, past.map_or(0.0, |past| (past - 1) as f32 + share(half, behind[past - 1], behind[past])))
}

/// The top of the first rise from about `entry` inwards. The climb goes on over ripples, and ends at a dip or a level stretch.
fn first_peak(profile: &[f32; 2 * SIDE + 1], entry: usize) -> Option<usize> {
    let start = (entry.saturating_sub(1)..2 * SIDE).find(|&index| profile[index + 1] > profile[index])?;
    let (lowest, mut top) = (profile[..=start].iter().copied().fold(f32::MAX, f32::min), start + 1);
    for index in start + 2..profile.len() {
        let height = profile[top] - lowest;
        if profile[index] > profile[top] {
            top = index;
        } else if height > LEAST_CONTRAST
            && (profile[index] < profile[top] - RIPPLE * height || index > top + PER_BLUR / 2)
        {
            break;
        }
    }
    Some(top)
}

/// The bottom of the slope that ends at the last sample, and whether it is in a gap. Going outwards, the slope ends where
/// the profile clearly rises again before `entry`, or where it levels off below `background`.
fn foot(profile: &[f32], entry: usize, background: f32) -> (usize, bool) {
    let mut foot = profile.len() - 1;
    for index in (0..foot).rev() {
        let ripple = RIPPLE * (profile[profile.len() - 1] - profile[foot]);
        if index < entry && profile[index] > profile[foot] + ripple.max(LEAST_CONTRAST) {
            return (foot, true);
        } else if index < entry
            && profile[foot] < background
            && profile[index.saturating_sub(1)] > profile[foot] - ripple
        {
            // The last of the slope is in these two.
            return (
                [index, index.saturating_sub(1)]
                    .into_iter()
                    .fold(foot, |a, b| if profile[b] < profile[a] { b } else { a }),
                false,
            );
        } else if profile[index] < profile[foot] {
            foot = index;
        }
    }
    (foot, false)
}

impl Edge {
    /// How far outside the true edge the half height lies. It is nothing for a step into thick bone, however faint.
    fn swelling(&self, dense: f32, thickest_cortex: f32) -> f32 {
        let fullness = ((self.peak - self.outside) / (dense - self.outside)).clamp(0.0, 1.0);
        let thinness = (1.3 * (self.peak - self.inside) / (self.peak - self.outside)).min(1.0);
        let true_width = (self.width * fullness).max(self.least_width);
        (self.width - true_width) / 2.0 * thinness * (thickest_cortex / true_width).min(1.0)
    }
}
