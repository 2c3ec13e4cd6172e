//! What `run`, `slice` and `submit` are asked to build, checked before any work starts.

use osteon_engine::{Overrides, Sweep, SweepPoint, sweep_points};

use crate::{
    arguments,
    exit::wrong_call,
    inputs::{self, Input},
    terminal,
};

pub(crate) struct Submission {
    pub inputs: Vec<Input>,
    pub overrides: Overrides,
    pub sweeps: Vec<Sweep>,
    /// At least one.
    pub points: Vec<SweepPoint>,
}

impl Submission {
    pub(crate) fn parse(arguments: &arguments::Batch) -> anyhow::Result<Self> {
        let mut overrides = Overrides::default();
        for path in &arguments.settings_files {
            let bytes = std::fs::read(path)
                .map_err(|error| wrong_call(format_args!("cannot read the settings file {path:?}: {error}")))?;
            for note in overrides.add_file(&path.to_string_lossy(), &bytes).map_err(wrong_call)? {
                terminal::note(&format!("note: {note}"));
            }
        }
        for assignment in &arguments.assignments {
            overrides.add_assignment(assignment).map_err(wrong_call)?;
        }
        let sweeps: Result<Vec<_>, _> = arguments.sweeps.iter().map(|sweep| Sweep::parse(sweep)).collect();
        let sweeps = sweeps.map_err(wrong_call)?;
        let points = sweep_points(&overrides, &sweeps).map_err(wrong_call)?;
        Ok(Self { inputs: inputs::list(&arguments.inputs)?, overrides, sweeps, points })
    }
}
