//! Reads a model, checks it, places it on the bed and cuts it into sections.

mod cracks;
mod mesh;
mod orientation;
mod picture;
mod problem;
pub mod samples;
mod section;
mod shells;
mod solid;
mod stl;

use std::path::Path;

pub use mesh::Mesh;
use osteon_settings::Settings;
pub use picture::Picture;
pub use problem::{BadInput, Warning};
pub use section::Slab;
use serde::{Deserialize, Serialize};
pub use solid::Solid;

/// The largest file that is read. A binary STL of this size has 42 million triangles.
pub const MAX_INPUT_BYTES: u64 = 2 << 30;

type Vector = nalgebra::Vector3<f64>;

/// A closed solid that rests on the middle of the bed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub solid: Solid,
    pub facts: ModelFacts,
}

/// What reports say of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelFacts {
    /// From the input's coordinates to the bed's, as four rows.
    pub transform: [[f64; 4]; 4],
    pub volume_mm3: f64,
    pub size_mm: [f64; 3],
    pub picture: Picture,
    pub warnings: Vec<Warning>,
}

/// Whether a file in a folder of inputs is meant as a model.
pub fn is_model_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("stl"))
}

impl Model {
    pub fn read(bytes: &[u8], settings: &Settings) -> Result<Self, BadInput> {
        if bytes.len() as u64 > MAX_INPUT_BYTES {
            return Err(BadInput::new("too_large", format!("the file is larger than {} GiB", MAX_INPUT_BYTES >> 30)));
        }
        Self::from_mesh(stl::read(bytes)?, settings)
    }

    pub fn from_mesh(mut mesh: Mesh, settings: &Settings) -> Result<Self, BadInput> {
        let (volume, mut warnings) = shells::face_outwards(&mut mesh)?;
        let (placement, tilted) = orientation::place(&mesh, settings)?;
        warnings.extend(tilted);
        let solid = Solid::new(mesh, &placement);
        let facts = ModelFacts {
            transform: placement.rows(),
            volume_mm3: volume * settings.model.scale * settings.model.scale * settings.model.scale,
            size_mm: placement.size.into(),
            picture: Picture::of(&solid),
            warnings,
        };
        Ok(Self { solid, facts })
    }

    /// The settings that [`Model::read`] depends on, as text. Builds for which it is equal can share a model.
    pub fn settings_used(settings: &Settings) -> String {
        format!("{:?} {:?} {:?}", settings.model, settings.printer.build_volume, settings.support.overhang_angle)
    }
}
