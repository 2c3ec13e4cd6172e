//! The HTTP routes: the JSON API, probes, metrics and the dashboard. Each is listed once, with the role that it needs.

mod archive;
mod assets;
mod batches;
mod builds;
mod description;
mod error;
mod files;
mod layers;
mod operations;
mod session;
mod submission;

use std::sync::LazyLock;

use axum::{
    Extension, Router,
    extract::{DefaultBodyLimit, State},
    handler::Handler,
    http::{HeaderValue, Method, header},
    middleware,
    response::Response,
    routing::{MethodFilter, MethodRouter, on},
};

pub(crate) use error::ApiError;
pub(crate) use session::token_in_cookie;

use crate::{
    Coordinator,
    access::{Caller, Need},
};

type App = State<Coordinator>;
type Who = Extension<Caller>;
type Answer<T> = Result<axum::Json<T>, ApiError>;

/// Nothing is loaded from elsewhere, and no script runs that is not one of our files.
const CONTENT_POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

struct Route {
    method: Method,
    path: &'static str,
    need: Need,
    handler: MethodRouter<Coordinator>,
}

static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| {
    let (anybody, viewer, submitter) = (Need::Nothing, Need::VIEWER, Need::SUBMITTER);
    vec![
        route(Method::GET, "/", anybody, assets::page),
        route(Method::GET, "/assets/{*name}", anybody, assets::asset),
        route(Method::GET, "/healthz", anybody, operations::health),
        route(Method::GET, "/readyz", anybody, operations::readiness),
        route(Method::GET, "/metrics", viewer, operations::metrics),
        route(Method::GET, "/api/v1/openapi.json", anybody, description::describe),
        route(Method::GET, "/api/v1/session", Need::Optional, session::get_session),
        route(Method::POST, "/api/v1/session", viewer, session::sign_in),
        route(Method::DELETE, "/api/v1/session", anybody, session::sign_out),
        route(Method::GET, "/api/v1/queue", viewer, operations::get_queue),
        route(Method::GET, "/api/v1/throughput", viewer, operations::get_throughput),
        route(Method::GET, "/api/v1/workers", viewer, operations::list_workers),
        route(Method::GET, "/api/v1/settings", viewer, submission::list_settings),
        route(Method::POST, "/api/v1/settings/check", submitter, submission::check_settings),
        route(Method::POST, "/api/v1/files", submitter, files::upload_file),
        route(Method::POST, "/api/v1/batches", submitter, submission::submit_batch),
        route(Method::GET, "/api/v1/batches", viewer, batches::list_batches),
        route(Method::GET, "/api/v1/batches/{batch}", viewer, batches::get_batch),
        route(Method::DELETE, "/api/v1/batches/{batch}", submitter, batches::delete_batch),
        route(Method::POST, "/api/v1/batches/{batch}/cancel", submitter, batches::cancel_batch),
        route(Method::POST, "/api/v1/batches/{batch}/retry", submitter, batches::retry_batch),
        route(Method::GET, "/api/v1/batches/{batch}/archive", viewer, archive::download_archive),
        route(Method::GET, "/api/v1/batches/{batch}/files/{*path}", viewer, files::download_by_path),
        route(Method::GET, "/api/v1/batches/{batch}/builds", viewer, builds::list_builds),
        route(Method::GET, "/api/v1/batches/{batch}/builds/{build}", viewer, builds::get_build),
        route(Method::GET, "/api/v1/batches/{batch}/builds/{build}/jobs", viewer, builds::list_jobs),
        route(Method::GET, "/api/v1/batches/{batch}/builds/{build}/layers/{layer}", viewer, layers::get_layer),
        route(Method::GET, "/api/v1/batches/{batch}/builds/{build}/files/{name}", viewer, files::download_build_file),
    ]
});

fn route<T: 'static>(method: Method, path: &'static str, need: Need, handler: impl Handler<T, Coordinator>) -> Route {
    let filter = MethodFilter::try_from(method.clone()).expect("the method is a standard one");
    Route { method, path, need, handler: on(filter, handler) }
}

pub(crate) fn router(coordinator: &Coordinator) -> Router {
    let router = ROUTES.iter().fold(Router::new(), |router, route| router.route(route.path, route.handler.clone()));
    (router.layer(DefaultBodyLimit::max(osteon_proto::MAX_MESSAGE_BYTES)))
        .layer(middleware::map_response(error::as_json))
        .layer(middleware::map_response(protect))
        .with_state(coordinator.clone())
}

/// Replies hold patients' names and shapes, so no cache keeps them and no other site embeds them.
async fn protect(mut response: Response) -> Response {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
    ];
    for (name, value) in headers {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// `path` is a route's pattern.
pub(crate) fn need(method: &Method, path: &str) -> Option<Need> {
    let method = if method == Method::HEAD { &Method::GET } else { method };
    ROUTES.iter().find(|route| route.method == method && route.path == path).map(|route| route.need)
}

/// Such as `GET /healthz`, for the test that tries them all.
pub fn route_names() -> Vec<String> {
    ROUTES.iter().map(|route| format!("{} {}", route.method, route.path)).collect()
}
