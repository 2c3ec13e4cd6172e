//! Each firmware's motion, on cases worked out from its documented rules.
//!
//! Unless a case says otherwise, the acceleration is 1000 mm/s² and moves ask for 100 mm/s. Slowing from 100 to v mm/s,
//! or speeding up again, then costs (100 − v)² ÷ 200,000 s more than covering that distance at full speed.

use std::f64::consts::{PI, TAU};

use osteon_settings::Settings;
use osteon_toolpath::*;

fn settings(firmware: &str, more: &str) -> Settings {
    let ratio = if more.contains("cruise") { "" } else { "minimum_cruise_ratio = 0" };
    Settings::from_toml(&format!("[printer]\nfirmware = '{firmware}'\nacceleration = 1000\n{ratio}\n{more}")).unwrap()
}

#[track_caller]
fn check(settings: &Settings, gcode: &str, expected: f64) {
    let seconds =
        Machine::new(settings).run_script(&format!("G1 F6000\n{gcode}"), Position::default()).totals.seconds();
    assert!((seconds - expected).abs() < 1e-5, "{seconds} s for {expected} s");
}

fn ramp(to: f64) -> f64 {
    (100.0 - to).powi(2) / 200_000.0
}

#[test]
fn a_line_is_a_trapezoid_or_a_triangle_however_it_is_cut_up() {
    for firmware in ["marlin", "klipper", "reprapfirmware"] {
        check(&settings(firmware, ""), "G1 X100", 1.1);
        check(&settings(firmware, ""), "G1 X2\nG1 X50\nG1 X99\nG1 X100", 1.1);
        check(&settings(firmware, ""), "G1 X2.5", 0.1);
        check(&settings(firmware, "z_acceleration = 100"), "G1 Z10 F600\nG4 P250", 1.1 + 0.25);
    }
}

#[test]
fn klipper_takes_a_square_corner_at_its_square_corner_velocity() {
    check(&settings("klipper", "corner_speed = 8"), "G1 X100\nG1 Y100", 2.1 + 2.0 * ramp(8.0));
    check(&settings("klipper", ""), "G1 X100\nG1 X0", 2.2);
    check(&settings("klipper", ""), "G1 X100\nG1 E-10\nG1 X200", 2.2 + 0.2);
}

#[test]
fn klipper_limits_a_jump_in_flow_to_one_mm_of_filament_a_second() {
    check(&settings("klipper", ""), "G1 X100 E5\nG1 X200", 2.1 + 2.0 * ramp(1.0 / 0.05));
}

#[test]
fn klipper_cruises_for_its_minimum_ratio_of_a_short_move() {
    // Half of 5 mm is at 50 mm/s, and each ramp takes 1.25 mm and 0.05 s.
    check(&settings("klipper", "minimum_cruise_ratio = 0.5"), "G1 X5", 0.15);
    check(&settings("klipper", "minimum_cruise_ratio = 0.5"), "G1 X1\nG1 X2\nG1 X4\nG1 X5\nG1 X0", 0.3);
    check(&settings("klipper", "minimum_cruise_ratio = 0.5"), "G1 X100", 1.1);
}

#[test]
fn marlin_takes_corners_by_junction_deviation() {
    // v² = a × deviation × sin 45° ÷ (1 − sin 45°).
    let corner = (1000.0 * 0.02 * (1.0 + 2.0_f64.sqrt())).sqrt();
    check(&settings("marlin", "junction_deviation = 0.02"), "G1 X100\nG1 Y100", 2.1 + 2.0 * ramp(corner));
}

#[test]
fn marlin_takes_a_short_move_after_a_slight_turn_as_an_arc() {
    // v² = length × a ÷ turn at the first corner, 0.5 × 1000 ÷ 0.2838, where a deviation of 0.3 would allow full speed.
    let corner = (500.0 / (0.14_f64 / 0.48).atan()).sqrt();
    check(
        &settings("marlin", "junction_deviation = 0.3"),
        "G1 X100\nG1 X100.48 Y0.14\nG1 X196 Y28",
        2.1 + 2.0 * ramp(corner),
    );
}

#[test]
fn reprapfirmware_takes_corners_by_each_axis_jerk() {
    let settings = settings("reprapfirmware", "jerk = 10");
    check(&settings, "G1 X100\nG1 Y100", 2.1 + 2.0 * ramp(10.0));
    check(&settings, "G1 X100\nG1 X0", 2.1 + 2.0 * ramp(5.0));
    check(&settings, "G1 X100\nG1 X180 Y60", 2.1 + 2.0 * ramp(10.0 / 0.6));
    check(&settings, "G1 X100 E3\nG1 X200", 2.2);
}

#[test]
fn each_firmware_cuts_arcs_its_own_way() {
    let counts = |radius: f64, sweep: f64| {
        ["klipper", "marlin", "reprapfirmware"].map(|f| arc_segments(&settings(f, ""), radius, sweep, 60.0))
    };
    // 6.28 mm: whole millimetres; 72 to a circle but none under 0.1 mm; chords of √(8 × 1 × 0.005) = 0.2 mm.
    assert_eq!(counts(1.0, TAU), [6, 62, 32]);
    // 15.7 mm: 18 to a quarter circle; 60 mm/s ÷ 200 = 0.3 mm.
    assert_eq!(counts(10.0, PI / 2.0), [15, 18, 53]);
    assert_eq!(counts(100.0, 0.105), [10, 11, 35]);
}

#[test]
fn klipper_drives_a_two_millimetre_pore_as_a_hexagon() {
    let settings = settings("klipper", "corner_speed = 0");
    let circle = Step::Arc { by: Spot::default(), centre: Spot { x: 1000, y: 0 }, is_clockwise: true, width: 400 };
    let (machine, mut moves) = (Machine::new(&settings), Vec::new());
    let toolpath = Toolpath { start: Spot::default(), steps: vec![Step::Feed(6000), circle] };
    machine.follow(&toolpath, Layer { top: 200, height: 200 }, |step| moves.push(step));
    // Six sides of 1 mm, each from rest to rest.
    assert!((machine.totals(&moves).seconds() - 6.0 * 2.0 * 0.001_f64.sqrt()).abs() < 1e-9);
}

#[test]
fn a_script_is_followed_through_modes_comments_and_macros() {
    let settings = settings("klipper", "");
    let run = |text: &str| Machine::new(&settings).run_script(text, Position::default());
    let script = run("PRINT_START X=900\nM82\ng1x10y5e2 ; X50\nG92 E0\nG1 X20 E1.5\nG91\nG1 Z3 X-1");
    assert_eq!(script.end, Position { spot: Spot { x: 19_000, y: 5000 }, z: 3000, ..Position::default() });
    assert_eq!((script.totals.filament(|_| true), script.leaves_build_volume), (3.5, false));
    assert!(run("G1 Y-3").leaves_build_volume && run("G1 Z1e99 X221").leaves_build_volume);
}
