//! One file's frames: where each lies, and its pixels.

use std::{borrow::Cow, ops::Range};

use osteon_model::{BadInput, Vector};

use super::{
    codecs,
    elements::{Elements, File, Value, find, items},
    tags::{self, Tag},
};
use crate::{malformed, unsupported, volume::check_size};

/// How the pixels of a grey image are stored.
pub(super) struct Pixels {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) frames: usize,
    /// 1, 2 or 4.
    pub(super) bytes: usize,
    pub(super) bits: usize,
    pub(super) high_bit: usize,
    pub(super) is_signed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub(super) origin: Vector,
    /// From one column to the next, and from one row to the next.
    pub(super) steps: [Vector; 2],
    pub(super) thickness: f64,
    /// Slope and intercept.
    pub(super) rescale: (f64, f64),
}

/// Why a file is no part of a volume. Only the most telling reason is given if none is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unusable {
    NoImage,
    NotGrey,
    Mosaic,
    LookUpTable,
    NoGeometry,
}

impl From<Unusable> for BadInput {
    fn from(reason: Unusable) -> Self {
        unsupported(match reason {
            Unusable::NoImage => "the DICOM files hold no images",
            Unusable::NotGrey => {
                "the DICOM images are not grey with 8, 16 or 32 bits a pixel; export a DICOM segmentation as NRRD or NIfTI"
            }
            Unusable::Mosaic => "the DICOM images are mosaics of many slices; convert them to NIfTI first",
            Unusable::LookUpTable => {
                "the DICOM images give their intensities through a modality look-up table; convert them to NIfTI first"
            }
            Unusable::NoGeometry => {
                "the DICOM images lack a position, an orientation or a pixel spacing, so their true size is unknown"
            }
        })
    }
}

/// The files that are no part of a volume.
#[derive(Default)]
pub(super) struct Rejects {
    reason: Option<Unusable>,
    /// The series of those that are grey images with no geometry.
    unplaced: Vec<String>,
}

impl Rejects {
    pub(super) fn add(&mut self, file: &File, reason: Unusable) {
        self.reason = self.reason.max(Some(reason));
        if reason == Unusable::NoGeometry && !file.has_image_type("LOCALIZER") && !file.has_image_type("SECONDARY") {
            self.unplaced.extend(file.text(&file.elements, tags::SERIES_UID));
        }
    }

    /// Fails if nothing was kept, or if a series that was has lost slices this way.
    pub(super) fn check<'a>(
        &self,
        mut kept_series: impl Iterator<Item = &'a str>,
        is_nothing_kept: bool,
    ) -> Result<(), BadInput> {
        if is_nothing_kept {
            return Err(self.reason.unwrap_or(Unusable::NoImage).into());
        }
        if kept_series.any(|uid| self.unplaced.iter().any(|unplaced| unplaced == uid)) {
            return Err(BadInput::new(
                "slices_missing",
                "some slices of a DICOM series lack a position, an orientation or a pixel spacing",
            ));
        }
        Ok(())
    }
}

impl File<'_> {
    pub(super) fn has_image_type(&self, word: &str) -> bool {
        self.text(&self.elements, tags::IMAGE_TYPE)
            .is_some_and(|types| types.split('\\').any(|each| each.trim() == word))
    }

    pub(super) fn pixels(&self) -> Result<Pixels, Unusable> {
        let (Some(rows @ 1..), Some(columns @ 1..)) = (self.short(tags::ROWS), self.short(tags::COLUMNS)) else {
            return Err(Unusable::NoImage);
        };
        let allocated = self.short(tags::BITS_ALLOCATED).unwrap_or(0);
        let bits = self.short(tags::BITS_STORED).unwrap_or(allocated);
        let high_bit = self.short(tags::HIGH_BIT).unwrap_or(bits.wrapping_sub(1));
        let is_grey = matches!(allocated, 8 | 16 | 32) && self.short(tags::SAMPLES_PER_PIXEL).unwrap_or(1) == 1;
        let has_palette = self.text(&self.elements, tags::PHOTOMETRIC).is_some_and(|kind| kind.starts_with("PALETTE"));
        if !is_grey || has_palette || high_bit >= allocated || !(1..=high_bit + 1).contains(&bits) {
            return Err(Unusable::NotGrey);
        }
        let frames = self.numbers(&self.elements, tags::FRAME_COUNT).map_or(1, |[count]| (count as usize).max(1));
        Ok(Pixels {
            columns,
            rows,
            frames,
            bytes: allocated / 8,
            bits,
            high_bit,
            is_signed: self.short(tags::PIXEL_REPRESENTATION) == Some(1),
        })
    }

    /// One for each frame.
    pub(super) fn placements(&self) -> Result<Vec<Placement>, Unusable> {
        let (frames, groups) = (self.pixels()?.frames, items(&self.elements, tags::FRAME_GROUPS));
        if self.has_image_type("MOSAIC") {
            return Err(Unusable::Mosaic);
        }
        if !items(&self.elements, tags::MODALITY_TABLE).is_empty() {
            return Err(Unusable::LookUpTable);
        }
        if frames > groups.len().max(1) {
            return Err(Unusable::NoGeometry);
        }
        (0..frames).map(|frame| self.placement(groups.get(frame)).ok_or(Unusable::NoGeometry)).collect()
    }

    fn placement(&self, own: Option<&Elements>) -> Option<Placement> {
        let origin = self.attribute::<3>(own, tags::PLANE_POSITION, tags::POSITION)?.into();
        let directions = self.attribute::<6>(own, tags::PLANE_ORIENTATION, tags::ORIENTATION)?;
        // The spacing between rows comes first, but the direction along a row does.
        let [row_spacing, column_spacing] = self.attribute(own, tags::PIXEL_MEASURES, tags::PIXEL_SPACING)?;
        let step = |xyz: &[f64], spacing: f64| {
            Some(Vector::from_row_slice(xyz).try_normalize(0.5).filter(|_| spacing > 0.0)? * spacing)
        };
        let one = |group: Tag, tag: Tag, default: f64| self.attribute(own, group, tag).map_or(default, |[value]| value);
        Some(Placement {
            origin,
            steps: [step(&directions[..3], column_spacing)?, step(&directions[3..], row_spacing)?],
            thickness: one(tags::PIXEL_MEASURES, tags::SLICE_THICKNESS, 0.0),
            rescale: (
                one(tags::PIXEL_TRANSFORMATION, tags::RESCALE_SLOPE, 1.0),
                one(tags::PIXEL_TRANSFORMATION, tags::RESCALE_INTERCEPT, 0.0),
            ),
        })
    }

    /// From the frame's own functional group, or the shared one, or the top level as in a classic file.
    fn attribute<const N: usize>(&self, own: Option<&Elements>, group: Tag, tag: Tag) -> Option<[f64; N]> {
        let groups =
            own.into_iter().chain(items(&self.elements, tags::SHARED_GROUPS)).flat_map(|groups| items(groups, group));
        groups.chain([&self.elements]).find_map(|elements| self.numbers(elements, tag))
    }

    /// A frame's stored values, before rescaling.
    pub(super) fn frame(&self, frame: usize) -> Result<Vec<i64>, BadInput> {
        let pixels = self.pixels()?;
        check_size([pixels.columns, pixels.rows, 2])?;
        let (samples, high_bit) = match find(&self.elements, tags::PIXEL_DATA) {
            Some(Value::Fragments(fragments)) => (
                codecs::decompress(&self.syntax, &self.compressed(fragments, frame, pixels.frames)?, &pixels)?,
                pixels.bits - 1,
            ),
            _ => {
                let (row, all) = (
                    pixels.columns * pixels.bytes,
                    self.bytes_of(&self.elements, tags::PIXEL_DATA).unwrap_or_default(),
                );
                let size = row * pixels.rows;
                // A row too many means that the size is wrong, which would shear the picture.
                let spare = all.len().checked_sub(size.saturating_mul(pixels.frames));
                if spare.is_none_or(|spare| spare >= row.max(2)) {
                    return Err(malformed("a DICOM file has more or fewer pixels than it declares"));
                }
                let bytes = &all[frame * size..][..size];
                (codecs::native(&self.syntax, bytes, pixels.bytes), pixels.high_bit)
            }
        };
        // The bits round the stored ones may hold anything.
        let at_top = |sample: u32| sample << (31 - high_bit);
        let stored = |sample| if pixels.is_signed { i64::from(at_top(sample) as i32) } else { i64::from(at_top(sample)) } >> (32 - pixels.bits);
        Ok(samples.into_iter().map(stored).collect())
    }

    /// A frame may be cut into several fragments. Then it is found by the marker with which each picture begins.
    fn compressed(&self, fragments: &[Range<usize>], frame: usize, frames: usize) -> Result<Cow<'_, [u8]>, BadInput> {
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
            return Err(malformed(format!("a DICOM file declares {frames} frames but holds {}", pictures.len())));
        }
        Ok(pictures[frame].iter().flat_map(bytes).copied().collect())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use sha2::{Digest, Sha256};

    use super::*;

    #[test]
    fn every_lossless_file_in_the_corpus_decodes_to_its_known_pixels_and_lossy_ones_come_close() {
        let Some(corpus) = osteon_model::samples::corpus() else { return };
        let values = |relative: &str| {
            let path = corpus.join(relative);
            let mut paths = fs::read_dir(&path)
                .map_or(vec![path.clone()], |entries| entries.map(|entry| entry.unwrap().path()).collect());
            paths.sort();
            let files: Vec<File> =
                paths.iter().map(|path| File::read(fs::read(path).unwrap().into(), 1 << 30).unwrap()).collect();
            files
                .iter()
                .flat_map(|file| (0..file.pixels().unwrap().frames).flat_map(|frame| file.frame(frame).unwrap()))
                .collect::<Vec<i64>>()
        };
        let facts = fs::read_to_string(corpus.join("FACTS.tsv")).unwrap();
        let rows: Vec<_> = facts
            .lines()
            .filter_map(|row| Some((row.split('\t').next()?, &row.split_once("sha256 ")?.1[..12])))
            .collect();
        assert_eq!(rows.len(), 22);
        let hounsfield = |path: &str| {
            let (slope, intercept) =
                File::read(fs::read(corpus.join(path)).unwrap().into(), 0).unwrap().placements().unwrap()[0].rescale;
            values(path).into_iter().map(move |value| value as f64 * slope + intercept)
        };
        for (path, hash) in rows {
            if path.contains("lossy") {
                let errors = hounsfield(path)
                    .zip(hounsfield("scans/dicom-single/ct-chest-explicit-le.dcm"))
                    .map(|(a, b)| (a - b).abs());
                assert!(errors.sum::<f64>() / (512.0 * 512.0) < 5.0, "{path}");
            } else {
                let digest = Sha256::digest(
                    values(path).into_iter().flat_map(|value| (value as i32).to_le_bytes()).collect::<Vec<u8>>(),
                );
                assert_eq!(&format!("{digest:x}")[..12], hash, "{path}");
            }
        }
    }
}
