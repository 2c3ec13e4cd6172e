//! Claiming jobs, keeping them, and completing those that leave their build running.

use std::{num::NonZeroU32, ops::Range};

use osteon_engine::Digest;
use sqlx::{FromRow, Row, postgres::PgRow};
use uuid::Uuid;

use super::{
    Queue, integer,
    records::{count, digest, unknown},
};

/// The right to one attempt at one job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lease {
    pub job_id: i64,
    pub token: Uuid,
}

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub lease: Lease,
    pub task: Task,
    pub batch_id: Uuid,
    pub build_index: u32,
    pub name: String,
    pub input: Digest,
    pub settings_toml: String,
    pub layers_per_job: Option<NonZeroU32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Prepare,
    Plan(Range<u32>),
    Assemble,
}

/// Workers prepare and plan. Coordinators assemble.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Claimant<'a> {
    Worker { name: &'a str },
    Coordinator,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LeaseError {
    #[error("the lease is no longer the job's: it expired, or the build ended")]
    Lost,
    #[error(transparent)]
    Database(#[from] sqlx::Error),
}

/// Ends a statement whose `job` is a row of `jobs`, giving what [`Job`] reads.
macro_rules! select_job {
    () => {
        "SELECT job.id, job.lease_token, job.kind, job.start_layer, job.end_layer, builds.batch_id, builds.index,
                builds.name, builds.input_digest, build_settings.toml, batches.layers_per_job
         FROM job
         JOIN builds ON builds.id = job.build_id
         JOIN batches ON batches.id = builds.batch_id
         JOIN build_settings
           ON build_settings.batch_id = builds.batch_id AND build_settings.index = builds.settings_index"
    };
}

/// The kinds are written into the statement so that the planner can match them to a partial index. The oldest build
/// goes first, so builds finish one after another and can be downloaded while the rest are planned.
macro_rules! claim {
    ($kinds:literal) => {
        concat!(
            "WITH next AS MATERIALIZED (
                 SELECT id FROM jobs WHERE state = 'queued' AND ",
            $kinds,
            " AND not_before <= now() ORDER BY build_id, id LIMIT 1 FOR UPDATE SKIP LOCKED),
             job AS (
                 UPDATE jobs SET state = 'leased', attempts = attempts + 1, lease_token = gen_random_uuid(),
                     leased_by = $1, leased_at = now(), lease_expires_at = now() + make_interval(secs => $2)
                 WHERE id = (SELECT id FROM next) RETURNING *) ",
            select_job!()
        )
    };
}

pub(super) const CLAIM_FOR_WORKER: &str = claim!("kind <> 'assemble'");
const CLAIM_FOR_COORDINATOR: &str = claim!("kind = 'assemble'");

/// Begins a statement with `build`: the build of job `$1`, locked. A job is changed only after this.
macro_rules! with_locked_build {
    () => {
        "WITH build AS MATERIALIZED (
             SELECT id FROM builds WHERE id = (SELECT build_id FROM jobs WHERE id = $1) FOR NO KEY UPDATE)"
    };
}

/// Begins a statement with `job`: job `$1` of kind `$3`, now succeeded, or nothing unless `$2` is its current token.
macro_rules! with_succeeded_job {
    () => {
        concat!(
            with_locked_build!(),
            ", job AS (
                 UPDATE jobs SET state = 'succeeded', ended_at = now()
                 WHERE id = $1 AND lease_token = $2 AND kind = $3 AND state = 'leased'
                   AND build_id = (SELECT id FROM build)
                 RETURNING build_id, end_layer - start_layer AS layers)"
        )
    };
}

pub(super) use {with_locked_build, with_succeeded_job};

impl Queue {
    /// Leases the next job, if one is ready. The attempt counts from here, so a job that kills its holder is not
    /// tried for ever.
    pub(crate) async fn claim(&self, claimant: Claimant<'_>) -> sqlx::Result<Option<Job>> {
        let (sql, holder) = match claimant {
            Claimant::Worker { name } => (CLAIM_FOR_WORKER, name),
            Claimant::Coordinator => (CLAIM_FOR_COORDINATOR, "coordinator"),
        };
        sqlx::query_as(sql).bind(holder).bind(self.lease.as_secs_f64()).fetch_optional(&self.pool).await
    }

    pub(crate) async fn renew(&self, lease: Lease) -> Result<(), LeaseError> {
        let renewed = sqlx::query(
            "UPDATE jobs SET lease_expires_at = now() + make_interval(secs => $3)
             WHERE id = $1 AND lease_token = $2 AND state = 'leased'",
        )
        .bind(lease.job_id)
        .bind(lease.token)
        .bind(self.lease.as_secs_f64())
        .execute(&self.pool)
        .await?;
        if renewed.rows_affected() == 0 { Err(LeaseError::Lost) } else { Ok(()) }
    }

    /// The job that this lease holds or has completed.
    pub(crate) async fn job(&self, lease: Lease) -> Result<Job, LeaseError> {
        let sql = concat!(
            "WITH job AS (SELECT * FROM jobs WHERE id = $1 AND lease_token = $2 AND state IN ('leased', 'succeeded')) ",
            select_job!()
        );
        let job = sqlx::query_as(sql).bind(lease.job_id).bind(lease.token).fetch_optional(&self.pool).await?;
        job.ok_or(LeaseError::Lost)
    }

    /// Queues a plan job for each range, and releases the builds that waited for this one to read their model.
    pub(crate) async fn complete_prepare(&self, lease: Lease, ranges: &[Range<u32>]) -> Result<(), LeaseError> {
        let (starts, ends): (Vec<_>, Vec<_>) =
            ranges.iter().map(|range| (integer(range.start), integer(range.end))).unzip();
        let completed = sqlx::query(concat!(
            with_succeeded_job!(),
            ", plans AS (
                 INSERT INTO jobs (build_id, kind, start_layer, end_layer)
                 SELECT build_id, 'plan', start_layer, end_layer
                 FROM job, unnest($4::integer[], $5::integer[]) AS new (start_layer, end_layer) ORDER BY start_layer),
             released AS (
                 UPDATE jobs SET state = 'queued'
                 WHERE state = 'waiting' AND waits_for_build = (SELECT build_id FROM job))
             UPDATE builds SET state = 'running', layer_count = $6 WHERE id = (SELECT build_id FROM job)"
        ))
        .bind(lease.job_id)
        .bind(lease.token)
        .bind("prepare")
        .bind(starts)
        .bind(&ends)
        .bind(ends.last())
        .execute(&self.pool)
        .await?;
        if completed.rows_affected() == 0 { self.check_repeated(lease, "prepare").await } else { Ok(()) }
    }

    /// Counts the job's layers, and queues the assembly if they were the last. The count is on the locked row of the
    /// build, so exactly one of several concurrent completions sees it reach the total.
    pub(crate) async fn complete_plan(&self, lease: Lease, reused: bool) -> Result<(), LeaseError> {
        let completed = sqlx::query(concat!(
            with_succeeded_job!(),
            ", counted AS (
                 UPDATE builds SET planned_layers = planned_layers + job.layers,
                                   reused_layers = reused_layers + CASE WHEN $4 THEN job.layers ELSE 0 END
                 FROM job WHERE id = job.build_id
                 RETURNING id, planned_layers = layer_count AS all_planned),
             assembly AS (INSERT INTO jobs (build_id, kind) SELECT id, 'assemble' FROM counted WHERE all_planned)
             SELECT FROM counted"
        ))
        .bind(lease.job_id)
        .bind(lease.token)
        .bind("plan")
        .bind(reused)
        .fetch_optional(&self.pool)
        .await?;
        if completed.is_none() { self.check_repeated(lease, "plan").await } else { Ok(()) }
    }

    /// For a completion that changed nothing: harmless if this same attempt has completed the job already.
    pub(super) async fn check_repeated(&self, lease: Lease, kind: &str) -> Result<(), LeaseError> {
        let sql = "SELECT FROM jobs WHERE id = $1 AND lease_token = $2 AND kind = $3 AND state = 'succeeded'";
        let job = sqlx::query(sql).bind(lease.job_id).bind(lease.token).bind(kind).fetch_optional(&self.pool).await?;
        job.map(drop).ok_or(LeaseError::Lost)
    }
}

impl FromRow<'_, PgRow> for Job {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let task = match row.try_get("kind")? {
            "prepare" => Task::Prepare,
            "plan" => Task::Plan(count(row, "start_layer")?..count(row, "end_layer")?),
            "assemble" => Task::Assemble,
            other => return Err(unknown("job kind", other)),
        };
        let layers_per_job: Option<i64> = row.try_get("layers_per_job")?;
        Ok(Self {
            lease: Lease { job_id: row.try_get("id")?, token: row.try_get("lease_token")? },
            task,
            batch_id: row.try_get("batch_id")?,
            build_index: count(row, "index")?,
            name: row.try_get("name")?,
            input: digest(row, "input_digest")?,
            settings_toml: row.try_get("toml")?,
            layers_per_job: layers_per_job.and_then(|layers| NonZeroU32::new(layers.try_into().ok()?)),
        })
    }
}
