//! What lies within the walls: bridges, solid fill, skins and sparse infill.

use osteon_geometry::Region;
use osteon_settings::{Angles, InfillPattern, Settings};
use osteon_toolpath::Role;

use super::{Surroundings, bridge, skin};
use crate::{
    fill,
    ribs::{Fence, RibPaths},
    stroke::Stroke,
    units::ROUGH_BEADS,
    walls,
};

/// In beads.
const WIDEST_ARM: f64 = 5.0;
/// In beads. A narrower band of a solid interior that shows on a slope is not worth filling apart.
const NARROWEST_SEEN: f64 = 5.0;
/// In square beads.
const SMALLEST_ARM: f64 = 100.0;

#[derive(Default)]
pub(crate) struct Interior {
    /// By depth, outermost first.
    pub(crate) loops: Vec<Vec<Stroke>>,
    pub(crate) strokes: Vec<Stroke>,
    pub(crate) angles: Vec<f64>,
}

impl Interior {
    pub(crate) fn plan(inside: &Region, around: &Surroundings, settings: &Settings) -> Self {
        let mut interior = Self::default();
        if inside.is_empty() {
            return interior;
        }
        let (mut solid, sparse) = match &around.skin_covers {
            Some(covers) => skin::divide(inside, covers, settings.paths.bead_width),
            None => (inside.clone(), Region::default()),
        };
        interior.fill_sparse(&sparse, around, settings);
        let bridges = around.below.map(|below| bridge::take(&mut solid, below, settings.paths.bead_width));
        for (deck, angle) in bridges.unwrap_or_default() {
            let lines = fill::solid(&deck, angle, settings.paths.bead_width, settings);
            interior.strokes.extend(lines.into_iter().map(|line| Stroke { role: Role::Bridge, ..line }));
            interior.angles.push(angle);
        }
        if let Some(unseen) = take_unseen(&mut solid, around, settings) {
            interior.fill_solid(unseen, settings.paths.infill_width, around, settings);
        }
        interior.fill_solid(solid, settings.paths.bead_width, around, settings);
        interior
    }

    /// A zigzag in a narrow arm, such as the band of skin on a slope, would be nearly all turns. Loops fill those.
    fn fill_solid(&mut self, mut region: Region, width: f64, around: &Surroundings, settings: &Settings) {
        let (spacing, radius) = (settings.bead_spacing(), WIDEST_ARM * settings.bead_spacing() / 2.0);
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
        let mut loops = walls::of_region(&arms, None, settings);
        loops
            .loops
            .iter_mut()
            .flatten()
            .chain(&mut loops.lines)
            .for_each(|stroke| stroke.role = solid_role(stroke, around.above));
        self.loops.resize_with(self.loops.len().max(loops.loops.len()), Vec::new);
        self.loops.iter_mut().zip(loops.loops).for_each(|(level, more)| level.extend(more));
        self.strokes.extend(loops.lines);
        for island in region.into_islands() {
            let angle = solid_angle(&island, around, settings);
            let strokes = fill::solid(&island, angle, width, settings);
            self.angles.extend((!strokes.is_empty()).then_some(angle));
            self.strokes
                .extend(strokes.into_iter().map(|stroke| Stroke { role: solid_role(&stroke, around.above), ..stroke }));
        }
    }

    fn fill_sparse(&mut self, sparse: &Region, around: &Surroundings, settings: &Settings) {
        let (paths, angle) = (&settings.paths, around.angle);
        if paths.infill_percent == 0.0 || sparse.is_empty() {
            return;
        }
        // Links need not follow the wall closely, and run faster when they do not.
        let (rough, width) = (sparse.simplified(ROUGH_BEADS * paths.bead_width / 2.0), paths.infill_width);
        let pitch = (width * 100.0 / paths.infill_percent).min(1e4);
        let mut zigzag = |centres: &Region, angle: f64, pitch: f64| {
            self.strokes.extend(fill::zigzag(centres, angle, pitch, width, Role::SparseInfill));
            self.angles.push(angle);
        };
        match paths.infill_pattern {
            InfillPattern::Zigzag => zigzag(&rough.offset(-width / 2.0), angle, pitch),
            InfillPattern::Grid => {
                let centres = rough.offset(-width / 2.0);
                zigzag(&centres, angle, 2.0 * pitch);
                // The second turns a bead further in, so that its links do not lie on the first's.
                zigzag(&centres.offset(-width), (angle + 90.0) % 180.0, 2.0 * pitch);
            }
            InfillPattern::Lightning => {
                let strokes = |ribs: &RibPaths| ribs.strokes(&[Fence::within(&rough)], Role::SparseInfill, width);
                self.strokes.extend(around.lightning.into_iter().flat_map(strokes));
            }
        }
    }
}

/// The part of a solid interior that gets the wide bead. What can be seen from above or
/// below keeps the narrow one. Skins are all taken to be seen.
fn take_unseen(solid: &mut Region, around: &Surroundings, settings: &Settings) -> Option<Region> {
    let bead = settings.paths.bead_width;
    if settings.paths.infill_width == bead || skin::is_sparse(settings) {
        return None;
    }
    let (seen, unseen) = skin::divide_at(solid, &[around.above?, around.below?], NARROWEST_SEEN, bead);
    *solid = seen;
    Some(unseen)
}

pub(super) fn solid_angle(island: &Region, around: &Surroundings, settings: &Settings) -> f64 {
    match settings.paths.angles {
        Angles::Best if settings.paths.infill_pattern != InfillPattern::Grid => fill::best_angle(island, settings),
        _ => around.angle,
    }
}

/// A stroke is top skin if the next layer leaves most of it bare.
fn solid_role(stroke: &Stroke, above: Option<&Region>) -> Role {
    const PROBES: usize = 5;
    let Some(above) = above else { return Role::TopSkin };
    let probe = |n: usize| {
        let segment = (2 * n + 1) * (stroke.points.len() - 1) / (2 * PROBES);
        stroke.points[segment].towards(stroke.points[segment + 1], 0.5)
    };
    let is_covered = (0..PROBES).filter(|&n| above.contains(probe(n))).nth(PROBES / 2).is_some();
    if is_covered { Role::SolidInfill } else { Role::TopSkin }
}
