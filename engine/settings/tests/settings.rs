use osteon_settings::{Angles, Firmware, InfillPattern, Orientation, Overrides, Settings, Sweep, Zone, sweep_points};

fn resolve(assignments: &[&str]) -> Result<Settings, String> {
    let mut overrides = Overrides::default();
    assignments.iter().try_for_each(|text| overrides.add_assignment(text)).map_err(|error| error.to_string())?;
    assert_eq!(Overrides::from_toml(&overrides.to_toml()).as_ref(), Ok(&overrides));
    overrides.resolve().map_err(|error| error.to_string())
}

fn import(ini: &str) -> Result<(Settings, Vec<String>), String> {
    let mut overrides = Overrides::default();
    let notes = overrides.add_file("config.ini", ini.as_bytes()).map_err(|error| error.to_string())?;
    Ok((overrides.resolve().unwrap(), notes))
}

#[test]
fn the_reference_reads_back_as_the_defaults_and_pins_nothing_derived() {
    let mut overrides = Overrides::from_toml(&Settings::reference()).unwrap();
    assert_eq!(overrides.resolve().unwrap(), Settings::default());
    overrides.add_assignment("printer.nozzle_diameter=0.6").unwrap();
    assert_eq!(overrides.resolve().unwrap().paths.bead_width, 0.6);
}

#[test]
fn a_recipe_changes_defaults_only_and_also_over_a_file_of_every_setting() {
    let mut overrides = Overrides::from_toml(&Settings::reference()).unwrap();
    ["scan.recipe=bone", "scan.struts=0", "printer.nozzle_diameter=0.6"]
        .iter()
        .for_each(|text| overrides.add_assignment(text).unwrap());
    let (settings, named) = (overrides.resolve().unwrap(), resolve(&["scan.threshold=bone"]).unwrap().scan);
    assert_eq!((settings.scan.threshold, settings.scan.struts, settings.scan.min_wall), (named.threshold, 0.0, 1.5));
    assert_eq!(Settings::from_toml(&settings.to_toml()).unwrap(), settings);
    assert!(settings.scan.solidify && named.remove_table && !named.solidify);
    assert!(!resolve(&["scan.threshold=300"]).unwrap().scan.remove_table);
}

#[test]
fn resolved_settings_survive_toml_even_at_their_limits() {
    for assignments in [
        &["paths.angles=[0, 60.5]", "gcode.start=\"M104 S{material.nozzle_temperature}\\nG28\""][..],
        &["printer.nozzle_diameter=0.05", "paths.bead_width=0.025", "layers.height=0.01", "speed.max=0.1"],
        &["printer.nozzle_diameter=5", "paths.bead_width=10", "layers.height=5", "speed.max=1000"],
    ] {
        let settings = resolve(assignments).unwrap();
        assert_eq!(Settings::from_toml(&settings.to_toml()).unwrap(), settings);
    }
}

#[test]
fn wrong_settings_name_the_cause() {
    for (assignment, expected) in [
        ("layers.heigth=0.1", "did you mean layers.height?"),
        ("nozzle=0.3", "did you mean printer.nozzle_diameter?"),
        ("paths.nozzle_diameter=0.3", "did you mean printer.nozzle_diameter?"),
        ("layers.height=-1", "layers.height cannot be -1: it takes a number from 0.01 to 5"),
        ("layers.height=nan", "layers.height cannot be nan"),
        ("layers.height=0.5", "layers.height (0.5) cannot be more than printer.nozzle_diameter (0.4)"),
        ("paths.contours=1.5", "a whole number"),
        ("paths.strategy=spiral", "one of hybrid, contour, zigzag"),
        ("paths.angles=[]", "a list of angles"),
        ("gcode.start=M104 S{material.temperature}", "gcode.start: there is no setting"),
        ("gcode.end={gcode.start}", "cannot hold another template"),
        ("layers.height", "not of the form group.key=VALUE"),
    ] {
        let error = resolve(&[assignment]).unwrap_err();
        assert!(error.contains(expected), "{assignment}: {error}");
    }
}

#[test]
fn a_given_value_wins_over_a_profile_in_either_order() {
    let settings = resolve(&["speed.max=90", "printer.profile=voron-350", "material.profile=PETG"]).unwrap();
    assert_eq!((settings.speed.max, settings.printer.firmware), (90.0, Firmware::Klipper));
    assert_eq!(settings.material.first_layer_temperature, 240);
}

#[test]
fn every_profile_differs_from_the_defaults() {
    for printer in ["ender-3", "prusa-mk3s", "voron-350", "duet-300"] {
        for material in ["petg", "abs", "tpu"] {
            let settings =
                resolve(&[&format!("printer.profile={printer}"), &format!("material.profile={material}")]).unwrap();
            assert!(settings.printer.z_acceleration < 1500.0 && settings.material.nozzle_temperature > 205);
        }
    }
}

#[test]
fn sweeps_multiply_and_steps_do_not_drift() {
    let base = Overrides::from_toml("layers.height = 0.1").unwrap();
    let sweeps =
        ["printer.nozzle_diameter=0.1:1.9:0.1", "paths.angles=[45, -45],best"].map(|s| Sweep::parse(s).unwrap());
    let points = sweep_points(&base, &sweeps).unwrap();
    assert_eq!(points.len(), 38);
    assert_eq!(points[4].folder().unwrap(), "printer.nozzle_diameter=0.3,paths.angles=[45,-45]");
    assert_eq!(points[4].settings.paths.angles, Angles::Cycle(vec![45.0, -45.0]));
    assert_eq!(Sweep::new(sweeps[1].key(), &sweeps[1].values()).unwrap(), sweeps[1]);
    assert_eq!(sweep_points(&base, &[]).unwrap()[0].folder(), None);
}

#[test]
fn an_invalid_sweep_point_is_named() {
    let sweep = Sweep::parse("printer.nozzle_diameter=0.4,0.1").unwrap();
    let error = sweep_points(&Overrides::default(), &[sweep]).unwrap_err().to_string();
    assert!(error.starts_with("at the sweep point printer.nozzle_diameter=0.1: layers.height"), "{error}");
    for wrong in ["speed.max=1:2:0", "speed.max=2:1:1", "speed.max=1:2", "speed.max=", "speed.max=5,5.0"] {
        assert!(Sweep::parse(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn swept_text_cannot_leave_its_folder() {
    let sweep = Sweep::parse("gcode.start=../a,..\\a").unwrap();
    let folders: Vec<_> =
        sweep_points(&Overrides::default(), &[sweep]).unwrap().iter().map(|p| p.folder().unwrap()).collect();
    assert!(folders[0] != folders[1] && !folders.concat().contains(['/', '\\']), "{folders:?}");
}

#[test]
fn a_prusaslicer_file_is_translated_and_lists_what_was_ignored() {
    let (settings, notes) = import(
        "# generated\nbed_shape = 0x0,250x0,250x210,0x210\nmax_print_height = 200\nnozzle_diameter = 0.6,0.4\n\
         fill_density = 15%\nsupport_material_threshold = 35\nfirst_layer_speed = 50%\nironing = 0\n\
         retract_length = 2\nfilament_retract_length = nil\ntemperature = 215\n\
         start_gcode = G28\\nM109 S[temperature]\nend_gcode = {if a}G1{endif}\n",
    )
    .unwrap();
    assert_eq!(settings.printer.build_volume, [250.0, 210.0, 200.0]);
    assert_eq!((settings.paths.bead_width, settings.paths.infill_percent), (0.6, 15.0));
    assert_eq!((settings.support.overhang_angle, settings.printer.retraction_length), (55.0, 2.0));
    assert_eq!(settings.gcode.start.expand(&settings).unwrap(), "G28\nM109 S215");
    assert!(notes[0].contains("end_gcode"));
    assert_eq!(notes[1], "config.ini: ignored filament_retract_length, first_layer_speed, ironing");
}

#[test]
fn a_prusaslicer_file_may_have_been_edited_by_hand() {
    let ini = "fill_density = 12,5 % ; light\nlayer_height = \"0.15\" # fine\nend_gcode = M84 ; motors off\n";
    let (settings, notes) = import(ini).unwrap();
    assert_eq!((settings.paths.infill_percent, settings.layers.height, notes.len()), (12.5, 0.15, 0));
    assert_eq!(settings.gcode.end.expand(&settings).unwrap(), "M84 ; motors off");
}

#[test]
fn a_prusaslicer_file_that_cannot_be_followed_is_refused() {
    for (ini, expected) in [
        ("layer_height = 0.1\ninherits = *0.10mm*", "inherits from \"*0.10mm*\""),
        ("[print:fine]\nlayer_height = 0.1", "bundle"),
        ("bed_shape = -100x-100,100x-100,100x100,-100x100\nmax_print_height = 100", "origin"),
        ("layer_height = 0.1\ngcode_flavor = sailfish", "sailfish"),
    ] {
        assert!(import(ini).unwrap_err().contains(expected), "{ini}");
    }
}

#[test]
fn a_swept_text_may_hold_commas_and_colons() {
    let sweep = Sweep::parse(r#"gcode.end="M117 a, b: c",'M2'"#).unwrap();
    let points = sweep_points(&Overrides::default(), std::slice::from_ref(&sweep)).unwrap();
    assert!(points.len() == 2 && points[0].settings.to_toml().contains("M117 a, b: c"));
    assert_eq!(Sweep::new(sweep.key(), &sweep.values()), Ok(sweep));
}

#[test]
fn zones_are_points_or_boxes_and_come_back_from_their_own_text() {
    let read = |value: &str| Settings::from_toml(&format!("support.forbid = {value}"));
    let ball = Zone::Ball { at: [1.0, 2.0, 3.0], radius: 3.0 };
    for value in ["[1, 2, 3]", "[[1, 2, 3]]", "{ at = [1, 2, 3] }", "[{ Center = [1, 2, 3], radius = 3 }]"] {
        assert_eq!(read(value).unwrap().support.forbid, std::slice::from_ref(&ball), "{value}");
    }
    let both = read("[[1, 2, 3], { min = [0, 0, 0], max = [4, 5, 6] }]").unwrap();
    assert!(both.support.forbid[1].contains([4.0, 1.0, 1.0]) && !both.support.forbid[1].contains([4.1, 1.0, 1.0]));
    assert_eq!(Settings::from_toml(&both.to_toml()).unwrap(), both);
    for value in [
        "[1, 2]",
        "[{ at = [1, 2, 3], radius = 0 }]",
        "[{ min = [0, 0, 0], max = [4, 0, 6] }]",
        "[{ min = [0, 0, 0] }]",
    ] {
        assert!(read(value).unwrap_err().to_string().contains("points and boxes"), "{value}");
    }
}

#[test]
fn the_bone_recipe_stands_a_model_at_the_least_cost_and_keeps_its_infill() {
    let bone = Settings::from_toml("scan.recipe = 'bone'").unwrap();
    assert_eq!((bone.model.orientation, bone.paths.infill_pattern), (Orientation::LeastCost, InfillPattern::Zigzag));
    let kept = Settings::from_toml("scan.recipe = 'bone'\nmodel.orientation = 'keep'").unwrap();
    assert_eq!(kept.model.orientation, Orientation::Keep);
}
