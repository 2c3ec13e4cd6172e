//! gRPC's statuses as HTTP replies, so that both kinds of API fail alike.

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use tonic::{Code, Status};

use utoipa::ToSchema;

use crate::queue::QueueError;

#[derive(Debug)]
pub(crate) struct ApiError(Status);

#[derive(Serialize, ToSchema)]
pub(super) struct ErrorReply {
    error: Problem,
}

#[derive(Serialize, ToSchema)]
struct Problem {
    /// For programs, such as `not_found`.
    code: &'static str,
    /// What was wrong, and what to do about it.
    message: String,
}

/// axum refuses a wrong path, query or body in plain text.
pub(super) async fn as_json(response: Response) -> Response {
    let is_text =
        response.headers().get(header::CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/plain"));
    if !(is_text && response.status().is_client_error()) {
        return response;
    }
    let code =
        if response.status() == StatusCode::PAYLOAD_TOO_LARGE { Code::OutOfRange } else { Code::InvalidArgument };
    let text = axum::body::to_bytes(response.into_body(), 4096).await.unwrap_or("the request is malformed".into());
    ApiError(Status::new(code, String::from_utf8_lossy(&text))).into_response()
}

impl From<Status> for ApiError {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl From<QueueError> for ApiError {
    fn from(error: QueueError) -> Self {
        Self(error.into())
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let (status, code) = match self.0.code() {
            Code::InvalidArgument => (StatusCode::BAD_REQUEST, "invalid_argument"),
            Code::Unauthenticated => (StatusCode::UNAUTHORIZED, "unauthenticated"),
            Code::PermissionDenied => (StatusCode::FORBIDDEN, "permission_denied"),
            Code::NotFound | Code::Unimplemented => (StatusCode::NOT_FOUND, "not_found"),
            Code::AlreadyExists => (StatusCode::CONFLICT, "already_exists"),
            Code::FailedPrecondition => (StatusCode::CONFLICT, "failed_precondition"),
            Code::OutOfRange => (StatusCode::PAYLOAD_TOO_LARGE, "too_large"),
            Code::ResourceExhausted => (StatusCode::TOO_MANY_REQUESTS, "too_many_requests"),
            Code::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
            Code::DataLoss => (StatusCode::INTERNAL_SERVER_ERROR, "data_loss"),
            _ => (StatusCode::INTERNAL_SERVER_ERROR, "internal"),
        };
        let mut response = (status, Json(ErrorReply { error: Problem { code, message: self.0.message().to_owned() } }))
            .into_response();
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
            _ => None,
        };
        response.headers_mut().extend(advice.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}
