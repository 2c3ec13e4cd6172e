//! Seeded property tests on shapes whose answers are known.

use std::f64::consts::{PI, TAU};

use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
};
use osteon_geometry::*;
use proptest::{prelude::*, test_runner::RngSeed};

fn config() -> ProptestConfig {
    ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() }
}

fn circle(radius: f64, sides: usize) -> Vec<Point> {
    (0..sides).map(|i| Point::at_radians(TAU * i as f64 / sides as f64) * radius).collect()
}

fn rectangle(width: f64, depth: f64, degrees: f64) -> Vec<Point> {
    let corners = Bounds::of([Point::default(), Point::new(width, depth)]).corners();
    corners.into_iter().map(|corner| corner.turned(Point::at_degrees(degrees)) + Point::new(100.0, 50.0)).collect()
}

/// A star-shaped loop with lobes and noise, as a section of a coarse or a dense scan is.
fn blob() -> impl Strategy<Value = Vec<Point>> {
    (2.0..30.0, 2..9, 0.0..0.45, prop::collection::vec(-0.01..0.01, 12..400)).prop_map(
        |(radius, lobes, depth, noise)| {
            let point = |(i, jitter): (usize, &f64)| {
                let angle = TAU * i as f64 / noise.len() as f64;
                Point::at_radians(angle) * (radius * (1.0 + depth * (f64::from(lobes) * angle).sin() + jitter))
            };
            noise.iter().enumerate().map(point).collect()
        },
    )
}

fn distance_to(polygon: &[Point], point: Point) -> f64 {
    edges(polygon).map(|(a, b)| point.distance(point.nearest_on(a, b))).fold(f64::MAX, f64::min)
}

fn furthest(from: &[Point], to: &[Point]) -> f64 {
    assert!(from.iter().chain(to).all(|point| point.length().is_finite()));
    edges(from)
        .flat_map(|(a, b)| [a, a.towards(b, 0.5)])
        .map(|point| distance_to(to, point))
        .max_by(f64::total_cmp)
        .unwrap()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_fit_stays_within_its_tolerance_both_ways(mut polygon in blob(), tolerance in 0.005..0.1, reversed: bool) {
        if reversed {
            polygon.reverse();
        }
        let contour = Contour::fit(&polygon, tolerance).unwrap();
        let curve = contour.flatten(tolerance / 50.0);
        prop_assert!(furthest(&curve, &polygon).max(furthest(&polygon, &curve)) <= tolerance);
        prop_assert!(furthest(&curve, &contour.flatten(tolerance / 4.0)) <= tolerance / 4.0);
    }

    #[test]
    fn a_fit_keeps_corners_and_straight_edges(width in 1.0..200.0, depth in 1.0..200.0, degrees in 0.0..360.0) {
        let polygon = rectangle(width, depth, degrees);
        let contour = Contour::fit(&polygon, 0.02).unwrap();
        let curve = contour.flatten(0.005);
        prop_assert!(furthest(&curve, &polygon).max(furthest(&polygon, &curve)) < 1e-6);
        prop_assert_eq!(contour.contour_type(), ContourType::Convex);
    }

    #[test]
    fn a_rectangle_offsets_to_the_known_area(width in 1.0..50.0, depth in 1.0..50.0, degrees in 0.0..360.0, by in 0.1..5.0_f64) {
        let region = Region { loops: vec![rectangle(width, depth, degrees)] };
        let shrunk = f64::max(width - 2.0 * by, 0.0) * f64::max(depth - 2.0 * by, 0.0);
        prop_assert!((region.offset(-by).area() - shrunk).abs() < 0.002);
        let grown = width * depth + 2.0 * (width + depth) * by + PI * by * by;
        prop_assert!((region.offset(by).area() - grown).abs() < 0.005 * TAU * by);
    }

    #[test]
    fn an_offset_holds_exactly_the_points_at_that_distance(polygon in blob(), by in -4.0..4.0_f64) {
        let region = Region { loops: vec![polygon.clone()] };
        let (offset, bounds) = (region.offset(by), region.bounds().grown(5.0));
        let lattice = (0..400).map(|i| Point::new(bounds.size().x * f64::from(i % 20), bounds.size().y * f64::from(i / 20)));
        for point in lattice.map(|step| bounds.low + step * 0.05) {
            let outside = distance_to(&polygon, point) * if region.contains(point) { -1.0 } else { 1.0 };
            prop_assert!((outside - by).abs() < 0.01 || offset.contains(point) == (outside < by));
        }
        for point in offset.points() {
            prop_assert!((distance_to(&polygon, point) - by.abs()).abs() < 0.01);
        }
    }

    #[test]
    fn booleans_agree_with_a_second_library(a in blob(), b in blob(), shift in 0.0..20.0) {
        let b: Vec<Point> = b.into_iter().map(|point| point + Point::new(shift, 0.0)).collect();
        let [first, second] = [&a, &b].map(|points| points.iter().map(|p| [p.x, p.y]).collect::<Vec<_>>());
        let [a, b] = [a, b].map(|points| Region { loops: vec![points] });
        for (ours, rule) in [(a.minus(&b), OverlayRule::Difference), (a.intersection(&b), OverlayRule::Intersect)] {
            let area = |path: &Vec<[f64; 2]>| signed_area(&path.iter().map(|&[x, y]| Point::new(x, y)).collect::<Vec<_>>());
            let theirs: f64 = first.overlay(&second, rule, FillRule::NonZero).iter().flatten().map(area).sum();
            prop_assert!((ours.area() - theirs).abs() < 0.005);
        }
    }

    #[test]
    fn what_is_under_all_covers_is_their_intersection(shapes in prop::collection::vec((blob(), 0.0..30.0), 2..6)) {
        let region = |(points, shift): &(Vec<Point>, f64)| Region { loops: vec![points.iter().map(|&p| p + Point::new(*shift, 0.0)).collect()] };
        let mut regions: Vec<Region> = shapes.iter().map(region).collect();
        regions[1] = Region { loops: vec![circle(200.0, 8)] }.minus(&regions[1]);
        let expected = regions.iter().fold(regions[0].clone(), |left, cover| left.intersection(cover));
        prop_assert!((regions[0].under_all(&regions[1..]).area() - expected.area()).abs() < 0.005);
    }

    #[test]
    fn scan_lines_add_up_to_the_area(polygon in blob(), degrees in 0.0..180.0) {
        let region = Region { loops: vec![polygon] };
        let spans = ScanLines { along: Point::at_degrees(degrees), origin: 0.0, pitch: 0.01 }.spans(&region);
        let area: f64 = spans.span(spans.range()).iter().map(|(from, to)| (to - from) * 0.01).sum();
        prop_assert!((area / region.area() - 1.0).abs() < 0.002);
    }
}

#[test]
fn scan_lines_through_corners_and_along_edges_stay_paired() {
    let diamond = [(2.0, 0.0), (4.0, 2.0), (3.0, 2.0), (2.0, 4.0), (0.0, 2.0)].map(|(x, y)| Point::new(x, y));
    let spans = ScanLines { along: Point::new(1.0, 0.0), origin: 0.0, pitch: 1.0 }
        .spans(&Region { loops: vec![diamond.to_vec()] });
    assert_eq!(spans.span(-5..9), [(1.0, 3.0), (0.0, 3.0), (1.0, 2.5)]);
}

#[test]
fn a_small_disc_vanishes_rather_than_turning_inside_out() {
    for sides in [3, 8, 200] {
        assert!(Region { loops: vec![circle(0.3, sides)] }.offset(-0.8).is_empty());
    }
}

#[test]
fn islands_keep_their_own_holes() {
    let ring = |outer, inner| [circle(outer, 64), circle(inner, 64).into_iter().rev().collect()];
    let islands = Region { loops: [ring(4.0, 2.0), ring(10.0, 8.0)].concat() }.into_islands();
    let areas: Vec<f64> = islands.iter().map(|island| (island.area() / PI).round()).collect();
    assert_eq!(areas, [12.0, 36.0]);
}

#[test]
fn fits_that_would_cross_keep_their_polygons() {
    // The fit smooths away a low bump, and with it the material round a hole that reaches into the bump.
    let bump = |point: Point| point * (1.0 + 0.02 * (-point.distance_squared(Point::new(10.0, 0.0))).exp());
    let outline = circle(10.0, 400).into_iter().map(bump).collect();
    let hole = Bounds::of([Point::new(9.0, -0.1), Point::new(10.17, 0.1)]).corners().into_iter().rev().collect();
    let polygons = Region { loops: vec![outline, hole, rectangle(5.0, 5.0, 0.0)] };
    let fitted = FittedRegion::new(&polygons, 0.3);
    assert_eq!(fitted.contours.iter().map(Option::is_some).collect::<Vec<_>>(), [false, false, true]);
    assert_eq!(fitted.region.loops[..2], polygons.loops[..2]);
}

#[test]
fn control_point_offsets_are_exact_on_a_ring_and_uneven_on_a_bar() {
    let ring = Region { loops: vec![circle(10.0, 200), circle(4.0, 200).into_iter().rev().collect()] };
    let offset = ControlPointOffset::new(&FittedRegion::new(&ring, 0.005), 0.4);
    assert!((offset.at_depth(1.0, 0.001).area() / (PI * (81.0 - 25.0)) - 1.0).abs() < 0.01);
    assert!(offset.at_depth(3.5, 0.001).is_empty());

    let bar = Region { loops: vec![Bounds::of([Point::default(), Point::new(40.0, 4.0)]).corners()] };
    let inner = ControlPointOffset::new(&FittedRegion::new(&bar, 0.005), 0.4).at_depth(1.0, 0.001).bounds();
    assert!((inner.low.x / inner.low.y - 10.0).abs() < 0.01, "{inner:?}");
}

#[test]
fn a_concave_contour_is_cut_so_that_its_offset_stays_inside() {
    let corners = [(0, 0), (30, 0), (30, 30), (20, 30), (20, 10), (10, 10), (10, 30), (0, 30)];
    let u_shape = Region { loops: vec![corners.map(|(x, y)| Point::new(x.into(), y.into())).to_vec()] };
    let fitted = FittedRegion::new(&u_shape, 0.01);
    assert_eq!(fitted.contours[0].as_ref().unwrap().contour_type(), ContourType::Concave);
    let inner = ControlPointOffset::new(&fitted, 0.4).at_depth(1.0, 0.001);
    // Scaled about one centre, the arms would move a millimetre into the gap between them.
    assert!(inner.minus(&u_shape).area() < 0.2 && inner.area() > 0.7 * u_shape.area());
}
