//! Which side of each patch is outside, from what can be seen from it.
//!
//! A side that sees the sky is outside. Two sides that see each other face the same space, so they are alike, and the
//! two sides of a patch usually differ. Votes by these rules spread inwards, to canals and cavities. Nothing is passed
//! along the surface, where one sharp edge or thin wall would turn all that lies beyond it.

use std::f64::consts::TAU;

use osteon_model::Vector;
use rayon::prelude::*;

use crate::{
    patches::{NEIGHBOURS, Patch, tangents},
    tree::Tree,
};

/// From each side.
const RAYS: usize = 6;
const ROUNDS: usize = 40;
/// In spacings. A patch that is less far above another is a noisy part of the same surface.
const BLIND_HEIGHT: f64 = 0.7;
/// How much a side's view counts against the other side. Under 1, so that both sides of a sheet can be outside.
const OPPOSITION: f64 = 0.6;
const SKY: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outside {
    /// Where the normal points.
    Front,
    Back,
    /// A sheet, or a wall that is thinner than the points' spacing.
    Both,
    /// Buried in the solid, or in doubt.
    Neither,
}

pub(crate) fn find(patches: &[Patch]) -> Vec<Outside> {
    let tree = Tree::new(patches.iter().map(|patch| patch.centre), |index| {
        patches[index].normal.map(|part| patches[index].radius * (1.0 - part * part).max(1e-6).sqrt())
    });
    let seen: Vec<_> = (0..patches.len()).into_par_iter().map(|index| look(index, patches, &tree)).collect();
    // For each patch's front and back: from −1 if all that it sees is inside, to 1 if all is outside.
    let mut views = vec![[0.0; 2]; patches.len()];
    for _ in 0..ROUNDS {
        let belief = |&side: &u32| {
            let Some(view) = views.get(side as usize / 2) else { return 1.0 };
            f64::clamp(3.0 * (view[side as usize % 2] - OPPOSITION * view[1 - side as usize % 2]), -1.0, 1.0)
        };
        let view = |sides: [u32; RAYS]| sides.iter().map(belief).sum::<f64>() / RAYS as f64;
        views = seen.par_iter().map(|sides| sides.map(view)).collect();
    }
    let is_sheet = |index: usize| views[index].iter().all(|&view| view > 0.3);
    let outside = |(index, patch): (usize, &Patch)| {
        let sheets_near = patch.neighbours.iter().filter(|&&other| is_sheet(other as usize)).count();
        match views[index][0] - views[index][1] {
            _ if is_sheet(index) && 3 * sheets_near > NEIGHBOURS => Outside::Both,
            0.7.. => Outside::Front,
            ..-0.7 => Outside::Back,
            _ => Outside::Neither,
        }
    };
    patches.iter().enumerate().map(outside).collect()
}

/// What the rays from a patch's front and back meet: the sky, or twice a patch's index, plus one for its back.
fn look(index: usize, patches: &[Patch], tree: &Tree) -> [[u32; RAYS]; 2] {
    /// In turns. It spreads the rays of a patch, and of its neighbours, evenly.
    const GOLDEN_ANGLE: f64 = 0.381_966_011_250_105;
    let Patch { centre, normal, spacing, .. } = &patches[index];
    let [across, along] = tangents(normal);
    [1.0, -1.0].map(|side| {
        std::array::from_fn(|ray| {
            let (sine, cosine) = libm::sincos(TAU * (GOLDEN_ANGLE * (index * RAYS + ray) as f64).fract());
            // Up to 50° from the normal. Each unit along the ray rises by one above the patch.
            let slope = 1.2 * ((ray as f64 + 0.5) / RAYS as f64).sqrt();
            let direction = normal * side + (across * cosine + along * sine) * slope;
            first_met(&(centre + direction * (BLIND_HEIGHT * spacing)), &direction, patches, tree)
        })
    })
}

fn first_met(from: &Vector, direction: &Vector, patches: &[Patch], tree: &Tree) -> u32 {
    let (inverse, mut met) = (direction.map(f64::recip), SKY);
    let meet = |centre: &Vector, index: usize, limit: &mut f64| {
        let Patch { normal, radius, .. } = &patches[index];
        let (offset, facing) = (centre - from, normal.dot(direction));
        let along = offset.dot(normal) / facing;
        if along > 0.0 && along < *limit && (direction * along - offset).norm_squared() < radius * radius {
            (*limit, met) = (along, 2 * index as u32 + u32::from(facing > 0.0));
        }
    };
    tree.search(f64::INFINITY, |node| node.entry(from, &inverse), meet);
    met
}
