//! Which objects are in use.
//!
//! An object is reserved before it is looked for or written, and marked before it is removed. A reservation shares the
//! lock on objects and a marking has it alone, so whichever comes second sees the first.

use osteon_store::Key;
use sqlx::{Executor, PgConnection};
use uuid::Uuid;

use super::{Lease, Queue, QueueError, Result, records::key};

/// Whether the object `candidate.key` of `candidate.project` is used by a batch or waits to be submitted.
macro_rules! candidate_is_used {
    () => {
        "(EXISTS (SELECT FROM uploads WHERE project = candidate.project AND key = candidate.key OFFSET 0) OR
          EXISTS (SELECT FROM object_uses WHERE key = candidate.key
                  AND (SELECT project FROM batches WHERE id = batch_id) = candidate.project OFFSET 0))"
    };
}

pub(super) use candidate_is_used;

impl Queue {
    /// Reserves objects for the batch of a running job.
    pub(crate) async fn reserve(&self, lease: Lease, keys: &[Key]) -> Result<()> {
        let reservation = self.database.quick(async |connection| {
            share_lock(connection).await?;
            let sql = "SELECT project, batch_id FROM jobs JOIN batches ON batches.id = batch_id
                       WHERE jobs.id = $1 AND lease_token = $2 AND (state = 'leased') IS TRUE";
            let found = sqlx::query_as(sql).bind(lease.job_id).bind(lease.token).fetch_optional(&mut *connection);
            let (project, batch): (String, Uuid) = found.await?.ok_or(QueueError::Lost)?;
            reserve(connection, &project, batch, keys).await
        });
        reservation.await
    }

    /// Keeps an input until it is submitted, or for a day.
    pub(crate) async fn reserve_upload(&self, project: &str, input: Key) -> Result<()> {
        let reservation = self.database.quick(async |connection| {
            share_lock(connection).await?;
            require_not_being_removed(connection, project, &[input]).await?;
            let sql = "INSERT INTO uploads (project, key) VALUES ($1, $2)
                       ON CONFLICT (project, key) DO UPDATE SET uploaded_at = now()";
            sqlx::query(sql).bind(project).bind(input.to_bytes()).execute(connection).await?;
            Ok(())
        });
        reservation.await
    }
}

pub(super) async fn share_lock(connection: &mut PgConnection) -> Result<()> {
    connection.execute("SELECT pg_advisory_xact_lock_shared(hashtext('osteon'), 2)").await?;
    Ok(())
}

/// Every reservation would queue behind a wait for this, so it fails rather than wait long.
pub(super) async fn take_lock(connection: &mut PgConnection) -> Result<()> {
    connection.execute("SET LOCAL lock_timeout = '250ms'; SELECT pg_advisory_xact_lock(hashtext('osteon'), 2)").await?;
    Ok(())
}

/// The caller shares the lock on objects.
pub(super) async fn reserve(connection: &mut PgConnection, project: &str, batch: Uuid, keys: &[Key]) -> Result<()> {
    require_not_being_removed(connection, project, keys).await?;
    // In order, so that two builds with objects in common do not wait for each other.
    let sql = "INSERT INTO object_uses (batch_id, key) SELECT $1, key FROM unnest($2::bytea[]) AS key ORDER BY key
               ON CONFLICT DO NOTHING";
    sqlx::query(sql).bind(batch).bind(bytes(keys)).execute(connection).await?;
    Ok(())
}

/// A hash alone is no right to an input: this project must have uploaded it.
pub(super) async fn require_uploaded(connection: &mut PgConnection, project: &str, inputs: &[Key]) -> Result<()> {
    let sql = concat!(
        "SELECT key FROM (SELECT $1::text AS project, unnest($2::bytea[]) AS key) AS candidate WHERE NOT ",
        candidate_is_used!(),
        " LIMIT 1"
    );
    match sqlx::query(sql).bind(project).bind(bytes(inputs)).fetch_optional(connection).await? {
        Some(row) => Err(QueueError::NotUploaded(key(&row)?.digest())),
        None => Ok(()),
    }
}

/// From now on the inputs last as long as the batches that use them.
pub(super) async fn forget_uploads(connection: &mut PgConnection, project: &str, inputs: &[Key]) -> Result<()> {
    let sql = "DELETE FROM uploads WHERE project = $1 AND key = ANY($2)";
    sqlx::query(sql).bind(project).bind(bytes(inputs)).execute(connection).await?;
    Ok(())
}

async fn require_not_being_removed(connection: &mut PgConnection, project: &str, keys: &[Key]) -> Result<()> {
    let sql = "SELECT FROM garbage WHERE project = $1 AND key = ANY($2) AND removing_until > clock_timestamp() LIMIT 1";
    let marked = sqlx::query(sql).bind(project).bind(bytes(keys)).fetch_optional(connection).await?;
    marked.map_or(Ok(()), |_| Err(QueueError::Removing))
}

fn bytes(keys: &[Key]) -> Vec<Vec<u8>> {
    keys.iter().map(|key| key.to_bytes()).collect()
}
