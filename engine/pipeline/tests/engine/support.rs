//! What both styles of support must do.

use osteon_geometry::Point;
use osteon_model::{
    Mesh,
    samples::{cuboid, lathe, together},
};

use crate::{
    Build, build,
    reader::{Layers, PART, SUPPORT},
};

const STYLES: [&str; 2] = ["support.style=tree", "support.style=walls"];

/// Checks that no support floats, or touches the part beside it.
pub(crate) fn supported(mesh: &Mesh, more: &str) -> Build {
    let build = build(mesh, &format!("support.enabled=true {more}"));
    let [support, part] = [SUPPORT, PART].map(|roles| Layers::of(&build.gcode, roles));
    for bead in build.gcode.beads(SUPPORT).filter(|bead| bead.layer > 0.2) {
        let middle = bead.from.towards(bead.to, 0.5);
        let rests = |layers: f64| {
            [&support, &part].iter().any(|below| below.come_within(1.7, bead.layer - 0.2 * layers, middle))
        };
        assert!(rests(1.0) || rests(2.0), "{more}: floats: {bead:?}");
        assert!(!part.come_within(0.45, bead.layer, middle), "{more}: touches: {bead:?}");
    }
    build
}

/// A cap on a stem, with a foot of this radius.
pub(crate) fn mushroom(foot: f64) -> Mesh {
    lathe(&[(0.0, 0.0), (foot, 0.0), (foot, 1.0), (2.0, 1.0), (2.0, 6.0), (12.0, 6.0), (12.0, 7.0), (0.0, 7.0)], 48)
}

fn layers(build: &Build, is_counted: impl Fn(Point) -> bool) -> (f64, f64) {
    let beads = build.gcode.beads(SUPPORT).filter(|bead| is_counted(bead.to));
    beads.fold((f64::MAX, 0.0), |(low, high), bead| (low.min(bead.layer), high.max(bead.layer)))
}

#[test]
fn a_ceiling_is_held_across_the_top_gap_by_interface_layers() {
    for style in STYLES {
        let held = supported(&mushroom(2.0), style);
        for point in (0..60).map(|step| Point::at_degrees(137.5 * f64::from(step)) * (2.5 + 0.155 * f64::from(step))) {
            assert!(held.gcode.reaches(SUPPORT, 5.8, point, 1.3), "{point:?}");
        }
        assert_eq!(layers(&held, |_| true), (0.2, 5.8));
        assert!(held.gcode.beads(&["Support material interface"]).all(|bead| bead.layer >= 5.6));
        assert!(held.gcode.volume(&["Support material interface"]) > 40.0);
        assert_eq!(layers(&supported(&mushroom(2.0), &format!("{style} support.top_gap=0.6")), |_| true).1, 5.4);
    }
}

#[test]
fn the_side_gap_is_kept() {
    for style in STYLES {
        let held = supported(&mushroom(2.0), &format!("{style} support.side_gap=1.5"));
        assert!(held.gcode.beads(SUPPORT).all(|bead| bead.to.length() >= 3.68), "{style}");
    }
}

#[test]
fn walls_stand_on_the_model_unless_they_are_bed_only() {
    let style = STYLES[1];
    let is_over_foot = |point: Point| point.length() < 7.5;
    assert_eq!(layers(&supported(&mushroom(8.0), style), is_over_foot), (1.4, 5.8));
    let bed_only = supported(&mushroom(8.0), &format!("{style} support.bed_only=true"));
    assert_eq!(layers(&bed_only, is_over_foot).1, 0.0);
    assert!(bed_only.gcode.volume(SUPPORT) > 0.0 && bed_only.warning("unsupported_overhang").is_some());
}

#[test]
fn the_overhang_angle_decides_what_is_held() {
    for style in STYLES {
        let funnel = lathe(&[(0.0, 0.0), (3.0, 0.0), (13.0, 10.0), (0.0, 10.0)], 48);
        assert_eq!(supported(&funnel, &format!("{style} support.overhang_angle=47")).gcode.volume(SUPPORT), 0.0);
        assert!(supported(&funnel, &format!("{style} support.overhang_angle=43")).gcode.volume(SUPPORT) > 40.0);
    }
}

#[test]
fn a_tip_or_a_keel_that_starts_in_the_air_is_held_though_its_sides_need_nothing() {
    for style in STYLES {
        let spike = lathe(&[(0.0, 3.0), (4.0, 9.0), (0.0, 9.0)], 4);
        let taper = |[x, y, z]: [f64; 3]| [x, if z < 4.0 { 0.0 } else { y }, z];
        let keel = Mesh::weld(cuboid([-6.0, -3.0, 3.0], [6.0, 3.0, 9.0]).triangles().map(|corners| corners.map(taper)));
        let posts = [[-20.0, -9.0], [18.0, 7.0]].map(|[x, y]| cuboid([x, y, 0.0], [x + 2.0, y + 2.0, 1.0]));
        for (hanging, places) in [(spike, &[0.0][..]), (keel, &[-5.0, 0.0, 3.0])] {
            let held = supported(&together(&[hanging, together(&posts)]), style);
            assert!(places.iter().all(|&x| held.gcode.reaches(SUPPORT, 2.8, Point::new(x, 0.0), 0.05)));
        }
    }
}

#[test]
fn a_slope_is_held_at_the_gap_that_is_set() {
    let funnel = lathe(&[(0.0, 0.0), (3.0, 0.0), (3.0, 3.0), (18.0, 10.0), (0.0, 10.0)], 96);
    for style in STYLES {
        let held = supported(&funnel, style);
        let [support, part] = [SUPPORT, PART].map(|roles| Layers::of(&held.gcode, roles));
        for step in 0..400 {
            let radius = 4.5 + 0.0325 * f64::from(step);
            let (point, z) = (Point::at_degrees(137.5 * f64::from(step)) * radius, 3.0 + (radius - 3.0) * 7.0 / 15.0);
            // The highest layer that ends within 0.5 mm of the surface, less the layer that is the gap.
            let layer = ((z - 0.3) / 0.2).floor() * 0.2;
            assert!(support.come_within(1.7, layer, point), "{style}: {point:?}");
        }
        let touches_above =
            |bead: &&crate::reader::Move| bead.points().any(|at| part.come_within(0.3, bead.layer + 0.2, at));
        assert_eq!(held.gcode.beads(SUPPORT).filter(touches_above).count(), 0, "{style}");
        assert!(held.figure("/support/unheld_percent") < 0.5 && held.warning("unsupported_overhang").is_none());
    }
}

#[test]
fn a_forbidden_box_stays_clean_and_what_that_leaves_unheld_is_a_warning() {
    // The zone is in the file's coordinates, which are moved and doubled.
    let moved = mushroom(2.0)
        .triangles()
        .map(|corners| corners.map(|[x, y, z]| [x / 2.0 + 50.0, y / 2.0, z / 2.0 - 9.0]))
        .collect::<Vec<_>>();
    for style in STYLES {
        let zone = "model.scale=2 support.forbid=[{min=[52,-9,-9],max=[60,9,0]}]";
        let held = supported(&Mesh::weld(moved.clone()), &format!("{style} {zone}"));
        let furthest =
            held.gcode.beads(SUPPORT).filter(|bead| bead.layer > 5.0).map(|bead| bead.to.x).fold(0.0, f64::max);
        assert!((2.5..4.3).contains(&furthest), "{style}: {furthest}");
        // The cap has 132 mm² beyond the box's side, and 98 mm² that is out of reach of it.
        assert!((90.0..135.0).contains(&held.figure("/support/unheld_mm2")), "{style}");
        assert!(held.warning("unsupported_overhang").unwrap().contains("support.forbid"));
    }
}

#[test]
fn a_forced_point_is_held_at_any_angle_and_an_idle_zone_is_a_warning() {
    let funnel = lathe(&[(0.0, 0.0), (3.0, 0.0), (13.0, 10.0), (0.0, 10.0)], 48);
    for style in STYLES {
        let held = supported(&funnel, &format!("{style} support.force=[[0,-10,7]]"));
        assert!(held.gcode.reaches(SUPPORT, 6.6, Point::new(0.0, -10.0), 1.5) && held.warning("idle_zone").is_none());
        assert!(held.gcode.beads(SUPPORT).all(|bead| bead.to.distance(Point::new(0.0, -10.0)) < 9.0), "{style}");
    }
    for key in ["force", "forbid"] {
        let idle = supported(&funnel, &format!("support.{key}=[{{at=[0,0,99],radius=5}}]"));
        assert!(idle.warning("idle_zone").unwrap().contains(&format!("zone 1 of support.{key}")));
    }
}

#[test]
fn a_tall_thin_support_is_stiff_both_ways() {
    let post = together(&[cuboid([0.0; 3], [4.0, 4.0, 61.0]), cuboid([3.0, 1.5, 60.0], [9.0, 2.5, 61.0])]);
    for style in STYLES {
        let held = supported(&post, style);
        // As a cantilever of PLA, under a pull of 0.1 N at its top.
        for along in [Point::new(1.0, 0.0), Point::new(0.0, 1.0)] {
            let mut sums = [[0.0; 3]; 300];
            for bead in held.gcode.beads(SUPPORT) {
                let ([a, b], area) = ([bead.from, bead.to].map(|end| along.dot(end)), bead.volume / 0.2);
                let moments = [1.0, (a + b) / 2.0, (a * a + a * b + b * b) / 3.0 + 0.4 * 0.4 / 12.0];
                let sums = &mut sums[(bead.layer / 0.2).round() as usize - 1];
                sums.iter_mut().zip(moments).for_each(|(sum, moment)| *sum += area * moment);
            }
            let bend = |(layer, [area, first, second]): (u32, &[f64; 3])| {
                0.1 * (59.8 - 0.2 * f64::from(layer)).powi(2) * 0.2 / (3000.0 * (second - first * first / area))
            };
            let sway: f64 = (0..299).zip(&sums).map(bend).sum();
            assert!(sway < 0.4, "{style}: {sway} mm along {along:?}");
        }
    }
}

#[test]
fn support_in_a_hole_stands_on_the_bed_though_there_is_a_brim() {
    let cup = lathe(&[(3.0, 0.0), (8.0, 0.0), (8.0, 6.0), (0.0, 6.0), (0.0, 5.0), (3.0, 5.0)], 48);
    for style in STYLES {
        assert_eq!(layers(&supported(&cup, &format!("{style} paths.brim_width=3")), |_| true), (0.2, 4.8), "{style}");
    }
}

#[test]
fn nothing_is_laid_in_a_forbidden_zone_on_the_bed_or_between_two_walls() {
    for style in STYLES {
        let zones = "support.forbid=[{min=[6,-20,-1],max=[20,20,2]},{at=[-7,0,6],radius=2}] support.spacing=6";
        let held = build(&mushroom(2.0), &format!("support.enabled=true {style} {zones}"));
        let is_forbidden = |layer: f64, at: Point| {
            (layer < 2.0 && at.x > 6.3) || (layer > 5.5 && at.distance(Point::new(-7.0, 0.0)) < 1.6)
        };
        assert!(held.gcode.volume(SUPPORT) > 30.0);
        assert!(held.gcode.beads(SUPPORT).all(|bead| !bead.points().any(|at| is_forbidden(bead.layer, at))), "{style}");
    }
}

#[test]
fn a_ceiling_that_is_lower_than_the_gap_is_unheld() {
    assert!(build(&mushroom(2.0), "support.enabled=true support.top_gap=8").figure("/support/unheld_percent") > 99.0);
}
