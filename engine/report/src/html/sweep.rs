//! The part of a batch's page that plots a sweep.

use std::collections::BTreeMap;

use maud::{Markup, html};
use osteon_gcode::format_duration;

use super::{
    chart::{Chart, Dot, Mark, series_key},
    report_link,
};
use crate::{ACCURACY_NOTE, BuildFigures, BuildRow, batch::has_only_meshes, sweep::ModelSweep};

/// Past these a page would be slow to open. The table still has every build.
const MAX_PLOTTED_BUILDS: usize = 5000;
const MAX_LEGEND_ITEMS: usize = 28;

/// How the swept settings are laid out: one along the X axis, and a line for each combination of the others.
struct Plan<'a> {
    key: &'a str,
    /// Empty if its values are numbers.
    names: Vec<&'a str>,
    /// Each line's label, and its rows from left to right with their places.
    lines: Vec<(String, Vec<(usize, f64)>)>,
}

pub(super) fn section(models: &[ModelSweep]) -> Markup {
    let models: Vec<_> = models.iter().filter(|model| !has_only_meshes(model.rows)).collect();
    let Some(first) = models.first() else { return html! {} };
    let (plan, plotted) = (Plan::of(first.rows), (MAX_PLOTTED_BUILDS / first.rows.len()).max(1));
    let has_requirement = models.iter().any(|model| model.required_accuracy().is_some());
    html! {
        section #sweep {
            h2 { "The sweep" }
            p.soft { (ACCURACY_NOTE) }
            ul.legend {
                @if plan.lines.len() > 1 {
                    @for (index, (label, _)) in plan.lines.iter().enumerate().take(MAX_LEGEND_ITEMS) { (series_key(index, label)) }
                }
                (Mark::Unbeaten.key("Unbeaten: nothing is both quicker and more accurate"))
                (Mark::Beaten.key("Beaten"))
                @if has_requirement { (Mark::Chosen.key("Quickest to reach the required accuracy")) }
            }
            @if !has_requirement {
                p.soft { "Set " code { "report.required_accuracy" } " to have the quickest point that reaches it named." }
            }
            @for model in models.iter().take(plotted) { (plots(model)) }
            @if models.len() > plotted { p.soft { "Only the first " (plotted) " models are plotted. The table has them all." } }
        }
    }
}

fn plots(model: &ModelSweep) -> Markup {
    let (plan, choice) = (Plan::of(model.rows), model.choice());
    let chart = |y_label, is_from_zero, level, y: &dyn Fn(&BuildFigures) -> f64| {
        let dot = |&(row, x): &(usize, f64)| {
            let figures = model.rows[row].outcome.gcode_figures()?;
            let mark = match row {
                _ if Some(row) == choice => Mark::Chosen,
                _ if model.unbeaten.contains(&row) => Mark::Unbeaten,
                _ => Mark::Beaten,
            };
            let (point, time) = (model.rows[row].point(), format_duration(figures.build_seconds));
            Some(Dot {
                x,
                y: y(figures),
                mark: Some((mark, format!("{point}\n{:.3}% in {time}", figures.accuracy_percent))),
            })
        };
        let series = plan.lines.iter().map(|(_, rows)| rows.iter().map(dot).collect()).collect();
        Chart { x_label: plan.key, x_names: &plan.names, y_label, is_from_zero, level, series }.draw()
    };
    let sliced = || model.rows.iter().filter_map(|row| row.outcome.gcode_figures());
    let is_long = sliced().any(|figures| figures.build_seconds > 2.0 * 3600.0);
    let (time_label, unit) = if is_long { ("Build time, hours", 3600.0) } else { ("Build time, minutes", 60.0) };
    let missing = model.rows.iter().filter(|row| row.outcome.figures().is_none()).count();
    let meshes = model.rows.len() - missing - sliced().count();
    html! {
        article {
            h3 { (model.folder) }
            @if let Some(verdict) = model.verdict() { p class=(if choice.is_some() { "verdict" } else { "verdict missed" }) { (verdict) } }
            @if missing > 0 { p.failed { (missing) " of " (model.rows.len()) " points did not succeed, and are left out." } }
            @if meshes > 0 { p.soft { (meshes) " of " (model.rows.len()) " points have no G-code, and are left out." } }
            @if missing < model.rows.len() {
                .columns {
                    (chart("Accuracy, %", false, model.required_accuracy(), &|figures| figures.accuracy_percent))
                    (chart(time_label, true, None, &|figures| figures.build_seconds / unit))
                }
                details {
                    summary { "Unbeaten points, quickest first (" (model.unbeaten.len()) ")" }
                    table { @for &row in &model.unbeaten { tr {
                        td { a href=(report_link(&model.rows[row].folder)) { (model.rows[row].point()) } }
                        td.number { (format_duration(model.figures(row).build_seconds)) }
                        td.number { (format!("{:.3}%", model.figures(row).accuracy_percent)) }
                    } } }
                }
            }
        }
    }
}

impl<'a> Plan<'a> {
    /// The X axis is the setting with the most values; one of numbers if there is any, and the earlier of equals.
    fn of(rows: &'a [BuildRow]) -> Self {
        let number = |value: &str| value.parse().ok().filter(|number: &f64| number.is_finite());
        let values = |key| {
            let mut seen = std::collections::BTreeSet::new();
            rows.iter().map(|row| row.swept(key)).filter(|value| seen.insert(*value)).collect::<Vec<_>>()
        };
        let axes = rows[0].sweep.iter().rev().map(|(key, _)| (key.as_str(), values(key)));
        let is_numeric = |values: &[&str]| values.iter().all(|value| number(value).is_some());
        let best = axes.max_by_key(|(_, values)| (values.len() > 1, is_numeric(values), values.len()));
        let (key, values) = best.expect("a sweep has a setting");
        let names = if is_numeric(&values) { Vec::new() } else { values };

        let (mut lines, mut places) = (Vec::<(String, Vec<_>)>::new(), BTreeMap::new());
        for (index, row) in rows.iter().enumerate() {
            let others = row.sweep.iter().filter(|swept| swept.0 != key).map(|(key, value)| format!("{key} = {value}"));
            let label = others.collect::<Vec<_>>().join(", ");
            let line = *places.entry(label.clone()).or_insert(lines.len());
            if line == lines.len() {
                lines.push((label, Vec::new()));
            }
            let place = names.iter().position(|name| *name == row.swept(key)).map(|place| place as f64);
            lines[line].1.push((index, place.or_else(|| number(row.swept(key))).unwrap_or(0.0)));
        }
        lines.iter_mut().for_each(|line| line.1.sort_by(|a, b| a.1.total_cmp(&b.1)));
        Self { key, names, lines }
    }
}
