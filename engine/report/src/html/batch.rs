use maud::html;
use osteon_gcode::format_duration;

use super::{page, tiles};
use crate::BatchReport;

pub(crate) fn batch_page(batch: &BatchReport) -> String {
    let keys = batch.swept_keys();
    let body = html! {
        (tiles(&[
            ("Succeeded", format!("{} of {}", batch.count("succeeded"), batch.rows.len())),
            ("Build time", format_duration(batch.sum(|figures| figures.build_seconds))),
            ("Material", format!("{:.1} g", batch.sum(|figures| figures.grams))),
        ]))
        table {
            thead { tr {
                th { "Model" }
                @for key in &keys { th { (key) } }
                @for heading in ["Build time", "Accuracy", "Material", "Warnings"] { th.number { (heading) } }
            } }
            tbody { @for row in &batch.rows { tr {
                td { @if row.outcome.figures().is_some() { a href=(link(&row.folder)) { (row.name) } } @else { (row.name) } }
                @for key in &keys { td { (row.swept(key)) } }
                @if let Some(figures) = row.outcome.figures() {
                    td.number { (format_duration(figures.build_seconds)) }
                    td.number { (format!("{:.2}%", figures.accuracy_percent)) }
                    td.number { (format!("{:.1} g", figures.grams)) }
                    td.number { (figures.warnings.len()) }
                } @else {
                    td.failed colspan="4" { (row.outcome.error().unwrap_or("Cancelled")) }
                }
            } } }
        }
    };
    page("Batch report", body)
}

/// Percent-encoded, so that a name with `#`, `?` or `:` is still a relative path.
fn link(folder: &str) -> String {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._".contains(&byte) {
            char::from(byte).into()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!("./{}/report.html", folder.bytes().map(encode).collect::<String>())
}
