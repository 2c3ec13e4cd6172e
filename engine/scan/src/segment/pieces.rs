//! Drops specks, fills cavities, and joins what is left with struts.

use osteon_model::BadInput;
use osteon_settings::{Keep, ScanSettings};

use super::{Edit, lattice::Lattice, struts};
use crate::{
    outcome::{Count, Struts},
    voxels::{Components, FULL_DEPTH, Mask, Point, Raster},
};

/// In mm³. A smaller piece that lies far from the rest is a calcification, such as the pineal gland's, and not bone.
const LARGEST_STRAY: f64 = 1000.0;
/// Far is this many times the side of a cube of its volume.
const STRAY_DISTANCE: f64 = 2.0;
/// In mm³. A piece gets one strut, and another for each of these that it is over.
const HEAVY: [f64; 2] = [5_000.0, 20_000.0];
/// In mm, between the struts of one piece.
const STRUTS_APART: f64 = 20.0;
/// With more pieces than this the selection is noise, and struts would make a thicket of it.
const MOST_PIECES: usize = 2000;

pub(super) struct Solid {
    pub(super) depths: Raster<i8>,
    pub(super) edits: Raster<Edit>,
    /// The voxels that are within the scan and the crop.
    pub(super) is_held: Mask,
    pub(super) lattice: Lattice,
}

impl Solid {
    /// Gives the pieces that were dropped, and the struts. `strut` is their diameter in the scan's mm.
    pub(super) fn keep_and_join(&mut self, settings: &ScanSettings, strut: f64) -> Result<(Count, Struts), BadInput> {
        let (pieces, lattice) = (Components::of(self.depths.size, |voxel| self.depths[voxel] > 0), &self.lattice);
        let volume = |piece: usize| lattice.mm3(pieces.sizes[piece]);
        let mut kept: Vec<usize> = (0..pieces.sizes.len()).collect();
        kept.sort_by_key(|&piece| std::cmp::Reverse(pieces.sizes[piece]));
        let largest = kept.first().map_or(0.0, |&piece| volume(piece));
        match settings.keep {
            Keep::All => {}
            Keep::Largest => kept.truncate(1),
            Keep::AtLeast(least) => kept.retain(|&piece| volume(piece) >= least),
        }
        if kept.is_empty() {
            return Err(crate::surface::nothing_kept(largest));
        }
        let (mut rods, radius) = (Vec::new(), lattice.voxels(strut / 2.0).max(1.0));
        if strut > 0.0 && kept.len() > MOST_PIECES {
            let message = format!(
                "{} loose pieces are too many to join with struts; raise scan.keep or scan.threshold",
                kept.len()
            );
            return Err(BadInput::new("bad_selection", message));
        } else if strut > 0.0 && kept.len() > 1 {
            let length = |rod: &[Point; 2]| f64::from((rod[1] - rod[0]).norm()) * lattice.step;
            let is_stray = |link: &struts::Link| {
                let is_small = volume(link.piece) < LARGEST_STRAY.min(0.01 * largest);
                settings.keep != Keep::All
                    && is_small
                    && length(&link.rods[0]) > STRAY_DISTANCE * libm::cbrt(volume(link.piece))
            };
            // A strut along a cut face would lose half its thickness.
            let has_room = |at: Point| {
                let offsets = [Point::x(), Point::y(), Point::z()].map(|axis| axis * (radius + 1.0));
                offsets.iter().all(|offset| {
                    [at + offset, at - offset].iter().all(|&near| self.is_held[self.is_held.nearest(near)])
                })
            };
            let anchors = struts::anchors(&self.depths, &pieces, &kept, has_room);
            let links = struts::link(anchors, kept[0], lattice.voxels(STRUTS_APART), |link| !is_stray(link));
            kept.truncate(1);
            for link in links {
                let count = 1 + HEAVY.iter().filter(|&&heavy| volume(link.piece) > heavy).count();
                rods.extend(link.rods.into_iter().take(count));
                kept.push(link.piece);
            }
        }
        let mut is_dropped = vec![true; pieces.sizes.len()];
        kept.iter().for_each(|&piece| is_dropped[piece] = false);
        let mut dropped = Count { count: pieces.sizes.len() - kept.len(), mm3: 0.0 };
        for voxel in pieces.voxels_of(|piece| is_dropped[piece]) {
            (self.depths[voxel], self.edits[voxel]) = (-FULL_DEPTH, Edit::Dropped);
            dropped.mm3 += lattice.mm3(1);
        }
        for &rod in &rods {
            struts::add_rod(&mut self.depths, rod, radius, |voxel| self.edits[voxel] = Edit::Strut);
        }
        Ok((dropped, Struts { count: rods.len(), pieces: kept.len() }))
    }

    /// Gives the cavities that were filled.
    pub(super) fn fill_cavities(&mut self, settings: &ScanSettings) -> Count {
        let spaces = Components::of(self.depths.size, |voxel| self.depths[voxel] < 0);
        // The lattice overruns the scan, so the outside is one space, which has the first voxel.
        let is_filled = |space: usize| {
            let is_small =
                matches!(settings.keep, Keep::AtLeast(least) if self.lattice.mm3(spaces.sizes[space]) < least);
            space > 0 && (settings.fill_cavities || is_small)
        };
        let mut filled = Count { count: (0..spaces.sizes.len()).filter(|&space| is_filled(space)).count(), mm3: 0.0 };
        for voxel in spaces.voxels_of(is_filled) {
            let edit = if self.edits[voxel] == Edit::Trimmed { Edit::Kept } else { Edit::Filled };
            (self.depths[voxel], self.edits[voxel]) = (FULL_DEPTH, edit);
            filled.mm3 += self.lattice.mm3(1);
        }
        filled
    }
}
