//! The role that each call needs. Those of HTTP routes stand beside the routes, in `web`.

use axum::{extract::MatchedPath, http::request::Parts};

use crate::{queue::Role, web};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// It tells nothing of any project.
    Nothing,
    /// It tells the caller who they are, if anybody.
    Optional,
    Role(Role),
}

impl Need {
    pub(crate) const VIEWER: Self = Self::Role(Role::Viewer);
    pub(crate) const SUBMITTER: Self = Self::Role(Role::Submitter);

    pub(super) fn of(request: &Parts) -> Option<Self> {
        let route = || web::need(&request.method, request.extensions.get::<MatchedPath>()?.as_str());
        Self::of_rpc(request.uri.path()).or_else(route)
    }

    /// Every method is named, so that a new one is refused until somebody has thought about it.
    fn of_rpc(path: &str) -> Option<Self> {
        Some(match path.strip_prefix('/')?.split_once('/')? {
            ("osteon.v1.BatchService", "GetBatch" | "ListBatches" | "ListBuilds" | "WatchBatch" | "DownloadFile") => {
                Self::VIEWER
            }
            ("osteon.v1.BatchService", "UploadFile" | "SubmitBatch" | "CancelBatch" | "RetryBatch" | "DeleteBatch") => {
                Self::SUBMITTER
            }
            ("osteon.v1.JobService", "LeaseJob" | "RenewLease" | "ReserveObjects" | "CompleteJob" | "FailJob") => {
                Self::Role(Role::Worker)
            }
            ("osteon.v1.AdminService", "CreateToken" | "ListTokens" | "RevokeToken" | "ListAuditEvents") => {
                Self::Role(Role::Admin)
            }
            ("grpc.health.v1.Health", "Check" | "Watch")
            | (
                "grpc.reflection.v1.ServerReflection" | "grpc.reflection.v1alpha.ServerReflection",
                "ServerReflectionInfo",
            ) => Self::Nothing,
            _ => return None,
        })
    }
}

impl Role {
    /// An admin may do what a submitter may, and a submitter what a viewer may. Workers stand apart.
    pub(crate) fn includes(self, other: Self) -> bool {
        self == other
            || matches!((self, other), (Self::Admin, Self::Submitter) | (Self::Admin | Self::Submitter, Self::Viewer))
    }
}
