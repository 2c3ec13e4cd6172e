//! Decides whether a planned build is the model's shape. One that is not must fail, however printable it is.

use osteon_geometry::Bounds;
use osteon_model::{BadInput, Warning};
use osteon_planner::{LayerFigures, Stack};
use osteon_report::BuildReport;
use osteon_settings::{Firmware, Offset, Settings, Strategy, Template};
use osteon_toolpath::Role;

use crate::{
    surface,
    thin_parts::{self, ThinLoss},
};

/// A build fails if more of the model's volume than this is too thin to print.
const MOST_TOO_THIN: f64 = 0.1;
/// A scaffold fails if more of its strands' length than this is loose, or stands on a layer that is.
const MOST_LOOSE: f64 = 0.1;
const FAILING_ACCURACY: f64 = 50.0;
const POOR_ACCURACY: f64 = 90.0;
/// In points.
const POROSITY_TOLERANCE: f64 = 2.0;

const ADVICE: &str = "use a finer nozzle or thinner layers, or raise model.scale";

pub(crate) fn judge(report: &BuildReport, stack: &Stack, layers: &[LayerFigures]) -> Result<Vec<Warning>, BadInput> {
    let (settings, accuracy, too_thin) = (&report.settings, report.accuracy_percent(), report.errors.too_thin);
    let bead = format!("a bead ({} mm wide and {} mm high)", settings.paths.bead_width, settings.layers.height);
    let fail = |code, what: String| Err(BadInput::new(code, format!("{what}; {ADVICE}")));
    let printed: Vec<usize> =
        (0..layers.len()).filter(|&index| layers[index].totals.filament(Role::is_part) > 0.0).collect();
    let heights = |first: usize, last: usize| heights(stack, first, last);
    if printed.is_empty() {
        let [x, y, z] = report.model.size_mm;
        return fail(
            "too_thin",
            format!("nothing can be printed: the model ({x:.2} × {y:.2} × {z:.2} mm) is thinner than {bead}"),
        );
    }
    if too_thin > MOST_TOO_THIN * report.model.volume_mm3 {
        let share = (100.0 * too_thin / report.model.volume_mm3).min(100.0);
        return fail("too_thin", format!("{share:.0}% of the model is thinner than {bead} and would be left out"));
    }
    let is_severed = |pair: &&[usize]| {
        pair[1] > pair[0] + 1 && layers[pair[0] + 1..pair[1]].iter().all(|layer| layer.outline_mm2 > 0.0)
    };
    if let Some(pair) = printed.windows(2).find(is_severed) {
        return fail(
            "too_thin",
            format!(
                "the print would come apart: {} the model is thinner than {bead}",
                heights(pair[0] + 1, pair[1] - 1)
            ),
        );
    }
    // Beads leave gaps only along borders. More than a bead's width all round means that a piece has been lost.
    let has_hole = |&index: &usize| {
        let (layer, height) = (&layers[index], stack.layer(index as u32).height_mm());
        (layer.errors.unfilled - layer.errors.too_thin) / height > settings.paths.bead_width * layer.perimeter_mm
    };
    let is_meant_to_be_closed = settings.paths.offset == Offset::Exact && !surface::has_thin_shell(settings);
    if let Some(index) = (0..layers.len()).filter(|_| is_meant_to_be_closed).find(has_hole) {
        let message =
            format!("part of the layer {} was left unfilled; this is a fault in Osteon", heights(index, index));
        return Err(BadInput::new("wrong_shape", message));
    }
    // The gaps above and below support may be empty layers, but no more than that.
    let laid: Vec<usize> = (0..layers.len()).filter(|&index| layers[index].ends.is_some()).collect();
    let gaps = 2.0 * (settings.support.top_gap + settings.layers.height);
    let allowed = if settings.support.enabled { gaps } else { 0.0 };
    let gap = |pair: &[usize]| stack.layer(pair[1] as u32 - 1).top_mm() - stack.layer(pair[0] as u32).top_mm();
    if let Some(pair) = laid.windows(2).find(|pair| gap(pair) > allowed + 1e-6) {
        let message = format!(
            "nothing is printed {}, so what is above would be laid on air; it needs support",
            heights(pair[0] + 1, pair[1] - 1)
        );
        return Err(BadInput::new("floating_piece", message));
    }
    // A shell that was asked to be open has a warning instead.
    let open_mm3 = if surface::has_thin_shell(settings) { report.coverage.bare_shell_mm3 } else { 0.0 };
    if accuracy + 100.0 * open_mm3 / report.model.volume_mm3 < FAILING_ACCURACY {
        return fail(
            "wrong_shape",
            format!("the print would be only {accuracy:.0}% accurate, as the model is too fine for {bead}"),
        );
    }

    let mut warnings: Vec<Warning> =
        loose_strands(stack, layers)?.into_iter().chain(surface::warnings(report, stack, layers)).collect();
    warnings.extend(left_out(report, stack, layers));
    if accuracy < POOR_ACCURACY {
        let advice = if surface::has_thin_shell(settings) { surface::SHELL_ADVICE } else { ADVICE };
        warnings.push(Warning::new("poor_accuracy", format!("the print is only {accuracy:.1}% accurate; {advice}")));
    }
    if accuracy < settings.layers.target_accuracy {
        let message = format!("the accuracy is {accuracy:.3}%, just short of layers.target_accuracy");
        warnings.push(Warning::new("target_missed", message));
    }
    let (porosity, wanted) = (report.porosity_percent(), settings.scaffold.porosity_percent);
    if settings.paths.strategy == Strategy::Scaffold && wanted > 0.0 && (porosity - wanted).abs() > POROSITY_TOLERANCE {
        let message =
            format!("the porosity is {porosity:.1}% and not {wanted}%; the model is too small for that to be met");
        warnings.push(Warning::new("porosity_missed", message));
    }
    let is_unused = |name: &String| {
        settings.material_index(name).is_some_and(|index| report.totals.filament_by_material[index] == 0.0)
    };
    if settings.paths.strategy == Strategy::Scaffold
        && settings.scaffold.holes.is_empty()
        && is_unused(&settings.scaffold.channels)
    {
        let message = "no layer has a hole, so none of the channels' material is laid; channels must run upwards as the model is placed";
        warnings.push(Warning::new("no_gradient", message));
    }
    if settings.head_count() > 1
        && settings.printer.firmware == Firmware::Klipper
        && settings.extruder.change == Template::BuiltIn
    {
        let message =
            "Klipper lays everything from one head unless its configuration has macros called T0, T1 and so on";
        warnings.push(Warning::new("tools_need_configuration", message));
    }
    if layers[0].ends.is_none() {
        let message =
            "the first layer is empty, so the print starts above the bed; turn on support or change model.orientation";
        warnings.push(Warning::new("empty_first_layer", message));
    }
    if settings.gcode.arcs && settings.printer.firmware == Firmware::Klipper {
        let message = "Klipper skips arcs, and goes on printing, unless its configuration has a [gcode_arcs] section";
        warnings.push(Warning::new("arcs_need_configuration", message));
    }
    Ok(warnings)
}

fn left_out(report: &BuildReport, stack: &Stack, layers: &[LayerFigures]) -> Option<Warning> {
    let too_thin = report.errors.too_thin;
    let place = match thin_parts::weigh(report, stack, layers) {
        ThinLoss::Trifle => return None,
        ThinLoss::Share => heights_where(stack, layers, |layer| layer.errors.too_thin > 0.01 * too_thin)
            .unwrap_or_else(|| heights(stack, 0, layers.len() - 1)),
        ThinLoss::Feature(run) => format!("with a plate or spike {}", heights(stack, run.start, run.end - 1)),
    };
    let message = format!("{too_thin:.2} mm³ of the model, {place}, is too thin to print and is left out");
    Some(Warning::new("too_thin", message))
}

fn loose_strands(stack: &Stack, layers: &[LayerFigures]) -> Result<Option<Warning>, BadInput> {
    let Some(place) = heights_where(stack, layers, |layer| layer.footing.loose_mm > 0.0) else { return Ok(None) };
    let strands_mm = |layers: &[LayerFigures]| layers.iter().map(|layer| layer.footing.strands_mm).sum::<f64>();
    let loose_mm: f64 = layers.iter().map(|layer| layer.footing.loose_mm).sum();
    let parting =
        layers.iter().position(|layer| layer.footing.loose_mm > (1.0 - MOST_LOOSE) * layer.footing.strands_mm);
    let message = format!(
        "{loose_mm:.0} mm of its {:.0} mm of strand, {place}, would miss the strands below at a pitch of {} mm",
        strands_mm(layers),
        stack.pitch
    );
    if loose_mm.max(parting.map_or(0.0, |layer| strands_mm(&layers[layer..]))) > MOST_LOOSE * strands_mm(layers) {
        let advice = "lower scaffold.pitch or scaffold.porosity_percent, or change scaffold.pattern or scaffold.angles";
        return Err(BadInput::new("loose_strands", format!("the scaffold would fall apart: {message}; {advice}")));
    }
    Ok(Some(Warning::new("loose_strands", format!("the scaffold may sag: {message}"))))
}

/// From the first such layer to the last.
fn heights_where(stack: &Stack, layers: &[LayerFigures], is_one: impl Fn(&LayerFigures) -> bool) -> Option<String> {
    Some(heights(stack, layers.iter().position(&is_one)?, layers.iter().rposition(&is_one)?))
}

fn heights(stack: &Stack, first: usize, last: usize) -> String {
    let (low, high) = (stack.layer(first as u32), stack.layer(last as u32));
    format!("between z = {} and {} mm", f64::from(low.top - low.height) / 1000.0, high.top_mm())
}

/// A head that is off to one side reaches less of the bed.
pub(crate) fn require_reach(footprint: &Bounds, settings: &Settings) -> Result<(), BadInput> {
    let [width, depth, _] = settings.printer.build_volume;
    let falls_short = |[x, y]: &[f64; 2]| {
        let is_outside =
            |offset: f64, low: f64, high: f64, bed: f64| low.max(0.0) < offset || high.min(bed) - offset > bed;
        is_outside(*x, footprint.low.x, footprint.high.x, width)
            || is_outside(*y, footprint.low.y, footprint.high.y, depth)
    };
    settings.extruder.offsets.iter().take(settings.head_count()).position(falls_short).map_or(Ok(()), |head| {
        let message = format!(
            "head {head} cannot reach all of the model from within printer.build_volume; check extruder.offsets"
        );
        Err(BadInput::new("too_big", message))
    })
}
