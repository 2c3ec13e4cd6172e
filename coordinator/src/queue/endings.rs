//! The changes that end a build: its assembly, a failure, a cancellation.

use osteon_engine::{BuildFigures, ModelFigures};
use osteon_proto::v1::Failure;
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use super::{
    Actor, BatchRecord, LayerIndex, Lease, OutputFile, Queue, Result, audit, integer, records::failure_kind_name,
};

/// What the assembly of a build has made.
pub(crate) struct Assembled {
    pub figures: BuildFigures,
    pub model: ModelFigures,
    pub files: Vec<OutputFile>,
    /// `None` without G-code.
    pub layers: Option<LayerIndex>,
}

impl Queue {
    /// Publishes the build's files and figures.
    pub(crate) async fn complete_assembly(&self, lease: Lease, assembled: &Assembled) -> Result<()> {
        let Assembled { figures, model, files, layers } = assembled;
        let of_gcode = Some(figures).filter(|figures| figures.has_gcode());
        let completion = self.database.quick(async |connection| {
            let Some(build_id) = self.succeed(connection, lease, "assemble").await? else { return Ok(()) };
            if let Some(layers) = layers {
                layers.insert(connection, build_id).await?;
            }
            sqlx::query(
                "WITH files AS (
                     INSERT INTO build_files (build_id, name, object_digest, checksum)
                     SELECT $1, new.* FROM unnest($2::text[], $3::bytea[], $4::bytea[]) AS new),
                 batch AS (
                     UPDATE batches SET succeeded_count = succeeded_count + 1, endings = endings + 1,
                         ended_at = CASE WHEN succeeded_count + failed_count + cancelled_count + 1 = build_count
                                         THEN now() END
                     WHERE id = (SELECT batch_id FROM builds WHERE id = $1)
                     RETURNING endings)
                 UPDATE builds SET state = 'succeeded', ending = (SELECT endings FROM batch),
                     build_seconds = $5, accuracy_percent = $6, grams = $7, printed_layers = $8, warnings = $9,
                     porosity_percent = $10, median_pore_mm = $11, size_mm = $12, volume_mm3 = $13, scan = $14
                 WHERE id = $1",
            )
            .bind(build_id)
            .bind(files.iter().map(|file| file.name.as_str()).collect::<Vec<_>>())
            .bind(files.iter().map(|file| &file.object.as_bytes()[..]).collect::<Vec<_>>())
            .bind(files.iter().map(|file| &file.checksum.as_bytes()[..]).collect::<Vec<_>>())
            .bind(of_gcode.map(|figures| figures.build_seconds))
            .bind(of_gcode.map(|figures| figures.accuracy_percent))
            .bind(of_gcode.map(|figures| figures.grams))
            .bind(of_gcode.map(|figures| integer(figures.layers)))
            .bind(Json(&figures.warnings))
            .bind(figures.porosity_percent)
            .bind(figures.median_pore_mm)
            .bind(model.size_mm)
            .bind(model.volume_mm3)
            .bind(model.scan.as_ref().map(Json))
            .execute(connection)
            .await?;
            self.meter.build_ended(None);
            Ok(())
        });
        completion.await
    }

    /// Cancels the batch's open builds and their jobs. Holders find out when they next use their leases.
    pub(crate) async fn cancel(&self, batch: &BatchRecord, actor: &Actor) -> Result<()> {
        let cancellation = self.database.long(async |connection| {
            let builds = lock_open_builds(connection, batch.id).await?;
            if builds.is_empty() {
                return Ok(());
            }
            cancel_jobs(connection, &builds).await?;
            sqlx::query(
                "WITH batch AS (
                     UPDATE batches SET cancelled_count = cancelled_count + $3, endings = endings + $3,
                         ended_at = CASE WHEN succeeded_count + failed_count + cancelled_count + $3 = build_count
                                         THEN now() END
                     WHERE id = $1 RETURNING endings - $3 AS earlier_endings)
                 UPDATE builds SET state = 'cancelled', ending = (SELECT earlier_endings FROM batch) + place
                 FROM unnest($2::bigint[]) WITH ORDINALITY AS open (id, place) WHERE builds.id = open.id",
            )
            .bind(batch.id)
            .bind(&builds)
            .bind(integer(builds.len()))
            .execute(&mut *connection)
            .await?;
            audit::record_builds(connection, actor, "cancel", batch, builds.len()).await
        });
        cancellation.await
    }
}

pub(super) async fn lock_open_builds(connection: &mut PgConnection, batch: Uuid) -> Result<Vec<i64>> {
    let sql = "SELECT id FROM builds WHERE batch_id = $1 AND ending IS NULL ORDER BY id FOR NO KEY UPDATE";
    Ok(sqlx::query_scalar(sql).bind(batch).fetch_all(connection).await?)
}

/// The caller has locked the build. Builds that waited for it go on, and read the model themselves.
pub(super) async fn fail_build(connection: &mut PgConnection, build_id: i64, failure: &Failure) -> Result<()> {
    cancel_jobs(connection, &[build_id]).await?;
    let release =
        "UPDATE jobs SET state = 'queued', not_before = now() WHERE state = 'waiting' AND waits_for_build = $1";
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

async fn cancel_jobs(connection: &mut PgConnection, build_ids: &[i64]) -> Result<()> {
    let sql = "UPDATE jobs SET state = 'cancelled', ended_at = now()
               WHERE build_id = ANY($1) AND state IN ('waiting', 'queued', 'leased')";
    sqlx::query(sql).bind(build_ids).execute(connection).await?;
    Ok(())
}
