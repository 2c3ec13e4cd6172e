//! Who is alive, and what they have done lately.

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

    /// Adds what this coordinator has seen done to what the others have.
    pub(crate) async fn record_work(&self) -> Result<()> {
        let (batches, work): (Vec<_>, Vec<_>) = self.meter.take_work().into_iter().unzip();
        if batches.is_empty() {
            return Ok(());
        }
        let record = sqlx::query_as(
            "INSERT INTO work_done (project, batch_id, jobs, layers, builds)
             SELECT project, done.* FROM unnest($1::uuid[], $2::integer[], $3::integer[], $4::float8[]) AS done (id)
             JOIN batches USING (id)",
        )
        .bind(batches)
        .bind(work.iter().map(|work| work.jobs).collect::<Vec<_>>())
        .bind(work.iter().map(|work| work.layers).collect::<Vec<_>>())
        .bind(work.iter().map(|work| work.builds).collect::<Vec<_>>());
        self.database.rows::<()>(record).await.map(drop)
    }

    pub(crate) async fn forget_old_activity(&self) -> Result<()> {
        let sql = "WITH work AS (DELETE FROM work_done WHERE at < now() - interval '1 hour')
                   DELETE FROM workers WHERE seen_at < now() - interval '1 day'";
        self.database.rows::<()>(sqlx::query_as(sql)).await.map(drop)
    }
}
