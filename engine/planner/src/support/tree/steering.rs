//! Chooses where each branch goes within a level, and joins those that have met.

use osteon_geometry::{Bounds, Point};
use rayon::prelude::*;

use super::{
    Branch,
    descent::{Descent, NO_WAY},
};
use crate::ribs::capped;

/// In the costs of the [`Descent`], for each mm: nearer to the goal, moved at all, and by which the model dents a branch.
const PULL: f64 = 16.0;
const MOVING: f64 = 1.0;
const DENT: f64 = 12.0;
/// The same for each mm of its radius and each square mm moved, so that a thick branch leans less than it may.
const UPRIGHT: f64 = 1.3;
/// The share of its lean on which a branch counts, to get clear of what is further down.
const LEEWAY: f64 = 0.3;
/// The most that a blocked way adds for each level further down.
const WORST_AHEAD: u16 = 40;
/// In mm. A thicker branch carries enough, and seeks no other.
const THICKEST_SEEKER: f64 = 3.5;
/// In mm. Branches that are further apart than this stay apart.
const FURTHEST_PARTNER: f64 = 40.0;
/// In mm. A branch with ribs that are longer than this makes for their middle, and not for a partner.
const BROAD_CANOPY: f64 = 2.5;

pub(super) struct Level<'a> {
    pub(super) descent: &'a Descent,
    pub(super) index: usize,
    /// How far a branch can lean within it, and from here to the bed, in mm.
    pub(super) lean: f64,
    pub(super) lean_to_bed: f64,
    /// The distance from the model to the middle of a support bead.
    pub(super) clearance: f64,
}

impl Level<'_> {
    pub(super) fn steer(&self, branches: &mut [Branch]) {
        let partners: Vec<Option<usize>> =
            (0..branches.len()).into_par_iter().with_min_len(64).map(|own| self.partner(branches, own)).collect();
        let targets: Vec<Point> =
            (0..branches.len()).map(|own| self.target(&branches[own], goal(branches, &partners, own))).collect();
        branches.iter_mut().zip(targets).for_each(|(branch, target)| branch.root.target = Some(target));
    }

    /// The nearest other branch that it can see, and that it can meet well above the bed.
    fn partner(&self, branches: &[Branch], own: usize) -> Option<usize> {
        let (at, furthest) = (branches[own].at(), FURTHEST_PARTNER.min(1.5 * self.lean_to_bed));
        let distances = branches.iter().map(|other| other.at().distance(at)).enumerate();
        let mut near: Vec<(usize, f64)> =
            distances.filter(|&(other, distance)| other != own && distance < furthest).collect();
        near.sort_by(|a, b| a.1.total_cmp(&b.1));
        // A young branch is close under the model, so the view is taken a level down.
        let level = self.index.saturating_sub(1);
        let is_seen = |&(other, distance): &(usize, f64)| {
            let mut between = (1..distance as u32).map(|mm| at.towards(branches[other].at(), f64::from(mm) / distance));
            between.all(|point| self.descent.clearance(level, point) > 0.0)
        };
        near.into_iter().take(6).find(is_seen).map(|(other, _)| other)
    }

    fn target(&self, branch: &Branch, goal: Option<Point>) -> Point {
        // The costs are those of a thin branch. A thick one looks further down, so that it turns sooner.
        let (at, foresight) = (branch.at(), (2.0 * branch.root.radius / self.lean) as usize + 1);
        let cost = |by: Point| {
            let (to, cost) = (at + by, self.descent.cost(self.index, at + by, branch.root.radius));
            let clearance = self.descent.clearance(self.index, to);
            let is_through_model = clearance == 0.0 || self.descent.clearance(self.index, at + by * 0.5) == 0.0;
            if cost == NO_WAY
                || (is_through_model && self.descent.clearance(self.index, at) > 0.0)
                || (clearance == 0.0 && by != Point::default())
            {
                return None;
            }
            let moving = MOVING * by.length() + UPRIGHT * branch.root.radius * by.dot(by);
            let ahead = self.index.saturating_sub(foresight);
            let blockage = |level: usize| {
                f64::from(self.descent.cost(level, to, branch.root.radius).saturating_sub(cost).min(WORST_AHEAD))
            };
            let dent = |level: usize| {
                let leeway = LEEWAY * self.lean * (self.index - level) as f64;
                (branch.root.radius + self.clearance - self.descent.clearance(level, to) - leeway).max(0.0)
            };
            let hindrance = (ahead..=self.index).map(|level| DENT * dent(level) + blockage(level)).sum::<f64>();
            Some((f64::from(cost) + PULL * goal.map_or(0.0, |goal| to.distance(goal)) + moving + hindrance, to))
        };
        let moves =
            self.descent.moves().chain([1.0, 0.7, 0.4].map(|share| capped(goal.unwrap_or(at) - at, share * self.lean)));
        moves.filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(at, |(_, to)| to)
    }
}

fn goal(branches: &[Branch], partners: &[Option<usize>], own: usize) -> Option<Point> {
    let (branch, canopy) = (&branches[own], Bounds::of(branches[own].points()));
    let middle = canopy.low.towards(canopy.high, 0.5);
    let is_broad = branch.points().any(|point| point.distance(branch.at()) > BROAD_CANOPY + branch.root.radius);
    match partners[own].filter(|_| !is_broad && branch.root.radius < THICKEST_SEEKER) {
        // Of two that seek each other, the thinner goes further.
        Some(other) if partners[other] == Some(own) => {
            let [own_weight, weight] = [own, other].map(|index| (branches[index].root.radius + 0.1).powi(2));
            Some(branch.at().towards(branches[other].at(), weight / (own_weight + weight)))
        }
        Some(other) => Some(branches[other].at()),
        None => is_broad.then_some(middle),
    }
}

/// A branch that lies within a thicker one, to within `slack`, becomes part of it.
pub(super) fn join_those_that_met(branches: &mut Vec<Branch>, slack: f64) {
    branches.sort_by(|a, b| b.root.radius.total_cmp(&a.root.radius));
    for branch in std::mem::take(branches) {
        let holds = |other: &&mut Branch| {
            other.at().distance(branch.at()) + branch.root.radius + branch.root.flare
                <= other.root.flare + other.root.radius + slack
        };
        match branches.iter_mut().find(holds) {
            Some(thicker) => {
                thicker.root.depth = thicker.root.depth.max(branch.root.depth);
                thicker.absorb(0, branch);
            }
            None => branches.push(branch),
        }
    }
}
