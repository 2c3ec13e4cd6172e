//! 3MF wants exactly two triangles on every edge, so solids that touch along an edge each need their own vertices there.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::{Mesh, Sets};

/// The same surface, with a vertex for each fan of triangles round a point, and none that is unused.
///
/// A corner is numbered three times its triangle plus its place in it, and stands for the edge that leaves it too.
pub(super) fn separated(mesh: &Mesh) -> Mesh {
    let vertex_at = mesh.triangles.as_flattened();
    let ends = |corner: u32| [corner, next(corner)].map(|corner| vertex_at[corner as usize]);
    let undirected = |corner: u32| {
        let [from, to] = ends(corner);
        [from.min(to), from.max(to)]
    };
    let mut edges: Vec<([u32; 2], u32)> = (0..vertex_at.len() as u32).map(|at| (undirected(at), at)).collect();
    edges.par_sort_unstable();

    let (mut fans, mut crowded) = (Sets::new(vertex_at.len()), Vec::new());
    for alike in edges.chunk_by(|a, b| a.0 == b.0) {
        let pairs = match *alike {
            [(_, first), (_, second)] if ends(first) != ends(second) => &[[first, second]][..],
            _ => {
                let start = crowded.len();
                crowded.extend(wedges(mesh, alike));
                &crowded[start..]
            }
        };
        for &[first, second] in pairs {
            fans.join([first, next(second)]);
            fans.join([next(first), second]);
        }
    }

    let (mut parted, mut numbers) = (Mesh::default(), Vec::with_capacity(vertex_at.len()));
    for (corner, &vertex) in (0..).zip(vertex_at) {
        let first_of_fan = fans.root(corner);
        if first_of_fan == corner {
            numbers.push(parted.vertices.len() as u32);
            parted.vertices.push(mesh.vertices[vertex as usize]);
        } else {
            numbers.push(numbers[first_of_fan as usize]);
        }
    }
    parted.triangles = numbers.as_chunks().0.to_vec();
    split_repeated_edges(&mut parted, &numbers, &crowded);
    parted
}

fn next(corner: u32) -> u32 {
    corner - corner % 3 + (corner + 1) % 3
}

/// Pairs the triangles round one edge, so that each pair has material between its two.
///
/// Turning anticlockwise about the edge, a triangle that runs against it opens a wedge, and one that runs with it
/// closes one. Where two lie face to face, the one that closes comes first.
fn wedges(mesh: &Mesh, alike: &[([u32; 2], u32)]) -> Vec<[u32; 2]> {
    let vertex_at = |corner: u32| mesh.triangles.as_flattened()[corner as usize];
    let [from, to] = alike[0].0.map(|vertex| mesh.vertices[vertex as usize]);
    let wing = |corner: u32| mesh.vertices[vertex_at(next(next(corner))) as usize] - from;
    let axis = (to - from).normalize();
    let left = axis.cross(&wing(alike[0].1));
    let ahead = left.cross(&axis);
    let place = |&([start, _], corner): &([u32; 2], u32)| {
        let angle = libm::atan2(wing(corner).dot(&left) + 0.0, wing(corner).dot(&ahead));
        (angle, vertex_at(corner) != start, corner)
    };
    let mut round: Vec<(f64, bool, u32)> = alike.iter().map(place).collect();
    round.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    let (mut pairs, mut open, mut closed_early) = (Vec::new(), Vec::new(), Vec::new());
    for (_, opens, corner) in round {
        if opens {
            open.push(corner);
        } else if let Some(opener) = open.pop() {
            pairs.push([opener, corner]);
        } else {
            closed_early.push(corner);
        }
    }
    // These wedges lie across the angle at which the turn began.
    pairs.extend(open.into_iter().rev().zip(closed_early).map(<[u32; 2]>::from));
    pairs
}

/// Wedges that are joined round both ends of their edge still share it. All but one get a vertex in its middle.
fn split_repeated_edges(mesh: &mut Mesh, vertex_at: &[u32], wedges: &[[u32; 2]]) {
    let mut seen = HashSet::new();
    // The pieces of each triangle that has been split, since another of its edges may be split too.
    let mut pieces = std::collections::BTreeMap::<usize, Vec<usize>>::new();
    for wedge in wedges {
        let ends = |corner: u32| [corner, next(corner)].map(|corner| vertex_at[corner as usize]);
        let [from, to] = ends(wedge[0]);
        if seen.insert([from.min(to), from.max(to)]) {
            continue;
        }
        let middle = mesh.vertices.len() as u32;
        mesh.vertices.push((mesh.vertices[from as usize] + mesh.vertices[to as usize]) / 2.0);
        for &corner in wedge {
            let ([from, to], whole) = (ends(corner), corner as usize / 3);
            let pieces = pieces.entry(whole).or_insert_with(|| vec![whole]);
            let has_edge = |&piece: &usize| [from, to].iter().all(|end| mesh.triangles[piece].contains(end));
            let Some(piece) = pieces.iter().copied().find(has_edge) else { continue };
            let half = |end: u32| mesh.triangles[piece].map(|vertex| if vertex == end { middle } else { vertex });
            let (first, second) = (half(to), half(from));
            mesh.triangles[piece] = first;
            pieces.push(mesh.triangles.len());
            mesh.triangles.push(second);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;
    use crate::samples::cuboid;

    /// The welded outside of unit cubes at these places must come out manifold, with its volume and so many vertices.
    #[track_caller]
    fn check(cubes: &[[i32; 3]], vertex_count: usize) {
        let mut faces = Vec::new();
        for cube in cubes {
            for corners in cuboid(cube.map(f64::from), cube.map(|low| f64::from(low + 1))).triangles() {
                let outwards = crate::shadows(corners).map(|area| (2.0 * area) as i32);
                let is_covered = cubes.contains(&[0, 1, 2].map(|axis| cube[axis] + outwards[axis]));
                faces.extend((!is_covered).then_some(corners));
            }
        }
        let mesh = separated(&Mesh::weld(faces));
        let mut uses = BTreeMap::new();
        for edge in mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            *uses.entry(edge).or_insert(0) += 1;
        }
        assert!(uses.iter().all(|(&(from, to), &count)| count == 1 && uses.contains_key(&(to, from))));
        assert_eq!(mesh.triangles.as_flattened().iter().collect::<BTreeSet<_>>().len(), mesh.vertices.len());
        assert_eq!(mesh.vertices.len(), vertex_count);
        assert!((mesh.signed_volume() - cubes.len() as f64).abs() < 1e-9);
    }

    #[test]
    fn solids_that_touch_along_an_edge_do_not_share_it() {
        check(&[[0, 0, 0]], 8);
        check(&[[0, 0, 0], [1, 1, 0]], 16);
        check(&[[1, 0, 0], [0, 1, 0]], 16);
    }

    #[test]
    fn an_edge_where_a_solid_touches_itself_is_split() {
        let slabs = [-1, 1].into_iter().flat_map(|z| [[0, 0, z], [1, 0, z], [0, 1, z], [1, 1, z]]);
        check(&slabs.chain([[0, 0, 0], [1, 1, 0]]).collect::<Vec<_>>(), 37);
    }
}
