//! A face's surface as a rectangle of parameters: which sides are joined, which are poles, and where a point lies.

use osteon_model::Vector;

use super::Precision;
use crate::{
    geometry::{Bounds, Breaks, Surface, Uv, between, clamped, subdivided},
    problem::{Allowance, Fault},
};

/// A side that is no longer than this share of the tolerance is a pole, and a point as near to it lies on it.
pub(super) const POLE_SHARE: f64 = 0.2;
/// Searches for a point start from a grid with no more than this many lines each way.
const MOST_SEED_LINES: usize = 128;

pub(super) struct Chart {
    pub(super) surface: Surface,
    pub(super) breaks: [Breaks; 2],
    /// Whether a parameter comes round to its start.
    pub(super) is_closed: [bool; 2],
    pub(super) poles: Vec<Pole>,
    /// False on the inner sheet of a torus that passes through its axis, where writers differ on the normal.
    pub(super) is_normal_sure: bool,
    seeds: Vec<(Uv, Vector)>,
    /// A point that is this near has been found, and no other place is tried.
    near_enough: f64,
}

/// The side where the parameter `axis` is `value`, which is all one point.
#[derive(Clone, Copy)]
pub(super) struct Pole {
    pub(super) axis: usize,
    pub(super) value: f64,
    pub(super) point: Vector,
}

impl Chart {
    /// Of the sheet that lies nearest to `points`. A face that has a seam shows that its surface is meant to close.
    pub(super) fn new(
        surface: &Surface,
        points: &[Vector],
        has_seam: bool,
        precision: Precision,
        allowance: &Allowance,
    ) -> Result<Self, Fault> {
        let sheets = surface.sheets_near(points);
        let width = |sheet: &Surface| sheet.ranges[0][1] - sheet.ranges[0][0];
        let (total_width, mut charts) = (sheets.iter().map(width).sum::<f64>(), Vec::new());
        let (is_alone, bounded) = (sheets.len() == 1, sheets.into_iter().filter(Surface::is_bounded));
        for sheet in bounded {
            let is_normal_sure = width(&sheet) > 0.501 * total_width;
            let chart = Self { is_normal_sure, ..Self::of_sheet(sheet, has_seam, precision) };
            allowance.spend(chart.seeds.len() / 16)?;
            let probes = points.iter().step_by(points.len() / 8 + 1).filter(|_| !is_alone);
            let misfit = probes.map(|point| chart.locate(point, None).1).fold(chart.near_enough, f64::max);
            charts.push((misfit, chart));
        }
        charts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut charts = charts.into_iter();
        let (misfit, best) = charts.next().ok_or(Fault::NotFinite)?;
        // A boundary of poles alone fits the sheets on both sides of them. A sphere's two are the same.
        let differs = |other: &Self| best.locate(&other.seeds[other.seeds.len() / 2].1, None).1 > precision.tolerance;
        if charts.any(|other| other.0 == misfit && differs(&other.1)) { Err(Fault::SideUnknown) } else { Ok(best) }
    }

    fn of_sheet(surface: Surface, has_seam: bool, Precision { tolerance, most_gap, .. }: Precision) -> Self {
        let breaks = [0, 1].map(|axis| surface.breaks(axis));
        let (least, mut is_closed, mut poles) = (POLE_SHARE * tolerance, [false; 2], Vec::new());
        let lines =
            breaks.each_ref().map(|breaks| if surface.is_plane() { vec![breaks.all[0]] } else { seed_lines(breaks) });
        for axis in (0..2).filter(|_| !surface.is_plane()) {
            let range = surface.ranges[axis];
            let line = |value: f64| -> Vec<Vector> {
                let across = lines[1 - axis].iter().chain(&surface.ranges[1 - axis]);
                across.map(|&other| surface.point(with(axis, value, other))).collect()
            };
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| line(between(range, share)));
            let apart = |other: &[Vector]| start.iter().zip(other).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
            is_closed[axis] =
                apart(&end) <= if has_seam { most_gap } else { least } && apart(&end) < 0.1 * apart(&middle);
            for (value, side) in range.into_iter().zip([&start, &end]) {
                let length = |line: &[Vector]| Bounds::of(line.iter().copied()).diagonal();
                if length(side) <= least && length(side) < 0.1 * length(&middle) {
                    poles.push(Pole { axis, value, point: side[0] });
                    is_closed[axis] = false;
                }
            }
        }
        let grid = lines[0].iter().flat_map(|&u| lines[1].iter().map(move |&v| [u, v]));
        let seeds = grid.map(|uv| (uv, surface.point(uv))).collect();
        Self { surface, breaks, is_closed, poles, is_normal_sure: true, seeds, near_enough: least }
    }

    pub(super) fn period(&self, axis: usize) -> f64 {
        self.surface.ranges[axis][1] - self.surface.ranges[axis][0]
    }

    /// The same place within the ranges, or else the nearest.
    pub(super) fn within(&self, uv: Uv) -> Uv {
        [0, 1].map(|axis| match self.surface.ranges[axis] {
            [low, high] if self.is_closed[axis] && !(low..high).contains(&uv[axis]) => {
                low + (uv[axis] - low).rem_euclid(high - low)
            }
            range => clamped(uv[axis], range),
        })
    }

    pub(super) fn point(&self, uv: Uv) -> Vector {
        self.surface.point(self.within(uv))
    }

    /// A share of the short way from one place to another.
    pub(super) fn towards(&self, from: Uv, to: Uv, share: f64) -> Uv {
        [0, 1].map(|axis| {
            let (step, period) = (to[axis] - from[axis], self.period(axis));
            from[axis] + share * if self.is_closed[axis] { step - period * (step / period).round() } else { step }
        })
    }

    pub(super) fn pole_at(&self, uv: Uv) -> Option<&Pole> {
        self.poles.iter().find(|pole| uv[pole.axis] == pole.value)
    }

    /// The place on the surface that is nearest to `point`, and its distance. `hint` is a place nearby.
    pub(super) fn locate(&self, point: &Vector, hint: Option<Uv>) -> (Uv, f64) {
        const STARTS: usize = 8;
        const STEPS: usize = 30;
        let mut best = hint.map_or((self.seeds[0].0, f64::INFINITY), |hint| self.descend(point, hint, STEPS, 0.0));
        if best.1 <= self.near_enough {
            return best;
        }
        let mut seeds: Vec<(f64, Uv)> =
            self.seeds.iter().map(|(uv, seed)| ((seed - point).norm_squared(), *uv)).collect();
        if seeds.len() > STARTS {
            seeds.select_nth_unstable_by(STARTS, |a, b| a.0.total_cmp(&b.0));
            seeds.truncate(STARTS);
        }
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, seed) in seeds {
            let found = self.descend(point, seed, STEPS, 0.0);
            // The place that follows on from the hint is kept unless another is clearly nearer.
            if found.1 < 0.9 * best.1 {
                best = found;
            }
            if best.1 <= self.near_enough {
                break;
            }
        }
        best
    }

    /// Gauss-Newton steps towards `point`, each shortened until it gains, or until the distance is `enough`.
    pub(super) fn descend(&self, point: &Vector, start: Uv, steps: usize, enough: f64) -> (Uv, f64) {
        let mut uv = self.within(start);
        let mut here = self.surface.point(uv);
        for _ in 0..steps {
            let distance = (point - here).norm();
            if distance <= enough.max(1e-7 * self.near_enough) {
                break;
            }
            let step = self.newton_step(uv, &here, &(point - here));
            let tried = [1.0, 0.5, 0.2, 0.05, 0.01].into_iter().map(|share| {
                let next = self.within([uv[0] + share * step[0], uv[1] + share * step[1]]);
                (next, self.surface.point(next))
            });
            let Some(next) = { tried }.find(|next| (point - next.1).norm() < distance) else { break };
            let moved = (next.1 - here).norm();
            (uv, here) = next;
            if moved <= 1e-4 * self.near_enough {
                break;
            }
        }
        (uv, (point - here).norm())
    }

    fn newton_step(&self, uv: Uv, here: &Vector, wanted: &Vector) -> Uv {
        let [along_u, along_v] = [0, 1].map(|axis| {
            let inwards = if uv[axis] < between(self.surface.ranges[axis], 0.5) { 1e-7 } else { -1e-7 };
            let step = inwards * self.period(axis);
            (self.surface.point(with(axis, uv[axis] + step, uv[1 - axis])) - here) / step
        });
        let (lengths, skew) = ([along_u.norm_squared(), along_v.norm_squared()], along_u.dot(&along_v));
        let (pulls, determinant) = ([along_u.dot(wanted), along_v.dot(wanted)], lengths[0] * lengths[1] - skew * skew);
        let mut step = [0, 1].map(|axis| (pulls[axis] * lengths[1 - axis] - pulls[1 - axis] * skew) / determinant);
        // Against a side of the rectangle, or where a tangent vanishes, each parameter moves by itself.
        let is_stopped =
            |axis: usize| !self.is_closed[axis] && uv[axis] == self.surface.ranges[axis][usize::from(step[axis] > 0.0)];
        if determinant <= 1e-12 * lengths[0] * lengths[1] || is_stopped(0) || is_stopped(1) {
            step = [0, 1].map(|axis| if lengths[axis] > 0.0 { pulls[axis] / lengths[axis] } else { 0.0 });
        }
        [0, 1].map(|axis| {
            let most = self.period(axis) * if self.is_closed[axis] { 0.2 } else { 1.0 };
            clamped(step[axis], [-most, most])
        })
    }
}

/// The place where the parameter `axis` is `value`.
pub(super) fn with(axis: usize, value: f64, other: f64) -> Uv {
    if axis == 0 { [value, other] } else { [other, value] }
}

/// In the middles of intervals, so that none is at a pole.
fn seed_lines(breaks: &Breaks) -> Vec<f64> {
    let lines = subdivided(&breaks.all, 8_usize.div_ceil(breaks.all.len() - 1).max(2));
    lines.windows(2).step_by(lines.len().div_ceil(MOST_SEED_LINES)).map(|pair| pair[0].midpoint(pair[1])).collect()
}
