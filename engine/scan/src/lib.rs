//! Reads CT and MR volumes and segmentations, and makes a closed surface of the part selected.
//!
//! A scan is one run of bytes. One that is several files comes as a zip of them, and nothing here opens a file, so no
//! header can make a server read anything else. Coordinates are LPS millimetres throughout.

mod dicom;
mod evidence;
mod facts;
mod formats;
mod frame;
mod masks;
mod open;
mod outcome;
mod pack;
pub mod phantom;
mod segment;
mod selection;
mod spacing;
mod surface;
mod table;
mod volume;
mod voxels;
mod zipped;

pub use dicom::{DicomHeader, is_dicom, sort_studies, study_of};
pub use evidence::{ScanCheck, ScanFigures, ScanPicture, Tint};
pub use facts::{AcquisitionFacts, LabelFacts, ScanFacts, SeriesFacts, VolumeFacts, describe, describe_with};
pub use formats::{
    organs::{is_empty_mask, organ_files},
    tiff::{tiff_pages, tiff_series},
};
pub use open::{data_file_of, is_scan};
use osteon_model::{BadInput, Shape, Warning};
use osteon_settings::Settings;
use outcome::Outcome;
pub use pack::{strip_dicom, without_identity, zip_files, zip_named};
use selection::Selection;
use surface::Surface;
use volume::Volume;

/// In lower case. A file is read by its content, so these only pick files out of a folder.
pub const SCAN_EXTENSIONS: &[&str] = &[
    "nii.gz", "nii", "hdr", "seg.nrrd", "nrrd", "seg.nhdr", "nhdr", "mha", "mhd", "ome.tif", "ome.tiff", "tif", "tiff",
    "zip",
];

/// The solid that `settings.scan` selects.
pub fn shape(bytes: &[u8], settings: &Settings) -> Result<Shape, BadInput> {
    let volume = open::open(bytes)?.into_volume(&settings.scan)?;
    Ok(Made::of(&volume, settings)?.into_shape())
}

/// The same solid, with the pictures and figures by which to check it against the scan.
pub fn checked_shape(bytes: &[u8], settings: &Settings) -> Result<(Shape, ScanCheck), BadInput> {
    let volume = open::open(bytes)?.into_volume(&settings.scan)?;
    let made = Made::of(&volume, settings)?;
    let check = evidence::check(&volume, &made.selection, &made.surface, &made.outcome, &settings.scan)?;
    Ok((made.into_shape(), check))
}

/// A scan's surface, and how it came about.
struct Made<'a> {
    selection: Selection<'a>,
    surface: Surface,
    outcome: Outcome,
    warnings: Vec<Warning>,
}

impl<'a> Made<'a> {
    fn of(volume: &'a Volume, settings: &'a Settings) -> Result<Self, BadInput> {
        let (scan, mut warnings) = (&settings.scan, volume.warnings.clone());
        warnings.extend(spacing::judge(volume, scan)?);
        let selection = Selection::new(volume, scan)?;
        let (mut surface, outcome) = if segment::is_wanted(scan) {
            selection.read_all()?;
            warnings.extend(selection.judge()?);
            segment::segment(&volume.grid, &selection, settings)?
        } else {
            let mut surface = surface::march(&volume.grid, &|slice| selection.field(slice), selection.levels())?;
            warnings.extend(selection.judge()?);
            let outcome = surface.keep(scan)?;
            surface.smooth(spacing::smoothing(volume, scan));
            (surface, outcome)
        };
        warnings.extend(outcome.warnings(surface.volume()));
        surface.simplify(scan.simplify / settings.model.scale);
        Ok(Self { selection, surface, outcome, warnings })
    }

    fn into_shape(self) -> Shape {
        self.surface.into_shape(self.warnings)
    }
}

fn malformed(message: impl Into<String>) -> BadInput {
    BadInput::new("malformed_file", message)
}

/// A sound file that uses a feature which Osteon lacks.
fn unsupported(message: impl Into<String>) -> BadInput {
    BadInput::new("unsupported_scan", message)
}
