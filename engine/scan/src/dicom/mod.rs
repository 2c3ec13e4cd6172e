//! DICOM: from a heap of files to one stack of slices.
//!
//! The parser is Osteon's own, and keeps only the few attributes in [`tags`]. It copies no pixels, allocates nothing on a
//! file's say-so, and can write what it kept back out, which is how identity is stripped. The codecs are crates.

mod codecs;
mod elements;
mod image;
mod stack;
mod strip;
mod tags;

pub use elements::{is_dicom, study_of};
pub(crate) use stack::Images;
pub(crate) use strip::Stripper;
