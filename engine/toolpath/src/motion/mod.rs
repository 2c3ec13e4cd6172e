//! How long firmware takes over a run of moves: trapezoids of speed, joined by look-ahead.

mod firmware;

pub use firmware::arc_segments;
use osteon_geometry::Point;
use osteon_settings::{Firmware, Settings};

use crate::{Move, Purpose, machine::FILAMENT_UNITS_PER_MM};

/// A straight move as a firmware's planner holds it. Speeds are squared, since those add up along a ramp.
#[derive(Clone, Copy)]
struct Block {
    /// X, Y, Z and E for each mm of `length`.
    heading: [f64; 4],
    /// The nozzle's, or the filament's if the nozzle is still.
    length: f64,
    acceleration: f64,
    top_squared: f64,
    purpose: Purpose,
}

/// Calls `visit` with the seconds of each block. The run starts and ends at rest.
pub(crate) fn time(settings: &Settings, moves: &[Move], mut visit: impl FnMut(Purpose, f64)) {
    let blocks = blocks(settings, moves);
    let mut corners = vec![0.0; blocks.len() + 1];
    for (corner, pair) in corners[1..].iter_mut().zip(blocks.windows(2)) {
        *corner = firmware::corner_squared(&settings.printer, &pair[0], &pair[1])
            .min(pair[0].top_squared)
            .min(pair[1].top_squared);
    }
    look_ahead(&mut corners, &blocks, f64::MAX);
    let peaks =
        (settings.printer.firmware == Firmware::Klipper && settings.printer.minimum_cruise_ratio > 0.0).then(|| {
            cruise_limits(
                &corners,
                &blocks,
                settings.printer.acceleration * (1.0 - settings.printer.minimum_cruise_ratio),
            )
        });
    for (index, block) in blocks.iter().enumerate() {
        let reachable = (corners[index] + corners[index + 1]) / 2.0 + block.acceleration * block.length;
        let peak = reachable.min(block.top_squared).min(peaks.as_ref().map_or(f64::MAX, |peaks| peaks[index]));
        let (entry, exit, speed) = (corners[index].min(peak), corners[index + 1].min(peak), peak.sqrt());
        // Each ramp loses (v − u)² ÷ 2av against covering its distance at the peak speed.
        let lost = (speed - entry.sqrt()).powi(2) + (speed - exit.sqrt()).powi(2);
        visit(block.purpose, (block.length + lost / (2.0 * block.acceleration)) / speed);
    }
}

fn blocks(settings: &Settings, moves: &[Move]) -> Vec<Block> {
    let mut blocks = Vec::with_capacity(moves.len());
    for step in moves {
        let speed = f64::from(step.feed) / 60.0;
        let mut push = |flat: Point, rise: f64, filament: f64| {
            let distance = (flat.dot(flat) + rise * rise).sqrt();
            let length = if distance > 0.0 { distance } else { filament.abs() };
            if length > 0.0 {
                let mut acceleration = settings.printer.acceleration;
                if rise != 0.0 {
                    acceleration = acceleration.min(settings.printer.z_acceleration * length / rise.abs());
                }
                let heading = [flat.x, flat.y, rise, filament].map(|part| part * (1.0 / length));
                blocks.push(Block { heading, length, acceleration, top_squared: speed * speed, purpose: step.purpose });
            }
        };
        let (by, filament) = (step.to.spot - step.from.spot, step.filament as f64 / FILAMENT_UNITS_PER_MM);
        let Some(arc) = step.arc else {
            push(by.to_mm(), f64::from(step.to.z - step.from.z) / 1000.0, filament);
            continue;
        };
        let count = arc_segments(settings, arc.centre.to_mm().length(), arc.sweep(by).abs(), speed);
        let mut at = Point::default();
        for next in arc.chords(by, count) {
            push(next - at, 0.0, filament / f64::from(count));
            at = next;
        }
    }
    blocks
}

/// Lowers each corner's speed to what can be reached from the one before, and braked from by the one after.
fn look_ahead(corners: &mut [f64], blocks: &[Block], acceleration_limit: f64) {
    let gain = |block: &Block| 2.0 * block.acceleration.min(acceleration_limit) * block.length;
    for (index, block) in blocks.iter().enumerate() {
        corners[index + 1] = corners[index + 1].min(corners[index] + gain(block));
    }
    for (index, block) in blocks.iter().enumerate().rev() {
        corners[index] = corners[index].min(corners[index + 1] + gain(block));
    }
}

/// Klipper's minimum cruise ratio: between two slow points, the speed may rise only as high as it would with a gentler
/// acceleration, although the ramps themselves use the full one.
fn cruise_limits(corners: &[f64], blocks: &[Block], gentle: f64) -> Vec<f64> {
    let mut corners = corners.to_vec();
    look_ahead(&mut corners, blocks, gentle);
    let mut limits = vec![0.0; blocks.len()];
    let (mut hill_start, mut summit, mut is_past_summit) = (0, 0.0_f64, false);
    for (index, block) in blocks.iter().enumerate() {
        let (entry, exit) = (corners[index], corners[index + 1]);
        let gain = 2.0 * block.acceleration.min(gentle) * block.length;
        let (only_rises, only_falls) = (exit >= entry + gain, entry >= exit + gain);
        if is_past_summit && !only_falls {
            limits[hill_start..index].fill(summit);
            (hill_start, summit) = (index, 0.0);
        }
        summit = summit.max(((entry + exit + gain) / 2.0).min(block.top_squared));
        is_past_summit = !only_rises;
    }
    limits[hill_start..].fill(summit);
    limits
}
