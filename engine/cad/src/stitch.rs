//! Joins the patches of a body's faces into one surface.

use std::collections::BTreeMap;

use osteon_model::{Sets, Vector};

use crate::face::{Patch, RimPiece};

/// Points that faces put on a chord are one if they are within this share of its length.
const SAME_SHARE: f64 = 1e-7;

/// Triangles that share vertices, and do not yet face the same way.
pub(crate) struct Skin {
    pub(crate) vertices: Vec<Vector>,
    pub(crate) triangles: Vec<Triangle>,
}

pub(crate) struct Triangle {
    pub(crate) corners: [u32; 3],
    pub(crate) face: usize,
    /// For the side that starts at each corner, the edge of the body that it lies along.
    pub(crate) edges: [Option<usize>; 3],
}

/// `vertices` are those that the chords refer to.
pub(crate) fn stitch(mut vertices: Vec<Vector>, mut patches: Vec<Patch>) -> Skin {
    for patch in &mut patches {
        let first = vertices.len() as u32;
        vertices.append(&mut patch.vertices);
        let rim = patch.rim.iter_mut().flat_map(|piece| &mut piece.vertices);
        patch.triangles.iter_mut().flatten().chain(rim).for_each(|vertex| *vertex += first);
    }
    // For each chord, every point that any face has on it.
    let mut stops = BTreeMap::<[u32; 2], Vec<(f64, u32)>>::new();
    for piece in patches.iter().flat_map(|patch| &patch.rim) {
        let (chord, ends) = in_rising_order(piece);
        stops.entry(chord).or_insert_with(|| vec![(0.0, chord[0]), (1.0, chord[1])]).extend(ends);
    }
    let mut same = Sets::new(vertices.len());
    for stops in stops.values_mut() {
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops
            .windows(2)
            .filter(|pair| pair[1].0 - pair[0].0 <= SAME_SHARE)
            .for_each(|pair| same.join([pair[0].1, pair[1].1]));
    }
    let mut triangles = Vec::new();
    for (face, patch) in patches.iter().enumerate() {
        let (mut splits, mut edges) = (BTreeMap::new(), BTreeMap::new());
        for piece in &patch.rim {
            let (chord, [from, to]) = in_rising_order(piece);
            let rest = &stops[&chord][stops[&chord].partition_point(|stop| stop.0 <= from.0)..];
            let inner = rest.iter().take_while(|stop| stop.0 < to.0);
            let mut run: Vec<u32> =
                [&from].into_iter().chain(inner).chain([&to]).map(|stop| same.root(stop.1)).collect();
            run.dedup();
            for pair in run.windows(2) {
                edges.insert(unordered(pair[0], pair[1]), piece.chord.edge);
                splits.extend(
                    run.last().filter(|&&last| last != pair[1]).map(|&last| (unordered(pair[0], last), pair[1])),
                );
            }
        }
        let mut waiting: Vec<[u32; 3]> =
            patch.triangles.iter().map(|corners| corners.map(|at| same.root(at))).collect();
        while let Some(corners @ [a, b, c]) = waiting.pop() {
            if a == b || b == c || c == a {
                continue;
            }
            let turns = [[a, b, c], [b, c, a], [c, a, b]];
            match turns.into_iter().find_map(|turn| Some((turn, splits.remove(&unordered(turn[0], turn[1]))?))) {
                Some(([from, to, apex], middle)) => waiting.extend([[from, middle, apex], [middle, to, apex]]),
                None => {
                    let edges = turns.map(|turn| edges.get(&unordered(turn[0], turn[1])).copied());
                    triangles.push(Triangle { corners, face, edges });
                }
            }
        }
    }
    Skin { vertices, triangles }
}

/// The chord from its lower vertex to its higher, and the piece's shares and vertices in that direction.
fn in_rising_order(piece: &RimPiece) -> ([u32; 2], [(f64, u32); 2]) {
    let ([from, to], [first, second]) =
        (piece.chord.vertices, [0, 1].map(|end| (piece.shares[end], piece.vertices[end])));
    let ends = if from <= to { [first, second] } else { [second, first].map(|(share, vertex)| (1.0 - share, vertex)) };
    (unordered(from, to), ends)
}

pub(crate) fn unordered(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}
