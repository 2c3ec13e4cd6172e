//! A block of voxels: unpacking it, and reading slices from it.

use std::{borrow::Cow, io::Read};

use osteon_model::{BadInput, limits};

use crate::{
    malformed,
    volume::{Grid, SliceReader},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Number {
    Unsigned(usize),
    Signed(usize),
    /// Of 4 or 8 bytes.
    Float(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    Raw,
    /// gzip or zlib.
    Deflate,
    Bzip2,
    Text,
}

pub(super) struct Voxels {
    pub(super) number: Number,
    pub(super) is_big_endian: bool,
    pub(super) packing: Packing,
    /// Bytes before the first voxel once it is unpacked. `None` if the voxels are simply the last bytes.
    pub(super) skip: Option<usize>,
    /// Values for each voxel, and whether they lie together rather than in whole volumes one after another.
    pub(super) layers: (usize, bool),
    /// Slope and intercept.
    pub(super) rescale: (f64, f64),
}

pub(crate) fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

/// Unpacks up to `limit` bytes. The vector grows with what really comes out, whatever a header claims.
pub(super) fn unpack(packed: &[u8], packing: Packing, limit: usize) -> (Vec<u8>, bool) {
    let reader: Box<dyn Read> = match packing {
        Packing::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(packed)),
        _ if is_gzip(packed) => Box::new(flate2::read::MultiGzDecoder::new(packed)),
        _ => Box::new(flate2::read::ZlibDecoder::new(packed)),
    };
    let mut bytes = Vec::new();
    let is_sound = reader.take(limit as u64).read_to_end(&mut bytes).is_ok();
    (bytes, is_sound)
}

impl Voxels {
    /// `data[start..]` is the block as it is stored.
    pub(super) fn into_reader<'a>(
        mut self,
        grid: &Grid,
        data: Cow<'a, [u8]>,
        start: usize,
    ) -> Result<SliceReader<'a>, BadInput> {
        let (area, slices, (layers, are_together)) = (grid.columns * grid.rows, grid.origins.len(), self.layers);
        let count = (area * slices).saturating_mul(layers);
        if self.packing == Packing::Text {
            (self.number, self.is_big_endian, self.skip) = (Number::Float(4), false, Some(0));
        }
        let (Number::Unsigned(width) | Number::Signed(width) | Number::Float(width)) = self.number;
        let needed = count.saturating_mul(width).saturating_add(self.skip.unwrap_or(0));
        limits::check(needed as u64, limits::MAX_INPUT_BYTES, "bytes of voxels")?;

        // A row too many means that the header has the wrong size or type, which would scramble the shape.
        let (stored, spare) = (data.get(start..).unwrap_or_default(), grid.columns * width);
        let (data, start) = match self.packing {
            Packing::Raw => (data, start),
            Packing::Text => (from_text(stored)?.into(), 0),
            packing => match unpack(stored, packing, needed + spare) {
                (bytes, true) => (bytes.into(), 0),
                _ => return Err(BadInput::new("truncated_file", "the compressed voxels are truncated or damaged")),
            },
        };
        let held = data.len().saturating_sub(start);
        if held < needed {
            return Err(BadInput::new(
                "truncated_file",
                format!("the scan is truncated: it has {held} of the {needed} bytes that its header calls for"),
            ));
        }
        if self.skip.is_some() && held >= needed + spare {
            return Err(malformed(format!(
                "the scan has more than the {needed} bytes that its header calls for, so the header is wrong"
            )));
        }
        let first = self.skip.map_or(data.len() - needed, |skip| start + skip);
        Ok(Box::new(move |slice, layer| {
            let (offset, stride) = if are_together {
                (slice * area * layers + layer, layers)
            } else {
                ((layer * slices + slice) * area, 1)
            };
            Ok(self.values(&data[first + offset * width..], stride, area))
        }))
    }

    fn values(&self, bytes: &[u8], stride: usize, count: usize) -> Vec<f32> {
        let (slope, intercept) = self.rescale;
        macro_rules! read {
            ($Type:ty) => {{
                let numbers = bytes.as_chunks().0.iter().step_by(stride).take(count);
                let number = |&bytes| {
                    if self.is_big_endian { <$Type>::from_be_bytes(bytes) } else { <$Type>::from_le_bytes(bytes) }
                };
                numbers.map(|bytes| (number(bytes) as f64 * slope + intercept) as f32).collect()
            }};
        }
        match self.number {
            Number::Unsigned(1) => read!(u8),
            Number::Unsigned(2) => read!(u16),
            Number::Unsigned(4) => read!(u32),
            Number::Unsigned(_) => read!(u64),
            Number::Signed(1) => read!(i8),
            Number::Signed(2) => read!(i16),
            Number::Signed(4) => read!(i32),
            Number::Signed(_) => read!(i64),
            Number::Float(4) => read!(f32),
            Number::Float(_) => read!(f64),
        }
    }
}

fn from_text(text: &[u8]) -> Result<Vec<u8>, BadInput> {
    let mut bytes = Vec::new();
    for word in text.split(|byte| byte.is_ascii_whitespace() || *byte == b',').filter(|word| !word.is_empty()) {
        let number: Option<f32> = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        bytes.extend(
            number.ok_or_else(|| malformed(format!("voxel {} is not a number", bytes.len() / 4 + 1)))?.to_le_bytes(),
        );
    }
    Ok(bytes)
}
