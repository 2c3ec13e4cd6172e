//! Makes bone solid, by filling the chambers that are marrow, each up to its throats.
//!
//! A chamber is filled only if it is clearly wider than every way out of it. So nothing is added to a hollow, a joint or a
//! crack, as a closing would, and a hole in the cortex is shut at its narrowest. What a chamber holds decides how wide a
//! way out may be, and tells the braincase, the spinal canal and a sinus from marrow.

use osteon_model::Sets;

use super::{
    Subject,
    chambers::{Chamber, Chambers},
    lattice::Lattice,
};
use crate::voxels::{Components, Mask, Raster};

/// In mm³.
const LEAST_WALL: f64 = 300.0;

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Undecided,
    Open,
    Filled,
}

/// Which chambers of one content are filled. Lengths are radii, in mm.
struct Rule {
    largest: f64,
    widest_throat: f64,
    /// The widest throat, as a share of the chamber.
    narrowing: f64,
}

/// `hole` is the width of the widest hole to close, in mm.
pub(super) fn fill(solid: &mut Mask, image: &Raster<i16>, lattice: &Lattice, subject: Subject, hole: f64) {
    // A speck is no wall. One in the middle of a braincase would make that seem as narrow as marrow.
    let (parts, mut walls) = (Components::of(solid.size, |voxel| solid[voxel]), solid.clone());
    let least_wall = LEAST_WALL.min(0.05 * lattice.mm3(parts.sizes.iter().copied().max().unwrap_or(0)));
    parts.voxels_of(|part| lattice.mm3(parts.sizes[part]) < least_wall).for_each(|voxel| walls[voxel] = false);
    let Chambers { of_voxel, mut chambers, throats } = Chambers::round(&walls, image);
    let (mut sets, mut fates) = (Sets::new(chambers.len()), vec![Fate::Undecided; chambers.len()]);
    let [columns, rows, planes] = lattice.size;
    let corners = [[0, 0], [columns - 1, 0], [0, rows - 1], [columns - 1, rows - 1]];
    let corners = corners.map(|[x, y]| of_voxel.index_of([x, y, planes / 2]));
    let has_clear_side = lattice.is_clear[..2].as_flattened().contains(&true);
    for voxel in lattice.clear_sides().chain(corners.into_iter().filter(|_| !has_clear_side)) {
        if !solid[voxel] {
            fates[of_voxel[voxel] as usize] = Fate::Open;
        }
    }
    let is_marrow = |chamber: &Chamber, throat: f32, throat_intensity: i16| {
        let rule = rule(
            subject,
            chamber.intensity(),
            f64::from(chamber.radius) * lattice.step,
            throat_intensity.into(),
            hole / 2.0,
        );
        // Less than half a voxel's difference may be only the lattice's roughness.
        let widest =
            lattice.voxels(rule.widest_throat).min((rule.narrowing as f32 * chamber.radius).min(chamber.radius - 0.5));
        chamber.radius <= lattice.voxels(rule.largest) && throat <= widest
    };
    for throat in throats {
        let [a, b] = throat.chambers.map(|chamber| sets.root(chamber) as usize);
        let is_lesser =
            (fates[a] == Fate::Undecided, chambers[b].radius) >= (fates[b] == Fate::Undecided, chambers[a].radius);
        let (lesser, greater) = if is_lesser { (a, b) } else { (b, a) };
        if a == b || fates[lesser] != Fate::Undecided {
            continue;
        }
        if is_marrow(&chambers[lesser], throat.radius(), throat.intensity) {
            fates[lesser] = Fate::Filled;
        } else if fates[greater] != Fate::Filled || throat.radius() > 0.7 * chambers[lesser].radius {
            sets.join([a as u32, b as u32]);
            (chambers[a.min(b)], fates[a.min(b)]) = (chambers[a].joined(chambers[b]), fates[greater]);
        }
    }
    let is_filled = |chamber: usize| match fates[chamber] {
        Fate::Undecided => is_marrow(&chambers[chamber], 0.0, i16::MIN),
        fate => fate == Fate::Filled,
    };
    let are_filled: Vec<bool> =
        (0..chambers.len() as u32).map(|chamber| is_filled(sets.root(chamber) as usize)).collect();
    solid.update(|voxel, is_solid| is_solid || are_filled[of_voxel[voxel] as usize]);
}

/// Intensities are in Hounsfield units. `radius` is the chamber's, and `hole` the widest hole's.
fn rule(subject: Subject, content: f64, radius: f64, in_throat: f64, hole: f64) -> Rule {
    let (largest, widest_throat, narrowing) = match subject {
        Subject::Body => (f64::MAX, hole, 0.9),
        Subject::DryBone => (12.0, 0.65 * hole, 0.5),
        // Air cells are filled, and a sinus is left.
        Subject::Bone if content < -160.0 => (4.0, 0.65 * hole, 0.7),
        // Denser than muscle, as only spongy bone is.
        Subject::Bone if content > 60.0 => (30.0, 3.0 * hole, 0.75),
        // The throat is cortex that is too faint to have been taken.
        Subject::Bone if in_throat > (content + 25.0).max(60.0) => (15.0, 2.0 * hole, 0.6),
        // Fatty marrow. The sacral canal is fatty too, but has more fat, or fluid, in its throats.
        Subject::Bone if content < -15.0 && in_throat > 25.0 => (30.0, 1.6 * hole, 0.55),
        Subject::Bone if content < -15.0 => (30.0, hole, 0.55),
        // Too narrow for a spinal canal.
        Subject::Bone if radius < 4.5 => (4.5, 1.2 * hole, 0.65),
        // It could be brain, cord or the fluid round them.
        Subject::Bone => (12.0, 0.8 * hole, 0.3),
    };
    Rule { largest, widest_throat, narrowing }
}
