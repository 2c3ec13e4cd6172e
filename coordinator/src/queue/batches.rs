//! Reading batches and their builds.

use uuid::Uuid;

use super::{
    BatchRecord, BuildRecord, OutputFile, Queue, Result, integer,
    records::{batch_columns, build_columns},
};

impl Queue {
    pub(crate) async fn batch(&self, id: Uuid) -> Result<Option<BatchRecord>> {
        let find = sqlx::query_as(concat!("SELECT ", batch_columns!(), " FROM batches WHERE id = $1")).bind(id);
        Ok(self.status_lane.rows(find).await?.pop())
    }

    /// Of one project or of all, newest first, from the batch with this number.
    pub(crate) async fn batches_from(
        &self,
        project: Option<&str>,
        number: i64,
        limit: u32,
    ) -> Result<Vec<BatchRecord>> {
        let sql = concat!(
            "SELECT ",
            batch_columns!(),
            " FROM batches WHERE ($1::text IS NULL OR project = $1) AND number <= $2 ORDER BY number DESC LIMIT $3"
        );
        self.status_lane
            .rows(sqlx::query_as(sql).bind(project.map(String::from)).bind(number).bind(integer(limit)))
            .await
    }

    pub(crate) async fn open_batches_by(&self, submitter: &str) -> Result<Vec<BatchRecord>> {
        let sql = concat!("SELECT ", batch_columns!(), " FROM batches WHERE ended_at IS NULL AND submitted_by = $1");
        self.database.rows(sqlx::query_as(sql).bind(submitter)).await
    }

    pub(crate) async fn builds_from(&self, batch: Uuid, index: u32, limit: u32) -> Result<Vec<BuildRecord>> {
        let sql = concat!(
            "SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND index >= $2 ORDER BY index LIMIT $3"
        );
        self.status_lane.rows(sqlx::query_as(sql).bind(batch).bind(integer(index)).bind(integer(limit))).await
    }

    /// The builds whose ending is after `after` and no later than `until`, in that order.
    pub(crate) async fn ended_builds(&self, batch: Uuid, after: u32, until: u32) -> Result<Vec<BuildRecord>> {
        let sql = concat!(
            "SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND ending > $2 AND ending <= $3 ORDER BY ending"
        );
        self.database.rows(sqlx::query_as(sql).bind(batch).bind(integer(after)).bind(integer(until))).await
    }

    /// The first builds that have been prepared and have not ended.
    pub(crate) async fn running_builds(&self, batch: Uuid, limit: u32) -> Result<Vec<BuildRecord>> {
        let sql = concat!(
            "SELECT ",
            build_columns!(),
            " FROM builds WHERE batch_id = $1 AND state = 'running' ORDER BY index LIMIT $2"
        );
        self.database.rows(sqlx::query_as(sql).bind(batch).bind(integer(limit))).await
    }

    pub(crate) async fn output_file(&self, batch: Uuid, index: u32, name: &str) -> Result<Option<OutputFile>> {
        let sql = "SELECT build_files.* FROM builds JOIN build_files ON build_id = builds.id
                   WHERE batch_id = $1 AND index = $2 AND build_files.name = $3";
        Ok(self.database.rows(sqlx::query_as(sql).bind(batch).bind(integer(index)).bind(name)).await?.pop())
    }
}
