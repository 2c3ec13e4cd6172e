use maud::{Markup, PreEscaped, html};
use osteon_gcode::format_duration;

use super::{page, report_link, sweep, tiles};
use crate::{BatchReport, BuildRow, sweep::ModelSweep};

const MAX_LISTED_FAILURES: usize = 50;

pub(crate) fn batch_page(batch: &BatchReport) -> String {
    let (keys, models) = (batch.swept_keys(), ModelSweep::all(&batch.rows));
    let failures: Vec<_> = batch.rows.iter().filter_map(|row| Some((row, row.outcome.error()?))).collect();
    let warned =
        batch.rows.iter().filter(|row| row.outcome.figures().is_some_and(|figures| !figures.warnings.is_empty()));
    let mut totals = vec![("Succeeded", format!("{} of {}", batch.count("succeeded"), batch.rows.len()))];
    let counts =
        [("Failed", failures.len()), ("Cancelled", batch.count("cancelled")), ("With warnings", warned.count())];
    totals.extend(counts.into_iter().filter(|count| count.1 > 0).map(|(label, count)| (label, count.to_string())));
    totals.push(("Build time in all", format_duration(batch.sum(|figures| figures.build_seconds))));
    totals.push(("Material in all", format!("{:.1} g", batch.sum(|figures| figures.grams))));
    let has_scaffold =
        batch.rows.iter().any(|row| row.outcome.figures().is_some_and(|of| of.porosity_percent.is_some()));
    let causes: Vec<_> = failures.chunk_by(|a, b| (&a.0.name, a.1) == (&b.0.name, b.1)).collect();
    let body = html! {
        (tiles(&totals))
        @if !failures.is_empty() {
            section.notice.bad {
                h2 { "Failures" }
                ul { @for alike in causes.iter().take(MAX_LISTED_FAILURES) {
                    @let (row, error) = alike[0];
                    li {
                        strong { (row.name) }
                        @if alike.len() > 1 { ", " (alike.len()) " builds" } @else if !row.sweep.is_empty() { " at " (row.point()) }
                        ": " (error)
                    }
                } }
                @if causes.len() > MAX_LISTED_FAILURES { p { "The table has the rest." } }
            }
        }
        (sweep::section(&models))
        section {
            h2 { "Builds" }
            .scroll { table.sortable {
                thead { tr {
                    th scope="col" { "Model" }
                    @for key in &keys { th scope="col" { (key) } }
                    @for heading in ["Build time", "Accuracy", "Material"] { th.number scope="col" { (heading) } }
                    @if has_scaffold { @for heading in ["Porosity", "Median pore"] { th.number scope="col" { (heading) } } }
                    th scope="col" { "Notes" }
                } }
                tbody { @for (row, standing) in batch.rows.iter().zip(batch.standings()) { (table_row(row, &keys, has_scaffold, standing)) } }
            } }
        }
        script { (PreEscaped(include_str!("sort.js"))) }
    };
    page("Batch report", body)
}

fn table_row(row: &BuildRow, keys: &[&str], has_scaffold: bool, [is_unbeaten, is_chosen]: [bool; 2]) -> Markup {
    html! { tr {
        td { @if row.outcome.figures().is_some() { a href=(report_link(&row.folder)) { (row.name) } } @else { (row.name) } }
        @for key in keys { td { (row.swept(key)) } }
        @if let Some(figures) = row.outcome.figures() {
            td.number data-value=(figures.build_seconds) { (format_duration(figures.build_seconds)) }
            td.number data-value=(figures.accuracy_percent) { (format!("{:.2}%", figures.accuracy_percent)) }
            td.number data-value=(figures.grams) { (format!("{:.1} g", figures.grams)) }
            @if has_scaffold { @for (figure, unit) in [(figures.porosity_percent, "%"), (figures.median_pore_mm, " mm")] {
                @if let Some(figure) = figure { td.number data-value=(figure) { (format!("{figure:.2}{unit}")) } } @else { td data-value="" {} }
            } }
            td {
                @if is_unbeaten { span.tag.good { (if is_chosen { "chosen" } else { "unbeaten" }) } " " }
                @for warning in &figures.warnings { span.tag title=(warning.message) { (warning.code.replace('_', " ")) } " " }
            }
        } @else {
            td.failed colspan=(if has_scaffold { 6 } else { 4 }) data-value="" { (row.outcome.error().unwrap_or("Cancelled")) }
        }
    } }
}
