//! From a closed surface back to voxels, keeping where it passes between them.

use rayon::prelude::*;

use super::{Point, Raster};

/// The depth of a voxel that is a whole voxel or more inside.
pub(crate) const FULL_DEPTH: i8 = 127;
/// Corners are rounded to this many places a voxel, so that neighbouring triangles agree exactly on their edge.
const FINENESS: i64 = 1024;

/// Where a line of voxels passes through a triangle.
struct Crossing {
    /// The index of the line's first voxel.
    line: u32,
    along: f32,
    /// The part of the triangle's unit normal that is along the line. It is negative on the way in.
    slant: f32,
}

/// Each voxel's depth below the surface: positive inside, negative outside, and never 0. Inside is wherever the surface
/// winds round at least once, so one that passes through itself gives a sound solid.
pub(crate) fn rasterise(vertices: &[Point], triangles: &[[u32; 3]], size: [usize; 3]) -> Raster<i8> {
    let mut depths = Raster::filled(size, -FULL_DEPTH);
    let strides = depths.strides();
    for axis in 0..3 {
        let cross = |triangles: &[[u32; 3]]| {
            let mut crossings = Vec::new();
            for triangle in triangles {
                add_crossings(triangle.map(|vertex| vertices[vertex as usize]), axis, &depths, &mut crossings);
            }
            crossings
        };
        let mut crossings: Vec<Crossing> = triangles.par_chunks(1 << 14).flat_map_iter(cross).collect();
        if axis == 0 {
            crossings.par_sort_by(|a, b| a.line.cmp(&b.line).then(a.along.total_cmp(&b.along)));
            crossings.chunk_by(|a, b| a.line == b.line).for_each(|line| fill_line(line, &mut depths));
        }
        for Crossing { line, along, slant } in crossings {
            let before = along.floor();
            if before < 0.0 || before as usize + 1 >= size[axis] {
                continue;
            }
            let pair = [0, 1].map(|step| line as usize + (before as usize + step) * strides[axis]);
            if (depths[pair[0]] > 0) == (depths[pair[1]] > 0) {
                continue;
            }
            for (voxel, distance) in pair.into_iter().zip([along - before, before + 1.0 - along]) {
                let depth = as_depth(distance * slant.abs()).abs();
                depths[voxel] = depths[voxel].signum() * depths[voxel].abs().min(depth);
            }
        }
    }
    depths
}

/// A distance in voxels below a surface, as a raster of depths holds it.
pub(crate) fn as_depth(voxels: f32) -> i8 {
    let depth = (voxels.clamp(-1.0, 1.0) * f32::from(FULL_DEPTH)).round_ties_even() as i8;
    if voxels > 0.0 { depth.max(1) } else { depth.min(-1) }
}

fn fill_line(crossings: &[Crossing], depths: &mut Raster<i8>) {
    let mut winding = 0;
    for pair in crossings.windows(2) {
        winding += if pair[0].slant.is_sign_negative() { 1 } else { -1 };
        if winding > 0 {
            let [first, end] = [0, 1].map(|end| (pair[end].along.ceil() as usize).min(depths.size[0]));
            depths.values[pair[0].line as usize..][first..end].fill(FULL_DEPTH);
        }
    }
}

fn add_crossings(corners: [Point; 3], axis: usize, raster: &Raster<i8>, crossings: &mut Vec<Crossing>) {
    let across = [(axis + 1) % 3, (axis + 2) % 3];
    let flat = corners.map(|corner| across.map(|axis| (corner[axis] * FINENESS as f32) as i64));
    let lines = |side: usize| {
        let [a, b, c] = flat.map(|corner| corner[side]);
        let first = (a.min(b).min(c) + FINENESS - 1).div_euclid(FINENESS).max(0);
        first..(a.max(b).max(c).div_euclid(FINENESS) + 1).min(raster.size[across[side]] as i64)
    };
    let mut try_line = |u: i64, v: i64| {
        // Twice the area between the line and the edge opposite a corner. A line on an edge is nudged off it.
        let side = |corner: usize| {
            let ([from_u, from_v], [to_u, to_v]) = (flat[(corner + 1) % 3], flat[(corner + 2) % 3]);
            let area = (to_u - from_u) * (v * FINENESS - from_v) - (to_v - from_v) * (u * FINENESS - from_u);
            (area, (area, from_v - to_v, to_u - from_u) > (0, 0, 0))
        };
        let [(a, is_left), (b, is_left_b), (c, is_left_c)] = [side(0), side(1), side(2)];
        if is_left != is_left_b || is_left != is_left_c || a + b + c == 0 {
            return;
        }
        let rise = |corner: usize| corners[corner][axis] - corners[0][axis];
        let along = corners[0][axis] + (b as f32 * rise(1) + c as f32 * rise(2)) / (a + b + c) as f32;
        let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
        let slant = normal.try_normalize(0.0).map_or(1.0, |normal| normal[axis].abs());
        let strides = raster.strides();
        let line = (u as usize * strides[across[0]] + v as usize * strides[across[1]]) as u32;
        crossings.push(Crossing { line, along, slant: if is_left { slant } else { -slant } });
    };
    lines(0).for_each(|u| lines(1).for_each(|v| try_line(u, v)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_boxes_fill_their_union_and_keep_where_a_face_lies() {
        // Their faces' diagonals pass exactly through lines of voxels.
        let boxes = [([0.5; 3], [4.5; 3]), ([2.5, 0.5, 0.5], [7.25, 4.5, 4.5])];
        let meshes = boxes.map(|(low, high)| osteon_model::samples::cuboid(low, high));
        let corners = meshes.iter().flat_map(|mesh| mesh.triangles()).flatten();
        let vertices: Vec<Point> = corners.map(|corner| corner.map(|along| along as f32).into()).collect();
        let triangles: Vec<[u32; 3]> = (0..24).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
        let depths = rasterise(&vertices, &triangles, [10, 6, 6]);
        assert_eq!(depths.map(|depth| depth > 0).count(), 7 * 4 * 4);
        assert!(depths.sample(Point::new(7.25, 2.0, 2.0)).abs() < 1.0);
    }
}
