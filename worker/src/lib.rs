//! The worker: leases jobs from coordinators, prepares models and plans layers.
//!
//! It is two processes. The worker itself holds the leases and does nothing that can hang or run out of memory. Its
//! child, the runner, does the jobs, and is replaced when one must be stopped.
//!
//! Neither knows anything of Postgres, or ever learns a model's name.

mod attempt;
mod compute;
mod leasing;
mod memory;
mod pipe;
pub mod runner;
mod supervisor;
mod tasks;

use std::{num::NonZeroUsize, process::Command, time::Duration};

use osteon_proto::Link;

pub use leasing::run;
pub use memory::default_memory_bytes;

/// How long a coordinator may ignore a ping. Leases must be renewed elsewhere well within their 15 s.
pub const SILENCE: Duration = Duration::from_secs(3);

pub struct Config {
    pub coordinators: Link,
    /// Starts a process that calls [`runner::run`].
    pub runner: Command,
    /// Recorded with each attempt, for operators.
    pub name: String,
    pub threads: NonZeroUsize,
    pub memory_bytes: u64,
    /// End after this long with no job.
    pub idle_exit: Option<Duration>,
}

#[derive(Debug, thiserror::Error)]
pub enum WorkerError {
    #[error("cannot start the worker's threads: {0}")]
    Threads(rayon::ThreadPoolBuildError),
    #[error("the coordinator refused this worker: {0}")]
    Refused(String),
    #[error("{0}")]
    Unreachable(String),
}
