//! Separate heads, plungers and valves.

use osteon_engine::Overrides;
use osteon_geometry::Point;

use crate::{
    Build, assert_near,
    reader::PART,
    sample,
    scaffolds::{GRADED, SCAFFOLD},
    settings, try_build,
};

const STEPPED: &str = "scaffold.materials=shell,lining scaffold.gradient=stepped";
const VALVES: &str = "printer.profile=pneumatic extruder.open=M42~P{4|5}~S255 extruder.close=M42~P{4|5}~S0";

fn print(assignments: &str) -> Build {
    try_build(&sample("scaffold-2-channels.stl"), &settings(&format!("{SCAFFOLD} {assignments}"))).unwrap()
}

impl Build {
    fn commands(&self) -> impl Iterator<Item = &str> {
        self.text.lines().filter_map(|line| line.split(';').next()).map(str::trim).filter(|line| !line.is_empty())
    }

    fn material_mm3(&self, material: usize) -> f64 {
        self.figure(&format!("/scaffold/materials/{material}/volume_mm3"))
    }
}

fn word(command: &str, letter: char) -> Option<f64> {
    command.split(' ').skip(1).find_map(|word| word.strip_prefix(letter)?.parse().ok())
}

#[test]
fn only_filament_gets_a_priming_line() {
    let is_primed = |machine| print(machine).text.split_once(";LAYER_CHANGE").unwrap().0.contains("G1 X3 Y3");
    assert_eq!(
        ["", "printer.profile=syringe", "material.profile=bioink", VALVES].map(is_primed),
        [true, false, false, false]
    );
}

#[test]
fn separate_heads_change_once_a_layer_and_land_on_the_same_spot_whatever_their_offsets() {
    let [level, offset] = ["", "extruder.offsets=[[0,0],[25,-3]]"].map(|more| print(&format!("{STEPPED} {more}")));
    let layers = level.text.split_once(";LAYER_CHANGE").unwrap().1;
    assert_eq!(layers.lines().filter(|line| ["T0", "T1"].contains(line)).count(), 1 + 20);
    assert!(level.text.contains("M109 T1 S") && !level.text.contains("M163"));
    assert_eq!(level.gcode.beads(PART).count(), offset.gcode.beads(PART).count());
    for (plain, shifted) in level.gcode.beads(PART).zip(offset.gcode.beads(PART)) {
        let shift = Point::new(25.0, -3.0) * shifted.mix[1];
        assert!(
            plain.from.distance(shifted.from + shift).max(plain.to.distance(shifted.to + shift)) < 1e-6,
            "{shifted:?}"
        );
    }
    for head in 0..2 {
        let volume = level.gcode.beads(PART).map(|bead| bead.volume * bead.mix[head]).sum();
        assert_near(level.material_mm3(head), volume, 0.01);
        assert!(volume > 200.0);
    }
    let far = settings(&format!("{SCAFFOLD} {STEPPED} extruder.offsets=[[0,0],[100,0]]"));
    assert_eq!(try_build(&sample("scaffold-2-channels.stl"), &far).err().unwrap().code, "too_big");
}

#[test]
fn plungers_on_their_own_letters_feed_each_materials_volume() {
    for machine in [
        &format!("{STEPPED} extruder.offsets=[[0,0],[9,0]]"),
        "scaffold.materials=shell,lining extruder.mixer=true printer.retraction_length=0.5",
    ] {
        let settings =
            settings(&format!("{SCAFFOLD} printer.profile=syringe extruder.axes=B,C gcode.end=M84 {machine}"));
        let build = try_build(&sample("scaffold-3-channels.stl"), &settings).unwrap();
        for (material, letter) in ['B', 'C'].into_iter().enumerate() {
            let (mut at, mut fed) = (0.0, 0.0);
            for (command, to) in build.commands().filter_map(|command| Some((command, word(command, letter)?))) {
                fed += if command.starts_with("G92") { 0.0 } else { to - at };
                at = to;
            }
            assert_near(fed * std::f64::consts::PI * 4.33 * 4.33, build.material_mm3(material), 0.05);
        }
        assert_eq!(build.commands().find(|command| command.starts_with("G1") && word(command, 'E').is_some()), None);
    }
}

#[test]
fn a_valve_is_open_for_each_strand_and_for_nothing_else() {
    let build = print(&format!("{VALVES} {STEPPED} extruder.dwell=0.25"));
    let (mut open, mut at, mut lengths, mut openings) = (None, Point::default(), [0.0; 2], 0.0);
    let commands: Vec<&str> = build.commands().collect();
    for around in commands.windows(3) {
        let command = around[1];
        if command.starts_with("M42") {
            let (head, opens) = (word(command, 'P').unwrap() as usize - 4, command.ends_with("S255"));
            assert!(
                around[0] == "M400" && open == (!opens).then_some(head) && (!opens || around[2] == "G4 P250"),
                "{around:?}"
            );
            (open, openings) = (opens.then_some(head), openings + f64::from(opens));
        } else if command.starts_with("G1") {
            let to = Point::new(word(command, 'X').unwrap_or(at.x), word(command, 'Y').unwrap_or(at.y));
            assert!(word(command, 'E').is_none() && (open.is_none() || word(command, 'Z').is_none()), "{command}");
            open.into_iter().for_each(|head| lengths[head] += at.distance(to));
            at = to;
        }
    }
    assert_eq!((open, openings), (None, build.figure("/scaffold/stops") + 1.0));
    (0..2).for_each(|head| assert_near(lengths[head] * 0.4 * 0.2, build.material_mm3(head), 0.5));
    let quick = print(&format!("{VALVES} {STEPPED} extruder.dwell=0"));
    assert_near(build.figure("/time/build_seconds") - quick.figure("/time/build_seconds"), 0.25 * openings, 0.5);
}

#[test]
fn a_mixer_is_told_of_its_unused_inputs_too() {
    let mixer = "scaffold.materials=shell,lining extruder.mixer=true extruder.inputs=3";
    assert!(print(&format!("{mixer} printer.firmware=reprapfirmware")).text.contains("\nM567 P0 E0.5:0.5:0\n"));
    assert!(print(mixer).text.contains("\nM163 S0 P0.5\nM163 S1 P0.5\nM163 S2 P0\nM164 S0\n"));
}

#[test]
fn every_bead_is_at_its_layers_height_whatever_a_change_of_head_does() {
    let build = print(&format!("{STEPPED} printer.lift_height=0 extruder.change=G1~Z20"));
    assert!(
        build.gcode.beads(PART).all(|bead| bead.z == bead.layer) && build.gcode.beads(&[""]).all(|bead| bead.z < 5.0)
    );
    let klipper = print(&format!("{STEPPED} printer.firmware=klipper"));
    assert!(klipper.warning("tools_need_configuration").is_some());
    assert!(klipper.text.find("\nT0\n").unwrap() < klipper.text.find("G1 X3 ").unwrap());
}

#[test]
fn cold_profiles_send_no_heater_or_fan_command() {
    for profile in ["printer.profile=syringe", VALVES, "material.profile=bioink"] {
        let build = print(&format!("{profile} {STEPPED}"));
        let is_hot =
            |command: &&str| ["M104", "M109", "M140", "M190", "M106"].iter().any(|code| command.starts_with(code));
        assert_eq!(build.commands().find(is_hot), None, "{profile}");
    }
}

#[test]
fn what_a_machine_cannot_do_is_refused_with_the_setting_that_helps() {
    let cases = [
        ("scaffold.materials=a,b".into(), "needs a mixer"),
        (format!("{GRADED} printer.firmware=klipper"), "Klipper has no command"),
        (format!("{GRADED} {VALVES}"), "open or shut"),
        ("printer.profile=pneumatic".into(), "extruder.open"),
        (format!("{VALVES} layers.adaptive=true"), "one rate"),
        (format!("{STEPPED} extruder.axes=B"), "a letter for each"),
        (format!("{STEPPED} extruder.offsets=[[0,0]]"), "for each of the 2 heads"),
        (format!("{STEPPED} extruder.axes=B,C"), "say where the heads are"),
        (format!("{GRADED} extruder.inputs=2"), "extruder.inputs"),
        ("scaffold.outside=gel".into(), "not in scaffold.materials"),
        ("scaffold.pitch=0.5".into(), "at least 0.600"),
        ("scaffold.spiral=0,0.6,0.4,1".into(), "must rise"),
    ];
    for (assignments, cause) in cases {
        let mut overrides = Overrides::default();
        let all = SCAFFOLD.split(' ').chain(assignments.split(' '));
        all.for_each(|text| overrides.add_assignment(&text.replace('~', " ")).unwrap());
        let error = overrides.resolve().unwrap_err().to_string();
        assert!(error.contains(cause), "{assignments}: {error}");
    }
}
