//! Warns of what would spoil a print's surface: an open shell, unheld overhang, and support that cannot be taken off.

use osteon_model::Warning;
use osteon_planner::{LayerFigures, Stack};
use osteon_report::BuildReport;
use osteon_settings::{Settings, Strategy};

pub(crate) const SHELL_ADVICE: &str = "raise paths.contours or paths.skin_layers";

/// Two walls and three skins leave about a hundredth of a bone's shell bare, in the corners between beads.
const MOST_BARE_SHELL: f64 = 0.04;
/// Less unheld overhang than this never matters.
const LEAST_UNHELD_MM2: f64 = 5.0;
/// More matters from this share of all overhang, or from this area in one layer.
const NOTABLE_UNHELD_PERCENT: f64 = 3.0;
const NOTABLE_CEILING_MM2: f64 = 25.0;
const NOTABLE_HIDDEN_MM3: f64 = 100.0;

/// Whether the settings ask for a sparse part with less than a whole shell.
pub(crate) fn has_thin_shell(Settings { paths, .. }: &Settings) -> bool {
    paths.strategy == Strategy::Hybrid && paths.infill_percent < 100.0 && (paths.contours < 2 || paths.skin_layers < 3)
}

pub(crate) fn warnings(report: &BuildReport, stack: &Stack, layers: &[LayerFigures]) -> impl Iterator<Item = Warning> {
    [open_shell(report), unheld(report, stack, layers), hidden(report)].into_iter().flatten()
}

fn open_shell(report: &BuildReport) -> Option<Warning> {
    let (coverage, paths) = (&report.coverage, &report.settings.paths);
    // What is too thin to print has a warning of its own.
    let is_open = coverage.bare_shell_mm3 - report.errors.too_thin > MOST_BARE_SHELL * coverage.shell_mm3;
    let percent = coverage.shell_percent().filter(|_| is_open)?;
    let advice = match paths.strategy {
        _ if has_thin_shell(&report.settings) => SHELL_ADVICE,
        Strategy::Zigzag => "use a paths.strategy that has walls",
        _ => "use a finer nozzle, or paths.offset = \"exact\"",
    };
    let message = format!("only {percent:.1}% of the model's shell is filled, so its surface may have holes; {advice}");
    Some(Warning::new("open_shell", message))
}

fn unheld(report: &BuildReport, stack: &Stack, layers: &[LayerFigures]) -> Option<Warning> {
    let (support, unheld_mm2) = (&report.settings.support, report.coverage.unheld_mm2);
    // A layer counts the overhang that it should hold, which is across the gap from it.
    let heights_where = |is_one: &dyn Fn(&LayerFigures) -> bool| {
        let gap = if support.enabled { support.top_gap } else { 0.0 };
        let [low, high] =
            [layers.iter().position(is_one)?, layers.iter().rposition(is_one)?].map(|index| stack.layer(index as u32));
        Some(format!(
            "between z = {} and {} mm",
            to_micron(low.top_mm() + gap),
            to_micron(high.top_mm() + gap + high.height_mm())
        ))
    };
    let is_widespread = unheld_mm2 >= LEAST_UNHELD_MM2 && report.coverage.unheld_percent() >= NOTABLE_UNHELD_PERCENT;
    let least = if is_widespread { f64::MIN_POSITIVE } else { NOTABLE_CEILING_MM2 };
    let sagging = heights_where(&|layer| layer.coverage.unheld_mm2 >= least)
        .map(|place| format!("about {unheld_mm2:.0} mm² of overhang has no support {place}"));
    let on_air = heights_where(&|layer| layer.footing.pieces_on_air > 0)
        .map(|place| format!("parts of the model start in mid-air, with nothing beneath them {place}"));
    let faults: Vec<String> = on_air.into_iter().chain(sagging).collect();
    let cause = match support {
        _ if !support.enabled => "support.enabled is false",
        _ if support.bed_only => "support.bed_only allows none above the model",
        _ if !support.forbid.is_empty() => "support.forbid may be the cause",
        _ => "there is no room for any, so try another model.orientation",
    };
    (!faults.is_empty()).then(|| Warning::new("unsupported_overhang", format!("{}; {cause}", faults.join(", and "))))
}

fn to_micron(mm: f64) -> f64 {
    (mm * 1000.0).round() / 1000.0
}

fn hidden(report: &BuildReport) -> Option<Warning> {
    let message = format!(
        "about {:.1} cm³ of support is inside a cavity or canal, where it may not come out; try another model.orientation, or support.forbid",
        report.hidden_support_mm3() / 1000.0
    );
    (report.hidden_support_mm3() >= NOTABLE_HIDDEN_MM3).then(|| Warning::new("hidden_support", message))
}
