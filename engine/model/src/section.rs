//! Sections of the triangles in one layer's slab.
//!
//! Every plane lies half a unit off the grid that vertices are on. So no vertex, edge or face is ever in a plane, and a
//! cut at the height of a flat face gives the section just above it. Loops are joined by which mesh edge each point is
//! on, never by comparing coordinates.

use hashbrown::HashTable;
use osteon_geometry::{Point, Region, Rows, ScanLines, simplify};
use osteon_settings::Tolerance;

use crate::{Solid, mesh::mix, solid::UNITS_PER_MM};

/// The triangles that reach in between two heights.
pub(crate) struct Facets<'a> {
    pub(crate) solid: &'a Solid,
    pub(crate) triangles: Vec<u32>,
    pub(crate) low: i32,
    pub(crate) high: i32,
}

/// A vertex `(v, v)`, or where an edge meets the lower plane `(below, above)` or the upper one `(above, below)`.
type Node = (u32, u32);

#[derive(Clone, Copy)]
struct Link {
    from: Node,
    to: Node,
    start: Point,
}

impl Facets<'_> {
    pub(crate) fn outline(&self, tolerance: Tolerance, precision: f64) -> Region {
        match tolerance {
            Tolerance::Mixed => region(&self.cut(self.plane(0.5)), precision),
            Tolerance::Negative => self.inside_throughout(precision),
            Tolerance::Positive => region(&self.swept(-1), precision),
        }
    }

    /// The sweep takes away the shadow of every face that looks up, even one that is buried in another shell. Where
    /// that may have happened, sections decide instead: evenly spaced ones, and one above each level face.
    fn inside_throughout(&self, precision: f64) -> Region {
        const SECTIONS: u32 = 8;
        const WIDEST_SLIVER: f64 = 0.05;
        let (low, high) = (self.plane(0.0), self.plane(1.0) - 1.0);
        let (swept, section) = (region(&self.swept(1), precision), |plane: f64| region(&self.cut(plane), precision));
        let at_both_ends = section(low).intersection(&section(high));
        let doubtful = at_both_ends.minus(&swept).into_islands();
        if doubtful.iter().all(|piece| 2.0 * piece.area() < WIDEST_SLIVER * piece.perimeter()) {
            return swept;
        }
        let heights =
            self.triangles.iter().map(|&triangle| self.solid.triangles[triangle as usize].map(|v| self.height(v)));
        let mut planes: Vec<f64> =
            heights.filter(|[a, b, c]| a == b && b == c).map(|[level, ..]| level + 0.5).collect();
        planes.extend((1..SECTIONS).map(|step| self.plane(f64::from(step) / f64::from(SECTIONS))));
        planes.retain(|plane| (low..high).contains(plane));
        planes.sort_by(f64::total_cmp);
        planes.dedup();
        planes.into_iter().fold(at_both_ends, |inside, plane| inside.intersection(&section(plane)))
    }

    pub(crate) fn spans<const N: usize>(&self, scan_lines: &ScanLines, fractions: [f64; N]) -> [Rows<(f64, f64)>; N] {
        let planes = fractions.map(|fraction| self.plane(fraction));
        let mut crossings = planes.map(|_| Vec::new());
        for &triangle in &self.triangles {
            let corners = self.solid.triangles[triangle as usize];
            let local = corners.map(|vertex| scan_lines.to_local(self.position(vertex)));
            let (least, most) =
                (local[0].y.min(local[1].y).min(local[2].y), local[0].y.max(local[1].y).max(local[2].y));
            if ScanLines::lines_between(least - 1e-9, most + 1e-9).is_empty() {
                continue;
            }
            let heights = corners.map(|vertex| self.height(vertex));
            for (&plane, crossings) in planes.iter().zip(&mut crossings) {
                if let Some(edges) = crossed_edges(heights, plane) {
                    let [a, b] = edges
                        .map(|(i, j)| local[i].towards(local[j], (plane - heights[i]) / (heights[j] - heights[i])));
                    ScanLines::cross_local(a, b, |line, along| {
                        crossings.push((line, (along, scan_lines.enters(a, b))))
                    });
                }
            }
        }
        crossings.map(|crossings| ScanLines::spans_between(&crossings))
    }

    pub(crate) fn plane(&self, fraction: f64) -> f64 {
        f64::from(self.low + (f64::from(self.high - self.low) * fraction) as i32) + 0.5
    }

    fn height(&self, vertex: u32) -> f64 {
        self.solid.vertices[vertex as usize][2].into()
    }

    fn position(&self, vertex: u32) -> Point {
        let [x, y, _] = self.solid.vertices[vertex as usize];
        Point::new(x.into(), y.into()) * (1.0 / UNITS_PER_MM)
    }

    fn meeting(&self, (below, above): Node, plane: f64) -> Point {
        let fraction = (plane - self.height(below)) / (self.height(above) - self.height(below));
        self.position(below).towards(self.position(above), fraction)
    }

    fn cut(&self, plane: f64) -> Vec<Link> {
        let link = |&triangle: &u32| {
            let corners = self.solid.triangles[triangle as usize];
            let [from, to] =
                crossed_edges(corners.map(|v| self.height(v)), plane)?.map(|(i, j)| (corners[i], corners[j]));
            Some(Link { from, to, start: self.meeting(from, plane) })
        };
        self.triangles.iter().filter_map(link).collect()
    }

    /// The section at the bottom, less the shadow of what faces up (`facing` 1) or plus that of what faces down (−1).
    /// A point is inside all the way up if it starts inside and never passes out through a face, and the reverse.
    fn swept(&self, facing: i64) -> Vec<Link> {
        let (low, high) = (self.plane(0.0), self.plane(1.0) - 1.0);
        let mut links = self.cut(low);
        let mut piece = Vec::new();
        for &triangle in &self.triangles {
            let corners = self.solid.triangles[triangle as usize];
            let [a, b, c] = corners.map(|vertex| self.solid.vertices[vertex as usize].map(i64::from));
            if ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).signum() != facing {
                continue;
            }
            piece.clear();
            for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(i, j)| (corners[i], corners[j])) {
                let (start, end) = (self.height(from), self.height(to));
                if (low..high).contains(&start) {
                    piece.push(((from, from), self.position(from)));
                }
                let (edge, planes) = if start < end { ((from, to), [low, high]) } else { ((to, from), [high, low]) };
                for plane in planes.into_iter().filter(|&plane| (start > plane) != (end > plane)) {
                    piece.push((if plane == low { edge } else { (edge.1, edge.0) }, self.meeting(edge, plane)));
                }
            }
            for (index, &(to, _)) in piece.iter().enumerate() {
                let (from, start) = piece[(index + 1) % piece.len()];
                links.push(Link { from, to, start });
            }
        }
        cancel_opposites(links)
    }
}

fn region(links: &[Link], precision: f64) -> Region {
    Region::from_loops(&chain(links).iter().map(|points| simplify(points, precision)).collect::<Vec<_>>())
}

/// The two edges that a plane cuts, each as corners `(below, above)`. Going from the first to the second keeps the
/// solid on the left.
#[inline]
fn crossed_edges(heights: [f64; 3], plane: f64) -> Option<[(usize, usize); 2]> {
    Some(match heights.map(|height| height > plane) {
        [true, false, false] => [(1, 0), (2, 0)],
        [false, true, false] => [(2, 1), (0, 1)],
        [false, false, true] => [(0, 2), (1, 2)],
        [false, true, true] => [(0, 2), (0, 1)],
        [true, false, true] => [(1, 0), (1, 2)],
        [true, true, false] => [(2, 1), (2, 0)],
        _ => return None,
    })
}

fn cancel_opposites(mut links: Vec<Link>) -> Vec<Link> {
    links.sort_by_key(|link| (link.from.min(link.to), link.from.max(link.to)));
    let mut kept: Vec<Link> = Vec::new();
    for link in links {
        if kept.pop_if(|last| (last.from, last.to) == (link.to, link.from)).is_none() {
            kept.push(link);
        }
    }
    kept
}

/// The solid is closed, so as many links leave each node as reach it, and every walk comes back to its start.
fn chain(links: &[Link]) -> Vec<Vec<Point>> {
    let hash = |(a, b): Node| mix(u64::from(a) << 32 | u64::from(b));
    let mut leaving = HashTable::with_capacity(links.len());
    for (index, link) in links.iter().enumerate() {
        leaving.insert_unique(hash(link.from), index as u32, |&other: &u32| hash(links[other as usize].from));
    }
    let (mut loops, mut is_used) = (Vec::new(), vec![false; links.len()]);
    for first in 0..links.len() {
        let (mut points, mut next) = (Vec::new(), Some(first).filter(|&first| !is_used[first]));
        while let Some(index) = next {
            is_used[index] = true;
            points.push(links[index].start);
            let node = links[index].to;
            // Several links leave a node only where shells touch; the earliest is taken, whatever the table's order.
            let unused = leaving.iter_hash(hash(node)).map(|&other| other as usize);
            next = unused.filter(|&other| links[other].from == node && !is_used[other]).min();
        }
        if points.len() >= 3 {
            loops.push(points);
        }
    }
    loops
}
