//! Makes one upload of a scan's files, with no names in it.

use osteon_model::{Archive, BadInput};

use crate::{
    dicom,
    formats::Format,
    open::{Zipped, is_scan, packed_away, sort_out},
};

/// A zip of these files, numbered in order.
pub fn zip_files<B: AsRef<[u8]>>(files: impl IntoIterator<Item = Result<B, BadInput>>) -> Result<Vec<u8>, BadInput> {
    Archive::pack((1_u64..).zip(files).map(|(number, file)| Ok((number.to_string(), file?))))
}

/// A zip of just the geometry and the pixels of these DICOM files. Those that are not slices are left out, among them
/// the screenshots and dose reports that have a name drawn in their pixels.
pub fn strip_dicom<B: AsRef<[u8]>>(files: impl IntoIterator<Item = Result<B, BadInput>>) -> Result<Vec<u8>, BadInput> {
    let mut stripper = dicom::Stripper::default();
    let zip = zip_files(
        files.into_iter().filter_map(|file| file.and_then(|file| stripper.strip(file.as_ref())).transpose()),
    )?;
    stripper.finish().map(|()| zip)
}

/// One file as it may leave this machine. DICOM, bare or zipped, is stripped. An archive that Osteon cannot see into is
/// refused, since DICOM in it would go as it is.
pub fn without_identity(bytes: Vec<u8>) -> Result<Vec<u8>, BadInput> {
    if !is_scan(&bytes) {
        return Ok(bytes);
    }
    if !Archive::is_zip(&bytes) {
        return if dicom::is_dicom(&bytes) {
            strip_dicom([Ok(bytes)])
        } else {
            Format::of(&bytes).map(|_| bytes).ok_or_else(packed_away)
        };
    }
    match sort_out(&Archive::open(&bytes)?)? {
        Zipped::Dicom(files) => strip_dicom(files.into_iter().map(Ok)),
        Zipped::Volume(..) => Ok(bytes),
    }
}
