//! Any valid settings on any sample give G-code that agrees with its report, or a refusal; never a panic.

use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::{
    reader::{PART, SUPPORT},
    sample, settings, try_build,
};

const CHOICES: &[(&str, &[&str])] = &[
    ("printer.firmware", &["marlin", "klipper", "reprapfirmware"]),
    ("printer.nozzle_diameter", &["0.3", "0.4", "0.8", "2"]),
    ("printer.retraction_length", &["0", "1"]),
    ("model.orientation", &["keep", "lowest", "least-support", "least-cost"]),
    ("model.scale", &["0.02", "0.15", "0.3", "0.5"]),
    ("layers.height", &["0.15", "0.3"]),
    ("layers.first_height", &["auto", "0.237"]),
    ("layers.tolerance", &["mixed", "negative", "positive"]),
    ("layers.adaptive", &["false", "true"]),
    ("layers.min_seconds", &["0", "9"]),
    ("paths.strategy", &["hybrid", "hybrid", "contour", "zigzag", "scaffold"]),
    ("scaffold.pattern", &["continuous", "continuous", "lay-down"]),
    ("scaffold.porosity_percent", &["0", "40", "85"]),
    ("scaffold.spiral", &["[0,1]", "[0,0.2,1]"]),
    ("scaffold.matching", &["true", "false"]),
    ("scaffold.relaxation", &["true", "false"]),
    ("paths.offset", &["exact", "exact", "control-point"]),
    ("paths.contours", &["1", "2", "7"]),
    ("paths.overlap_percent", &["0", "15", "50"]),
    ("paths.fit_tolerance", &["0.002", "0.02", "0.1"]),
    ("paths.infill_percent", &["0", "20", "99", "100"]),
    ("paths.infill_pattern", &["zigzag", "grid", "lightning"]),
    ("paths.skin_layers", &["0", "3", "50"]),
    ("paths.angles", &["crossed", "best", "[0,90]"]),
    ("paths.order", &["optimised", "nearest", "none"]),
    ("paths.brim_width", &["0", "3"]),
    ("speed.mode", &["adaptive", "uniform"]),
    ("support.enabled", &["true", "false"]),
    ("support.style", &["tree", "tree", "walls"]),
    ("support.branch_angle", &["auto", "10", "60"]),
    ("support.interface_layers", &["0", "2", "20"]),
    ("support.forbid", &["[]", "[{at=[0,0,9],radius=12}]"]),
    ("support.overhang_angle", &["0", "50", "89"]),
    ("support.spacing", &["auto", "2", "40"]),
    ("support.top_gap", &["auto", "0", "2"]),
    ("support.side_gap", &["auto", "0", "3"]),
    ("support.bed_only", &["false", "true"]),
    ("gcode.arcs", &["false", "true"]),
];

fn assignments() -> impl Strategy<Value = String> {
    let one =
        |(key, values): &'static (&str, &[&str])| select(*values).prop_map(move |value| format!("{key}={value} "));
    CHOICES.iter().map(one).collect::<Vec<_>>().prop_map(|all| all.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(60, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 60,
        ..Default::default()
    })]

    #[test]
    fn any_settings_give_a_consistent_build_or_a_reason(
        name in select(&["long-bone.stl", "vertebra.stl", "vessel.stl", "drill-plate.features.toml"][..]),
        assignments in assignments(),
    ) {
        let settings = settings(&assignments);
        match try_build(&sample(name), &settings) {
            Ok(build) => {
                prop_assert!((build.gcode.volume(PART) - build.figure("/material/part_mm3")).abs() < 0.01);
                prop_assert!((build.gcode.volume(SUPPORT) - build.figure("/material/support_mm3")).abs() < 0.01);
                prop_assert!(build.figure("/time/build_seconds") > 0.0 && build.figure("/accuracy/percent") <= 100.0);
                // Klipper stops a print at a bead whose section is over four times the nozzle's diameter squared.
                let limit = 4.0 * settings.printer.nozzle_diameter.powi(2);
                prop_assert!(build.gcode.beads(&[""]).all(|bead| bead.volume <= limit * bead.from.distance(bead.to)));
            }
            Err(error) => prop_assert!(error.message.contains("bead") || ["floating_piece", "loose_strands"].contains(&error.code), "{error}"),
        }
    }
}
