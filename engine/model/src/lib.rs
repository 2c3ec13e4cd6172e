//! Reads a model, checks it, places it on the bed and cuts it into sections.

mod archive;
mod formats;
pub mod limits;
mod mesh;
mod orientation;
mod picture;
mod polygon;
mod problem;
mod repair;
pub mod samples;
mod section;
mod shape;
mod solid;
mod units;

pub use archive::Archive;
pub use mesh::Mesh;
use osteon_settings::Settings;
pub use picture::Picture;
pub use problem::{BadInput, Warning};
pub use repair::sets::Sets;
pub use section::Slab;
use serde::{Deserialize, Serialize};
pub use shape::{MESH_EXTENSIONS, Shape};
pub use solid::Solid;
pub use units::chosen_unit_mm;

pub type Vector = nalgebra::Vector3<f64>;

/// A closed solid that rests on the middle of the bed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub solid: Solid,
    pub facts: ModelFacts,
}

/// What reports say of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelFacts {
    /// From the input's coordinates, in mm, to the bed's, as four rows.
    pub transform: [[f64; 4]; 4],
    pub volume_mm3: f64,
    pub size_mm: [f64; 3],
    pub picture: Picture,
    pub warnings: Vec<Warning>,
}

impl Model {
    pub fn place(shape: Shape, settings: &Settings) -> Result<Self, BadInput> {
        let Shape { mesh, volume_mm3: volume, mut warnings } = shape;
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

    /// The settings that reading and placing depend on, as text. Builds for which it is equal can share a model.
    pub fn settings_used(settings: &Settings) -> String {
        let Settings { model, scan, printer, support, .. } = settings;
        format!("{model:?} {scan:?} {:?} {:?}", printer.build_volume, support.overhang_angle)
    }
}
