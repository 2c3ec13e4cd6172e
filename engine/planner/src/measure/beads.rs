//! A toolpath's beads as they lie on the bed. A bead is a rectangle with round joints.

use osteon_geometry::{Point, Region, Rows, ScanLines, edges};
use osteon_settings::Settings;
use osteon_toolpath::{Arc, Mix, Role, Spot, Step, Toolpath, arc_segments};

use super::spans::Span;

/// In beads. A link that is narrower than this feeds a trickle, and the flow has as good as stopped.
const TRICKLE: f64 = 0.125;

/// One straight piece of a bead.
pub(super) struct Bead {
    pub(super) role: Role,
    pub(super) ends: [Point; 2],
    width: f64,
    /// Whether it goes on from the piece before without a stop.
    is_joined: bool,
}

/// Arcs come as the lines that the firmware makes of them.
#[inline]
pub(super) fn follow(toolpath: &Toolpath, settings: &Settings, mut visit: impl FnMut(Bead)) {
    let mut offset = Spot::nearest(Mix::default().offset(settings));
    let (mut at, mut role, mut speed, mut is_joined) = (toolpath.start + offset, Role::Custom, 0.0, false);
    for &step in &toolpath.steps {
        let mut lay = |ends, microns: u16| {
            let is_joined = std::mem::replace(&mut is_joined, true);
            visit(Bead { role, ends, width: f64::from(microns) / 1000.0, is_joined });
        };
        match step {
            Step::Line { by, width } => lay([at.to_mm(), (at + by).to_mm()], width),
            Step::Arc { by, centre, is_clockwise, width } => {
                let (arc, mut from) = (Arc { centre, is_clockwise }, at.to_mm());
                let count = arc_segments(settings, centre.to_mm().length(), arc.sweep(by).abs(), speed);
                for to in arc.chords(by, count).map(|chord| at.to_mm() + chord) {
                    lay([std::mem::replace(&mut from, to), to], width);
                }
            }
            Step::Role(next) => role = next,
            Step::Feed(feed) => speed = f64::from(feed) / 60.0,
            Step::Mix(mix) => {
                let next = Spot::nearest(mix.offset(settings));
                at = at + next - std::mem::replace(&mut offset, next);
            }
            Step::Travel { .. } | Step::Hop { .. } => is_joined = false,
        }
        at = at + step.displacement();
    }
}

/// How many links feed only a trickle.
pub(crate) fn trickles(toolpath: &Toolpath, settings: &Settings) -> u64 {
    let widest = 1000.0 * TRICKLE * settings.paths.bead_width;
    let is_trickle = |step: &&Step| matches!(step, Step::Line { width, .. } if f64::from(*width) < widest);
    toolpath.steps.iter().filter(is_trickle).count() as u64
}

/// Where the part's beads cross each scan line, and the total length over which they feed material.
pub(super) fn of_part(toolpath: &Toolpath, scan_lines: &ScanLines, settings: &Settings) -> (Rows<Span>, f64) {
    let (mut scan, mut joint) = (BeadScan { scan_lines, spans: Vec::new(), laid: 0.0 }, 0.0_f64);
    follow(toolpath, settings, |Bead { role, ends, width, is_joined }| {
        if role.is_part() {
            scan.add(ends, width / 2.0, if is_joined { joint.min(width / 2.0) } else { 0.0 });
            joint = width / 2.0;
        }
    });
    (Rows::new(&scan.spans), scan.laid)
}

/// Where each scan line is within `reach` of a region's border. The spans are in no order, and overlap.
pub(super) fn near_border(region: &Region, reach: f64, scan_lines: &ScanLines) -> Rows<Span> {
    let mut scan = BeadScan { scan_lines, spans: Vec::new(), laid: 0.0 };
    region.loops.iter().flat_map(|points| edges(points)).for_each(|ends| scan.add(ends.into(), reach, reach));
    Rows::new(&scan.spans)
}

struct BeadScan<'a> {
    scan_lines: &'a ScanLines,
    spans: Vec<(i32, Span)>,
    laid: f64,
}

impl BeadScan<'_> {
    /// `half` is half its width, and `radius` is that of the joint at its start.
    #[inline]
    fn add(&mut self, [from, to]: [Point; 2], half: f64, radius: f64) {
        let pitch = self.scan_lines.pitch;
        let (start, end, reach) = (self.scan_lines.to_local(from), self.scan_lines.to_local(to), half / pitch);
        let lines = ScanLines::lines_between(start.y.min(end.y) - reach, start.y.max(end.y) + reach);
        if lines.is_empty() {
            return;
        }
        let step = Point::new(end.x - start.x, (end.y - start.y) * pitch);
        let length = step.length();
        // A heading exactly along or across the scan lines would divide by zero.
        let heading = [step.x, step.y].map(|part| (part / length).abs().max(1e-12).copysign(part));
        let (over_x, over_y) = (1.0 / heading[0], 1.0 / heading[1]);
        for line in lines {
            let y = (f64::from(line) - start.y) * pitch;
            let ordered = |a: f64, b: f64| if a < b { (a, b) } else { (b, a) };
            let lengthwise = ordered(-y * heading[1] * over_x, (length - y * heading[1]) * over_x);
            let sideways = ordered((y * heading[0] - half) * over_y, (y * heading[0] + half) * over_y);
            let (low, high) = (lengthwise.0.max(sideways.0), lengthwise.1.min(sideways.1));
            if low < high {
                self.spans.push((line, (start.x + low, start.x + high)));
                self.laid += high - low;
            }
            if y.abs() < radius {
                let chord = (radius * radius - y * y).sqrt();
                self.spans.push((line, (start.x - chord, start.x + chord)));
            }
        }
    }
}
