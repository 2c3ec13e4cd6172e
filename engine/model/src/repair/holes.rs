//! Fills holes, takes out sheets that enclose nothing, and refuses a surface where either would change too much.

use std::collections::BTreeMap;

use super::{
    no_volume, open_mesh,
    patches::{Patches, surplus},
    sets::Sets,
    shells::is_flat,
};
use crate::{BadInput, Mesh, Vector, Warning, limits, polygon};

/// The most of a closed surface that may be invented. A cube without one face needs a sixth, and half a ball a third.
const MOST_FILLED: f64 = 0.25;
/// A shell that needs this much of itself filled is a sheet, as a flat one needs half.
const SHEET_FILLED: f64 = 0.45;
/// A shell that is no sheet may need more than is usual, if its filling is at most this share of the whole model.
const MINOR_FILLING: f64 = 0.02;
/// The most of a surface that may be taken out as sheets that hang on the solid, and as sheets that stand apart. The
/// second is less, since such a sheet may be all that the file has of a separate part.
const MOST_ATTACHED: f64 = 0.25;
const MOST_APART: f64 = 0.05;

#[derive(Clone, Default)]
struct OpenShell {
    area: f64,
    /// Of the cone from one of its own vertices, which is 0 for anything flat.
    volume: f64,
    apex: Option<u32>,
    holes: usize,
    filling: Vec<[u32; 3]>,
    filled_area: f64,
}

/// Returns the number of each triangle's shell. `removed_area` is that of fins which were taken out before.
pub(super) fn fill(
    mesh: &mut Mesh,
    patches: &Patches,
    removed_area: f64,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<u32>, BadInput> {
    // Patches whose borders touch are one shell, since the crack between them may be all that is open.
    let (mut sets, mut patch_at) = (Sets::new(patches.areas.len()), BTreeMap::new());
    for border in &patches.borders {
        border.ends.into_iter().for_each(|end| sets.join([border.patch, *patch_at.entry(end).or_insert(border.patch)]));
    }
    let mut shells = vec![OpenShell::default(); patches.areas.len()];
    (0..).zip(&patches.areas).for_each(|(patch, area)| shells[sets.root(patch) as usize].area += area);
    for rim in rims(mesh, patches) {
        limits::check(rim.len() as u64, limits::MAX_POLYGON_CORNERS, "edges round one hole")?;
        let points: Vec<Vector> = rim.iter().map(|&vertex| mesh.vertices[vertex as usize]).collect();
        let shell = &mut shells[sets.root(patch_at[&rim[0]]) as usize];
        shell.holes += 1;
        for triangle in polygon::span(&points).iter().map(|triangle| triangle.map(|corner| rim[corner])) {
            shell.filled_area += mesh.area(&triangle);
            shell.filling.push(triangle);
        }
    }
    let total_area = patches.areas.iter().sum::<f64>() + removed_area;
    let mut labels: Vec<u32> = patches.of_triangle.iter().map(|&patch| sets.root(patch)).collect();
    for (triangle, &label) in mesh.triangles.iter().zip(&labels) {
        let shell = &mut shells[label as usize];
        shell.volume += mesh.cone_volume(triangle, &mesh.vertices[*shell.apex.get_or_insert(triangle[0]) as usize]);
    }
    let is_kept: Vec<bool> = shells.iter().map(|shell| shell.can_be_solid(total_area)).collect();
    let (attached, apart) = sheet_areas(mesh, |index| is_kept[labels[index] as usize]);
    let sheets =
        || shells.iter().zip(&is_kept).filter(|(shell, kept)| !**kept && shell.apex.is_some()).map(|(shell, _)| shell);
    if attached + removed_area > MOST_ATTACHED * total_area || apart > MOST_APART * total_area {
        return Err(refusal(
            sheets().max_by(|a, b| a.area.total_cmp(&b.area)),
            (attached + apart + removed_area) / total_area,
        ));
    }
    let before = mesh.triangles.len();
    mesh.keep_triangles(|index| is_kept[labels[index] as usize]);
    labels.retain(|&label| is_kept[label as usize]);
    if labels.len() < before {
        let (count, faces, area) = (sheets().count(), before - labels.len(), attached + apart);
        let message =
            format!("removed {count} sheets that enclose nothing: {faces} faces, {}", share(area, total_area));
        warnings.push(Warning::new("loose_sheets", message));
    }
    let (mut holes, mut filled_area, before) = (0, 0.0, labels.len());
    for (label, shell) in (0..).zip(&shells).filter(|(label, _)| is_kept[*label as usize]) {
        mesh.triangles.extend(&shell.filling);
        labels.resize(mesh.triangles.len(), label);
        (holes, filled_area) = (holes + shell.holes, filled_area + shell.filled_area);
    }
    let filled = share(filled_area, total_area + filled_area);
    if filled_area > MOST_FILLED * (total_area + filled_area) {
        return Err(open_mesh(&format!("filling its {holes} holes would invent {filled}")));
    }
    if holes > 0 {
        let message = format!("filled {holes} holes with {} new faces, {filled}", labels.len() - before);
        warnings.push(Warning::new("holes_filled", message));
    }
    Ok(labels)
}

impl OpenShell {
    fn can_be_solid(&self, total_area: f64) -> bool {
        let most = if self.filled_area <= MINOR_FILLING * total_area { SHEET_FILLED } else { MOST_FILLED };
        self.filled_area <= most * (self.area + self.filled_area) && !is_flat(self.volume, self.area)
    }
}

fn share(part: f64, whole: f64) -> String {
    format!("{:.2}% of the surface", 100.0 * part / whole.max(f64::MIN_POSITIVE))
}

fn refusal(largest_sheet: Option<&OpenShell>, removed_share: f64) -> BadInput {
    match largest_sheet {
        _ if removed_share < 0.9 => open_mesh(&format!("sheets too open to fill are {}", share(removed_share, 1.0))),
        Some(sheet) if !is_flat(sheet.volume, sheet.area) && sheet.filled_area < 0.999 * sheet.area => {
            let filled = share(sheet.filled_area, sheet.area + sheet.filled_area);
            open_mesh(&format!("filling its {} holes would invent {filled}", sheet.holes))
        }
        _ => no_volume(),
    }
}

/// The area of the faces that are not kept: of those connected to any that are, and of the others.
fn sheet_areas(mesh: &Mesh, is_kept: impl Fn(usize) -> bool) -> (f64, f64) {
    let (mut pieces, mut has_solid) = (Sets::new(mesh.vertices.len()), vec![false; mesh.vertices.len()]);
    mesh.triangles.iter().for_each(|&triangle| pieces.join(triangle));
    let faces = || mesh.triangles.iter().enumerate();
    faces().for_each(|(index, triangle)| has_solid[pieces.root(triangle[0]) as usize] |= is_kept(index));
    faces().filter(|(index, _)| !is_kept(*index)).fold((0.0, 0.0), |(attached, apart), (_, triangle)| {
        let area = mesh.area(triangle);
        if has_solid[pieces.root(triangle[0]) as usize] { (attached + area, apart) } else { (attached, apart + area) }
    })
}

/// The loops of vertices round the holes, each running as its filling must. None passes a vertex twice.
fn rims(mesh: &Mesh, patches: &Patches) -> Vec<Vec<u32>> {
    /// More choices than this are not compared, so that a star of loose faces does not take quadratic time.
    const MOST_CHOICES: usize = 16;
    let mut leaving = BTreeMap::<u32, Vec<u32>>::new();
    for junction in patches.junctions() {
        let ([low, high], surplus) = (junction[0].ends, surplus(junction));
        let (from, to) = if surplus > 0 { (high, low) } else { (low, high) };
        (0..surplus.abs()).for_each(|_| leaving.entry(from).or_default().push(to));
    }
    // A walk starts where it has no choice to make, if it can.
    let mut starts: Vec<u32> = leaving.keys().copied().collect();
    starts.sort_by_key(|start| leaving[start].len());
    let direction = |from: u32, to: u32| (mesh.vertices[to as usize] - mesh.vertices[from as usize]).normalize();
    let mut rims = Vec::new();
    for start in starts {
        let (mut path, mut places) = (vec![start], BTreeMap::from([(start, 0)]));
        // As many edges leave a vertex as reach it, so a walk can only run out at its start.
        while let Some(&here) = path.last()
            && let Some(choices) = leaving.get_mut(&here).filter(|choices| !choices.is_empty())
        {
            // Where holes touch, the sharpest turn keeps to one of them, and follows a crack back along itself.
            let back = path.len().checked_sub(2).map_or(Vector::zeros(), |before| direction(here, path[before]));
            let sharpness = |choice: usize| direction(here, choices[choice]).dot(&back);
            let best = (0..choices.len().min(MOST_CHOICES)).max_by(|&a, &b| sharpness(a).total_cmp(&sharpness(b)));
            let next = choices.swap_remove(best.unwrap_or(0));
            if let Some(&place) = places.get(&next) {
                let rim = path.split_off(place);
                rim.iter().for_each(|vertex| _ = places.remove(vertex));
                rims.push(rim);
            }
            places.insert(next, path.len());
            path.push(next);
        }
    }
    rims
}
