//! Cuts a solid flat where the scan or the crop ends. Until then it is worked on as if it went on, so it is solid there.

use osteon_settings::ScanSettings;
use rayon::prelude::*;

use super::lattice::Lattice;
use crate::{
    frame::{Bounds, Frame},
    voxels::{FULL_DEPTH, Mask, Raster, as_depth, point_at},
};

/// Ends the solid at the scan's outermost voxel centres, and at the crop. Gives the voxels that are within both.
pub(super) fn cut_to_scan(depths: &mut Raster<i8>, lattice: &Lattice, frame: &Frame, settings: &ScanSettings) -> Mask {
    let crop = Bounds::of_crop(settings);
    let ([columns, _, _], mut is_held) = (lattice.size, Mask::filled(lattice.size, true));
    depths.planes_mut().zip(is_held.planes_mut()).for_each(|((z, depths), (_, is_held))| {
        let between = frame.between(lattice.place(point_at([0, 0, z])).z);
        for (y, (depths, is_held)) in depths.chunks_mut(columns).zip(is_held.chunks_mut(columns)).enumerate() {
            let depth = |x: usize| {
                let at = lattice.place(point_at([x, y, z]));
                as_depth(lattice.voxels(frame.depth_within(at, between).min(crop.depth_within(frame.axes * at))))
            };
            // What is held is convex, so only the ends of a row are cut.
            let first = (0..columns).find(|&x| depth(x) == FULL_DEPTH).unwrap_or(columns);
            let end = (first..columns).rfind(|&x| depth(x) == FULL_DEPTH).map_or(first, |last| last + 1);
            for x in (0..first).chain(end..columns) {
                (depths[x], is_held[x]) = (depths[x].min(depth(x)), depth(x) > 0);
            }
        }
    });
    is_held
}
