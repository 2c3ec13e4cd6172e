//! Keeping leased jobs, and completing those that leave their build running.

use std::{collections::HashSet, num::NonZeroU32, ops::Range};

use osteon_engine::Digest;
use osteon_store::Key;
use sqlx::{FromRow, PgConnection, Row, postgres::PgRow};
use uuid::Uuid;

use super::{
    Queue, QueueError, Result, integer, objects,
    records::{count, digest, unknown},
    seconds,
};

/// The right to one attempt at one job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lease {
    pub job_id: i64,
    pub token: Uuid,
}

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub lease: Lease,
    pub task: Task,
    pub project: String,
    pub engine: String,
    pub batch_id: Uuid,
    pub build_index: u32,
    pub name: String,
    pub input: Digest,
    pub settings_toml: String,
    pub layers_per_job: Option<NonZeroU32>,
    pub runs_alone: bool,
    pub has_restarted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Prepare,
    Plan(Range<u32>),
    Assemble,
}

/// Ends a statement whose `job` is a row of `jobs`, giving what [`Job`] reads.
macro_rules! select_job {
    () => {
        "SELECT job.id, job.lease_token, job.kind, job.start_layer, job.end_layer, job.runs_alone, job.batch_id,
                builds.index, builds.name, builds.input_digest, builds.restarts, batches.project, batches.engine,
                batches.layers_per_job,
                (SELECT toml FROM build_settings WHERE batch_id = job.batch_id AND index = builds.settings_index)
         FROM job, LATERAL (SELECT * FROM builds WHERE id = job.build_id OFFSET 0) AS builds,
                   LATERAL (SELECT * FROM batches WHERE id = job.batch_id OFFSET 0) AS batches"
    };
}

pub(super) use select_job;

impl Queue {
    /// No renewal reaches past the time limit, so a job that hangs loses its lease like one whose holder has gone.
    pub(crate) async fn renew(&self, lease: Lease) -> Result<()> {
        let renew = sqlx::query_as(
            "UPDATE jobs
             SET lease_expires_at = least(now() + make_interval(secs => $3), leased_at + make_interval(secs => $4))
             WHERE id = $1 AND lease_token = $2 AND (state = 'leased') IS TRUE RETURNING id",
        )
        .bind(lease.job_id)
        .bind(lease.token)
        .bind(seconds(self.rules.lease))
        .bind(seconds(self.rules.time_limit));
        self.database.rows(renew).await?.pop().ok_or(QueueError::Lost)
    }

    /// The job that this lease holds or has completed.
    pub(crate) async fn job(&self, lease: Lease) -> Result<Job> {
        let sql = concat!(
            "WITH job AS (SELECT * FROM jobs WHERE id = $1 AND lease_token = $2 AND state IN ('leased', 'succeeded')) ",
            select_job!()
        );
        self.database
            .rows(sqlx::query_as(sql).bind(lease.job_id).bind(lease.token))
            .await?
            .pop()
            .ok_or(QueueError::Lost)
    }

    /// Queues a plan job for each range, reserves the objects that the build will make, and releases the builds that
    /// waited for this one to read their model.
    ///
    /// With no ranges it queues the assembly instead. The row then stays `queued`, since a running build's progress is
    /// its share of planned layers.
    pub(crate) async fn complete_prepare(&self, job: &Job, ranges: &[Range<u32>], objects: &[Key]) -> Result<()> {
        let (starts, ends): (Vec<_>, Vec<_>) =
            ranges.iter().map(|range| (integer(range.start), integer(range.end))).unzip();
        let completion = self.database.quick(async |connection| {
            objects::share_lock(connection).await?;
            let Some(build_id) = self.succeed(connection, job.lease, "prepare").await? else { return Ok(()) };
            objects::reserve(connection, &job.project, job.batch_id, objects).await?;
            sqlx::query(
                "WITH plans AS (
                     INSERT INTO jobs (build_id, batch_id, kind, start_layer, end_layer)
                     SELECT $1, $2, 'plan', start_layer, end_layer
                     FROM unnest($3::integer[], $4::integer[]) AS new (start_layer, end_layer) ORDER BY start_layer),
                 assembly AS (INSERT INTO jobs (build_id, batch_id, kind) SELECT $1, $2, 'assemble' WHERE $5::integer IS NULL),
                 released AS (UPDATE jobs SET state = 'queued', not_before = now() WHERE state = 'waiting' AND waits_for_build = $1)
                 UPDATE builds SET state = 'running', layer_count = $5 WHERE id = $1 AND $5 IS NOT NULL",
            )
            .bind(build_id)
            .bind(job.batch_id)
            .bind(starts)
            .bind(&ends)
            .bind(ends.last())
            .execute(connection)
            .await?;
            if ranges.is_empty() {
                self.meter.build_without_layers_prepared(job.batch_id);
            }
            Ok(())
        });
        completion.await
    }

    /// Takes leases, each with whether its chunk was reused. It counts their layers and queues the assembly of each
    /// build that they finish. The count is on the build's locked row, so exactly one of several concurrent completions
    /// sees it reach the total.
    pub(crate) async fn complete_plans(&self, reports: &[(Lease, bool)]) -> Result<Completed> {
        let completion = self.database.quick(async |connection| {
            let lock = sqlx::query_scalar(
                "WITH locked AS MATERIALIZED (
                     SELECT id FROM builds WHERE id = ANY(ARRAY(SELECT build_id FROM jobs WHERE id = ANY($1)))
                     FOR NO KEY UPDATE SKIP LOCKED)
                 SELECT id FROM jobs WHERE id = ANY($1) AND build_id NOT IN (TABLE locked)",
            );
            let ids: Vec<i64> = reports.iter().map(|(lease, _)| lease.job_id).collect();
            let deferred: Vec<i64> = lock.bind(ids).fetch_all(&mut *connection).await?;
            let reports: Vec<_> = reports.iter().filter(|(lease, _)| !deferred.contains(&lease.job_id)).collect();
            let complete = sqlx::query_as(COMPLETE_PLANS)
                .bind(reports.iter().map(|(lease, _)| lease.job_id).collect::<Vec<_>>())
                .bind(reports.iter().map(|(lease, _)| lease.token).collect::<Vec<_>>())
                .bind(reports.iter().map(|(_, is_reused)| *is_reused).collect::<Vec<_>>());
            let mut succeeded = HashSet::new();
            for (job_id, token, batch, seconds, layers) in complete.fetch_all(connection).await? {
                succeeded.insert(Lease { job_id, token });
                // A repeated completion has none.
                if let Some(seconds) = seconds {
                    self.meter.job_succeeded("plan", batch, seconds, layers);
                }
            }
            Ok(Completed { succeeded, deferred })
        });
        completion.await
    }

    /// Marks the job succeeded, and gives its build, locked. `None` if this same attempt has done so already.
    pub(super) async fn succeed(
        &self,
        connection: &mut PgConnection,
        lease: Lease,
        kind: &'static str,
    ) -> Result<Option<i64>> {
        lock_builds_of(connection, &[lease.job_id]).await?;
        let succeed = sqlx::query_as(
            "WITH job AS (
                 UPDATE jobs SET state = 'succeeded', ended_at = now()
                 WHERE id = $1 AND lease_token = $2 AND (kind = $3 AND state = 'leased') IS TRUE RETURNING *)
             SELECT build_id, batch_id, extract(epoch FROM now() - leased_at)::float8 FROM job
             UNION ALL SELECT NULL, batch_id, 0 FROM jobs WHERE id = $1 AND lease_token = $2 AND kind = $3 AND state = 'succeeded'",
        );
        let found = succeed.bind(lease.job_id).bind(lease.token).bind(kind).fetch_optional(connection).await?;
        let (build_id, batch, seconds): (Option<i64>, _, _) = found.ok_or(QueueError::Lost)?;
        Ok(build_id.inspect(|_| self.meter.job_succeeded(kind, batch, seconds, [0, 0])))
    }
}

const COMPLETE_PLANS: &str = "
    WITH job AS (
        UPDATE jobs SET state = 'succeeded', ended_at = now()
        FROM unnest($1::bigint[], $2::uuid[], $3::boolean[]) AS report (id, token, is_reused)
        WHERE jobs.id = report.id AND lease_token = token AND (kind = 'plan' AND state = 'leased') IS TRUE
        RETURNING jobs.id, token, build_id, end_layer - start_layer AS layers, is_reused, leased_at),
    counted AS (
        UPDATE builds SET planned_layers = planned_layers + planned, reused_layers = reused_layers + reused
        FROM (SELECT build_id, sum(layers) AS planned, sum(layers * is_reused::integer) AS reused
              FROM job GROUP BY build_id) AS sums
        WHERE id = build_id RETURNING id, batch_id, layer_count, planned_layers = layer_count AS is_planned),
    assembly AS (INSERT INTO jobs (build_id, batch_id, kind) SELECT id, batch_id, 'assemble' FROM counted WHERE is_planned)
    SELECT job.id, token, batch_id, extract(epoch FROM now() - leased_at)::float8, ARRAY[layers, layer_count]
    FROM job JOIN counted ON counted.id = build_id
    UNION ALL SELECT id, lease_token, batch_id, NULL, ARRAY[0, 0] FROM jobs WHERE id = ANY($1) AND kind = 'plan' AND state = 'succeeded'";

/// What became of some completions. A lease that is in neither list has been lost.
pub(crate) struct Completed {
    /// Now, or by an earlier report of the same attempt.
    pub succeeded: HashSet<Lease>,
    /// The ids of jobs whose builds were locked, as by a large deletion that the others should not wait for.
    pub deferred: Vec<i64>,
}

/// A job is changed only after this.
///
/// Here and elsewhere, `IS TRUE` keeps the planner from a partial index that looks smaller than the primary key.
pub(super) async fn lock_builds_of(connection: &mut PgConnection, job_ids: &[i64]) -> Result<()> {
    let sql = "SELECT FROM builds WHERE id = ANY(ARRAY(SELECT build_id FROM jobs WHERE id = ANY($1)))
               ORDER BY id FOR NO KEY UPDATE";
    sqlx::query(sql).bind(job_ids).execute(connection).await?;
    Ok(())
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
            project: row.try_get("project")?,
            engine: row.try_get("engine")?,
            batch_id: row.try_get("batch_id")?,
            build_index: count(row, "index")?,
            name: row.try_get("name")?,
            input: digest(row, "input_digest")?,
            settings_toml: row.try_get("toml")?,
            layers_per_job: layers_per_job.and_then(|layers| NonZeroU32::new(layers.try_into().ok()?)),
            runs_alone: row.try_get("runs_alone")?,
            has_restarted: count(row, "restarts")? > 0,
        })
    }
}
