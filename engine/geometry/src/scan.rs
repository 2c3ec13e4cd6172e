//! Parallel scan lines, and where they cross edges and regions.

use std::ops::Range;

use crate::{Point, Region, Rows};

/// Evenly spaced parallel lines. Line `k` lies `origin + k × pitch` to the left of the line through (0, 0).
#[derive(Clone, Copy, Debug)]
pub struct ScanLines {
    /// A unit vector.
    pub along: Point,
    pub origin: f64,
    pub pitch: f64,
}

/// The name that release 1 gave [`ScanLines`].
pub type Grating = ScanLines;

impl ScanLines {
    /// A point as x = mm along the lines, and y = line number.
    #[inline]
    pub fn to_local(&self, point: Point) -> Point {
        Point::new(self.along.dot(point), (self.along.cross(point) - self.origin) * (1.0 / self.pitch))
    }

    #[inline]
    pub fn to_world(&self, along: f64, line: f64) -> Point {
        self.along * along + self.along.left() * (self.origin + line * self.pitch)
    }

    /// The lines between two line numbers. A line through the lower one is included and one through the higher is
    /// not, so that a line through a corner never upsets inside and outside.
    #[inline]
    pub fn lines_between(a: f64, b: f64) -> Range<i32> {
        if a < b { ceil(a)..ceil(b) } else { ceil(b)..ceil(a) }
    }

    /// Calls `visit(line, along)` where the edge between two local points crosses a line, from `a` towards `b`.
    #[inline]
    pub fn cross_local(a: Point, b: Point, mut visit: impl FnMut(i32, f64)) {
        let lines = Self::lines_between(a.y, b.y);
        if lines.is_empty() {
            return;
        }
        let slope = (b.x - a.x) / (b.y - a.y);
        let at = |line: i32| visit(line, a.x + (f64::from(line) - a.y) * slope);
        if a.y < b.y { lines.for_each(at) } else { lines.rev().for_each(at) }
    }

    /// Whether lines go into the material at the edge between two local points. A negative pitch mirrors them.
    #[inline]
    pub fn enters(&self, a: Point, b: Point) -> bool {
        (b.y < a.y) == (self.pitch > 0.0)
    }

    /// The stretches of each line that lie in a region, in order.
    pub fn spans(&self, region: &Region) -> Rows<(f64, f64)> {
        let mut crossings = Vec::new();
        for points in &region.loops {
            let Some(&last) = points.last() else { continue };
            let mut a = self.to_local(last);
            for &point in points {
                let b = self.to_local(point);
                Self::cross_local(a, b, |line, along| crossings.push((line, (along, self.enters(a, b)))));
                a = b;
            }
        }
        Self::spans_between(&crossings)
    }

    /// Pairs crossings, each `(line, (along, enters))`, into the stretches that are entered more often than left.
    pub fn spans_between(crossings: &[(i32, (f64, bool))]) -> Rows<(f64, f64)> {
        let crossings = Rows::sorted(crossings, |crossing| crossing.0);
        let mut spans = Vec::new();
        for line in crossings.range() {
            let (mut depth, mut start) = (0, 0.0);
            for &(along, enters) in crossings.row(line) {
                depth += if enters { 1 } else { -1 };
                match (depth, enters) {
                    (1, true) => start = along,
                    (0, false) if along > start => spans.push((line, (start, along))),
                    _ => {}
                }
            }
        }
        Rows::new(&spans)
    }
}

/// `f64::ceil` is a library call on baseline x86-64, which is too slow for the inner loops.
#[inline]
pub fn ceil(value: f64) -> i32 {
    let whole = value as i32;
    whole.saturating_add(i32::from(f64::from(whole) < value))
}

/// To the nearest whole number, and halves away from zero.
#[inline]
pub fn round(value: f64) -> i64 {
    (value + 0.5_f64.copysign(value)) as i64
}
