//! Who is alive, and how much work there is for them.

use serde::Serialize;

use super::{Queue, Result};

/// The rows of `workers` that have asked for a job lately or are busy with one.
macro_rules! present_workers {
    () => {
        "(SELECT * FROM workers WHERE seen_at > now() - interval '1 minute'
          OR name IN (SELECT leased_by FROM jobs WHERE state = 'leased')) AS workers"
    };
}

pub(super) use present_workers;

/// A worker as it described itself.
#[derive(Clone, Debug)]
pub(crate) struct WorkerRecord {
    pub name: String,
    /// `None` for all.
    pub project: Option<String>,
    pub engine: String,
    pub threads: i32,
    pub memory_bytes: i64,
}

/// Jobs for workers.
#[derive(Debug, Serialize)]
pub(crate) struct Depth {
    pub open_jobs: i64,
    pub queued_jobs: i64,
    pub running_jobs: i64,
}

impl Queue {
    /// Records that this coordinator is alive, and these workers, whose names must differ.
    pub(crate) async fn record_presence(&self, workers: &[WorkerRecord]) -> Result<()> {
        let record = sqlx::query_as(
            "WITH engine AS (INSERT INTO engines (version) VALUES ($1) ON CONFLICT (version) DO UPDATE SET seen_at = now())
             INSERT INTO workers (name, project, engine, threads, memory_bytes)
             SELECT * FROM unnest($2::text[], $3::text[], $4::text[], $5::integer[], $6::bigint[]) ORDER BY 1
             ON CONFLICT (name) DO UPDATE SET project = excluded.project, engine = excluded.engine,
                 threads = excluded.threads, memory_bytes = excluded.memory_bytes, seen_at = now()",
        )
        .bind(self.engine)
        .bind(workers.iter().map(|worker| worker.name.as_str()).collect::<Vec<_>>())
        .bind(workers.iter().map(|worker| worker.project.as_deref()).collect::<Vec<_>>())
        .bind(workers.iter().map(|worker| worker.engine.as_str()).collect::<Vec<_>>())
        .bind(workers.iter().map(|worker| worker.threads).collect::<Vec<_>>())
        .bind(workers.iter().map(|worker| worker.memory_bytes).collect::<Vec<_>>());
        self.database.rows::<()>(record).await.map(drop)
    }

    pub(crate) async fn forget_old_workers(&self) -> Result<()> {
        let forget = sqlx::query_as("DELETE FROM workers WHERE seen_at < now() - interval '1 day'");
        self.database.rows::<()>(forget).await.map(drop)
    }

    /// Of one project, or of all.
    pub(crate) async fn depth(&self, project: Option<&str>) -> Result<Depth> {
        let count = sqlx::query_as(
            "SELECT coalesce(sum((SELECT count(*) FROM jobs
                                  WHERE batch_id = batches.id AND state = 'queued' AND kind <> 'assemble')), 0)::bigint,
                    coalesce(sum((SELECT count(*) FROM jobs
                                  WHERE batch_id = batches.id AND state = 'leased' AND kind <> 'assemble')), 0)::bigint
             FROM batches WHERE ended_at IS NULL AND ($1::text IS NULL OR project = $1) IS TRUE",
        );
        let (queued_jobs, running_jobs): (i64, i64) = self.database.rows(count.bind(project)).await?[0];
        Ok(Depth { open_jobs: queued_jobs + running_jobs, queued_jobs, running_jobs })
    }
}
