//! What probes and autoscalers ask.

use axum::{Extension, Json, extract::State, http::StatusCode, response::IntoResponse};

use super::ApiError;
use crate::{Coordinator, access::Caller};

/// The process is alive. Restarting it would not bring a database back, so that is not asked.
pub(super) async fn health() -> &'static str {
    "ok\n"
}

pub(super) async fn readiness(State(coordinator): State<Coordinator>) -> (StatusCode, &'static str) {
    match (coordinator.draining.is_cancelled(), coordinator.pulse.has_database()) {
        (true, _) => (StatusCode::SERVICE_UNAVAILABLE, "stopping\n"),
        (false, false) => (StatusCode::SERVICE_UNAVAILABLE, "the database is unavailable\n"),
        (false, true) => (StatusCode::OK, "ready\n"),
    }
}

pub(super) async fn queue(
    State(coordinator): State<Coordinator>,
    Extension(caller): Extension<Caller>,
) -> Result<impl IntoResponse, ApiError> {
    Ok(Json(coordinator.queue.depth(caller.project.as_deref()).await?))
}
