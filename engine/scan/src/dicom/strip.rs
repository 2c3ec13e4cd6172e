//! Writes a file again with nothing but its geometry and its pixels.

use osteon_model::{BadInput, limits};

use super::{
    elements::{EXPLICIT_BIG, EXPLICIT_LITTLE, Elements, File, IMPLICIT_LITTLE, LONG, UNDEFINED_LENGTH, Value},
    image::Rejects,
    tags::{self, Tag},
};

/// Keeps series apart by numbering them, since a UID often holds a date and a scanner's serial number.
#[derive(Default)]
pub(crate) struct Stripper {
    series: Vec<String>,
    rejects: Rejects,
}

impl Stripper {
    /// `None` for a file that is not a slice.
    pub(crate) fn strip(&mut self, bytes: &[u8]) -> Result<Option<Vec<u8>>, BadInput> {
        let file = File::read(bytes.into(), limits::MAX_INPUT_BYTES)?;
        if let Err(reason) = file.placements() {
            self.rejects.add(&file, reason);
            return Ok(None);
        }
        let uid = file.text(&file.elements, tags::SERIES_UID).unwrap_or_default();
        let series = self.series.iter().rposition(|known| *known == uid).unwrap_or_else(|| {
            self.series.push(uid);
            self.series.len() - 1
        });
        let mut writer = Writer { bytes: [&[0; 128][..], b"DICM"].concat(), is_big_endian: false, file: &file, series };
        writer.text(tags::TRANSFER_SYNTAX, if file.syntax == IMPLICIT_LITTLE { EXPLICIT_LITTLE } else { &file.syntax });
        writer.is_big_endian = file.syntax == EXPLICIT_BIG;
        writer.data_set(&file.elements, true);
        Ok(Some(writer.bytes))
    }

    /// An error if no file was a slice, or if some slices could not be kept.
    pub(crate) fn finish(self) -> Result<(), BadInput> {
        self.rejects.check(self.series.iter().map(String::as_str), self.series.is_empty())
    }
}

struct Writer<'a> {
    bytes: Vec<u8>,
    is_big_endian: bool,
    file: &'a File<'a>,
    series: usize,
}

impl Writer<'_> {
    fn data_set(&mut self, elements: &Elements, is_top: bool) {
        for &(tag, ref value) in elements {
            let text = || self.file.text(elements, tag).unwrap_or_default();
            match (tag, value) {
                (tags::STUDY_UID | tags::SERIES_DESCRIPTION | tags::TRANSFER_SYNTAX, _) => {}
                (tags::SERIES_UID, _) => self.text(tag, &format!("2.25.{}", self.series + 1)),
                // Its later values are free text.
                (tags::IMAGE_TYPE, _) => {
                    self.text(tag, if self.file.has_image_type("LOCALIZER") { "LOCALIZER" } else { "" })
                }
                (tags::MODALITY, _) => {
                    self.text(tag, Some(text()).filter(|code| code.len() <= 3).unwrap_or_default().as_str())
                }
                // A nested one is an icon.
                (tags::PIXEL_DATA, _) if !is_top => {}
                (tags::PIXEL_DATA, Value::Bytes(range)) => self.element(tag, &self.file.bytes[range.clone()]),
                (_, Value::Bytes(range)) => match tags::representation(tag).as_ref() {
                    Some(b"US") => self.element(tag, &self.file.bytes[range.start..range.end.min(range.start + 2)]),
                    Some(b"DS" | b"IS") => {
                        self.text(tag, Some(text()).filter(|text| is_numbers(text)).unwrap_or_default().as_str())
                    }
                    _ => {}
                },
                (_, Value::Items(_)) if tags::representation(tag) != Some(*b"SQ") => {}
                (_, Value::Items(items)) => {
                    self.head(tag, UNDEFINED_LENGTH);
                    for item in items {
                        self.head(tags::ITEM, UNDEFINED_LENGTH);
                        self.data_set(item, false);
                        self.head(tags::ITEM_END, 0);
                    }
                    self.head(tags::SEQUENCE_END, 0);
                }
                (_, Value::Fragments(fragments)) => {
                    self.head(tag, UNDEFINED_LENGTH);
                    fragments.iter().for_each(|range| self.element(tags::ITEM, &self.file.bytes[range.clone()]));
                    self.head(tags::SEQUENCE_END, 0);
                }
            }
        }
    }

    /// Padded to an even length.
    fn text(&mut self, tag: Tag, text: &str) {
        let padding = if tags::representation(tag) == Some(*b"UI") { "\0" } else { " " };
        self.element(tag, format!("{text}{}", padding.repeat(text.len() % 2)).as_bytes());
    }

    fn element(&mut self, tag: Tag, value: &[u8]) {
        self.head(tag, value.len() as u32);
        self.bytes.extend_from_slice(value);
    }

    fn head(&mut self, tag: Tag, length: u32) {
        self.number(tag >> 16, 2);
        self.number(tag, 2);
        let representation = if tag == tags::PIXEL_DATA && length == UNDEFINED_LENGTH {
            Some(*b"OB")
        } else {
            tags::representation(tag)
        };
        self.bytes.extend(representation.iter().flatten());
        match representation {
            Some(long) if LONG.contains(&&long) => {
                [(0, 2), (length, 4)].into_iter().for_each(|(value, width)| self.number(value, width))
            }
            Some(_) => self.number(length, 2),
            None => self.number(length, 4),
        }
    }

    fn number(&mut self, value: u32, width: usize) {
        let (big, little) = (value.to_be_bytes(), value.to_le_bytes());
        self.bytes.extend_from_slice(if self.is_big_endian { &big[4 - width..] } else { &little[..width] });
    }
}

fn is_numbers(text: &str) -> bool {
    text.len() <= 1024 && text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.,eE\\ ".contains(&byte))
}
