//! One model part of a 3MF package: its objects, and in the root part the items to build.

use std::collections::BTreeMap;

use nalgebra::Matrix4;

use super::{
    malformed, part_name,
    project::Role,
    xml::{self, Node, Tag},
};
use crate::{
    BadInput, Mesh, Vector,
    formats::{check_triangles, check_vertices},
    limits,
};

const PRODUCTION: &str = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06";
/// These only colour or group triangles, so the shape is right without them.
const HARMLESS_EXTENSIONS: [&str; 3] = [
    "http://schemas.microsoft.com/3dmanufacturing/core/2015/02",
    "http://schemas.microsoft.com/3dmanufacturing/material/2015/02",
    "http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07",
];
/// Cura's settings that make an object a region for other settings.
const CURA_HELPERS: [&str; 4] = ["anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh"];

#[derive(Default)]
pub(super) struct Part {
    pub(super) unit_mm: Option<f64>,
    pub(super) objects: BTreeMap<u32, Object>,
    pub(super) items: Vec<Reference>,
}

#[derive(Default)]
pub(super) struct Object {
    pub(super) role: Role,
    pub(super) mesh: Mesh,
    pub(super) components: Vec<Reference>,
}

/// A build item or a component.
pub(super) struct Reference {
    /// Of another part.
    pub(super) path: Option<String>,
    pub(super) object: u32,
    pub(super) transform: Matrix4<f64>,
    pub(super) is_printable: bool,
}

#[derive(Default)]
struct Reading {
    part: Part,
    core_prefix: Vec<u8>,
    /// The attribute that names another part, under the prefix that this file gives the production extension.
    path_attribute: String,
    object: Option<(u32, Object)>,
    is_in_cura_helper_setting: bool,
}

impl Part {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, BadInput> {
        let mut reading = Reading::default();
        xml::walk(bytes, |node| match node {
            Node::Open(tag) => reading.open(tag),
            Node::Text(text) => {
                if let Some((_, object)) = &mut reading.object
                    && std::mem::take(&mut reading.is_in_cura_helper_setting)
                    && text.eq_ignore_ascii_case(b"true")
                {
                    object.role = Role::Helper;
                }
                Ok(())
            }
        })?;
        reading.finish_object()?;
        Ok(reading.part)
    }
}

impl Reading {
    fn open(&mut self, tag: &Tag) -> Result<(), BadInput> {
        self.is_in_cura_helper_setting = false;
        if tag.depth == 0 {
            return self.open_model(tag);
        }
        if tag.depth <= 2 {
            self.finish_object()?;
        }
        match (tag.name(), &mut self.object) {
            // A file should require these, but the shape would be wrong without them even if it does not.
            (b"beamlattice", Some(_)) => return Err(unsupported("beamlattice")),
            (b"booleanshape", Some(_)) => return Err(unsupported("booleanoperations")),
            (b"displacementmesh", Some(_)) => return Err(unsupported("displacement")),
            (b"metadata" | b"setting", Some(_)) => {
                let name = tag.attribute("name").or_else(|| tag.attribute("key")).unwrap_or_default();
                self.is_in_cura_helper_setting = CURA_HELPERS.contains(&name.trim_start_matches("cura:"));
            }
            _ if tag.prefix() != self.core_prefix => {}
            (b"vertex", Some((_, Object { mesh, .. }))) => {
                check_vertices(mesh.vertices.len() + 1)?;
                mesh.vertices.push(Vector::new(tag.number("x")?, tag.number("y")?, tag.number("z")?));
            }
            (b"triangle", Some((_, Object { mesh, .. }))) => {
                check_triangles(mesh.triangles.len() + 1)?;
                mesh.triangles.push([tag.number("v1")?, tag.number("v2")?, tag.number("v3")?]);
            }
            (b"component", Some((_, object))) => add_reference(&mut object.components, tag, &self.path_attribute)?,
            (b"item", None) => add_reference(&mut self.part.items, tag, &self.path_attribute)?,
            (b"object", None) => {
                let is_helper = matches!(tag.attribute("type").as_deref(), Some("support" | "solidsupport" | "other"));
                let role = if is_helper { Role::Helper } else { Role::Solid };
                self.object = Some((tag.number("id")?, Object { role, ..Object::default() }));
            }
            _ => {}
        }
        Ok(())
    }

    fn open_model(&mut self, tag: &Tag) -> Result<(), BadInput> {
        if tag.name() != b"model" {
            return Err(malformed("a part that should be a model is something else"));
        }
        self.core_prefix = tag.prefix().to_vec();
        let namespaces: BTreeMap<String, String> = tag.namespaces().into_iter().collect();
        for prefix in tag.attribute("requiredextensions").unwrap_or_default().split_whitespace() {
            let namespace =
                namespaces.get(prefix).ok_or_else(|| malformed("it requires an extension that it does not declare"))?;
            if namespace != PRODUCTION && !HARMLESS_EXTENSIONS.contains(&namespace.as_str()) {
                return Err(unsupported(namespace));
            }
        }
        let production = namespaces.iter().find(|(_, namespace)| *namespace == PRODUCTION);
        self.path_attribute = format!("{}:path", production.map_or("p", |(prefix, _)| prefix));
        self.part.unit_mm = match tag.attribute("unit").as_deref() {
            None => None,
            Some("micron") => Some(0.001),
            Some("millimeter") => Some(1.0),
            Some("centimeter") => Some(10.0),
            Some("inch") => Some(25.4),
            Some("foot") => Some(304.8),
            Some("meter") => Some(1000.0),
            Some(_) => return Err(malformed("its unit is none of those that 3MF has")),
        };
        Ok(())
    }

    fn finish_object(&mut self) -> Result<(), BadInput> {
        let Some((id, object)) = self.object.take() else { return Ok(()) };
        limits::check(self.part.objects.len() as u64 + 1, limits::MAX_INSTANCES, "objects")?;
        if object.mesh.triangles.iter().flatten().any(|&corner| corner as usize >= object.mesh.vertices.len()) {
            return Err(malformed("a triangle uses a vertex that its object does not have"));
        }
        self.part.objects.insert(id, object).map_or(Ok(()), |_| Err(malformed("two objects have the same id")))
    }
}

fn add_reference(references: &mut Vec<Reference>, tag: &Tag, path_attribute: &str) -> Result<(), BadInput> {
    limits::check(references.len() as u64 + 1, limits::MAX_INSTANCES, "placed objects")?;
    references.push(Reference {
        path: tag.attribute(path_attribute).map(|path| part_name(&path)),
        object: tag.number("objectid")?,
        transform: tag.attribute("transform").map_or(Ok(Matrix4::identity()), |text| transform(&text))?,
        is_printable: !matches!(tag.attribute("printable").as_deref(), Some("0" | "false")),
    });
    Ok(())
}

/// 3MF multiplies a row by the matrix, so each three numbers are a column here, and the last three the translation.
fn transform(text: &str) -> Result<Matrix4<f64>, BadInput> {
    let numbers: Option<Vec<f64>> = text.split_whitespace().take(13).map(|word| word.parse().ok()).collect();
    let numbers =
        numbers.filter(|numbers| numbers.len() == 12).ok_or_else(|| malformed("a transform is not 12 numbers"))?;
    let mut matrix = Matrix4::identity();
    matrix.fixed_view_mut::<3, 4>(0, 0).copy_from_slice(&numbers);
    Ok(matrix)
}

/// The name is the file's own text and reaches logs, so it is cut short and kept to the characters of an address.
fn unsupported(extension: &str) -> BadInput {
    let is_plain = |character: &char| character.is_ascii_alphanumeric() || ":/.-_".contains(*character);
    let name: String = extension.chars().filter(is_plain).take(100).collect();
    let message = format!("the 3MF file needs the extension {name}, which Osteon lacks; export it as a plain mesh");
    BadInput::new("unsupported_feature", message)
}
