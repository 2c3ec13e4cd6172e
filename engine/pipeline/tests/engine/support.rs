use osteon_geometry::Point;
use osteon_model::{
    Mesh,
    samples::{cuboid, lathe, together},
};

use crate::{
    Build, build,
    reader::{PART, SUPPORT},
};

fn supported(mesh: &Mesh, more: &str) -> Build {
    let build = build(mesh, &format!("support.enabled=true {more}"));
    for bead in build.gcode.beads(SUPPORT).step_by(7).filter(|bead| bead.layer > 0.2) {
        let middle = bead.from.towards(bead.to, 0.5);
        let rests = |layers: f64| {
            [SUPPORT, PART].iter().any(|roles| build.gcode.reaches(roles, bead.layer - 0.2 * layers, middle, 1.5))
        };
        assert!(rests(1.0) || rests(2.0), "floats: {bead:?}");
        assert!(!build.gcode.reaches(PART, bead.layer, middle, 0.25), "touches: {bead:?}");
    }
    build
}

/// A cap on a stem, with a foot of this radius.
fn mushroom(foot: f64) -> Mesh {
    lathe(&[(0.0, 0.0), (foot, 0.0), (foot, 1.0), (2.0, 1.0), (2.0, 6.0), (12.0, 6.0), (12.0, 7.0), (0.0, 7.0)], 48)
}

fn layers(build: &Build, is_counted: impl Fn(Point) -> bool) -> (f64, f64) {
    let beads = build.gcode.beads(SUPPORT).filter(|bead| is_counted(bead.to));
    beads.fold((f64::MAX, 0.0), |(low, high), bead| (low.min(bead.layer), high.max(bead.layer)))
}

#[test]
fn a_ceiling_is_held_across_the_top_gap_by_interface_layers() {
    let held = supported(&mushroom(2.0), "");
    for point in (0..60).map(|step| Point::at_degrees(137.5 * f64::from(step)) * (2.5 + 0.155 * f64::from(step))) {
        assert!(held.gcode.reaches(SUPPORT, 5.8, point, 1.3), "{point:?}");
    }
    assert_eq!(layers(&held, |_| true), (0.2, 5.8));
    assert!(held.gcode.beads(&["Support material interface"]).all(|bead| bead.layer >= 5.6));
    assert!(held.gcode.volume(&["Support material interface"]) > 40.0);
    assert_eq!(layers(&supported(&mushroom(2.0), "support.top_gap=0.6"), |_| true).1, 5.4);
}

#[test]
fn the_side_gap_is_kept() {
    let held = supported(&mushroom(2.0), "support.side_gap=1.5");
    assert!(held.gcode.beads(SUPPORT).all(|bead| bead.to.length() >= 3.69));
}

#[test]
fn support_stands_on_the_model_unless_it_is_bed_only() {
    let is_over_foot = |point: Point| point.length() < 7.5;
    assert_eq!(layers(&supported(&mushroom(8.0), ""), is_over_foot), (1.4, 5.8));
    let bed_only = supported(&mushroom(8.0), "support.bed_only=true");
    assert_eq!(layers(&bed_only, is_over_foot).1, 0.0);
    assert!(bed_only.gcode.volume(SUPPORT) > 0.0 && bed_only.warning("unsupported_overhang").is_some());
}

#[test]
fn the_overhang_angle_decides_what_is_held() {
    let funnel = lathe(&[(0.0, 0.0), (3.0, 0.0), (13.0, 10.0), (0.0, 10.0)], 48);
    assert_eq!(supported(&funnel, "support.overhang_angle=47").gcode.volume(SUPPORT), 0.0);
    assert!(supported(&funnel, "support.overhang_angle=43").gcode.volume(SUPPORT) > 100.0);
}

#[test]
fn a_tip_or_a_keel_that_starts_in_the_air_is_held_though_its_sides_need_nothing() {
    let spike = lathe(&[(0.0, 3.0), (4.0, 9.0), (0.0, 9.0)], 4);
    let taper = |[x, y, z]: [f64; 3]| [x, if z < 4.0 { 0.0 } else { y }, z];
    let keel = Mesh::weld(cuboid([-6.0, -3.0, 3.0], [6.0, 3.0, 9.0]).triangles().map(|corners| corners.map(taper)));
    let posts = [[-20.0, -9.0], [18.0, 7.0]].map(|[x, y]| cuboid([x, y, 0.0], [x + 2.0, y + 2.0, 1.0]));
    for (hanging, places) in [(spike, &[0.0][..]), (keel, &[-5.0, 0.0, 3.0])] {
        let held = supported(&together(&[hanging, together(&posts)]), "");
        assert!(places.iter().all(|&x| held.gcode.reaches(SUPPORT, 2.8, Point::new(x, 0.0), 0.05)));
    }
}
