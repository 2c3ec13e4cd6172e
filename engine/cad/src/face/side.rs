//! A boundary divides a surface in two. This decides which part is the face.

use spade::{PositionInTriangulation, Triangulation};

use super::{Chord, Precision, layout::Layout};
use crate::{body::Side, geometry::nearest_on_chord, problem::Fault};
use osteon_model::Vector;

/// The colour, as [`Layout::colours`] gives them, of the face's triangles.
pub(super) fn face_colour(
    layout: &Layout,
    side: Side,
    chords: &[Chord],
    seam: &[Chord],
    precision: Precision,
) -> Result<bool, Fault> {
    let (colours, chart) = (layout.colours()?, layout.chart);
    let (mut is_endless, mut has_pole) = ([false; 2], [false; 2]);
    for edge in layout.triangulation.convex_hull() {
        let ([from, to], colour) = (edge.positions(), usize::from(colours[edge.rev().face().index()]));
        let axis = usize::from(from.x != to.x);
        let is_high = [from.x, from.y][axis] > 0.0;
        let is_pole =
            chart.poles.iter().any(|pole| pole.axis == axis && pole.value == layout.frame[axis][usize::from(is_high)]);
        has_pole[colour] |= is_pole;
        is_endless[colour] |= !is_pole && !chart.is_closed[axis];
    }
    let is_in_sliver = |point: &Vector| {
        let is_near =
            |chord: &Chord| nearest_on_chord(point, chord.points).1 <= precision.sewn_gap + precision.tolerance;
        chords.iter().chain(seam).any(is_near) || chords.is_empty() && seam.is_empty()
    };
    match (is_endless, side) {
        ([false, false], Side::Whole) => Ok(false),
        ([true, true], _) | (_, Side::Whole) => Err(Fault::Tangled),
        ([true, false], _) => Ok(true),
        ([false, true], _) => Ok(false),
        // Chords and sewing may have left such a point outside.
        (_, Side::Around(point)) if is_in_sliver(&point) => Ok(smaller(layout, &colours)),
        (_, Side::Around(point)) => around(layout, &colours, &point),
        (_, Side::Left) if chords.is_empty() => Err(Fault::SideUnknown),
        (_, Side::Left) if chart.is_normal_sure => on_the_left(layout, &colours),
        (_, Side::Left) if has_pole[0] != has_pole[1] => Ok(has_pole[0]),
        (_, Side::Left) if !seam.is_empty() => around(layout, &colours, &seam[seam.len() / 2].at(0.5)),
        _ => Err(Fault::SideUnknown),
    }
}

fn smaller(layout: &Layout, colours: &[bool]) -> bool {
    let mut areas = [0.0; 2];
    layout.triangulation.inner_faces().for_each(|face| areas[usize::from(colours[face.index()])] += face.area());
    areas[1] < areas[0]
}

fn around(layout: &Layout, colours: &[bool], point: &Vector) -> Result<bool, Fault> {
    let uv = layout.chart.locate(point, None).0;
    let uv = [0, 1].map(|axis| layout.in_frame(axis, &[uv[axis]]).pop().unwrap_or(layout.frame[axis][0]));
    let edge = match layout.triangulation.locate(layout.position(uv)) {
        PositionInTriangulation::OnFace(triangle) => Some(layout.triangulation.face(triangle).adjacent_edge()),
        PositionInTriangulation::OnEdge(edge) => Some(layout.triangulation.directed_edge(edge)),
        PositionInTriangulation::OnVertex(site) => layout.triangulation.vertex(site).out_edge(),
        _ => None,
    };
    let edge = edge.ok_or(Fault::SideUnknown)?;
    Ok(colours[if edge.is_outer_edge() { edge.rev() } else { edge }.face().index()])
}

/// Nearly all of the boundary, by length, must agree.
fn on_the_left(layout: &Layout, colours: &[bool]) -> Result<bool, Fault> {
    let mut lengths = [0.0; 2];
    for laid in layout.boundary.values().flatten() {
        if let Some(edge) = layout.triangulation.get_edge_from_neighbors(laid.sites[0], laid.sites[1]) {
            let length = (edge.to().data().on_surface - edge.from().data().on_surface).norm();
            lengths[usize::from(colours[edge.face().index()])] += length;
        }
    }
    let is_agreed = lengths[0].min(lengths[1]) <= 0.1 * lengths[0].max(lengths[1]);
    if is_agreed { Ok(lengths[1] > lengths[0]) } else { Err(Fault::SideUnknown) }
}
