//! Writes strokes into a toolpath, with their speeds, and slows a layer that would not have time to cool.

use osteon_geometry::{Circle, Point, round};
use osteon_settings::{Drive, Settings, SpeedMode};
use osteon_toolpath::{Layer, Machine, Mix, Role, Spot, Step, Toolpath, Totals};

use super::{arcs, speed::contour_speeds};
use crate::{
    ramp::Ramp,
    stroke::{Form, Stroke},
};

pub(crate) struct Tracer<'a> {
    pub(super) settings: &'a Settings,
    layer: Layer,
    is_first_layer: bool,
    toolpath: Toolpath,
    /// The last point given, and where it was rounded to.
    at: Option<(Point, Spot)>,
    /// A scaffold's: what the next stroke is made of, and what the last one was.
    pub(crate) mix: Option<Mix>,
    last_mix: Option<Mix>,
    /// Those that the layer's outline follows exactly, if arcs are on.
    pub(crate) circles: &'a [Circle],
    /// Of the head in use.
    offset: Point,
    role: Option<Role>,
    feed: u32,
    formula_seconds: f64,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(settings: &'a Settings, layer: Layer, is_first_layer: bool) -> Self {
        Self {
            settings,
            layer,
            is_first_layer,
            toolpath: Toolpath::default(),
            at: None,
            mix: None,
            last_mix: None,
            circles: &[],
            offset: Point::default(),
            role: None,
            feed: 0,
            formula_seconds: 0.0,
        }
    }

    /// A layer is routed as if the nozzle came from the origin, so that it does not depend on the layer before.
    pub(crate) fn position(&self) -> Point {
        self.at.map_or(Point::default(), |(point, _)| point)
    }

    /// Lays an open stroke. The nozzle gets there by the corners of `way`, or by a hop if there is none.
    pub(crate) fn lay(&mut self, stroke: &Stroke, mut way: Option<&[Point]>) {
        let last_mix = std::mem::replace(&mut self.last_mix, self.mix);
        self.toolpath.steps.extend(self.mix.filter(|_| self.mix != last_mix).map(Step::Mix));
        self.offset = self.mix.unwrap_or_default().offset(self.settings);
        let is_new_head =
            last_mix.zip(self.mix).is_some_and(|(last, next)| last.head(self.settings) != next.head(self.settings));
        if is_new_head {
            way = None;
        }
        if self.at.is_none() {
            self.toolpath.start = self.spot(stroke.points[0]);
            self.at = Some((stroke.points[0], self.toolpath.start));
        }
        for &corner in way.unwrap_or_default().iter().chain(&stroke.points[..1]) {
            if let Some(by) = self.advance(corner).or(is_new_head.then(Spot::default)) {
                self.toolpath.steps.push(if way.is_some() { Step::Travel { by } } else { Step::Hop { by } });
            }
        }
        if self.role.replace(stroke.role) != Some(stroke.role) {
            self.toolpath.steps.push(Step::Role(stroke.role));
        }
        let speeds = self.speeds(stroke);
        let flow_limit = self.settings.material.max_flow / self.layer.height_mm();
        let (mut edge, circles) = (0, arcs::beside(&stroke.points, self.circles));
        while edge < stroke.widths.len() {
            let (width, speed) = (stroke.widths[edge], speeds[edge].min(flow_limit / stroke.widths[edge]));
            let arc = (self.settings.gcode.arcs && stroke.form == Form::Curve).then(|| {
                let alike = (edge..speeds.len())
                    .take_while(|&i| speeds[i] == speeds[edge] && (stroke.widths[i] - width).abs() < 0.004);
                arcs::longest(&stroke.points[edge..=edge + alike.count()], &circles, speed, self.settings)
            });
            edge += arc.flatten().map_or(1, |(_, edges)| edges);
            let Some(by) = self.advance(stroke.points[edge]) else { continue };
            if std::mem::replace(&mut self.feed, Machine::feed(speed)) != self.feed {
                self.toolpath.steps.push(Step::Feed(self.feed));
            }
            let width = round(width * 1000.0) as u16;
            self.toolpath.steps.push(match arc.flatten() {
                Some((arc, _)) => Step::Arc { by, centre: arc.centre, is_clockwise: arc.is_clockwise, width },
                None => Step::Line { by, width },
            });
        }
    }

    /// The toolpath, what the firmware makes of it, and the time by the paper's formulas.
    pub(crate) fn finish(mut self) -> (Toolpath, Totals, f64) {
        let machine = Machine::new(self.settings);
        let measure = |toolpath: &Toolpath| {
            let mut moves = Vec::with_capacity(toolpath.steps.len() + 16);
            machine.follow(toolpath, self.layer, |step| moves.push(step));
            machine.totals(&moves)
        };
        let (mut totals, least) = (measure(&self.toolpath), self.settings.layers.min_seconds);
        // Ramps shrink with the speed, so slowing in proportion falls a little short each time.
        for _ in 0..6 {
            if totals.seconds() >= least || self.toolpath.steps.is_empty() {
                break;
            }
            let factor = (totals.seconds() - totals.travel_seconds) / (1.01 * least - totals.travel_seconds);
            let slowest = Machine::feed(self.settings.speed.min);
            for step in &mut self.toolpath.steps {
                if let Step::Feed(feed) = step {
                    *feed = ((f64::from(*feed) * factor) as u32).max(slowest.min(*feed));
                }
            }
            if std::mem::replace(&mut totals, measure(&self.toolpath)) == totals {
                break;
            }
        }
        (self.toolpath, totals, self.formula_seconds)
    }

    /// One for each edge. Their time is added to the formula's.
    fn speeds(&mut self, stroke: &Stroke) -> Vec<f64> {
        let speed = &self.settings.speed;
        let can_slow = self.settings.extruder.drive == Drive::Motor;
        let limits =
            [(self.is_first_layer && can_slow, speed.first_layer), (stroke.role == Role::Bridge, speed.bridge)];
        let fast = limits.iter().filter(|limit| limit.0).fold(speed.max, |fast, limit| fast.min(limit.1));
        let mut speeds = vec![fast; stroke.widths.len()];
        self.formula_seconds += match (speed.mode, &stroke.form) {
            (SpeedMode::Uniform, _) => stroke.length() / fast,
            (SpeedMode::Adaptive, Form::Zigzag(legs)) => {
                let ramp = Ramp { slow: speed.min.min(fast), fast, acceleration: self.settings.printer.acceleration };
                legs.iter().map(|&leg| ramp.seconds(leg)).sum()
            }
            (SpeedMode::Adaptive, _) => {
                speeds = contour_speeds(&stroke.points, speed).into_iter().map(|speed| speed.min(fast)).collect();
                stroke.points.windows(2).zip(&speeds).map(|(ends, speed)| ends[0].distance(ends[1]) / speed).sum()
            }
        };
        speeds
    }

    /// The distance to a point, or `None` if it rounds to where the nozzle is.
    fn advance(&mut self, to: Point) -> Option<Spot> {
        let spot = self.spot(to);
        let (_, from) = self.at.replace((to, spot))?;
        (spot != from).then(|| spot - from)
    }

    /// A fitted curve can pass the model, and so the edge of a bed that it just fits, by its tolerance.
    fn spot(&self, point: Point) -> Spot {
        let [width, depth, _] = self.settings.printer.build_volume;
        let point = point - self.offset;
        Spot::nearest(Point::new(point.x.clamp(0.0, width), point.y.clamp(0.0, depth)))
    }
}
