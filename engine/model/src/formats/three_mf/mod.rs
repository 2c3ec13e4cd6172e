//! 3MF files: a zip of XML parts, whose build places objects, which may be made of other objects.

mod manifold;
mod package;
mod part;
mod project;
mod write;
mod xml;

use std::{collections::BTreeMap, ops::Range};

use nalgebra::Matrix4;
use package::{ObjectName, Package};
use part::Reference;
use project::Role;
pub(crate) use write::write;

use super::{MeshFile, check_coordinates};
use crate::{BadInput, Mesh, Vector, Warning, limits, repair};

pub(super) fn read(bytes: &[u8]) -> Result<MeshFile, BadInput> {
    let package = Package::open(bytes)?;
    let (unit_mm, items) = (package.unit_mm()?, &package.parts[&package.root].items);
    extent(&package, &package.root, items, 0, &mut BTreeMap::new())?;
    let (mut plain, mut carved, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    let (mut helper_count, mut negative_count) = (0, 0);
    for item in items {
        let mut pieces = Vec::new();
        place(&package, &package.root, item, (Role::Solid, None), &Matrix4::identity(), &mut pieces)?;
        helper_count += pieces.extract_if(.., |piece| piece.role == Role::Helper).count();
        let (solids, negatives): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|piece| piece.role == Role::Solid);
        if solids.is_empty() || negatives.is_empty() {
            plain.extend(solids);
            continue;
        }
        negative_count += negatives.len();
        let [solid, negative] = [solids, negatives].map(|pieces| Mesh::weld(pieces.iter().flat_map(Piece::triangles)));
        check_coordinates(&solid.vertices).and(check_coordinates(&negative.vertices))?;
        carved.push(repair::subtract(solid, negative, &mut warnings)?);
    }
    if helper_count > 0 {
        let message = format!(
            "left out {helper_count} meshes that the file marks as support, support blockers, modifiers or not to be printed"
        );
        warnings.push(Warning::new("helpers_ignored", message));
    }
    if negative_count > 0 {
        let message = format!("cut {negative_count} negative volumes out of the objects that they belong to");
        warnings.push(Warning::new("negative_volumes", message));
    }
    let mesh = Mesh::weld(plain.iter().flat_map(Piece::triangles).chain(carved.iter().flat_map(Mesh::triangles)));
    Ok(MeshFile { mesh, unit_mm: Some(unit_mm), warnings })
}

/// How much some references come to when every component is followed.
#[derive(Clone, Copy, Default)]
struct Extent {
    triangles: u64,
    instances: u64,
    levels: u64,
}

/// Checks the limits. Each object is measured once, so a small file that multiplies itself is refused at once.
fn extent<'a>(
    package: &'a Package,
    from: &'a str,
    references: &'a [Reference],
    depth: u64,
    known: &mut BTreeMap<ObjectName<'a>, Extent>,
) -> Result<Extent, BadInput> {
    let mut total = Extent::default();
    for reference in references {
        // An object that contains itself ends here too.
        limits::check(depth + 1, limits::MAX_NESTING, "levels of components")?;
        let (name, object) = package.follow(from, reference)?;
        let inner = match known.get(&name) {
            Some(&inner) => inner,
            None => extent(package, name.0, &object.components, depth + 1, known)?,
        };
        known.insert(name, inner);
        total.triangles += inner.triangles + object.mesh.triangles.len() as u64;
        total.instances += inner.instances + 1;
        total.levels = total.levels.max(inner.levels + 1);
        limits::check(total.triangles, limits::MAX_TRIANGLES, "triangles")?;
        limits::check(total.instances, limits::MAX_INSTANCES, "placed objects")?;
        limits::check(depth + total.levels, limits::MAX_NESTING, "levels of components")?;
    }
    Ok(total)
}

/// Some of an object's triangles, in one of the places where the build puts them.
struct Piece<'a> {
    mesh: &'a Mesh,
    run: Range<usize>,
    transform: Matrix4<f64>,
    role: Role,
}

/// `listed` is the role that a project gives this component, which counts for more than its object's own type.
fn place<'a>(
    package: &'a Package,
    from: &'a str,
    reference: &'a Reference,
    (inherited, listed): (Role, Option<Role>),
    outer: &Matrix4<f64>,
    pieces: &mut Vec<Piece<'a>>,
) -> Result<(), BadInput> {
    let ((part, id), object) = package.follow(from, reference)?;
    let role = if reference.is_printable { inherited.max(listed.unwrap_or(object.role)) } else { Role::Helper };
    let (transform, mesh) = (outer * reference.transform, &object.mesh);
    let project = Some(&package.project).filter(|_| part == package.root);
    let count = mesh.triangles.len();
    let volumes = project.map_or_else(|| Ok(vec![(0..count, Role::Solid)]), |project| project.volumes(id, count))?;
    for (run, own_role) in volumes.into_iter().filter(|(run, _)| !run.is_empty()) {
        limits::check(pieces.len() as u64 + 1, limits::MAX_INSTANCES, "placed objects")?;
        pieces.push(Piece { mesh, run, transform, role: role.max(own_role) });
    }
    for (position, component) in object.components.iter().enumerate() {
        let listed = project.and_then(|project| project.component_role(id, position, component.object));
        place(package, part, component, (role, listed), &transform, pieces)?;
    }
    Ok(())
}

impl Piece<'_> {
    fn triangles(&self) -> impl Iterator<Item = [[f64; 3]; 3]> + '_ {
        let linear = self.transform.fixed_view::<3, 3>(0, 0).into_owned();
        let shift: Vector = self.transform.fixed_view::<3, 1>(0, 3).into_owned();
        // A mirror would turn the surface inside out.
        let is_mirror = linear.determinant() < 0.0;
        self.mesh.triangles[self.run.clone()].iter().map(move |triangle| {
            let [a, b, c] = self.mesh.corners(triangle).map(|corner| (linear * corner + shift).into());
            if is_mirror { [a, c, b] } else { [a, b, c] }
        })
    }
}

/// One spelling for a part's name, which ignores case, and may be escaped in a reference but not in the zip.
fn part_name(path: &str) -> String {
    let (mut name, mut rest) = (Vec::new(), path.trim_start_matches(['/', '\\']).as_bytes());
    while let [first, after @ ..] = rest {
        let digit = |index: usize| char::from(*after.get(index)?).to_digit(16);
        let (byte, length) = match (first, digit(0), digit(1)) {
            (b'%', Some(high), Some(low)) => ((high * 16 + low) as u8, 3),
            (b'\\', ..) => (b'/', 1),
            _ => (*first, 1),
        };
        name.push(byte.to_ascii_lowercase());
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&name).into_owned()
}

fn malformed(why: &str) -> BadInput {
    BadInput::new("malformed_file", format!("the 3MF file is malformed: {why}"))
}
