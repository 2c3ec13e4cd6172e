use std::f64::consts::{PI, TAU};

use osteon_cloud::enclose;
use osteon_model::{
    Shape, Vector,
    samples::{cuboid, lathe},
};

use crate::{ball, ball_volume, check, fit_of, haze, kept, scatter};

fn gap_area(shape: &Shape) -> f64 {
    shape.warnings[0].message.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_tube_keeps_its_bore() {
    let tube = lathe(&[(4.0, 0.0), (6.0, 0.0), (6.0, 15.0), (4.0, 15.0)], 128);
    check(scatter(&tube, 6000), PI * 20.0 * 15.0, [1, 1], &[]);
}

#[test]
fn a_plate_three_spacings_thick_keeps_both_faces_and_grows_no_spikes() {
    let half = Vector::new(15.0, 10.0, 0.75);
    let shape = check(scatter(&cuboid((-half).into(), half.into()), 6000), 900.0, [1, 0], &[]);
    assert!(shape.mesh.vertices().iter().all(|vertex| (vertex.abs() - half).max() < 0.6));
}

#[test]
fn a_ball_in_a_hollow_ball_and_another_far_off_are_each_the_right_way_out() {
    let points = [ball(10.0, 0.0, 2500), ball(8.0, 0.0, 1600), ball(5.0, 0.0, 700), ball(4.0, 900.0, 600)].concat();
    check(points, ball_volume(10.0) - ball_volume(8.0) + ball_volume(5.0) + ball_volume(4.0), [4, 0], &[]);
}

#[test]
fn density_may_differ_fifty_times() {
    let mut random = fastrand::Rng::with_seed(2);
    let points = kept(ball(10.0, 0.0, 16_000), |point| random.f64() < ((point.z - 10.0) / 5.0).exp());
    check(points, ball_volume(10.0), [1, 0], &[]);
}

#[test]
fn contours_are_joined_and_only_their_ends_are_gaps() {
    let point = |index: u32| {
        let (z, angle) = (f64::from(index / 400) - 9.5, TAU * f64::from(index) / 400.0);
        Vector::new(angle.cos(), angle.sin(), 0.0) * (100.0 - z * z).sqrt() + Vector::z() * z
    };
    let shape = check((0..20 * 400).map(point).collect(), ball_volume(10.0), [1, 0], &["gaps_filled"]);
    assert!(gap_area(&shape) < 2.0 * TAU * 10.0 * 0.5);
}

#[test]
fn points_on_a_lattice_make_one_smooth_skin() {
    let lattice =
        (0..41 * 41 * 41).map(|i| Vector::from([i % 41, i / 41 % 41, i / 41 / 41].map(f64::from)).add_scalar(-20.0));
    check(
        kept(lattice.collect(), |point| (point.norm() - 18.0).abs() < 0.5),
        ball_volume(18.0),
        [1, 0],
        &["loose_fit"],
    );
}

#[test]
fn points_measured_many_times_are_one() {
    let points =
        ball(10.0, 0.0, 1000).repeat(25).iter().zip(haze(0.001, 25_000)).map(|(point, by)| point + by).collect();
    check(points, ball_volume(10.0), [1, 0], &[]);
}

#[test]
fn noise_is_averaged_and_its_size_is_reported() {
    let points = ball(10.0, 0.0, 8000).iter().zip(haze(0.6, 8000)).map(|(point, by)| point + by).collect();
    let fit = fit_of(&check(points, ball_volume(10.0), [1, 0], &["stray_points", "loose_fit"]));
    // Along an axis the noise is 0.15 on average.
    assert!((0.12..0.17).contains(&fit.mean_distance_mm), "{fit:?}");
}

#[test]
fn strays_are_left_out_and_measured() {
    let strays = kept(haze(40.0, 60), |point| (point.norm() - 10.0).abs() > 1.5);
    let distances = || strays.iter().map(|point| (point.norm() - 10.0).abs());
    let shape = check([ball(10.0, 0.0, 3000), strays.clone()].concat(), ball_volume(10.0), [1, 0], &["stray_points"]);
    let fit = fit_of(&shape);
    assert!(shape.warnings[0].message.starts_with(&format!("{} of {}", strays.len(), fit.count)));
    assert!((fit.largest_distance_mm / distances().fold(0.0, f64::max) - 1.0).abs() < 0.015, "{fit:?}");
    assert!((fit.mean_distance_mm - distances().sum::<f64>() / fit.count as f64).abs() < 0.015, "{fit:?}");
    assert!(fit.p95_distance_mm < 0.02);
}

#[test]
fn a_small_gap_is_filled_and_measured() {
    let shape = check(kept(ball(10.0, 0.0, 5000), |point| point.z < 9.2), ball_volume(10.0), [1, 0], &["gaps_filled"]);
    let area = gap_area(&shape);
    assert!((area / (TAU * 10.0 * 0.8) - 1.0).abs() < 0.2, "{area}");
}

#[test]
fn a_fin_with_no_thickness_is_given_one_with_a_warning() {
    let fin = haze(6.0, 140).into_iter().map(|point| Vector::new(point.x + 13.0, point.y, 0.0)).collect();
    let shape = enclose([ball(10.0, 0.0, 5000), fin].concat()).unwrap();
    assert!(shape.warnings.iter().any(|warning| warning.code == "sheets_thickened"), "{:?}", shape.warnings);
    assert!(shape.mesh.vertices().iter().any(|vertex| vertex.x > 15.0));
}

#[test]
fn order_repeats_and_threads_change_nothing() {
    let points = scatter(&cuboid([0.0; 3], [9.0, 7.0, 5.0]), 2000);
    let mut shuffled = points.repeat(2);
    fastrand::Rng::with_seed(3).shuffle(&mut shuffled);
    let [one, many] = [(points, 1), (shuffled, 5)].map(|(points, threads)| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| enclose(points).unwrap())
    });
    assert!(one.mesh.triangles().eq(many.mesh.triangles()));
    assert_eq!((one.volume_mm3, fit_of(&one)), (many.volume_mm3, fit_of(&many)));
}
