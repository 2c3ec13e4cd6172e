//! G-code text for Marlin, Klipper and RepRapFirmware.
//!
//! A file is a [`header`], then each layer by [`write_layer`], then a [`footer`]. No text of a user's is written, other
//! than the templates that they gave as G-code, so nothing can break out of a comment.

mod frame;
mod heads;
mod layer;
mod number;
mod read;
mod scripts;

pub use frame::{Summary, footer, format_duration, header};
pub use layer::{LayerText, write_layer};
pub use read::{LayerDrawing, Trace, read_layer};
pub use scripts::{end_code, start_code};
