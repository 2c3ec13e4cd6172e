//! Faces that have the same three vertices.

use rayon::prelude::*;

use super::{edges, sets::Sets};
use crate::{Mesh, Warning};

pub(super) fn remove(mesh: &mut Mesh) -> Option<Warning> {
    let keyed = |(index, triangle): (usize, &[u32; 3])| {
        let mut vertices = *triangle;
        vertices.sort_unstable();
        let rises = edges::of(triangle).iter().filter(|(from, to)| from < to).count();
        (vertices, index, if rises == 2 { 1 } else { -1_i32 })
    };
    let mut faces: Vec<_> = mesh.triangles.iter().enumerate().map(keyed).collect();
    faces.par_sort_unstable();
    let (mut is_kept, mut two_sided) = (vec![false; faces.len()], Vec::new());
    for copies in faces.chunk_by(|a, b| a.0 == b.0) {
        let sense = copies.iter().map(|copy| copy.2).sum::<i32>().signum();
        match copies.iter().find(|copy| copy.2 == sense) {
            Some(copy) => is_kept[copy.1] = true,
            None => two_sided.push(copies[0].1),
        }
    }
    if is_kept.iter().all(|&kept| kept) {
        return None;
    }
    keep_needed_sides(mesh, &two_sided, &mut is_kept);
    let (was_closed, before) = (edges::are_balanced(mesh), mesh.triangles.clone());
    mesh.keep_triangles(|index| is_kept[index]);
    // Closed shells that overlap may each need the face that they share. Uniting them takes it out.
    if was_closed && two_sided.is_empty() && !edges::are_balanced(mesh) {
        mesh.triangles = before;
        return None;
    }
    let removed = before.len() - mesh.triangles.len();
    Some(Warning::new("duplicate_faces", format!("removed {removed} faces that had the same corners as another")))
}

/// Faces that are there once each way are a wall between two solids, and both go. But one side stays if they fill a
/// gap in the other faces, or stand alone, as in a model that was exported with two sides.
fn keep_needed_sides(mesh: &Mesh, two_sided: &[usize], is_kept: &mut [bool]) {
    if two_sided.is_empty() {
        return;
    }
    let others: Vec<[u32; 3]> =
        mesh.triangles.iter().zip(&*is_kept).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
    let sides = edges::sides(&others);
    let gaps: Vec<[u32; 2]> =
        edges::by_edge(&sides).filter(|edge| edge.len() % 2 == 1).map(|edge| edge[0].ends).collect();
    let mut sheets = Sets::new(mesh.vertices.len());
    two_sided.iter().for_each(|&face| sheets.join(mesh.triangles[face]));
    let mut is_needed = vec![true; mesh.vertices.len()];
    others.iter().flatten().for_each(|&vertex| is_needed[sheets.root(vertex) as usize] = false);
    for (a, b) in two_sided.iter().flat_map(|&face| edges::of(&mesh.triangles[face])) {
        is_needed[sheets.root(a) as usize] |= gaps.binary_search(&[a.min(b), a.max(b)]).is_ok();
    }
    two_sided.iter().for_each(|&face| is_kept[face] = is_needed[sheets.root(mesh.triangles[face][0]) as usize]);
}
