//! Grows the trees, a layer at a time from the top down.

use std::f64::consts::TAU;

use osteon_geometry::{Point, Rows, length, round};
use osteon_toolpath::Spot;

use super::{
    Branch, PAD_RINGS, Stem, TreeLayer,
    canopy::Canopy,
    descent::Descent,
    foot::Foot,
    pruning::prune,
    radius_at,
    steering::{Level, join_those_that_met},
};
use crate::{
    ribs::capped,
    support::{
        clearance,
        overhangs::{Kind, Overhang},
        space::Space,
        survey::Survey,
    },
};

/// In beads. However thick the layers are, nothing moves further than this from one to the next.
const LONGEST_STEP: f64 = 0.65;
/// In beads. Ribs that span this much stand without a branch for this far down.
const SELF_STANDING: [f64; 2] = [4.0, 5.0];
/// In mm. An upright branch widens by half of this over so much above the bed.
const FLARE: f64 = 3.0;
/// In square spacings. A level ceiling of this area gets interface layers.
const BROAD_CEILING: f64 = 2.0;

pub(in crate::support) fn grow(space: &Space, overhangs: &[Overhang], survey: &mut Survey) -> Vec<(u32, TreeLayer)> {
    let support = &space.settings.support;
    let with_layer = |overhang: &Overhang| Some((space.layers_beneath(overhang.z).checked_sub(1)? as i32, *overhang));
    let overhangs = Rows::new(&overhangs.iter().filter_map(with_layer).collect::<Vec<_>>());
    let layer_count = overhangs.range().end as usize;
    if layer_count == 0 {
        return Vec::new();
    }
    let lean = Point::at_degrees(support.branch_angle);
    let thickest = (1..layer_count).map(|layer| space.height(layer)).fold(0.0, f64::max);
    let lean = (lean.y / lean.x).min(LONGEST_STEP * space.settings.paths.bead_width / thickest);
    let mut growth = Growth {
        space,
        descent: Descent::new(space, lean, layer_count),
        lean,
        is_strict: support.bed_only || !support.forbid.is_empty(),
        branches: Vec::new(),
        feet: Vec::new(),
    };
    let (mut layers, mut decks_left) = (Vec::new(), 0);
    for layer in (0..layer_count).rev() {
        let overhangs = overhangs.row(layer as i32);
        let level_mm2 =
            overhangs.iter().filter(|overhang| overhang.kind == Kind::Level).count() as f64 * space.grid.cell.powi(2);
        let is_broad = level_mm2 >= BROAD_CEILING * support.spacing * support.spacing;
        decks_left = if is_broad { support.interface_layers } else { decks_left.max(1) - 1 };
        if layer + 1 < layer_count {
            growth.descend_to(layer);
        }
        growth.hold(overhangs, layer);
        let tree = TreeLayer { has_deck: decks_left > 0, ..growth.section(layer) };
        layers.extend(
            (tree != TreeLayer { has_deck: tree.has_deck, ..TreeLayer::default() }).then_some((layer as u32, tree)),
        );
    }
    layers.reverse();
    if growth.is_strict {
        prune(&mut layers, space, lean);
    }
    layers
        .iter()
        .for_each(|(layer, tree)| add_to_survey(tree, *layer as usize, space.settings.paths.bead_width, survey));
    layers
}

fn add_to_survey(tree: &TreeLayer, layer: usize, bead: f64, survey: &mut Survey) {
    let feet = tree.feet.iter().map(|foot| foot.iter().chain(&foot[..1]).map(|spot| spot.to_mm()).collect());
    let pad = (PAD_RINGS + 1.0) * bead;
    for (path, room) in tree.ribs.paths().into_iter().map(|rib| (rib, 0.0)).chain(feet.map(|foot| (foot, pad))) {
        let share = length(&path) / path.len() as f64;
        path.iter().for_each(|&point| survey.add(point, room, layer, share));
    }
    for &(centre, microns) in &tree.rings {
        let radius = f64::from(microns) / 1000.0;
        survey.add(centre.to_mm(), radius + pad, layer, TAU * radius);
    }
}

struct Growth<'a> {
    space: &'a Space<'a>,
    descent: Descent,
    /// The tangent of the branch angle.
    lean: f64,
    /// Whether there are places on which a branch may not land.
    is_strict: bool,
    branches: Vec<Branch>,
    /// What is left of the branches whose middles have met the model.
    feet: Vec<Foot>,
}

impl Growth<'_> {
    fn descend_to(&mut self, layer: usize) {
        let (space, z, level) = (self.space, self.space.middle(layer), self.descent.level_of(layer));
        let (layers, height) = (self.descent.layers_of(level), space.height(layer));
        let (step, drop_left) = (self.lean * height, space.z(layer + 1) - space.z(layers.start));
        if layer + 1 == layers.end {
            join_those_that_met(&mut self.branches, step);
            let (lean, lean_to_bed) = (self.lean * drop_left, self.lean * z);
            let clearance = clearance(space.settings);
            Level { descent: &self.descent, index: level, lean, lean_to_bed, clearance }.steer(&mut self.branches);
        }
        self.feet.iter_mut().for_each(|foot| foot.drawn_in += step);
        let branches = std::mem::take(&mut self.branches);
        let is_near_model = |point: Point| self.descent.clearance(level, point) < 3.0 * clearance(space.settings);
        let steer = |from: Point, to: Point| {
            if !is_near_model(from) {
                return to;
            }
            let away = from + capped(to - from + self.away_from_model(from, z) * (2.0 * step), step);
            let is_free = |&point: &Point| !space.is_blocked(point, z) && self.has_way(layer, point);
            [away, to].into_iter().find(is_free).unwrap_or(from)
        };
        let is_cut = |point: Point| is_near_model(point) && space.is_blocked(point, z);
        let (mut parts, mut landed) = (Vec::with_capacity(branches.len()), Vec::new());
        for mut branch in branches {
            let (from, stem) = (branch.at(), branch.root);
            branch.draw_in(step, stem.radius, steer);
            let by = stem.target.map_or(Point::default(), |target| (target - from) * (height / drop_left));
            branch.move_root(steer(from, from + capped(by, step)));
            branch.root.moved = from.distance(branch.at());
            branch.root.depth += height;
            let is_landing = Foot::is_needed(space, branch.at(), stem.radius, z);
            branch.root.foot_top = is_landing.then(|| stem.foot_top.unwrap_or(z));
            landed.extend(foot_of(&branch).filter(|_| is_cut(branch.at())));
            branch.cut(is_cut, Stem::default, &mut parts);
        }
        self.branches = parts;
        self.feet.extend(landed);
    }

    fn has_way(&self, layer: usize, point: Point) -> bool {
        !self.is_strict || self.descent.has_way(layer, point)
    }

    /// The direction that leads out of the side gap, or none if the point is not in it.
    fn away_from_model(&self, point: Point, z: f64) -> Point {
        let (reach, eighth) = (1.25 * clearance(self.space.settings), Point::new(1.0, 1.0).unit());
        let directions = std::iter::successors(Some(Point::new(1.0, 0.0)), |way| Some(way.turned(eighth))).take(8);
        let blocked = directions.filter(|&way| self.space.is_blocked(point + way * reach, z));
        capped(blocked.fold(Point::default(), |sum, way| sum - way), 1.0)
    }

    fn hold(&mut self, overhangs: &[Overhang], layer: usize) {
        let (space, z, bead) = (self.space, self.space.middle(layer), self.space.settings.paths.bead_width);
        let mut branches = std::mem::take(&mut self.branches);
        let is_open = |point: Point| !space.is_blocked(point, z) && self.has_way(layer, point);
        Canopy { space, z, lean: self.lean, is_open: &is_open }.hold(&mut branches, overhangs);
        let step = self.lean * space.height(layer);
        let [span, drop] = SELF_STANDING.map(|beads| beads * bead);
        for branch in &mut branches {
            let is_spread = branch.points().any(|point| point.distance(branch.at()) > span);
            if branch.root.radius > 0.0 || !is_spread || branch.root.depth > drop {
                // Its top is a cone, so that no rib has to cross its mouth.
                let widening = spare(branch, step).max(step / 4.0);
                let widest = (branch.root.radius + widening).max(radius_at(0.0, bead));
                branch.root.radius = radius_at(branch.root.depth, bead).min(widest);
            }
        }
        self.branches = branches;
    }

    fn section(&mut self, layer: usize) -> TreeLayer {
        let mut tree = TreeLayer::default();
        self.branches.iter().for_each(|branch| tree.ribs.add(branch));
        let (space, z) = (self.space, self.space.middle(layer));
        let step = self.lean.min(1.0) * space.height(layer);
        for branch in self.branches.iter_mut().filter(|branch| branch.root.radius > 0.0) {
            if z < FLARE && branch.root.depth > 0.0 {
                // It does not widen on to the model.
                let levels = 0..=self.descent.level_of(layer);
                let room = levels.map(|level| self.descent.clearance(level, branch.at())).fold(f64::MAX, f64::min);
                let has_room = branch.root.radius + branch.root.flare + 2.0 * clearance(space.settings) < room;
                branch.root.flare += if has_room { spare(branch, step) } else { 0.0 };
            }
            let radius = branch.root.radius + branch.root.flare;
            match foot_of(branch) {
                Some(foot) => tree.feet.extend(foot.section(space, z)),
                None => tree.rings.push((Spot::nearest(branch.at()), round(radius * 1000.0) as u32)),
            }
        }
        self.feet.retain(|foot| foot.section(space, z).map(|section| tree.feet.push(section)).is_some());
        tree
    }
}

/// How much a branch may widen in a layer. On the side to which it leans, that adds to the lean.
fn spare(branch: &Branch, step: f64) -> f64 {
    (step - branch.root.moved).clamp(0.0, step / 2.0)
}

fn foot_of(branch: &Branch) -> Option<Foot> {
    Some(Foot {
        centre: branch.at(),
        radius: branch.root.radius + branch.root.flare,
        top: branch.root.foot_top?,
        drawn_in: 0.0,
    })
}
