//! What tree support does beyond holding things up.

use osteon_geometry::Point;
use osteon_model::{
    Mesh,
    samples::{cuboid, lathe, together},
};

use crate::{
    Build,
    reader::{Layers, PART, SUPPORT},
    support::{mushroom, supported},
};

/// A cap of radius 9 on a stem, this high above a foot of radius 7.
fn parasol(height: f64) -> Mesh {
    let top = height + 1.0;
    lathe(&[(0.0, 0.0), (7.0, 0.0), (7.0, 1.0), (2.0, 1.0), (2.0, height), (9.0, height), (9.0, top), (0.0, top)], 48)
}

fn stands_on_the_foot(build: &Build, radius: f64) -> bool {
    build.gcode.beads(SUPPORT).any(|bead| bead.layer < 1.5 && bead.to.length() < radius - 0.5)
}

#[test]
fn branches_go_round_the_model_to_the_bed_and_lean_no_further_than_they_may() {
    for (angle, step) in [(45, 0.2), (30, 0.116)] {
        let held = supported(&parasol(40.0), &format!("support.branch_angle={angle} support.interface_layers=0"));
        assert!(!stands_on_the_foot(&held, 7.0) && held.figure("/support/unheld_mm2") < 1.0);
        let support = Layers::of(&held.gcode, SUPPORT);
        let points = held
            .gcode
            .beads(SUPPORT)
            .filter(|bead| bead.layer > 0.2)
            .flat_map(|bead| bead.points().map(|at| (bead.layer, at)));
        let points: Vec<_> = points.collect();
        // Polygons stand for the rings. A rib that is too short to lay leaves a gap of under a bead.
        let beyond =
            |reach: f64| points.iter().filter(|&&(layer, at)| !support.come_within(reach, layer - 0.2, at)).count();
        assert!(beyond(step + 0.06) < points.len() / 100, "{angle}: {} of {}", beyond(step + 0.06), points.len());
        assert_eq!(beyond(step + 0.5), 0, "{angle}");
    }
}

#[test]
fn trees_take_far_less_than_walls_under_a_high_ceiling() {
    let [trees, walls] = ["tree", "walls"].map(|style| supported(&parasol(40.0), &format!("support.style={style}")));
    assert!(trees.gcode.volume(SUPPORT) < 0.7 * walls.gcode.volume(SUPPORT));
}

#[test]
fn a_branch_that_cannot_reach_the_bed_stands_on_the_model_unless_it_is_bed_only() {
    let held = supported(&mushroom(12.0), "");
    assert!(stands_on_the_foot(&held, 8.0) && held.figure("/support/unheld_mm2") < 1.0);
    assert!(held.gcode.beads(SUPPORT).all(|bead| bead.layer >= 1.4 || bead.to.length() > 12.0));
    let bed_only = supported(&mushroom(12.0), "support.bed_only=true");
    assert!(!stands_on_the_foot(&bed_only, 12.0));
    assert!(bed_only.warning("unsupported_overhang").unwrap().contains("support.bed_only"));
}

#[test]
fn a_branch_on_a_thin_sloping_plate_does_not_come_out_beneath_it() {
    // A tray with steep sides, whose floor is a cone 0.8 mm thick at 35°, and a lid that covers it.
    let tray = lathe(
        &[
            (0.0, 0.0),
            (3.0, 0.0),
            (25.0, 15.4),
            (25.0, 41.0),
            (0.0, 41.0),
            (0.0, 40.0),
            (24.0, 40.0),
            (24.0, 15.7),
            (3.0, 1.0),
            (0.0, 1.0),
        ],
        64,
    );
    let held = supported(&tray, "support.overhang_angle=60");
    let is_beneath = |radius: f64, z: f64| z < (radius - 3.0) * 0.7 + 0.5;
    assert!(held.gcode.volume(SUPPORT) > 500.0);
    assert_eq!(held.gcode.beads(SUPPORT).filter(|bead| is_beneath(bead.to.length(), bead.layer)).count(), 0);
    // The tray is sealed.
    assert!(held.figure("/support/hidden_mm3") > 0.9 * held.figure("/material/support_mm3"));
    assert!(held.warning("hidden_support").is_some());
}

#[test]
fn branches_keep_out_of_a_canal_that_is_beneath_the_overhang() {
    let pipe = lathe(&[(4.0, 0.0), (6.0, 0.0), (6.0, 20.0), (4.0, 20.0)], 48);
    let gallows = [cuboid([-16.0, -2.0, 0.0], [-13.0, 2.0, 46.0]), cuboid([-14.0, -2.0, 45.0], [3.0, 2.0, 46.0])];
    let held = supported(&together(&[pipe, together(&gallows)]), "");
    let middle = Point::new(5.0, 0.0);
    assert!(Layers::of(&held.gcode, PART).come_within(4.3, 10.0, middle) && held.figure("/support/unheld_mm2") < 1.0);
    assert!(held.gcode.beads(SUPPORT).all(|bead| bead.layer > 21.0 || bead.to.distance(middle) > 4.5));
    assert!(held.warning("hidden_support").is_none());
}

#[test]
fn a_thick_branch_is_not_threaded_through_a_hole_that_would_pinch_it() {
    // A can on a skirt, with a hole 8 mm across in its floor. Its lid is 60 mm up, so a branch would fill the hole.
    // It stands on the floor instead, and far enough from the rim that its foot does not hang half way down the hole.
    let outside = [(4.0, 5.0), (13.0, 5.0), (13.0, 0.0), (14.0, 0.0), (14.0, 67.0), (0.0, 67.0)];
    let inside = [(0.0, 66.0), (13.0, 66.0), (13.0, 6.0), (4.0, 6.0)];
    let held = supported(&lathe(&[&outside[..], &inside[..]].concat(), 48), "");
    let beads_at = |z: f64| held.gcode.beads(SUPPORT).filter(|bead| (bead.layer - z).abs() < 0.1).count();
    assert!(beads_at(5.6) == 0 && beads_at(6.6) > 0, "{} and {}", beads_at(5.6), beads_at(6.6));
    assert!(held.figure("/support/unheld_percent") < 0.3);
}
