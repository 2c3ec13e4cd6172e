//! Areas bounded by true lines and arcs.

mod combine;
mod curve;

use std::f64::consts::FRAC_PI_2;

pub use combine::Operation;
pub use curve::{Circle, Curve};
use serde::{Deserialize, Serialize};

use crate::{Bounds, Point, Region, Rows, ScanLines, edges, signed_area};

/// Each loop has the material on its left, and each of its curves starts where the last one ends.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Section {
    pub loops: Vec<Vec<Curve>>,
}

impl Section {
    pub fn disc(centre: Point, radius: f64) -> Self {
        Self { loops: vec![vec![Curve::round(Circle { centre, radius }, false)]] }
    }

    /// It may run either way, and must not cross itself.
    pub fn polygon(points: &[Point]) -> Self {
        let section = Self { loops: vec![edges(points).map(|(from, to)| Curve { from, to, arc: None }).collect()] };
        if signed_area(points) < 0.0 { section.reversed() } else { section }
    }

    pub fn curves(&self) -> impl Iterator<Item = &Curve> {
        self.loops.iter().flatten()
    }

    /// The polygon of the curves' ends, and the segment r² (θ − sin θ) ÷ 2 of each arc.
    pub fn area(&self) -> f64 {
        let segment = |curve: &Curve| {
            let (radius, sweep) = (curve.arc.map_or(0.0, |arc| arc.0.radius), curve.sweep());
            radius * radius * (sweep - libm::sin(sweep)) / 2.0
        };
        let polygon = |curves: &Vec<Curve>| signed_area(&curves.iter().map(|curve| curve.from).collect::<Vec<_>>());
        self.loops.iter().map(polygon).chain(self.curves().map(segment)).sum()
    }

    /// Arcs count as their whole circles.
    pub fn bounds(&self) -> Bounds {
        bounds(self.curves())
    }

    pub fn contains(&self, point: Point) -> bool {
        let scan_lines = ScanLines { along: Point::new(1.0, 0.0), origin: point.y, pitch: 1.0 };
        let mut winding = 0;
        for curve in self.curves().filter(|curve| (curve.bounds().low.y..=curve.bounds().high.y).contains(&point.y)) {
            curve.cross(&scan_lines, 0..1, |_, along, enters| {
                winding += i32::from(along < point.x) * if enters { 1 } else { -1 }
            });
        }
        winding > 0
    }

    /// The stretches of each line that lie in the section, in order.
    pub fn spans(&self, scan_lines: &ScanLines) -> Rows<(f64, f64)> {
        let mut crossings = Vec::new();
        for curve in self.curves() {
            curve.cross(scan_lines, i32::MIN..i32::MAX, |line, along, enters| crossings.push((line, (along, enters))));
        }
        ScanLines::spans_between(&crossings)
    }

    /// Each loop as points on it, whose chords are within `tolerance` of it. A whole circle keeps its four extremes.
    pub fn polygons(&self, tolerance: f64) -> Vec<Vec<Point>> {
        let points = |curve: &Curve| {
            let turn = curve.arc.map_or(1.0, |arc| (8.0 * tolerance / arc.0.radius).sqrt());
            let per_quarter = (FRAC_PI_2 / turn).ceil().max(2.0);
            let (curve, steps) = (*curve, (curve.sweep().abs() / FRAC_PI_2 * per_quarter - 1e-6).ceil().max(1.0));
            (0..steps as u32).map(move |step| if step == 0 { curve.from } else { curve.at(f64::from(step) / steps) })
        };
        self.loops.iter().map(|curves| curves.iter().flat_map(points).collect()).collect()
    }

    pub fn flattened(&self, tolerance: f64) -> Region {
        Region::from_loops(&self.polygons(tolerance))
    }

    /// `map` must keep shapes: it may shift, turn, mirror and scale.
    pub fn mapped(&self, map: impl Fn(Point) -> Point) -> Self {
        let [x, y] = [Point::new(1.0, 0.0), Point::new(0.0, 1.0)].map(|unit| map(unit) - map(Point::default()));
        let is_mirrored = x.cross(y) < 0.0;
        let arc = |(Circle { centre, radius }, is_clockwise): (Circle, bool)| {
            (Circle { centre: map(centre), radius: radius * x.length() }, is_clockwise != is_mirrored)
        };
        let curve = |curve: &Curve| Curve { from: map(curve.from), to: map(curve.to), arc: curve.arc.map(arc) };
        let section = Self { loops: self.loops.iter().map(|curves| curves.iter().map(curve).collect()).collect() };
        if is_mirrored { section.reversed() } else { section }
    }

    fn reversed(&self) -> Self {
        Self { loops: self.loops.iter().map(|curves| curves.iter().rev().map(Curve::reversed).collect()).collect() }
    }
}

fn bounds<'a>(curves: impl IntoIterator<Item = &'a Curve>) -> Bounds {
    Bounds::of(curves.into_iter().map(Curve::bounds).flat_map(|bounds| [bounds.low, bounds.high]))
}
