//! The zigzag angle that takes the least time (Jin et al.), scored without building any path.

use osteon_geometry::{Point, Region, ScanLines};
use osteon_settings::{Settings, SpeedMode};

use crate::ramp::Ramp;

const TRIALS: usize = 12;
/// Scan lines across a region when its lines' lengths are estimated.
const PROBES: f64 = 16.0;

/// In degrees, from 0 up to 180.
pub(crate) fn best_angle(region: &Region, settings: &Settings) -> f64 {
    let rough = region.simplified(settings.paths.bead_width / 4.0);
    minimise(|angle| seconds(&rough, angle, settings), longest_edge_angle(&rough))
}

/// The best angle for layers that use it and its perpendicular in turn.
pub(crate) fn best_crossed_angle(sections: &[Region], settings: &Settings) -> f64 {
    let both =
        |section: &Region, angle: f64| seconds(section, angle, settings) + seconds(section, angle + 90.0, settings);
    let hint = sections.get(sections.len() / 2).map_or(0.0, longest_edge_angle);
    minimise(|angle| sections.iter().map(|section| both(section, angle)).sum(), hint)
}

pub(crate) fn longest_edge_angle(region: &Region) -> f64 {
    let longest = region.edges().map(|(a, b)| b - a).max_by(|a, b| a.dot(*a).total_cmp(&b.dot(*b)));
    longest.map_or(0.0, |edge| {
        (Point::new(1.0, 0.0).angle_to(edge).to_degrees() * 100.0).round().rem_euclid(18_000.0) / 100.0
    })
}

/// Tries even steps, and then the low point of a periodic spline through them. The cost is not smooth, so that point
/// has to prove itself, as does `hint`: a straight edge makes a dip too sharp for the spline to find.
fn minimise(cost: impl Fn(f64) -> f64, hint: f64) -> f64 {
    let step = 180.0 / TRIALS as f64;
    let costs: [f64; TRIALS] = std::array::from_fn(|trial| cost(trial as f64 * step));
    let around = |values: &[f64; TRIALS], i: usize| values[(i + TRIALS - 1) % TRIALS] + values[(i + 1) % TRIALS];
    // The second derivatives solve M[i−1] + 4M[i] + M[i+1] = 6Δ²y, and each round halves the error.
    let mut bends = [0.0; TRIALS];
    for _ in 0..12 {
        bends = std::array::from_fn(|i| (6.0 * (around(&costs, i) - 2.0 * costs[i]) - around(&bends, i)) / 4.0);
    }
    let spline = |angle: f64| {
        let (i, t) = ((angle / step) as usize, (angle / step).fract());
        let part = |i: usize, t: f64| costs[i % TRIALS] * t + bends[i % TRIALS] * (t * t * t - t) / 6.0;
        part(i, 1.0 - t) + part(i + 1, t)
    };
    let least = |a: (f64, f64), b: (f64, f64)| if b.0 < a.0 { b } else { a };
    let (_, lowest) = (0..180).map(|degree| (spline(degree.into()), degree.into())).fold((f64::MAX, 0.0), least);
    let trials = (0..TRIALS).map(|trial| (costs[trial], trial as f64 * step));
    trials.chain([lowest, hint].map(|angle| (cost(angle), angle))).fold((f64::MAX, 0.0), least).1
}

/// Lines, links and stops.
fn seconds(region: &Region, angle: f64, settings: &Settings) -> f64 {
    let (along, spacing, speed) = (Point::at_degrees(angle), settings.bead_spacing(), &settings.speed);
    let turning =
        if speed.mode == SpeedMode::Adaptive { speed.min } else { settings.printer.corner_speed.min(speed.max) };
    let ramp = Ramp { slow: turning, fast: speed.max, acceleration: settings.printer.acceleration };
    let (mut ends, mut link_seconds, mut turns_back, mut low, mut high) = (0.0, 0.0, 0.0, f64::MAX, f64::MIN);
    for points in &region.loops {
        let mut was_rising = along.cross(points[0] - points[points.len() - 1]) > 0.0;
        for (a, b) in osteon_geometry::edges(points) {
            let (rise, length) = (along.cross(b - a), a.distance(b));
            // Every other line end has a link, which is as long as the border between two lines.
            let count = rise.abs() / spacing;
            link_seconds += count / 2.0 * ramp.seconds(length / count.max(1.0));
            turns_back += f64::from(was_rising != (rise > 0.0));
            (ends, was_rising, low, high) =
                (ends + count, rise > 0.0, low.min(along.cross(a)), high.max(along.cross(a)));
        }
    }
    if high <= low {
        return 0.0;
    }
    // The count of lines and their total length are exact. Probes give only the time lost to ramps on an average line.
    let pitch = (high - low) / PROBES;
    let spans = ScanLines { along, origin: low + pitch / 2.0, pitch }.spans(region);
    let lost = spans.span(spans.range()).iter().map(|(from, to)| ramp.seconds(to - from) - (to - from) / ramp.fast);
    let mean_lost = lost.sum::<f64>() / spans.span(spans.range()).len().max(1) as f64;
    let stop_seconds = Ramp { fast: speed.travel.max(turning), ..ramp }.seconds(region.area().abs().sqrt() / 2.0);
    ends / 2.0 * mean_lost + link_seconds + turns_back / 2.0 * stop_seconds
}
