//! Planned paths, the machine moves that they stand for, and the time that firmware takes over them.
//!
//! A [`Machine`] turns a [`Toolpath`] into [`Move`]s in whole microns. The timer and the G-code writer both read those
//! moves, so a report is always about the G-code that was written.

mod machine;
mod mix;
mod motion;
mod path;
mod script;
mod totals;

pub use machine::{Arc, Machine, Move, Position, Purpose};
pub use mix::Mix;
pub use motion::arc_segments;
pub use path::{Layer, Role, Spot, Step, Toolpath};
pub use script::Script;
pub use totals::Totals;
