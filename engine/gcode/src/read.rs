//! Reading one layer of our own G-code back, to draw it. So a picture shows the file that will be printed, and a file of
//! any earlier version can still be drawn.

use osteon_geometry::Point;
use osteon_settings::{MAX_MATERIALS, Settings};
use osteon_toolpath::{Arc, Mix, Role, Spot};

/// Arcs are drawn as chords of about this length, in mm.
const CHORD: f64 = 0.2;
/// Over a shorter move, the rounding of E says more than the width does.
const LEAST_MEASURABLE: f64 = 0.15;
const WIDTH_STEP: f64 = 0.02;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LayerDrawing {
    pub z: f64,
    pub height: f64,
    pub traces: Vec<Trace>,
}

/// An unbroken run of moves that look alike.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    /// `None` for travel.
    pub role: Option<Role>,
    pub mix: Mix,
    /// As asked for, in mm/s.
    pub speed: f64,
    /// Of a bead as tall as the layer.
    pub width: f64,
    pub points: Vec<Point>,
}

/// `from` is where the nozzle is when the layer's text begins. Lines that are not understood are passed over.
pub fn read_layer(text: &[u8], from: Spot, settings: &Settings) -> LayerDrawing {
    let mut reader = Reader {
        drawing: LayerDrawing::default(),
        at: from.to_mm(),
        role: Role::Custom,
        mix: Mix::default(),
        speed: 0.0,
        plungers: Default::default(),
        is_valve_open: false,
        settings,
    };
    String::from_utf8_lossy(text).lines().for_each(|line| reader.read(line));
    reader.drawing
}

struct Reader<'a> {
    settings: &'a Settings,
    drawing: LayerDrawing,
    at: Point,
    role: Role,
    mix: Mix,
    speed: f64,
    /// In the order of their letters. Each layer counts them from 0.
    plungers: [f64; MAX_MATERIALS],
    is_valve_open: bool,
}

impl Reader<'_> {
    fn read(&mut self, line: &str) {
        match line.split_once([' ', ':']) {
            Some((";Z", z)) => self.drawing.z = z.parse().unwrap_or(0.0),
            Some((";HEIGHT", height)) => self.drawing.height = height.parse().unwrap_or(0.0),
            Some((";TYPE", label)) => {
                self.role = Role::ALL.into_iter().find(|role| role.label() == label).unwrap_or(Role::Custom);
            }
            Some((";MIX", factors)) => {
                let mut factors =
                    factors.split(':').map(|factor| factor.parse().map_or(0.0, |factor: f64| factor.clamp(0.0, 1.0)));
                self.mix = Mix::nearest(std::array::from_fn(|_| factors.next().unwrap_or(0.0)), 100);
            }
            Some((";VALVE", state)) => self.is_valve_open = state == "open",
            Some((command @ ("G1" | "G2" | "G3"), words)) => self.follow(command, words),
            _ => {}
        }
    }

    fn follow(&mut self, command: &str, words: &str) {
        let (mut to, mut centre, mut filament) = (self.at, Point::default(), 0.0);
        for (letter, number) in words.split(' ').filter_map(|word| word.split_at_checked(1)) {
            let Some(number) = number.parse().ok().filter(|number: &f64| number.abs() < 1e6) else { continue };
            match letter {
                "X" => to.x = number,
                "Y" => to.y = number,
                "I" => centre.x = number,
                "J" => centre.y = number,
                "E" => filament += number,
                "F" => self.speed = number / 60.0,
                _ => {
                    let plunger = self.settings.extruder.axes.iter().position(|&axis| letter.starts_with(axis));
                    filament +=
                        plunger.map_or(0.0, |plunger| number - std::mem::replace(&mut self.plungers[plunger], number));
                }
            }
        }
        let offset = self.mix.offset(self.settings);
        let (from, by) = (self.at + offset, Spot::nearest(to - self.at));
        let arc = (command != "G1").then(|| Arc { centre: Spot::nearest(centre), is_clockwise: command == "G2" });
        let length = arc.map_or((to - from).length(), |arc| arc.length(by));
        if length > 0.0 {
            let points = self.trace(filament, length);
            match arc {
                Some(arc) => points.extend(arc.chords(by, (length / CHORD) as u32 + 1).map(|point| from + point)),
                None => points.push(to + offset),
            }
        }
        self.at = to;
    }

    /// The points of the trace that a move belongs to.
    fn trace(&mut self, filament: f64, length: f64) -> &mut Vec<Point> {
        let (role, speed, mix) = ((filament > 0.0 || self.is_valve_open).then_some(self.role), self.speed, self.mix);
        let fed = filament.max(0.0) * self.settings.filament_area() / (length * self.drawing.height.max(0.001));
        let (width, traces) =
            (if self.is_valve_open { self.settings.paths.bead_width } else { fed }, &mut self.drawing.traces);
        let goes_on = |last: &Trace| {
            (last.role, last.speed, last.mix) == (role, speed, mix)
                && (length < LEAST_MEASURABLE || (last.width - width).abs() < WIDTH_STEP)
        };
        if !traces.last().is_some_and(goes_on) {
            traces.push(Trace { role, mix, speed, width, points: vec![self.at + mix.offset(self.settings)] });
        }
        &mut traces.last_mut().expect("there is one now").points
    }
}
