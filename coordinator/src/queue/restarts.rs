//! Starting builds, and starting them again: on request, after an object is lost, and after an upgrade.

use sqlx::PgConnection;
use uuid::Uuid;

use super::{Actor, BatchRecord, Queue, Result, audit, endings::lock_open_builds, integer, seconds};

/// For how many leases no coordinator of an engine version must have been seen before its batches are taken over.
const LEASES_BEFORE_ADOPTION: u32 = 2;

impl Queue {
    /// Queues the batch's failed and cancelled builds again, and says how many. An unreadable file would only fail again.
    pub(crate) async fn retry(&self, batch: &BatchRecord, actor: &Actor) -> Result<u32> {
        let retry = self.database.long(async |connection| {
            let builds: Vec<(i64, bool)> = sqlx::query_as(
                "SELECT id, state = 'failed' FROM builds
                 WHERE batch_id = $1 AND state IN ('failed', 'cancelled') AND input_digest IS NOT NULL
                 ORDER BY id FOR NO KEY UPDATE",
            )
            .bind(batch.id)
            .fetch_all(&mut *connection)
            .await?;
            if builds.is_empty() {
                return Ok(0);
            }
            let failed = builds.iter().filter(|(_, has_failed)| *has_failed).count();
            restart_builds(connection, &builds.iter().map(|(id, _)| *id).collect::<Vec<_>>(), 0).await?;
            sqlx::query(
                "UPDATE batches SET failed_count = failed_count - $2, cancelled_count = cancelled_count - $3,
                     engine = CASE WHEN ended_at IS NULL THEN engine ELSE $4 END, ended_at = NULL
                 WHERE id = $1",
            )
            .bind(batch.id)
            .bind(integer(failed))
            .bind(integer(builds.len() - failed))
            .bind(self.engine)
            .execute(&mut *connection)
            .await?;
            audit::record_builds(connection, actor, "retry", batch, builds.len()).await?;
            Ok(builds.len() as u32)
        });
        retry.await
    }

    /// Takes over the open batches of engine versions that no coordinator runs any more. Their unfinished builds start
    /// again, so that no file is the work of two versions.
    pub(crate) async fn adopt_batches(&self) -> Result<()> {
        let find = sqlx::query_as(
            "SELECT id, engine FROM batches WHERE ended_at IS NULL AND engine <> $1 AND NOT EXISTS (
                 SELECT FROM engines WHERE version = engine AND seen_at > now() - make_interval(secs => $2))",
        );
        let find = find.bind(self.engine).bind(seconds(self.rules.lease * LEASES_BEFORE_ADOPTION));
        for (batch, engine) in self.database.rows::<(Uuid, String)>(find).await? {
            let adoption = self.database.long(async |connection| {
                let builds = lock_open_builds(connection, batch).await?;
                let sql = "UPDATE batches SET engine = $3 WHERE id = $1 AND engine = $2";
                let adopt = sqlx::query(sql).bind(batch).bind(&engine).bind(self.engine);
                if adopt.execute(&mut *connection).await?.rows_affected() > 0 {
                    restart_builds(connection, &builds, 0).await?;
                    tracing::info!(%batch, from = engine, "unfinished builds start again under this engine version");
                }
                Ok(())
            });
            adoption.await?;
        }
        Ok(())
    }

    /// For when every holder is known to have gone.
    pub(crate) async fn release_all(&self) -> Result<()> {
        let sql = "UPDATE jobs SET state = 'queued', attempts = attempts - 1 WHERE state = 'leased'";
        self.database.rows::<()>(sqlx::query_as(sql)).await.map(drop)
    }
}

/// The caller has locked the builds. Their jobs go, so whoever holds one finds its lease lost.
pub(super) async fn restart_builds(connection: &mut PgConnection, ids: &[i64], restarts: u32) -> Result<()> {
    sqlx::query(
        "WITH dropped AS (DELETE FROM jobs WHERE build_id = ANY($1))
         UPDATE builds SET state = 'queued', restarts = $2, layer_count = 0, planned_layers = 0, reused_layers = 0,
             ending = NULL, failure_kind = NULL, failure_code = NULL, failure_message = NULL
         WHERE id = ANY($1)",
    )
    .bind(ids)
    .bind(integer(restarts))
    .execute(&mut *connection)
    .await?;
    queue_preparations(connection, ids).await
}

/// Of builds with the same model, the first reads it and the others wait for that.
pub(super) async fn queue_preparations(connection: &mut PgConnection, build_ids: &[i64]) -> Result<()> {
    let sql = "INSERT INTO jobs (build_id, batch_id, kind, state, waits_for_build)
               SELECT id, batch_id, 'prepare', CASE WHEN id = reader THEN 'queued' ELSE 'waiting' END, nullif(reader, id)
               FROM (SELECT id, batch_id, min(id) OVER (PARTITION BY model_digest) AS reader
                     FROM builds WHERE id = ANY($1) AND state = 'queued') AS build
               ORDER BY id";
    sqlx::query(sql).bind(build_ids).execute(connection).await?;
    Ok(())
}
