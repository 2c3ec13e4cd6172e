//! Unites shells that overlap. What the exact Boolean gives back is checked.

use std::collections::BTreeMap;

use manifold_rust::{
    manifold::Manifold,
    types::{Error, MeshGL64, WindingRule},
};
use rayon::prelude::*;

use super::{
    columns::{Grid, Survey},
    contacts, edges, open_mesh,
    sets::Sets,
    shells::{Nesting, Shell},
};
use crate::{BadInput, Mesh, Vector, Warning};

pub(super) const OVERLAP_KEPT: &str = "overlap_kept";

/// Exact arithmetic takes too long for more triangles than this, or for space that is covered more times on average.
pub(super) const MOST_TRIANGLES: usize = 500_000;
const MOST_REPEATS: f64 = 8.0;
/// A shell that passes through itself has a part that is inside out. Past this share of the volume, leaving that part
/// out is as much a guess as filling it.
const MOST_INVERTED: f64 = 0.05;

#[derive(Clone, Copy)]
pub(crate) enum Arithmetic {
    /// Takes any closed shells, but needs minutes where many faces nearly coincide, as round a bolt in its hole.
    Rational,
    /// Quick wherever the faces lie, but each shell must be a sound solid by itself.
    Floating,
}

/// Returns the volume. `is_changed` is false if the columns have found this very mesh simple.
pub(super) fn unite(
    mesh: &mut Mesh,
    shells: &[Shell],
    nesting: &[Nesting],
    is_changed: bool,
    arithmetic: Arithmetic,
    warnings: &mut Vec<Warning>,
) -> Result<f64, BadInput> {
    let summed: f64 = shells.iter().map(|shell| shell.volume).sum();
    let groups = if shells.len() > 1 { groups(mesh, shells, nesting) } else { Vec::new() };
    if groups.is_empty() && !is_changed {
        return Ok(summed);
    }
    let mut survey = Survey::of(mesh, &Grid::coarse(mesh));
    if survey.inverted > MOST_INVERTED * survey.solid {
        return Err(open_mesh("it passes through itself, so that a large part of it is inside out"));
    }
    let (united_shells, mut is_exact) = unite_groups(mesh, shells, nesting, &groups, arithmetic);
    if united_shells > 0 {
        survey = Survey::of(mesh, &Grid::coarse(mesh));
    }
    // What is left is a shell that passes through itself.
    let mut is_untangled = false;
    if is_exact && !survey.is_simple() {
        is_untangled = rebuild(mesh).map(|rebuilt| *mesh = rebuilt).is_some();
        is_exact = is_untangled;
    }
    let mut volume = if united_shells > 0 || is_untangled { mesh.signed_volume() } else { summed };
    let change = format!("the volume is {:.2}% of their sum", 100.0 * volume / summed);
    if united_shells > 0 {
        let message = format!("united {united_shells} shells, some of which overlapped or lay inside others; {change}");
        warnings.push(Warning::new("shells_united", message));
    }
    if is_untangled {
        let message = format!("rebuilt a surface of {} shells where it passed through itself; {change}", shells.len());
        warnings.push(Warning::new("self_overlap", message));
    }
    if !is_exact
        && let survey = Survey::of(mesh, &Grid::fine(mesh))
        && !survey.is_simple()
    {
        // Only the correction is sampled, so its error is a share of the overlap and not of the whole.
        volume += survey.inverted - survey.repeated;
        let message = format!(
            "{} shells could not be united as a mesh, so they still overlap in it; each layer unites them, and the \
             volume is an estimate",
            shells.len()
        );
        warnings.push(Warning::new(OVERLAP_KEPT, message));
    }
    Ok(volume)
}

/// The sets of shells in which some touch or are buried, each with the cavities in it and the shells round it.
fn groups(mesh: &Mesh, shells: &[Shell], nesting: &[Nesting]) -> Vec<Vec<usize>> {
    let (pairs, mut sets) = (contacts::pairs(mesh, shells), Sets::new(shells.len()));
    pairs.iter().for_each(|&pair| sets.join(pair));
    (0..)
        .zip(nesting)
        .for_each(|(shell, nesting)| sets.join([shell, nesting.parent.map_or(shell, |parent| parent as u32)]));
    let buried = (0..).zip(nesting).filter(|(_, nesting)| nesting.winding > 1).map(|(shell, _)| shell);
    let mut groups: BTreeMap<u32, Vec<usize>> =
        pairs.iter().map(|pair| pair[0]).chain(buried).map(|shell| (sets.root(shell), Vec::new())).collect();
    for shell in 0..shells.len() {
        groups.entry(sets.root(shell as u32)).and_modify(|group| group.push(shell));
    }
    groups.into_values().collect()
}

/// Returns how many shells were united, and whether every group could be.
fn unite_groups(
    mesh: &mut Mesh,
    shells: &[Shell],
    nesting: &[Nesting],
    groups: &[Vec<usize>],
    arithmetic: Arithmetic,
) -> (usize, bool) {
    let triangles =
        |group: &[usize]| -> Vec<u32> { group.iter().flat_map(|&shell| &shells[shell].triangles).copied().collect() };
    let corners = |triangle: u32| mesh.corners(&mesh.triangles[triangle as usize]).map(Into::into);
    let welded = |group: &[usize]| Mesh::weld(triangles(group).into_iter().map(corners));
    let union = |group: &Vec<usize>| match arithmetic {
        Arithmetic::Rational => rebuild(&welded(group)),
        Arithmetic::Floating => {
            let mut solids = BTreeMap::<usize, Vec<usize>>::new();
            for &shell in group {
                let around = nesting[shell].parent.filter(|_| shells[shell].volume < 0.0);
                solids.entry(around.unwrap_or(shell)).or_default().push(shell);
            }
            let solids: Vec<Mesh> = solids.values().map(|solid| welded(solid)).collect();
            checked(&welded(group), || floating_union(&solids))
        }
    };
    let unions: Vec<Option<Mesh>> = groups.par_iter().map(union).collect();
    let (mut is_replaced, mut replacements, mut united) = (vec![false; mesh.triangles.len()], Vec::new(), 0);
    for (group, union) in groups.iter().zip(&unions) {
        let summed: f64 = group.iter().map(|&shell| shells[shell].volume).sum();
        // Shells that only touch are a valid solid as they are.
        if let Some(union) = union.as_ref().filter(|union| (union.signed_volume() - summed).abs() > 1e-9 * summed.abs())
        {
            triangles(group).into_iter().for_each(|triangle| is_replaced[triangle as usize] = true);
            replacements.push(union);
            united += group.len();
        }
    }
    if united > 0 {
        mesh.keep_triangles(|index| !is_replaced[index]);
        *mesh = Mesh::weld(mesh.triangles().chain(replacements.into_iter().flat_map(Mesh::triangles)));
    }
    (united, unions.iter().all(Option::is_some))
}

/// The boundary of the space that a closed surface winds round at least once.
pub(super) fn rebuild(mesh: &Mesh) -> Option<Mesh> {
    checked(mesh, || to_manifold(mesh).rebuild_solid(WindingRule::Positive))
}

/// By halves, so that no solid is worked through more than a few times.
fn floating_union(solids: &[Mesh]) -> Manifold {
    match solids.split_at(solids.len() / 2) {
        ([], [solid]) => to_manifold(solid),
        (first, second) => floating_union(first).union(&floating_union(second)),
    }
}

/// What `boolean` makes of `mesh`. There is none if it would take too long, fails, or gives a solid that the columns
/// see differently.
fn checked(mesh: &Mesh, boolean: impl FnOnce() -> Manifold + std::panic::UnwindSafe) -> Option<Mesh> {
    let grid = Grid::coarse(mesh);
    let before = Survey::of(mesh, &grid);
    if mesh.triangles.len() > MOST_TRIANGLES || before.repeated > MOST_REPEATS * before.solid {
        return None;
    }
    let rebuilt = Mesh::weld(std::panic::catch_unwind(|| from_manifold(&boolean())).ok()??.triangles());
    let after = Survey::of(&rebuilt, &grid);
    let difference = (after.solid - before.solid).abs() + after.repeated + after.inverted;
    (edges::are_balanced(&rebuilt) && difference <= 1e-5 * (before.solid + before.inverted)).then_some(rebuilt)
}

pub(super) fn to_manifold(mesh: &Mesh) -> Manifold {
    Manifold::from_mesh_gl64_robust(&MeshGL64 {
        num_prop: 3,
        vert_properties: mesh.vertices.iter().flatten().copied().collect(),
        tri_verts: mesh.triangles.iter().flatten().map(|&vertex| vertex.into()).collect(),
        ..MeshGL64::default()
    })
}

/// Parts that touch keep their own vertices.
pub(super) fn from_manifold(solid: &Manifold) -> Option<Mesh> {
    let output = (solid.status() == Error::NoError).then(|| solid.get_mesh_gl64(-1))?;
    let vertices = output.vert_properties.chunks(output.num_prop.max(3) as usize);
    let triangles = output.tri_verts.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|vertex| vertex as u32));
    Some(Mesh::new(vertices.map(|vertex| Vector::from_column_slice(&vertex[..3])).collect(), triangles.collect()))
}
