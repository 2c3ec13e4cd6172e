//! Sums a build layer by layer, which is why the split into ranges cannot show in any total.

use osteon_gcode::{LayerText, Summary};
use osteon_geometry::{Bounds, Point};
use osteon_model::{BadInput, ModelFacts, Warning};
use osteon_planner::{LayerFigures, Stack};
use osteon_report::{BuildReport, LayerRow, rank_warnings};
use osteon_settings::{Settings, Template};
use osteon_toolpath::{Machine, Position, Spot, Totals};

use crate::{stages::Extras, verdict};

/// All of a build but the text of its layers, and what the report says of that text.
pub(crate) struct Tally {
    pub(crate) report: BuildReport,
    pub(crate) header: String,
    /// For each layer of the stack; `None` where nothing is printed.
    pub(crate) places: Vec<Option<LayerText>>,
    pub(crate) footer: String,
}

/// The report of a build before any layer is counted, which is the whole report if it has no G-code.
pub(crate) fn model_report(model: &ModelFacts, extras: &Extras, settings: &Settings) -> BuildReport {
    let mut warnings = model.warnings.clone();
    rank_warnings(&mut warnings);
    BuildReport {
        settings: settings.clone(),
        model: model.clone(),
        scan: extras.scan.clone(),
        mesh_files: extras.mesh_files.iter().map(|file| (file.format.file_name(), file.checksum.to_string())).collect(),
        totals: Totals::default(),
        formula_seconds: 0.0,
        errors: Default::default(),
        coverage: Default::default(),
        hidden_share: 0.0,
        contours: Default::default(),
        warnings,
        layers: Vec::new(),
        footprint: occupied(model, settings),
        drawings: Vec::new(),
        pitch: 0.0,
        pores: Default::default(),
    }
}

impl Tally {
    /// Adds the layers to a report from [`model_report`].
    pub(crate) fn new(
        mut report: BuildReport,
        stack: &Stack,
        settings: &Settings,
        layers: &[LayerFigures],
    ) -> Result<Self, BadInput> {
        let machine = Machine::new(settings);
        report.footprint = Bounds::of(report.footprint.corners().into_iter().chain(stack.support.corners()));
        verdict::require_reach(&report.footprint, settings)?;
        let start_code = osteon_gcode::start_code(settings, &report.footprint);
        let start = machine.run_script(&start_code, Position::default());
        report.totals = start.totals;
        report.pitch = stack.pitch;
        report.hidden_share = stack.support.hidden_share;
        report.warnings.extend_from_slice(&stack.warnings);
        // Probing or a macro may leave the nozzle anywhere. Starting a micron off makes the first hop name every axis.
        let is_known = settings.gcode.start == Template::BuiltIn;
        let unknown = Position { spot: start.end.spot - Spot { x: 1, y: 1 }, z: start.end.z - 1, ..start.end };
        let (mut at, mut places) = (if is_known { start.end } else { unknown }, Vec::with_capacity(layers.len()));
        for (index, figures) in (0..).zip(layers) {
            report.errors += figures.errors;
            report.coverage += figures.coverage;
            report.contours += figures.contours;
            report.pores += &figures.pores;
            let Some((first, last)) = figures.ends else {
                places.push(None);
                continue;
            };
            let (layer, ordinal, seconds_done) = (stack.layer(index), report.layers.len(), report.totals.seconds());
            places.push(Some(LayerText { layer, ordinal, from: at, seconds_done, seconds_left: 0.0 }));
            let mut moves = Vec::new();
            machine
                .hop(at, Position { spot: first, z: layer.top as i32, mix: figures.mixes[0] }, |step| moves.push(step));
            let mut totals = machine.totals(&moves);
            // The way to the first bead interrupts nothing.
            totals = if ordinal == 0 { Totals { travel_mm: 0.0, ..totals } } else { Totals { stops: 1, ..totals } };
            totals += &figures.totals;
            let (formula_seconds, errors, slopes) = (figures.formula_seconds, figures.errors, figures.slopes.clone());
            let (seconds, text, from) = (totals.seconds(), 0..0, at.spot);
            report.layers.push(LayerRow { layer, seconds, formula_seconds, errors, slopes, text, from });
            report.totals += &totals;
            report.formula_seconds += formula_seconds;
            at = Position { spot: last, z: layer.top as i32, mix: figures.mixes[1] };
        }
        let end_code = osteon_gcode::end_code(settings, at);
        let end = machine.run_script(&end_code, at);
        report.totals += &end.totals;
        report.warnings.extend(verdict::judge(&report, stack, layers)?);
        for (_, key) in
            [(start.leaves_build_volume, "start"), (end.leaves_build_volume, "end")].iter().filter(|script| script.0)
        {
            let message = format!("gcode.{key} moves outside printer.build_volume; make sure that the printer can");
            report.warnings.push(Warning::new("template_leaves_build_volume", message));
        }
        rank_warnings(&mut report.warnings);

        let seconds = report.totals.seconds();
        places.iter_mut().flatten().for_each(|place| place.seconds_left = seconds - place.seconds_done);
        let summary = Summary {
            seconds,
            filament_mm: report.totals.filament(|_| true),
            grams: report.grams(),
            layers: report.layers.len(),
        };
        let picture = &report.model.picture;
        Ok(Self {
            header: osteon_gcode::header(settings, (picture.side, &picture.png), &start_code),
            footer: osteon_gcode::footer(settings, &summary, &end_code),
            report,
            places,
        })
    }
}

/// The model's footprint, with room for its brim and support.
fn occupied(model: &ModelFacts, settings: &Settings) -> Bounds {
    let [middle, half] = [settings.printer.build_volume, model.size_mm].map(|[x, y, _]| Point::new(x, y) * 0.5);
    let support = if settings.support.enabled { settings.support.spacing } else { 0.0 };
    Bounds::of([middle - half, middle + half]).grown(settings.paths.brim_width.max(support))
}
