//! The dashboard's files, which are part of the binary and are served as they were written.

use axum::{
    extract::Path,
    http::header,
    response::{Html, IntoResponse},
};
use tonic::Status;

use super::ApiError;

macro_rules! assets {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("dashboard/", $name)))),+] };
}

const ASSETS: &[(&str, &str)] = assets![
    "api.js",
    "app.js",
    "dom.js",
    "format.js",
    "icon.svg",
    "live.js",
    "pages/batch.js",
    "pages/batches.js",
    "pages/build.js",
    "pages/overview.js",
    "pages/settings-form.js",
    "pages/sign-in.js",
    "pages/submit.js",
    "parts.js",
    "style.css",
    "types.js",
    "viewer/canvas.js",
    "viewer/colours.js",
    "viewer/viewer.js",
];

pub(super) async fn page() -> Html<&'static str> {
    Html(include_str!("dashboard/index.html"))
}

pub(super) async fn asset(Path(name): Path<String>) -> Result<impl IntoResponse, ApiError> {
    let (_, text) =
        ASSETS.iter().find(|asset| asset.0 == name).ok_or_else(|| Status::not_found("there is no such file"))?;
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, kind)], *text))
}
