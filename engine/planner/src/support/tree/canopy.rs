//! Reaches out from the branches with ribs, to the overhang that is just above a layer.

use osteon_geometry::Point;

use super::{Branch, Stem};
use crate::{
    ribs::{self, Need, Rules},
    support::{
        overhangs::{Kind, Overhang},
        space::Space,
    },
};

/// No overhang is further than this from a rib, in `support.spacing`.
const REACH: f64 = 0.55;
/// In beads, from a branch to the end of its ribs. A pull of 0.1 N bends the end of such a rib of PLA by 0.3 mm.
const LONGEST_RIB: f64 = 25.0;
/// In mm. A branch that is this far beneath its top takes no rib that would come down on the model and mark it. A younger
/// one does, since a narrow gap would otherwise be filled with tips.
const GROWN: f64 = 4.0;

pub(super) struct Canopy<'a> {
    pub(super) space: &'a Space<'a>,
    /// The middle of the layer.
    pub(super) z: f64,
    /// The tangent of the branch angle.
    pub(super) lean: f64,
    /// Whether support may be at a point of the layer.
    pub(super) is_open: &'a dyn Fn(Point) -> bool,
}

impl Canopy<'_> {
    /// Overhang that no rib can reach gets a new branch.
    pub(super) fn hold(&self, branches: &mut Vec<Branch>, overhangs: &[Overhang]) {
        let Space { settings, grid, .. } = self.space;
        let reach = REACH * settings.support.spacing;
        let need = |overhang: &Overhang| Need {
            at: grid.point(overhang.column, overhang.row),
            reach: match overhang.kind {
                Kind::Tip => grid.cell / 2.0,
                Kind::Rim => reach / 2.0,
                _ => reach,
            },
        };
        let needs: Vec<Need> = overhangs.iter().map(need).filter(|need| (self.is_open)(need.at)).collect();
        let is_clear = |branch: &Branch, node: usize, to: Point| {
            self.along(branch.point(node), to).skip(1).all(self.is_open)
                && (branch.root.depth < GROWN || self.can_draw_in(branch, node, to))
        };
        let longest_run = (LONGEST_RIB * settings.paths.bead_width).max(2.0 * reach);
        let plant = |point: Point| (Branch::new(point, Stem::default()), longest_run);
        ribs::hold(branches, &needs, &Rules { longest_run, is_clear: &is_clear, plant: &plant });
    }

    /// Whether a new rib from a node would be drawn in to its branch before it came down on the model.
    fn can_draw_in(&self, branch: &Branch, node: usize, end: Point) -> bool {
        let (mut from, mut run) = (end, 0.0);
        branch.way_in(node).all(|to| {
            let is_clear = self.along(from, to).all(|point| {
                let drop = (run + point.distance(from)) / self.lean;
                point.distance(branch.at()) < branch.root.radius
                    || !self.space.is_solid_between(point, [self.z - drop, self.z])
            });
            (from, run) = (to, run + from.distance(to));
            is_clear
        })
    }

    /// Points at most a cell apart, from the first end and without the last.
    fn along(&self, from: Point, to: Point) -> impl Iterator<Item = Point> {
        let count = (from.distance(to) / self.space.grid.cell).ceil();
        (0..count as u32).map(move |part| from.towards(to, f64::from(part) / count))
    }
}

#[cfg(test)]
mod tests {
    use osteon_model::{Model, Shape, samples::cuboid};
    use osteon_settings::Settings;

    use super::*;

    #[test]
    fn a_grown_branch_takes_no_rib_that_would_come_down_on_the_model() {
        let settings = Settings::from_toml("model.orientation = 'keep'").unwrap();
        let block = Model::place(Shape::repaired(cuboid([0.0; 3], [20.0, 20.0, 5.0])).unwrap(), &settings).unwrap();
        let space = Space::new(&block, &[0, 5000], &settings).unwrap();
        // The branch is 2 mm off the block's edge, and the overhang is 5 mm in from it.
        let edge = Point::new(space.bounds[0].x, space.bounds[0].y + 10.0);
        let [column, row] = [edge.x + 5.0, edge.y].map(|mm| (mm / space.grid.cell) as i32);
        let branches_after = |depth: f64, z: f64| {
            let mut branches = vec![Branch::new(edge - Point::new(2.0, 0.0), Stem { depth, ..Stem::default() })];
            let canopy = Canopy { space: &space, z, lean: 1.0, is_open: &|_| true };
            canopy.hold(&mut branches, &[Overhang { column, row, z, kind: Kind::Ceiling }]);
            branches.len()
        };
        assert_eq!([branches_after(10.0, 7.0), branches_after(10.0, 12.0), branches_after(1.0, 7.0)], [2, 1, 1]);
    }
}
