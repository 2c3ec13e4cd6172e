//! Reads the shape in an IGES file, of any version up to 5.3.

mod curves;
mod solids;
mod surfaces;
mod syntax;
mod trimmed;

use std::collections::{BTreeMap, BTreeSet};

use osteon_model::{BadInput, limits};
use syntax::{Entry, File, Record};

use crate::{body::Design, geometry::Placement};

pub(crate) fn is_iges(text: &str) -> bool {
    // Counted up to the letter, so that the line of a mesh file that happens to end in "s 1" is not taken for one.
    let is_first =
        |(content, letter, number): (&str, char, usize)| content.len() >= 64 && "SGBC".contains(letter) && number == 1;
    let mut lines = syntax::lines(text).map(syntax::split_line);
    lines.next().flatten().is_some_and(is_first) && lines.next().flatten().is_some()
}

pub(crate) fn read(text: &str, chosen_mm: Option<f64>) -> Result<Design, BadInput> {
    let file = File::new(text)?;
    let to_millimetres = Placement::scaling(chosen_mm.map_or_else(|| unit_mm(&file), Ok)?);
    let members = members(&file)?;
    let tops = file.entries.iter().filter(|entry| !members.contains(&(entry.number as i64)) && stands_alone(entry));
    let mut waiting: Vec<_> = tops.map(|entry| (entry.number as i64, to_millimetres, 0)).collect();
    let (mut design, mut placements, mut count) = (Design::default(), BTreeMap::<i64, Vec<Placement>>::new(), 0);
    let is_orphan = |entry: &&Entry| {
        has_shape(entry) && !entry.is_helper && !stands_alone(entry) && !members.contains(&(entry.number as i64))
    };
    design.hidden = file.entries.iter().filter(is_orphan).count();
    while let Some((pointer, placement, depth)) = waiting.pop() {
        count += 1;
        limits::check(count, limits::MAX_INSTANCES, "placed parts")?;
        limits::check(depth, limits::MAX_NESTING, "levels of subfigures")?;
        let entry = file.entry(pointer)?;
        design.hidden += usize::from(entry.is_helper && matches!(entry.kind, 186 | 514));
        if entry.is_helper || !has_shape(entry) && !matches!(entry.kind, 308 | 402) {
            continue;
        }
        if entry.is_hidden && entry.kind != 308 && entry.kind != 402 {
            design.hidden += 1;
            continue;
        }
        let record = file.get(pointer)?;
        let within = || Ok::<_, BadInput>(placement.after(&curves::placement(&file, record)?));
        match entry.kind {
            408 => {
                let scale = Some(record.optional(5)?).filter(|&scale| scale != 0.0).unwrap_or(1.0);
                let origin = [record.optional(2)?, record.optional(3)?, record.optional(4)?].into();
                waiting.push((
                    record.integer(1)?,
                    within()?.after(&Placement { origin, ..Placement::scaling(scale) }),
                    depth,
                ));
                // A definition adds a level, so only an instance that points to another instance could go round.
                if file.entry(record.integer(1)?)?.kind != 308 {
                    return Err(entry.entity().malformed("is an instance of no subfigure"));
                }
            }
            308 | 402 => {
                let within = within()?;
                waiting.extend(listed(record)?.into_iter().map(|member| (member, within, depth + 1)));
            }
            _ => placements.entry(pointer).or_default().push(placement),
        }
    }
    // Faces are sewn to the nearest in order, so those of one instance are kept together.
    let mut loose = Vec::new();
    for (pointer, placements) in placements {
        let record = file.get(pointer)?;
        let (body, own) = match record.entry.kind {
            186 | 510 | 514 => (solids::body(&file, record)?, curves::placement(&file, record)?),
            _ => trimmed::face(&file, record)?,
        };
        let placements: Vec<Placement> = placements.iter().map(|placement| placement.after(&own)).collect();
        if record.entry.kind == 186 { design.solids.push((body, placements)) } else { loose.push((body, placements)) }
    }
    let mut instances: Vec<(usize, usize)> = loose
        .iter()
        .enumerate()
        .flat_map(|(face, placed)| (0..placed.1.len()).map(move |instance| (instance, face)))
        .collect();
    instances.sort_unstable();
    for (instance, face) in instances {
        design.add_loose(&loose[face].0, &loose[face].1[instance])?;
    }
    Ok(design)
}

/// The length that a number of the file stands for.
fn unit_mm(file: &File) -> Result<f64, BadInput> {
    const UNITS: [(f64, &[&str], f64); 10] = [
        (1.0, &["IN", "INCH"], 25.4),
        (2.0, &["MM"], 1.0),
        (4.0, &["FT"], 304.8),
        (5.0, &["MI"], 1_609_344.0),
        (6.0, &["M"], 1e3),
        (7.0, &["KM"], 1e6),
        (8.0, &["MIL"], 0.0254),
        (9.0, &["UM"], 1e-3),
        (10.0, &["CM"], 10.0),
        (11.0, &["UIN"], 0.000_025_4),
    ];
    let (flag, name) = (syntax::number(file.global(14)), file.global(15).to_ascii_uppercase());
    let by_name = || UNITS.iter().find(|unit| unit.1.contains(&name.as_str()));
    let unit = UNITS.iter().find(|unit| unit.0 == flag).or_else(by_name);
    let unit =
        unit.ok_or_else(|| BadInput::new("unknown_units", "the IGES file states no unit of length; set model.units"))?;
    // A model that is stored at a scale of 1:8 has 0.125 here.
    Ok(unit.2 / Some(syntax::number(file.global(13))).filter(|&scale| scale > 0.0).unwrap_or(1.0))
}

/// Whether an entity may be a surface or a solid, or place one. Any type that is not known may.
fn has_shape(entry: &Entry) -> bool {
    match entry.kind {
        108 => entry.form != 0,
        // Points, curves, transforms, endless surfaces, and the results of analyses.
        0 | 100..=106 | 110 | 112 | 116 | 123..=126 | 130..=134 | 138 | 141 | 142 | 146 | 148 | 190..=194 => false,
        // Annotation, definitions, groups, views, properties, and the parts of faces.
        202..=230 | 302..=322 | 402..=406 | 410 | 418 | 422 | 502..=508 => false,
        _ => true,
    }
}

/// Of an entity that is in no other. Writers mark faces and solids as dependent for being in a group, so that
/// mark is believed only of a bare surface.
fn stands_alone(entry: &Entry) -> bool {
    has_shape(entry) && (!entry.is_dependent || matches!(entry.kind, 143 | 144 | 186 | 408 | 514))
}

/// The entities that are placed by another, or are the surface of one. A group at the top only names its members.
fn members(file: &File) -> Result<BTreeSet<i64>, BadInput> {
    let mut members = BTreeSet::new();
    let mut waiting: Vec<i64> = Vec::new();
    for entry in file.entries.iter().filter(|entry| matches!(entry.kind, 140 | 143 | 144 | 186 | 308 | 510 | 514)) {
        let record = file.get(entry.number as i64)?;
        members.extend(trimmed::surfaces_of_boundaries(file, record)?);
        let places = match entry.kind {
            140 => vec![5],
            143 => vec![2],
            144 | 510 => vec![1],
            186 => [1].into_iter().chain((0..record.count(3)?).map(|void| 4 + 2 * void)).collect(),
            514 => (0..record.count(1)?).map(|face| 2 + 2 * face).collect(),
            _ => {
                waiting.extend(listed(record)?);
                continue;
            }
        };
        members.extend(places.into_iter().map(|place| record.integer(place)).collect::<Result<Vec<_>, _>>()?);
    }
    while let Some(member) = waiting.pop() {
        if members.insert(member) && file.entry(member)?.kind == 402 {
            waiting.extend(listed(file.get(member)?)?);
        }
    }
    Ok(members)
}

/// The members of a subfigure or a group.
fn listed(record: Record) -> Result<Vec<i64>, BadInput> {
    let count = match (record.entry.kind, record.entry.form) {
        (308, _) => 3,
        (_, 1 | 7 | 14 | 15) => 1,
        _ => return Ok(Vec::new()),
    };
    (0..record.count(count)?).map(|member| record.integer(count + 1 + member)).collect()
}
