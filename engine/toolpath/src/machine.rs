//! From steps to the moves of one printer.

use std::f64::consts::TAU;

use osteon_geometry::{Point, round};
use osteon_settings::{Drive, Settings, Strategy};

use crate::{Layer, Mix, Role, Spot, Step, Toolpath, Totals, motion};

/// E is written with five decimals.
pub(crate) const FILAMENT_UNITS_PER_MM: f64 = 1e5;

/// In microns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub spot: Spot,
    pub z: i32,
    pub mix: Mix,
}

/// One line of G-code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub from: Position,
    pub to: Position,
    pub arc: Option<Arc>,
    /// In hundred-thousandths of a millimetre.
    pub filament: i64,
    /// In mm/min.
    pub feed: u32,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc {
    /// From the start of the move.
    pub centre: Spot,
    pub is_clockwise: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Lay(Role),
    /// Retraction and lift too.
    Travel,
}

pub struct Machine<'a> {
    pub(crate) settings: &'a Settings,
    retraction: i64,
    lift: i32,
    ceiling: i32,
}

impl<'a> Machine<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        let printer = &settings.printer;
        let has_motor = settings.extruder.drive == Drive::Motor;
        let retraction = if has_motor { round(printer.retraction_length * FILAMENT_UNITS_PER_MM) } else { 0 };
        // A nozzle that is dragged over a scaffold tears its strands.
        let lifts = retraction > 0 || settings.paths.strategy == Strategy::Scaffold;
        let lift = if lifts { round(printer.lift_height * 1000.0) as i32 } else { 0 };
        Self { settings, retraction, lift, ceiling: (printer.build_volume[2] * 1000.0) as i32 }
    }

    /// A speed in mm/s as G-code's F. It is rounded down, so that no limit is passed.
    pub fn feed(speed: f64) -> u32 {
        ((speed * 60.0 + 1e-6) as u32).max(1)
    }

    #[inline]
    pub fn follow(&self, toolpath: &Toolpath, layer: Layer, mut visit: impl FnMut(Move)) {
        let filament_per_micron_mm = layer.height_mm() / 1000.0 / self.settings.filament_area() * FILAMENT_UNITS_PER_MM;
        let travel_feed = Self::feed(self.settings.speed.travel);
        let (mut role, mut feed, [mut mix, _]) = (Role::Custom, travel_feed, toolpath.mixes());
        let mut from = Position { spot: toolpath.start, z: layer.top as i32, mix };
        for &step in &toolpath.steps {
            let moved = |by: Spot| Position { spot: from.spot + by, z: from.z, mix };
            let (by, arc, width) = match step {
                Step::Line { by, width } => (by, None, width),
                Step::Arc { by, centre, is_clockwise, width } => (by, Some(Arc { centre, is_clockwise }), width),
                Step::Travel { by } => {
                    visit(Move::travel(from, moved(by), travel_feed));
                    from = moved(by);
                    continue;
                }
                Step::Hop { by } => {
                    self.hop(from, moved(by), &mut visit);
                    from = moved(by);
                    continue;
                }
                Step::Role(next) => {
                    role = next;
                    continue;
                }
                Step::Mix(next) => {
                    mix = next;
                    continue;
                }
                Step::Feed(next) => {
                    feed = next;
                    continue;
                }
            };
            let length = arc.map_or_else(|| by.to_mm().length(), |arc| arc.length(by));
            let filament = round(length * f64::from(width) * filament_per_micron_mm).max(1);
            visit(Move { from, to: moved(by), arc, filament, feed, purpose: Purpose::Lay(role) });
            from = moved(by);
        }
    }

    /// Retracts, rises clear of both ends, changes head if need be, crosses, comes down and primes again.
    pub fn hop(&self, from: Position, to: Position, mut visit: impl FnMut(Move)) {
        let (speed, clear) = (&self.settings.speed, (from.z.max(to.z) + self.lift).min(self.ceiling).max(to.z));
        // A mixer must put back what it drew out, so its mix changes last.
        let landed = if self.settings.extruder.mixer { Position { mix: from.mix, ..to } } else { to };
        let (above_start, above_end) = (Position { z: clear, ..from }, Position { z: clear, ..landed });
        let moves = [
            self.retraction(from, -1),
            Move::travel(from, above_start, Self::feed(speed.z)),
            Move::travel(above_start, above_end, Self::feed(speed.travel)),
            Move::travel(above_end, landed, Self::feed(speed.z)),
            self.retraction(landed, 1),
            Move::travel(landed, to, Self::feed(speed.travel)),
        ];
        moves.into_iter().filter(|step| step.from != step.to || step.filament != 0).for_each(&mut visit);
    }

    fn retraction(&self, at: Position, sign: i64) -> Move {
        Move {
            filament: sign * self.retraction,
            ..Move::travel(at, at, Self::feed(self.settings.printer.retraction_speed))
        }
    }

    /// For moves that start and end at rest.
    pub fn totals(&self, moves: &[Move]) -> Totals {
        let mut totals = Totals::default();
        let (extruder, is_laid) = (&self.settings.extruder, |step: &Move| step.purpose != Purpose::Travel);
        let mut time = |moves| {
            motion::time(self.settings, moves, |purpose, seconds| match purpose {
                Purpose::Lay(role) => totals.seconds_by_role[role as usize] += seconds,
                Purpose::Travel => totals.travel_seconds += seconds,
            })
        };
        if extruder.drive == Drive::Pneumatic {
            // The machine comes to rest whenever a valve is worked.
            let runs = moves.chunk_by(|a, b| is_laid(a) == is_laid(b));
            runs.clone().for_each(time);
            totals.travel_seconds += extruder.dwell * runs.filter(|run| is_laid(&run[0])).count() as f64;
        } else {
            time(moves);
        }
        if self.settings.paths.strategy == Strategy::Scaffold {
            self.add_materials(moves, &mut totals);
        }
        let (mut has_begun, mut is_stopped) = (false, false);
        for step in moves {
            if let Purpose::Lay(role) = step.purpose {
                totals.filament_by_role[role as usize] += step.filament as f64 / FILAMENT_UNITS_PER_MM;
                totals.stops += u64::from(has_begun && is_stopped);
                (has_begun, is_stopped) = (true, false);
            } else {
                totals.travel_mm += (step.to.spot - step.from.spot).to_mm().length();
                totals.retractions += u64::from(step.filament < 0);
                is_stopped = true;
            }
        }
        totals
    }

    fn add_materials(&self, moves: &[Move], totals: &mut Totals) {
        for Move { from, to, filament, purpose, .. } in moves {
            if from.mix.head(self.settings) != to.mix.head(self.settings) {
                totals.travel_seconds += self.settings.extruder.change_seconds;
            }
            if matches!(purpose, Purpose::Lay(role) if role.is_part()) {
                for (sum, share) in totals.filament_by_material.iter_mut().zip(to.mix.shares()) {
                    *sum += share * *filament as f64 / FILAMENT_UNITS_PER_MM;
                }
            }
        }
    }
}

impl Move {
    pub(crate) fn travel(from: Position, to: Position, feed: u32) -> Self {
        Self { from, to, arc: None, filament: 0, feed, purpose: Purpose::Travel }
    }
}

impl Arc {
    /// The signed turn in radians of an arc that ends `by` from its start. One that ends at its start is a full circle.
    pub fn sweep(self, by: Spot) -> f64 {
        let angle = (-self.centre.to_mm()).angle_to((by - self.centre).to_mm());
        match self.is_clockwise {
            true if angle >= 0.0 => angle - TAU,
            false if angle <= 0.0 => angle + TAU,
            _ => angle,
        }
    }

    pub fn length(self, by: Spot) -> f64 {
        self.sweep(by).abs() * self.centre.to_mm().length()
    }

    /// The ends of `count` equal chords, in mm from the arc's start.
    pub fn chords(self, by: Spot, count: u32) -> impl Iterator<Item = Point> {
        let (centre, turn) = (self.centre.to_mm(), self.sweep(by) / f64::from(count));
        let between = (1..count).map(move |step| centre - centre.turned(Point::at_radians(turn * f64::from(step))));
        between.chain([by.to_mm()])
    }
}
