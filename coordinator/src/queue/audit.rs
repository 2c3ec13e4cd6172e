//! The record of who did what. A change and its event are one transaction.

use sqlx::{FromRow, PgConnection, Row, postgres::PgRow};
use uuid::Uuid;

use super::{BatchRecord, Queue, Result, integer};

#[derive(Clone, Debug)]
pub(crate) struct Actor {
    /// A token's name; or else a description in brackets, which no token's name has.
    pub name: String,
    /// Empty unless it acted through a call.
    pub address: String,
}

impl Actor {
    pub(crate) fn internal(name: &str) -> Self {
        Self { name: name.to_owned(), address: String::new() }
    }
}

#[derive(Debug)]
pub(crate) struct AuditEvent {
    pub id: i64,
    pub created_micros: i64,
    pub actor: Actor,
    pub action: String,
    pub project: Option<String>,
    pub batch_id: Option<Uuid>,
    pub detail: String,
}

impl Queue {
    /// Nothing is sent until this has succeeded.
    pub(crate) async fn record_download(&self, actor: &Actor, batch: &BatchRecord, file: &str) -> Result<()> {
        let (project, batch) = (Some(batch.project.as_str()), Some(batch.id));
        self.database.quick(async |connection| record(connection, actor, "download", project, batch, file).await).await
    }

    /// Looking through a build's layers is many calls, so it is recorded once an hour.
    pub(crate) async fn record_view(&self, actor: &Actor, batch: &BatchRecord, build: u32) -> Result<()> {
        let detail = format!("layers of build {build}");
        let recording = self.database.quick(async |connection| {
            let sql = "SELECT FROM audit_events WHERE batch_id = $1 AND actor = $2 AND detail = $3
                       AND created_at > now() - interval '1 hour' ORDER BY id DESC LIMIT 1";
            match sqlx::query(sql)
                .bind(batch.id)
                .bind(&actor.name)
                .bind(&detail)
                .fetch_optional(&mut *connection)
                .await?
            {
                Some(_) => Ok(()),
                None => record(connection, actor, "view", Some(&batch.project), Some(batch.id), &detail).await,
            }
        });
        recording.await
    }

    /// Newest first, from the event with this id.
    pub(crate) async fn audit_events(
        &self,
        project: Option<&str>,
        batch: Option<Uuid>,
        first: i64,
        limit: u32,
    ) -> Result<Vec<AuditEvent>> {
        let list = sqlx::query_as(
            "SELECT *, (extract(epoch FROM created_at) * 1e6)::bigint AS created_micros FROM audit_events
             WHERE ($1::text IS NULL OR project = $1) AND ($2::uuid IS NULL OR batch_id = $2) AND id <= $3
             ORDER BY id DESC LIMIT $4",
        );
        self.database.rows(list.bind(project).bind(batch).bind(first).bind(integer(limit))).await
    }
}

/// For an action on `count` of a batch's builds.
pub(super) async fn record_builds(
    connection: &mut PgConnection,
    actor: &Actor,
    action: &str,
    batch: &BatchRecord,
    count: usize,
) -> Result<()> {
    let detail = format!("{count} build{}", if count == 1 { "" } else { "s" });
    record(connection, actor, action, Some(&batch.project), Some(batch.id), &detail).await
}

pub(super) async fn record(
    connection: &mut PgConnection,
    actor: &Actor,
    action: &str,
    project: Option<&str>,
    batch: Option<Uuid>,
    detail: &str,
) -> Result<()> {
    sqlx::query(
        "INSERT INTO audit_events (actor, address, action, project, batch_id, detail) VALUES ($1, $2, $3, $4, $5, $6)",
    )
    .bind(&actor.name)
    .bind(&actor.address)
    .bind(action)
    .bind(project)
    .bind(batch)
    .bind(detail)
    .execute(connection)
    .await?;
    Ok(())
}

impl FromRow<'_, PgRow> for AuditEvent {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            created_micros: row.try_get("created_micros")?,
            actor: Actor { name: row.try_get("actor")?, address: row.try_get("address")? },
            action: row.try_get("action")?,
            project: row.try_get("project")?,
            batch_id: row.try_get("batch_id")?,
            detail: row.try_get("detail")?,
        })
    }
}
