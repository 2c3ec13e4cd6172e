//! Who may call what. Every request, gRPC or HTTP, passes [`guard`], and what has no rule is refused.

mod gate;
mod origin;
mod rate;
mod rules;

use std::net::IpAddr;

use axum::{
    extract::{Request, State},
    http::header,
    middleware::Next,
    response::{IntoResponse, Response},
};
use osteon_engine::Digest;
use tonic::Status;

pub(crate) use gate::{Gate, new_secret, shown_token};
pub(crate) use rules::Need;

use crate::{
    Coordinator,
    queue::{Actor, Role},
    web::ApiError,
};

/// Where batches go when the caller is not tied to a project.
pub(crate) const DEFAULT_PROJECT: &str = "default";
/// The embedded system's own client and workers.
pub(crate) const LOCAL_ACTOR: &str = "(osteon run)";
pub(crate) const ANONYMOUS_ACTOR: &str = "(no token)";

/// What a port asks of those who come through it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Door {
    /// A token, once any has been made.
    Loopback,
    /// A token, always.
    Network,
    /// The one token that has this hash.
    Private(Digest),
}

/// How a request came.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub door: Door,
    pub peer: IpAddr,
}

/// Who made a request. [`guard`] adds it to every request that needs a role.
#[derive(Clone, Debug)]
pub(crate) struct Caller {
    pub actor: Actor,
    /// `None` where no token is asked for, and everything is allowed.
    pub role: Option<Role>,
    /// `None` for all.
    pub project: Option<String>,
}

impl Caller {
    pub(crate) fn unrestricted(actor: Actor) -> Self {
        Self { actor, role: None, project: None }
    }

    pub(crate) fn of<T>(request: &tonic::Request<T>) -> Result<Self, Status> {
        request.extensions().get().cloned().ok_or_else(|| Status::unauthenticated("the call has no caller"))
    }

    /// `None` stands for all projects together.
    pub(crate) fn sees(&self, project: Option<&str>) -> bool {
        self.project.is_none() || self.project.as_deref() == project
    }

    /// Where its uploads and batches go.
    pub(crate) fn home(&self) -> &str {
        self.project.as_deref().unwrap_or(DEFAULT_PROJECT)
    }
}

pub(crate) async fn guard(State(coordinator): State<Coordinator>, request: Request, next: Next) -> Response {
    let (mut head, body) = request.into_parts();
    let content_type = head.headers.get(header::CONTENT_TYPE);
    let is_grpc = content_type.is_some_and(|value| value.as_bytes().starts_with(b"application/grpc"));
    match coordinator.gate.admit(&head).await {
        Ok(caller) => {
            caller.map(|caller| head.extensions.insert(caller));
            next.run(Request::from_parts(head, body)).await
        }
        Err(status) if is_grpc => status.into_http(),
        Err(status) => ApiError::from(status).into_response(),
    }
}
