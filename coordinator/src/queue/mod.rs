//! All state, and all SQL. docs/cluster.md has the state machine.
//!
//! Rows are locked in one order, so that no two transactions wait for each other: builds by id, then jobs, then the
//! batch. A claim and a renewal lock a single job and nothing else.

mod batches;
mod endings;
mod jobs;
mod records;
#[cfg(test)]
mod tests;

use std::time::Duration;

use sqlx::{
    Connection, PgConnection, PgPool, SqlStr,
    migrate::{Migration, MigrationType, Migrator},
    postgres::{PgConnectOptions, PgListener, PgPoolOptions},
};

pub(crate) use batches::{BuildSource, NewBatch, NewBuild};
pub(crate) use jobs::{Claimant, Job, Lease, LeaseError, Task};
pub(crate) use records::{BatchRecord, BuildRecord, BuildState, OutputFile};

use crate::StartError;

/// Listed by hand, since sqlx's macro would compile all of sqlx a second time. A test checks the list.
const MIGRATIONS: [(i64, &str, &str); 1] = [(1, "queue", include_str!("../../../migrations/0001_queue.sql"))];

#[derive(Clone)]
pub(crate) struct Queue {
    pool: PgPool,
    lease: Duration,
    max_attempts: i32,
}

impl Queue {
    pub(crate) async fn connect(url: &str, lease: Duration, max_attempts: u16) -> Result<Self, StartError> {
        let options: PgConnectOptions = url.parse().map_err(StartError::Database)?;
        // Not through the pool, which would retry a refused connection and then report only that it timed out.
        let mut connection = PgConnection::connect_with(&options).await.map_err(StartError::Database)?;
        let migrations = MIGRATIONS.map(|(version, name, sql)| {
            Migration::new(version, name.into(), MigrationType::Simple, SqlStr::from_static(sql), false)
        });
        // This holds an advisory lock, so coordinators may start together.
        Migrator::with_migrations(migrations.into()).run(&mut connection).await.map_err(StartError::Migration)?;
        connection.close().await.map_err(StartError::Database)?;

        // A dead connection fails one call, which its caller retries; testing each would add a round trip to all.
        let pool = PgPoolOptions::new().test_before_acquire(false).acquire_timeout(Duration::from_secs(10));
        Ok(Self { pool: pool.connect_lazy_with(options), lease, max_attempts: max_attempts.into() })
    }

    pub(crate) fn lease_duration(&self) -> Duration {
        self.lease
    }

    pub(crate) async fn listener(&self) -> sqlx::Result<PgListener> {
        PgListener::connect_with(&self.pool).await
    }
}

/// A count or an index as Postgres has it. Real ones are far below the limit; a larger one matches no row.
fn integer(value: impl TryInto<i32>) -> i32 {
    value.try_into().unwrap_or(i32::MAX)
}
