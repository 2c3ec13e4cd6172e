use osteon_geometry::{Point, edges};
use osteon_toolpath::Role;

/// Vertices nearer together than this, in mm, are merged: firmware gains nothing from such moves.
const SHORTEST_MOVE: f64 = 0.02;

/// A bead that is laid without a stop.
#[derive(Clone, Debug)]
pub(crate) struct Stroke {
    pub(crate) role: Role,
    pub(crate) form: Form,
    pub(crate) points: Vec<Point>,
    /// Of the segment that leaves each point. An open stroke has one fewer than it has points.
    pub(crate) widths: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Loop,
    /// An open contour.
    Curve,
    /// With the lengths of its lines and links, each of which starts and ends slowly.
    Zigzag(Vec<f64>),
}

impl Stroke {
    pub(crate) fn even_loop(role: Role, points: Vec<Point>, width: f64) -> Self {
        Self { role, form: Form::Loop, widths: vec![width; points.len()], points }
    }

    /// From vertices that each have a width. Vertices that change neither course nor width are left out.
    pub(crate) fn through(role: Role, form: Form, vertices: &[(Point, f64)]) -> Self {
        let mut kept: Vec<(Point, f64)> = Vec::with_capacity(vertices.len());
        for &(point, width) in vertices {
            match kept[..] {
                [.., (last, _)] if last.distance_squared(point) < SHORTEST_MOVE * SHORTEST_MOVE => continue,
                [.., (a, first), (b, second)]
                    if (first - width).abs().max((second - width).abs()) < 0.002
                        && b.distance_squared(b.nearest_on(a, point)) < 1e-7 =>
                {
                    kept.pop();
                }
                _ => {}
            }
            kept.push((point, width));
        }
        let segments = if form == Form::Loop { kept.len() } else { kept.len().saturating_sub(1) };
        let widths = (0..segments).map(|i| (kept[i].1 + kept[(i + 1) % kept.len()].1) / 2.0).collect();
        Self { role, form, points: kept.into_iter().map(|(point, _)| point).collect(), widths }
    }

    pub(crate) fn zigzag(role: Role, start: Point) -> Self {
        Self { role, form: Form::Zigzag(Vec::new()), points: vec![start], widths: Vec::new() }
    }

    /// Adds one line or link to a zigzag, as points with the width of the segment that reaches each.
    pub(crate) fn add_leg(&mut self, leg: impl IntoIterator<Item = (Point, f64)>) {
        let first = self.points.len() - 1;
        leg.into_iter().for_each(|(point, width)| self.line_to(point, width));
        if let Form::Zigzag(legs) = &mut self.form {
            legs.push(osteon_geometry::length(&self.points[first..]));
        }
    }

    pub(crate) fn line_to(&mut self, point: Point, width: f64) {
        self.points.push(point);
        self.widths.push(width);
    }

    pub(crate) fn end(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    pub(crate) fn length(&self) -> f64 {
        let closing = if self.form == Form::Loop { self.end().distance(self.points[0]) } else { 0.0 };
        osteon_geometry::length(&self.points) + closing
    }

    /// An open stroke that starts at this vertex of a loop, or at this end (0 or 1) of an open one.
    pub(crate) fn entered_at(mut self, entry: usize) -> Self {
        if self.form == Form::Loop {
            self.points.rotate_left(entry);
            self.widths.rotate_left(entry);
            self.points.push(self.points[0]);
            self.form = Form::Curve;
        } else if entry == 1 {
            self.points.reverse();
            self.widths.reverse();
        }
        self
    }

    /// The segment of a loop that comes nearest to `target`, and the point on it.
    pub(crate) fn nearest(&self, target: Point) -> (usize, Point) {
        let feet = edges(&self.points).map(|(a, b)| target.nearest_on(a, b)).enumerate();
        feet.min_by(|a, b| a.1.distance_squared(target).total_cmp(&b.1.distance_squared(target)))
            .expect("a loop has edges")
    }

    /// A loop opened at a point on one of its segments.
    pub(crate) fn opened_at(&self, (segment, point): (usize, Point)) -> Self {
        let next = (segment + 1) % self.points.len();
        if let Some(vertex) =
            [segment, next].into_iter().find(|&i| self.points[i].distance(point) < 5.0 * SHORTEST_MOVE)
        {
            return self.clone().entered_at(vertex);
        }
        let mut stroke = self.clone().entered_at(next);
        let (last, width) = (stroke.points.len() - 1, self.widths[segment]);
        stroke.points[last] = point;
        stroke.points.insert(0, point);
        stroke.widths.insert(0, width);
        stroke
    }

    /// Takes `length` off the end of an open stroke, but never its first segment.
    pub(crate) fn shorten(&mut self, mut length: f64) {
        while let [_, .., before, last] = self.points[..] {
            let segment = before.distance(last);
            self.points.pop();
            if segment > length + SHORTEST_MOVE {
                self.points.push(last.towards(before, length / segment));
                return;
            }
            self.widths.pop();
            length -= segment;
            if length <= 0.0 {
                return;
            }
        }
    }
}

/// The same path with no edge longer than `step`.
pub(crate) fn subdivided(path: &[Point], step: f64) -> Vec<Point> {
    let parts = |ends: &[Point]| {
        let (from, to, count) = (ends[0], ends[1], (ends[0].distance(ends[1]) / step).ceil());
        (0..count as u32).map(move |part| from.towards(to, f64::from(part) / count))
    };
    path.windows(2).flat_map(parts).chain(path.last().copied()).collect()
}
