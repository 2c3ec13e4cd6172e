//! The triangles in one cube, worked out by following the surface round the cube's faces.
//!
//! Corner `c` is at x = c & 1, y = c & 2, z = c & 4. What the surface does on a face depends only on that face's four
//! values, so neighbouring cubes always agree and the whole is closed.

use std::sync::OnceLock;

/// Anticlockwise as seen from outside.
const FACES: [[u8; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// From a corner along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub corner: u8,
    pub axis: u8,
}

/// `case` has a bit for each solid corner.
pub fn triangles(case: u8, value: impl Fn(u8) -> f32) -> &'static [[Edge; 3]] {
    static TABLE: [OnceLock<Vec<[Edge; 3]>>; 256 << 6] = [const { OnceLock::new() }; 256 << 6];
    let mut joined = 0_u8;
    for (face, corners) in FACES.iter().enumerate() {
        let [a, b, c, d] = corners.map(|corner| case >> corner & 1);
        if a == c && b == d && a != b {
            // Solid corners across a diagonal are joined if the bilinear saddle between them is solid too.
            let [first, second] = [0, 1].map(|start| value(corners[start]) * value(corners[start + 2]));
            joined |= u8::from(if a == 1 { first > second } else { second > first }) << face;
        }
    }
    TABLE[usize::from(case) << 6 | usize::from(joined)].get_or_init(|| trace(case, joined))
}

fn trace(case: u8, joined: u8) -> Vec<[Edge; 3]> {
    let is_solid = |corner: u8| case >> corner & 1 == 1;
    let mut links = Vec::new();
    for (face, corners) in FACES.iter().enumerate() {
        let side = |index: usize| (corners[index % 4], corners[(index + 1) % 4]);
        let edge = |(a, b): (u8, u8)| Edge { corner: a.min(b), axis: (a ^ b).trailing_zeros() as u8 };
        for entry in (0..4).filter(|&index| !is_solid(side(index).0) && is_solid(side(index).1)) {
            let onwards = if joined >> face & 1 == 0 { [1, 2, 3] } else { [3, 2, 1] };
            let exit =
                onwards.map(|step| side(entry + step)).into_iter().find(|&(from, to)| is_solid(from) && !is_solid(to));
            links.push((edge(side(entry)), edge(exit.expect("what is entered is left"))));
        }
    }
    let mut triangles = Vec::new();
    while let Some((first, mut next)) = links.pop() {
        let mut ring = vec![first];
        while let Some(index) = links.iter().position(|link| link.0 == next) {
            ring.push(next);
            next = links.remove(index).1;
        }
        // A diagonal that lies in a face of the cube could coincide with the next cube's.
        let flat_diagonals = |apex: &usize| {
            (2..ring.len() - 1).filter(|step| share_a_face(ring[*apex], ring[(apex + step) % ring.len()])).count()
        };
        let apex = (0..ring.len()).min_by_key(flat_diagonals).unwrap_or(0);
        ring.rotate_left(apex);
        triangles.extend(ring[1..].windows(2).map(|pair| [ring[0], pair[0], pair[1]]));
    }
    triangles
}

fn share_a_face(a: Edge, b: Edge) -> bool {
    (0..3).any(|axis| axis != a.axis && axis != b.axis && (a.corner ^ b.corner) >> axis & 1 == 0)
}
