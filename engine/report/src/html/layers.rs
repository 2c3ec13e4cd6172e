//! Drawn layers, as SVG.

use std::{collections::BTreeMap, fmt::Write};

use maud::{Markup, html};
use osteon_gcode::{LayerDrawing, Trace};
use osteon_geometry::Bounds;
use osteon_toolpath::{Mix, Role};

use crate::BuildReport;

/// The drawing's longer side, in its own whole units. That is finer than a page shows, and keeps the numbers short.
const SIDE: f64 = 1500.0;

pub(super) fn section(report: &BuildReport) -> Markup {
    let traces = || report.drawings.iter().flat_map(|(_, drawing)| &drawing.traces);
    let bounds =
        Bounds::of(traces().filter(|trace| trace.role.is_some()).flat_map(|trace| trace.points.iter().copied()));
    let bounds = bounds.grown(report.settings.paths.bead_width);
    // A scaffold's strands take their materials' colours.
    let is_by_material = |role: Role| report.is_scaffold() && role.is_part();
    let colour =
        |role: Role, mix: Mix| if is_by_material(role) { mix.colour(&report.settings) } else { role.colour().into() };
    let roles =
        Role::ALL.into_iter().filter(|role| !is_by_material(*role) && traces().any(|trace| trace.role == Some(*role)));
    let materials = (0..report.settings.materials().len()).filter(|_| report.is_scaffold()).map(Mix::pure);
    html! {
        section {
            h2 { "Layers, seen from above" }
            ul.legend {
                @for mix in materials { li { (swatch(&mix.colour(&report.settings))) (mix.name(&report.settings)) } }
                @for role in roles { li { (swatch(role.colour())) (role.label()) } }
            }
            .layers { @for (ordinal, drawing) in &report.drawings {
                @let caption = format!("Layer {} of {}, at {} mm", ordinal + 1, report.layers.len(), drawing.z);
                figure { (draw(drawing, &bounds, &caption, &colour)) figcaption { (caption) } }
            } }
        }
    }
}

/// As SVG, since browsers leave backgrounds out when they print.
fn swatch(colour: &str) -> Markup {
    html! { svg.swatch viewBox="0 0 1 1" aria-hidden="true" { rect width="1" height="1" fill=(colour) {} } }
}

fn draw(drawing: &LayerDrawing, bounds: &Bounds, label: &str, colour: &impl Fn(Role, Mix) -> String) -> Markup {
    let scale = SIDE / bounds.size().x.max(bounds.size().y);
    // One path for each colour and width. Beads are drawn a little narrow, so that neighbours can be told apart.
    let mut paths: BTreeMap<(String, i64), String> = BTreeMap::new();
    for trace in &drawing.traces {
        if let Some(role) = trace.role {
            append(
                paths.entry((colour(role, trace.mix), (8.5 * trace.width * scale) as i64 / 4)).or_default(),
                trace,
                bounds,
                scale,
            );
        }
    }
    let size = bounds.size() * scale;
    html! {
        svg viewBox={ "0 0 " (size.x as i64) " " (size.y as i64) } role="img" aria-label=(label) {
            @for ((colour, width), path) in paths { path stroke=(colour) stroke-width=((4 * width + 2) as f64 / 10.0) d=(path) {} }
        }
    }
}

fn append(path: &mut String, trace: &Trace, bounds: &Bounds, scale: f64) {
    let place = |point: &osteon_geometry::Point| {
        [point.x - bounds.low.x, bounds.high.y - point.y].map(|mm| (mm * scale) as i64)
    };
    let mut at = place(&trace.points[0]);
    let _ = write!(path, "M{} {}l", at[0], at[1]);
    for (index, to) in trace.points.iter().map(place).enumerate().skip(1) {
        let by = [to[0] - at[0], to[1] - at[1]];
        if by[0].abs() + by[1].abs() > 4 || index + 1 == trace.points.len() {
            let _ = write!(path, " {} {}", by[0], by[1]);
            at = to;
        }
    }
}
