//! Closed shells: which lies in which, and which are inside out.

use super::{
    box_tree::{Bounds, BoxTree},
    columns::Cut,
    sets::Sets,
};
use crate::{Mesh, Vector, Warning};

/// A shell is in another if most of this many of its points are, so one that touches the other is judged rightly.
const PROBES: usize = 5;

pub(super) struct Shell {
    pub(super) triangles: Vec<u32>,
    /// Negative if it faces inwards.
    pub(super) volume: f64,
    pub(super) bounds: Bounds,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    /// The smallest shell that this one lies in.
    pub(super) parent: Option<usize>,
    /// How many times the surface winds round a point just inside this shell: 1 in a solid, and 0 in a cavity.
    pub(super) winding: i32,
}

/// A number for each triangle, shared by those that are connected through their vertices.
pub(super) fn labels_by_vertices(mesh: &Mesh) -> Vec<u32> {
    let mut sets = Sets::new(mesh.vertices.len());
    mesh.triangles.iter().for_each(|&triangle| sets.join(triangle));
    mesh.triangles.iter().map(|triangle| sets.root(triangle[0])).collect()
}

/// The shells, given a number for each triangle, from the largest to the smallest.
pub(super) fn gather(mesh: &Mesh, labels: &[u32]) -> Vec<Shell> {
    let mut shell_of = vec![u32::MAX; labels.iter().max().map_or(0, |&label| label as usize + 1)];
    let (mut shells, mut apexes) = (Vec::new(), Vec::new());
    for ((index, triangle), &label) in (0..).zip(&mesh.triangles).zip(labels) {
        let number = &mut shell_of[label as usize];
        if *number == u32::MAX {
            *number = shells.len() as u32;
            shells.push(Shell { triangles: Vec::new(), volume: 0.0, bounds: Bounds::of([]) });
            apexes.push(mesh.vertices[triangle[0] as usize]);
        }
        let shell = &mut shells[*number as usize];
        shell.triangles.push(index);
        shell.volume += mesh.cone_volume(triangle, &apexes[*number as usize]);
        shell.bounds = shell.bounds.with(&Bounds::of(mesh.corners(triangle)));
    }
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    shells
}

/// A shell that faces inwards within a solid is a cavity, and stays one. Any other that does is turned.
pub(super) fn face_outwards(mesh: &mut Mesh, shells: &mut [Shell], warnings: &mut Vec<Warning>) -> Vec<Nesting> {
    let mut nesting: Vec<Nesting> =
        parents(mesh, shells).into_iter().map(|parent| Nesting { parent, winding: 0 }).collect();
    let mut is_turned = vec![false; shells.len()];
    for (index, shell) in shells.iter_mut().enumerate() {
        let (around, with_parent) =
            nesting[index].parent.map_or((0, false), |parent| (nesting[parent].winding, is_turned[parent]));
        // What lies in an inside-out solid was written the same way round, so it turns with it.
        is_turned[index] = if around > 0 { with_parent } else { shell.volume < 0.0 };
        if is_turned[index] {
            shell.volume = -shell.volume;
            shell.triangles.iter().for_each(|&triangle| mesh.triangles[triangle as usize].swap(1, 2));
        }
        nesting[index].winding = around + if shell.volume < 0.0 { -1 } else { 1 };
    }
    let turned = is_turned.iter().filter(|&&turned| turned).count();
    if turned > 0 {
        let message = format!("{turned} of {} shells faced inwards, and were turned the right way out", shells.len());
        warnings.push(Warning::new("inside_out", message));
    }
    nesting
}

/// Each shell's triangles are read once, for all the smaller shells that are within its bounds.
fn parents(mesh: &Mesh, shells: &[Shell]) -> Vec<Option<usize>> {
    let tree = BoxTree::new(shells.iter().map(|shell| shell.bounds).zip(0..).collect());
    let mut parents = vec![None; shells.len()];
    for (index, shell) in shells.iter().enumerate() {
        let mut within = Vec::new();
        tree.search(&shell.bounds, |&other: &usize| {
            within.extend((other > index && shell.bounds.contains(&shells[other].bounds)).then_some(other));
            true
        });
        if within.is_empty() {
            continue;
        }
        let probes: Vec<Vector> = within.iter().flat_map(|&other| shells[other].probes(mesh)).collect();
        for (&other, windings) in within.iter().zip(shell.windings(mesh, &probes).chunks(PROBES)) {
            if 2 * windings.iter().filter(|&&winding| winding != 0).count() > PROBES {
                parents[other] = Some(index);
            }
        }
    }
    parents
}

impl Shell {
    pub(super) fn is_flat(&self) -> bool {
        is_flat(self.volume, self.bounds.size().norm_squared())
    }

    fn probes(&self, mesh: &Mesh) -> [Vector; PROBES] {
        std::array::from_fn(|probe| {
            let triangle = self.triangles[probe * self.triangles.len() / PROBES];
            mesh.corners(&mesh.triangles[triangle as usize]).iter().sum::<Vector>() / 3.0
        })
    }

    /// How many times this shell winds round each point, by the faces above it.
    fn windings(&self, mesh: &Mesh, points: &[Vector]) -> Vec<i32> {
        let from_above = |point: Vector| Vector::new(point.x, point.y, 0.0);
        let tree = BoxTree::new(points.iter().map(|&point| Bounds::of([from_above(point)])).zip(0..).collect());
        let mut windings = vec![0; points.len()];
        for &triangle in &self.triangles {
            let corners = mesh.corners(&mesh.triangles[triangle as usize]);
            tree.search(&Bounds::of(corners.map(from_above)), |&index: &usize| {
                let point = points[index];
                let above =
                    Cut::of(&corners, point.y).filter(|cut| cut.covers(point.x) && cut.height(point.x) > point.z);
                windings[index] += above.map_or(0, |cut| cut.facing);
                true
            });
        }
        windings
    }
}

/// Whether a closed surface has no thickness. Rounding alone leaves a volume far below this.
pub(super) fn is_flat(volume: f64, area: f64) -> bool {
    volume.abs() <= 1e-12 * area * area.sqrt()
}
