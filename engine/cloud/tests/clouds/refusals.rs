use osteon_cloud::enclose;
use osteon_model::Vector;

use crate::{ball, haze, kept};

#[track_caller]
fn check_refusal(points: Vec<Vector>, code: &str, words: &str) {
    let error = enclose(points).map(|shape| (shape.volume_mm3, shape.warnings)).unwrap_err();
    assert!(error.code == code && error.message.contains(words), "{error:?}");
}

#[test]
fn a_cloud_that_encloses_nothing_is_refused_with_the_reason() {
    let shaped = |shape: fn(Vector) -> Vector| haze(40.0, 2000).into_iter().map(shape).collect();
    for (points, words) in [
        (Vec::new(), "0 distinct points"),
        (ball(10.0, 0.0, 50).repeat(10), "50 distinct points"),
        (shaped(|at| Vector::new(1.0, 2.0, 3.0) * at.x), "along lines"),
        (shaped(|at| Vector::new(at.x.cos(), at.x.sin(), 0.0)), "along lines"),
        (shaped(|at| Vector::new(at.x, at.y, 0.0)), "open sheet"),
        (shaped(|at| Vector::new(at.x, at.y, 4.0 * (at.x / 4.0).sin() * (at.y / 5.0).cos())), "open sheet"),
        (shaped(|at| at), "fill a volume"),
        (kept(ball(10.0, 0.0, 4000), |point| point.z < 0.0), "made up"),
        (kept(ball(10.0, 0.0, 3000), |point| point.z < 6.0), "made up"),
    ] {
        check_refusal(points, "open_cloud", words);
    }
}

#[test]
fn a_hollow_ball_whose_wall_is_too_thin_is_never_taken_for_a_full_one() {
    for (wall, words) in [(0.2, "two layers"), (0.4, "two layers"), (0.7, "pierced")] {
        check_refusal([ball(10.0, 0.0, 3000), ball(10.0 - wall, 0.0, 2800)].concat(), "poor_fit", words);
    }
}

#[test]
fn a_sheet_beside_a_solid_is_refused_if_it_is_large() {
    let table = haze(30.0, 1500).into_iter().map(|at| Vector::new(at.x, at.y, -12.0)).collect();
    check_refusal([ball(10.0, 0.0, 3000), table].concat(), "poor_fit", "remove what it stood on");
}

#[test]
fn surfaces_that_cross_are_refused() {
    check_refusal([ball(10.0, 0.0, 2500), ball(10.0, 12.0, 2501)].concat(), "poor_fit", "cross");
}

#[test]
fn a_surface_that_many_points_are_far_from_is_refused() {
    check_refusal([ball(10.0, 0.0, 3000), haze(60.0, 250)].concat(), "poor_fit", "farther from the surface");
}

#[test]
fn two_sheets_with_no_sides_between_them_do_not_pass_for_a_plate() {
    let sheets = |apart: f64| {
        let grid = (0..900).map(|index| [index % 30, index / 30].map(|step| 2.0 * f64::from(step)));
        grid.flat_map(|[x, y]| [0.0, apart].map(|z| Vector::new(x, y, z))).collect()
    };
    [5.0, 8.0].into_iter().for_each(|apart| check_refusal(sheets(apart), "open_cloud", "made up"));
}
