//! A G-code reader that shares no code with the engine's writer. Positions are from the middle of the bed.

use std::collections::BTreeMap;

use osteon_engine::Settings;
use osteon_geometry::{EdgeGrid, Point};

#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub(crate) from: Point,
    pub(crate) to: Point,
    pub(crate) z: f64,
    /// The top of the layer that it belongs to.
    pub(crate) layer: f64,
    /// 0 for a travel.
    pub(crate) width: f64,
    pub(crate) volume: f64,
    pub(crate) speed: f64,
    pub(crate) role: String,
    pub(crate) is_retracted: bool,
    /// Each material's share, as the firmware would have it.
    pub(crate) mix: [f64; 6],
}

pub(crate) struct Gcode {
    /// Those that move in the plane.
    pub(crate) moves: Vec<Move>,
}

#[derive(Default)]
struct Mixer {
    pending: [f64; 6],
    active: [f64; 6],
}

impl Mixer {
    fn obey(&mut self, line: &str, settings: &Settings) {
        let number = |word: &str| word[1..].parse::<f64>().unwrap();
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["M163", input, share] => self.pending[number(input) as usize] = number(share),
            ["M164", "S0"] => self.active = self.pending,
            ["M567", "P0", shares] => self
                .active
                .iter_mut()
                .zip(shares[1..].split(':'))
                .for_each(|(share, text)| *share = text.parse().unwrap()),
            [tool] if tool.starts_with('T') && !settings.extruder.mixer => {
                self.active = std::array::from_fn(|head| f64::from(head as f64 == number(tool)))
            }
            _ => {}
        }
    }
}

impl Gcode {
    /// Checks on the way that every move is well formed and stays in the build volume.
    pub(crate) fn read(text: &str, settings: &Settings) -> Self {
        let [width, depth, ceiling] = settings.printer.build_volume;
        let middle = Point::new(width, depth) * 0.5;
        let (mut moves, mut at, mut z, mut speed) = (Vec::new(), Point::default(), 0.0, 0.0);
        let (mut role, mut layer, mut height, mut is_retracted) = ("", 0.0, settings.layers.first_height, false);
        let mut mixer = Mixer::default();
        for line in text.lines() {
            mixer.obey(line, settings);
            match line.split_once(':') {
                Some((";TYPE", name)) => role = name,
                Some((";Z", value)) => layer = value.parse().unwrap(),
                Some((";HEIGHT", value)) => height = value.parse().unwrap(),
                _ => {}
            }
            let Some((code @ ("G1" | "G2" | "G3"), words)) = line.split_once(' ') else { continue };
            let word = |letter: char| {
                words.split(' ').find_map(|word| word.strip_prefix(letter)).map(|n| n.parse::<f64>().unwrap())
            };
            let (end, filament) =
                (Point::new(word('X').unwrap_or(at.x), word('Y').unwrap_or(at.y)), word('E').unwrap_or(0.0));
            (z, speed) = (word('Z').unwrap_or(z), word('F').map_or(speed, |feed| feed / 60.0));
            is_retracted = filament < 0.0 || (is_retracted && filament == 0.0);
            let mut points = vec![end];
            if code != "G1" {
                let centre = at + Point::new(word('I').unwrap(), word('J').unwrap());
                assert!((centre.distance(at) - centre.distance(end)).abs() < 0.003, "{line}");
                let sense = if code == "G2" { -1.0 } else { 1.0 };
                let sweep = sense * (sense * (at - centre).angle_to(end - centre)).rem_euclid(std::f64::consts::TAU);
                points.splice(
                    ..0,
                    (1..64)
                        .map(|step| centre + (at - centre).turned(Point::at_radians(sweep * f64::from(step) / 64.0))),
                );
            }
            let volume = filament * settings.filament_area() / points.len() as f64;
            for to in points {
                assert!(
                    (0.0..=width).contains(&to.x) && (0.0..=depth).contains(&to.y) && (0.0..=ceiling).contains(&z),
                    "{line}"
                );
                if to != at {
                    let (width, role) = (volume / height / at.distance(to), role.into());
                    moves.push(Move {
                        from: at - middle,
                        to: to - middle,
                        z,
                        layer,
                        width,
                        volume,
                        speed,
                        role,
                        is_retracted,
                        mix: mixer.active,
                    });
                }
                at = to;
            }
        }
        Self { moves }
    }

    /// The beads whose role begins with one of these.
    pub(crate) fn beads<'a>(&'a self, roles: &'a [&str]) -> impl Iterator<Item = &'a Move> {
        self.moves.iter().filter(|step| step.volume > 0.0 && roles.iter().any(|role| step.role.starts_with(role)))
    }

    pub(crate) fn volume(&self, roles: &[&str]) -> f64 {
        self.beads(roles).map(|bead| bead.volume).sum()
    }

    /// Whether a bead of one of these roles, in the layer with this top, comes within `reach` of a point.
    pub(crate) fn reaches(&self, roles: &[&str], layer: f64, point: Point, reach: f64) -> bool {
        let mut beads = self.beads(roles).filter(|bead| (bead.layer - layer).abs() < 1e-6);
        beads.any(|bead| point.distance(point.nearest_on(bead.from, bead.to)) <= reach + bead.width / 2.0)
    }
}

/// The beads of some roles, by the top of their layer in microns.
pub(crate) struct Layers(BTreeMap<i64, EdgeGrid>);

impl Layers {
    pub(crate) fn of(gcode: &Gcode, roles: &[&str]) -> Self {
        let mut lines: BTreeMap<i64, Vec<Vec<Point>>> = BTreeMap::new();
        for bead in gcode.beads(roles) {
            lines.entry((bead.layer * 1000.0).round() as i64).or_default().push(vec![bead.from, bead.to]);
        }
        Self(lines.into_iter().map(|(top, lines)| (top, EdgeGrid::of_paths(&lines))).collect())
    }

    /// Whether the middle of a bead in the layer with this top is within `reach` of a point.
    pub(crate) fn come_within(&self, reach: f64, layer: f64, point: Point) -> bool {
        self.0.get(&((layer * 1000.0).round() as i64)).is_some_and(|beads| beads.nearest(point, reach).is_some())
    }
}

impl Move {
    /// Both ends, and points between them that are at most 0.5 mm apart.
    pub(crate) fn points(&self) -> impl Iterator<Item = Point> + '_ {
        let count = (2.0 * self.from.distance(self.to)).ceil();
        (0..=count as u32).map(move |part| self.from.towards(self.to, f64::from(part) / count))
    }
}

pub(crate) const PART: &[&str] = &["External", "Perimeter", "Internal", "Solid", "Top", "Bridge", "Gap"];
pub(crate) const SUPPORT: &[&str] = &["Support"];
pub(crate) const OUTER_WALL: &[&str] = &["External"];
