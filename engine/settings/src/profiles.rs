//! Built-in printers and materials: cautious starting points, as TOML.

use crate::{MaterialProfile, PrinterProfile};

pub(crate) fn defaults(printer: PrinterProfile, material: MaterialProfile) -> String {
    let printer = match printer {
        PrinterProfile::Generic => "",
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
    };
    let material = match material {
        MaterialProfile::Pla => return printer.into(),
        MaterialProfile::Petg => {
            "{ nozzle_temperature = 240, bed_temperature = 80, fan_percent = 40, max_flow = 8, density = 1.27 }"
        }
        MaterialProfile::Abs => {
            "{ nozzle_temperature = 250, bed_temperature = 100, fan_percent = 15, max_flow = 11, density = 1.04 }"
        }
        MaterialProfile::Tpu => {
            "{ nozzle_temperature = 230, bed_temperature = 50, fan_percent = 50, max_flow = 2.5, density = 1.21 }"
        }
    };
    format!("{printer}\nmaterial = {material}")
}
