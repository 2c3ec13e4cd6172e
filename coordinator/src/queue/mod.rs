//! All state, and all SQL. docs/cluster.md has the state machine.
//!
//! Locks are taken in one order, so that no two transactions wait for each other: the lock on objects, builds by id,
//! jobs, and then the batch. A claim skips whatever is locked, and a renewal locks a single job.

mod attempts;
mod audit;
mod batches;
mod claims;
mod database;
mod endings;
mod garbage;
mod jobs;
mod layers;
mod migrations;
mod objects;
mod overview;
mod presence;
mod records;
mod restarts;
mod status_lane;
mod submission;
#[cfg(test)]
mod tests;
mod tokens;

use std::{sync::Arc, time::Duration};

use osteon_engine::{Digest, ENGINE_VERSION};

pub(crate) use attempts::Setback;
pub(crate) use audit::{Actor, AuditEvent};
pub(crate) use claims::{Claimant, MAX_CANDIDATES};
pub(crate) use endings::Assembled;
pub(crate) use jobs::{Job, Lease, Task};
pub(crate) use layers::{LayerIndex, LayerPlace};
pub(crate) use overview::{BatchOverview, Filter};
pub(crate) use presence::WorkerRecord;
pub(crate) use records::{BatchRecord, BuildRecord, BuildState, OutputFile};
pub(crate) use submission::{BuildSource, NewBatch, NewBuild};
pub(crate) use tokens::{Role, TokenRecord};

use crate::{JobRules, StartError, meter::Meter};
use database::Database;
use status_lane::StatusLane;

#[derive(Clone)]
pub(crate) struct Queue {
    database: Database,
    status_lane: StatusLane,
    pub rules: JobRules,
    pub meter: Arc<Meter>,
    engine: &'static str,
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum QueueError {
    #[error("the lease is no longer the job's: it expired, or the build ended")]
    Lost,
    #[error("an object of that name is being removed; try again")]
    Removing,
    #[error("the file {0} has not been uploaded, or has been deleted since")]
    NotUploaded(Digest),
    #[error("that idempotency key belongs to a batch with other models or settings")]
    KeyTaken,
    #[error("the database is unavailable: {0}")]
    Database(String),
}

pub(crate) type Result<T, E = QueueError> = std::result::Result<T, E>;

impl From<sqlx::Error> for QueueError {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error.to_string())
    }
}

impl Queue {
    /// Connects, and brings the schema up to date.
    pub(crate) async fn connect(url: &str, rules: JobRules) -> Result<Self, StartError> {
        let database = Database::connect(url).await?;
        migrations::apply(&database).await?;
        Ok(Self {
            status_lane: StatusLane::beside(&database),
            database,
            rules,
            meter: Arc::default(),
            engine: ENGINE_VERSION,
        })
    }
}

/// A count or an index as Postgres has it. Real ones are far below the limit; a larger one matches no row.
fn integer(value: impl TryInto<i32>) -> i32 {
    value.try_into().unwrap_or(i32::MAX)
}

/// For `make_interval(secs => …)`.
fn seconds(duration: Duration) -> f64 {
    duration.as_secs_f64()
}
