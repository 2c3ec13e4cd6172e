//! A function of space that is positive in the solid, and near the surface is about the depth below it.
//!
//! Where the nearest patches agree it is the depth below their planes, which is exact for a ball. At edges, on thin walls
//! and in gaps those planes would run on into space. There it comes from the winding number, the share of all directions
//! in which the patches' insides are seen, which is 0 far away, so that the surface always closes.

use std::f64::consts::PI;

use osteon_model::Vector;
use rayon::prelude::*;

use crate::{patches::Patch, sides::Outside, tree::Tree};

/// How many facets a value is blended from. The last has no weight, so the blend is continuous.
const BLENDED: usize = 12;
/// In spacings: the thickness that a sheet is given, and the distance over which the winding number is blurred.
pub(crate) const SHEET_THICKNESS: f64 = 1.0;
const BLUR: f64 = 0.4;
/// A group of facets counts as one from this many times its radius away.
const FAR_RADII: f64 = 2.0;

pub(crate) struct Field {
    pub(crate) facets: Vec<Facet>,
    tree: Tree,
    /// For each node of the tree.
    groups: Vec<Group>,
    /// The winding number at each facet.
    levels: Vec<f64>,
}

/// A patch that faces outwards.
pub(crate) struct Facet {
    pub(crate) centre: Vector,
    pub(crate) normal: Vector,
    pub(crate) area: f64,
    pub(crate) spacing: f64,
    pub(crate) is_of_sheet: bool,
}

struct Group {
    centre: Vector,
    /// The sum of each normal times its area.
    area: Vector,
    radius_squared: f64,
    blur_squared: f64,
}

impl Field {
    /// At least [`BLENDED`] patches must have an outside.
    pub(crate) fn new(patches: &[Patch], sides: &[Outside]) -> Self {
        let facets: Vec<Facet> =
            patches.iter().zip(sides).flat_map(|(patch, &side)| facets(patch, side, patches)).collect();
        let tree = Tree::of_points(facets.iter().map(|facet| facet.centre));
        let group = |node| Group::of(&tree.items(node).map(|(_, index)| &facets[index]).collect::<Vec<_>>());
        let groups = (0..tree.nodes.len()).into_par_iter().map(group).collect();
        let mut field = Self { facets, tree, groups, levels: Vec::new() };
        field.levels = field.facets.par_iter().map(|facet| field.winding(&facet.centre, 0)).collect();
        field
    }

    pub(crate) fn depth(&self, at: &Vector) -> f64 {
        let nearest = self.tree.nearest::<BLENDED>(at);
        let weights = nearest.map(|(squared, _)| 1.0 - squared / nearest[BLENDED - 1].0).map(|w| w * w + 1e-9);
        let total: f64 = weights.iter().sum();
        let blended = || nearest.iter().zip(weights).map(|(&(_, index), weight)| (index, weight / total));
        let mean = |value: &dyn Fn(usize) -> f64| blended().map(|(index, weight)| value(index) * weight).sum::<f64>();
        let normal: Vector = blended().map(|(index, weight)| self.facets[index].normal * weight).sum();
        let spacing = mean(&|index| self.facets[index].spacing);
        let nearness = ramp(nearest[0].0.sqrt() / spacing, [3.0, 1.5]);
        // Just past an edge the nearest facets agree, but all lie to one side.
        let offset: Vector = blended().map(|(index, weight)| (self.facets[index].centre - at) * weight).sum();
        let aside = offset.cross(&normal).norm() / spacing;
        let trust = nearness * ramp(normal.norm(), [0.8, 0.95]) * ramp(aside, [1.0, 0.6]);
        // A chord of a ball is at right angles to the sum of the normals at its ends.
        let by_planes =
            mean(&|index| (self.facets[index].centre - at).dot(&(self.facets[index].normal + normal)) / 2.0);
        if trust == 1.0 {
            return by_planes;
        }
        // Blurring lowers the winding number in thin parts, so the surface is taken at its value among the points.
        let level = 0.5 + nearness * (mean(&|index| self.levels[index]).clamp(0.3, 0.7) - 0.5);
        let by_winding = (self.winding(at, 0) - level) * 4.0 * BLUR * spacing;
        trust * by_planes + (1.0 - trust) * by_winding
    }

    /// With its distance.
    pub(crate) fn nearest_facet(&self, to: &Vector) -> (f64, &Facet) {
        let [(squared, index)] = self.tree.nearest(to);
        (squared.sqrt(), &self.facets[index])
    }

    /// Those near a facet that face the other way.
    pub(crate) fn opposed(&self, facet: &Facet) -> impl Iterator<Item = &Facet> {
        let near = self.tree.nearest::<BLENDED>(&facet.centre).into_iter().map(|(_, index)| &self.facets[index]);
        near.filter(|other| other.normal.dot(&facet.normal) < -0.9)
    }

    /// Of the facets under a node.
    fn winding(&self, at: &Vector, node: usize) -> f64 {
        let share = |centre: &Vector, area: Vector, blur_squared: f64| {
            let squared = (centre - at).norm_squared() + blur_squared;
            (centre - at).dot(&area) / (4.0 * PI * squared * squared.sqrt())
        };
        let group = &self.groups[node];
        if (group.centre - at).norm_squared() > FAR_RADII * FAR_RADII * group.radius_squared {
            return share(&group.centre, group.area, group.blur_squared);
        }
        if let Some([first, second]) = self.tree.children(node) {
            return self.winding(at, first) + self.winding(at, second);
        }
        let facets = self.tree.items(node).map(|(_, index)| &self.facets[index]);
        facets.map(|facet| share(&facet.centre, facet.normal * facet.area, facet.blur_squared())).sum()
    }
}

/// A sheet has a facet on each side of its middle.
fn facets(patch: &Patch, outside: Outside, patches: &[Patch]) -> Vec<Facet> {
    let &Patch { centre, normal, area, spacing, neighbours, .. } = patch;
    let facet = |centre, normal| Facet { centre, normal, area, spacing, is_of_sheet: outside == Outside::Both };
    match outside {
        Outside::Front => vec![facet(centre, normal)],
        Outside::Back => vec![facet(centre, -normal)],
        Outside::Neither => Vec::new(),
        Outside::Both => {
            let heights = neighbours.map(|other| (patches[other as usize].centre - centre).dot(&normal));
            let middle = centre + normal * (heights.iter().sum::<f64>() / heights.len() as f64);
            [normal, -normal].map(|normal| facet(middle + normal * (SHEET_THICKNESS * spacing / 2.0), normal)).into()
        }
    }
}

impl Facet {
    fn blur_squared(&self) -> f64 {
        BLUR * BLUR * self.spacing * self.spacing
    }
}

impl Group {
    fn of(facets: &[&Facet]) -> Self {
        let (total, first): (f64, _) = (facets.iter().map(|facet| facet.area).sum(), facets[0].centre);
        let centre = first + facets.iter().map(|facet| (facet.centre - first) * facet.area).sum::<Vector>() / total;
        Self {
            centre,
            area: facets.iter().map(|facet| facet.normal * facet.area).sum(),
            radius_squared: facets.iter().map(|facet| (facet.centre - centre).norm_squared()).fold(0.0, f64::max),
            blur_squared: facets.iter().map(|facet| facet.blur_squared() * facet.area).sum::<f64>() / total,
        }
    }
}

/// 0 at `from` and 1 at `to`, and level beyond them.
fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
