//! The report's figures see what was laid, and not what the planner meant.

use std::f64::consts::PI;

use osteon_geometry::Region;
use osteon_model::samples::{cuboid, lathe, sphere};

use crate::{assert_near, build, reader::PART, sample, scaffolds::SCAFFOLD, settings, support::mushroom, try_build};

#[test]
fn only_what_is_well_inside_may_be_empty() {
    let block = cuboid([0.0; 3], [20.0, 20.0, 10.0]);
    let shell = 4000.0 - 18.8 * 18.8 * 8.8;
    let open = build(&block, "paths.infill_percent=0 paths.contours=1 paths.skin_layers=0");
    let bare = shell - (400.0 - 19.2 * 19.2) * 10.0;
    assert_near(open.figure("/accuracy/missing_mm3"), bare, 0.03 * bare);
    assert_near(open.figure("/accuracy/shell_percent"), 100.0 * (1.0 - bare / shell), 1.5);
    assert!(open.warning("open_shell").unwrap().contains("paths.skin_layers"));

    let closed = build(&block, "paths.infill_percent=0");
    assert!(closed.figure("/accuracy/percent") > 99.8 && closed.figure("/accuracy/shell_percent") > 99.3);
    assert!(closed.warning("open_shell").is_none());
}

#[test]
fn a_bare_wall_scores_below_the_solid_part_and_a_fine_nozzle_has_a_finer_shell() {
    let ball = sphere(8.0, 32);
    let accuracy = |more: &str| build(&ball, more).figure("/accuracy/percent");
    assert!(accuracy("paths.infill_percent=0 paths.contours=1 paths.skin_layers=0") < accuracy("") - 5.0);
    let fine = build(&ball, "paths.infill_percent=20 printer.nozzle_diameter=0.2 layers.height=0.1");
    assert!(fine.figure("/accuracy/shell_percent") > 99.0);
}

#[test]
fn unheld_overhang_is_reported_with_support_off_and_a_steep_side_is_none() {
    let bare = build(&mushroom(2.0), "");
    assert_near(bare.figure("/support/unheld_mm2"), PI * 140.0, 10.0);
    assert!(bare.warning("unsupported_overhang").unwrap().contains("support.enabled is false"));
    let held = build(&mushroom(2.0), "support.enabled=true");
    assert_near(held.figure("/support/overhang_mm2"), PI * 140.0, 10.0);
    assert!(held.figure("/support/unheld_mm2") < 1.0 && held.warning("unsupported_overhang").is_none());
    let funnel = build(&lathe(&[(0.0, 0.0), (3.0, 0.0), (15.0, 10.0), (0.0, 10.0)], 48), "");
    assert_eq!(funnel.figure("/support/overhang_mm2"), 0.0);
}

#[test]
fn a_scaffolds_overfill_is_what_was_fed_less_the_union_of_its_strands() {
    let build = try_build(&sample("scaffold-3-channels.stl"), &settings(SCAFFOLD)).unwrap();
    let mut overfill = build.gcode.volume(PART);
    // Odd and even layers differ eightfold, so a measure that took every other layer would be far out.
    for layer in build.gcode.moves.chunk_by(|a, b| a.layer == b.layer).filter(|layer| layer[0].layer > 0.0) {
        let runs = layer.chunk_by(|a, b| (a.volume > 0.0) == (b.volume > 0.0)).filter(|run| run[0].volume > 0.0);
        let strands: Vec<Vec<_>> =
            runs.map(|run| [run[0].from].into_iter().chain(run.iter().map(|bead| bead.to)).collect()).collect();
        // A strand's ends are flat, and these are round.
        overfill -= 0.2 * (Region::around(&strands, 0.2).area() - strands.len() as f64 * PI * 0.04);
    }
    assert_near(build.figure("/accuracy/overfill_mm3") / overfill, 1.0, 0.25);
}
