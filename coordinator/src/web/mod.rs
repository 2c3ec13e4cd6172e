//! The HTTP routes. Each is listed once, with the role that it needs.

mod error;
mod operations;

use std::sync::LazyLock;

use axum::{
    Router,
    handler::Handler,
    http::Method,
    routing::{MethodFilter, MethodRouter, on},
};

pub(crate) use error::ApiError;

use crate::{Coordinator, access::Need};

struct Route {
    method: Method,
    path: &'static str,
    need: Need,
    handler: MethodRouter<Coordinator>,
}

static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| {
    vec![
        route(Method::GET, "/healthz", Need::Nothing, operations::health),
        route(Method::GET, "/readyz", Need::Nothing, operations::readiness),
        route(Method::GET, "/api/v1/queue", Need::VIEWER, operations::queue),
    ]
});

fn route<T: 'static>(method: Method, path: &'static str, need: Need, handler: impl Handler<T, Coordinator>) -> Route {
    let filter = MethodFilter::try_from(method.clone()).expect("the method is a standard one");
    Route { method, path, need, handler: on(filter, handler) }
}

pub(crate) fn router(coordinator: &Coordinator) -> Router {
    let router = ROUTES.iter().fold(Router::new(), |router, route| router.route(route.path, route.handler.clone()));
    router.with_state(coordinator.clone())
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
