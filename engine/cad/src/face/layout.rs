//! The constrained Delaunay triangulation of a face's frame, and which of its triangles are in the face.

use std::collections::BTreeMap;

use osteon_model::{Vector, limits::MAX_CAD_POINTS};
use spade::{
    ConstrainedDelaunayTriangulation, HasPosition, HierarchyHintGenerator, Point2, Triangulation,
    handles::{FixedFaceHandle, FixedVertexHandle, InnerTag},
};

use super::{
    CHORD_SHARE, Chord, Precision,
    chart::{Chart, with},
    outline::{Node, Outline, Piece},
};
use crate::{
    geometry::{Uv, between, clamped, flatten, subdivided},
    problem::{Allowance, Fault},
};

pub(super) type Triangle = FixedFaceHandle<InnerTag>;

pub(super) struct Layout<'a> {
    pub(super) chart: &'a Chart,
    pub(super) frame: [[f64; 2]; 2],
    pub(super) triangulation: ConstrainedDelaunayTriangulation<Site, (), (), (), HierarchyHintGenerator<f64>>,
    /// The pieces of the boundary that lie along each edge, which is known by its ends in rising order.
    pub(super) boundary: BTreeMap<[FixedVertexHandle; 2], Vec<Laid>>,
    /// From parameters to the plane of the triangulation, in which the surface bends about as much each way. So
    /// triangles are long where it is straight.
    scales: [f64; 2],
    pub(super) allowance: &'a Allowance,
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    position: Point2<f64>,
    pub(super) uv: Uv,
    pub(super) on_surface: Vector,
    /// Where the boundary puts it, which may be a little off the surface.
    pub(super) on_boundary: Option<Vector>,
}

/// A piece of the boundary between two sites.
#[derive(Clone, Copy)]
pub(super) struct Laid {
    pub(super) chord: usize,
    pub(super) shares: [f64; 2],
    pub(super) sites: [FixedVertexHandle; 2],
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

impl<'a> Layout<'a> {
    pub(super) fn new(
        chart: &'a Chart,
        outline: &Outline,
        chords: &[Chord],
        precision: Precision,
        allowance: &'a Allowance,
    ) -> Result<Self, Fault> {
        let (triangulation, boundary) = Default::default();
        let mut layout = Self { chart, frame: outline.frame, triangulation, boundary, scales: [1.0; 2], allowance };
        let tolerance = CHORD_SHARE * precision.tolerance;
        if !chart.surface.is_plane() {
            layout.scales = [layout.scale(0, tolerance)?, layout.scale(1, tolerance)?];
            // A unit square of the plane takes about one point, so this need not be found out the slow way.
            let far = layout.position(layout.frame.map(|range| range[1]));
            if far.x * far.y > 2.0 * MAX_CAD_POINTS as f64 {
                return Err(Fault::Spent);
            }
        }
        layout.add_frame(outline, tolerance)?;
        let mut waiting = Vec::new();
        for &Piece { chord, ends } in &outline.pieces {
            let mut site = |end: Node| layout.insert(end.uv, Some(chords[chord].at(end.share)));
            waiting.push(Laid { chord, shares: ends.map(|end| end.share), sites: [site(ends[0])?, site(ends[1])?] });
        }
        let mut crossings_left = 64 + waiting.len();
        while let Some(laid) = waiting.pop() {
            if !layout.lay(laid) {
                crossings_left = crossings_left.checked_sub(1).ok_or(Fault::Tangled)?;
                waiting.extend(layout.split_at_crossing(laid, chords, precision)?);
            }
        }
        Ok(layout)
    }

    /// Parameters along a line of the chart, whose chords are within `tolerance` of the surface.
    fn stations(&self, axis: usize, [from, to]: [f64; 2], other: f64, tolerance: f64) -> Result<Vec<f64>, Fault> {
        let inner = self.in_frame(axis, &self.chart.breaks[axis].all).into_iter().filter(|&at| from < at && at < to);
        let breaks: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        let stations = flatten(|at| self.chart.point(with(axis, at, other)), &breaks, tolerance, self.allowance)?;
        Ok(stations.iter().map(|station| station.parameter).collect())
    }

    /// Those of these values of a parameter that the frame covers, as it counts them, in rising order.
    pub(super) fn in_frame(&self, axis: usize, values: &[f64]) -> Vec<f64> {
        let ([low, high], period) = (self.frame[axis], self.chart.period(axis));
        let moved =
            |&value: &f64| if self.chart.is_closed[axis] { low + (value - low).rem_euclid(period) } else { value };
        let mut values: Vec<f64> = values.iter().map(moved).filter(|&value| low < value && value < high).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    fn scale(&self, axis: usize, tolerance: f64) -> Result<f64, Fault> {
        let mut most = 1;
        for share in [0.1, 0.5, 0.9] {
            let other = between(self.frame[1 - axis], share);
            most = most.max(self.stations(axis, self.frame[axis], other, tolerance)?.len() - 1);
        }
        Ok(most as f64 / (self.frame[axis][1] - self.frame[axis][0]))
    }

    /// The frame is the convex hull. The two sides of a cut get the same sites, and a pole gets some to fan out from.
    fn add_frame(&mut self, outline: &Outline, tolerance: f64) -> Result<(), Fault> {
        for axis in 0..2 {
            let (sides, span) = (self.frame[axis], self.frame[1 - axis]);
            let mut stations = span.to_vec();
            if self.chart.is_closed[axis] {
                let nodes = outline.pieces.iter().flat_map(|piece| piece.ends);
                stations.extend(nodes.filter(|node| node.uv[axis] == sides[0]).map(|node| node.uv[1 - axis]));
                stations.sort_by(f64::total_cmp);
                for pair in stations.clone().windows(2) {
                    stations.extend(self.stations(1 - axis, [pair[0], pair[1]], sides[0], tolerance)?);
                }
            }
            for side in sides {
                let is_pole = self.chart.poles.iter().any(|pole| pole.axis == axis && pole.value == side);
                let fan = if is_pole { ((span[1] - span[0]) * self.scales[1 - axis]) as usize } else { 0 };
                for &other in stations.iter().chain(&subdivided(&span, fan)) {
                    self.insert(with(axis, side, other), None)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn position(&self, uv: Uv) -> Point2<f64> {
        // Rounded to about a billionth of the frame, so that a straight boundary is straight and has no slivers on it.
        let [x, y] = [0, 1].map(|axis| {
            let ([low, high], steps) = (self.frame[axis], f64::from(1 << 30));
            ((uv[axis] - low) / (high - low) * steps).round() / steps * ((high - low) * self.scales[axis])
        });
        Point2::new(x, y)
    }

    /// A site that is already there stays where it is.
    pub(super) fn insert(&mut self, uv: Uv, on_boundary: Option<Vector>) -> Result<FixedVertexHandle, Fault> {
        self.allowance.spend(1)?;
        let site = Site { position: self.position(uv), uv, on_surface: self.chart.point(uv), on_boundary };
        if !(site.on_surface.sum() + site.position.x + site.position.y).is_finite() {
            return Err(Fault::NotFinite);
        }
        spade::validate_vertex(&site).map_err(|_| Fault::NotFinite)?;
        if let Some(handle) = self.triangulation.locate_vertex(site.position).map(|vertex| vertex.fix()) {
            let known = self.triangulation.vertex_data_mut(handle);
            known.on_boundary = known.on_boundary.or(on_boundary);
            return Ok(handle);
        }
        self.triangulation.insert(site).map_err(|_| Fault::NotFinite)
    }

    pub(super) fn site(&self, handle: FixedVertexHandle) -> Site {
        *self.triangulation.vertex(handle).data()
    }

    /// False if the piece crosses another. One that passes through sites is laid in parts.
    fn lay(&mut self, laid: Laid) -> bool {
        let [from, to] = laid.sites;
        if from == to {
            self.boundary.entry(laid.sites).or_default().push(laid);
            return true;
        }
        let edges = self.triangulation.try_add_constraint(from, to);
        let (start, end) = (self.site(from).position, self.site(to).position);
        for &edge in &edges {
            let sites = self.triangulation.directed_edge(edge).vertices().map(|vertex| vertex.fix());
            let part = |site| (self.site(site).position.distance_2(start) / end.distance_2(start)).sqrt();
            let shares = sites.map(|site| between(laid.shares, part(site)));
            let key = [sites[0].min(sites[1]), sites[0].max(sites[1])];
            self.boundary.entry(key).or_default().push(Laid { shares, sites, ..laid });
        }
        !edges.is_empty()
    }

    /// Chords of edges that touch, or nearly, can cross. Both are split there, if they meet in space too.
    fn split_at_crossing(&mut self, laid: Laid, chords: &[Chord], precision: Precision) -> Result<Vec<Laid>, Fault> {
        let mut crossed = self.triangulation.get_conflicting_edges_between_vertices(laid.sites[0], laid.sites[1]);
        let first = crossed.next().map(|edge| (edge.fix().as_undirected(), edge.vertices().map(|vertex| vertex.fix())));
        drop(crossed);
        let (edge, [one, other]) = first.ok_or(Fault::Tangled)?;
        let others = self.boundary.remove(&[one.min(other), one.max(other)]).ok_or(Fault::Tangled)?;
        self.triangulation.remove_constraint_edge(edge);
        let part_of = |piece: &Laid, across: &Laid| {
            let [from, to] = across.sites.map(|site| self.site(site).position);
            let side = |at: Point2<f64>| (to.x - from.x) * (at.y - from.y) - (to.y - from.y) * (at.x - from.x);
            let [before, after] = piece.sites.map(|site| side(self.site(site).position));
            clamped(before / (before - after), [0.0, 1.0])
        };
        let part = part_of(&laid, &others[0]);
        let pieces: Vec<_> = others.iter().map(|other| (*other, part_of(other, &laid))).chain([(laid, part)]).collect();
        let [from, to] = laid.sites.map(|site| self.site(site).uv);
        let point = chords[laid.chord].at(between(laid.shares, part));
        let crossing = self.insert([0, 1].map(|axis| between([from[axis], to[axis]], part)), Some(point))?;
        let mut halves = Vec::new();
        for (piece @ Laid { chord, shares, sites }, part) in pieces {
            let share = between(shares, part);
            if (chords[chord].at(share) - point).norm() > precision.most_gap + 2.0 * precision.tolerance {
                return Err(Fault::Tangled);
            }
            halves.push(Laid { shares: [shares[0], share], sites: [sites[0], crossing], ..piece });
            halves.push(Laid { shares: [share, shares[1]], sites: [crossing, sites[1]], ..piece });
        }
        Ok(halves)
    }

    /// A colour for each triangle, by its index, which changes across the boundary. It is false at the frame's first
    /// corner, however many sites are added within.
    pub(super) fn colours(&self) -> Result<Vec<bool>, Fault> {
        let mut colours = vec![None; self.triangulation.num_all_faces()];
        let mut from_corner = self.triangulation.vertices().next().into_iter().flat_map(|corner| corner.out_edges());
        let first = from_corner.find(|edge| edge.is_outer_edge()).and_then(|edge| edge.rev().face().as_inner());
        let mut waiting = vec![(first.ok_or(Fault::NotFinite)?, false)];
        while let Some((triangle, colour)) = waiting.pop() {
            match colours[triangle.index()].replace(colour) {
                Some(known) if known == colour => continue,
                Some(_) => return Err(Fault::Tangled),
                None => {}
            }
            for edge in triangle.adjacent_edges() {
                let [from, to] = edge.vertices().map(|vertex| vertex.fix());
                let pieces = edge.is_constraint_edge().then(|| self.boundary.get(&[from.min(to), from.max(to)]));
                let is_border = pieces.flatten().is_some_and(|pieces| pieces.len() % 2 == 1);
                waiting.extend(edge.rev().face().as_inner().map(|next| (next, colour != is_border)));
            }
        }
        Ok(colours.into_iter().map(|colour| colour == Some(true)).collect())
    }

    pub(super) fn triangles(&self, colour: bool) -> Result<Vec<Triangle>, Fault> {
        let (colours, all) = (self.colours()?, self.triangulation.fixed_inner_faces());
        Ok(all.filter(|triangle| colours[triangle.index()] == colour).collect())
    }

    pub(super) fn corners(&self, triangle: Triangle) -> [FixedVertexHandle; 3] {
        self.triangulation.face(triangle).vertices().map(|vertex| vertex.fix())
    }
}
