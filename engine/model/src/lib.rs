//! Reads a model, checks it, places it on the bed and cuts it into sections.

mod archive;
pub mod cubes;
mod enclosure;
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
mod slab;
mod solid;
mod units;
mod z_buffer;

pub use archive::Archive;
pub use enclosure::Enclosure;
pub use formats::three_mf::plates;
pub use mesh::Mesh;
use osteon_settings::Settings;
pub use picture::Picture;
pub use problem::{BadInput, Warning};
pub use repair::sets::Sets;
use serde::{Deserialize, Serialize};
pub use shape::{MESH_EXTENSIONS, PointFit, Shape, Source};
pub use slab::Slab;
pub use solid::{Solid, shadows};
pub use units::chosen_unit_mm;
pub use z_buffer::{Interval, ZBuffer};

pub type Vector = nalgebra::Vector3<f64>;

/// A model that no bed limits is drawn at this size, since a solid's coordinates reach only some 200 m.
const DRAWN_MM: f64 = 100.0;

/// A closed solid that rests on the middle of the bed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub solid: Solid,
    /// Made of features, so that the next build is likely to differ in a few layers only.
    pub is_editable: bool,
    pub facts: ModelFacts,
}

/// What reports say of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelFacts {
    /// From the input's coordinates, in mm, to the bed's, as four rows.
    pub transform: [[f64; 4]; 4],
    pub volume_mm3: f64,
    pub size_mm: [f64; 3],
    pub points: Option<PointFit>,
    pub picture: Picture,
    pub warnings: Vec<Warning>,
}

impl Model {
    /// If `output.files` has no G-code there is no bed: the model is only measured and drawn, and its solid is empty.
    pub fn place(shape: Shape, settings: &Settings) -> Result<Self, BadInput> {
        let Shape { mesh, volume_mm3: volume, mut warnings, source } = shape;
        let (placement, picture, solid) = if settings.output.files.gcode {
            let (placement, tilted) = orientation::place(&mesh, settings)?;
            warnings.extend(tilted);
            let mut solid = Solid::new(mesh, &placement);
            if let Source::ZBuffer(z_buffer) = &source {
                solid.z_buffer = placement.upright(z_buffer);
                let message = "the model is built on its side, so its curves are cut from triangles; set model.orientation = \"keep\" for exact ones";
                warnings.extend(solid.z_buffer.is_none().then(|| Warning::new("curves_not_exact", message)));
            }
            (placement, Picture::of(&solid), solid)
        } else {
            let placement = orientation::as_it_lies(&mesh, settings.model.scale);
            let drawn = orientation::as_it_lies(&mesh, settings.model.scale * DRAWN_MM / placement.size.max());
            (placement, Picture::of(&Solid::new(mesh, &drawn)), Solid::default())
        };
        let facts = ModelFacts {
            transform: placement.rows(),
            volume_mm3: volume * settings.model.scale * settings.model.scale * settings.model.scale,
            size_mm: placement.size.into(),
            points: source.fit(settings),
            picture,
            warnings,
        };
        Ok(Self { solid, is_editable: matches!(source, Source::Features | Source::ZBuffer(_)), facts })
    }

    /// The settings that reading and placing depend on, as text. Builds for which it is equal can share a model.
    pub fn settings_used(settings: &Settings) -> String {
        let Settings { model, scan, printer, support, output, .. } = settings;
        format!("{model:?} {scan:?} {output:?} {:?} {:?}", printer.build_volume, support.overhang_angle)
    }
}
