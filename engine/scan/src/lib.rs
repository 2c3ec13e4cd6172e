//! Reads CT and MR volumes and segmentations, and makes a closed surface of the part selected.
//!
//! A scan is one run of bytes. One that is several files comes as a zip of them, and nothing here opens a file, so no
//! header can make a server read anything else. Coordinates are LPS millimetres throughout.

mod dicom;
mod facts;
mod formats;
mod open;
mod pack;
pub mod phantom;
mod selection;
mod surface;
mod volume;

pub use dicom::{is_dicom, study_of};
pub use facts::{LabelFacts, ScanFacts, SeriesFacts, VolumeFacts, describe};
pub use open::{data_file_of, is_scan};
use osteon_model::{BadInput, Shape};
use osteon_settings::Settings;
pub use pack::{strip_dicom, without_identity, zip_files};

/// In lower case. A file is read by its content, so these only pick files out of a folder.
pub const SCAN_EXTENSIONS: &[&str] =
    &["nii.gz", "nii", "hdr", "seg.nrrd", "nrrd", "seg.nhdr", "nhdr", "mha", "mhd", "zip"];

/// The solid that `settings.scan` selects.
pub fn shape(bytes: &[u8], settings: &Settings) -> Result<Shape, BadInput> {
    let volume = open::open(bytes)?.into_volume(settings.scan.series)?;
    let selection = selection::Selection::new(&volume, &settings.scan)?;
    let mut surface = surface::march(&volume, &selection)?;
    let mut warnings = [volume.warnings.clone(), selection.judge()?].concat();
    warnings.extend(surface.keep(&settings.scan)?);
    surface.smooth(settings.scan.smoothing);
    Ok(surface.into_shape(warnings))
}

fn malformed(message: impl Into<String>) -> BadInput {
    BadInput::new("malformed_file", message)
}

/// A sound file that uses a feature which Osteon lacks.
fn unsupported(message: impl Into<String>) -> BadInput {
    BadInput::new("unsupported_scan", message)
}
