//! A frame's pixels.

use std::{borrow::Cow, ops::Range};

use osteon_model::BadInput;

use super::{
    codecs::{self, Codec},
    elements::{File, Value, find},
    image::Unusable,
    tags,
};
use crate::{malformed, volume::check_size};

/// What a CT has where it has only padding.
const AIR: f64 = -1000.0;
const BRIGHTEST_FLESH: f64 = 100.0;
/// Some writers leave this many rows of filler after the pixels.
const MOST_SPARE_ROWS: usize = 4;

/// How the pixels of a grey image are stored.
pub(super) struct Pixels {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) frames: usize,
    /// 1, 2 or 4.
    pub(super) bytes: usize,
    /// A binary segmentation has eight pixels in a byte.
    is_packed: bool,
    bits: usize,
    high_bit: usize,
    is_signed: bool,
}

impl File<'_> {
    pub(super) fn pixels(&self) -> Result<Pixels, Unusable> {
        let (Some(rows @ 1..), Some(columns @ 1..)) = (self.short(tags::ROWS), self.short(tags::COLUMNS)) else {
            return Err(Unusable::NoImage);
        };
        let allocated = self.short(tags::BITS_ALLOCATED).unwrap_or(0);
        let bits = self.short(tags::BITS_STORED).unwrap_or(allocated);
        let high_bit = self.short(tags::HIGH_BIT).unwrap_or(bits.wrapping_sub(1));
        let is_packed = allocated == 1 && self.is_segmentation();
        let is_grey =
            (is_packed || matches!(allocated, 8 | 16 | 32)) && self.short(tags::SAMPLES_PER_PIXEL).unwrap_or(1) == 1;
        // A label map may come with colours to show it in.
        let has_palette = self.word(tags::PHOTOMETRIC).starts_with("PALETTE") && !self.is_segmentation();
        if !is_grey || has_palette || high_bit >= allocated || !(1..=high_bit + 1).contains(&bits) {
            return Err(Unusable::NotGrey);
        }
        Ok(Pixels {
            columns,
            rows,
            frames: (self.count(tags::FRAME_COUNT) as usize).max(1),
            bytes: allocated.div_ceil(8),
            is_packed,
            bits,
            high_bit,
            is_signed: self.short(tags::PIXEL_REPRESENTATION) == Some(1),
        })
    }

    /// A frame's stored values, before rescaling.
    pub(super) fn frame(&self, frame: usize) -> Result<Vec<i64>, BadInput> {
        let pixels = self.pixels()?;
        check_size([pixels.columns, pixels.rows, 2])?;
        let native = self.bytes_of(&self.elements, tags::PIXEL_DATA).unwrap_or_default();
        let (samples, high_bit) = match find(&self.elements, tags::PIXEL_DATA) {
            Some(Value::Fragments(fragments)) => {
                let codec = Codec::of(&self.syntax)?;
                (codec.decompress(&self.compressed(fragments, frame, pixels.frames)?, &pixels)?, pixels.bits - 1)
            }
            _ if pixels.is_packed => (unpack_bits(native, frame, &pixels).ok_or_else(wrong_count)?, 0),
            _ => (self.native(native, frame, &pixels).ok_or_else(wrong_count)?, pixels.high_bit),
        };
        Ok(samples.into_iter().map(|sample| pixels.stored(sample, high_bit)).collect())
    }

    /// A frame's rescaled values. What the file declares to be padding is air, or as dark as the rest of the frame gets.
    pub(super) fn intensities(&self, frame: usize, (slope, intercept): (f64, f64)) -> Result<Vec<f32>, BadInput> {
        let (stored, pixels) = (self.frame(frame)?, self.pixels()?);
        let rescaled = |stored: i64| stored as f64 * slope + intercept;
        // It is read as the pixels are, since files often give it the wrong sign.
        let declared = |tag| self.short(tag).map(|short| pixels.stored(short as u32, pixels.bits - 1));
        let is_ct = self.modality() == "CT";
        let padding = declared(tags::PADDING_VALUE)
            .map(|value| (value, declared(tags::PADDING_LIMIT).unwrap_or(value)))
            .map(|(value, limit)| value.min(limit)..=value.max(limit));
        let brightest = padding.iter().map(|padding| rescaled(*padding.start()).max(rescaled(*padding.end())));
        let brightest = brightest.fold(f64::MIN, f64::max);
        let mut values: Vec<f32> = stored.iter().map(|&value| rescaled(value) as f32).collect();
        let Some(padding) = padding.filter(|_| brightest > if is_ct { AIR } else { 0.0 }) else { return Ok(values) };
        let rest = stored.iter().filter(|value| !padding.contains(value)).map(|&value| rescaled(value));
        let darkest = rest.fold(if is_ct { AIR.max(intercept.min(0.0)) } else { 0.0 }, f64::min) as f32;
        // Some files declare a value that flesh has too. Then only what reaches the end of a row is padding.
        let may_be_flesh = is_ct && brightest <= BRIGHTEST_FLESH;
        for (values, stored) in values.chunks_mut(pixels.columns).zip(stored.chunks(pixels.columns)) {
            let first = stored.iter().position(|value| !padding.contains(value)).unwrap_or(stored.len());
            let end = stored.iter().rposition(|value| !padding.contains(value)).map_or(first, |last| last + 1);
            for (column, (value, stored)) in values.iter_mut().zip(stored).enumerate() {
                if padding.contains(stored) && !(may_be_flesh && (first..end).contains(&column)) {
                    *value = darkest;
                }
            }
        }
        Ok(values)
    }

    fn native(&self, all: &[u8], frame: usize, pixels: &Pixels) -> Option<Vec<u32>> {
        let row = pixels.columns * pixels.bytes;
        let size = row * pixels.rows;
        let spare = all.len().checked_sub(size.saturating_mul(pixels.frames))?;
        if spare >= 2 && (spare > MOST_SPARE_ROWS * row || 4 * spare > size) {
            return None;
        }
        let samples = codecs::native(&self.syntax, &all[frame * size..][..size], pixels.bytes);
        // Spare pixels that would fill out every row may mean that the width is wrong, which would shear the picture.
        let rows = pixels.rows * pixels.frames * pixels.bytes;
        if spare >= 2 && spare.is_multiple_of(rows) {
            let values: Vec<i64> = samples.iter().map(|&sample| pixels.stored(sample, pixels.high_bit)).collect();
            let roughness = |width: usize| {
                let below = values.get(width..).unwrap_or_default();
                values.iter().zip(below).map(|(a, b)| (a - b).abs() as f64).sum::<f64>() / below.len() as f64
            };
            if roughness(pixels.columns + spare / rows) < 0.95 * roughness(pixels.columns) {
                return None;
            }
        }
        Some(samples)
    }

    /// A frame may be cut into several fragments. Then it is found by the marker with which each picture begins.
    pub(super) fn compressed(
        &self,
        fragments: &[Range<usize>],
        frame: usize,
        frames: usize,
    ) -> Result<Cow<'_, [u8]>, BadInput> {
        let (fragments, bytes) =
            (fragments.get(1..).unwrap_or_default(), |range: &Range<usize>| &self.bytes[range.clone()]);
        if fragments.len() == frames {
            return Ok(bytes(&fragments[frame]).into());
        }
        let continues = |next: &Range<usize>| {
            frames == 1 || !matches!(bytes(next), [0xff, 0xd8, 0xff, ..] | [0xff, 0x4f, 0xff, 0x51, ..])
        };
        let pictures: Vec<_> = fragments.chunk_by(|_, next| continues(next)).collect();
        if pictures.len() != frames {
            return Err(malformed(format!(
                "a DICOM file holds more or fewer than the {frames} frames that it declares"
            )));
        }
        Ok(pictures[frame].iter().flat_map(bytes).copied().collect())
    }
}

impl Pixels {
    /// The bits round the stored ones may hold anything.
    fn stored(&self, sample: u32, high_bit: usize) -> i64 {
        let at_top = sample << (31 - high_bit);
        (if self.is_signed { i64::from(at_top as i32) } else { i64::from(at_top) }) >> (32 - self.bits)
    }
}

/// Neither a row nor a frame begins on a byte (PS3.5 section 8.1.1). Some writers pad each frame all the same, which
/// shows in the length.
fn unpack_bits(all: &[u8], frame: usize, pixels: &Pixels) -> Option<Vec<u32>> {
    let area = pixels.columns * pixels.rows;
    let fills = |stride: &usize| {
        let needed = stride.saturating_mul(pixels.frames).div_ceil(8);
        (needed..=needed.next_multiple_of(2)).contains(&all.len())
    };
    let first = frame * [area, area.next_multiple_of(8), area.next_multiple_of(16)].into_iter().find(fills)?;
    Some((first..first + area).map(|bit| u32::from(all[bit / 8] >> (bit % 8) & 1)).collect())
}

fn wrong_count() -> BadInput {
    malformed("a DICOM file has more or fewer pixels than it declares")
}
