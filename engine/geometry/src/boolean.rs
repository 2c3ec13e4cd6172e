//! Polygon Booleans. This is the only module that knows Clipper2.

use clipper2_rust::{ClipType, Clipper64, FillRule, Paths64, Point64};

use crate::{EdgeGrid, Point, Region, round};

/// Clipper works in whole numbers: 10 nm each.
const UNITS_PER_MM: f64 = 1e5;

/// A vertex with a number that follows it through a Boolean.
pub(crate) type Tagged = (Point, i64);

impl Region {
    /// The area that `loops` wind round anticlockwise more often than clockwise. They may cross and overlap.
    pub fn from_loops(loops: &[Vec<Point>]) -> Self {
        to_region(run(ClipType::Union, &to_paths(loops), &Vec::new()))
    }

    pub fn minus(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return self.clone();
        }
        to_region(run(ClipType::Difference, &to_paths(&self.loops), &to_paths(&other.loops)))
    }

    /// The part that all of `covers` cover. One that plainly covers what is left costs no Boolean, so those that are
    /// likely to take the most away should come first.
    pub fn under_all<'a>(&self, covers: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut left, mut grid) = (self.clone(), EdgeGrid::new(self));
        for cover in covers {
            let is_covered = !cover.edges().any(|(a, b)| grid.is_crossed_by(a, b))
                && left.loops.iter().all(|points| cover.contains(points[0]))
                && !cover.loops.iter().any(|points| left.contains(points[0]));
            if !is_covered {
                left = left.intersection(cover);
                grid = EdgeGrid::new(&left);
            }
        }
        left
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::default();
        }
        to_region(run(ClipType::Intersection, &to_paths(&self.loops), &to_paths(&other.loops)))
    }
}

/// As [`Region::from_loops`]. A vertex made where edges cross gets the least tag of their ends.
pub(crate) fn unite_tagged(loops: &[Vec<Tagged>]) -> Vec<Vec<Tagged>> {
    let paths = loops.iter().map(|points| points.iter().map(|&vertex| to_clipper(vertex)).collect()).collect();
    let united = run(ClipType::Union, &paths, &Vec::new());
    united.iter().map(|path| path.iter().map(|vertex| (to_point(vertex), vertex.z)).collect()).collect()
}

fn run(operation: ClipType, subject: &Paths64, clip: &Paths64) -> Paths64 {
    let mut clipper = Clipper64::new();
    clipper.set_z_callback(|a: &Point64, b: &Point64, c: &Point64, d: &Point64, made: &mut Point64| {
        made.z = a.z.min(b.z).min(c.z).min(d.z);
    });
    clipper.add_subject(subject);
    clipper.add_clip(clip);
    let mut result = Vec::new();
    // Carrying on would give a layer with pieces missing.
    assert!(clipper.execute(operation, FillRule::Positive, &mut result, None), "a polygon Boolean failed");
    result
}

fn to_paths(loops: &[Vec<Point>]) -> Paths64 {
    loops.iter().map(|points| points.iter().map(|&point| to_clipper((point, 0))).collect()).collect()
}

fn to_region(paths: Paths64) -> Region {
    Region { loops: paths.iter().map(|path| path.iter().map(to_point).collect()).collect() }
}

fn to_clipper((point, z): Tagged) -> Point64 {
    debug_assert!(point.length() < 1e5, "{point:?} is nowhere near a printer");
    Point64 { x: round(point.x * UNITS_PER_MM), y: round(point.y * UNITS_PER_MM), z }
}

fn to_point(vertex: &Point64) -> Point {
    Point::new(vertex.x as f64 / UNITS_PER_MM, vertex.y as f64 / UNITS_PER_MM)
}
