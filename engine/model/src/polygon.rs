//! Triangles for a loop of points. They always have the loop as their border, even if it is bent or crosses itself.

use manifold_rust::linalg::Vec2;

use crate::Vector;

/// Indices of `corners`, in the same sense as the loop, which has at least three.
pub(crate) fn triangulate(corners: &[Vector]) -> Vec<[usize; 3]> {
    let count = corners.len();
    let fan = || (2..count).map(|last| [0, last - 1, last]);
    let facing = |[a, b, c]: [usize; 3]| (corners[b] - corners[a]).cross(&(corners[c] - corners[a]));
    let normal: Vector = fan().map(facing).sum();
    // A fan whose triangles all face one way covers nothing outside the loop.
    if fan().all(|triangle| facing(triangle).dot(&normal) >= 0.0) {
        return fan().collect();
    }
    if count == 4 {
        return vec![[1, 2, 3], [1, 3, 0]];
    }
    let axis = normal.iamax();
    let flatten = |corner: &Vector| {
        let offset = corner - corners[0];
        Vec2::new(offset[(axis + 1) % 3] * normal[axis].signum(), offset[(axis + 2) % 3])
    };
    let outline = vec![corners.iter().map(flatten).collect()];
    // A negative tolerance asks for one that suits the loop's size.
    match std::panic::catch_unwind(|| manifold_rust::polygon::triangulate(&outline, -1.0, false)) {
        Ok(ears) if ears.len() == count - 2 => {
            ears.iter().map(|ear| [ear.x, ear.y, ear.z].map(|i| i as usize)).collect()
        }
        // What a fan covers outside the loop it covers once each way, which adds no volume.
        _ => fan().collect(),
    }
}

/// The triangles of least area, as a soap film would span the loop (Barequet and Sharir).
pub(crate) fn span(corners: &[Vector]) -> Vec<[usize; 3]> {
    /// The search takes cubic time.
    const MOST_CORNERS: usize = 120;
    let count = corners.len();
    if count > MOST_CORNERS {
        return triangulate(corners);
    }
    // For the corners from one to another: twice the least area, and the third corner of the triangle on their chord.
    let mut best = vec![(0.0, 0); count * count];
    for (from, to) in (2..count).flat_map(|gap| (0..count - gap).map(move |from| (from, from + gap))) {
        let through = |middle: usize| {
            let area = (corners[middle] - corners[from]).cross(&(corners[to] - corners[from])).norm();
            (best[from * count + middle].0 + best[middle * count + to].0 + area, middle)
        };
        best[from * count + to] =
            (from + 2..to).map(through).fold(through(from + 1), |a, b| if b.0 < a.0 { b } else { a });
    }
    let (mut triangles, mut chords) = (Vec::new(), vec![(0, count - 1)]);
    while let Some((from, to)) = chords.pop() {
        if to - from >= 2 {
            let middle = best[from * count + to].1;
            triangles.push([from, middle, to]);
            chords.extend([(from, middle), (middle, to)]);
        }
    }
    triangles
}
