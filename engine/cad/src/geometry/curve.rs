use std::{f64::consts::TAU, sync::Arc};

use osteon_model::Vector;

use super::{Bounds, Breaks, ENDLESS, Placement, Spline, Surface, between, nearest_on_chord, subdivided};

#[derive(Clone)]
pub(crate) struct Curve {
    form: Form,
    placement: Placement,
    /// From its start to its end, so it may fall. It is infinite for a line or open conic that is not yet bounded.
    pub(crate) range: [f64; 2],
}

#[derive(Clone)]
enum Form {
    /// (t, 0, 0).
    Line,
    Conic(Conic),
    Spline(Arc<Spline>),
    /// Each curve, with the parameters of the chain at its two ends.
    Chain(Arc<[(Curve, [f64; 2])]>),
    /// The curve's x and y are the surface's parameters.
    OnSurface(Arc<(Curve, Surface)>),
}

#[derive(Clone, Copy)]
pub(crate) enum Conic {
    /// (cos t, sin t).
    Ellipse,
    /// (cosh t, sinh t).
    Hyperbola,
    /// (t², t).
    Parabola,
}

impl Curve {
    pub(crate) fn line(origin: Vector, step: Vector) -> Self {
        let placement = Placement::of_axes(origin, [step, Vector::zeros(), Vector::zeros()]);
        Self { form: Form::Line, placement, range: ENDLESS }
    }

    pub(crate) fn segment(from: Vector, to: Vector) -> Self {
        Self::line(from, to - from).over([0.0, 1.0])
    }

    /// In the plane z = 0, stretched along x and y.
    pub(crate) fn conic(conic: Conic, x: f64, y: f64) -> Self {
        let placement = Placement::of_axes(Vector::zeros(), [Vector::x() * x, Vector::y() * y, Vector::z()]);
        let range = if matches!(conic, Conic::Ellipse) { [0.0, TAU] } else { ENDLESS };
        Self { form: Form::Conic(conic), placement, range }
    }

    pub(crate) fn spline(spline: Spline) -> Self {
        let range = spline.knots[1].range();
        Self { form: Form::Spline(Arc::new(spline)), placement: Placement::identity(), range }
    }

    /// One after another. The parameter starts at 0, and each takes as much of it as its own range is long.
    pub(crate) fn chain(curves: impl IntoIterator<Item = Self>) -> Option<Self> {
        Self::paced(curves.into_iter().map(|curve| ((curve.range[1] - curve.range[0]).abs(), curve)))
    }

    pub(crate) fn polyline(points: &[Vector]) -> Option<Self> {
        Self::chain(points.windows(2).map(|pair| Self::segment(pair[0], pair[1])))
    }

    fn paced(curves: impl Iterator<Item = (f64, Self)>) -> Option<Self> {
        let mut end = 0.0;
        let link = |(length, curve): (f64, Self)| {
            let start = end;
            end += length;
            (end > start).then_some((curve, [start, end]))
        };
        let form = Form::Chain(curves.filter_map(link).collect());
        (end > 0.0 && end.is_finite()).then_some(Self { form, placement: Placement::identity(), range: [0.0, end] })
    }

    /// The same curve, with a parameter that grows with its length.
    pub(crate) fn paced_by_length(&self) -> Self {
        let stations = self.stations(256);
        let length = |pair: &[f64]| (self.point(pair[1]) - self.point(pair[0])).norm();
        let pieces = stations.windows(2).map(|pair| (length(pair), self.over([pair[0], pair[1]])));
        if self.is_line() { None } else { Self::paced(pieces) }.unwrap_or_else(|| self.clone())
    }

    pub(crate) fn on(self, surface: &Surface) -> Self {
        let range = self.range;
        Self { form: Form::OnSurface(Arc::new((self, surface.clone()))), placement: Placement::identity(), range }
    }

    pub(crate) fn over(&self, range: [f64; 2]) -> Self {
        Self { range, ..self.clone() }
    }

    pub(crate) fn reversed(&self) -> Self {
        self.over([self.range[1], self.range[0]])
    }

    pub(crate) fn placed(self, placement: &Placement) -> Self {
        Self { placement: placement.after(&self.placement), ..self }
    }

    pub(crate) fn is_line(&self) -> bool {
        matches!(self.form, Form::Line)
    }

    pub(crate) fn point(&self, parameter: f64) -> Vector {
        self.placement.apply(&match &self.form {
            Form::Line => Vector::new(parameter, 0.0, 0.0),
            Form::Conic(Conic::Ellipse) => Vector::new(libm::cos(parameter), libm::sin(parameter), 0.0),
            Form::Conic(Conic::Hyperbola) => Vector::new(libm::cosh(parameter), libm::sinh(parameter), 0.0),
            Form::Conic(Conic::Parabola) => Vector::new(parameter * parameter, parameter, 0.0),
            Form::Spline(spline) => spline.point([0.0, parameter]),
            Form::Chain(links) => {
                let (curve, [start, end]) = &links[links[1..].partition_point(|link| link.1[0] <= parameter)];
                curve.at_share((parameter - start) / (end - start))
            }
            Form::OnSurface(pair) => pair.1.point(pair.0.point(parameter).xy().into()),
        })
    }

    /// `share` runs from 0 at the start to 1 at the end.
    pub(crate) fn at_share(&self, share: f64) -> Vector {
        self.point(between(self.range, share))
    }

    pub(crate) fn ends(&self) -> [Vector; 2] {
        self.range.map(|parameter| self.point(parameter))
    }

    pub(crate) fn breaks(&self) -> Breaks {
        match &self.form {
            Form::Line => Breaks::even(self.range, 1),
            Form::Conic(_) => Breaks::of_angle(self.range),
            Form::Spline(spline) => spline.knots[1].breaks(self.range),
            Form::Chain(links) => Self::joint_breaks(links.iter().map(|link| (&link.0, link.1)), self.range),
            Form::OnSurface(pair) => {
                // The curve may cross every span of the surface, however simple it is in the parameters.
                let (own, spans) = (pair.0.over(self.range).breaks(), pair.1.span_count());
                Breaks { all: subdivided(&own.all, spans.div_ceil(own.all.len() - 1)), ..own }
            }
        }
    }

    /// Of several curves, whose ranges are each laid over a stretch of one parameter.
    pub(super) fn joint_breaks<'a>(curves: impl Iterator<Item = (&'a Self, [f64; 2])>, range: [f64; 2]) -> Breaks {
        let (mut all, mut creases) = (Vec::new(), Vec::new());
        for (curve, stretch) in curves {
            let ([start, end], own) = (curve.range, curve.breaks());
            let laid = |parameter: f64| between(stretch, (parameter - start) / (end - start));
            all.extend(own.all.into_iter().map(laid));
            creases.extend(own.creases.into_iter().map(laid).chain(stretch));
        }
        Breaks::within(range, all, creases)
    }

    /// Parameters of at least `count` intervals, and of four between each two breaks.
    pub(crate) fn stations(&self, count: usize) -> Vec<f64> {
        let breaks = self.breaks().all;
        subdivided(&breaks, count.div_ceil(breaks.len() - 1).max(4))
    }

    /// Of some of its points, so the curve may reach a little further.
    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.stations(4).into_iter().map(|parameter| self.point(parameter)))
    }

    /// An endless curve, cut down to a stretch that passes all of `points`. Any other stays as it is.
    pub(crate) fn reaching(&self, points: &[Vector]) -> Self {
        if self.range[1].is_finite() {
            return self.clone();
        }
        let distance = points.iter().map(|point| (point - self.placement.origin).norm()).fold(0.0, f64::max);
        let steps = |axis: usize| 1.5 * distance / self.placement.linear.column(axis).norm();
        let reach = match self.form {
            Form::Conic(Conic::Hyperbola) => libm::asinh(steps(1)),
            Form::Conic(_) => steps(1),
            _ => steps(0),
        };
        self.over([-reach, reach])
    }

    /// The parameter of the point that is nearest to `point`, and its distance.
    pub(crate) fn nearest(&self, point: &Vector) -> (f64, f64) {
        let stations = self.stations(4);
        let points: Vec<Vector> = stations.iter().map(|&parameter| self.point(parameter)).collect();
        let distances = points.windows(2).map(|pair| nearest_on_chord(point, [pair[0], pair[1]]).1);
        let mut chords: Vec<(f64, usize)> = distances.zip(0..).collect();
        chords.sort_by(|a, b| a.0.total_cmp(&b.0));
        let distance = |parameter: f64| (self.point(parameter) - point).norm();
        let candidates =
            chords.iter().take(3).map(|&(_, index)| least(distance, [stations[index], stations[index + 1]]));
        candidates.fold((self.range[0], f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }

    /// The stretch from one parameter to another. A closed curve is followed with or against its own direction, past
    /// its end if need be, and once round if the parameters are the same.
    pub(crate) fn stretch(&self, [from, to]: [f64; 2], is_forward: bool) -> Self {
        let ([start, end], ends) = (self.range, self.ends());
        let is_closed = (ends[1] - ends[0]).norm() <= 1e-4 * self.bounds().diagonal();
        if !is_forward {
            return self.reversed().stretch([from, to], true);
        }
        let (ahead, is_ellipse) = ((to - from) / (end - start), matches!(self.form, Form::Conic(Conic::Ellipse)));
        match (is_closed, ahead) {
            (_, 1e-9..) => self.over([from, to]),
            (false, ..-1e-9) => self.over([from, to]),
            (false, _) => self.clone(),
            (true, ..-0.999_999_999) => self.clone(),
            (true, _) if is_ellipse => self.over([from, to + (end - start)]),
            (true, _) => Self::chain([self.over([from, end]), self.over([start, to])]).unwrap_or_else(|| self.clone()),
        }
    }
}

/// Where a function with one dip is least, and its value there, by golden sections down to 10⁻¹¹ of the interval.
pub(super) fn least(function: impl Fn(f64) -> f64, [mut near, mut far]: [f64; 2]) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let probe = |at: f64| (at, function(at));
    let (ends, mut best) = ([probe(near), probe(far)], probe(between([near, far], GOLDEN)));
    for _ in 0..52 {
        let next = probe(between([best.0, far], GOLDEN));
        if next.1 < best.1 {
            (near, best) = (best.0, next);
        } else {
            (near, far) = (next.0, near);
        }
    }
    ends.into_iter().fold(best, |best, end| if end.1 <= best.1 { end } else { best })
}
