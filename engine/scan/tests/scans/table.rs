//! The table, holders and cables go, and nothing else does.

use osteon_model::Vector;

use crate::{
    corners,
    scanner::{AIR, CORTEX, FLESH, Paint, ball, ball_volume, make, rod, scan},
};

const NAMED: &str = "scan.recipe=none;scan.threshold=bone";

/// A curved shell beneath the origin, which runs the length of the scan.
fn table(at: Vector, top: f64, thickness: f64) -> f64 {
    (at.y + at.x * at.x / 200.0 - top - thickness / 2.0).abs() - thickness / 2.0
}

#[test]
fn a_table_that_outweighs_the_bone_and_a_cable_go_though_they_touch_the_skin() {
    let file = scan([60.0, 44.0, 36.0], 1.0, |at| {
        let cable = (at.x - 3.0 * (at.z / 8.0).sin()).hypot(at.y + 13.5) - 1.2;
        let patient = Paint(AIR).over(FLESH, rod(at, [0.0; 2], 13.0, 99.0)).bone(ball(at, [0.0; 3], 7.0), 9.0, 0.0);
        patient.over(700.0, table(at, 12.5, 4.0)).over(2500.0, cable)
    });
    for assignments in ["", NAMED] {
        let made = make(&file, assignments);
        assert!(corners(&made.shape).iter().all(|corner| corner.amax() < 7.6), "{assignments}");
        assert!(
            made.check.figures.table_removed_mm3 > 5.0 * ball_volume(7.0) && made.warning("table_removed").is_some()
        );
        assert_eq!((made.check.figures.pieces, made.warning("cut_by_scan")), (1, None));
    }
    make(&file, "").assert_volume(ball_volume(7.0), 0.03);
    let plain = make(&file, "scan.recipe=none;scan.threshold=300");
    assert_eq!((plain.check.figures.pieces, plain.check.figures.table_removed_mm3), (3, 0.0));
    assert_eq!(make(&file, &format!("{NAMED};scan.remove_table=false")).shape.volume_mm3, plain.shape.volume_mm3);
}

#[test]
fn a_named_threshold_changes_nothing_but_the_table() {
    let patient = |at| Paint(AIR).over(FLESH, rod(at, [0.0; 2], 13.0, 99.0)).bone(ball(at, [0.0; 3], 8.0), 1.5, 100.0);
    let [alone, on_table] =
        [99.0, 13.0].map(|top| scan([50.0, 44.0, 30.0], 1.0, |at| patient(at).over(700.0, table(at, top, 3.0))));
    let plain = make(&alone, "scan.recipe=none;scan.threshold=300");
    assert!(make(&on_table, NAMED).shape.mesh.to_stl() == plain.shape.mesh.to_stl());
}

#[test]
fn a_skull_whose_scalp_is_too_thin_to_see_is_not_taken_for_a_holder() {
    let file = scan([44.0, 44.0, 60.0], 1.0, |at| {
        let (vault, neck) = (ball(at, [0.0, 0.0, 8.0], 18.0), rod(at + Vector::z() * 20.0, [0.0; 2], 12.0, 9.0));
        let flesh = Paint(AIR).over(FLESH, (vault - 0.5).min(neck));
        flesh.bone(vault, 1.5, FLESH).over(CORTEX, ball(at, [0.0, 0.0, -20.0], 6.5))
    });
    let made = make(&file, NAMED);
    assert_eq!((made.check.figures.pieces, made.warning("table_removed")), (2, None));
}

#[test]
fn two_legs_stay_two_legs() {
    let file = scan([76.0, 40.0, 30.0], 1.0, |at| {
        let leg = |paint: Paint, (x, radius): (f64, f64)| {
            paint.over(FLESH, rod(at, [x, 0.0], 13.0, 99.0)).bone(rod(at, [x, 0.0], radius, 99.0), 2.5, -60.0)
        };
        [(-18.0, 8.0), (18.0, 6.0)].into_iter().fold(Paint(AIR), leg).over(500.0, table(at, 14.0, 2.5))
    });
    let (apart, joined) = (make(&file, "scan.struts=0"), make(&file, ""));
    apart.assert_volume(std::f64::consts::PI * 100.0 * 30.0, 0.03);
    assert_eq!((apart.check.figures.pieces, joined.check.figures.pieces), (2, 1));
    // One rod of 3 mm spans the 22 mm between the bones.
    assert!((joined.area_across([0.0; 3], [1.0, 0.0, 0.0]) - 7.07).abs() < 0.5);
    assert!(
        (joined.check.figures.struts_mm3 / (7.07 * 22.0) - 1.0).abs() < 0.15
            && joined.warning("struts_added").is_some()
    );
    assert_eq!(make(&file, NAMED).check.figures.pieces, 2);
}

#[test]
fn a_dry_bone_stays_whole_beside_a_table_and_on_one() {
    // It is hollow and open at the top, with a wall too thin to reach the threshold on one side.
    let bone = |at: Vector| {
        let wall = if at.x > 8.0 { 0.7 } else { 2.5 };
        (ball(at, [0.0; 3], 13.0).abs() - wall / 2.0).max(at.z - 9.0)
    };
    let on = |top: f64, slope: f64| {
        scan([56.0, 46.0, 36.0], 1.0, |at| {
            Paint(AIR).over(CORTEX, bone(at)).over(600.0, table(at, top + slope * at.z, 3.0))
        })
    };
    let alone = make(&on(99.0, 0.0), "");
    assert!(alone.warning("table_removed").is_none() && alone.holds([13.0, 0.0, 0.0]) && !alone.holds([0.0; 3]));
    for (top, slope) in [(17.0, 0.0), (14.2, 0.0), (14.2, 0.06)] {
        let made = make(&on(top, slope), "");
        made.assert_volume(alone.shape.volume_mm3, 0.03);
        assert!(corners(&made.shape)[1].y < 15.5 && made.genus() == 0, "{top} {slope}: genus {}", made.genus());
    }
}

#[test]
fn a_dry_shaft_or_plate_that_runs_through_the_scan_is_no_table() {
    let shafts = scan([56.0, 34.0, 30.0], 1.0, |at| {
        Paint(AIR).bone(rod(at, [-10.0, 0.0], 13.0, 99.0), 2.5, AIR).over(CORTEX, rod(at, [18.0, 0.0], 4.0, 99.0))
    });
    let plate = scan([40.0, 20.0, 30.0], 1.0, |at| Paint(AIR).over(CORTEX, (at.y.abs() - 1.5).max(at.x.abs() - 16.0)));
    for (file, pieces) in [(shafts, 2), (plate, 1)] {
        let figures = make(&file, NAMED).check.figures;
        assert_eq!((figures.pieces, figures.table_removed_mm3), (pieces, 0.0));
    }
}

#[test]
fn skin_is_a_solid_body_with_its_ear_and_without_a_light_table() {
    let file = scan([110.0, 50.0, 30.0], 1.0, |at| {
        let ear = (at.y.abs() - 1.5).max((at.x + 18.0).hypot(at.z) - 8.0);
        let body =
            Paint(AIR).over(FLESH, rod(at, [0.0; 2], 16.0, 99.0).min(ear)).over(-850.0, ball(at, [4.0, 0.0, 0.0], 8.0));
        body.over(60.0, table(at, 16.0, 2.0))
    });
    let made = make(&file, "scan.recipe=skin");
    assert!(made.holds([4.0, 0.0, 0.0]) && made.holds([-23.0, 0.0, 0.0]) && !made.holds([30.0, 12.5, 0.0]));
    // Where the table touches, up to its own thickness of it may stay.
    assert!((made.area_across([0.0, 0.0, 12.0], [0.0, 0.0, 1.0]) / (std::f64::consts::PI * 256.0) - 1.0).abs() < 0.05);
    assert_eq!(made.check.figures.pieces, 1);
}
