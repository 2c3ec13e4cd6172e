//! Submitting batches and reading them back.

use std::{collections::HashMap, num::NonZeroU32};

use osteon_engine::Digest;
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use super::{
    BatchRecord, BuildRecord, OutputFile, Queue, integer,
    records::{batch_columns, build_columns},
};

pub(crate) struct NewBatch {
    pub layers_per_job: Option<NonZeroU32>,
    /// Resolved settings as TOML, which builds refer to by index.
    pub settings: Vec<String>,
    pub builds: Vec<NewBuild>,
}

pub(crate) struct NewBuild {
    pub name: String,
    pub folder: String,
    pub sweep: Vec<(String, String)>,
    pub settings_index: usize,
    pub source: BuildSource,
}

pub(crate) enum BuildSource {
    /// Builds with the same `model` wait for the first of them to read it.
    File {
        input: Digest,
        model: Digest,
    },
    Unreadable {
        reason: String,
    },
}

impl Queue {
    /// Records a batch and queues its first jobs, in four statements however large it is.
    pub(crate) async fn submit(&self, batch: &NewBatch) -> sqlx::Result<BatchRecord> {
        let unreadable = batch.builds.iter().filter(|build| matches!(build.source, BuildSource::Unreadable { .. }));
        let mut transaction = self.pool.begin().await?;
        let record: BatchRecord = sqlx::query_as(concat!(
            "INSERT INTO batches (layers_per_job, build_count, failed_count, endings, ended_at)
             VALUES ($1, $2, $3, $3, CASE WHEN $2 = $3 THEN now() END) RETURNING ",
            batch_columns!()
        ))
        .bind(batch.layers_per_job.map(|layers| i64::from(layers.get())))
        .bind(integer(batch.builds.len()))
        .bind(integer(unreadable.count()))
        .fetch_one(&mut *transaction)
        .await?;
        sqlx::query(
            "INSERT INTO build_settings (batch_id, index, toml)
             SELECT $1, place - 1, toml FROM unnest($2::text[]) WITH ORDINALITY AS new (toml, place)",
        )
        .bind(record.id)
        .bind(&batch.settings)
        .execute(&mut *transaction)
        .await?;
        let build_ids = insert_builds(&mut transaction, record.id, &batch.builds).await?;
        insert_prepare_jobs(&mut transaction, &build_ids, &batch.builds).await?;
        transaction.commit().await?;
        Ok(record)
    }

    pub(crate) async fn batch(&self, id: Uuid) -> sqlx::Result<Option<BatchRecord>> {
        let sql = concat!("SELECT ", batch_columns!(), " FROM batches WHERE id = $1");
        sqlx::query_as(sql).bind(id).fetch_optional(&self.pool).await
    }

    /// Newest first, from the batch with this number.
    pub(crate) async fn batches_from(&self, number: i64, limit: u32) -> sqlx::Result<Vec<BatchRecord>> {
        let sql =
            concat!("SELECT ", batch_columns!(), " FROM batches WHERE number <= $1 ORDER BY number DESC LIMIT $2");
        sqlx::query_as(sql).bind(number).bind(integer(limit)).fetch_all(&self.pool).await
    }

    pub(crate) async fn builds_from(&self, batch: Uuid, index: u32, limit: u32) -> sqlx::Result<Vec<BuildRecord>> {
        let sql = concat!(
            "SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND index >= $2 ORDER BY index LIMIT $3"
        );
        sqlx::query_as(sql).bind(batch).bind(integer(index)).bind(integer(limit)).fetch_all(&self.pool).await
    }

    /// The builds whose ending is after `after` and no later than `until`, in that order.
    pub(crate) async fn ended_builds(&self, batch: Uuid, after: u32, until: u32) -> sqlx::Result<Vec<BuildRecord>> {
        let sql = concat!(
            "SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND ending > $2 AND ending <= $3 ORDER BY ending"
        );
        sqlx::query_as(sql).bind(batch).bind(integer(after)).bind(integer(until)).fetch_all(&self.pool).await
    }

    /// The first builds that have been prepared and have not ended.
    pub(crate) async fn running_builds(&self, batch: Uuid, limit: u32) -> sqlx::Result<Vec<BuildRecord>> {
        let sql = concat!(
            "SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND state = 'running' ORDER BY index LIMIT $2"
        );
        sqlx::query_as(sql).bind(batch).bind(integer(limit)).fetch_all(&self.pool).await
    }

    pub(crate) async fn output_file(&self, batch: Uuid, index: u32, name: &str) -> sqlx::Result<Option<OutputFile>> {
        sqlx::query_as(
            "SELECT build_files.* FROM builds JOIN build_files ON build_id = builds.id
             WHERE batch_id = $1 AND index = $2 AND build_files.name = $3",
        )
        .bind(batch)
        .bind(integer(index))
        .bind(name)
        .fetch_optional(&self.pool)
        .await
    }
}

/// Gives the builds' ids, in the order of `builds`. Unreadable ones are born failed.
async fn insert_builds(connection: &mut PgConnection, batch: Uuid, builds: &[NewBuild]) -> sqlx::Result<Vec<i64>> {
    let (inputs, reasons): (Vec<_>, Vec<_>) = (builds.iter())
        .map(|build| match &build.source {
            BuildSource::File { input, .. } => (Some(&input.as_bytes()[..]), None),
            BuildSource::Unreadable { reason } => (None, Some(reason.as_str())),
        })
        .unzip();
    sqlx::query_scalar(
        "WITH inserted AS (
             INSERT INTO builds (batch_id, index, name, folder, sweep, settings_index, input_digest,
                                 state, ending, failure_kind, failure_code, failure_message)
             SELECT $1, place - 1, name, folder, sweep, settings_index, input,
                    CASE WHEN reason IS NULL THEN 'queued' ELSE 'failed' END,
                    CASE WHEN reason IS NOT NULL THEN count(reason) OVER (ORDER BY place) END,
                    CASE WHEN reason IS NOT NULL THEN 'bad_input' END,
                    CASE WHEN reason IS NOT NULL THEN 'unreadable' END,
                    reason
             FROM unnest($2::text[], $3::text[], $4::jsonb[], $5::integer[], $6::bytea[], $7::text[])
                  WITH ORDINALITY AS new (name, folder, sweep, settings_index, input, reason, place)
             ORDER BY place
             RETURNING id, index)
         SELECT id FROM inserted ORDER BY index",
    )
    .bind(batch)
    .bind(builds.iter().map(|build| build.name.as_str()).collect::<Vec<_>>())
    .bind(builds.iter().map(|build| build.folder.as_str()).collect::<Vec<_>>())
    .bind(builds.iter().map(|build| Json(&build.sweep)).collect::<Vec<_>>())
    .bind(builds.iter().map(|build| integer(build.settings_index)).collect::<Vec<_>>())
    .bind(inputs)
    .bind(reasons)
    .fetch_all(connection)
    .await
}

async fn insert_prepare_jobs(connection: &mut PgConnection, ids: &[i64], builds: &[NewBuild]) -> sqlx::Result<()> {
    let mut readers = HashMap::new();
    let (build_ids, waits_for): (Vec<i64>, Vec<Option<i64>>) = (ids.iter().zip(builds))
        .filter_map(|(&id, build)| match &build.source {
            BuildSource::File { model, .. } => {
                let reader = *readers.entry(model).or_insert(id);
                Some((id, (reader != id).then_some(reader)))
            }
            BuildSource::Unreadable { .. } => None,
        })
        .unzip();
    sqlx::query(
        "INSERT INTO jobs (build_id, kind, state, waits_for_build)
         SELECT build_id, 'prepare', CASE WHEN waits_for IS NULL THEN 'queued' ELSE 'waiting' END, waits_for
         FROM unnest($1::bigint[], $2::bigint[]) AS new (build_id, waits_for)",
    )
    .bind(build_ids)
    .bind(waits_for)
    .execute(connection)
    .await?;
    Ok(())
}
