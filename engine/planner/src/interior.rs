//! What lies within the walls: bridges, solid fill, skins and sparse infill.

use osteon_geometry::{Point, Region, ScanLines};
use osteon_settings::{Angles, InfillPattern};
use osteon_toolpath::Role;

use crate::{
    fill,
    range::{ROUGH_BEADS, Site},
    stack::is_sparse,
    stroke::Stroke,
    walls,
};

/// Lengths in beads.
const NARROWEST_SKIN: f64 = 0.6;
const WIDEST_ARM: f64 = 5.0;
/// In square beads.
const SMALLEST_ARM: f64 = 100.0;
/// Skin reaches this far in under the layers that cover it, so that its edge is held.
const SKIN_ANCHOR: f64 = 1.25;
const NARROWEST_BRIDGE: f64 = 4.0;
const BRIDGE_ANCHOR: f64 = 4.0;

#[derive(Default)]
pub(crate) struct Interior {
    /// By depth, outermost first.
    pub(crate) loops: Vec<Vec<Stroke>>,
    pub(crate) strokes: Vec<Stroke>,
    pub(crate) angles: Vec<f64>,
    /// The area that is left sparse on purpose.
    pub(crate) sparse: Region,
}

impl Interior {
    pub(crate) fn plan(inside: &Region, site: &Site) -> Self {
        let mut interior = Self::default();
        if inside.is_empty() {
            return interior;
        }
        if !is_sparse(site.settings) {
            let rest = interior.span_bridges(inside.clone(), site);
            interior.fill_solid(rest, site);
            return interior;
        }
        let skin = match site.skin_neighbours() {
            Some(covers) => {
                let (bead, sliver) = (site.settings.paths.bead_width, NARROWEST_SKIN / 2.0);
                let rough = inside.simplified(ROUGH_BEADS * bead);
                let covered = rough.under_all(covers);
                let core =
                    if covered == rough { Region::default() } else { rough.minus(&covered).offset(-sliver * bead) };
                core.simplified(ROUGH_BEADS * bead).offset((sliver + SKIN_ANCHOR) * bead).intersection(inside)
            }
            None => inside.clone(),
        };
        interior.sparse = if skin == *inside { Region::default() } else { inside.minus(&skin) };
        interior.fill_sparse(site);
        let rest = interior.span_bridges(skin, site);
        interior.fill_solid(rest, site);
        interior
    }

    /// A zigzag in a narrow arm, such as the band of skin on a slope, would be nearly all turns. Loops fill those.
    fn fill_solid(&mut self, mut region: Region, site: &Site) {
        let (spacing, radius) = (site.settings.bead_spacing(), WIDEST_ARM * site.settings.bead_spacing() / 2.0);
        let broad = region.simplified(ROUGH_BEADS * spacing).offset(-radius).simplified(spacing / 4.0);
        let arms = if broad.is_empty() {
            std::mem::take(&mut region)
        } else {
            let is_worth_a_stop = |arm: &Region| arm.area() >= SMALLEST_ARM * spacing * spacing;
            let arms: Region = region
                .minus(&broad.offset(radius + spacing))
                .into_islands()
                .into_iter()
                .filter(is_worth_a_stop)
                .collect();
            region = region.minus(&arms);
            arms
        };
        let mut loops = walls::of_region(&arms, None, site.settings);
        loops
            .loops
            .iter_mut()
            .flatten()
            .chain(&mut loops.lines)
            .for_each(|stroke| stroke.role = solid_role(stroke, site));
        self.loops = loops.loops;
        self.strokes.extend(loops.lines);
        for island in region.into_islands() {
            let angle = solid_angle(&island, site);
            let strokes = fill::solid(&island, angle, site.settings);
            self.angles.extend((!strokes.is_empty()).then_some(angle));
            self.strokes.extend(strokes.into_iter().map(|stroke| Stroke { role: solid_role(&stroke, site), ..stroke }));
        }
    }

    fn fill_sparse(&mut self, site: &Site) {
        let paths = &site.settings.paths;
        if paths.infill_percent > 0.0 && !self.sparse.is_empty() {
            // Links need not follow the wall closely, and run faster when they do not.
            let centres = self.sparse.simplified(ROUGH_BEADS * paths.bead_width / 2.0).offset(-paths.bead_width / 2.0);
            let (angle, pitch) = (layer_angle(site), (paths.bead_width * 100.0 / paths.infill_percent).min(1e4));
            let (pitch, zigzags) = match paths.infill_pattern {
                InfillPattern::Zigzag => (pitch, vec![(angle, centres)]),
                // The second turns a bead further in, so that its links do not lie on the first's.
                InfillPattern::Grid => {
                    let inner = centres.offset(-paths.bead_width);
                    (2.0 * pitch, vec![(angle, centres), ((angle + 90.0) % 180.0, inner)])
                }
            };
            for (angle, centres) in zigzags {
                self.strokes.extend(fill::zigzag(&centres, angle, pitch, paths.bead_width, Role::SparseInfill));
                self.angles.push(angle);
            }
        }
    }

    /// Fills what hangs between two edges of the layer below with lines from one to the other. Returns the rest.
    fn span_bridges(&mut self, solid: Region, site: &Site) -> Region {
        let Some(below) = site.below() else { return solid };
        let bead = site.settings.paths.bead_width;
        let mut rest = solid;
        for hanging in rest.simplified(ROUGH_BEADS * bead).minus(below).into_islands() {
            if 2.0 * hanging.area() < NARROWEST_BRIDGE * bead * hanging.perimeter() / 2.0 {
                continue;
            }
            let Some(angle) = bridge_angle(&hanging, below, bead) else { continue };
            let deck = hanging.offset(BRIDGE_ANCHOR * bead).intersection(&rest);
            self.strokes.extend(
                fill::solid(&deck, angle, site.settings).into_iter().map(|s| Stroke { role: Role::Bridge, ..s }),
            );
            self.angles.push(angle);
            rest = rest.minus(&deck);
        }
        rest
    }
}

/// The angle at which most of the lines over `hanging` land on `below` at both ends, if that is over half of them.
/// Among equals, it is the one with the shortest lines.
fn bridge_angle(hanging: &Region, below: &Region, bead: f64) -> Option<f64> {
    let pitch = hanging.area().sqrt() / 12.0;
    let score = |angle: f64| {
        let scan_lines = ScanLines { along: Point::at_degrees(angle), origin: 0.0, pitch };
        let (spans, banks) = (scan_lines.spans(hanging), scan_lines.spans(below));
        let (mut anchored, mut total, mut count) = (0.0, 0.0, 0.0);
        for line in spans.range() {
            let lands = |at: f64| banks.row(line).iter().any(|&(from, to)| (from..=to).contains(&at));
            for &(from, to) in spans.row(line) {
                anchored += if lands(from - bead / 2.0) && lands(to + bead / 2.0) { to - from } else { 0.0 };
                (total, count) = (total + to - from, count + 1.0);
            }
        }
        (anchored > 0.5 * total).then(|| (anchored / total - 1e-4 * total / count, angle))
    };
    let angles = (0..12).map(|step| 15.0 * f64::from(step)).chain([fill::longest_edge_angle(hanging)]);
    angles.filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, angle)| angle)
}

pub(crate) fn solid_angle(island: &Region, site: &Site) -> f64 {
    match site.settings.paths.angles {
        Angles::Best if site.settings.paths.infill_pattern != InfillPattern::Grid => {
            fill::best_angle(island, site.settings)
        }
        _ => layer_angle(site),
    }
}

pub(crate) fn layer_angle(site: &Site) -> f64 {
    let angle = match &site.settings.paths.angles {
        Angles::Cycle(angles) => angles[site.index as usize % angles.len()],
        Angles::Crossed | Angles::Best => site.stack.angle + 90.0 * f64::from(site.index % 2),
    };
    angle.rem_euclid(180.0)
}

/// A stroke is top skin if the next layer leaves most of it bare.
fn solid_role(stroke: &Stroke, site: &Site) -> Role {
    const PROBES: usize = 5;
    let Some(above) = site.above() else { return Role::TopSkin };
    let probe = |n: usize| {
        let segment = (2 * n + 1) * (stroke.points.len() - 1) / (2 * PROBES);
        stroke.points[segment].towards(stroke.points[segment + 1], 0.5)
    };
    let is_covered = (0..PROBES).filter(|&n| above.contains(probe(n))).nth(PROBES / 2).is_some();
    if is_covered { Role::SolidInfill } else { Role::TopSkin }
}
