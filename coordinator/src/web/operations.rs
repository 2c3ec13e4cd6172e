//! What probes, autoscalers and operators ask.

use std::sync::atomic::AtomicU64;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use prometheus_client::{
    metrics::{
        family::Family,
        gauge::{ConstGauge, Gauge},
    },
    registry::Registry,
};
use serde::{Deserialize, Serialize};
use tonic::Status;
use utoipa::ToSchema;

use super::{Answer, ApiError, App, Who};

/// The queue of the token's project, or of all projects. Jobs are those for workers, so not assemblies.
#[derive(Deserialize, Serialize, ToSchema)]
pub(super) struct QueueStatus {
    /// Queued and running. Scale workers on this.
    open_jobs: u32,
    queued_jobs: u32,
    running_jobs: u32,
    open_batches: u32,
    open_builds: u32,
    /// How long the oldest job that is ready has waited.
    queue_age_seconds: f64,
    /// Over the last minute.
    jobs_per_second: f64,
    layers_per_second: f64,
    /// At the last minute's rate of builds. Null if nothing is open, or nothing has moved.
    seconds_remaining: Option<f64>,
    /// Those that are busy, or have asked for a job in the last minute.
    workers: u32,
    /// These get no jobs from this coordinator.
    workers_of_other_version: u32,
    /// Objects of deleted batches that are still in the store.
    objects_awaiting_removal: u32,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Throughput {
    /// Oldest first.
    steps: Vec<Step>,
}

#[derive(Deserialize, Serialize, ToSchema)]
struct Step {
    /// When its five seconds began.
    #[schema(format = DateTime)]
    time: String,
    jobs_per_second: f64,
    layers_per_second: f64,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Workers {
    workers: Vec<Worker>,
}

#[derive(Deserialize, Serialize, ToSchema)]
struct Worker {
    name: String,
    /// Null if it serves all.
    project: Option<String>,
    engine_version: String,
    /// Whether that is this coordinator's.
    is_same_version: bool,
    threads: u32,
    /// Null for no limit.
    memory_bytes: Option<u64>,
    /// Of the token's project.
    running_jobs: u32,
    /// When it last asked for a job.
    #[schema(format = DateTime)]
    seen: String,
}

/// The process is alive. Restarting it would not bring a database back, so that is not asked.
pub(super) async fn health() -> &'static str {
    "ok\n"
}

pub(super) async fn readiness(State(coordinator): App) -> (StatusCode, &'static str) {
    match (coordinator.draining.is_cancelled(), coordinator.pulse.has_database()) {
        (true, _) => (StatusCode::SERVICE_UNAVAILABLE, "stopping\n"),
        (false, false) => (StatusCode::SERVICE_UNAVAILABLE, "the database is unavailable\n"),
        (false, true) => (StatusCode::OK, "ready\n"),
    }
}

/// Gives the queue's depth, its rate and the time remaining.
#[utoipa::path(get, path = "/api/v1/queue", tag = "operations", responses((status = 200, description = "The queue", body = QueueStatus)))]
pub(super) async fn get_queue(State(coordinator): App, caller: Who) -> Answer<QueueStatus> {
    Ok(Json(coordinator.queue.status(caller.project.as_deref()).await?))
}

/// Gives the work done in the last ten minutes.
#[utoipa::path(get, path = "/api/v1/throughput", tag = "operations", responses((status = 200, description = "The rates", body = Throughput)))]
pub(super) async fn get_throughput(State(coordinator): App, caller: Who) -> Answer<Throughput> {
    Ok(Json(Throughput { steps: coordinator.queue.throughput(caller.project.as_deref()).await? }))
}

/// Lists the workers that are busy, or have asked for a job in the last minute.
#[utoipa::path(get, path = "/api/v1/workers", tag = "operations", responses((status = 200, description = "By name", body = Workers)))]
pub(super) async fn list_workers(State(coordinator): App, caller: Who) -> Answer<Workers> {
    Ok(Json(Workers { workers: coordinator.queue.workers(caller.project.as_deref()).await? }))
}

pub(super) async fn metrics(State(coordinator): App, caller: Who) -> Result<impl IntoResponse, ApiError> {
    if !caller.sees(None) {
        return Err(
            Status::permission_denied("metrics cover every project, so they need a token with --all-projects").into()
        );
    }
    let mut registry = Registry::with_prefix("osteon");
    coordinator.queue.meter.register(&mut registry);
    // A scrape must not time out just when it has the most to say.
    let status = match coordinator.pulse.has_database() {
        true => coordinator.queue.status::<QueueStatus>(None).await.ok(),
        false => None,
    };
    registry.register(
        "database_up",
        "Whether this coordinator reaches Postgres",
        ConstGauge::new(i64::from(status.is_some())),
    );
    status.inspect(|status| status.register(&mut registry));
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).expect("writing to memory cannot fail");
    Ok(([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text))
}

impl QueueStatus {
    fn register(&self, registry: &mut Registry) {
        let jobs = Family::<[(&str, &str); 1], Gauge<f64, AtomicU64>>::default();
        for (state, count) in [("queued", self.queued_jobs), ("running", self.running_jobs)] {
            jobs.get_or_create(&[("state", state)]).set(count.into());
        }
        registry.register("jobs", "Open jobs for workers", jobs);
        let gauges = [
            ("queue_age_seconds", "How long the oldest ready job has waited", self.queue_age_seconds),
            ("open_batches", "Batches that have not ended", self.open_batches.into()),
            ("open_builds", "Builds that have not ended", self.open_builds.into()),
            ("workers", "Workers that are busy or have asked for a job in the last minute", self.workers.into()),
            ("workers_of_other_version", "Workers of another engine version", self.workers_of_other_version.into()),
            (
                "objects_awaiting_removal",
                "Objects of deleted batches that are still stored",
                self.objects_awaiting_removal.into(),
            ),
        ];
        for (name, help, value) in gauges {
            registry.register(name, help, ConstGauge::new(value));
        }
    }
}
