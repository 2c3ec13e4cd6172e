//! The Z-buffer as `osteon inspect` shows it.

use osteon_geometry::{Curve, Point};
use osteon_model::{Interval, ZBuffer};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct IntervalFacts {
    pub z: [f64; 2],
    pub area_mm2: f64,
    /// Outlines run anticlockwise, and holes clockwise.
    pub loops: Vec<Vec<CurveFacts>>,
}

#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum CurveFacts {
    Line {
        from: [f64; 2],
        to: [f64; 2],
    },
    /// A whole circle ends where it starts.
    Arc {
        from: [f64; 2],
        to: [f64; 2],
        center: [f64; 2],
        radius: f64,
        clockwise: bool,
    },
}

pub fn describe(z_buffer: &ZBuffer, scale: f64) -> Vec<IntervalFacts> {
    let pair = |point: Point| [point.x * scale + 0.0, point.y * scale + 0.0];
    let curve = |&Curve { from, to, arc }: &Curve| match (pair(from), pair(to), arc) {
        (from, to, None) => CurveFacts::Line { from, to },
        (from, to, Some((circle, clockwise))) => {
            CurveFacts::Arc { from, to, center: pair(circle.centre), radius: circle.radius * scale, clockwise }
        }
    };
    let interval = |Interval { z, section }: &Interval| IntervalFacts {
        z: z.map(|z| z * scale),
        area_mm2: section.area() * scale * scale,
        loops: section.loops.iter().map(|curves| curves.iter().map(curve).collect()).collect(),
    };
    z_buffer.intervals.iter().map(interval).collect()
}
