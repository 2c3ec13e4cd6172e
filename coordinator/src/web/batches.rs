//! Listing batches, and acting on one.

use axum::{
    Json,
    extract::{self, Path, Query},
};
use osteon_proto::v1;
use serde::{Deserialize, Serialize};
use tonic::Status;
use utoipa::{IntoParams, ToSchema};

use super::{Answer, App, Who};
use crate::{
    Coordinator,
    api::{cut_page, find_batch, parse_page, shortened},
    queue::{BatchOverview, BatchRecord, Filter},
};

/// A batch is running until every build has ended. Then it is cancelled if any build was, else failed if any did.
#[derive(Clone, Copy, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Batch {
    id: String,
    state: State,
    project: String,
    /// The name of the token that submitted it.
    submitter: String,
    priority: i32,
    #[schema(format = DateTime)]
    submitted: String,
    #[schema(format = DateTime)]
    ended: Option<String>,
    totals: Totals,
    model_count: u32,
    /// The names of the first three models.
    first_names: Vec<String>,
    swept_keys: Vec<String>,
    /// From 0 to 1.
    progress: f64,
    /// At its rate in the last minute. Null if it has ended, or has not moved.
    seconds_remaining: Option<f64>,
}

#[derive(Serialize, ToSchema)]
struct Totals {
    builds: u32,
    succeeded: u32,
    failed: u32,
    cancelled: u32,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Batches {
    /// Newest first.
    batches: Vec<Batch>,
    /// Empty on the last page.
    next_page_token: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Retried {
    batch: Batch,
    retried_count: u32,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Deleted {
    /// Objects that are still to be removed. They go without another call.
    pending_object_count: u32,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Search {
    /// Any part of a model's name, in any letter case. For batches, also the start of an id, or a submitter.
    search: Option<String>,
    state: Option<State>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Page {
    /// 100 by default, and 500 at most.
    page_size: Option<u32>,
    /// The last reply's `next_page_token`.
    page_token: Option<String>,
}

/// Lists batches.
#[utoipa::path(get, path = "/api/v1/batches", tag = "batches", params(Search, Page), responses((status = 200, description = "One page", body = Batches)))]
pub(super) async fn list_batches(
    extract::State(coordinator): App,
    caller: Who,
    search: Query<Search>,
    page: Query<Page>,
) -> Answer<Batches> {
    let (first, size) = page.parse(i64::MAX)?;
    let found = coordinator.queue.find_batches(caller.project.as_deref(), &search.filter(), first, size + 1).await?;
    let (batches, next_page_token) = cut_page(found, size, |found| found.batch.number.to_string());
    Ok(Json(Batches { batches, next_page_token }))
}

/// Gives a batch as it stands.
#[utoipa::path(get, path = "/api/v1/batches/{batch}", tag = "batches", params(("batch" = String, Path)), responses((status = 200, description = "The batch", body = Batch)))]
pub(super) async fn get_batch(extract::State(coordinator): App, caller: Who, Path(id): Path<String>) -> Answer<Batch> {
    Ok(Json(describe(&coordinator, &find_batch(&coordinator.queue, &caller, &id).await?).await?))
}

/// Cancels every build that has not ended.
#[utoipa::path(post, path = "/api/v1/batches/{batch}/cancel", tag = "batches", params(("batch" = String, Path)), responses((status = 200, description = "The batch afterwards", body = Batch)))]
pub(super) async fn cancel_batch(
    extract::State(coordinator): App,
    caller: Who,
    Path(id): Path<String>,
) -> Answer<Batch> {
    let batch = find_batch(&coordinator.queue, &caller, &id).await?;
    coordinator.queue.cancel(&batch, &caller.actor).await?;
    Ok(Json(describe(&coordinator, &batch).await?))
}

/// Queues the failed and cancelled builds again, but for those whose model was never uploaded.
#[utoipa::path(post, path = "/api/v1/batches/{batch}/retry", tag = "batches", params(("batch" = String, Path)), responses((status = 200, description = "The batch afterwards", body = Retried)))]
pub(super) async fn retry_batch(
    extract::State(coordinator): App,
    caller: Who,
    Path(id): Path<String>,
) -> Answer<Retried> {
    let batch = find_batch(&coordinator.queue, &caller, &id).await?;
    let retried_count = coordinator.queue.retry(&batch, &caller.actor).await?;
    Ok(Json(Retried { batch: describe(&coordinator, &batch).await?, retried_count }))
}

/// Stops the batch, and removes it with every object that no other batch uses.
#[utoipa::path(delete, path = "/api/v1/batches/{batch}", tag = "batches", params(("batch" = String, Path)), responses((status = 200, description = "It is gone", body = Deleted)))]
pub(super) async fn delete_batch(
    extract::State(coordinator): App,
    caller: Who,
    Path(id): Path<String>,
) -> Answer<Deleted> {
    let batch = find_batch(&coordinator.queue, &caller, &id).await?;
    Ok(Json(Deleted { pending_object_count: coordinator.delete(&batch, &caller).await? }))
}

/// As it stands now.
pub(super) async fn describe(coordinator: &Coordinator, batch: &BatchRecord) -> Result<Batch, Status> {
    let found = coordinator.queue.find_batches(None, &Filter::default(), batch.number, 1).await?.pop();
    let found = found.filter(|found| found.batch.id == batch.id);
    found.map(Batch::from).ok_or_else(|| Status::not_found(format!("there is no batch {}", batch.id)))
}

impl Search {
    pub(super) fn filter(&self) -> Filter {
        let text = self.search.as_deref().map(|text| shortened(text.trim(), 1024)).filter(|text| !text.is_empty());
        Filter {
            text,
            state: self.state.and_then(|state| serde_json::to_value(state).ok()?.as_str().map(String::from)),
        }
    }
}

impl Page {
    pub(super) fn parse<Position: std::str::FromStr>(&self, start: Position) -> Result<(Position, u32), Status> {
        parse_page(self.page_token.as_deref().unwrap_or_default(), self.page_size.unwrap_or(0), start)
    }
}

impl From<v1::State> for State {
    fn from(state: v1::State) -> Self {
        match state {
            v1::State::Unspecified | v1::State::Queued => Self::Queued,
            v1::State::Running => Self::Running,
            v1::State::Succeeded => Self::Succeeded,
            v1::State::Failed => Self::Failed,
            v1::State::Cancelled => Self::Cancelled,
        }
    }
}

impl From<BatchOverview> for Batch {
    fn from(
        BatchOverview { batch, model_count, first_names, swept_keys, builds_done, builds_per_second }: BatchOverview,
    ) -> Self {
        let batch = v1::Batch::from(batch);
        let builds = f64::from(batch.build_count);
        Self {
            state: batch.state().into(),
            submitted: batch.create_time.unwrap_or_default().to_string(),
            ended: batch.end_time.map(|time| time.to_string()),
            totals: Totals {
                builds: batch.build_count,
                succeeded: batch.succeeded_count,
                failed: batch.failed_count,
                cancelled: batch.cancelled_count,
            },
            id: batch.id,
            project: batch.project,
            submitter: batch.submitter,
            priority: batch.priority,
            model_count,
            first_names,
            swept_keys,
            progress: builds_done / builds,
            seconds_remaining: builds_per_second.filter(|rate| *rate > 0.0).map(|rate| (builds - builds_done) / rate),
        }
    }
}
