//! Every point of the mesh, not only its vertices, is within the tolerance of the true surface.

use osteon_model::Vector;

use super::{
    iges_writer::Iges,
    read,
    step::{solid, upright},
};

/// The greatest distance at 45 points of each triangle must be within the tolerance, and not needlessly far within.
#[track_caller]
fn check_distance(file: &str, settings: &str, tolerance: f64, distance: impl Fn(Vector) -> f64) {
    let weights =
        (0..=8).flat_map(|a| (0..=8 - a).map(move |b| [a, b, 8 - a - b].map(|eighths| f64::from(eighths) / 8.0)));
    let (shape, weights): (_, Vec<[f64; 3]>) = (read(file, settings), weights.collect());
    let points = shape.mesh.triangles().flat_map(|corners| {
        weights.iter().map(move |weights| (0..3).map(|at| Vector::from(corners[at]) * weights[at]).sum::<Vector>())
    });
    let worst = points.map(|point| distance(point).abs()).fold(0.0, f64::max);
    assert!(worst <= tolerance && worst > 0.4 * tolerance, "{worst} for a tolerance of {tolerance}");
}

#[test]
fn a_sphere_is_within_the_tolerance_after_scaling() {
    let sphere = solid(|writer| vec![upright(writer, "SPHERICAL_SURFACE", "20.", &[])]);
    for (settings, tolerance) in
        [("", 0.01), ("model.tolerance = 0.2", 0.2), ("model = { tolerance = 0.2, scale = 8 }", 0.025)]
    {
        check_distance(&sphere, settings, tolerance, |point| point.norm() - 20.0);
    }
}

#[test]
fn a_torus_is_within_the_tolerance() {
    let torus = solid(|writer| vec![upright(writer, "TOROIDAL_SURFACE", "20.,4.", &[])]);
    check_distance(&torus, "", 0.01, |point| libm::hypot(point.xy().norm() - 20.0, point.z) - 4.0);
}

#[test]
fn a_rational_b_spline_sphere_is_within_the_tolerance() {
    let sphere = solid(|writer| {
        let circle =
            [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1], [1, 0]].map(|at| at.map(f64::from));
        let weight = |index: usize| [1.0, std::f64::consts::FRAC_1_SQRT_2][index % 2];
        let table = |cell: &mut dyn FnMut(usize, usize) -> String| {
            let mut row =
                |row: usize| format!("({})", (0..9).map(|column| cell(row, column)).collect::<Vec<_>>().join(","));
            (0..5).map(&mut row).collect::<Vec<_>>().join(",")
        };
        let points = table(&mut |row, column| {
            let ([z, radius], [x, y]) = (circle[row], circle[column]);
            writer.point([20.0 * radius * x, 20.0 * radius * y, 20.0 * z])
        });
        let weights = table(&mut |row, column| format!("{:?}", weight(row) * weight(column)));
        let surface = format!(
            "(BOUNDED_SURFACE()B_SPLINE_SURFACE(2,2,({points}),.UNSPECIFIED.,.F.,.T.,.F.)B_SPLINE_SURFACE_WITH_KNOTS(\
             (3,2,3),(3,2,2,2,3),(0.,1.,2.),(0.,1.,1.5,3.,4.),.UNSPECIFIED.)\
             RATIONAL_B_SPLINE_SURFACE(({weights}))SURFACE())"
        );
        vec![writer.face(surface, true, &[])]
    });
    check_distance(&sphere, "", 0.01, |point| point.norm() - 20.0);
}

/// A cube whose top has one control point raised, so that nearly every probe of its first triangles finds it flat.
#[test]
fn a_small_bump_or_a_creased_peak_is_not_missed() {
    let hat = |spans: f64| (1.0 - spans.abs()).max(0.0);
    let cubic = |spans: f64| ((2.0 - spans.abs()).max(0.0).powi(3) - 4.0 * (1.0 - spans.abs()).max(0.0).powi(3)) / 6.0;
    for (degree, basis) in [(1, &hat as &dyn Fn(f64) -> f64), (3, &cubic)] {
        let (mut iges, side) = (Iges::default(), 30 + degree);
        let top = iges.cube([0.0; 3], 60.0)[5];
        iges.set_status(top, "00000600");
        // At the means of their knots, control points make x and y proportional to the parameters.
        let place = |at: usize| {
            (1..=degree).map(|knot| ((at + knot).clamp(degree, side) - degree) as f64).sum::<f64>() * 2.0
                / degree as f64
        };
        let point = |at: usize| [place(at % side), place(at / side), if at == 9 * side + 24 { 61.0 } else { 60.0 }];
        iges.sheet(degree, &(0..side * side).map(point).collect::<Vec<_>>());
        let height = |x: f64, y: f64| 60.0 + basis((x - place(24)) / 2.0) * basis((y - place(9)) / 2.0);
        check_distance(&iges.finish(), "", 0.01, |point| {
            let slope = |x: f64, y: f64| (height(point.x + x, point.y + y) - height(point.x, point.y)) / 1e-6;
            let normal = Vector::new(slope(1e-6, 0.0), slope(0.0, 1e-6), 1.0);
            if point.z < 59.9 { 0.0 } else { (point.z - height(point.x, point.y)) / normal.norm() }
        });
    }
}
