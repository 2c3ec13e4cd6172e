//! Thickens what is too thin to print, evenly on both sides.

use super::{image::Image, net::Net};
use crate::voxels::Mask;

/// Between the samples along a normal, in voxels.
const STEP: f32 = 0.4;

/// Moves each vertex out until it is `wall / 2` voxels from the middle of `solid`, which the surface was made from. That
/// may be swollen by the image's blur on both sides.
pub(super) fn thicken(net: &mut Net, solid: &Mask, image: &Image, wall: f32) {
    let normals = net.normals(3);
    let shortfall = |vertex: usize| {
        let (at, normal) = (net.vertices[vertex], normals[vertex]);
        let reach = wall + 2.0 * image.blur(at.z as usize, normal);
        let is_solid = |along: f32| solid.sample(at + normal * along) > 0.5;
        let Some(start) = [0.0, -0.5, -1.0, 0.5].into_iter().find(|&along| is_solid(along)) else { return 0.0 };
        // Most of a bone is far thicker than a wall.
        if (1..=reach as usize).all(|depth| solid[solid.nearest(at + normal * (start - depth as f32))]) {
            return 0.0;
        }
        let exit = |sign: f32| {
            let steps = (1..=(reach / STEP) as usize).map(|count| start + sign * STEP * count as f32);
            steps.into_iter().find(|&along| !is_solid(along)).map(|along| along - sign * STEP / 2.0)
        };
        let middle = exit(-1.0).and_then(|back| Some((back + exit(1.0)?) / 2.0));
        middle.map_or(0.0, |middle| (middle + wall / 2.0).clamp(0.0, wall))
    };
    let shortfalls = net.diffused(net.each(shortfall), 2);
    net.push(&normals, |vertex| shortfalls[vertex]);
}
