//! One line or arc, and where it meets others.

use std::{f64::consts::TAU, ops::Range};

use serde::{Deserialize, Serialize};

use crate::{Bounds, Point, ScanLines};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub from: Point,
    pub to: Point,
    /// Its circle, and whether it runs clockwise. An arc that ends where it starts is the whole circle.
    pub arc: Option<(Circle, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Circle {
    pub centre: Point,
    pub radius: f64,
}

impl Curve {
    pub(super) fn round(circle: Circle, is_clockwise: bool) -> Self {
        let start = circle.centre + Point::new(circle.radius, 0.0);
        Self { from: start, to: start, arc: Some((circle, is_clockwise)) }
    }

    /// In radians, anticlockwise. 0 for a line.
    pub(super) fn sweep(&self) -> f64 {
        let Some((_, is_clockwise)) = self.arc else { return 0.0 };
        (if self.from == self.to { TAU } else { self.progress(self.to) }) * if is_clockwise { -1.0 } else { 1.0 }
    }

    /// How far on a point is from the start: in mm along a line, and from 0 to a whole turn round an arc.
    pub(super) fn progress(&self, point: Point) -> f64 {
        let Some((Circle { centre, .. }, is_clockwise)) = self.arc else {
            return (point - self.from).dot((self.to - self.from).unit());
        };
        let angle = (self.from - centre).angle_to(point - centre);
        (if is_clockwise { -angle } else { angle }).rem_euclid(TAU)
    }

    pub(super) fn at(&self, fraction: f64) -> Point {
        match self.arc {
            None => self.from.towards(self.to, fraction),
            Some((Circle { centre, .. }, _)) => {
                centre + (self.from - centre).turned(Point::at_radians(self.sweep() * fraction))
            }
        }
    }

    pub(super) fn reversed(&self) -> Self {
        Self { from: self.to, to: self.from, arc: self.arc.map(|(circle, is_clockwise)| (circle, !is_clockwise)) }
    }

    pub(super) fn bounds(&self) -> Bounds {
        let ends = Bounds::of([self.from, self.to]);
        self.arc.map_or(ends, |(circle, _)| Bounds::of([circle.centre]).grown(circle.radius * (1.0 + 1e-9)))
    }

    pub(super) fn distance(&self, point: Point) -> f64 {
        match self.arc {
            None => point.nearest_on(self.from, self.to).distance(point),
            Some((circle, _)) if self.progress(point) <= self.sweep().abs() => {
                (point.distance(circle.centre) - circle.radius).abs()
            }
            Some(_) => point.distance(self.from).min(point.distance(self.to)),
        }
    }

    /// Whether `next`, which starts at this one's end, goes on along the same line or circle.
    pub(super) fn continues_as(&self, next: &Self, slack: f64) -> bool {
        match (self.arc, next.arc) {
            (None, None) => self.to.nearest_on(self.from, next.to).distance(self.to) <= slack / 10.0,
            (Some((a, way)), Some((b, its_way))) => {
                way == its_way && a.centre.distance(b.centre) + (a.radius - b.radius).abs() <= slack
            }
            _ => false,
        }
    }

    /// Where the whole lines or circles of two curves meet. Those that pass within `slack` touch at one point, and
    /// those that lie on each other give none.
    pub(super) fn meetings(&self, other: &Self, slack: f64) -> Vec<Point> {
        // A point, a direction, and how far the circle reaches along it: none if `depth` < 0.
        let either_side = |middle: Point, along: Point, depth: f64, half_squared: f64| match depth {
            _ if depth < -slack => Vec::new(),
            _ if depth <= slack => vec![middle],
            _ => [-1.0, 1.0].map(|side| middle + along * (side * half_squared.max(0.0).sqrt())).into(),
        };
        let along = (self.to - self.from).unit();
        match (self.arc, other.arc) {
            (None, None) => {
                let [start, end] = [other.from, other.to].map(|point| along.cross(point - self.from));
                let is_crossed = start * end < 0.0 && start.abs().min(end.abs()) > slack;
                is_crossed.then(|| other.at(start / (start - end))).into_iter().collect()
            }
            (None, Some((Circle { centre, radius }, _))) => {
                let away = along.cross(centre - self.from);
                either_side(centre - along.left() * away, along, radius - away.abs(), (radius - away) * (radius + away))
            }
            (Some(_), None) => other.meetings(self, slack),
            (Some((a, _)), Some((b, _))) if a.centre.distance(b.centre) > slack => {
                // The common chord lies x = (d² + r₁² − r₂²) ÷ 2d from the first centre.
                let (apart, towards) = (a.centre.distance(b.centre), (b.centre - a.centre).unit());
                let x =
                    ((apart + (a.radius - b.radius) * (a.radius + b.radius) / apart) / 2.0).clamp(-a.radius, a.radius);
                let depth = (a.radius + b.radius - apart).min(apart - (a.radius - b.radius).abs());
                let x = if depth <= slack { a.radius.copysign(x) } else { x };
                either_side(a.centre + towards * x, towards.left(), depth, (a.radius - x) * (a.radius + x))
            }
            _ => Vec::new(),
        }
    }

    /// Calls `visit(line, along, enters)` where it crosses one of these scan lines.
    ///
    /// An arc is cut at its top and bottom, so each piece takes lines by the same half-open rule as a straight edge.
    /// Then a line through a corner crosses once, and a tangent twice or not at all.
    pub(super) fn cross(&self, scan_lines: &ScanLines, lines: Range<i32>, mut visit: impl FnMut(i32, f64, bool)) {
        let mut stops = vec![self.from];
        if let Some((Circle { centre, radius }, _)) = self.arc {
            stops.extend([-radius, radius].map(|by| centre + scan_lines.along.left() * by));
            stops[1..].sort_by(|&a, &b| self.progress(a).total_cmp(&self.progress(b)));
            stops.truncate(1 + stops[1..].iter().filter(|&&stop| self.progress(stop) < self.sweep().abs()).count());
        }
        stops.push(self.to);
        for ends in stops.windows(2) {
            let (a, b) = (scan_lines.to_local(ends[0]), scan_lines.to_local(ends[1]));
            let (crossed, enters) = (ScanLines::lines_between(a.y, b.y), scan_lines.enters(a, b));
            for line in crossed.start.max(lines.start)..crossed.end.min(lines.end) {
                let along = match self.arc {
                    None => a.x + (f64::from(line) - a.y) / (b.y - a.y) * (b.x - a.x),
                    Some((Circle { centre, radius }, is_clockwise)) => {
                        let centre = scan_lines.to_local(centre);
                        let away = (f64::from(line) - centre.y) * scan_lines.pitch;
                        let half = ((radius - away) * (radius + away)).max(0.0).sqrt();
                        centre.x + if enters == is_clockwise { half } else { -half }
                    }
                };
                visit(line, along, enters);
            }
        }
    }
}
