//! The bone recipe's steps, on shapes whose truth is known.

use std::f64::consts::PI;

use osteon_model::Vector;

use crate::{
    corners,
    scanner::{AIR, CORTEX, FLESH, Made, Paint, ball, ball_volume, directions, make, rod, scan, scan_as, try_make},
    zipped,
};

/// Flesh, with a corner of air, by which a file with no modality is known for a CT.
fn in_flesh(at: Vector, half_width: f64) -> Paint {
    Paint(AIR).over(FLESH, at.x.abs() + at.y.abs() - 1.8 * half_width)
}

/// The mean and the worst distance of a model's outermost surface from a sphere about the origin.
fn off_sphere(made: &Made, radius: f64, directions: impl Iterator<Item = Vector>) -> (f64, f64) {
    let errors: Vec<f64> = directions
        .map(|way| made.crossings([0.0; 3], way).last().map_or(radius, |reach| (reach - radius).abs()))
        .collect();
    (errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max))
}

#[test]
fn the_surface_lies_on_the_edge_of_thick_and_thin_cortex_alike() {
    for (cortex, marrow) in [(3.0, 150.0), (1.0, 150.0), (0.4, 150.0), (0.4, -50.0), (0.0, 400.0)] {
        let file = scan([32.0; 3], 1.0, |at| in_flesh(at, 16.0).bone(ball(at, [0.0; 3], 10.0), cortex, marrow));
        let made = make(&file, "");
        let (mean, worst) = off_sphere(&made, 10.0, directions(60));
        assert!(mean < 0.12 && worst < 0.5 && made.genus() == 0, "{cortex} mm of cortex: {mean}, {worst}");
        made.assert_volume(ball_volume(10.0), 0.035);
    }
}

#[test]
fn marrow_is_filled_through_holes_and_the_canal_stays_open() {
    // A body of fatty marrow with a hole of 4 mm in its cortex, and behind it an arch round a canal of fluid.
    let file = scan([36.0, 52.0, 32.0], 1.0, |at| {
        let arch = (rod(at, [0.0, 9.0], 9.0, 8.0)).max(-rod(at, [0.0, 9.0], 6.0, 99.0));
        let paint = in_flesh(at, 22.0).over(10.0, rod(at, [0.0, 9.0], 6.0, 99.0)).over(CORTEX, arch);
        let hole = (at.x.hypot(at.z) - 2.0).max((at.y + 18.5).abs() - 1.5);
        paint.bone(rod(at, [0.0, -8.0], 11.0, 10.0), 1.2, -50.0).over(0.0, hole)
    });
    let made = make(&file, "");
    assert!(made.holds([0.0, -8.0, 0.0]) && made.holds([0.0, -17.5, 0.0]) && made.genus() == 1);
    assert!(made.crossings([0.0, 9.0, -20.0], [0.0, 0.0, 1.0]).is_empty());
    assert!((made.check.figures.filled_mm3 / (PI * 9.6 * 9.6 * 17.2) - 1.0).abs() < 0.1, "{:?}", made.check.figures);
    assert!(
        !make(&file, "scan.hole_width=2").holds([0.0, -8.0, 0.0])
            && !make(&file, "scan.solidify=false").holds([0.0, -8.0, 0.0])
    );
}

#[test]
fn a_braincase_stays_empty_and_its_diploe_is_filled() {
    let file = scan([52.0; 3], 1.0, |at| {
        let vault = ball(at, [0.0; 3], 19.0).abs() - 3.0;
        in_flesh(at, 26.0).bone(vault, 1.2, 150.0).over(900.0, ball(at, [0.0; 3], 2.4))
    });
    let made = make(&file, "");
    made.assert_volume(ball_volume(22.0) - ball_volume(16.0), 0.03);
    // The calcified gland in its middle is dropped, and is not put on a strut.
    assert!(
        !made.holds([0.0; 3]) && made.warning("pieces_dropped").is_some() && made.warning("struts_added").is_none()
    );
}

#[test]
fn a_fracture_of_one_and_a_half_millimetres_stays_open_and_is_held_by_struts() {
    for (normal, cortex, marrow) in [
        ([0.0, 0.0, 1.0], 2.5, 180.0),
        ([0.4, 0.1, 1.0], 2.5, -50.0),
        ([0.3, 0.0, 1.0], 2.0, FLESH),
        ([0.0, 0.3, 1.0], 1.0, 250.0),
        ([0.2, 0.0, 1.0], 9.0, 0.0),
    ] {
        let normal = Vector::from(normal).normalize();
        let file = scan([32.0, 32.0, 44.0], 1.0, |at| {
            let gap = (at.dot(&normal).abs() - 0.75).max(rod(at, [0.0; 2], 11.0, 99.0));
            in_flesh(at, 16.0).bone(rod(at, [0.0; 2], 9.0, 17.0), cortex, marrow).over(FLESH, gap)
        });
        let (apart, joined, whole) = (make(&file, "scan.struts=0"), make(&file, ""), PI * 81.0 / normal.z);
        assert_eq!((apart.check.figures.pieces, joined.check.figures.pieces), (2, 1), "{normal:?}");
        assert!(
            joined.area_across([0.0; 3], normal) < 0.2 * whole,
            "{normal:?}: {}",
            joined.area_across([0.0; 3], normal)
        );
        assert!([-3.0, 3.0].iter().all(|&away| apart.area_across(normal * away, normal) > 0.93 * whole), "{normal:?}");
        let rim = apart.crossings([9.0 - cortex.min(3.0) / 2.0, 0.0, -10.0], [0.0, 0.0, 1.0]);
        assert!((1.0..2.4).contains(&(rim[1] - rim[0])), "{normal:?}: {rim:?}");
    }
}

#[test]
fn a_fracture_that_two_millimetre_slices_blur_still_shows_round_most_of_the_bone() {
    let file = scan([32.0, 32.0, 44.0], 2.0, |at| {
        let gap = ((at.z + 0.3 * at.x).abs() - 0.8).max(rod(at, [0.0; 2], 11.0, 99.0));
        in_flesh(at, 16.0).bone(rod(at, [0.0; 2], 9.0, 17.0), 2.0, 180.0).over(FLESH, gap)
    });
    let made = make(&file, "");
    let round = (0..24).map(|step| f64::from(step) * PI / 12.0).map(|turn| [8.2 * turn.cos(), 8.2 * turn.sin()]);
    let open = round.filter(|&[x, y]| made.crossings([x, y, -10.0], Vector::z()).len() > 1).count();
    assert!(open >= 16, "{open} of 24");
}

#[test]
fn a_ball_and_its_socket_stay_apart() {
    let file = scan([44.0; 3], 1.0, |at| {
        let socket = (ball(at, [0.0; 3], 14.0).abs() - 2.5).max(at.x - 0.3 * at.z);
        in_flesh(at, 22.0).bone(ball(at, [0.0; 3], 9.5), 1.0, 220.0).bone(socket, 1.2, 180.0)
    });
    assert_eq!(make(&file, "scan.struts=0").check.figures.pieces, 2);
}

#[test]
fn a_plate_too_thin_for_the_threshold_survives_and_is_thickened_to_the_nozzle() {
    // An orbital floor in a firm rim. The second has fat above it, and a sinus below.
    for (thickness, [above, below]) in [(0.2, [FLESH; 2]), (0.4, [-60.0, AIR])] {
        let normal = Vector::new(0.25, 0.1, 1.0).normalize();
        let file = scan([40.0, 40.0, 26.0], 1.0, |at| {
            let (height, across) = (at.dot(&normal), at.cross(&normal).norm());
            let step = Paint(below).over(above, -height).0;
            let plate =
                Paint(0.0).over(1.0, height - thickness / 2.0).0 - Paint(0.0).over(1.0, height + thickness / 2.0).0;
            let floor = step + plate * (CORTEX - (above + below) / 2.0);
            in_flesh(at, 20.0).over(floor, ball(at, [0.0; 3], 11.5)).over(CORTEX, (across - 12.0).hypot(height) - 2.5)
        });
        assert!(make(&file, "scan.recipe=none;scan.threshold=bone").crossings(normal * -9.0, normal).is_empty());
        for (nozzle, wall) in [(0.4, 1.0), (0.8, 2.0)] {
            let made = make(&file, &format!("printer.nozzle_diameter={nozzle}"));
            assert_eq!(made.genus(), 0, "{thickness}");
            for offset in [[0.0, 0.0], [4.0, 1.0], [-2.0, -4.0]] {
                let crossings = made.crossings(Vector::new(offset[0], offset[1], 0.0) - normal * 9.0, normal);
                assert!(
                    (wall - 0.2..wall + 0.4).contains(&(crossings[1] - crossings[0])),
                    "{thickness} for {nozzle}: {crossings:?}"
                );
            }
            assert!(made.check.figures.thickened_mm3 > 50.0 * wall, "{:?}", made.check.figures);
        }
    }
}

#[test]
fn a_thin_dome_in_thick_slices_has_no_slats_or_terraces() {
    let file = scan([80.0, 80.0, 40.0], 5.0, |at| {
        let dome = ball(at, [0.0, 0.0, -20.0], 33.0);
        Paint(AIR).over(FLESH, dome - 7.0).over(CORTEX, dome.abs() - 1.0)
    });
    let made = make(&file, "");
    assert_eq!((made.check.figures.pieces, made.genus()), (1, 0));
    let walls: Vec<Vec<f64>> =
        directions(200).filter(|way| way.z > 0.1).map(|way| made.crossings([0.0, 0.0, -20.0], way)).collect();
    assert!(walls.iter().all(|wall| wall.len() == 2));
    let mean = walls.iter().map(|wall| (wall[0] - 32.0).abs() + (wall[1] - 34.0).abs()).sum::<f64>()
        / (2 * walls.len()) as f64;
    assert!(mean < 0.4, "{mean}");
    assert!(made.warning("thick_slices").is_some_and(|message| message.contains("5.0 mm")));
}

#[test]
fn a_scan_too_coarse_fails_and_names_the_study_s_thinner_series() {
    let series = |number: u32, slice_mm: f64| {
        let phantom =
            scan_as([30.0, 30.0, 40.0], slice_mm, |at| in_flesh(at, 15.0).over(CORTEX, ball(at, [0.0; 3], 11.0)));
        phantom.dicom(number, "A")
    };
    let study = zipped(&[series(2, 10.0), series(3, 1.0), series(4, 3.0)].concat());
    let error = try_make(&study, "scan.series=2").err().unwrap();
    assert!(error.code == "too_coarse" && error.message.contains("10.0 mm") && error.message.contains("scan.series=3"));
    for assignments in ["scan.series=4", "scan.series=2;scan.recipe=none;scan.threshold=300"] {
        assert!(
            make(&study, assignments).warning("thick_slices").is_some_and(|message| message.contains("scan.series=3"))
        );
    }
    assert_eq!(make(&study, "scan.series=3").warning("thick_slices"), None);
}

#[test]
fn any_axes_and_a_tilt_give_the_same_solid_in_the_same_place() {
    let paint = |at: Vector| {
        let bone = ball(at, [3.0, -2.0, 1.0], 7.0).min(ball(at, [-5.0, 2.0, 5.0], 4.0));
        Paint(AIR).over(FLESH, ball(at, [0.0; 3], 17.0)).bone(bone, 1.5, 100.0).0
    };
    let tilted = [Vector::x() * 0.7, Vector::new(0.0, 0.66, -0.22), Vector::z()];
    for steps in crate::all_axes().step_by(7).chain([tilted]) {
        let made = make(&osteon_scan::phantom::Phantom::sample([48; 3], steps, paint).nrrd(), "");
        let [low, high] = corners(&made.shape);
        let off = (low - Vector::new(-9.0, -9.0, -6.0)).amax().max((high - Vector::new(10.0, 6.0, 9.0)).amax());
        assert!(off < 0.3 && made.holds([3.0, -2.0, 1.0]), "{steps:?}: {off}");
    }
}

#[test]
fn a_crop_and_the_scan_s_end_cut_solid_bone_flat() {
    let file = scan([32.0, 32.0, 30.0], 1.0, |at| in_flesh(at, 16.0).bone(rod(at, [0.0; 2], 9.0, 99.0), 2.0, -60.0));
    make(&file, "").assert_volume(PI * 81.0 * 30.0, 0.02);
    let cropped = make(&file, "scan.crop_min=[0,-50,-5];scan.crop_max=[50,50,5]");
    cropped.assert_volume(PI * 81.0 * 5.0, 0.04);
    assert!(corners(&cropped.shape)[0].x.abs() < 0.05);
}

#[test]
fn a_mask_takes_the_recipe_s_struts_and_an_mr_image_is_refused() {
    let steps = [Vector::x(), Vector::y(), Vector::z()];
    let two_balls = |at: Vector| ball(at, [-8.0, 0.0, 0.0], 6.0).min(ball(at, [8.0, 0.0, 0.0], 6.0));
    let mask = osteon_scan::phantom::Phantom::sample([36, 20, 20], steps, |at| f64::from(two_balls(at) < 0.0));
    let made = make(&mask.nrrd(), "");
    made.assert_volume(2.0 * ball_volume(6.0) + 28.0, 0.05);
    assert_eq!(made.check.figures.pieces, 1);
    let image = osteon_scan::phantom::Phantom::sample([36, 20, 20], steps, |at| 900.0 - 53.7 * two_balls(at).min(15.0));
    assert!(try_make(&image.nrrd(), "").is_err_and(|error| error.message.contains("is for CT")));
}

#[test]
fn odd_volumes_give_a_closed_solid_or_a_refusal_and_never_a_panic() {
    let mut state = 11_u64;
    let mut random = |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % below
    };
    let mut solids = 0;
    for round in 0..60 {
        let size = [0; 3].map(|_| 2 + random(7));
        let steps = [0, 1, 2].map(|axis| Vector::ith(axis, [0.2, 0.7, 1.5, -3.0][random(4)]));
        let mut phantom = osteon_scan::phantom::Phantom::sample(size, steps, |_| 0.0);
        phantom.values.fill_with(|| [-1000, -1000, 40, 200, 1200, i16::MIN, i16::MAX][random(7)]);
        let others = [
            "",
            "scan.recipe=skin",
            "scan.solidify=false",
            "scan.threshold=-2000",
            "model.scale=0.2",
            "scan.smoothing=0",
        ];
        if let Ok(made) = try_make(&phantom.nrrd(), &format!("scan.keep=all;{}", others[round % others.len()])) {
            assert!(made.shape.volume_mm3 > 0.0 && made.check.figures.pieces == 1, "{round}: {:?}", made.check.figures);
            assert!(made.shape.mesh.vertices().iter().all(|vertex| vertex.amax() < 100.0), "{round}");
            solids += 1;
        }
    }
    assert!(solids > 30, "{solids}");
}
