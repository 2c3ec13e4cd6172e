//! What runs before the first layer and after the last: the user's templates, or the built-in code.

use osteon_geometry::{Bounds, Point, round};
use osteon_settings::{Drive, Firmware, MaterialProfile, Settings, Template};
use osteon_toolpath::{Machine, Mix, Position};

use crate::heads::{Heads, heat_nozzles};

/// In mm.
const PARKING_HEIGHT: f64 = 5.0;
const PRIME_LENGTH: f64 = 80.0;
const PRIME_MARGIN: f64 = 3.0;

/// `occupied` is the part of the bed that the model, its brim and its support may cover.
pub fn start_code(settings: &Settings, occupied: &Bounds) -> String {
    let (printer, material) = (&settings.printer, &settings.material);
    let (nozzle, bed) = (material.first_layer_temperature, material.bed_temperature);
    let heat =
        |command: &str, degrees: u32| if degrees > 0 { format!("{command} S{degrees}\n") } else { String::new() };
    let heat_nozzle = |command: &str| if nozzle > 0 { heat_nozzles(settings, command, nozzle) } else { String::new() };
    let mut code = String::from("G21\nG90\nM83\nM107\n");
    if printer.firmware == Firmware::RepRapFirmware {
        code += "T0\n";
    }
    if nozzle == 0 && printer.firmware != Firmware::Klipper {
        code += "M302 P1\n";
    }
    match (&settings.gcode.start, settings.gcode.start.expand(settings)) {
        (Template::Custom(template), Some(custom)) => {
            // A template that says nothing of a heater may purge with it cold. One that does may leave it at a probing
            // temperature, or not wait for it.
            let commands: String =
                template.lines().filter_map(|line| line.split(';').next()).collect::<String>().to_lowercase();
            let mentions = |words: &[&str]| words.iter().any(|word| commands.contains(word));
            if !mentions(&["m140", "m190", "bed_temperature"]) {
                code += &heat("M190", bed);
            }
            if !mentions(&["m104", "m109", "nozzle_temperature", "first_layer_temperature"]) {
                code += &heat_nozzle("M109");
            }
            code += &format!("{}\nG90\nM83\n", custom.trim_end());
            code += &[heat("M190", bed), heat_nozzle("M109"), motion_limits(settings)].concat();
        }
        _ => {
            // Homing a plunger would empty its syringe, or draw air into it.
            let home = if settings.feeds_by_e() { "G28\n" } else { "G28 X Y Z\n" };
            code += &[heat("M140", bed), heat_nozzle("M104"), home.into(), motion_limits(settings)].concat();
            code +=
                &format!("G1 Z{} F{}\n", PARKING_HEIGHT.min(printer.build_volume[2]), Machine::feed(settings.speed.z));
            code += &[heat("M190", bed), heat_nozzle("M109"), first_head(settings), prime_line(settings, occupied)]
                .concat();
        }
    }
    code + &ready_heads(settings)
}

/// The job before may have left any tool or mix chosen.
fn first_head(settings: &Settings) -> String {
    let mut text = Vec::from(if settings.mixes_by_firmware() { "T0\n" } else { "" });
    Heads::reset(settings, &mut Vec::new()).select(&mut text, Mix::pure(0));
    String::from_utf8_lossy(&text).into()
}

/// Leaves the first head chosen. The others are retracted, as they will be each time that they are put down.
fn ready_heads(settings: &Settings) -> String {
    let mut text = Vec::new();
    if settings.mixes_by_firmware() && settings.gcode.start != Template::BuiltIn {
        text.extend(first_head(settings).bytes());
    }
    for head in (0..settings.head_count()).rev().filter(|_| settings.head_count() > 1 && retracts(settings)) {
        Heads::reset(settings, &mut Vec::new()).select(&mut text, Mix::pure(head));
        text.extend(retraction(settings, Mix::pure(head)).bytes().filter(|_| head > 0));
    }
    String::from_utf8_lossy(&text).into()
}

fn retracts(settings: &Settings) -> bool {
    settings.printer.retraction_length > 0.0 && settings.extruder.drive == Drive::Motor
}

fn retraction(settings: &Settings, mix: Mix) -> String {
    let mut text = Vec::new();
    let mut heads = Heads::reset(settings, &mut text);
    text.extend(b"G1");
    heads.feed(&mut text, -round(settings.printer.retraction_length * 1e5), mix);
    format!("{} F{}\n", String::from_utf8_lossy(&text), Machine::feed(settings.printer.retraction_speed))
}

/// `at` is where the last bead ended.
pub fn end_code(settings: &Settings, at: Position) -> String {
    if let Some(custom) = settings.gcode.end.expand(settings) {
        return format!("{}\n", custom.trim_end());
    }
    let (printer, material) = (&settings.printer, &settings.material);
    let clear = f64::from(at.z + (PARKING_HEIGHT * 1000.0) as i32) / 1000.0;
    let lines = [
        (retracts(settings), retraction(settings, at.mix)),
        (true, format!("G1 Z{} F{}\n", clear.min(printer.build_volume[2]), Machine::feed(settings.speed.z))),
        (material.nozzle_temperature > 0, heat_nozzles(settings, "M104", 0)),
        (material.bed_temperature > 0, "M140 S0\n".into()),
        (true, "M107\nM84\n".into()),
    ];
    lines.into_iter().filter(|line| line.0).map(|line| line.1).collect()
}

/// Sets the limits that the time estimate assumes.
fn motion_limits(settings: &Settings) -> String {
    let (printer, acceleration) = (&settings.printer, settings.printer.acceleration);
    match printer.firmware {
        Firmware::Marlin => {
            format!("M204 P{acceleration} R{acceleration} T{acceleration}\nM205 J{}\n", printer.junction_deviation)
        }
        Firmware::Klipper => format!(
            "M204 S{acceleration}\nSET_VELOCITY_LIMIT SQUARE_CORNER_VELOCITY={} MINIMUM_CRUISE_RATIO={}\n",
            printer.corner_speed, printer.minimum_cruise_ratio
        ),
        Firmware::RepRapFirmware => {
            format!("M204 P{acceleration} T{acceleration}\nM566 X{0} Y{0}\n", Machine::feed(printer.jerk))
        }
    }
}

/// A bead along the front of the bed, or its left side, or nowhere if the print leaves no room. A syringe or a valve is
/// primed by hand, since beside the print there is seldom a dish to take it.
fn prime_line(settings: &Settings, occupied: &Bounds) -> String {
    let ([width, depth, _], height) = (settings.printer.build_volume, settings.layers.first_height);
    let start = Point::new(PRIME_MARGIN, PRIME_MARGIN);
    let far = |bed: f64| (bed - PRIME_MARGIN).min(PRIME_MARGIN + PRIME_LENGTH);
    let is_filament =
        settings.feeds_by_e() && !settings.is_bioprinter() && settings.material.profile != MaterialProfile::Bioink;
    let is_free = |end: &Point| {
        let line = Bounds::of([start, *end]).grown(settings.paths.bead_width + 1.0);
        is_filament && width.min(depth) > 4.0 * PRIME_MARGIN && !line.overlaps(occupied)
    };
    let Some(end) = [Point::new(far(width), start.y), Point::new(start.x, far(depth))].into_iter().find(is_free) else {
        return String::new();
    };
    let section = 1.5 * settings.paths.bead_width * height;
    let speed = settings.speed.first_layer.min(settings.speed.max).min(settings.material.max_flow / section);
    let filament = start.distance(end) * section / settings.filament_area();
    let [travel, sink, lay] = [settings.speed.travel, settings.speed.z, speed].map(Machine::feed);
    format!(
        "G1 X{} Y{} F{travel}\nG1 Z{height} F{sink}\nG1 X{:.3} Y{:.3} E{filament:.5} F{lay}\n",
        start.x, start.y, end.x, end.y
    )
}
