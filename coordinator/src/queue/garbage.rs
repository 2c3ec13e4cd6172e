//! Deleting batches, and keeping the list of objects that are to be removed.

use std::time::Duration;

use osteon_store::Key;
use sqlx::Row;
use uuid::Uuid;

use super::{
    Actor, BatchRecord, Queue, Result, audit,
    objects::{candidate_is_used, share_lock, take_lock},
    records::{batch_columns, key},
    seconds,
};

/// Objects that one coordinator may remove, and that nobody may reserve meanwhile.
pub(crate) struct Marked {
    id: Uuid,
    /// Each with its project.
    pub objects: Vec<(String, Key)>,
    /// Whether anything was due, even if it all turned out to be in use.
    pub was_any_due: bool,
}

impl Queue {
    /// Removes the batch's rows, and lists its objects as garbage. With `ended_for`, only if it ended that long ago.
    pub(crate) async fn delete(&self, batch: &BatchRecord, ended_for: Option<Duration>, actor: &Actor) -> Result<()> {
        let deletion = self.database.long(async |connection| {
            share_lock(connection).await?;
            let sql = "SELECT FROM builds WHERE batch_id = $1 ORDER BY id FOR UPDATE";
            sqlx::query(sql).bind(batch.id).execute(&mut *connection).await?;
            // This waits for reservations that are under way, and keeps out new ones.
            let sql = "SELECT FROM batches WHERE id = $1
                       AND ($2::float8 IS NULL OR ended_at < now() - make_interval(secs => $2)) FOR UPDATE";
            let lock = sqlx::query(sql).bind(batch.id).bind(ended_for.map(seconds));
            if lock.fetch_optional(&mut *connection).await?.is_none() {
                return Ok(());
            }
            sqlx::query(
                "WITH listed AS (
                     INSERT INTO garbage (project, key, batch_id, settled_at)
                     SELECT $2, key, $1, now() + make_interval(secs => $3) FROM object_uses WHERE batch_id = $1 ORDER BY key
                     ON CONFLICT (project, key) DO UPDATE
                     SET batch_id = $1, due_at = now(), settled_at = excluded.settled_at),
                 unheld AS (DELETE FROM uploads WHERE project = $2 AND key IN (SELECT key FROM object_uses WHERE batch_id = $1))
                 DELETE FROM batches WHERE id = $1",
            )
            .bind(batch.id)
            .bind(&batch.project)
            .bind(seconds(self.rules.time_limit + self.rules.lease))
            .execute(&mut *connection)
            .await?;
            audit::record_builds(connection, actor, "delete", batch, batch.build_count as usize).await
        });
        deletion.await
    }

    /// How many of a deleted batch's objects have been neither removed nor found to be in use.
    pub(crate) async fn garbage_of(&self, batch: Uuid) -> Result<u32> {
        let count = sqlx::query_as("SELECT count(*) FROM garbage WHERE batch_id = $1").bind(batch);
        Ok(self.database.rows::<(i64,)>(count).await?[0].0 as u32)
    }

    /// The first few batches that ended over `age` ago.
    pub(crate) async fn batches_older_than(&self, age: Duration) -> Result<Vec<BatchRecord>> {
        let sql = concat!(
            "SELECT ",
            batch_columns!(),
            " FROM batches WHERE ended_at < now() - make_interval(secs => $1) ORDER BY ended_at LIMIT 100"
        );
        self.database.rows(sqlx::query_as(sql).bind(seconds(age))).await
    }

    /// Lists as garbage the uploads that nobody submitted in time.
    pub(crate) async fn expire_uploads(&self) -> Result<()> {
        let expiry = self.database.long(async |connection| {
            share_lock(connection).await?;
            let sql = "WITH expired AS (DELETE FROM uploads WHERE uploaded_at < now() - interval '1 day' RETURNING *)
                       INSERT INTO garbage (project, key) SELECT project, key FROM expired ON CONFLICT DO NOTHING";
            Ok(sqlx::query(sql).execute(connection).await.map(drop)?)
        });
        expiry.await
    }

    /// Whether it is this coordinator's turn to look for orphans. One gets it in each `period`.
    pub(crate) async fn take_orphan_search(&self, period: Duration) -> Result<bool> {
        let sql = "UPDATE installation SET orphans_sought_at = now()
                   WHERE orphans_sought_at < now() - make_interval(secs => $1) RETURNING true";
        Ok(!self.database.rows::<(bool,)>(sqlx::query_as(sql).bind(seconds(period))).await?.is_empty())
    }

    /// Lists as garbage those of these objects that nothing uses.
    pub(crate) async fn list_orphans(&self, objects: &[(String, Key)]) -> Result<()> {
        let (projects, keys) = columns(objects);
        let list = sqlx::query_as(concat!(
            "INSERT INTO garbage (project, key)
             SELECT * FROM unnest($1::text[], $2::bytea[]) AS candidate (project, key) WHERE NOT ",
            candidate_is_used!(),
            " ON CONFLICT DO NOTHING"
        ));
        self.database.rows::<()>(list.bind(projects).bind(keys)).await.map(drop)
    }

    /// Marks some due garbage as being removed for `period`, and strikes off what is in use after all.
    pub(crate) async fn mark_garbage(&self, period: Duration) -> Result<Marked> {
        let id = Uuid::new_v4();
        let marking = self.database.quick(async |connection| {
            // The lock holds up submissions, so it is taken only if there is work.
            let any = sqlx::query("SELECT FROM garbage WHERE due_at <= now() LIMIT 1").fetch_optional(&mut *connection);
            if any.await?.is_none() {
                return Ok(Marked { id, objects: Vec::new(), was_any_due: false });
            }
            take_lock(connection).await?;
            let mark = sqlx::query(concat!(
                "WITH due AS MATERIALIZED (SELECT project, key, ",
                candidate_is_used!(),
                " AS is_used FROM (SELECT * FROM garbage WHERE due_at <= now() ORDER BY due_at LIMIT 200) AS candidate),
                 spared AS (DELETE FROM garbage USING due
                            WHERE garbage.project = due.project AND garbage.key = due.key AND is_used)
                 UPDATE garbage SET mark = $2, removing_until = clock_timestamp() + make_interval(secs => $1),
                                    due_at = clock_timestamp() + make_interval(secs => $1)
                 FROM due WHERE garbage.project = due.project AND garbage.key = due.key AND NOT is_used
                 RETURNING due.project, due.key"
            ));
            let rows = mark.bind(seconds(period)).bind(id).fetch_all(connection).await?;
            let objects = rows.iter().map(|row| Ok((row.try_get("project")?, key(row)?))).collect::<Result<_>>()?;
            Ok(Marked { id, objects, was_any_due: true })
        });
        marking.await
    }

    /// These of the marked objects have been removed. The others keep their mark until it runs out, since a request to
    /// remove one may still be on its way.
    ///
    /// A job that has not heard of a deletion may write an object again. So it is due once more when every connected
    /// worker has heard, and a last time when any job has run out of time.
    pub(crate) async fn confirm_removal(&self, marked: &Marked, removed: &[(String, Key)]) -> Result<()> {
        let (projects, keys) = columns(removed);
        let confirm = sqlx::query_as(
            "WITH removed AS (SELECT * FROM unnest($1::text[], $2::bytea[]) AS removed (project, key)),
             settled AS (DELETE FROM garbage WHERE (project, key) IN (TABLE removed) AND mark = $3 AND settled_at <= now())
             UPDATE garbage SET removing_until = NULL, batch_id = NULL,
                 due_at = CASE WHEN batch_id IS NULL THEN settled_at ELSE now() + make_interval(secs => $4) END
             WHERE (project, key) IN (TABLE removed) AND mark = $3 AND settled_at > now()",
        );
        let confirm = confirm.bind(projects).bind(keys).bind(marked.id).bind(seconds(self.rules.lease * 2));
        self.database.rows::<()>(confirm).await.map(drop)
    }

    /// What the store is marked with, to say that it is this database's.
    pub(crate) async fn installation(&self) -> Result<Uuid> {
        Ok(self.database.rows::<(Uuid,)>(sqlx::query_as("SELECT id FROM installation")).await?[0].0)
    }
}

fn columns(objects: &[(String, Key)]) -> (Vec<&str>, Vec<Vec<u8>>) {
    objects.iter().map(|(project, key)| (project.as_str(), key.to_bytes())).unzip()
}
