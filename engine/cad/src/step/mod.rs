//! Reads the shape in a STEP file: AP203, AP214 or AP242.

mod assembly;
mod geometry;
mod syntax;
mod topology;
mod units;

use std::collections::{BTreeMap, BTreeSet};

use assembly::Assembly;
use geometry::Geometry;
use osteon_model::{BadInput, limits};
use syntax::{File, Id, Record};

use crate::{body::Design, geometry::Placement};

const SOLIDS: [&str; 3] = ["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"];
const SURFACE_MODELS: [&str; 2] = ["SHELL_BASED_SURFACE_MODEL", "FACE_BASED_SURFACE_MODEL"];

pub(crate) fn is_step(text: &str) -> bool {
    syntax::condense(&text[..text.floor_char_boundary(4096)]).starts_with("ISO-10303-21;")
}

/// The solids and surface models of each part, each with the representation that gives its units.
type Items<'a> = BTreeMap<usize, BTreeMap<Id, (Record<'a>, usize)>>;

pub(crate) fn read(text: &str, chosen_mm: Option<f64>) -> Result<Design, BadInput> {
    let condensed = syntax::condense(text);
    let file = File::new(&condensed)?;
    let mut assembly = Assembly::new(&file, chosen_mm)?;
    let items = gather_items(&mut assembly)?;
    let empty_components = assembly.check_components(|part| items.contains_key(&part))?;
    let placements = place_parts(&assembly)?;
    let (mut design, mut read) = (Design { empty_components, ..Design::default() }, BTreeSet::new());
    // A representation that is of no product may list a solid again, to name or colour it.
    let is_stray = |part: &usize| !assembly.products.contains(part);
    let parts = items.iter().filter(|part| !is_stray(part.0)).chain(items.iter().filter(|part| is_stray(part.0)));
    for (part, items) in parts {
        let Some(placements) = placements.get(part) else { continue };
        for (item, representation) in items.values() {
            if !read.insert(item.id) && is_stray(part) && placements[..] == [Placement::identity()] {
                continue;
            }
            let units = assembly.units(*representation)?;
            let body = topology::body(Geometry::new(&file, units.radians), item)?;
            let placements = placements.iter().map(|placement| placement.after(&Placement::scaling(units.millimetres)));
            if SOLIDS.contains(&item.kind()) {
                design.solids.push((body, placements.collect()));
            } else {
                { placements }.try_for_each(|placement| design.add_loose(&body, &placement))?;
            }
        }
    }
    match file
        .all(|kind| SOLIDS.contains(&kind) || SURFACE_MODELS.contains(&kind))?
        .iter()
        .find(|solid| !read.contains(&solid.id))
    {
        Some(solid) => Err(solid.entity().malformed("is in no product's shape, so it has no place or unit")),
        None => Ok(design),
    }
}

/// Also adds the mapped items to the assembly's children.
fn gather_items<'a>(assembly: &mut Assembly<'_, 'a>) -> Result<Items<'a>, BadInput> {
    let (file, mut items, mut faces) = (assembly.file, Items::new(), Vec::new());
    for (index, representation) in assembly.representations.iter().enumerate() {
        let part = assembly.part_of[index];
        for item in representation.own("REPRESENTATION", 0).each(1, |all, index| file.at(all, index))? {
            match item.kind() {
                kind if SOLIDS.contains(&kind) || SURFACE_MODELS.contains(&kind) => {
                    items.entry(part).or_default().entry(item.id).or_insert((item, index));
                }
                "MAPPED_ITEM" => {
                    let child = assembly.mapped(&item, index)?;
                    assembly.children.entry(part).or_default().extend(child);
                }
                "ADVANCED_FACE" | "FACE_SURFACE" => faces.push(item),
                "GEOMETRIC_SET" => {
                    let members = item.fields().each(1, |all, index| file.at(all, index))?;
                    if let Some(sheet) = members.iter().find(|member| is_bounded_surface(member.kind())) {
                        return Err(sheet.entity().unsupported());
                    }
                }
                // Triangles that point to an exact solid, shell or face are only a picture of it.
                "TESSELLATED_SOLID" | "TESSELLATED_SHELL" if item.fields().optional_reference(2).is_some() => {}
                "TRIANGULATED_FACE" | "COMPLEX_TRIANGULATED_FACE" if item.fields().optional_reference(4).is_some() => {}
                kind if is_other_shape(kind) => return Err(item.entity().unsupported()),
                // Placements, wires and points.
                _ => {}
            }
        }
    }
    check_in_shells(file, &faces).map(|()| items)
}

/// A face may be listed by itself for an annotation to point at. If it is in no shell, it is a sheet of its own.
fn check_in_shells(file: &File, faces: &[Record]) -> Result<(), BadInput> {
    let mut used = BTreeSet::new();
    for shell in
        file.all(|kind| !faces.is_empty() && ["CLOSED_SHELL", "OPEN_SHELL", "CONNECTED_FACE_SET"].contains(&kind))?
    {
        used.extend(shell.fields().each(1, syntax::Fields::reference)?);
    }
    faces.iter().find(|face| !used.contains(&face.id)).map_or(Ok(()), |face| Err(face.entity().open("is in no shell")))
}

fn is_bounded_surface(kind: &str) -> bool {
    let families = ["B_SPLINE_", "BEZIER_", "UNIFORM_", "QUASI_UNIFORM_", "CURVE_BOUNDED_", "RECTANGULAR_"];
    kind.contains("SURFACE") && families.iter().any(|family| kind.starts_with(family))
}

fn is_other_shape(kind: &str) -> bool {
    let is_primitive = ["BLOCK", "SPHERE", "TORUS", "BOOLEAN_RESULT"].contains(&kind) || kind.starts_with("RIGHT_");
    let is_solid_or_shell = kind.contains("SOLID") && !kind.contains("ANGLE_MEASURE") || kind.ends_with("_SHELL");
    is_primitive || is_solid_or_shell || kind.contains("TRIANGULATED") || is_bounded_surface(kind)
}

/// Every place of each part, from those that are in no other.
fn place_parts(assembly: &Assembly) -> Result<BTreeMap<usize, Vec<Placement>>, BadInput> {
    let components: BTreeSet<usize> = assembly.children.values().flatten().map(|child| child.0).collect();
    let tops =
        (0..assembly.part_of.len()).filter(|&part| assembly.part_of[part] == part && !components.contains(&part));
    let mut waiting: Vec<_> = tops.map(|part| (part, Placement::identity(), 0)).collect();
    let (mut placements, mut count) = (BTreeMap::<usize, Vec<Placement>>::new(), 0);
    while let Some((part, placement, depth)) = waiting.pop() {
        let children = assembly.children.get(&part).map_or(&[][..], Vec::as_slice);
        count += children.len() as u64;
        limits::check(count, limits::MAX_INSTANCES, "placed parts")?;
        limits::check(depth, limits::MAX_NESTING, "levels of assemblies")?;
        placements.entry(part).or_default().push(placement);
        waiting.extend(children.iter().map(|(child, within)| (*child, placement.after(within), depth + 1)));
    }
    Ok(placements)
}
