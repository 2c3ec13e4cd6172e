//! The solid as files for other programs: in the input's coordinates, scaled, and before orientation.

use std::borrow::Cow;

use osteon_model::{Mesh, Shape, Vector, Warning};
use osteon_settings::Settings;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Digest;

/// A kind of mesh file that Osteon writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MeshFormat {
    Stl,
    ThreeMf,
}

/// A mesh file that a build delivers. Its bytes are stored apart, so that what refers to it stays small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeshFile {
    pub format: MeshFormat,
    /// The hash of its bytes.
    pub checksum: Digest,
}

impl MeshFormat {
    /// Its name in a build's folder.
    pub const fn file_name(self) -> &'static str {
        match self {
            Self::Stl => "model.stl",
            Self::ThreeMf => "model.3mf",
        }
    }

    /// Those that `output.files` asks for.
    pub fn chosen(settings: &Settings) -> Vec<Self> {
        let files = settings.output.files;
        [files.stl.then_some(Self::Stl), files.three_mf.then_some(Self::ThreeMf)].into_iter().flatten().collect()
    }

    pub(crate) fn write(self, mesh: &Mesh) -> Vec<u8> {
        match self {
            Self::Stl => mesh.to_stl(),
            Self::ThreeMf => mesh.to_3mf(),
        }
    }
}

/// The files that the settings ask for, each with its bytes, and a warning if the solid in them had to be moved.
pub(crate) fn make(shape: &Shape, settings: &Settings) -> (Vec<(MeshFile, Vec<u8>)>, Option<Warning>) {
    let formats = MeshFormat::chosen(settings);
    if formats.is_empty() {
        return (Vec::new(), None);
    }
    let mesh = scaled(&shape.mesh, settings.model.scale).map_or(Cow::Borrowed(&shape.mesh), Cow::Owned);
    let (moved, warning) = near_origin(&mesh).unzip();
    let mesh = moved.map_or(mesh, Cow::Owned);
    let file = |format: MeshFormat| {
        let bytes = format.write(&mesh);
        (MeshFile { format, checksum: Digest::of(&bytes) }, bytes)
    };
    (formats.into_par_iter().map(file).collect(), warning)
}

/// `None` if the scale changes nothing.
pub(crate) fn scaled(mesh: &Mesh, scale: f64) -> Option<Mesh> {
    let corner = |corner: [f64; 3]| corner.map(|mm| mm * scale);
    (scale != 1.0).then(|| Mesh::weld(mesh.triangles().map(|corners| corners.map(corner))))
}

/// The files have single precision, which would round a georeferenced model's corners to as much as half a unit.
/// `None` if the mesh is near enough as it is.
pub(crate) fn near_origin(mesh: &Mesh) -> Option<(Mesh, Warning)> {
    /// Rounding comes to a micron at about this distance.
    const FAR_MM: f64 = 20_000.0;
    let shift = mesh.vertices().first().filter(|first| first.amax() > FAR_MM)?.map(|mm| 0.0 - mm.round());
    let moved = |corner: [f64; 3]| (Vector::from(corner) + shift).into();
    let message = format!(
        "a mesh file is too coarse for coordinates so far from the origin, so the solid in it was moved by {}, {}, {} mm",
        shift.x, shift.y, shift.z
    );
    Some((Mesh::weld(mesh.triangles().map(|corners| corners.map(moved))), Warning::new("moved_to_origin", message)))
}
