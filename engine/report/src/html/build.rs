use base64::{Engine, engine::general_purpose::STANDARD};
use maud::{Markup, html};
use osteon_gcode::format_duration;
use osteon_model::PointFit;
use osteon_toolpath::Role;

use super::{
    chart::{Chart, Dot, series_key},
    layers, page, ranked, scan, size_text, tiles,
};
use crate::{ACCURACY_NOTE, BuildReport, LayerRow};

/// With more layers than this, neighbours are averaged.
const MAX_PLOTTED_LAYERS: usize = 400;
const TRAVEL_COLOUR: &str = "#9aa5b1";

pub(crate) fn build_page(report: &BuildReport, name: &str) -> String {
    let pose = if report.has_gcode() { "as placed on the bed" } else { "as it lies in its file" };
    let body = html! {
        @if !report.warnings.is_empty() {
            section.notice {
                h2 { "Check before printing" }
                ul { @for (severity, warning) in ranked(&report.warnings) {
                    li { span.tag.(severity) { (severity) } " " (warning.message) " " code.soft { (warning.code) } }
                } }
            }
        }
        @if let Some(check) = &report.scan {
            (scan::section(check))
            h2 { @if report.has_gcode() { "The print against the model" } @else { "The model" } }
        }
        .summary {
            img width="300" height="300" alt={ "The model " (pose) ", seen from the front right" }
                src={ "data:image/png;base64," (STANDARD.encode(&report.model.picture.png)) };
            (headline(report))
        }
        p.soft { @if report.has_gcode() { (ACCURACY_NOTE) } @else { "This build has no G-code, as output.files does not ask for it." } }
        @if let Some(fit) = &report.model.points { (points(fit)) }
        @if report.is_scaffold() { (scaffold(report)) }
        @if report.has_gcode() {
            .columns { (time(report)) div { (material(report)) (support(report)) (errors(report)) } }
            (by_layer(&report.layers))
            (layers::section(report))
        }
        details { summary { "Every setting" } pre { (report.settings.to_toml()) } }
    };
    page(name, body)
}

fn headline(report: &BuildReport) -> Markup {
    let (size, volume) = (size_text(report.model.size_mm), format!("{:.0} mm³", report.model.volume_mm3));
    if !report.has_gcode() {
        let files: Vec<&str> = report.mesh_files.iter().map(|(name, _)| *name).collect();
        return tiles(&[("Size", size), ("Volume", volume), ("Files", files.join(", "))]);
    }
    tiles(&[
        ("Build time", format_duration(report.totals.seconds())),
        ("Accuracy", format!("{:.2}%", report.accuracy_percent())),
        ("Material", format!("{:.1} g", report.grams())),
        ("Size on the bed", size),
        ("Volume", volume),
        ("Layers", report.layers.len().to_string()),
        ("Nozzle", format!("{} mm", report.settings.printer.nozzle_diameter)),
    ])
}

fn points(fit: &PointFit) -> Markup {
    html! {
        section {
            h2 { "Distance of the points from the surface" }
            (tiles(&[
                ("Points", fit.count.to_string()),
                ("Mean", format!("{:.3} mm", fit.mean_distance_mm)),
                ("95% are within", format!("{:.3} mm", fit.p95_distance_mm)),
                ("Largest", format!("{:.3} mm", fit.largest_distance_mm)),
            ]))
            p.soft { "The model is a surface made from a point cloud. Any accuracy is measured against that surface." }
        }
    }
}

fn scaffold(report: &BuildReport) -> Markup {
    let [p10, median, p90] = [0.1, 0.5, 0.9].map(|share| report.pores.size_above(share));
    let laid = report.volume(Role::is_part);
    html! {
        section {
            h2 { "Scaffold" }
            (tiles(&[
                ("Porosity", format!("{:.1}%", report.porosity_percent())),
                ("Pitch", format!("{} mm", report.pitch)),
                ("Median pore", format!("{median:.2} mm")),
                ("Four fifths of pores", format!("{p10:.2} to {p90:.2} mm")),
                ("Largest pore", format!("{:.2} mm", report.pores.largest)),
                ("Stops", report.totals.stops.to_string()),
                ("Over-deposited", format!("{:.1} mm³", report.errors.overfill)),
            ]))
            table { @for (material, mm3) in report.materials() { (volume_row(&material.name, mm3, &format!("{:.1}%", 100.0 * mm3 / laid))) } }
            p.soft { "A pore is the widest circle that fits beside a strand within its layer. Pores are not counted as error." }
        }
    }
}

fn time(report: &BuildReport) -> Markup {
    let totals = &report.totals;
    let roles =
        Role::ALL.iter().zip(totals.seconds_by_role).map(|(role, seconds)| (role.label(), role.colour(), seconds));
    let rows = roles.chain([("Travel", TRAVEL_COLOUR, totals.travel_seconds)]).filter(|row| row.2 >= 0.5);
    let longest = rows.clone().map(|row| row.2).fold(0.0, f64::max);
    html! {
        section {
            h2 { "Time by path" }
            table { @for (label, colour, seconds) in rows {
                @let percent = format!("{:.1}", 100.0 * seconds / totals.seconds());
                tr {
                    td { (label) }
                    td.bar { svg viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true" { rect width=(format!("{:.1}", 100.0 * seconds / longest)) height="1" fill=(colour) {} } }
                    td.number { (format_duration(seconds)) }
                    td.number { (percent) "%" }
                }
            } }
            p.soft { "Extrusion stops " (totals.stops) " times, with " (totals.retractions) " retractions, and the nozzle travels " (format!("{:.1}", totals.travel_mm / 1000.0)) " m." }
        }
    }
}

fn material(report: &BuildReport) -> Markup {
    let rest = report.volume(|role| !role.is_part() && !role.is_support());
    let rows = [
        ("Part", report.volume(Role::is_part)),
        ("Support", report.volume(Role::is_support)),
        ("Brim and priming", rest),
    ];
    let grams = |mm3: f64| format!("{:.2} g", mm3 * report.settings.material.density / 1000.0);
    html! {
        section {
            h2 { "Material" }
            table { @for (label, mm3) in rows.into_iter().filter(|row| row.1 > 0.0) { (volume_row(label, mm3, &grams(mm3))) } }
            p.soft { (format!("{:.2}", report.totals.filament(|_| true) / 1000.0)) " m of filament." }
        }
    }
}

fn support(report: &BuildReport) -> Markup {
    let (coverage, hidden) = (&report.coverage, report.hidden_support_mm3());
    let area_row = |label: &str, mm2: f64, also: &str| html! { tr { td { (label) } td.number { (format!("{mm2:.0} mm²")) } td.number { (also) } } };
    html! {
        @if coverage.overhang_mm2 >= 1.0 {
            section {
                h2 { "Overhang" }
                table {
                    (area_row("All overhang", coverage.overhang_mm2, ""))
                    (area_row("With no support beneath it", coverage.unheld_mm2, &format!("{:.1}%", coverage.unheld_percent())))
                    (volume_row("Support hidden from reach", hidden, &format!("{:.1}%", 100.0 * report.hidden_share)))
                }
            }
        }
    }
}

fn errors(report: &BuildReport) -> Markup {
    let errors = &report.errors;
    let rows = |rows: &[(&str, f64)]| {
        html! {
            tbody { @for &(label, mm3) in rows { (volume_row(label, mm3, &format!("{:.2}%", 100.0 * mm3 / report.model.volume_mm3))) } }
        }
    };
    html! {
        section {
            h2 { "Error, as a share of the model" }
            table {
                (rows(&[("Missing from the print", errors.missing), ("Printed outside the model", errors.excess)]))
                (rows(&[
                    ("Due to the layers' steps", errors.stair_step),
                    ("Due to gaps between beads", errors.unfilled),
                    ("Too thin to print", errors.too_thin),
                    ("Laid twice", errors.overfill),
                ]))
            }
            p.soft { "Accuracy is 100% less the first two. It is computed from the paths, not measured on a print." }
            @if let Some(percent) = report.coverage.shell_percent() {
                p.soft { "Walls and skins fill " (format!("{percent:.1}")) "% of the model's shell." }
            }
        }
    }
}

fn volume_row(label: &str, mm3: f64, also: &str) -> Markup {
    html! { tr { td { (label) } td.number { (format!("{mm3:.1} mm³")) } td.number { (also) } } }
}

fn by_layer(layers: &[LayerRow]) -> Markup {
    let line = |value: fn(&LayerRow) -> f64| {
        let mean =
            |rows: &[LayerRow], value: fn(&LayerRow) -> f64| rows.iter().map(value).sum::<f64>() / rows.len() as f64;
        let dot = |rows| Some(Dot { x: mean(rows, |row| row.layer.top_mm()), y: mean(rows, value), mark: None });
        layers.chunks(layers.len().div_ceil(MAX_PLOTTED_LAYERS).max(1)).map(dot).collect()
    };
    let chart = |y_label, series| {
        Chart { x_label: "Height, mm", x_names: &[], y_label, is_from_zero: true, level: None, series }.draw()
    };
    html! {
        .columns {
            section { h2 { "Time per layer" } (chart("Seconds", vec![line(|row| row.seconds)])) }
            section {
                h2 { "Error per layer" }
                (chart("mm³", vec![line(|row| row.errors.missing), line(|row| row.errors.excess)]))
                ul.legend { (series_key(0, "Missing")) (series_key(1, "Outside the model")) }
            }
        }
    }
}
