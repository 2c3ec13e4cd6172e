//! Booleans of lines and arcs. Shapes lie on a small lattice, so that shared edges, corners and tangents are common.

use std::f64::consts::PI;

use osteon_geometry::{Operation, Point, ScanLines, Section};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

#[derive(Clone, Debug)]
enum Shape {
    Disc(Point, f64),
    /// Convex and anticlockwise.
    Polygon(Vec<Point>),
}

impl Shape {
    fn rectangle(low: Point, size: Point) -> Self {
        Self::Polygon(vec![low, low + Point::new(size.x, 0.0), low + size, low + Point::new(0.0, size.y)])
    }

    fn section(&self) -> Section {
        match self {
            Self::Disc(centre, radius) => Section::disc(*centre, *radius),
            Self::Polygon(points) => Section::polygon(points),
        }
    }

    fn contains(&self, point: Point) -> bool {
        match self {
            Self::Disc(centre, radius) => point.distance(*centre) < *radius,
            Self::Polygon(points) => osteon_geometry::edges(points).all(|(a, b)| (b - a).cross(point - a) > 0.0),
        }
    }
}

fn shape(unit: f64) -> impl Strategy<Value = Shape> {
    let point = move |least: i32| (least..7, least..7).prop_map(move |(x, y)| Point::new(x.into(), y.into()) * unit);
    let triangle = (point(0), point(1), point(1)).prop_map(|(a, b, c)| [a, a + b, a + Point::new(-c.x, c.y)]);
    prop_oneof![
        (point(0), 1..6).prop_map(move |(centre, radius)| Shape::Disc(centre, f64::from(radius) * unit)),
        (point(0), point(1)).prop_map(|(low, size)| Shape::rectangle(low, size)),
        triangle.prop_map(|corners| Shape::Polygon(corners.into())),
    ]
}

fn steps() -> impl Strategy<Value = (f64, Vec<(Operation, Shape)>)> {
    let operation = || {
        select(&[Operation::Add, Operation::Add, Operation::Subtract, Operation::Subtract, Operation::Intersect][..])
    };
    select(&[1.0, 0.1, 13.7][..])
        .prop_flat_map(move |unit| (Just(unit), prop::collection::vec((operation(), shape(unit)), 1..9)))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(1200, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn booleans_hold_the_right_points_and_their_areas_add_up((unit, steps) in steps()) {
        let probes = (0..100).map(|index| Point::new(0.754_877_666 * f64::from(index) % 1.0, 0.569_840_291 * f64::from(index) % 1.0));
        let mut probes: Vec<_> = probes.map(|probe| ((probe * 11.0 - Point::new(2.1234, 2.3456)) * unit, false)).collect();
        let mut section = Section::default();
        for (operation, shape) in steps {
            let [sum, rest, both] = [Operation::Add, Operation::Subtract, Operation::Intersect].map(|each| section.combined(each, &shape.section()).unwrap());
            prop_assert!((rest.area() + both.area() - section.area()).abs() < 1e-10);
            prop_assert!((rest.area() + shape.section().area() - sum.area()).abs() < 1e-10);
            section = section.combined(operation, &shape.section()).unwrap();
            for (point, is_inside) in &mut probes {
                let is_in_tool = shape.contains(*point);
                *is_inside = match operation {
                    Operation::Add => *is_inside || is_in_tool,
                    Operation::Subtract => *is_inside && !is_in_tool,
                    Operation::Intersect => *is_inside && is_in_tool,
                };
                prop_assert_eq!(section.contains(*point), *is_inside, "{:?}", point);
            }
        }
        // These lines pass through corners and touch circles. What they find must be inside, on one side or the other.
        for (degrees, pitch) in [(0.0, unit), (90.0, -unit), (45.0, unit * 0.5_f64.sqrt())] {
            let scan_lines = ScanLines { along: Point::at_degrees(degrees), origin: 0.0, pitch };
            let spans = section.spans(&scan_lines);
            for (line, step) in (-20..20).flat_map(|line| (-8..20).map(move |step| (line, step))) {
                let along = (f64::from(step) + 0.123_456) * unit;
                let sides = [-1e-6, 1e-6].map(|by| section.contains(scan_lines.to_world(along, f64::from(line) + by)));
                prop_assert!(sides.contains(&spans.row(line).iter().any(|span| (span.0..span.1).contains(&along))));
            }
        }
    }
}

#[test]
fn a_lens_has_the_area_of_its_formula_however_it_is_turned_or_mirrored() {
    let lens = Section::disc(Point::default(), 2.0)
        .combined(Operation::Intersect, &Section::disc(Point::new(2.0, 0.0), 2.0))
        .unwrap();
    let expected = 8.0 * PI / 3.0 - 12.0_f64.sqrt();
    let moved = lens.mapped(|point| Point::new(-point.x, point.y).turned(Point::at_degrees(31.0)) * 3.0);
    assert_eq!(lens.curves().count(), 2);
    assert!((lens.area() - expected).abs() < 1e-14 && (moved.area() - 9.0 * expected).abs() < 1e-13);
    assert!((0.0..0.001 * 8.4).contains(&(expected - lens.flattened(0.001).area())));
}

#[test]
fn a_cut_that_is_filled_again_leaves_no_trace() {
    let (plate, notch) = (
        Shape::rectangle(Point::default(), Point::new(9.0, 5.0)).section(),
        Shape::rectangle(Point::new(2.0, 0.0), Point::new(1.0, 2.0)).section(),
    );
    let cut = plate.combined(Operation::Subtract, &notch).unwrap();
    assert_eq!((cut.curves().count(), cut.combined(Operation::Add, &notch).unwrap()), (8, plate));
}

#[test]
fn lines_that_are_numbered_from_right_to_left_find_the_same_spans() {
    let square = Shape::rectangle(Point::new(0.5, 1.0), Point::new(1.0, 2.0)).section();
    let scan_lines = ScanLines { along: Point::new(0.0, 1.0), origin: 0.0, pitch: -1.0 };
    for spans in [square.spans(&scan_lines), scan_lines.spans(&square.flattened(0.01))] {
        assert_eq!(spans.row(1), [(1.0, 3.0)]);
    }
}
