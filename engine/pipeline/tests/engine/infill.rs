//! Lightning infill, and the wider bead for infill.

use osteon_model::{
    Mesh,
    samples::{cuboid, lathe, sphere},
};

use crate::{
    Build, assert_near, build,
    corpus::corpus,
    reader::{Layers, OUTER_WALL, PART},
    settings, try_build,
};

const LIGHTNING: &str = "paths.infill_percent=20 paths.infill_pattern=lightning";
const SPARSE: &[&str] = &["Internal"];
const SOLID: &[&str] = &["Solid", "Top"];
/// In mm: the widest circle of air that a skin may cross at 20%, between the middles of the beads round it.
const WIDEST_AIR: f64 = 4.0;

/// Checks that each skin and each rib has something beneath it. `is_inside` leaves out the model's own undersides.
fn assert_held(build: &Build, is_inside: impl Fn(f64) -> bool) {
    let part = Layers::of(&build.gcode, PART);
    for (roles, reach) in [(SOLID, WIDEST_AIR / 2.0), (SPARSE, 0.8)] {
        for bead in build.gcode.beads(roles).filter(|bead| is_inside(bead.layer)) {
            assert!(bead.points().all(|point| part.come_within(reach, bead.layer - 0.2, point)), "{bead:?}");
        }
    }
}

#[test]
fn lightning_holds_flat_domed_and_hollow_tops_with_a_third_of_the_infill() {
    let bowl = lathe(&[(0.0, 0.0), (14.0, 0.0), (14.0, 30.0), (12.0, 30.0), (0.0, 27.0)], 48);
    let shapes: [(Mesh, f64); 3] = [(cuboid([0.0; 3], [20.0, 26.0, 30.0]), 0.2), (sphere(15.0, 32), 8.0), (bowl, 0.2)];
    for (mesh, lowest) in shapes {
        let [lightning, zigzag] = [LIGHTNING, "paths.infill_percent=20"].map(|more| build(&mesh, more));
        assert_held(&lightning, |layer| layer > lowest + 0.01);
        assert!(lightning.gcode.volume(SPARSE) < zigzag.gcode.volume(SPARSE) / 3.0);
        assert!(lightning.figure("/accuracy/shell_percent") > 99.2);
    }
    // The check can fail.
    let empty = build(&cuboid([0.0; 3], [20.0, 26.0, 6.0]), "paths.infill_percent=0");
    assert!(!Layers::of(&empty.gcode, PART).come_within(WIDEST_AIR, 5.2, Default::default()));
}

#[test]
fn lightning_holds_the_skins_of_real_bones() {
    let Some(corpus) = corpus() else { return };
    for name in ["vertebra-lumbar-l3.stl", "cuboid-left.stl"] {
        let file = std::fs::read(corpus.join("bones").join(name)).unwrap();
        let build = try_build(&file, &settings(&format!("{LIGHTNING} support.enabled=true"))).unwrap();
        let [part, support] = [PART, crate::reader::SUPPORT].map(|roles| Layers::of(&build.gcode, roles));
        for bead in build.gcode.beads(SOLID).filter(|bead| bead.layer > 0.7) {
            // A bottom skin lies on support instead, across the gap.
            let is_held = |point| {
                part.come_within(WIDEST_AIR / 2.0, bead.layer - 0.2, point)
                    || support.come_within(WIDEST_AIR / 2.0, bead.layer - 0.4, point)
            };
            assert!(bead.points().all(is_held), "{name}: {bead:?}");
        }
    }
}

#[test]
fn a_wide_infill_bead_saves_time_where_it_is_not_seen_and_keeps_to_the_flow_limit() {
    let drum = lathe(&[(0.0, 0.0), (15.0, 0.0), (15.0, 6.0), (0.0, 6.0)], 96);
    let [narrow, wide] = ["", "paths.infill_width=0.6"].map(|more| build(&drum, more));
    assert!(wide.figure("/time/build_seconds") < 0.8 * narrow.figure("/time/build_seconds"));
    assert_near(wide.figure("/accuracy/percent"), narrow.figure("/accuracy/percent"), 0.1);
    assert_near(wide.gcode.volume(PART) / narrow.gcode.volume(PART), 1.0, 0.003);
    let long = |layer: f64| {
        wide.gcode.beads(SOLID).filter(move |bead| bead.layer == layer && bead.from.distance(bead.to) > 15.0)
    };
    for (layer, width) in [(0.2, 0.4), (3.0, 0.6), (6.0, 0.4)] {
        assert!(long(layer).count() > 20 && long(layer).all(|bead| (bead.width - width).abs() < 0.02), "{layer}");
    }
    assert!(wide.gcode.beads(OUTER_WALL).all(|bead| (bead.width - 0.4).abs() < 0.01));

    let [narrow, wide] = ["", "paths.infill_width=0.8 material.max_flow=6"]
        .map(|more| build(&drum, &format!("paths.infill_percent=20 {more}")));
    assert_near(wide.gcode.volume(SPARSE) / narrow.gcode.volume(SPARSE), 1.0, 0.15);
    assert!(wide.gcode.beads(SPARSE).all(|bead| bead.speed <= 37.5));
}
