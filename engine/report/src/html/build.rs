use base64::{Engine, engine::general_purpose::STANDARD};
use maud::{Markup, html};
use osteon_gcode::format_duration;
use osteon_toolpath::Role;

use super::{page, tiles};
use crate::BuildReport;

pub(crate) fn build_page(report: &BuildReport, name: &str) -> String {
    let ([x, y, z], errors, totals) = (report.model.size_mm, &report.errors, &report.totals);
    let roles = Role::ALL.iter().map(|role| role.label()).zip(totals.seconds_by_role);
    let times = roles.chain([("Travel", totals.travel_seconds)]).filter(|(_, seconds)| *seconds > 0.0);
    let volumes = [
        ("Missing", errors.missing),
        ("Excess", errors.excess),
        ("Stair steps", errors.stair_step),
        ("Left unfilled by the beads", errors.unfilled),
        ("Too thin to print", errors.too_thin),
        ("Laid twice", errors.overfill),
    ];
    let body = html! {
        @if !report.warnings.is_empty() {
            ul.warnings { @for warning in &report.warnings { li { (warning.message) } } }
        }
        (tiles(&[
            ("Build time", format_duration(totals.seconds())),
            ("Accuracy", format!("{:.2}%", report.accuracy_percent())),
            ("Material", format!("{:.1} g", report.grams())),
            ("Size", format!("{x:.1} × {y:.1} × {z:.1} mm")),
            ("Layers", report.layers.len().to_string()),
        ]))
        img alt="The model as placed on the bed" src={ "data:image/png;base64," (STANDARD.encode(&report.model.picture.png)) };
        .columns {
            (shares("Time", times.map(|(label, seconds)| (label, format_duration(seconds), seconds / totals.seconds()))))
            (shares("Error, against the model's volume", volumes.map(|(label, mm3)| (label, format!("{mm3:.1} mm³"), mm3 / report.model.volume_mm3))))
        }
        details { summary { "Settings" } pre { (report.settings.to_toml()) } }
    };
    page(name, body)
}

fn shares<'a>(heading: &str, rows: impl IntoIterator<Item = (&'a str, String, f64)>) -> Markup {
    html! {
        section {
            h2 { (heading) }
            table { @for (label, amount, share) in rows { tr { td { (label) } td.number { (amount) } td.number { (format!("{:.2}%", 100.0 * share)) } } } }
        }
    }
}
