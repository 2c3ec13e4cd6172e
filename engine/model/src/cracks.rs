//! Whether a surface is closed, which it is when every edge is used as often one way as the other.

use std::collections::HashMap;

use crate::{BadInput, Mesh, Vector, mesh::mix};

/// Points closer than this share of the largest coordinate differ only by single-precision rounding.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// An edge that is not balanced.
struct Crack {
    ends: [u32; 2],
    uses: usize,
}

/// Joins corners that an exporter rounded differently in each triangle, and refuses a surface that is still open.
pub(crate) fn close(mesh: &mut Mesh) -> Result<(), BadInput> {
    let before = cracks(mesh);
    if before.is_empty() {
        return Ok(());
    }
    snap(mesh, &before);
    let after = cracks(mesh);
    let open = after.iter().filter(|crack| crack.uses % 2 == 1).count();
    let message = format!(
        "the surface is not closed: {open} edges border a hole or a loose face, and {} join faces that point opposite \
         ways; repair the mesh and try again",
        after.len() - open
    );
    if after.is_empty() { Ok(()) } else { Err(BadInput::new("open_mesh", message)) }
}

fn cracks(mesh: &Mesh) -> Vec<Crack> {
    let edges = || mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let hash = |from: u32, to: u32| mix(mix(u64::from(from) << 32 | u64::from(to)));
    // Balanced edges cancel in this sum, and others do so by a chance of 2⁻⁶⁴. It needs no table of edges.
    if edges().fold(0_u64, |sum, (a, b)| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a))) == 0 {
        return Vec::new();
    }
    let mut uses: Vec<([u32; 2], bool)> = edges().map(|(a, b)| ([a.min(b), a.max(b)], a < b)).collect();
    uses.sort_unstable();
    let unbalanced =
        uses.chunk_by(|a, b| a.0 == b.0).filter(|edge| 2 * edge.iter().filter(|used| used.1).count() != edge.len());
    unbalanced.map(|edge| Crack { ends: edge[0].0, uses: edge.len() }).collect()
}

fn snap(mesh: &mut Mesh, cracks: &[Crack]) {
    let reach = ROUNDING * mesh.vertices.iter().map(|vertex| vertex.amax()).fold(0.0, f64::max);
    let mut anchors: HashMap<[i64; 3], Vector> = HashMap::new();
    for index in cracks.iter().flat_map(|crack| crack.ends) {
        let vertex = &mut mesh.vertices[index as usize];
        let cell: [i64; 3] = vertex.map(|coordinate| (coordinate / reach).floor() as i64).into();
        let mut around = (0..27).map(|n| [cell[0] + n % 3 - 1, cell[1] + n / 3 % 3 - 1, cell[2] + n / 9 - 1]);
        match around.find_map(|cell| anchors.get(&cell).filter(|anchor| (*anchor - *vertex).amax() <= reach)) {
            Some(anchor) => *vertex = *anchor,
            None => _ = anchors.insert(cell, *vertex),
        }
    }
    *mesh = Mesh::weld(mesh.triangles());
}
