//! What dashboards ask. Rows that nothing here acts on come as JSON, into whichever type the caller shows them as.

use serde::de::DeserializeOwned;
use sqlx::{
    FromRow, Postgres, Row,
    postgres::{PgArguments, PgRow},
    query::QueryAs,
    types::Json,
};
use uuid::Uuid;

use super::{
    BatchRecord, BuildRecord, Queue, Result, integer,
    presence::present_workers,
    records::{batch_columns, build_columns, count},
};

/// The builds of `batches` that are done, counting a running one by its share of planned layers.
macro_rules! builds_done {
    () => {
        "(succeeded_count + failed_count + cancelled_count + (SELECT coalesce(sum(planned_layers::float8 / layer_count), 0)
                                                              FROM builds WHERE batch_id = batches.id AND state = 'running'))"
    };
}

/// The last minute's rows of `work_done`, and the time that they took: from the first of them, which covers a second.
macro_rules! recent_work {
    () => {
        "(SELECT *, extract(epoch FROM now() - min(at) OVER ())::float8 + 1 AS seconds FROM work_done
          WHERE at > now() - interval '1 minute' AND "
    };
}

#[derive(Default)]
pub(crate) struct Filter {
    /// Any part of a model's name, in any letter case. For batches, also the start of an id, or a submitter.
    pub text: Option<String>,
    pub state: Option<String>,
}

/// A batch with what a list shows of it.
pub(crate) struct BatchOverview {
    pub batch: BatchRecord,
    pub model_count: u32,
    pub first_names: Vec<String>,
    pub swept_keys: Vec<String>,
    pub builds_done: f64,
    /// `None` unless it has been moving lately.
    pub builds_per_second: Option<f64>,
}

impl Queue {
    /// Newest first, from the batch with this number.
    pub(crate) async fn find_batches(
        &self,
        project: Option<&str>,
        filter: &Filter,
        number: i64,
        limit: u32,
    ) -> Result<Vec<BatchOverview>> {
        let find = sqlx::query_as(concat!(
            "SELECT ",
            batch_columns!(),
            ", model_count, ",
            builds_done!(),
            " AS builds_done, (SELECT sum(builds / seconds) FROM ",
            recent_work!(),
            "batch_id = batches.id AND ended_at IS NULL) AS recent) AS builds_per_second,
                 (SELECT sweep FROM builds WHERE batch_id = batches.id AND index = 0),
                 ARRAY(SELECT name FROM builds WHERE batch_id = batches.id
                       AND index = ANY(ARRAY[0, build_count / model_count, 2 * build_count / model_count]) ORDER BY index) AS first_names
             FROM batches
             WHERE ($1::text IS NULL OR project = $1) AND number <= $2
               AND ($4::text IS NULL OR $4 = CASE WHEN ended_at IS NULL THEN 'running' WHEN cancelled_count > 0 THEN 'cancelled'
                                                  WHEN failed_count > 0 THEN 'failed' ELSE 'succeeded' END)
               AND ($5::text IS NULL OR starts_with(id::text, $5) OR lower(submitted_by) = $5
                    OR EXISTS (SELECT FROM builds WHERE batch_id = batches.id AND strpos(folded_name, $5) > 0 OFFSET 0))
             ORDER BY number DESC LIMIT $3"
        ));
        let find = find.bind(project).bind(number).bind(integer(limit)).bind(&filter.state);
        self.database.rows(find.bind(filter.text.as_deref().map(fold))).await
    }

    /// By index, from this one.
    pub(crate) async fn find_builds(
        &self,
        batch: Uuid,
        filter: &Filter,
        index: u32,
        limit: u32,
    ) -> Result<Vec<BuildRecord>> {
        let find = sqlx::query_as(concat!(
            "SELECT * FROM (SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND index >= $2 AND ($5::text IS NULL OR strpos(folded_name, $5) > 0)) AS build
             WHERE $4::text IS NULL OR state = $4 ORDER BY index LIMIT $3"
        ));
        let find = find.bind(batch).bind(integer(index)).bind(integer(limit)).bind(&filter.state);
        self.database.rows(find.bind(filter.text.as_deref().map(fold))).await
    }

    pub(crate) async fn build_in_folder(&self, batch: Uuid, folder: &str) -> Result<Option<u32>> {
        let find = sqlx::query_as("SELECT index FROM builds WHERE batch_id = $1 AND folder = $2 LIMIT 1");
        Ok(self.database.rows(find.bind(batch).bind(folder)).await?.pop().map(|(index,): (i32,)| index as u32))
    }

    /// In order, from the job with this id.
    pub(crate) async fn jobs_of<T: Shown>(&self, batch: Uuid, index: u32, first: i64, limit: u32) -> Result<Vec<T>> {
        let list = sqlx::query_as(
            "SELECT to_jsonb(job) FROM (
                 SELECT id, kind, start_layer, end_layer, CASE state WHEN 'leased' THEN 'running' ELSE state END AS state,
                        attempts, leased_by AS worker, last_error,
                        extract(epoch FROM CASE state WHEN 'leased' THEN now() WHEN 'succeeded' THEN ended_at END - leased_at) AS seconds
                 FROM jobs WHERE build_id = (SELECT id FROM builds WHERE batch_id = $1 AND index = $2) AND (id >= $3) IS TRUE
                 ORDER BY id + 0 LIMIT $4) AS job",
        );
        self.shown(list.bind(batch).bind(integer(index)).bind(first).bind(integer(limit))).await
    }

    /// Of one project, or of all.
    pub(crate) async fn status<T: Shown>(&self, project: Option<&str>) -> Result<T> {
        let status = sqlx::query_as(concat!(
            "SELECT to_jsonb(status) FROM (
                 SELECT *, queued_jobs + running_jobs AS open_jobs,
                        CASE WHEN open_batches > 0 THEN builds_left / nullif(builds_per_second, 0) END AS seconds_remaining
                 FROM (SELECT count(*) AS open_batches, coalesce(sum(build_count - ",
            builds_done!(),
            "), 0) AS builds_left,
                              coalesce(sum(build_count - succeeded_count - failed_count - cancelled_count), 0) AS open_builds,
                              coalesce(sum(queued.count), 0) AS queued_jobs, coalesce(sum(running.count), 0) AS running_jobs,
                              greatest(extract(epoch FROM now() - min(queued.since)), 0) AS queue_age_seconds
                       FROM batches,
                            LATERAL (SELECT count(*), min(not_before) AS since FROM jobs
                                     WHERE batch_id = batches.id AND state = 'queued' AND kind <> 'assemble') AS queued,
                            LATERAL (SELECT count(*) FROM jobs
                                     WHERE batch_id = batches.id AND state = 'leased' AND kind <> 'assemble') AS running
                       WHERE ended_at IS NULL AND ($1::text IS NULL OR project = $1) IS TRUE) AS open,
                      (SELECT coalesce(sum(jobs / seconds), 0) AS jobs_per_second, coalesce(sum(layers / seconds), 0) AS layers_per_second,
                              sum(builds / seconds) AS builds_per_second FROM ",
            recent_work!(),
            "($1 IS NULL OR project = $1)) AS recent) AS rates,
                      (SELECT count(*) FILTER (WHERE engine = $2) AS workers,
                              count(*) FILTER (WHERE engine <> $2) AS workers_of_other_version FROM ",
            present_workers!(),
            " WHERE coalesce(project = $1, true)) AS crew,
                      (SELECT count(*) AS objects_awaiting_removal FROM garbage
                       WHERE batch_id IS NOT NULL AND ($1 IS NULL OR project = $1)) AS litter) AS status"
        ));
        Ok(self.shown(status.bind(project).bind(self.engine)).await?.remove(0))
    }

    /// The last ten minutes, in steps of five seconds, up to the last whole one.
    pub(crate) async fn throughput<T: Shown>(&self, project: Option<&str>) -> Result<Vec<T>> {
        let list = sqlx::query_as(
            "SELECT jsonb_build_object('time', to_timestamp(5 * step), 'jobs_per_second', coalesce(jobs, 0) / 5.0,
                                       'layers_per_second', coalesce(layers, 0) / 5.0)
             FROM (SELECT floor(extract(epoch FROM now()) / 5)::bigint - generate_series(1, 120) AS step) AS steps
             LEFT JOIN (SELECT floor(extract(epoch FROM at) / 5)::bigint AS step, sum(jobs) AS jobs, sum(layers) AS layers
                        FROM work_done WHERE at > now() - interval '11 minutes' AND ($1::text IS NULL OR project = $1)
                        GROUP BY 1) AS sums USING (step)
             ORDER BY step",
        );
        self.shown(list.bind(project)).await
    }

    /// Those that serve the project, each with how many of the project's jobs it holds.
    pub(crate) async fn workers<T: Shown>(&self, project: Option<&str>) -> Result<Vec<T>> {
        let list = sqlx::query_as(concat!(
            "SELECT to_jsonb(worker) FROM (
                 SELECT name, project, engine AS engine_version, engine = $2 AS is_same_version, threads, seen_at AS seen,
                        nullif(memory_bytes, 9223372036854775807) AS memory_bytes, coalesce(held.count, 0) AS running_jobs
                 FROM ",
            present_workers!(),
            " LEFT JOIN (SELECT leased_by AS name, count(*) FROM jobs JOIN batches ON batches.id = batch_id
                         WHERE state = 'leased' AND ($1::text IS NULL OR project = $1) GROUP BY 1) AS held USING (name)
                 WHERE coalesce(project = $1, true) ORDER BY name) AS worker"
        ));
        self.shown(list.bind(project).bind(self.engine)).await
    }

    async fn shown<T: Shown>(&self, query: QueryAs<'_, Postgres, (Json<T>,), PgArguments>) -> Result<Vec<T>> {
        Ok(self.database.rows(query).await?.into_iter().map(|(Json(row),)| row).collect())
    }
}

pub(crate) trait Shown: DeserializeOwned + Send + Unpin + 'static {}

impl<T: DeserializeOwned + Send + Unpin + 'static> Shown for T {}

/// For searching. Postgres's own `lower` depends on the database's locale, and may know only ASCII.
pub(super) fn fold(text: &str) -> String {
    text.to_lowercase()
}

impl FromRow<'_, PgRow> for BatchOverview {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let Json(sweep): Json<Vec<(String, String)>> = row.try_get("sweep")?;
        Ok(Self {
            batch: BatchRecord::from_row(row)?,
            model_count: count(row, "model_count")?,
            first_names: row.try_get("first_names")?,
            swept_keys: sweep.into_iter().map(|(key, _)| key).collect(),
            builds_done: row.try_get("builds_done")?,
            builds_per_second: row.try_get("builds_per_second")?,
        })
    }
}
