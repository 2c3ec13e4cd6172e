//! Makes one upload of a scan's files, with no names in it.

use std::io::{Cursor, Write};

use osteon_model::{Archive, BadInput, limits};
use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use crate::{
    dicom,
    formats::Format,
    open::{Zipped, is_scan, packed_away, sort_out},
};

/// A zip of these files, numbered in order. The same files always give the same bytes.
pub fn zip_files<B: AsRef<[u8]>>(files: impl IntoIterator<Item = Result<B, BadInput>>) -> Result<Vec<u8>, BadInput> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Stored)
        .last_modified_time(DateTime::DEFAULT);
    let (mut zip, mut total) = (ZipWriter::new(Cursor::new(Vec::new())), 0);
    for (number, file) in (1..).zip(files) {
        let file = file?;
        total += file.as_ref().len() as u64;
        limits::check(number, limits::MAX_ARCHIVE_FILES, "or more files")?;
        limits::check(total, limits::MAX_INPUT_BYTES, "or more bytes")?;
        zip.start_file(number.to_string(), options).expect("writing to memory cannot fail");
        zip.write_all(file.as_ref()).expect("writing to memory cannot fail");
    }
    Ok(zip.finish().expect("writing to memory cannot fail").into_inner())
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
