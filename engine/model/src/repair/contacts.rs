//! Which shells cross or touch each other.

use rayon::prelude::*;

use super::{
    box_tree::{Bounds, BoxTree},
    shells::Shell,
};
use crate::{Mesh, Vector};

/// A triangle is not followed further than this many other shells, so that a heap of them does not take quadratic time.
/// An overlap that is missed this way still shows in the columns.
const MOST_SHELLS: usize = 32;

/// Pairs of indices, in order.
pub(super) fn pairs(mesh: &Mesh, shells: &[Shell]) -> Vec<[u32; 2]> {
    let corners = |triangle: u32| mesh.corners(&mesh.triangles[triangle as usize]);
    // The shell with the most triangles often has nearly all, and need only ask.
    let biggest = (0..shells.len()).max_by_key(|&index| shells[index].triangles.len()).unwrap_or(0) as u32;
    let entries = |(number, shell): (u32, &Shell)| -> Vec<_> {
        shell.triangles.iter().map(|&triangle| (Bounds::of(corners(triangle)), (number, triangle))).collect()
    };
    let tree = BoxTree::new((0..).zip(shells).filter(|(number, _)| *number != biggest).flat_map(entries).collect());
    let touched_by = |number: u32, triangle: u32| {
        let (own, mut found) = (corners(triangle), Vec::new());
        tree.search(&Bounds::of(own), |&(other, other_triangle)| {
            let is_new = other != number && (number == biggest || other > number) && !found.contains(&[number, other]);
            found.extend((is_new && triangles_meet(&own, &corners(other_triangle))).then_some([number, other]));
            found.len() < MOST_SHELLS
        });
        found
    };
    let of_shell = |number: usize| {
        shells[number].triangles.par_iter().flat_map_iter(move |&triangle| touched_by(number as u32, triangle))
    };
    let mut pairs: Vec<[u32; 2]> = (0..shells.len()).into_par_iter().flat_map(of_shell).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// They do unless their shadows are apart on some axis: a normal, the product of an edge of each, or for triangles in
/// one plane an edge's normal in it.
fn triangles_meet(first: &[Vector; 3], second: &[Vector; 3]) -> bool {
    let [first, second] = [first, second].map(|corners| corners.map(|corner| corner - first[0]));
    let [first_edges, second_edges] = [first, second].map(|[a, b, c]| [b - a, c - b, a - c]);
    let normals = [first_edges, second_edges].map(|edges| edges[0].cross(&edges[1]));
    let separates = |axis: Vector| {
        let [a, b] = [first, second].map(|corners| Vector::from(corners.map(|corner| corner.dot(&axis))));
        a.max() < b.min() || b.max() < a.min()
    };
    let across = first_edges.iter().flat_map(|a| second_edges.iter().map(|b| a.cross(b)));
    let in_plane = [first_edges, second_edges]
        .into_iter()
        .zip(normals)
        .flat_map(|(edges, normal)| edges.map(|edge| edge.cross(&normal)));
    !normals.into_iter().chain(across).chain(in_plane).any(separates)
}
