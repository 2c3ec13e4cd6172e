//! Attempts that end badly, and whether there is another.

use std::time::Duration;

use osteon_proto::v1::{Failure, FailureKind};
use sqlx::{PgConnection, Row};
use uuid::Uuid;

use super::{
    Lease, Queue, QueueError, Result, endings::fail_build, jobs::lock_builds_of, presence::present_workers,
    records::count, restarts::restart_builds, seconds,
};
use crate::JobRules;

/// The pause before a second attempt. It doubles with each, up to [`LONGEST_PAUSE`].
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// With the pauses between them, these outlast an outage of a quarter of an hour.
const MAX_EXCUSED_ATTEMPTS: u32 = 36;

const LEASE_EXPIRED: &str = "lease_expired";
const TIMED_OUT: &str = "timed_out";

/// Why its holder gave up an attempt.
pub(crate) struct Setback {
    pub failure: Failure,
    /// With [`Failure::OUT_OF_MEMORY`], the limit that was too low.
    pub exceeded_memory: i64,
}

impl From<Failure> for Setback {
    fn from(failure: Failure) -> Self {
        Self { failure, exceeded_memory: 0 }
    }
}

/// A job whose latest attempt is ending.
struct History {
    attempts: u32,
    excused_attempts: u32,
    exceeded_memory: i64,
    restarts: u32,
}

enum Verdict {
    TryAgain {
        pause: Duration,
        is_excused: bool,
        runs_alone: bool,
    },
    /// From its preparation, which makes whatever has been lost and reuses the rest.
    RestartBuild,
    FailBuild,
}

/// The one place that decides whether a job is tried again.
fn judge(Setback { failure, exceeded_memory }: &Setback, job: &History, rules: &JobRules) -> Verdict {
    let (charged, limit) = (job.attempts - job.excused_attempts, u32::from(rules.max_attempts));
    let pause = (FIRST_PAUSE * (1 << job.attempts.saturating_sub(1).min(10))).min(LONGEST_PAUSE);
    match failure.code.as_str() {
        _ if failure.kind() != FailureKind::Transient => Verdict::FailBuild,
        Failure::OBJECT_LOST if job.restarts < limit => Verdict::RestartBuild,
        Failure::OUTAGE if job.excused_attempts < MAX_EXCUSED_ATTEMPTS => {
            Verdict::TryAgain { pause, is_excused: true, runs_alone: false }
        }
        Failure::OUT_OF_MEMORY if *exceeded_memory > job.exceeded_memory => {
            Verdict::TryAgain { pause: Duration::ZERO, is_excused: true, runs_alone: true }
        }
        Failure::OBJECT_LOST | Failure::OUTAGE => Verdict::FailBuild,
        _ if charged >= limit => Verdict::FailBuild,
        // It has waited a lease already, and must be running again within two. A second loss may be its own doing.
        LEASE_EXPIRED => {
            let pause = (pause - FIRST_PAUSE).min(rules.lease / 2);
            Verdict::TryAgain { pause, is_excused: false, runs_alone: charged > 1 }
        }
        code => Verdict::TryAgain { pause, is_excused: false, runs_alone: code == TIMED_OUT },
    }
}

impl Queue {
    /// Ends an attempt that its holder has given up.
    pub(crate) async fn fail(&self, lease: Lease, setback: &Setback) -> Result<()> {
        self.database.quick(async |connection| self.end_attempt(connection, lease, setback, false).await).await
    }

    /// Takes back a claim that never reached its holder.
    pub(crate) async fn release(&self, lease: Lease) -> Result<()> {
        let sql = "UPDATE jobs SET state = 'queued', attempts = attempts - 1
                   WHERE id = $1 AND lease_token = $2 AND (state = 'leased') IS TRUE";
        self.database.rows::<()>(sqlx::query_as(sql).bind(lease.job_id).bind(lease.token)).await.map(drop)
    }

    /// Ends every attempt whose lease has run out by the database's clock.
    pub(crate) async fn expire_leases(&self) -> Result<()> {
        let find = sqlx::query_as(
            "SELECT id, lease_token, lease_expires_at >= leased_at + make_interval(secs => $1)
             FROM jobs WHERE state = 'leased' AND lease_expires_at < now()",
        );
        for (job_id, token, has_timed_out) in self.database.rows(find.bind(seconds(self.rules.time_limit))).await? {
            let setback = Setback::from(match has_timed_out {
                true => {
                    let limit = self.rules.time_limit.as_secs();
                    Failure::transient(TIMED_OUT, format!("the job ran for over {limit} s, the limit of --job-timeout"))
                }
                false => Failure::transient(
                    LEASE_EXPIRED,
                    "the process that held the job stopped answering; it may have been killed or run out of memory",
                ),
            });
            let lease = Lease { job_id, token };
            match self
                .database
                .quick(async |connection| self.end_attempt(connection, lease, &setback, true).await)
                .await
            {
                // Lost: it was renewed or completed meanwhile, or another coordinator got there first.
                Ok(()) | Err(QueueError::Lost) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Fails the builds of jobs that need more memory than any worker has.
    pub(crate) async fn fail_oversized(&self) -> Result<()> {
        let find = sqlx::query_as(concat!(
            "SELECT jobs.id FROM jobs JOIN batches ON batches.id = batch_id
             WHERE state = 'queued' AND exceeded_memory > 0 AND NOT EXISTS (
                 SELECT FROM ",
            present_workers!(),
            " WHERE memory_bytes > exceeded_memory AND workers.engine = batches.engine
                AND coalesce(workers.project, batches.project) = batches.project)"
        ));
        for (job_id,) in self.database.rows::<(i64,)>(find).await? {
            let failing = self.database.quick(async |connection| {
                lock_builds_of(connection, &[job_id]).await?;
                let sql = "UPDATE jobs SET state = 'failed' WHERE id = $1 AND (state = 'queued') IS TRUE
                           RETURNING build_id, coalesce(last_error, '')";
                let failed: Option<(i64, String)> =
                    sqlx::query_as(sql).bind(job_id).fetch_optional(&mut *connection).await?;
                let Some((build_id, cause)) = failed else { return Ok(()) };
                let message = format!("{cause}, and no worker has more; start one with a higher --memory, and retry");
                let failure = Failure::transient(Failure::OUT_OF_MEMORY, message);
                self.meter.build_ended(Some(&failure));
                fail_build(connection, build_id, &failure).await
            });
            failing.await?;
        }
        Ok(())
    }

    async fn end_attempt(
        &self,
        connection: &mut PgConnection,
        lease: Lease,
        setback: &Setback,
        must_have_expired: bool,
    ) -> Result<()> {
        let failure = &setback.failure;
        lock_builds_of(connection, &[lease.job_id]).await?;
        let row = sqlx::query(
            "UPDATE jobs SET state = 'failed', last_error = $3, ended_at = now() FROM builds
             WHERE jobs.id = $1 AND lease_token = $2 AND builds.id = build_id
               AND (jobs.state = 'leased' AND (NOT $4 OR lease_expires_at < now())) IS TRUE
             RETURNING build_id, jobs.batch_id, index, attempts, excused_attempts, exceeded_memory, restarts",
        )
        .bind(lease.job_id)
        .bind(lease.token)
        .bind(&failure.message)
        .bind(must_have_expired);
        let row = row.fetch_optional(&mut *connection).await?.ok_or(QueueError::Lost)?;
        let history = History {
            attempts: count(&row, "attempts")?,
            excused_attempts: count(&row, "excused_attempts")?,
            exceeded_memory: row.try_get("exceeded_memory")?,
            restarts: count(&row, "restarts")?,
        };
        let build_id = row.try_get("build_id")?;
        let verdict = judge(setback, &history, &self.rules);
        match verdict {
            Verdict::FailBuild => self.meter.build_ended(Some(failure)),
            _ => self.meter.job_retried(failure),
        }
        let next = match verdict {
            Verdict::TryAgain { pause, is_excused, runs_alone } => {
                sqlx::query(
                    "UPDATE jobs SET state = 'queued', not_before = now() + make_interval(secs => $2),
                         excused_attempts = excused_attempts + $3::integer, runs_alone = runs_alone OR $4,
                         exceeded_memory = greatest(exceeded_memory, $5)
                     WHERE id = $1",
                )
                .bind(lease.job_id)
                .bind(seconds(pause))
                .bind(is_excused)
                .bind(runs_alone)
                .bind(setback.exceeded_memory)
                .execute(connection)
                .await?;
                "another attempt"
            }
            Verdict::RestartBuild => {
                restart_builds(connection, &[build_id], history.restarts + 1).await?;
                "the build starts again"
            }
            Verdict::FailBuild => {
                let mut failure = failure.clone();
                if failure.kind() == FailureKind::Transient {
                    let attempt = history.attempts + history.restarts;
                    failure.message = format!("gave up after attempt {attempt}: {}", failure.message);
                }
                fail_build(connection, build_id, &failure).await?;
                "the build fails"
            }
        };
        // Bad input is the user's to hear of, and no trouble for an operator.
        if failure.kind() != FailureKind::BadInput {
            let (batch, build): (Uuid, u32) = (row.try_get("batch_id")?, count(&row, "index")?);
            let (job, attempt, error) = (lease.job_id, history.attempts, &failure.message);
            tracing::warn!(%batch, build, job, attempt, next, error, "an attempt failed");
        }
        Ok(())
    }
}
