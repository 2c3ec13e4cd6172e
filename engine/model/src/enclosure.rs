//! How well each place round a model can be reached from outside it.

use crate::Vector;

/// Voxels are at least this large, in the triangles' units, and there are at most this many along the longest side.
const FINEST: f64 = 1.0;
const MOST_ACROSS: f64 = 96.0;
/// The directions to a voxel's neighbours.
const DIRECTIONS: u8 = 26;
/// No pliers reach what is seen in no more directions than this.
const HIDDEN_DIRECTIONS: u8 = 1;

/// For each voxel, in how many of 26 directions a straight line leaves the model without meeting it.
#[doc(hidden)]
pub struct Enclosure {
    origin: Vector,
    voxel: f64,
    size: [usize; 3],
    open: Vec<u8>,
}

impl Enclosure {
    /// `bounds` are the lowest and the highest corner of a box round the triangles, in mm.
    pub fn new(triangles: impl Iterator<Item = [Vector; 3]>, [low, high]: [Vector; 2]) -> Self {
        let voxel = FINEST.max((high - low).max() / MOST_ACROSS);
        // The outermost voxels are empty.
        let size = ((high - low) / voxel).map(|voxels| voxels as usize + 4).into();
        let mut this = Self { origin: low.add_scalar(-1.5 * voxel), voxel, size, open: Vec::new() };
        let mut is_surface = vec![false; size.iter().product()];
        triangles.for_each(|triangle| this.mark(triangle, &mut is_surface));
        this.open = vec![0; is_surface.len()];
        this.look_onwards(&is_surface);
        // Reversing all three axes turns the other half of the directions into the first.
        is_surface.reverse();
        this.open.reverse();
        this.look_onwards(&is_surface);
        this.open.reverse();
        this
    }

    pub(crate) fn voxel(&self) -> f64 {
        self.voxel
    }

    /// From 0 where it is sealed in, to 1 where nothing is in the way.
    pub fn openness(&self, point: Vector) -> f64 {
        f64::from(self.directions(point)) / f64::from(DIRECTIONS)
    }

    pub fn is_hidden(&self, point: Vector) -> bool {
        self.directions(point) <= HIDDEN_DIRECTIONS
    }

    fn directions(&self, point: Vector) -> u8 {
        self.index(point).map_or(DIRECTIONS, |voxel| self.open[voxel])
    }

    /// `None` in the outermost voxels, and beyond them.
    #[inline]
    fn index(&self, point: Vector) -> Option<usize> {
        let place = (point - self.origin) * (1.0 / self.voxel);
        let along = |axis: usize| Some(place[axis] as usize).filter(|&at| at >= 1 && at + 1 < self.size[axis]);
        Some((along(2)? * self.size[1] + along(1)?) * self.size[0] + along(0)?)
    }

    /// Halves a triangle's longest edge until it is no longer than a voxel.
    fn mark(&self, mut corners: [Vector; 3], is_surface: &mut [bool]) {
        let square = |edge: usize| (corners[edge] - corners[(edge + 1) % 3]).norm_squared();
        let longest = (0..3).max_by(|&a, &b| square(a).total_cmp(&square(b))).unwrap_or(0);
        if square(longest) <= self.voxel * self.voxel {
            corners.into_iter().filter_map(|corner| self.index(corner)).for_each(|voxel| is_surface[voxel] = true);
            return;
        }
        corners.rotate_left(longest);
        let [a, b, c] = corners;
        self.mark([a, (a + b) / 2.0, c], is_surface);
        self.mark([(a + b) / 2.0, b, c], is_surface);
    }

    /// Counts the 13 directions that lead to later voxels. A line is clear if it is clear from the next voxel along it.
    fn look_onwards(&mut self, is_surface: &[bool]) {
        let [columns, rows, planes] = self.size;
        let strides: [usize; 13] = std::array::from_fn(|direction| {
            let step = direction + 14;
            (step / 9 * rows + step / 3 % 3) * columns + step % 3 - (rows + 1) * columns - 1
        });
        let mut clear = vec![u16::MAX; is_surface.len()];
        for row in (1..planes - 1).rev().flat_map(|z| (1..rows - 1).rev().map(move |y| (z * rows + y) * columns)) {
            for voxel in (row + 1..row + columns - 1).rev() {
                let ways = (0..13).fold(0, |ways, bit| ways | (clear[voxel + strides[bit]] & (1 << bit)));
                self.open[voxel] += ways.count_ones() as u8;
                clear[voxel] = if is_surface[voxel] { 0 } else { ways };
            }
        }
    }
}
