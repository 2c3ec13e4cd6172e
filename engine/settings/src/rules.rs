//! Limits that one setting puts on another.

use crate::{Settings, SettingsError, Strategy};

pub(crate) fn check(settings: &Settings) -> Result<(), SettingsError> {
    let Settings { printer, layers, paths, speed, support, gcode, extruder, .. } = settings;
    let nozzle = ("printer.nozzle_diameter", printer.nozzle_diameter);
    let bead = (
        if paths.strategy == Strategy::Scaffold { "scaffold.strand_width" } else { "paths.bead_width" },
        paths.bead_width,
    );
    at_most(("layers.height", layers.height), nozzle)?;
    at_most(("layers.first_height", layers.first_height), nozzle)?;
    if layers.adaptive || layers.target_accuracy > 0.0 {
        at_most(("layers.max_height", layers.max_height), nozzle)?;
        at_most(("layers.min_height", layers.min_height), ("layers.max_height", layers.max_height))?;
    }
    // The widest wall is 1.6 beads, which keeps its section under the 4 × nozzle² at which Klipper stops a print.
    at_most(bead, ("2 × printer.nozzle_diameter", 2.0 * printer.nozzle_diameter))?;
    at_most(("printer.nozzle_diameter ÷ 2", printer.nozzle_diameter / 2.0), bead)?;
    if paths.strategy == Strategy::Hybrid {
        let infill = ("paths.infill_width", paths.infill_width);
        at_most(infill, ("2 × printer.nozzle_diameter", 2.0 * printer.nozzle_diameter))?;
        at_most(("printer.nozzle_diameter ÷ 2", printer.nozzle_diameter / 2.0), infill)?;
    }
    at_most(("speed.min", speed.min), ("speed.max", speed.max))?;
    for (low, high) in settings.scan.crop_min.into_iter().zip(settings.scan.crop_max) {
        at_most(("scan.crop_min", low), ("scan.crop_max", high))?;
    }
    if support.enabled {
        at_most(bead, ("support.spacing", support.spacing))?;
    }
    if (settings.material.nozzle_temperature == 0) != (settings.material.first_layer_temperature == 0) {
        let message = "material.nozzle_temperature and material.first_layer_temperature must both be 0, or neither";
        return Err(SettingsError(message.into()));
    }
    let templates = [
        ("gcode.start", &gcode.start, None),
        ("gcode.end", &gcode.end, None),
        ("extruder.change", &extruder.change, Some(0)),
        ("extruder.open", &extruder.open, Some(0)),
        ("extruder.close", &extruder.close, Some(0)),
    ];
    for (key, template, tool) in templates {
        template.try_expand(settings, tool).map_err(|error| error.within(key))?;
    }
    Ok(())
}

fn at_most((name, value): (&str, f64), (limit_name, limit): (&str, f64)) -> Result<(), SettingsError> {
    if value <= limit + 1e-9 {
        return Ok(());
    }
    Err(SettingsError(format!("{name} ({value}) cannot be more than {limit_name} ({limit}); change one of them")))
}
