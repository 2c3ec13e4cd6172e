//! From a body to a closed mesh.

use osteon_model::BadInput;
use rayon::prelude::*;

use crate::{
    body::{Body, Edge, Face, Side},
    face::{self, CHORD_SHARE, Chord, Patch, Precision},
    geometry::{Curve, Station, between, flatten, nearest_on_chord},
    orient,
    problem::{Allowance, Fault},
    sew,
    stitch::{Skin, stitch},
};

/// The widest gap that is sewn, in mm, and as a share of a body's size.
const MOST_GAP_MM: f64 = 0.1;
const MOST_GAP_SHARE: f64 = 0.01;
/// A body that is printed smaller than this, in mm, gets a tolerance that is finer in proportion. Chords cut every
/// convex surface short, which would otherwise take a noticeable share of a small part's volume.
const FULL_TOLERANCE_SIZE_MM: f64 = 50.0;

pub(crate) struct Tessellation {
    pub(crate) skin: Skin,
    pub(crate) widest_gap_mm: f64,
    pub(crate) voids: usize,
}

/// `unit_mm` is the length of the body's unit before `scale`, and `tolerance_mm` holds after it.
pub(crate) fn tessellate(
    mut body: Body,
    unit_mm: f64,
    scale: f64,
    tolerance_mm: f64,
    allowance: &Allowance,
) -> Result<Tessellation, BadInput> {
    let size = body.size();
    if !(size * unit_mm).is_normal() {
        return Err(Fault::NotFinite.of(&body.faces[0].entity));
    }
    for face in &mut body.faces {
        if face.boundary.is_empty() && !face.surface.is_bounded() {
            return Err(Fault::NotFinite.of(&face.entity));
        }
        // Before sewing, which also leaves a face that is narrower than a gap with no boundary.
        if face.distinct_edges().iter().all(|&(_, is_seam)| is_seam) {
            face.side = Side::Whole;
        }
    }
    let tolerance = tolerance_mm * (1.0 / (unit_mm * scale)).min(size / FULL_TOLERANCE_SIZE_MM);
    let most_gap = (MOST_GAP_MM / unit_mm).min(MOST_GAP_SHARE * size);
    let sewn_gap = sew::sew(&mut body, most_gap, allowance)?;
    let precision = Precision { tolerance, most_gap, sewn_gap };
    let mut is_used = vec![false; body.edges.len()];
    body.faces.iter().flat_map(|face| &face.boundary).for_each(|used| is_used[used.edge] = true);
    let follow = |(index, edge): (usize, &Edge)| match is_used[index] {
        true => stations(&edge.curve, index, tolerance, allowance),
        false => Ok(Vec::new()),
    };
    let stations: Vec<_> = body.edges.par_iter().enumerate().map(follow).collect();
    let with_vertices =
        |(index, stations): (usize, Result<Vec<Station>, Fault>)| Ok(chords(&mut body, index, &stations?));
    let chords: Vec<Result<Vec<Chord>, Fault>> = stations.into_iter().enumerate().map(with_vertices).collect();
    let patch = |face: &Face| patch(face, &chords, precision, allowance).map_err(|fault| fault.of(&face.entity));
    // Collected whole, so that the face that is named is the first in the file, and not the first to fail.
    let patches: Vec<Result<Patch, BadInput>> = body.faces.par_iter().map(patch).collect();
    let patches: Vec<Patch> = patches.into_iter().collect::<Result<_, _>>()?;
    let widest_gap = patches.iter().map(|patch| patch.widest_gap).fold(sewn_gap, f64::max);
    let mut skin = stitch(body.vertices, patches);
    let voids = orient::face_outwards(&mut skin, &body.faces, allowance)
        .map_err(|face| body.faces[face].entity.open("does not join its neighbours round a volume"))?;
    if skin.triangles.is_empty() {
        return Err(body.faces[0].entity.open("has no area"));
    }
    Ok(Tessellation { skin, widest_gap_mm: widest_gap * unit_mm, voids })
}

/// Circles that touch would start with chords that lie exactly along each other, and leave no face between them. So
/// each edge's end chords are shortened by a small share, which differs from edge to edge.
fn stations(curve: &Curve, edge: usize, tolerance: f64, allowance: &Allowance) -> Result<Vec<Station>, Fault> {
    let breaks = curve.breaks();
    let mut stations = flatten(|at| curve.point(at), &breaks.all, CHORD_SHARE * tolerance, allowance)?;
    let (last, share) = (stations.len() - 1, 0.001 * (edge as f64 * std::f64::consts::SQRT_2).fract());
    for (inner, end) in [(1, 0), (last - 1, last)].into_iter().filter(|_| last > 2) {
        let parameter = between([stations[inner].parameter, stations[end].parameter], share);
        let point = curve.point(parameter);
        // Not so far as to cut a corner off.
        if nearest_on_chord(&stations[inner].point, [point, stations[2 * inner - end].point]).1 < 0.05 * tolerance {
            stations[inner] = Station { parameter, point };
        }
    }
    Ok(stations)
}

/// Adds the edge's inner points to the body's vertices.
fn chords(body: &mut Body, edge: usize, stations: &[Station]) -> Vec<Chord> {
    let [_, inner @ .., _] = stations else { return Vec::new() };
    let [start, end] = body.edges[edge].ends;
    let inner = inner.iter().map(|station| body.add_vertex(station.point));
    let vertices: Vec<u32> = [start].into_iter().chain(inner).chain([end]).collect();
    let pairs = vertices.windows(2).map(|pair| [pair[0], pair[1]]).filter(|[from, to]| from != to);
    pairs.map(|vertices| Chord { edge, vertices, points: vertices.map(|at| body.vertices[at as usize]) }).collect()
}

fn patch(
    face: &Face,
    chords: &[Result<Vec<Chord>, Fault>],
    precision: Precision,
    allowance: &Allowance,
) -> Result<Patch, Fault> {
    let (mut boundary, mut seam) = (Vec::new(), Vec::new());
    for (used, is_seam) in face.distinct_edges() {
        let chords = chords[used.edge].as_ref().map_err(|fault| *fault)?;
        allowance.spend(chords.len())?;
        if is_seam {
            seam.extend(chords);
        } else if used.is_forward {
            boundary.extend(chords);
        } else {
            let turned = |&Chord { edge, vertices: [a, b], points: [p, q] }: &Chord| Chord {
                edge,
                vertices: [b, a],
                points: [q, p],
            };
            boundary.extend(chords.iter().rev().map(turned));
        }
    }
    if boundary.is_empty() && !face.surface.is_bounded() {
        return Ok(Patch::default());
    }
    face::triangulate(&face.surface, &boundary, &seam, face.side, precision, allowance)
}
