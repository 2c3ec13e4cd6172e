use osteon_settings::Settings;

use crate::{BadInput, Mesh, Warning, formats, repair, units};

/// In lower case. A file is read by its content, so these only pick files out of a folder.
pub const MESH_EXTENSIONS: &[&str] = &["stl", "obj", "ply", "3mf"];

/// What every kind of input becomes: closed shells that face outwards and do not overlap, in the input's own place, in
/// millimetres, before `model.scale`. After the warning `overlap_kept` they do overlap, and each section unites them.
#[derive(Clone, Debug)]
pub struct Shape {
    pub mesh: Mesh,
    pub volume_mm3: f64,
    pub warnings: Vec<Warning>,
}

impl Shape {
    /// From a mesh file.
    pub fn read(bytes: &[u8], settings: &Settings) -> Result<Self, BadInput> {
        let formats::MeshFile { mut mesh, unit_mm, mut warnings } = formats::read(bytes)?;
        warnings.extend(units::convert_to_millimetres(&mut mesh, unit_mm, settings));
        let mut shape = Self::repaired(mesh)?;
        shape.warnings.splice(0..0, warnings);
        Ok(shape)
    }

    /// From a mesh in millimetres, whose coordinates are finite.
    pub fn repaired(mesh: Mesh) -> Result<Self, BadInput> {
        repair::make_solid(mesh)
    }

    /// As [`Self::repaired`], for parts that are each a sound solid and may fit one another closely.
    pub fn assembled(mesh: Mesh) -> Result<Self, BadInput> {
        repair::make_solid_by(mesh, repair::Arithmetic::Floating)
    }
}
