//! Tells from its content what kind of scan some bytes hold.

use std::borrow::Cow;

use osteon_model::{Archive, BadInput};
use rayon::prelude::*;

use crate::{
    dicom::{self, Images},
    formats::{Format, is_gzip},
    malformed,
    volume::Volume,
};

type NamedFile<'a> = (String, Cow<'a, [u8]>);

pub(crate) enum Opened<'a> {
    Dicom(Images<'a>),
    Volume(Format, Volume<'a>),
}

/// Whether this is for [`crate::shape`] to read, rather than a mesh.
pub fn is_scan(bytes: &[u8]) -> bool {
    if Archive::is_zip(bytes) {
        let is_3mf = |archive: Archive| archive.names().iter().any(|name| name.to_lowercase().ends_with(".model"));
        return !Archive::open(bytes).is_ok_and(is_3mf);
    }
    // A binary STL's free header could begin like any of these.
    let stl_bytes = bytes
        .get(80..84)
        .map(|count| 84 + 50 * u64::from(u32::from_le_bytes([count[0], count[1], count[2], count[3]])));
    stl_bytes != Some(bytes.len() as u64)
        && (is_gzip(bytes)
            || bytes.get(257..262) == Some(b"ustar")
            || dicom::is_dicom(bytes)
            || Format::of(bytes).is_some())
}

/// The name of the file that holds the voxels, if `header` keeps them apart.
pub fn data_file_of(header: &[u8], header_name: &str) -> Option<String> {
    Format::of(header)?.data_file(header, header_name)
}

pub(crate) fn open(bytes: &[u8]) -> Result<Opened<'_>, BadInput> {
    if Archive::is_zip(bytes) {
        return open_zip(Archive::open(bytes)?);
    }
    if dicom::is_dicom(bytes) {
        return Images::read(vec![bytes.into()]).map(Opened::Dicom);
    }
    let format = Format::of(bytes).ok_or_else(packed_away)?;
    Ok(Opened::Volume(format, format.read(bytes.into(), None)?))
}

pub(crate) fn packed_away() -> BadInput {
    BadInput::new("unknown_format", "the file is a tar, or a gzip of something other than NIfTI; unpack it first")
}

/// Every file but the ones that macOS adds.
fn unzip<'a>(archive: &Archive<'a>) -> Result<Vec<NamedFile<'a>>, BadInput> {
    let is_content =
        |name: &str| !name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store");
    let wanted: Vec<_> = archive.names().into_iter().enumerate().filter(|(_, name)| is_content(name)).collect();
    let files: Vec<_> = wanted.into_par_iter().map(|(index, name)| Ok((name, archive.clone().read(index)?))).collect();
    files.into_iter().collect()
}

/// What a zip holds.
pub(crate) enum Zipped<'a> {
    Dicom(Vec<Cow<'a, [u8]>>),
    /// Its files, and which of them is the header.
    Volume(Vec<NamedFile<'a>>, usize, Format),
}

pub(crate) fn sort_out<'a>(archive: &Archive<'a>) -> Result<Zipped<'a>, BadInput> {
    let files = unzip(archive)?;
    let headers: Vec<(usize, Format)> =
        files.iter().enumerate().filter_map(|(i, file)| Some((i, Format::of(&file.1)?))).collect();
    // Raw voxels could begin like an old DICOM file, but could hardly go on to name a study.
    let is_dicom = |file: &[u8]| dicom::is_dicom(file) && (headers.is_empty() || dicom::study_of(file).is_some());
    match (&headers[..], files.iter().any(|file| is_dicom(&file.1))) {
        ([], true) => Ok(Zipped::Dicom(files.into_iter().map(|file| file.1).filter(|file| is_dicom(file)).collect())),
        (&[(index, format)], false) => Ok(Zipped::Volume(files, index, format)),
        ([], false) => Err(BadInput::new(
            "unknown_format",
            "the zip holds no DICOM files and no other scan; a model or a zip within it is not opened, so give that by itself",
        )),
        _ => Err(malformed("the zip holds more than one scan; unpack it, and give the folder")),
    }
}

fn open_zip(archive: Archive<'_>) -> Result<Opened<'_>, BadInput> {
    let (mut files, index, format) = match sort_out(&archive)? {
        Zipped::Dicom(files) => return Images::read(files).map(Opened::Dicom),
        Zipped::Volume(files, index, format) => (files, index, format),
    };
    let (name, header) = files.remove(index);
    let base = |name: &str| name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    let data = format.data_file(&header, &base(&name)).and_then(|wanted| {
        let named = files.iter().position(|file| base(&file.0) == base(&wanted));
        // The command line leaves names out of the zips that it makes.
        named.or((files.len() == 1).then_some(0)).map(|index| files.remove(index).1)
    });
    Ok(Opened::Volume(format, format.read(header, data)?))
}

impl<'a> Opened<'a> {
    pub(crate) fn into_volume(self, series: u32) -> Result<Volume<'a>, BadInput> {
        match self {
            Self::Dicom(images) => images.into_volume(series),
            Self::Volume(_, volume) => Ok(volume),
        }
    }
}
