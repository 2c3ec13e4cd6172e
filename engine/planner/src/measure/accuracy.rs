//! How far a layer's beads are from the model, integrated along scan lines.
//!
//! A bead is a rectangle as tall as its layer, with round joints. The model is cut at four heights in the layer.

use osteon_geometry::{Point, Region, Rows, ScanLines};
use osteon_settings::Settings;
use osteon_toolpath::{Arc, Mix, Spot, Step, Toolpath, arc_segments};
use serde::{Deserialize, Serialize};

use super::Truth;

/// Scan lines across a square of the layer's area.
const LINES: f64 = 40.0;
/// Beads that come this close, in mm, flow together.
const FUSING_GAP: f64 = 0.01;
/// The midpoint rule on these is exact for a flat slope, whichever side of it the layer lies on.
const HEIGHTS: [f64; 4] = [0.125, 0.375, 0.625, 0.875];

/// Volumes in mm³.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Errors {
    /// The model's, where there is no material.
    pub missing: f64,
    /// Material outside the model.
    pub excess: f64,
    /// What would be missing or excess if the layer's outline were filled perfectly.
    pub stair_step: f64,
    /// Within the layer's outline, and left open by the beads.
    pub unfilled: f64,
    /// Material laid where there already is some.
    pub overfill: f64,
    /// The part of `missing` that is narrower than any bead, or so flat that it falls between two layers' sections.
    pub too_thin: f64,
}

type Span = (f64, f64);

/// `sparse` counts as covered.
pub(crate) fn errors(truth: &Truth, toolpath: &Toolpath, sparse: &Region, settings: &Settings) -> Errors {
    let scan_lines = scan_lines(truth, settings);
    let (beads, laid) = beads(settings, toolpath, &scan_lines);
    let (outline, sparse, model) =
        (scan_lines.spans(truth.outline), scan_lines.spans(sparse), truth.slab.spans(&scan_lines, HEIGHTS));
    let (mut sums, mut covered) = (Errors { overfill: laid, ..Errors::default() }, Vec::new());
    for line in lines_of(model.iter().chain([&outline, &beads])) {
        covered.clear();
        covered.extend_from_slice(beads.row(line));
        unite(&mut covered, 0.0);
        sums.overfill -= total(&covered);
        covered.extend_from_slice(sparse.row(line));
        unite(&mut covered, FUSING_GAP);
        let outline = outline.row(line);
        sums.unfilled += total(outline) - shared(outline, &covered);
        for section in model.iter().map(|spans| spans.row(line)) {
            let (both, weight) = (shared(section, &covered), 1.0 / HEIGHTS.len() as f64);
            sums.missing += (total(section) - both) * weight;
            sums.excess += (total(&covered) - both) * weight;
            sums.stair_step += (total(section) + total(outline) - 2.0 * shared(section, outline)) * weight;
        }
    }
    let volume = |length: f64| length.max(0.0) * scan_lines.pitch * truth.height_mm;
    Errors {
        missing: volume(sums.missing),
        excess: volume(sums.excess),
        stair_step: volume(sums.stair_step),
        unfilled: volume(sums.unfilled),
        overfill: volume(sums.overfill),
        too_thin: volume(between_sections(truth, settings.paths.bead_width, &scan_lines, &model)),
    }
}

/// The length of model that neither this layer's outline nor a neighbour's comes near. Mere stair steps do not count.
fn between_sections(truth: &Truth, margin: f64, scan_lines: &ScanLines, model: &[Rows<Span>; HEIGHTS.len()]) -> f64 {
    let outlines: Vec<&Region> = [truth.below, Some(truth.rough), truth.above].into_iter().flatten().collect();
    let beyond = |covers: Vec<Rows<Span>>, slack: f64| {
        let (mut length, mut covered) = (0.0, Vec::new());
        for line in lines_of(model) {
            covered.clear();
            covered
                .extend(covers.iter().flat_map(|cover| cover.row(line)).map(|(from, to)| (from - slack, to + slack)));
            unite(&mut covered, 0.0);
            length += model.iter().map(|spans| total(spans.row(line)) - shared(spans.row(line), &covered)).sum::<f64>();
        }
        length / HEIGHTS.len() as f64
    };
    // Growing the spans is a cheaper test than growing the outlines, and most layers pass it.
    if beyond(outlines.iter().map(|outline| scan_lines.spans(outline)).collect(), margin) < 1e-6 {
        return 0.0;
    }
    beyond(outlines.iter().map(|outline| scan_lines.spans(&outline.offset(margin))).collect(), 0.0)
}

fn lines_of<'a>(scans: impl IntoIterator<Item = &'a Rows<Span>>) -> std::ops::Range<i32> {
    let lines = scans.into_iter().map(Rows::range).filter(|lines| !lines.is_empty());
    lines.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
}

/// The angle and the phase move on by irrational steps with each layer, so that no pattern in the paths or the model
/// lines up with the scan for long, and sampling errors cancel over a build.
fn scan_lines(truth: &Truth, settings: &Settings) -> ScanLines {
    let step = f64::from(truth.index + 1);
    let size = truth.outline.bounds().size();
    let pitch = (truth.outline.area().sqrt().max(size.length() / 4.0) / LINES).max(settings.paths.bead_width / 4.0);
    ScanLines { along: Point::at_degrees(111.246_118 * step), origin: pitch * (0.754_877_666 * step).fract(), pitch }
}

/// Where the part's beads cross each scan line, and the total length over which they feed material.
fn beads(settings: &Settings, toolpath: &Toolpath, scan_lines: &ScanLines) -> (Rows<Span>, f64) {
    let mut scan = BeadScan { scan_lines, spans: Vec::new(), laid: 0.0, joint: None };
    let (mut at, mut is_part, mut speed) = (toolpath.start, false, 0.0);
    let mut offset = Spot::nearest(Mix::default().offset(settings));
    at = at + offset;
    for &step in &toolpath.steps {
        match step {
            Step::Line { by, width } if is_part => scan.add(at.to_mm(), (at + by).to_mm(), width),
            Step::Arc { by, centre, is_clockwise, width } if is_part => {
                let (arc, mut from) = (Arc { centre, is_clockwise }, at.to_mm());
                for to in arc.chords(by, arc_segments(settings, centre.to_mm().length(), arc.sweep(by).abs(), speed)) {
                    scan.add(std::mem::replace(&mut from, at.to_mm() + to), at.to_mm() + to, width);
                }
            }
            Step::Role(role) => is_part = role.is_part(),
            Step::Feed(feed) => speed = f64::from(feed) / 60.0,
            Step::Mix(mix) => {
                let next = Spot::nearest(mix.offset(settings));
                at = at + next - std::mem::replace(&mut offset, next);
            }
            _ => scan.joint = None,
        }
        at = at + step.displacement();
    }
    (Rows::new(&scan.spans), scan.laid)
}

struct BeadScan<'a> {
    scan_lines: &'a ScanLines,
    spans: Vec<(i32, Span)>,
    laid: f64,
    /// The half-width of the bead that ended where the next will start.
    joint: Option<f64>,
}

impl BeadScan<'_> {
    #[inline]
    fn add(&mut self, from: Point, to: Point, microns: u16) {
        let (half, pitch) = (f64::from(microns) / 2000.0, self.scan_lines.pitch);
        let (start, end, reach) = (self.scan_lines.to_local(from), self.scan_lines.to_local(to), half / pitch);
        let radius = self.joint.replace(half).map_or(0.0, |before| before.min(half));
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

/// Sorts spans, and joins those that overlap or come within `gap`.
fn unite(spans: &mut Vec<Span>, gap: f64) {
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    spans.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + gap;
        kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
        touches
    });
}

fn total(spans: &[Span]) -> f64 {
    spans.iter().map(|(from, to)| to - from).sum()
}

/// The length that two sorted lists have in common.
fn shared(mut a: &[Span], mut b: &[Span]) -> f64 {
    let mut length = 0.0;
    while let (Some(first), Some(second)) = (a.first(), b.first()) {
        length += (first.1.min(second.1) - first.0.max(second.0)).max(0.0);
        if first.1 < second.1 { a = &a[1..] } else { b = &b[1..] }
    }
    length
}

impl std::ops::AddAssign for Errors {
    fn add_assign(&mut self, other: Self) {
        self.missing += other.missing;
        self.excess += other.excess;
        self.stair_step += other.stair_step;
        self.unfilled += other.unfilled;
        self.overfill += other.overfill;
        self.too_thin += other.too_thin;
    }
}
