//! What each firmware is sent.

use osteon_model::samples::{cuboid, lathe, sphere};

use crate::{
    Build, assert_near, build,
    reader::{OUTER_WALL, PART},
};

fn block(more: &str) -> Build {
    build(&cuboid([0.0; 3], [10.0, 10.0, 1.0]), more)
}

fn commands(build: &Build) -> Vec<&str> {
    build.text.lines().filter(|line| !line.starts_with(';') && !line.is_empty()).collect()
}

#[test]
fn each_firmware_gets_only_its_own_commands() {
    let common = "G1 G21 G28 G90 M73 M83 M84 M104 M106 M107 M109 M140 M190 M204";
    for (firmware, own, expected) in [
        ("marlin", "M205", ["M204 P1500 R1500 T1500", "M205 J0.013", "M73 P100 R0"]),
        (
            "klipper",
            "SET_VELOCITY_LIMIT",
            ["M204 S1500", "SET_VELOCITY_LIMIT SQUARE_CORNER_VELOCITY=5 MINIMUM_CRUISE_RATIO=0.5", "M73 P100"],
        ),
        ("reprapfirmware", "M566 T0", ["M204 P1500 T1500", "M566 X480 Y480", "M73 R0"]),
    ] {
        let block = block(&format!("printer.firmware={firmware}"));
        let commands = commands(&block);
        let is_known =
            |line: &&str| common.split(' ').chain(own.split(' ')).any(|code| line.split(' ').next() == Some(code));
        assert!(commands.iter().all(|line| is_known(line) && line.len() < 96), "{firmware}");
        assert!(expected.iter().all(|line| commands.contains(line)), "{firmware}");
    }
}

#[test]
fn heat_comes_before_the_first_bead_and_the_fan_after_the_first_layer() {
    let text = block("material.first_layer_temperature=215 material.fan_percent=40").text;
    let places =
        ["G28", "M190 S60", "M109 S215", ";Z:0.2", ";Z:0.4", "M104 S205", "M106 S102", ";Z:1", "M104 S0", "M140 S0"];
    assert!(places.map(|line| text.find(&format!("{line}\n")).unwrap()).is_sorted());
    let cold = block("material.nozzle_temperature=0 material.bed_temperature=0").text;
    assert!(
        ["M104", "M109", "M140", "M190"].iter().all(|code| !cold.contains(&format!("\n{code}")))
            && cold.contains("M302 P1")
    );
}

#[test]
fn templates_are_filled_in_heated_for_and_checked() {
    let custom = block(r#"gcode.start="G28\nM109~S{material.nozzle_temperature}\nM82" gcode.end="G1~X1~Y1\nG4~S100""#);
    assert!(custom.text.contains("M190 S60\nG28\nM109 S205\nM82\nG90\nM83\n") && !custom.text.contains("M84"));
    assert_near(custom.figure("/time/by_role/custom"), 104.0, 4.0);
    let outside = build(&cuboid([0.0; 3], [5.0; 3]), "gcode.start=G0~Y-3");
    assert!(outside.warning("template_leaves_build_volume").unwrap().contains("gcode.start"));
}

#[test]
fn whatever_a_template_leaves_the_first_layer_is_hot_and_at_its_height() {
    for start in ["M104~S150", "M109~S170", ";~M109", "G1~Z0.2\\nG29"] {
        let text = block(&format!("printer.lift_height=0 gcode.start=\"G28\\n{start}\"")).text;
        let (before, layer) = text.split_once(";LAYER_CHANGE").unwrap();
        assert_eq!(before.lines().rfind(|line| line.starts_with("M10")), Some("M109 S205"), "{start}");
        assert!(layer.split_once(";TYPE").unwrap().0.contains("G1 Z0.2 "), "{start}");
    }
}

#[test]
fn a_model_that_fills_the_printer_stays_inside_it() {
    // Reading the G-code checks every move.
    let snug = build(
        &sphere(5.05, 24),
        "printer.build_volume=[10.1,10.1,10.1] support.enabled=true paths.brim_width=3 layers.tolerance=positive",
    );
    assert_eq!(snug.gcode.beads(PART).last().unwrap().z, 10.1);
}

#[test]
fn arcs_follow_the_curve_and_tight_ones_stay_lines_for_klipper() {
    let washer = lathe(&[(1.0, 0.0), (15.0, 0.0), (15.0, 0.6), (1.0, 0.6)], 256);
    let lines = build(&washer, "");
    assert!(!lines.text.contains("\nG2 ") && !lines.text.contains("\nG3 "));
    for (firmware, has_tight_arcs) in [("marlin", true), ("reprapfirmware", true), ("klipper", false)] {
        let arcs = build(&washer, &format!("gcode.arcs=true printer.firmware={firmware}"));
        let off_circle = |radius: f64| (radius - 14.8).abs().min((radius - 1.2).abs());
        assert!(arcs.gcode.beads(OUTER_WALL).all(|bead| off_circle(bead.to.length()) < 0.03));
        assert_near(arcs.gcode.volume(PART), lines.gcode.volume(PART), 0.2);
        assert!(arcs.text.contains("\nG3 ") && arcs.text.contains("\nG2 ") == has_tight_arcs, "{firmware}");
        assert_eq!(arcs.warning("arcs_need_configuration").is_some(), firmware == "klipper");
    }
}
