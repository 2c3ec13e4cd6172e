//! The shape of each connected thing in a scan, and how much of it lies bare.

use super::survey::{Beyond, Survey};
use crate::voxels::Components;

/// A table has air on at least one whole side. A rib has a lung on under a third of it.
const LEAST_BARE: f64 = 0.4;
/// A sheet is at least this many times as wide as it is thick.
const SHEET_RATIO: f64 = 5.0;
/// In mm.
const THICKEST_CABLE: f64 = 8.0;

#[derive(Clone)]
pub(super) struct Part {
    pub(super) mm3: f64,
    /// The area of its voxels' faces that look along each axis.
    faces: [f64; 3],
    /// The corners of its box, in mm.
    low: [f64; 3],
    high: [f64; 3],
    /// How many of the faces within slices have outside air beyond them, and how many flesh.
    bare: u64,
    covered: u64,
    /// Whether it reaches the first slice, the last, and a side of the scan.
    reaches: [bool; 3],
    /// The width and the length of the whole scan.
    scan: [f64; 2],
}

impl Part {
    pub(super) fn all(survey: &Survey, is_set: impl Fn(usize) -> bool + Sync) -> (Components, Vec<Self>) {
        let (size, strides) = (survey.flags.size, survey.flags.strides());
        let components = Components::of(size, &is_set);
        let [across, down] = survey.pixel.map(f64::from);
        let empty = Self {
            mm3: 0.0,
            faces: [0.0; 3],
            low: [f64::MAX; 3],
            high: [f64::MIN; 3],
            bare: 0,
            covered: 0,
            reaches: [false; 3],
            scan: [size[0] as f64 * across, survey.widths.iter().sum()],
        };
        let mut parts = vec![empty; components.sizes.len()];
        for run in &components.runs {
            let (part, [first, y, z]) = (&mut parts[run.component as usize], survey.flags.place_of(run.first as usize));
            let (end, voxel_mm) = (first + run.length as usize, [across, down, survey.widths[z]]);
            let low = [first as f64 * across, y as f64 * down, survey.depths[z] - voxel_mm[2] / 2.0];
            let high = [end as f64 * across, low[1] + down, low[2] + voxel_mm[2]];
            part.low = [0, 1, 2].map(|axis| part.low[axis].min(low[axis]));
            part.high = [0, 1, 2].map(|axis| part.high[axis].max(high[axis]));
            part.mm3 += f64::from(run.length) * survey.voxel_mm3(z);
            part.reaches[0] |= z == 0;
            part.reaches[1] |= z + 1 == size[2];
            part.reaches[2] |= first == 0 || end == size[0] || y == 0 || y + 1 == size[1];
            for (x, voxel) in (first..).zip(run.voxels()) {
                let place = [x, y, z];
                for (axis, sign) in [(0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1)] {
                    let is_within = place[axis].wrapping_add_signed(sign) < size[axis];
                    if !is_within || is_set(voxel.wrapping_add_signed(sign * strides[axis] as isize)) {
                        continue;
                    }
                    part.faces[axis] += survey.voxel_mm3(z) / voxel_mm[axis];
                    let beyond = if axis < 2 { survey.beyond(place, axis, sign) } else { Beyond::Other };
                    part.bare += u64::from(beyond == Beyond::OutsideAir);
                    part.covered += u64::from(beyond == Beyond::Flesh);
                }
            }
        }
        (components, parts)
    }

    pub(super) fn is_bare(&self) -> bool {
        self.bare as f64 > LEAST_BARE * (self.bare + self.covered) as f64
    }

    /// Flesh lies on about one whole side of it.
    pub(super) fn is_lined(&self) -> bool {
        self.covered as f64 > LEAST_BARE * (self.bare + self.covered) as f64
    }

    /// It runs out of an end of the scan, a long way along it, and hardly changes from slice to slice.
    pub(super) fn is_straight(&self) -> bool {
        let is_long = self.extent(2) >= (0.8 * self.scan[1]).min(60.0);
        (self.reaches[0] || self.reaches[1]) && is_long && self.faces[2] < 0.2 * self.area()
    }

    /// A straight sheet, or a straight block that is about as wide as the scan. A shaft's wall and a band of a vault are
    /// sheets too, but closed into a ring. The shell of a table may be closed, but is then flat.
    pub(super) fn is_table(&self) -> bool {
        let (width, height) = (self.extent(0).max(self.extent(1)), self.extent(0).min(self.extent(1)));
        let crossings = |axis: usize| self.faces[axis] / (self.extent(1 - axis) * self.extent(2));
        let is_ring = crossings(0) > 3.0 && crossings(1) > 3.0 && height > 0.35 * width;
        let is_block = self.extent(0) > 0.8 * self.scan[0] && self.extent(1) < 0.4 * self.extent(0);
        self.is_straight() && (is_block || (width > SHEET_RATIO * self.thickness() && !is_ring))
    }

    /// A long wire that leaves the scan.
    pub(super) fn is_cable(&self) -> bool {
        let radius = self.thickness();
        let wire_length = self.mm3 / (std::f64::consts::PI * radius * radius);
        let is_wire = 2.0 * radius < THICKEST_CABLE && wire_length < 3.0 * self.length();
        self.reaches.contains(&true) && is_wire && self.length() > 30.0 * radius.max(1.0)
    }

    /// The diagonal of its box.
    pub(super) fn length(&self) -> f64 {
        (0..3).map(|axis| self.extent(axis) * self.extent(axis)).sum::<f64>().sqrt()
    }

    fn extent(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    fn area(&self) -> f64 {
        self.faces.iter().sum()
    }

    /// Of a sheet. For a wire it is the radius.
    fn thickness(&self) -> f64 {
        2.0 * self.mm3 / self.area()
    }
}
