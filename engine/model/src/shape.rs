use osteon_settings::Settings;

use crate::{BadInput, Mesh, Warning, shells, stl};

/// In lower case. A file is read by its content, so these only pick files out of a folder.
pub const MESH_EXTENSIONS: &[&str] = &["stl"];

/// What every kind of input becomes: closed shells that face outwards and do not overlap, in the input's own place, in
/// millimetres, before `model.scale`.
#[derive(Clone, Debug)]
pub struct Shape {
    pub mesh: Mesh,
    pub volume_mm3: f64,
    pub warnings: Vec<Warning>,
}

impl Shape {
    /// From a mesh file.
    pub fn read(bytes: &[u8], _settings: &Settings) -> Result<Self, BadInput> {
        Self::repaired(stl::read(bytes)?)
    }

    pub fn repaired(mut mesh: Mesh) -> Result<Self, BadInput> {
        let (volume_mm3, warnings) = shells::face_outwards(&mut mesh)?;
        Ok(Self { mesh, volume_mm3, warnings })
    }
}
