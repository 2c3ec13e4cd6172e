//! The engine's stages, as the command line and the cluster call them.
//!
//! [`Model::read`] → [`prepare`] → [`plan_range`] for each of [`Layout::split`] → [`assemble`]; or [`slice`] for the
//! last three at once. Each stage is synchronous, does no I/O of its own, and runs on the current rayon pool. Each result
//! can be [`Stored`], under a [`Digest`] of what it was made from.

mod assemble;
mod digest;
mod stages;
mod stored;
mod tally;
mod verdict;

pub use assemble::{AssembleError, assemble, slice};
pub use digest::Digest;
pub use osteon_gcode::format_duration;
pub use osteon_model::{BadInput, Warning, limits::MAX_INPUT_BYTES, samples::examples as samples};
pub use osteon_planner::Band;
pub use osteon_report::{BatchReport, BuildFigures, BuildReport, BuildRow, Outcome};
pub use osteon_settings::{Overrides, Settings, SettingsError, Sweep, SweepPoint, sweep_points};
pub use stages::{Chunk, Layout, Model, Prepared, plan_range, prepare};
pub use stored::{Corrupt, Stored};

/// Differs whenever the engine's source does.
pub const ENGINE_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("OSTEON_SOURCE_HASH"));

/// Whether a file in a folder of inputs is meant as a model.
pub fn is_model_file(path: &std::path::Path) -> bool {
    path.extension()
        .is_some_and(|found| osteon_model::MESH_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
}
