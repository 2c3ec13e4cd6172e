//! The header of a PLY file, which says what its body holds.

use super::malformed;
use crate::BadInput;

pub(super) struct Header {
    pub(super) encoding: Encoding,
    pub(super) elements: Vec<Element>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A table of the body.
pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: usize,
    pub(super) properties: Vec<Property>,
}

pub(super) struct Property {
    pub(super) name: String,
    pub(super) value: Scalar,
    /// For a list, the type of the length that comes before its values.
    pub(super) length: Option<Scalar>,
}

/// Integers have their size in bytes.
#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Header {
    /// `text` is all that comes before `end_header`.
    pub(super) fn parse(text: &str) -> Result<Self, BadInput> {
        let (mut encoding, mut elements) = (None, Vec::<Element>::new());
        for (number, line) in (1_usize..).zip(text.to_lowercase().lines()) {
            let not_understood = || malformed(&format!("line {number} of its header is not understood"));
            let scalar = |name: &str| Scalar::named(name).ok_or_else(not_understood);
            match line.split_whitespace().take(6).collect::<Vec<_>>()[..] {
                ["format", "ascii", ..] => encoding = Some(Encoding::Text),
                ["format", "binary_little_endian", ..] => encoding = Some(Encoding::LittleEndian),
                ["format", "binary_big_endian", ..] => encoding = Some(Encoding::BigEndian),
                ["element", name, count] => {
                    let count = count.parse().map_err(|_| not_understood())?;
                    elements.push(Element { name: name.into(), count, properties: Vec::new() });
                }
                ["property", ref types @ .., name] => {
                    let (length, value) = match *types {
                        ["list", length, value] => (Some(scalar(length)?), scalar(value)?),
                        [value] => (None, scalar(value)?),
                        _ => return Err(not_understood()),
                    };
                    let element = elements.last_mut().ok_or_else(not_understood)?;
                    element.properties.push(Property { name: name.into(), value, length });
                }
                ["format" | "element" | "property", ..] => return Err(not_understood()),
                // Some exporters write comments without the keyword.
                _ => {}
            }
        }
        Ok(Self { encoding: encoding.ok_or_else(|| malformed("its header gives no format"))?, elements })
    }
}

impl Scalar {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "char" | "int8" => Self::Signed(1),
            "uchar" | "uint8" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" => Self::Unsigned(2),
            "int" | "int32" => Self::Signed(4),
            "uint" | "uint32" => Self::Unsigned(4),
            "int64" => Self::Signed(8),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Single,
            "double" | "float64" => Self::Double,
            _ => return None,
        })
    }

    pub(super) fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// The value whose bytes are the low ones of `bits`.
    pub(super) fn value(self, bits: u64) -> f64 {
        match self {
            Self::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }
}
