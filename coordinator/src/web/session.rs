//! Who the caller is, and keeping a browser's token where scripts cannot read it and download links can use it.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, HeaderName, StatusCode, header},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::{App, Who};
use crate::{access::shown_token, queue::Role};

const COOKIE: &str = "osteon_token";

#[derive(Serialize, ToSchema)]
pub(super) struct Session {
    /// Null if a token is needed and no valid one was given.
    caller: Option<Caller>,
    version: &'static str,
    max_upload_bytes: u64,
}

#[derive(Serialize, ToSchema)]
struct Caller {
    /// The token's name. Null where no token is needed.
    name: Option<String>,
    /// `viewer`, `submitter`, `admin` or `worker`. Null where no token is needed, and everything is allowed.
    role: Option<&'static str>,
    /// Null for all projects.
    project: Option<String>,
}

/// Says who the caller is. It needs no token.
#[utoipa::path(get, path = "/api/v1/session", tag = "session", security(()), responses((status = 200, description = "The caller", body = Session)))]
pub(super) async fn get_session(State(coordinator): App, caller: Option<Who>) -> Json<Session> {
    let caller = caller.map(|caller| Caller {
        name: caller.role.map(|_| caller.actor.name.clone()),
        role: caller.role.map(Role::name),
        project: caller.project.clone(),
    });
    Json(Session { caller, version: osteon_engine::ENGINE_VERSION, max_upload_bytes: coordinator.limits.upload_bytes })
}

/// Puts the call's token in a cookie, which then stands for it until the browser closes.
#[utoipa::path(post, path = "/api/v1/session", tag = "session", responses((status = 204, description = "The cookie is set")))]
pub(super) async fn sign_in(headers: HeaderMap) -> (StatusCode, [(HeaderName, String); 1]) {
    let token = shown_token(&headers)
        .filter(|token| token.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_'));
    // The page knows whether it came by TLS, even if a proxy ended that.
    let is_secure = headers.get(header::ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    set_cookie(token.unwrap_or_default(), if is_secure { "; Secure" } else { "" })
}

/// Removes the cookie.
#[utoipa::path(delete, path = "/api/v1/session", tag = "session", security(()), responses((status = 204, description = "The cookie is gone")))]
pub(super) async fn sign_out() -> (StatusCode, [(HeaderName, String); 1]) {
    set_cookie("", "; Max-Age=0")
}

fn set_cookie(value: &str, more: &str) -> (StatusCode, [(HeaderName, String); 1]) {
    (
        StatusCode::NO_CONTENT,
        [(header::SET_COOKIE, format!("{COOKIE}={value}; Path=/api/v1; HttpOnly; SameSite=Strict{more}"))],
    )
}

pub(crate) fn token_in_cookie(headers: &HeaderMap) -> Option<&str> {
    let mut cookies =
        headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok()).flat_map(|line| line.split(';'));
    cookies.find_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.strip_prefix('='))
}
