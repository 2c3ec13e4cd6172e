//! How the anatomy shifts from one thick slice to the next, by the method of Lucas and Kanade, from coarse to fine.
//!
//! A sloping plate is in one place in one slice and in another place in the next. Mixing the two where they lie gives two
//! faint plates with a slit between them. Mixing them along the shift gives one.

use crate::voxels::{Point, Raster, point_at};

/// The window over which a shift is taken to be even, in pixels of each level.
const WINDOW: f32 = 2.0;
/// Slopes gentler than this, in Hounsfield units a pixel, say little, and their shift is their neighbours'.
const FAINT_SLOPE: f32 = 12.0;
const ROUNDS: usize = 4;
/// In gaps between slices. A plate that lies flatter than this is whole without any shift.
const LONGEST_SHIFT: f32 = 3.0;

type Picture = Raster<f32>;

/// The shift of what lies halfway between two slices.
pub(super) struct Flow {
    /// Along each axis, in its own pixels, which are twice the slices'.
    shifts: [Picture; 2],
    /// How far the whole slice moves, in the slices' pixels.
    pub(super) drift: Point,
}

impl Flow {
    /// `gap` is the distance between the slices, in pixels.
    pub(super) fn between(slices: [Picture; 2], gap: f32) -> Self {
        let mut levels = vec![slices.map(|slice| halved(&slice))];
        while ((2 << levels.len()) as f32) < 1.5 * gap {
            levels.push(levels[levels.len() - 1].each_ref().map(halved));
        }
        let mut shifts = [0; 2].map(|_| Picture::filled([1; 3], 0.0));
        for (level, slices) in levels.iter().enumerate().rev() {
            let size = slices[0].size;
            shifts = shifts.map(|coarse| picture(size, |at| 2.0 * coarse.sample_flat(at / 2.0)));
            let slices = slices.clone().map(|slice| slice.blurred([0.7, 0.7, 0.0]));
            for _ in 0..ROUNDS {
                shifts = improved(&slices, shifts, LONGEST_SHIFT * gap / (2 << level) as f32);
            }
        }
        // Edges count by their steepness across each axis, since they say nothing of a shift along themselves.
        let drift = |axis: usize| {
            let first = &levels[0][0];
            let slopes =
                first.values.iter().zip(first.values.iter().skip(first.strides()[axis])).map(|(a, b)| f64::from(a - b));
            let weighted = slopes.zip(&shifts[axis].values).map(|(slope, &shift)| (slope * slope, f64::from(shift)));
            let (total, sum) =
                weighted.fold((1.0, 0.0), |(total, sum), (weight, shift)| (total + weight, sum + weight * shift));
            2.0 * (sum / total) as f32
        };
        Self { drift: Point::new(drift(0), drift(1), 0.0), shifts }
    }

    /// In the slices' pixels, from the first to the second.
    #[inline(always)]
    pub(super) fn at(&self, at: Point) -> Point {
        Point::new(self.shifts[0].sample_flat(at * 0.5), self.shifts[1].sample_flat(at * 0.5), 0.0) * 2.0
    }

    /// The same from the nearest of its pixels, which is quicker.
    #[inline(always)]
    pub(super) fn near(&self, at: Point) -> Point {
        let pixel = self.shifts[0].nearest(at * 0.5);
        Point::new(self.shifts[0][pixel], self.shifts[1][pixel], 0.0) * 2.0
    }
}

fn picture(size: [usize; 3], value: impl Fn(Point) -> f32 + Sync) -> Picture {
    Picture::from_places(size, |place, _| value(point_at(place)))
}

fn halved(slice: &Picture) -> Picture {
    let smooth = slice.clone().blurred([0.9, 0.9, 0.0]);
    picture([slice.size[0].div_ceil(2), slice.size[1].div_ceil(2), 1], |at| smooth.sample_flat(at * 2.0))
}

/// In each window, the shift `s` for which `slope · (s − shift) + difference` is least, leaning to its neighbours' shift.
fn improved([first, second]: &[Picture; 2], shifts: [Picture; 2], longest: f32) -> [Picture; 2] {
    let size = first.size;
    let shift = |at: Point| Point::new(shifts[0].sample_flat(at), shifts[1].sample_flat(at), 0.0);
    let back = picture(size, |at| first.sample_flat(at - shift(at) / 2.0));
    let ahead = picture(size, |at| second.sample_flat(at + shift(at) / 2.0));
    let mean = Picture::from_fn(size, |pixel| (back[pixel] + ahead[pixel]) / 2.0);
    let [x, y] = [Point::x(), Point::y()]
        .map(|step| picture(size, |at| (mean.sample_flat(at + step) - mean.sample_flat(at - step)) / 2.0));
    let rest = Picture::from_fn(size, |p| x[p] * shifts[0][p] + y[p] * shifts[1][p] + back[p] - ahead[p]);
    let [xx, xy, yy, x_rest, y_rest] = [(&x, &x), (&x, &y), (&y, &y), (&x, &rest), (&y, &rest)]
        .map(|(a, b)| Picture::from_fn(size, |pixel| a[pixel] * b[pixel]).blurred([WINDOW, WINDOW, 0.0]));
    let usual = shifts.map(|shifts| shifts.blurred([WINDOW, WINDOW, 0.0]));
    let solve = |pixel: usize, axis: usize| {
        // Nothing shows a shift along an edge, so that part of it is damped in proportion, and fades.
        let damping = FAINT_SLOPE * FAINT_SLOPE + 0.03 * (xx[pixel] + yy[pixel]);
        let (a, b, c) = (xx[pixel] + damping, xy[pixel], yy[pixel] + damping);
        let (u, v) = (x_rest[pixel] + 0.9 * damping * usual[0][pixel], y_rest[pixel] + 0.9 * damping * usual[1][pixel]);
        (Point::new(c * u - b * v, a * v - b * u, 0.0) / (a * c - b * b)).cap_magnitude(longest)[axis]
    };
    [0, 1].map(|axis| Picture::from_fn(size, |pixel| solve(pixel, axis)).blurred([1.0, 1.0, 0.0]))
}
