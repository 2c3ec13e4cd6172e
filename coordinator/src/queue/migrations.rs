//! Bringing the schema up to date.
//!
//! All of it happens in one transaction, under a lock that ends with it. So coordinators may start together, through a
//! pooler too, where the session lock of sqlx's own migrator would be left behind on a shared connection.

use osteon_engine::Digest;
use sqlx::{Executor, PgConnection};

use super::{QueueError, Result, database::Database};
use crate::StartError;

/// A released one never changes. A test checks this list against the folder.
pub(super) const MIGRATIONS: [(&str, &str); 4] = [
    ("0001_queue.sql", include_str!("../../../migrations/0001_queue.sql")),
    ("0002_objects.sql", include_str!("../../../migrations/0002_objects.sql")),
    ("0003_access.sql", include_str!("../../../migrations/0003_access.sql")),
    ("0004_meshes.sql", include_str!("../../../migrations/0004_meshes.sql")),
];

const PREPARE: &str = "SET LOCAL client_min_messages = warning;
    SELECT pg_advisory_xact_lock(hashtext('osteon'), 1);
    CREATE TABLE IF NOT EXISTS migrations (
        name text PRIMARY KEY, checksum bytea NOT NULL, applied_at timestamptz NOT NULL DEFAULT now())";

pub(super) async fn apply(database: &Database) -> Result<(), StartError> {
    let applied = database.long(async |connection| {
        connection.execute(PREPARE).await?;
        let done: Vec<(String, [u8; 32])> =
            sqlx::query_as("SELECT name, checksum FROM migrations ORDER BY name").fetch_all(&mut *connection).await?;
        let is_ours = |(name, stored): &&(String, [u8; 32])| {
            MIGRATIONS.iter().any(|(ours, sql)| ours == name && checksum(sql).as_bytes() == stored)
        };
        if let Some((name, _)) = done.iter().find(|done| !is_ours(done)) {
            return Ok(Err(StartError::NewerSchema(name.clone())));
        }
        for (name, sql) in &MIGRATIONS[done.len()..] {
            apply_one(connection, name, sql).await?;
        }
        Ok(Ok(()))
    });
    applied.await.map_err(|error| match error {
        QueueError::Database(cause) => StartError::Migration(cause),
        other => StartError::Migration(other.to_string()),
    })?
}

async fn apply_one(connection: &mut PgConnection, name: &str, sql: &'static str) -> Result<()> {
    connection.execute(sql).await?;
    let record = sqlx::query("INSERT INTO migrations (name, checksum) VALUES ($1, $2)");
    record.bind(name).bind(checksum(sql).as_bytes()).execute(connection).await?;
    Ok(())
}

/// A checkout may have changed the line ends.
fn checksum(sql: &str) -> Digest {
    Digest::of(sql.replace('\r', "").as_bytes())
}
