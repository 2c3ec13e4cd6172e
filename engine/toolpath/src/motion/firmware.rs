//! Where the firmwares differ: the speed through a corner, and how an arc is cut into lines.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

use osteon_settings::{Firmware, PrinterSettings, Settings};

use super::Block;

/// Klipper's default `instantaneous_corner_velocity`: the most that the filament's speed may jump, in mm/s.
const KLIPPER_FILAMENT_JUMP: f64 = 1.0;
/// Marlin's `MIN_CIRCLE_SEGMENTS` and `MIN_ARC_SEGMENT_MM`.
const MARLIN_CIRCLE_SEGMENTS: f64 = 72.0;
const MARLIN_SHORTEST_SEGMENT: f64 = 0.1;

/// The square of the greatest speed at which one block may hand over to the next.
pub(super) fn corner_squared(printer: &PrinterSettings, before: &Block, after: &Block) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (a, b) = (&before.heading, &after.heading);
    let acceleration = before.acceleration.min(after.acceleration);
    match printer.firmware {
        Firmware::Klipper => {
            if a[..3] == [0.0; 3] || b[..3] == [0.0; 3] {
                return 0.0;
            }
            let (half_cosine, half_sine) = half_turn(dot(&a[..3], &b[..3]));
            let deviation = printer.corner_speed.powi(2) * (SQRT_2 - 1.0) / printer.acceleration;
            // The arc that rounds the corner may use at most half of either move.
            let room = 0.5 * f64::min(before.length * before.acceleration, after.length * after.acceleration);
            let rounded =
                f64::min(acceleration * deviation * half_cosine / (1.0 - half_cosine), room * half_cosine / half_sine);
            rounded.min((KLIPPER_FILAMENT_JUMP / (a[3] - b[3])).powi(2))
        }
        Firmware::Marlin => {
            // Marlin takes the extruder as a fourth axis, so a retraction is a right angle rather than a stop.
            let cosine = dot(a, b) / (dot(a, a) * dot(b, b)).sqrt();
            let half_cosine = half_turn(cosine).0;
            let rounded = acceleration * printer.junction_deviation * half_cosine / (1.0 - half_cosine);
            // Short moves that turn by under 45° are taken as part of a circle.
            if after.length < 1.0 && cosine > FRAC_1_SQRT_2 {
                return rounded.min(after.length * acceleration / libm::acos(cosine.min(1.0)).max(0.033));
            }
            rounded
        }
        Firmware::RepRapFirmware => {
            // By its default policy, it stops between a printing move and a travel, and between XY and other moves.
            let kind = |heading: &[f64; 4]| (heading[..2] != [0.0; 2]).then_some(heading[3] > 0.0);
            if kind(a).is_none() || kind(a) != kind(b) {
                return 0.0;
            }
            (printer.jerk / f64::max((a[0] - b[0]).abs(), (a[1] - b[1]).abs())).powi(2)
        }
    }
}

/// The cosine and sine of half a turn, from the cosine of the whole.
fn half_turn(cosine: f64) -> (f64, f64) {
    let cosine = cosine.clamp(-1.0, 0.999_999);
    (((1.0 + cosine) / 2.0).sqrt(), ((1.0 - cosine) / 2.0).sqrt())
}

/// The number of equal lines that the firmware makes of an arc. `sweep` is in radians and `speed` in mm/s.
pub fn arc_segments(settings: &Settings, radius: f64, sweep: f64, speed: f64) -> u32 {
    let (length, longest) = (radius * sweep, settings.gcode.arc_segment_length);
    let count = match settings.printer.firmware {
        Firmware::Klipper => (length / longest).floor(),
        Firmware::Marlin => {
            let wanted = (length / longest).ceil().max((MARLIN_CIRCLE_SEGMENTS * sweep / TAU - 1e-9).ceil());
            wanted.min((length / MARLIN_SHORTEST_SEGMENT).floor())
        }
        // Chords within 5 µm of the arc and 200 a second, between 0.1 mm and the longest.
        Firmware::RepRapFirmware => {
            (length / (8.0 * radius * 0.005).sqrt().min(speed / 200.0).max(0.1).min(longest) + 0.8).floor()
        }
    };
    (count as u32).max(1)
}
