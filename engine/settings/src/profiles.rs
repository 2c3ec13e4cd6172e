//! Built-in printers and materials: cautious starting points, as TOML.

use crate::{MaterialProfile, PrinterProfile, Recipe, Settings, Strategy};

const COLD: &str = "material = { nozzle_temperature = 0, bed_temperature = 0, fan_percent = 0, density = 1.0 }";

/// What the printer, the material, the recipe and the strategy that have been chosen change, later ones winning.
pub(crate) fn defaults(chosen: &Settings) -> [&'static str; 6] {
    let is_bioprinter = chosen.is_bioprinter();
    // A 3 ml syringe, and speeds that a gel can follow.
    let bioprinter = "printer.build_volume = [120, 90, 60]
                      printer.filament_diameter = 8.66
                      printer.acceleration = 300
                      printer.retraction_length = 0
                      printer.lift_height = 1
                      speed = { max = 8, travel = 30, z = 5, mode = 'uniform' }
                      layers.min_seconds = 0
                      paths.brim_width = 0
                      support.enabled = false";
    // Laid on its side, a scaffold's channels would be no holes in its sections.
    let scaffold = "model.orientation = 'keep'\npaths.brim_width = 0\nspeed.mode = 'uniform'";
    let only_if = |is_so, text| if is_so { text } else { "" };
    [
        only_if(is_bioprinter, bioprinter),
        only_if(is_bioprinter, COLD),
        printer(chosen.printer.profile),
        material(chosen.material.profile),
        only_if(chosen.scan.recipe == Recipe::Bone, "model.orientation = 'least-cost'"),
        only_if(chosen.paths.strategy == Strategy::Scaffold, scaffold),
    ]
}

fn printer(profile: PrinterProfile) -> &'static str {
    match profile {
        PrinterProfile::Pneumatic => "extruder.drive = 'pneumatic'",
        PrinterProfile::Generic | PrinterProfile::Syringe => "",
        PrinterProfile::Ender3 => {
            "printer.acceleration = 500
             printer.z_acceleration = 100
             printer.junction_deviation = 0.08
             printer.retraction_length = 5
             printer.retraction_speed = 25
             speed.max = 50
             speed.z = 5"
        }
        PrinterProfile::PrusaMk3s => {
            r#"printer.build_volume = [250, 210, 210]
               printer.acceleration = 1000
               printer.z_acceleration = 200
               printer.junction_deviation = 0.06
               printer.lift_height = 0.4
               speed.travel = 180
               speed.z = 12"#
        }
        PrinterProfile::Voron350 => {
            r#"printer.firmware = "klipper"
               printer.build_volume = [350, 350, 310]
               printer.acceleration = 3000
               printer.z_acceleration = 350
               printer.retraction_length = 0.5
               speed.max = 120
               speed.travel = 300
               speed.z = 15"#
        }
        PrinterProfile::Duet300 => {
            r#"printer.firmware = "reprapfirmware"
               printer.build_volume = [300, 300, 300]
               printer.z_acceleration = 200
               speed.max = 80
               speed.travel = 200"#
        }
    }
}

fn material(profile: MaterialProfile) -> &'static str {
    match profile {
        MaterialProfile::Pla => "",
        MaterialProfile::Bioink => COLD,
        MaterialProfile::Petg => {
            "material = { nozzle_temperature = 240, bed_temperature = 80, fan_percent = 40, max_flow = 8, density = 1.27 }"
        }
        MaterialProfile::Abs => {
            "material = { nozzle_temperature = 250, bed_temperature = 100, fan_percent = 15, max_flow = 11, density = 1.04 }"
        }
        MaterialProfile::Tpu => {
            "material = { nozzle_temperature = 230, bed_temperature = 50, fan_percent = 50, max_flow = 2.5, density = 1.21 }"
        }
    }
}
