//! The adaptive speeds of Jin et al., and the times that their formulas give.

use osteon_geometry::Point;
use osteon_settings::SpeedSettings;

/// In 1/mm. Curvatures that differ by less than this are one curvature.
const EVEN_CURVATURE: f64 = 0.02;
/// Where curvature gives no cuts, a contour is cut each time that it has turned this far, in radians.
const TURN_PER_SEGMENT: f64 = std::f64::consts::FRAC_PI_4;

/// A speed for each edge of a contour: it is cut where it bends most, and each segment runs at max × chord ÷ length.
pub(super) fn contour_speeds(points: &[Point], speed: &SpeedSettings) -> Vec<f64> {
    let mut distances = vec![0.0];
    points.windows(2).for_each(|pair| distances.push(distances[distances.len() - 1] + pair[0].distance(pair[1])));
    let mut cuts = cuts_by_curvature(points, &distances, speed);
    if cuts.len() < 2 {
        cuts = cuts_by_turning(points);
    }
    cuts.extend([0, points.len() - 1]);
    cuts.sort_unstable();
    cuts.dedup();
    let segment = |ends: &[usize]| {
        let straightness =
            points[ends[0]].distance(points[ends[1]]) / (distances[ends[1]] - distances[ends[0]]).max(1e-9);
        std::iter::repeat_n((speed.max * straightness).clamp(speed.min, speed.max), ends[1] - ends[0])
    };
    cuts.windows(2).flat_map(segment).collect()
}

/// The vertices nearest to the sharpest of evenly spaced samples.
fn cuts_by_curvature(points: &[Point], distances: &[f64], speed: &SpeedSettings) -> Vec<usize> {
    const SAMPLES_PER_SEGMENT: usize = 4;
    let total = distances[distances.len() - 1];
    let count = (total / speed.segment_length * SAMPLES_PER_SEGMENT as f64) as usize;
    if count < 4 {
        return Vec::new();
    }
    let (step, mut edge) = (total / count as f64, 0);
    let sample = |index: usize| {
        let at = step * index as f64;
        while edge + 2 < points.len() && distances[edge + 1] < at {
            edge += 1;
        }
        let fraction = (at - distances[edge]) / (distances[edge + 1] - distances[edge]).max(1e-9);
        (points[edge].towards(points[edge + 1], fraction), edge + usize::from(fraction > 0.5))
    };
    let samples: Vec<(Point, usize)> = (0..=count).map(sample).collect();
    let curvature =
        |three: &[(Point, usize)]| (three[1].0 - three[0].0).unit().distance((three[2].0 - three[1].0).unit()) / step;
    let curvatures: Vec<f64> = samples.windows(3).map(curvature).collect();
    let (least, most) = curvatures.iter().fold((f64::MAX, 0.0_f64), |(low, high), &k| (low.min(k), high.max(k)));
    if most - least < EVEN_CURVATURE {
        return Vec::new();
    }
    let is_candidate = |&i: &usize| (curvatures[i] - least) / (most - least) > speed.curvature_threshold;
    let mut candidates: Vec<usize> = (0..curvatures.len()).filter(is_candidate).collect();
    candidates.sort_by(|&a, &b| curvatures[b].total_cmp(&curvatures[a]));
    let mut is_crowded = vec![false; curvatures.len()];
    candidates.retain(|&i| {
        let is_kept = !is_crowded[i];
        if is_kept {
            is_crowded[(i + 1).saturating_sub(SAMPLES_PER_SEGMENT)..(i + SAMPLES_PER_SEGMENT).min(curvatures.len())]
                .fill(true);
        }
        is_kept
    });
    candidates.into_iter().map(|i| samples[i + 1].1).collect()
}

fn cuts_by_turning(points: &[Point]) -> Vec<usize> {
    let mut turned = 0.0;
    let has_turned_enough = |&i: &usize| {
        turned += (points[i] - points[i - 1]).angle_to(points[i + 1] - points[i]).abs();
        let is_cut = turned >= TURN_PER_SEGMENT - 1e-9;
        turned = if is_cut { 0.0 } else { turned };
        is_cut
    };
    (1..points.len() - 1).filter(has_turned_enough).collect()
}

#[cfg(test)]
mod tests {
    use osteon_settings::Settings;

    use super::*;

    fn speeds(points: &[Point]) -> Vec<f64> {
        let mut speed = Settings::default().speed;
        (speed.min, speed.max) = (10.0, 20.0);
        contour_speeds(points, &speed)
    }

    #[test]
    fn a_square_is_cut_at_its_corners_and_runs_at_full_speed() {
        let square = [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)].map(|(x, y)| Point::new(x.into(), y.into()));
        assert_eq!(speeds(&square), [20.0; 4]);
    }

    #[test]
    fn a_circle_has_no_sharpest_point_and_is_cut_into_eighths() {
        let circle: Vec<Point> = (0..=360).map(|degree| Point::at_degrees(degree.into()) * 10.0).collect();
        let eighth = std::f64::consts::FRAC_PI_8;
        assert!(speeds(&circle).iter().all(|speed| (speed - 20.0 * eighth.sin() / eighth).abs() < 0.01));
    }

    #[test]
    fn a_half_disc_is_slower_round_its_arc() {
        let arc = (0..=180).map(|degree| Point::at_degrees(degree.into()) * 10.0);
        let outline: Vec<Point> = [Point::default()].into_iter().chain(arc).chain([Point::default()]).collect();
        let speeds = speeds(&outline);
        assert!(speeds[0] > 19.9 && (speeds[90] - 40.0 / std::f64::consts::PI).abs() < 0.3, "{speeds:?}");
    }
}
