//! Walls whose beads share out the local thickness, so that thin bone is neither dropped nor doubled.
//!
//! Each point of an outline owns the material from there to the middle of the plate. That depth is divided among a
//! whole number of beads, which gives every wall's inset and width at that point. Where there is no room for a wall,
//! its inset is put past the middle, so that it meets the one from the other side and vanishes.

mod centre_lines;
mod thickness;

use osteon_geometry::{ControlPointOffset, EdgeGrid, FittedRegion, Inset, Point, Region, inset_unevenly, round};
use osteon_settings::Settings;
use osteon_toolpath::Role;
use thickness::Sample;

use crate::stroke::{Form, Stroke};

/// Half-thicknesses, in bead spacings. Below this nothing is printed.
const TOO_THIN: f64 = 0.245;
/// Below this a plate is one bead rather than two.
const ONE_BEAD: f64 = 0.65;
/// Walls widen rather than leave less than this within them, on each side.
const LEAST_INSIDE: f64 = 0.55;
/// How far past the middle a wall is put when it should vanish.
const PAST_MIDDLE: f64 = 0.08;
/// Shorter loops would be blobs.
const SHORTEST_LOOP: f64 = 1.5;
/// Deeper than this, thickness as seen from the outline is a poor guide, so further walls start afresh.
const WALLS_PER_PASS: usize = 3;

#[derive(Default)]
pub(crate) struct Walls {
    /// By depth, outermost first. No level is empty.
    pub(crate) loops: Vec<Vec<Stroke>>,
    /// Single beads along the middle of thin plates.
    pub(crate) lines: Vec<Stroke>,
    pub(crate) inside: Region,
    /// Set if parts narrower than this width may have been left out.
    pub(crate) dropped_below: Option<f64>,
}

/// `count` walls by true offsets, or as many as fill the outline.
pub(crate) fn exact(outline: &Region, count: Option<usize>, settings: &Settings) -> Walls {
    // Overlapping beads are wider than their spacing, and the first must still end at the outline.
    let overhang = (settings.paths.bead_width - settings.bead_spacing()) / 2.0;
    let mut walls =
        of_region(&if overhang > 0.0 { outline.offset(-overhang) } else { outline.clone() }, count, settings);
    walls.loops.iter_mut().take(1).flatten().chain(&mut walls.lines).for_each(|stroke| stroke.role = Role::OuterWall);
    if overhang > 0.0 {
        walls.dropped_below = Some(2.0 * (TOO_THIN * settings.bead_spacing() + overhang));
    }
    walls
}

/// `count` inner walls round any region, or as many as fill it.
pub(crate) fn of_region(region: &Region, count: Option<usize>, settings: &Settings) -> Walls {
    let mut left = count.unwrap_or(usize::MAX);
    let mut walls = one_pass(region, left.min(WALLS_PER_PASS), settings);
    while left > WALLS_PER_PASS && !walls.inside.is_empty() {
        left -= WALLS_PER_PASS;
        let deeper = one_pass(&walls.inside.simplified(0.002), left.min(WALLS_PER_PASS), settings);
        walls.loops.extend(deeper.loops);
        walls.lines.extend(deeper.lines);
        walls.inside = deeper.inside;
    }
    walls
}

fn one_pass(region: &Region, count: usize, settings: &Settings) -> Walls {
    if region.is_empty() {
        return Walls::default();
    }
    let (spacing, grid) = (settings.bead_spacing(), EdgeGrid::new(region));
    let beading = Beading { spacing, count };
    let mut samples = thickness::sample(region, &grid, 1.25 * spacing, (count as f64 + LEAST_INSIDE) * spacing);
    let lines = centre_lines::take(&mut samples, &grid, settings);
    let inset = |wall: usize| {
        let insets = |samples: &Vec<Sample>| samples.iter().map(|sample| beading.inset(sample, wall)).collect();
        inset_unevenly(&samples.iter().map(insets).collect::<Vec<_>>())
    };
    let microns_to_width = settings.paths.bead_width / spacing / 1000.0;
    let stroke = |vertices: Vec<(Point, i64)>| {
        let vertices: Vec<_> =
            vertices.into_iter().map(|(point, tag)| (point, tag as f64 * microns_to_width)).collect();
        Some(Stroke::through(Role::InnerWall, Form::Loop, &vertices))
            .filter(|stroke| stroke.points.len() >= 3 && stroke.length() >= SHORTEST_LOOP * spacing)
    };
    let level = |wall: usize| inset(wall).into_iter().filter_map(stroke).collect::<Vec<_>>();
    let loops: Vec<_> = (0..count).map(level).take_while(|level| !level.is_empty()).collect();
    let inside = if loops.len() == count { inset(count) } else { Vec::new() };
    let is_any_too_thin = samples.iter().flatten().any(|sample| sample.half < TOO_THIN * spacing);
    Walls {
        loops,
        lines,
        inside: Region { loops: inside.into_iter().map(|points| points.into_iter().map(|v| v.0).collect()).collect() },
        dropped_below: is_any_too_thin.then_some(2.0 * TOO_THIN * spacing),
    }
}

/// The paper's walls. Each is clipped to the one outside it, and the first to where a bead fits in the section.
pub(crate) fn by_control_points(fitted: &FittedRegion, count: Option<usize>, settings: &Settings) -> Walls {
    let (bead, spacing, tolerance) =
        (settings.paths.bead_width, settings.bead_spacing(), settings.paths.fit_tolerance / 4.0);
    let offset = ControlPointOffset::new(fitted, bead);
    let mut walls = Walls { inside: fitted.region.offset(-bead / 2.0), dropped_below: Some(bead), ..Walls::default() };
    for wall in 0..count.unwrap_or(usize::MAX) {
        walls.inside = offset.at_depth(bead / 2.0 + wall as f64 * spacing, tolerance).intersection(&walls.inside);
        let role = if wall == 0 { Role::OuterWall } else { Role::InnerWall };
        let strokes =
            walls.inside.simplified(0.001).loops.into_iter().map(|points| Stroke::even_loop(role, points, bead));
        let level: Vec<Stroke> = strokes.filter(|stroke| stroke.length() >= SHORTEST_LOOP * spacing).collect();
        if level.is_empty() {
            break;
        }
        walls.loops.push(level);
    }
    walls.inside = walls.inside.offset(-spacing / 2.0);
    walls
}

struct Beading {
    spacing: f64,
    count: usize,
}

impl Beading {
    /// The middle of this wall, tagged with its width in microns. Wall `count` is the border of what is left inside.
    fn inset(&self, sample: &Sample, wall: usize) -> Inset {
        let (half, level) = (sample.half / self.spacing, wall as f64);
        let beads = (half + 1.0 - LEAST_INSIDE).max(1.0) as usize;
        let usual = if wall == self.count { level } else { level + 0.5 };
        let (depth, width) = if beads > self.count {
            (usual, 1.0)
        } else if wall == 0 && (sample.is_single || half < TOO_THIN) {
            (half + PAST_MIDDLE, half.max(TOO_THIN))
        } else if wall >= beads {
            (usual.max(half + PAST_MIDDLE), LEAST_INSIDE)
        } else if beads == 1 {
            (half / 2.0, half)
        } else if wall == 0 {
            // The outer bead keeps its width where inner ones can take up the difference.
            (usual, 1.0)
        } else {
            let width = (half - 1.0) / (beads - 1) as f64;
            (1.0 + (level - 0.5) * width, width)
        };
        Inset { point: sample.point, depth: depth * self.spacing, tag: round(width * self.spacing * 1000.0) }
    }
}
