//! How far a layer's beads are from the model, integrated along scan lines.
//!
//! A bead is as tall as its layer. The model is cut at four heights in the layer.

use osteon_geometry::{Region, Rows, ScanLines};
use osteon_settings::Settings;
use osteon_toolpath::Toolpath;
use serde::{Deserialize, Serialize};

use super::{
    Coverage, Truth, beads,
    spans::{Span, common, lines_of, minus, scan_lines, shared, total, unite},
};
use crate::{regions::skin, units::shell_depth};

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

/// The `pores` of a scaffold count as covered. In any other sparse part, only what lies within the shell does.
pub(crate) fn errors(
    truth: &Truth,
    toolpath: &Toolpath,
    pores: Option<&Region>,
    settings: &Settings,
) -> (Errors, Coverage) {
    let scan_lines = scan_lines(truth.index, truth.outline, settings);
    let (beads, laid) = beads::of_part(toolpath, &scan_lines, settings);
    let (outline, model) = (scan_lines.spans(truth.outline), truth.slab.spans(&scan_lines, HEIGHTS));
    let core = pores.map_or_else(|| core(truth, &outline, &scan_lines, settings), |pores| scan_lines.spans(pores));
    let may_be_empty = pores.is_some() || skin::is_sparse(settings);
    let (mut shell, mut bare_shell) = (0.0, 0.0);
    let (mut sums, mut covered) = (Errors { overfill: laid, ..Errors::default() }, Vec::new());
    for line in lines_of(model.iter().chain([&outline, &beads])) {
        covered.clear();
        covered.extend_from_slice(beads.row(line));
        unite(&mut covered, 0.0);
        sums.overfill -= total(&covered);
        let outline = outline.row(line);
        if may_be_empty {
            covered.extend_from_slice(core.row(line));
        }
        unite(&mut covered, FUSING_GAP);
        if pores.is_none() {
            let rim = minus(outline, core.row(line));
            shell += total(&rim);
            bare_shell += total(&rim) - shared(&rim, &covered);
        }
        sums.unfilled += total(outline) - shared(outline, &covered);
        for section in model.iter().map(|spans| spans.row(line)) {
            let (both, weight) = (shared(section, &covered), 1.0 / HEIGHTS.len() as f64);
            sums.missing += (total(section) - both) * weight;
            sums.excess += (total(&covered) - both) * weight;
            sums.stair_step += (total(section) + total(outline) - 2.0 * shared(section, outline)) * weight;
        }
    }
    let volume = |length: f64| length.max(0.0) * scan_lines.pitch * truth.height_mm;
    let errors = Errors {
        missing: volume(sums.missing),
        excess: volume(sums.excess),
        stair_step: volume(sums.stair_step),
        unfilled: volume(sums.unfilled),
        overfill: volume(sums.overfill),
        too_thin: volume(between_sections(truth, settings.paths.bead_width, &scan_lines, &model)),
    };
    (errors, Coverage { shell_mm3: volume(shell), bare_shell_mm3: volume(bare_shell), ..Coverage::default() })
}

/// What lies deeper within the model than its shell, from every side.
fn core(truth: &Truth, outline: &Rows<Span>, scan_lines: &ScanLines, settings: &Settings) -> Rows<Span> {
    let Some(covers) = &truth.shell_covers else { return Rows::new(&[]) };
    let covers: Vec<Rows<Span>> = covers.iter().map(|cover| scan_lines.spans(cover)).collect();
    let border = beads::near_border(truth.outline, shell_depth(settings).sideways, scan_lines);
    let mut spans = Vec::new();
    for line in outline.range() {
        let mut near = border.row(line).to_vec();
        unite(&mut near, 0.0);
        let deep = covers.iter().fold(minus(outline.row(line), &near), |deep, cover| common(&deep, cover.row(line)));
        spans.extend(deep.into_iter().map(|span| (line, span)));
    }
    Rows::new(&spans)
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
