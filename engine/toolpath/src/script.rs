//! Follows start and end G-code, so that its moves are in the totals and the first layer knows where it starts from.

use osteon_geometry::{Point, round};

use crate::{Machine, Move, Position, Purpose, Role, Spot, Totals, machine::FILAMENT_UNITS_PER_MM};

/// What a piece of G-code does, as far as plain moves show. Homing, heating and macros take no time here.
#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    pub end: Position,
    /// All of it under [`Role::Custom`].
    pub totals: Totals,
    pub leaves_build_volume: bool,
}

impl Machine<'_> {
    /// Coordinates start absolute and extrusion relative, as they are between layers.
    pub fn run_script(&self, text: &str, start: Position) -> Script {
        let (mut moves, mut at, mut feed, mut dwell) = (Vec::new(), start, Self::feed(25.0), 0.0);
        let (mut is_relative, mut is_filament_relative, mut fed) = (false, true, 0.0);
        for line in text.lines() {
            let words = words(line);
            let value = |letter: char| words.iter().skip(1).find(|word| word.0 == letter).map(|word| word.1);
            match words.first().map(|&(letter, number)| (letter, number as u32)) {
                Some(('G', code @ (90 | 91))) => is_relative = code == 91,
                Some(('M', code @ (82 | 83))) => is_filament_relative = code == 83,
                Some(('G', 28)) => at = Position::default(),
                Some(('G', 92)) => fed = value('E').unwrap_or(fed),
                Some(('G', 4)) => dwell += (value('S').unwrap_or(0.0) + value('P').unwrap_or(0.0) / 1000.0).max(0.0),
                Some(('G', 0..=3)) => {
                    let axis = |letter: char, microns: i32| {
                        let now = f64::from(microns) / 1000.0;
                        value(letter).map_or(now, |mm| if is_relative { now + mm } else { mm }).clamp(-1e5, 1e5)
                    };
                    let spot = Spot::nearest(Point::new(axis('X', at.spot.x), axis('Y', at.spot.y)));
                    let to = Position { spot, z: round(axis('Z', at.z) * 1000.0) as i32, ..at };
                    let filament =
                        value('E').map_or(0.0, |e| if is_relative || is_filament_relative { e } else { e - fed });
                    feed = value('F').map_or(feed, |per_minute| Self::feed(per_minute / 60.0));
                    let purpose =
                        if filament > 0.0 && spot != at.spot { Purpose::Lay(Role::Custom) } else { Purpose::Travel };
                    moves.push(Move {
                        filament: round(filament * FILAMENT_UNITS_PER_MM),
                        purpose,
                        ..Move::travel(at, to, feed)
                    });
                    (at, fed) = (to, fed + filament);
                }
                _ => {}
            }
        }
        let measured = self.totals(&moves);
        let mut totals = Totals {
            filament_by_role: measured.filament_by_role,
            retractions: measured.retractions,
            ..Totals::default()
        };
        totals.seconds_by_role[Role::Custom as usize] = measured.seconds() + dwell;
        let is_outside = |Move { to, .. }: &Move| {
            let limits = self.settings.printer.build_volume;
            [to.spot.x, to.spot.y, to.z]
                .iter()
                .zip(limits)
                .any(|(&at, limit)| at < 0 || f64::from(at) > limit * 1000.0 + 0.5)
        };
        Script { end: at, totals, leaves_build_volume: moves.iter().any(is_outside) }
    }
}

/// A line's letters with their numbers. A macro's name has letters without one, which gives no words.
fn words(line: &str) -> Vec<(char, f64)> {
    let code = line.split(';').next().unwrap_or_default().trim();
    if !code.chars().nth(1).is_some_and(|second| second.is_ascii_digit()) {
        return Vec::new();
    }
    let letters = code.chars().filter(char::is_ascii_alphabetic).map(|letter| letter.to_ascii_uppercase());
    let numbers = code.split(|c: char| c.is_ascii_alphabetic()).skip(1);
    letters
        .zip(numbers)
        .filter_map(|(letter, number)| Some((letter, number.trim().parse::<f64>().ok()?.clamp(-1e7, 1e7))))
        .collect()
}
