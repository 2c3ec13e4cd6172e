//! The changes that can end a build: its assembly, a failure, an expired lease, a cancellation.

use osteon_engine::BuildFigures;
use osteon_proto::v1::{Failure, FailureKind};
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use super::{
    Lease, LeaseError, OutputFile, Queue, integer,
    jobs::{with_locked_build, with_succeeded_job},
    records::failure_kind_name,
};

/// The pause before a second attempt. It doubles with each, up to [`MAX_BACKOFF_SECONDS`].
const FIRST_BACKOFF_SECONDS: f64 = 0.5;
const MAX_BACKOFF_SECONDS: f64 = 60.0;

/// Who ends an attempt badly.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reporter {
    Holder,
    /// Acts only on a lease that is still expired. The job has waited already, so there is no backoff.
    Reaper,
}

impl Queue {
    /// Publishes the build's files and figures.
    pub(crate) async fn complete_assembly(
        &self,
        lease: Lease,
        figures: &BuildFigures,
        files: &[OutputFile],
    ) -> Result<(), LeaseError> {
        let completed = sqlx::query(concat!(
            with_succeeded_job!(),
            ", files AS (
                 INSERT INTO build_files (build_id, name, object_digest, checksum)
                 SELECT build_id, new.* FROM job, unnest($4::text[], $5::bytea[], $6::bytea[]) AS new),
             batch AS (
                 UPDATE batches SET succeeded_count = succeeded_count + 1, endings = endings + 1,
                     ended_at = CASE WHEN succeeded_count + failed_count + cancelled_count + 1 = build_count
                                     THEN now() END
                 WHERE id = (SELECT batch_id FROM builds WHERE id = (SELECT build_id FROM job))
                 RETURNING endings)
             UPDATE builds SET state = 'succeeded', ending = (SELECT endings FROM batch),
                 build_seconds = $7, accuracy_percent = $8, grams = $9, printed_layers = $10, warnings = $11
             WHERE id = (SELECT build_id FROM job)"
        ))
        .bind(lease.job_id)
        .bind(lease.token)
        .bind("assemble")
        .bind(files.iter().map(|file| file.name.as_str()).collect::<Vec<_>>())
        .bind(files.iter().map(|file| &file.object.as_bytes()[..]).collect::<Vec<_>>())
        .bind(files.iter().map(|file| &file.checksum.as_bytes()[..]).collect::<Vec<_>>())
        .bind(figures.build_seconds)
        .bind(figures.accuracy_percent)
        .bind(figures.grams)
        .bind(integer(figures.layers))
        .bind(Json(&figures.warnings))
        .execute(&self.pool)
        .await?;
        if completed.rows_affected() == 0 { self.check_repeated(lease, "assemble").await } else { Ok(()) }
    }

    /// Ends an attempt that its holder has given up.
    pub(crate) async fn fail(&self, lease: Lease, failure: &Failure) -> Result<(), LeaseError> {
        self.end_attempt(lease, failure, Reporter::Holder).await
    }

    /// Ends every attempt whose lease has run out by the database's clock.
    pub(crate) async fn expire_leases(&self) -> sqlx::Result<()> {
        let sql = "SELECT id, lease_token FROM jobs WHERE state = 'leased' AND lease_expires_at < now()";
        let failure = Failure::transient(
            "lease-expired",
            "the process that held the job stopped answering; it may have been killed or run out of memory",
        );
        for (job_id, token) in sqlx::query_as(sql).fetch_all(&self.pool).await? {
            match self.end_attempt(Lease { job_id, token }, &failure, Reporter::Reaper).await {
                // Lost: it was renewed or completed meanwhile, or another coordinator got there first.
                Ok(()) | Err(LeaseError::Lost) => {}
                Err(LeaseError::Database(error)) => return Err(error),
            }
        }
        Ok(())
    }

    /// The one place that decides whether a job is tried again.
    async fn end_attempt(&self, lease: Lease, failure: &Failure, reporter: Reporter) -> Result<(), LeaseError> {
        let is_transient = failure.kind() == FailureKind::Transient;
        let mut transaction = self.pool.begin().await?;
        let ended: Option<(i64, i32, bool)> = sqlx::query_as(concat!(
            with_locked_build!(),
            "UPDATE jobs SET state = CASE WHEN attempts < $3 THEN 'queued' ELSE 'failed' END,
                 not_before = now() + make_interval(secs => least($4 * 2 ^ least(attempts - 1, 30), $5)),
                 last_error = $6, ended_at = now()
             WHERE id = $1 AND lease_token = $2 AND state = 'leased' AND build_id = (SELECT id FROM build)
               AND ($7 OR lease_expires_at < now())
             RETURNING build_id, attempts, state = 'queued'"
        ))
        .bind(lease.job_id)
        .bind(lease.token)
        .bind(if is_transient { self.max_attempts } else { 0 })
        .bind(if reporter == Reporter::Holder { FIRST_BACKOFF_SECONDS } else { 0.0 })
        .bind(MAX_BACKOFF_SECONDS)
        .bind(&failure.message)
        .bind(reporter == Reporter::Holder)
        .fetch_optional(&mut *transaction)
        .await?;
        let (build_id, attempt, will_retry) = ended.ok_or(LeaseError::Lost)?;
        if !will_retry {
            let mut failure = failure.clone();
            if is_transient {
                failure.message = format!("gave up after attempt {attempt}: {}", failure.message);
            }
            fail_build(&mut transaction, build_id, &failure).await?;
        }
        transaction.commit().await?;
        // Bad input is the user's to hear of, and no trouble for an operator.
        if failure.kind() != FailureKind::BadInput {
            tracing::warn!(job = lease.job_id, attempt, will_retry, error = failure.message, "an attempt failed");
        }
        Ok(())
    }

    /// Cancels the batch's open builds and their jobs. Holders find out when they next use their leases.
    pub(crate) async fn cancel(&self, batch: Uuid) -> sqlx::Result<()> {
        let mut transaction = self.pool.begin().await?;
        let sql = "SELECT id FROM builds WHERE batch_id = $1 AND ending IS NULL ORDER BY id FOR NO KEY UPDATE";
        let builds: Vec<i64> = sqlx::query_scalar(sql).bind(batch).fetch_all(&mut *transaction).await?;
        if !builds.is_empty() {
            cancel_jobs(&mut transaction, &builds).await?;
            sqlx::query(
                "WITH batch AS (
                     UPDATE batches SET cancelled_count = cancelled_count + $3, endings = endings + $3, ended_at = now()
                     WHERE id = $1 RETURNING endings - $3 AS earlier_endings)
                 UPDATE builds SET state = 'cancelled', ending = (SELECT earlier_endings FROM batch) + place
                 FROM unnest($2::bigint[]) WITH ORDINALITY AS open (id, place) WHERE builds.id = open.id",
            )
            .bind(batch)
            .bind(&builds)
            .bind(integer(builds.len()))
            .execute(&mut *transaction)
            .await?;
        }
        transaction.commit().await
    }
}

/// The caller has locked the build. Builds that waited for it go on, and read the model themselves.
async fn fail_build(connection: &mut PgConnection, build_id: i64, failure: &Failure) -> sqlx::Result<()> {
    cancel_jobs(connection, &[build_id]).await?;
    let release = "UPDATE jobs SET state = 'queued' WHERE state = 'waiting' AND waits_for_build = $1";
    sqlx::query(release).bind(build_id).execute(&mut *connection).await?;
    sqlx::query(
        "WITH batch AS (
             UPDATE batches SET failed_count = failed_count + 1, endings = endings + 1,
                 ended_at = CASE WHEN succeeded_count + failed_count + cancelled_count + 1 = build_count THEN now() END
             WHERE id = (SELECT batch_id FROM builds WHERE id = $1)
             RETURNING endings)
         UPDATE builds SET state = 'failed', ending = (SELECT endings FROM batch),
             failure_kind = $2, failure_code = $3, failure_message = $4
         WHERE id = $1",
    )
    .bind(build_id)
    .bind(failure_kind_name(failure.kind()))
    .bind(&failure.code)
    .bind(&failure.message)
    .execute(connection)
    .await?;
    Ok(())
}

async fn cancel_jobs(connection: &mut PgConnection, build_ids: &[i64]) -> sqlx::Result<()> {
    let sql = "UPDATE jobs SET state = 'cancelled', ended_at = now()
               WHERE build_id = ANY($1) AND state IN ('waiting', 'queued', 'leased')";
    sqlx::query(sql).bind(build_ids).execute(connection).await.map(drop)
}
