use std::{
    f64::consts::{FRAC_PI_2, TAU},
    sync::Arc,
};

use osteon_model::Vector;

use super::{Bounds, Breaks, Conic, Curve, ENDLESS, Placement, Spline, Uv, between, clamped, curve::least};

#[derive(Clone)]
pub(crate) struct Surface {
    form: Arc<Form>,
    placement: Placement,
    /// Of each parameter. It rises, and is infinite where the surface is endless.
    pub(crate) ranges: [[f64; 2]; 2],
}

enum Form {
    /// (u, v, 0).
    Plane,
    Spline(Spline),
    /// The profile's point at u, turned by v about the z axis. Cylinders, cones, spheres and tori are of this form.
    Revolved(Curve),
    /// The profile's point at u, moved by v steps.
    Extruded(Curve, Vector),
    /// Straight between the points that are the same share, u, along two rails.
    Ruled([Curve; 2]),
    /// At a distance along the normal.
    Offset(Surface, f64),
}

impl Surface {
    fn new(form: Form, ranges: [[f64; 2]; 2]) -> Self {
        Self { form: Arc::new(form), placement: Placement::identity(), ranges }
    }

    pub(crate) fn plane() -> Self {
        Self::new(Form::Plane, [ENDLESS; 2])
    }

    pub(crate) fn spline(spline: Spline) -> Self {
        let ranges = [spline.knots[0].range(), spline.knots[1].range()];
        Self::new(Form::Spline(spline), ranges)
    }

    /// About the z axis of `frame`. The profile's range must rise.
    pub(crate) fn revolved(profile: Curve, frame: &Placement, angles: [f64; 2]) -> Self {
        let range = profile.range;
        Self::new(Form::Revolved(profile.placed(&frame.inverse())), [range, angles]).placed(frame)
    }

    /// About the z axis, with the normal pointing away from it. `slope` is the radius gained for a unit of height.
    pub(crate) fn cone(radius: f64, slope: f64) -> Self {
        let downwards = Curve::line(Vector::x() * radius, -Vector::new(slope, 0.0, 1.0));
        Self::revolved(downwards, &Placement::identity(), [0.0, TAU])
    }

    /// About the z axis, with the normal pointing out of the tube.
    pub(crate) fn torus(major: f64, minor: f64) -> Self {
        let downwards = Placement::of_axes(Vector::x() * major, [Vector::x(), -Vector::z(), Vector::y()]);
        Self::revolved(
            Curve::conic(Conic::Ellipse, minor, minor).placed(&downwards),
            &Placement::identity(),
            [0.0, TAU],
        )
    }

    pub(crate) fn sphere(radius: f64) -> Self {
        Self { ranges: [[-FRAC_PI_2, FRAC_PI_2], [0.0, TAU]], ..Self::torus(0.0, radius) }
    }

    /// The profile's range must rise.
    pub(crate) fn extruded(profile: Curve, step: Vector) -> Self {
        let range = profile.range;
        Self::new(Form::Extruded(profile, step), [range, ENDLESS])
    }

    pub(crate) fn ruled(rails: [Curve; 2]) -> Self {
        Self::new(Form::Ruled(rails), [[0.0, 1.0]; 2])
    }

    /// There is none of another offset, whose normal would be differences of differences.
    pub(crate) fn offset(self, distance: f64) -> Option<Self> {
        let ranges = self.ranges;
        (!matches!(*self.form, Form::Offset(..))).then(|| Self::new(Form::Offset(self, distance), ranges))
    }

    pub(crate) fn over(&self, ranges: [[f64; 2]; 2]) -> Self {
        Self { ranges, ..self.clone() }
    }

    pub(crate) fn placed(self, placement: &Placement) -> Self {
        Self { placement: placement.after(&self.placement), ..self }
    }

    pub(crate) fn is_plane(&self) -> bool {
        matches!(*self.form, Form::Plane)
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.ranges.iter().all(|&[low, high]| low < high && (high - low).is_finite())
    }

    pub(crate) fn point(&self, uv @ [u, v]: Uv) -> Vector {
        self.placement.apply(&match &*self.form {
            Form::Plane => Vector::new(u, v, 0.0),
            Form::Spline(spline) => spline.point(uv),
            Form::Revolved(profile) => {
                let (point, (sin, cos)) = (profile.point(u), libm::sincos(v));
                Vector::new(point.x * cos - point.y * sin, point.x * sin + point.y * cos, point.z)
            }
            Form::Extruded(profile, step) => profile.point(u) + step * v,
            Form::Ruled([first, second]) => first.at_share(u).lerp(&second.at_share(u), v),
            Form::Offset(base, distance) => base.point(uv) + base.normal(uv) * *distance,
        })
    }

    /// By central differences, taken just within the ranges so that a pole has one too.
    pub(crate) fn normal(&self, uv: Uv) -> Vector {
        let steps = self.ranges.map(|[low, high]| 1e-5 * if high.is_finite() { high - low } else { 1.0 });
        let [u, v] = [0, 1]
            .map(|axis| clamped(uv[axis], [self.ranges[axis][0] + steps[axis], self.ranges[axis][1] - steps[axis]]));
        let along_u = self.point([u + steps[0], v]) - self.point([u - steps[0], v]);
        let along_v = self.point([u, v + steps[1]]) - self.point([u, v - steps[1]]);
        along_u.cross(&along_v).try_normalize(0.0).unwrap_or_default()
    }

    pub(crate) fn breaks(&self, axis: usize) -> Breaks {
        let range = self.ranges[axis];
        match (&*self.form, axis) {
            (Form::Spline(spline), _) => spline.knots[axis].breaks(range),
            (Form::Revolved(profile) | Form::Extruded(profile, _), 0) => profile.over(range).breaks(),
            (Form::Revolved(_), _) => Breaks::of_angle(range),
            (Form::Ruled(rails), 0) => Curve::joint_breaks(rails.iter().map(|rail| (rail, [0.0, 1.0])), range),
            (Form::Offset(base, _), _) => base.over(self.ranges).breaks(axis),
            _ => Breaks::even(range, 1),
        }
    }

    pub(super) fn span_count(&self) -> usize {
        self.breaks(0).all.len() + self.breaks(1).all.len()
    }

    /// The sheets of this surface on which a face with these boundary points may lie, each with finite ranges. There
    /// are several where a profile crosses its axis, as at a cone's apex, so that every pole is at an end of a range.
    pub(crate) fn sheets_near(&self, points: &[Vector]) -> Vec<Self> {
        let inverse = self.placement.inverse();
        let mut local: Vec<Vector> = points.iter().map(|point| inverse.apply(point)).collect();
        let widened = |values: Bounds, axis: usize| {
            let margin = 0.1 * values.diagonal();
            [values.low[axis] - margin, values.high[axis] + margin]
        };
        match &*self.form {
            Form::Plane => {
                let bounds = Bounds::of(local);
                vec![self.over([widened(bounds, 0), widened(bounds, 1)])]
            }
            Form::Extruded(profile, step) => {
                let profile = profile.reaching(&local);
                let Bounds { low, high } = profile.bounds();
                local.extend([low, high]);
                let reach = 2.0 * Bounds::of(local).diagonal() / step.norm();
                vec![self.over([profile.range, [-reach, reach]])]
            }
            Form::Revolved(profile) => {
                let profile = profile.over(self.ranges[0]);
                local.extend(apex(&profile, &local));
                let stretches = between_axis_crossings(&profile.reaching(&local));
                stretches.into_iter().map(|range| self.over([range, self.ranges[1]])).collect()
            }
            Form::Offset(base, distance) => {
                local.push(Bounds::of(local.clone()).high.add_scalar(distance.abs()));
                let sheets = base.sheets_near(&local).into_iter();
                sheets.filter_map(|sheet| Some(sheet.offset(*distance)?.placed(&self.placement))).collect()
            }
            Form::Spline(_) | Form::Ruled(_) => vec![self.clone()],
        }
    }
}

/// Where an endless straight profile comes nearest to the axis, unless that is so far off that it is nearly parallel.
fn apex(profile: &Curve, points: &[Vector]) -> Option<Vector> {
    let (origin, step) = (profile.point(0.0), profile.point(1.0) - profile.point(0.0));
    let apex = origin - step * (origin.xy().dot(&step.xy()) / step.xy().norm_squared());
    ((apex - points.first()?).norm() < 1e3 * Bounds::of(points.iter().copied()).diagonal()).then_some(apex)
}

fn between_axis_crossings(profile: &Curve) -> Vec<[f64; 2]> {
    const MOST_CROSSINGS: usize = 16;
    let ([start, end], size, ends) = (profile.range, profile.bounds().diagonal(), profile.ends());
    let radius = |parameter: f64| profile.point(parameter).xy().norm();
    let passes_axis =
        |pair: &&[f64]| profile.point(pair[0]).xy().dot(&profile.point(pair[1]).xy()) <= 1e-18 * size * size;
    let is_inner = |at: f64| at > between(profile.range, 1e-6) && at < between(profile.range, 1.0 - 1e-6);
    let stations = profile.stations(64);
    let nearest = stations.windows(2).filter(passes_axis).map(|pair| least(radius, [pair[0], pair[1]]));
    let mut cuts: Vec<f64> =
        nearest.filter(|&(at, radius)| radius <= 1e-7 * size && is_inner(at)).map(|cut| cut.0).collect();
    cuts.dedup_by(|a, b| (*a - *b).abs() <= 1e-6 * (end - start));
    cuts.truncate(MOST_CROSSINGS);
    // A circle goes on past its end, so the stretches on the two sides of that are one.
    let goes_on = |at: f64| (profile.point(at + (end - start)) - profile.point(at)).norm() <= 1e-9 * size;
    let cuts = match cuts.first() {
        Some(&first) if goes_on(first) && ends[0].xy().norm() > 1e-7 * size => {
            [&cuts[..], &[first + (end - start)]].concat()
        }
        _ => [&[start], &cuts[..], &[end]].concat(),
    };
    cuts.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}
