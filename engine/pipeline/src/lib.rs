//! The engine's stages, as the command line and the cluster call them.
//!
//! [`Model::read`] → [`prepare`] → [`plan_range`] for each of [`Layout::split`] → [`assemble`]; or [`slice`] for the
//! last three at once. Each stage is synchronous, does no I/O of its own, and runs on the current rayon pool. Each result
//! can be [`Stored`], under a [`Digest`] of what it was made from.

mod assemble;
mod digest;
pub mod input;
mod mesh_files;
mod stages;
mod stored;
mod surface;
mod tally;
mod thin_parts;
mod upload;
mod verdict;

pub use assemble::{AssembleError, assemble, slice};
pub use digest::Digest;
pub use mesh_files::{MeshFile, MeshFormat};
pub use osteon_gcode::{LayerDrawing, format_duration, read_layer};
pub use osteon_model::{BadInput, Warning, limits::MAX_INPUT_BYTES};
pub use osteon_planner::Band;
pub use osteon_report::{
    ACCURACY_NOTE, BatchReport, BuildFigures, BuildReport, BuildRow, ModelFigures, Outcome, ScanFigures, Severity,
    rank_warnings,
};
pub use osteon_settings::{
    Labels, ManifestRow, Overrides, Settings, SettingsError, Sweep, SweepPoint, read_manifest, sweep_points,
};
pub use osteon_toolpath::{Role, Spot};
pub use stages::{Chunk, Layout, Model, Prepared, plan_range, prepare};
pub use stored::{Corrupt, Stored};

/// Differs whenever the engine's source does.
pub const ENGINE_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("OSTEON_SOURCE_HASH"));

/// Generated inputs and settings, each with its file's name. The inputs all succeed with the default settings.
pub fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let others = vec![
        ("knuckle-labels.nrrd", osteon_scan::phantom::example()),
        ("drill-guide.step", osteon_cad::samples::example()),
        ("drill-plate.features.toml", osteon_features::EXAMPLE.into()),
        ("ring-points.xyz", osteon_cloud::example()),
    ];
    [osteon_model::samples::examples(), others].concat()
}
