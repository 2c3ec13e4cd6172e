//! Keeping out web pages of other sites, which a browser on this machine would otherwise let reach a loopback port.

use std::net::IpAddr;

use axum::http::{header, request::Parts, uri::Authority};
use tonic::Status;

/// A foreign name that has been pointed at 127.0.0.1 makes its pages the same origin as ours.
pub(super) fn require_loopback_host(request: &Parts) -> Result<(), Status> {
    let is_loopback = |authority: Authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost") || host.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
    };
    match host(request).and_then(|host| host.parse().ok()).is_some_and(is_loopback) {
        true => Ok(()),
        false => Err(Status::permission_denied("without tokens, the Host must be localhost or a loopback address")),
    }
}

/// Browsers name the page that a request comes from. Other clients send no Origin.
pub(super) fn require_own_origin(request: &Parts) -> Result<(), Status> {
    let is_own = |origin: &str| {
        let origin = origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"));
        origin.zip(host(request)).is_some_and(|(origin, host)| origin.eq_ignore_ascii_case(host))
    };
    match request.headers.get_all(header::ORIGIN).iter().all(|origin| origin.to_str().is_ok_and(is_own)) {
        true => Ok(()),
        false => Err(Status::permission_denied("requests from the pages of another Origin are refused")),
    }
}

fn host(request: &Parts) -> Option<&str> {
    request.uri.authority().map(Authority::as_str).or_else(|| request.headers.get(header::HOST)?.to_str().ok())
}
