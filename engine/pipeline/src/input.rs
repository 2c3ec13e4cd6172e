//! Inputs before they are placed: which files they are, how they travel, and what they hold.

pub use osteon_model::limits::MAX_NESTING;
use osteon_model::{Mesh, Shape, Vector};
pub use osteon_scan::{
    LabelFacts, ScanFacts, data_file_of, is_dicom, strip_dicom, study_of, without_identity, zip_files,
};
use osteon_settings::{Labels, Settings};
use serde::Serialize;

use crate::{BadInput, Warning};

/// What `osteon inspect` shows.
#[derive(Debug, Serialize)]
pub struct Inspection {
    /// `None` for a mesh.
    pub scan: Option<ScanFacts>,
    /// `None` if there is an error.
    pub solid: Option<SolidFacts>,
    /// Why no solid can be made with these settings.
    pub error: Option<String>,
}

/// After repair and `model.scale`, and before orientation.
#[derive(Debug, Serialize)]
pub struct SolidFacts {
    pub triangles: usize,
    pub volume_mm3: f64,
    pub size_mm: [f64; 3],
    pub min_mm: [f64; 3],
    pub max_mm: [f64; 3],
    pub warnings: Vec<Warning>,
}

/// A file's name without its extension, if that is one of a model or a scan. `skull.nii.gz` gives `skull`.
pub fn model_stem(file_name: &str) -> Option<&str> {
    let stem = |extension: &&str| {
        let (stem, rest) = file_name.split_at_checked(file_name.len().checked_sub(extension.len() + 1)?)?;
        rest.strip_prefix('.')?.eq_ignore_ascii_case(extension).then_some(stem)
    };
    osteon_scan::SCAN_EXTENSIONS
        .iter()
        .chain(osteon_model::MESH_EXTENSIONS)
        .chain(osteon_cad::CAD_EXTENSIONS)
        .find_map(stem)
}

/// Fails only if the file cannot be read at all.
pub fn inspect(bytes: &[u8], settings: &Settings) -> Result<Inspection, BadInput> {
    let scan = osteon_scan::is_scan(bytes).then(|| osteon_scan::describe(bytes, settings.scan.series)).transpose()?;
    Ok(match scaled_shape(bytes, settings) {
        Ok(shape) => Inspection { scan, solid: Some(SolidFacts::of(shape)), error: None },
        Err(error) if scan.is_some() => Inspection { scan, solid: None, error: Some(error.message) },
        Err(error) => return Err(error),
    })
}

/// The solid as binary STL.
pub fn convert(bytes: &[u8], settings: &Settings) -> Result<(Vec<u8>, SolidFacts), BadInput> {
    let shape = scaled_shape(bytes, settings)?;
    Ok((shape.mesh.to_stl(), SolidFacts::of(shape)))
}

/// The labels of a segmentation that `scan.labels` lists, or all of them if it lists none. Empty for any other input,
/// and if a listed label is not there, so that building it says what is wrong.
pub fn chosen_labels(bytes: &[u8], settings: &Settings) -> Vec<LabelFacts> {
    let facts = osteon_scan::is_scan(bytes).then(|| osteon_scan::describe(bytes, settings.scan.series).ok()?.volume);
    let mut labels = facts.flatten().map(|volume| volume.labels).unwrap_or_default();
    let Labels::Listed(listed) = &settings.scan.labels else { return labels };
    let are_all_held = listed.iter().all(|label| labels.iter().any(|held| held.is(label)));
    labels.retain(|held| are_all_held && (listed.is_empty() || listed.iter().any(|label| held.is(label))));
    labels
}

/// By its content, whatever the file was called.
pub(crate) fn shape(bytes: &[u8], settings: &Settings) -> Result<Shape, BadInput> {
    // Before the meshes, since an IGES file that starts with "SolidWorks" looks like ASCII STL.
    if osteon_cad::is_cad(bytes) {
        return osteon_cad::shape(bytes, settings);
    }
    if osteon_scan::is_scan(bytes) { osteon_scan::shape(bytes, settings) } else { Shape::read(bytes, settings) }
}

fn scaled_shape(bytes: &[u8], settings: &Settings) -> Result<Shape, BadInput> {
    let (mut shape, scale) = (shape(bytes, settings)?, settings.model.scale);
    if scale != 1.0 {
        shape.mesh =
            Mesh::weld(shape.mesh.triangles().map(|corners| corners.map(|corner| corner.map(|mm| mm * scale))));
        shape.volume_mm3 *= scale * scale * scale;
    }
    Ok(shape)
}

impl SolidFacts {
    fn of(Shape { mesh, volume_mm3, warnings }: Shape) -> Self {
        let none = (Vector::repeat(f64::MAX), Vector::repeat(f64::MIN));
        let (low, high) = mesh.vertices().iter().fold(none, |(low, high), vertex| (low.inf(vertex), high.sup(vertex)));
        Self {
            triangles: mesh.triangles().len(),
            volume_mm3,
            size_mm: (high - low).into(),
            min_mm: low.into(),
            max_mm: high.into(),
            warnings,
        }
    }
}
