//! What lies within the walls: bridges, solid fill, skins and sparse infill.

use osteon_geometry::{Grating, Point, Region};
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
    pub(crate) slopes: Vec<f64>,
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
            let slope = solid_slope(&island, site);
            let strokes = fill::solid(&island, slope, site.settings);
            self.slopes.extend((!strokes.is_empty()).then_some(slope));
            self.strokes.extend(strokes.into_iter().map(|stroke| Stroke { role: solid_role(&stroke, site), ..stroke }));
        }
    }

    fn fill_sparse(&mut self, site: &Site) {
        let paths = &site.settings.paths;
        if paths.infill_percent > 0.0 && !self.sparse.is_empty() {
            // Links need not follow the wall closely, and run faster when they do not.
            let centres = self.sparse.simplified(ROUGH_BEADS * paths.bead_width / 2.0).offset(-paths.bead_width / 2.0);
            let (slope, pitch) = (layer_slope(site), (paths.bead_width * 100.0 / paths.infill_percent).min(1e4));
            let (pitch, zigzags) = match paths.infill_pattern {
                InfillPattern::Zigzag => (pitch, vec![(slope, centres)]),
                // The second turns a bead further in, so that its links do not lie on the first's.
                InfillPattern::Grid => {
                    let inner = centres.offset(-paths.bead_width);
                    (2.0 * pitch, vec![(slope, centres), ((slope + 90.0) % 180.0, inner)])
                }
            };
            for (slope, centres) in zigzags {
                self.strokes.extend(fill::zigzag(&centres, slope, pitch, paths.bead_width, Role::SparseInfill));
                self.slopes.push(slope);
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
            let Some(slope) = bridge_slope(&hanging, below, bead) else { continue };
            let deck = hanging.offset(BRIDGE_ANCHOR * bead).intersection(&rest);
            self.strokes.extend(
                fill::solid(&deck, slope, site.settings).into_iter().map(|s| Stroke { role: Role::Bridge, ..s }),
            );
            self.slopes.push(slope);
            rest = rest.minus(&deck);
        }
        rest
    }
}

/// The slope at which most of the lines over `hanging` land on `below` at both ends, if that is over half of them.
/// Among equals, it is the one with the shortest lines.
fn bridge_slope(hanging: &Region, below: &Region, bead: f64) -> Option<f64> {
    let pitch = hanging.area().sqrt() / 12.0;
    let score = |slope: f64| {
        let grating = Grating { along: Point::at_degrees(slope), origin: 0.0, pitch };
        let (spans, banks) = (grating.spans(hanging), grating.spans(below));
        let (mut anchored, mut total, mut count) = (0.0, 0.0, 0.0);
        for line in spans.range() {
            let lands = |at: f64| banks.row(line).iter().any(|&(from, to)| (from..=to).contains(&at));
            for &(from, to) in spans.row(line) {
                anchored += if lands(from - bead / 2.0) && lands(to + bead / 2.0) { to - from } else { 0.0 };
                (total, count) = (total + to - from, count + 1.0);
            }
        }
        (anchored > 0.5 * total).then(|| (anchored / total - 1e-4 * total / count, slope))
    };
    let slopes = (0..12).map(|step| 15.0 * f64::from(step)).chain([fill::longest_edge_slope(hanging)]);
    slopes.filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, slope)| slope)
}

pub(crate) fn solid_slope(island: &Region, site: &Site) -> f64 {
    match site.settings.paths.angles {
        Angles::Best if site.settings.paths.infill_pattern != InfillPattern::Grid => {
            fill::best_slope(island, site.settings)
        }
        _ => layer_slope(site),
    }
}

pub(crate) fn layer_slope(site: &Site) -> f64 {
    let slope = match &site.settings.paths.angles {
        Angles::Cycle(slopes) => slopes[site.index as usize % slopes.len()],
        Angles::Crossed | Angles::Best => site.stack.slope + 90.0 * f64::from(site.index % 2),
    };
    slope.rem_euclid(180.0)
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
