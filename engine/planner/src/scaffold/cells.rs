//! Step 1: a Voronoi cell for each hole, from the diagram of points along the holes' edges.

use osteon_geometry::{EdgeGrid, Point, Region, signed_area};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::{Design, ring::Ring};

/// A point of a border that is this near the outline, in mm, is on it.
const ON_OUTLINE: f64 = 0.01;

pub(super) struct Cells {
    pub(super) all: Vec<Cell>,
    pub(super) outline: EdgeGrid,
    /// Empty unless there are several holes.
    sites: DelaunayTriangulation<Site>,
}

/// What is nearer to one hole than to any other, and joined to it. A concave outline can cut pieces off.
pub(super) struct Cell {
    pub(super) hole: Ring,
    pub(super) border: Ring,
    pub(super) region: Region,
    pub(super) edges: EdgeGrid,
}

struct Site {
    at: Point,
    /// `None` for the corners that keep every cell finite.
    hole: Option<usize>,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        // spade refuses numbers that are nearly 0 and not quite.
        spade::mitigate_underflow(Point2::new(self.at.x, self.at.y))
    }
}

impl Cells {
    /// `room` is one island: its outline, and then its holes.
    pub(super) fn new(room: &Region, design: Design) -> Self {
        let whole = Region { loops: room.loops[..1].to_vec() };
        let holes: Vec<Ring> = room.loops[1..].iter().cloned().map(Ring::new).collect();
        let mut sites = DelaunayTriangulation::new();
        let mut territories = vec![whole.clone(); holes.len().min(1)];
        if holes.len() > 1 {
            let corners = room
                .bounds()
                .grown(2.0 * room.bounds().size().length())
                .corners()
                .into_iter()
                .map(|at| Site { at, hole: None });
            let samples = holes.iter().enumerate().flat_map(|(index, hole)| {
                hole.every(design.pitch / 4.0).map(move |place| Site { at: hole.at(place), hole: Some(index) })
            });
            for site in corners.chain(samples) {
                sites.insert(site).expect("the coordinates are those of a bed");
            }
            territories = voronoi_faces(&sites, holes.len())
                .iter()
                .map(|faces| Region::from_loops(faces).intersection(&whole))
                .collect();
        }
        let all = holes.into_iter().zip(territories).map(|(hole, territory)| Cell::new(hole, territory)).collect();
        Self { all, outline: EdgeGrid::new(&whole), sites }
    }

    /// The cell of the nearest hole.
    pub(super) fn nearest(&self, point: Point) -> usize {
        self.sites
            .nearest_neighbor(Site { at: point, hole: None }.position())
            .and_then(|site| site.data().hole)
            .unwrap_or(0)
    }

    /// The cell on the other side of a point of this one's border, which `outwards` leads across. `None` at the outline.
    pub(super) fn beyond(&self, cell: usize, point: Point, outwards: Point) -> Option<usize> {
        let mut others = [0.02, 0.2].into_iter().map(|step| self.nearest(point + outwards * step));
        self.outline.nearest(point, ON_OUTLINE).map_or_else(|| others.find(|&other| other != cell), |_| None)
    }
}

fn voronoi_faces(sites: &DelaunayTriangulation<Site>, hole_count: usize) -> Vec<Vec<Vec<Point>>> {
    let mut faces = vec![Vec::new(); hole_count];
    for site in sites.vertices() {
        let Some(hole) = site.data().hole else { continue };
        let corners =
            site.out_edges().filter_map(|edge| edge.face().as_inner()).map(|triangle| triangle.circumcenter());
        faces[hole].push(corners.map(|corner| Point::new(corner.x, corner.y)).collect());
    }
    faces
}

impl Cell {
    fn new(hole: Ring, territory: Region) -> Self {
        let inside = Region { loops: vec![hole.points.clone()] };
        let own = territory.into_islands().into_iter().find(|island| island.contains(hole.points[0]));
        // A hole that all but touches another may be cut by its own cell's border. Then it gets no lines.
        let mut region = own.unwrap_or_else(|| inside.clone());
        region.loops.retain(|points| signed_area(points) > 0.0 || !inside.contains(points[0]));
        let border = Ring::new(region.loops[0].clone());
        region.loops.push(hole.points.iter().rev().copied().collect());
        Self { hole, border, edges: EdgeGrid::new(&region), region }
    }
}
