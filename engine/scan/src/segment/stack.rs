//! Slices that are on the lattice's rows and columns, and the planes between them.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::{flow::Flow, lattice::Lattice};
use crate::voxels::{Point, Raster, point_at};

/// Slices further apart than this, in mm and in voxels, are interpolated along the anatomy.
const THIN_GAP: f64 = 1.5;
/// Slices are steadied only where this many in a row zigzag, as anatomy does not.
const SHORTEST_ZIGZAG: usize = 4;
/// In voxels. A smaller zigzag does not show.
const LEAST_ZIGZAG: f32 = 0.2;

pub(super) struct Stack {
    /// In mm.
    depths: Vec<f64>,
    planes: Vec<Raster<i16>>,
    /// From each to the next.
    flows: Vec<Option<Flow>>,
    /// The intensity round the structures that are followed.
    background: f32,
}

impl Stack {
    pub(super) fn new(depths: Vec<f64>, planes: Vec<Raster<i16>>) -> Self {
        Self { flows: planes[1..].iter().map(|_| None).collect(), depths, planes, background: 0.0 }
    }

    /// Finds how the structures in a range of intensities shift between thick slices.
    pub(super) fn follow(&mut self, range: &RangeInclusive<f32>, lattice: &Lattice) {
        let picture = |plane: &Raster<i16>| plane.map(|value| f32::from(value).clamp(*range.start(), *range.end()));
        let flow = |(planes, depths): (&[Raster<i16>], &[f64])| {
            let gap = depths[1] - depths[0];
            let is_thick = gap > THIN_GAP * lattice.step.max(1.0);
            is_thick.then(|| Flow::between([picture(&planes[0]), picture(&planes[1])], lattice.voxels(gap)))
        };
        self.background = *range.start();
        self.flows = self.planes.par_windows(2).zip(self.depths.par_windows(2)).map(flow).collect();
    }

    /// A tilted scanner that takes two slices a turn may give them places on one line, though each pair lies square to the
    /// gantry. They then zigzag about their true places, to which this moves them. Returns whether it moved any.
    pub(super) fn steady(&mut self) -> bool {
        let drift = |pair: usize| Some(self.flows.get(pair)?.as_ref()?.drift);
        // A quarter of the change in drift at a slice is how far a zigzag has put it from its place.
        let kinks: Vec<Point> = (0..self.planes.len())
            .map(|slice| {
                drift(slice.wrapping_sub(1))
                    .zip(drift(slice))
                    .map_or(Point::zeros(), |(before, after)| (before - after) / 4.0)
            })
            .collect();
        let mut offsets = vec![Point::zeros(); kinks.len()];
        let mut first = 0;
        for run in kinks.chunk_by(|a, b| a.dot(b) < -0.5 * a.norm() * b.norm()) {
            let signed = |index: usize, kink: Point| if index.is_multiple_of(2) { kink } else { -kink };
            let mean =
                run.iter().enumerate().map(|(index, &kink)| signed(index, kink)).sum::<Point>() / run.len() as f32;
            if run.len() >= SHORTEST_ZIGZAG && mean.norm() > LEAST_ZIGZAG {
                (0..run.len()).for_each(|index| offsets[first + index] = signed(index, mean));
            }
            first += run.len();
        }
        for (plane, offset) in self.planes.iter_mut().zip(&offsets).filter(|(_, offset)| **offset != Point::zeros()) {
            let moved =
                |pixel: usize| plane.sample_flat(point_at(plane.place_of(pixel)) + offset).round_ties_even() as i16;
            *plane = Raster::from_fn(plane.size, moved);
        }
        offsets.iter().any(|offset| *offset != Point::zeros())
    }

    /// Of the slices within `reach`, for slices that are finer than the lattice.
    pub(super) fn average(&self, depth: f64, reach: f64, plane: &mut [i16]) {
        let (mut sums, mut total) = (vec![0.0; plane.len()], 0.0);
        for (slice, own) in self.planes.iter().zip(&self.depths).filter(|(_, own)| (*own - depth).abs() < reach) {
            let weight = (reach - (own - depth).abs()) as f32;
            sums.iter_mut().zip(&slice.values).for_each(|(sum, &value)| *sum += weight * f32::from(value));
            total += weight;
        }
        plane.iter_mut().zip(sums).for_each(|(value, sum)| *value = (sum / total).round_ties_even() as i16);
    }

    /// The plane that is `beyond` mm past the last slice, or before the first if that is negative. Structures go on as
    /// they were going, so that a dome which the scan cuts has no wall at its rim.
    pub(super) fn extrapolate(&self, beyond: f64, plane: &mut [i16]) {
        let (slice, pair) = if beyond < 0.0 { (0, 0) } else { (self.flows.len(), self.flows.len() - 1) };
        let (slice, share) = (&self.planes[slice], (beyond / (self.depths[pair + 1] - self.depths[pair])) as f32);
        for (pixel, value) in plane.iter_mut().enumerate() {
            let at = point_at(slice.place_of(pixel));
            let shift = self.flows[pair].as_ref().map_or(Point::zeros(), |flow| flow.at(at) * share);
            *value = slice.sample_flat(at - shift).round_ties_even() as i16;
        }
    }

    /// The plane that is `share` of the way from the slice `below` to the next.
    pub(super) fn interpolate(&self, below: usize, share: f32, plane: &mut [i16]) {
        let four = [below.saturating_sub(1), below, below + 1, (below + 2).min(self.planes.len() - 1)];
        let [a, b, c, d] = four.map(|slice| self.depths[slice]);
        let spans = [(c - b) / (c - a), (c - b) / (d - b)].map(|span| span as f32);
        let [a, b, c, d] = four.map(|slice| &self.planes[slice]);
        let Some(flow) = &self.flows[below] else {
            for (value, ((&a, &b), (&c, &d))) in
                plane.iter_mut().zip(a.values.iter().zip(&b.values).zip(c.values.iter().zip(&d.values)))
            {
                *value = cubic([a.into(), b.into(), c.into(), d.into()], share, spans).round_ties_even() as i16;
            }
            return;
        };
        let [earlier, later] =
            [below.wrapping_sub(1), below + 1].map(|pair| self.flows.get(pair).and_then(Option::as_ref));
        for (y, row) in plane.chunks_mut(a.size[0]).enumerate() {
            for (x, value) in row.iter_mut().enumerate() {
                let at = Point::new(x as i32 as f32, y as i32 as f32, 0.0);
                // A shift is known for the middle of its path.
                let step = flow.at(at + flow.near(at) * (0.5 - share));
                let (from, to) = (at - step * share, at + step * (1.0 - share));
                let before = earlier.map_or(Point::zeros(), |flow| flow.near(from - step * 0.5));
                let after = later.map_or(Point::zeros(), |flow| flow.near(to + step * 0.5));
                let values =
                    [a.sample_flat(from - before), b.sample_flat(from), c.sample_flat(to), d.sample_flat(to + after)];
                // A slice is the mean of a slab, so what lies between two of them shows in one or the other, at about
                // half its height. Anything brighter is a false match, unless it is plain at both ends of its path.
                let shown = f32::from(b[y * a.size[0] + x].max(c[y * a.size[0] + x]));
                let matched = self.background + 0.6 * (values[1].min(values[2]) - self.background);
                let most = (shown + 1.5 * (shown - self.background).max(0.0)).max(matched);
                *value = cubic(values, share, spans).min(most).round_ties_even() as i16;
            }
        }
    }
}

/// From the second value to the third. `spans` are that interval's shares of the two on either side of each of them,
/// which are a half where they are evenly spaced. It keeps within the four, since skin would overshoot into bone's range.
#[inline(always)]
pub(super) fn cubic([a, b, c, d]: [f32; 4], share: f32, spans: [f32; 2]) -> f32 {
    let (leaving, arriving, rise) = ((c - a) * spans[0], (d - b) * spans[1], c - b);
    let bend = 3.0 * rise - 2.0 * leaving - arriving + share * (leaving + arriving - 2.0 * rise);
    let (lesser, greater) = (|a: f32, b: f32| if a < b { a } else { b }, |a: f32, b: f32| if a > b { a } else { b });
    let value = b + share * (leaving + share * bend);
    lesser(greater(value, lesser(lesser(a, b), lesser(c, d))), greater(greater(a, b), greater(c, d)))
}
