//! Formats that are a header and one block of voxels.

mod metaimage;
mod nifti;
mod nrrd;
mod voxels;

use std::borrow::Cow;

use osteon_model::{BadInput, Vector};
pub(crate) use voxels::is_gzip;

use crate::{malformed, volume::Volume};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Nifti,
    Nrrd,
    MetaImage,
}

impl Format {
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        if nrrd::recognises(bytes) {
            Some(Self::Nrrd)
        } else if metaimage::recognises(bytes) {
            Some(Self::MetaImage)
        } else {
            nifti::recognises(bytes).then_some(Self::Nifti)
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Nifti => "nifti",
            Self::Nrrd => "nrrd",
            Self::MetaImage => "metaimage",
        }
    }

    pub(crate) fn data_file(self, header: &[u8], header_name: &str) -> Option<String> {
        match self {
            Self::Nifti => nifti::data_file(header, header_name),
            Self::Nrrd => nrrd::data_file(header),
            Self::MetaImage => metaimage::data_file(header),
        }
    }

    /// `data` is the file that [`Format::data_file`] names.
    pub(crate) fn read<'a>(self, header: Cow<'a, [u8]>, data: Option<Cow<'a, [u8]>>) -> Result<Volume<'a>, BadInput> {
        if data.is_none() && self.data_file(&header, "").is_some() {
            return Err(BadInput::new(
                "missing_data",
                "the header keeps its voxels in another file, which did not come with it",
            ));
        }
        match self {
            Self::Nifti => nifti::read(header, data),
            Self::Nrrd => nrrd::read(header, data),
            Self::MetaImage => metaimage::read(header, data),
        }
    }
}

/// A header's lines, each with the offset after it.
fn lines(bytes: &[u8]) -> impl Iterator<Item = (String, usize)> + '_ {
    const MAX_HEADER_BYTES: usize = 16 << 20;
    let mut end = 0;
    bytes[..bytes.len().min(MAX_HEADER_BYTES)].split_inclusive(|&byte| byte == b'\n').map(move |line| {
        end += line.len();
        (osteon_text::decode(line).trim().to_owned(), end)
    })
}

/// Exactly `N` numbers, set apart by spaces or commas.
fn numbers<T: std::str::FromStr, const N: usize>(text: &str, field: &str) -> Result<[T; N], BadInput> {
    let words = text.split([' ', '\t', ',', '(', ')']).filter(|word| !word.is_empty());
    let parsed: Option<Vec<T>> = words.map(|word| word.parse().ok()).collect();
    parsed
        .and_then(|all| all.try_into().ok())
        .ok_or_else(|| malformed(format!("the header's \"{field}\" is missing, or is not {N} number(s)")))
}

/// RAS to LPS is half a turn about the third axis, and no mirror.
fn from_ras(vector: Vector) -> Vector {
    Vector::new(-vector.x, -vector.y, vector.z)
}
