//! Sections and orientations of shapes whose answers are known.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Rotation3, Vector3};
use osteon_geometry::{Point, Region, ScanLines};
use osteon_model::{Mesh, Model, Shape, samples::*};
use osteon_settings::{Settings, Tolerance};
use proptest::{prelude::*, test_runner::RngSeed};

const TOLERANCES: [Tolerance; 3] = [Tolerance::Negative, Tolerance::Mixed, Tolerance::Positive];

fn placed(mesh: Mesh, orientation: &str) -> Model {
    Model::place(
        Shape::repaired(mesh).unwrap(),
        &Settings::from_toml(&format!("model.orientation = '{orientation}'")).unwrap(),
    )
    .unwrap()
}

fn turned(mesh: &Mesh, [roll, pitch, yaw]: [f64; 3]) -> Mesh {
    let turn = Rotation3::from_euler_angles(roll, pitch, yaw);
    Mesh::weld(mesh.triangles().map(|corners| corners.map(|corner| (turn * Vector3::from(corner)).into())))
}

/// The negative, mixed and positive outlines between two heights in microns.
fn outlines(model: &Model, low: u32, high: u32) -> [Region; 3] {
    TOLERANCES.map(|tolerance| model.solid.slabs(&[low, high])[0].outline(tolerance, 1e-4))
}

fn areas(model: &Model, low: u32, high: u32) -> [f64; 3] {
    outlines(model, low, high).map(|outline| (outline.area() * 100.0).round() / 100.0)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_spheres_sections_are_the_known_discs(angles in prop::array::uniform3(0.0..6.3), low in 500..19_000_u32) {
        let model = placed(turned(&sphere(10.0, 60), angles), "keep");
        let disc = |microns: u32| PI * (100.0 - (f64::from(microns) / 1000.0 - 10.0).powi(2));
        let expected = [disc(low).min(disc(low + 400)), disc(low + 200), disc(10_000.clamp(low, low + 400))];
        for (area, expected) in areas(&model, low, low + 400).into_iter().zip(expected) {
            prop_assert!((area - expected).abs() < 0.7, "{area} for {expected}");
        }
    }

    #[test]
    fn a_tilted_tubes_layers_add_up_to_its_volume_and_nest(angles in prop::array::uniform3(0.0..6.3)) {
        let model = placed(turned(&lathe(&[(3.0, 0.0), (6.0, 0.0), (6.0, 9.0), (3.0, 9.0)], 24), angles), "keep");
        let mut volume = 0.0;
        for low in (0..16_000).step_by(100) {
            let [negative, mixed, positive] = outlines(&model, low, low + 100);
            prop_assert!(negative.minus(&mixed).area() < 0.002 && mixed.minus(&positive).area() < 0.002);
            let scan_lines = ScanLines { along: Point::at_degrees(20.0), origin: 0.0, pitch: 0.05 };
            let [scanned] = model.solid.slabs(&[low, low + 100])[0].spans(&scan_lines, [0.5]);
            let length: f64 = scanned.span(scanned.range()).iter().map(|(from, to)| to - from).sum();
            prop_assert!((length * 0.05 - mixed.area()).abs() < 0.5);
            volume += mixed.area() * 0.1;
        }
        prop_assert!((volume / model.facts.volume_mm3 - 1.0).abs() < 0.005);
    }

    #[test]
    fn a_box_at_any_angle_is_laid_on_its_largest_face(size in prop::array::uniform3(1.0..100.0_f64), angles in prop::array::uniform3(0.0..6.3)) {
        let facts = placed(turned(&cuboid([0.0; 3], size), angles), "lowest").facts;
        let mut sorted = size;
        sorted.sort_by(|a, b| b.total_cmp(a));
        prop_assert!((Vector3::from(facts.size_mm) - Vector3::from(sorted)).amax() < 1e-3, "{:?}", facts.size_mm);
        let turn = Matrix3::from_fn(|row, column| facts.transform[row][column]);
        prop_assert!((turn * turn.transpose() - Matrix3::identity()).amax() < 1e-9 && turn.determinant() > 0.0);
    }
}

#[test]
fn faces_in_the_plane_or_on_a_border_give_the_right_area() {
    // A 10 mm square to z = 1, a 4 mm one to z = 2.1, and then 10 mm again.
    let step = |half: f64, low: f64, high: f64| cuboid([-half, -half, low], [half, half, high]);
    let model = placed(together(&[step(5.0, 0.0, 1.0), step(2.0, 1.0, 2.1), step(5.0, 2.1, 3.0)]), "keep");
    assert_eq!(areas(&model, 0, 200), [100.0; 3]);
    assert_eq!(areas(&model, 800, 1000), [100.0; 3]);
    assert_eq!(areas(&model, 1000, 1200), [16.0; 3]);
    assert_eq!(areas(&model, 2000, 2200)[1..], [100.0; 2]);
    assert_eq!(areas(&model, 2800, 3000), [100.0; 3]);
    assert_eq!(areas(&model, 3000, 3200), [0.0; 3]);
}

#[test]
fn a_slot_thinner_than_a_layer_still_counts_against_a_negative_one() {
    let profile = [(0.0, 0.0), (5.0, 0.0), (5.0, 1.02), (2.0, 1.02), (2.0, 1.04), (5.0, 1.04), (5.0, 2.0), (0.0, 2.0)];
    assert_eq!(areas(&placed(lathe(&profile, 4), "keep"), 1000, 1200), [8.0, 50.0, 50.0]);
}

#[test]
fn a_negative_layer_passes_whole_through_shells_that_touch_or_overlap() {
    for start in [1.1, 1.05] {
        let model =
            placed(together(&[cuboid([0.0; 3], [6.0, 6.0, 1.1]), cuboid([1.0, 1.0, start], [5.0, 5.0, 3.0])]), "keep");
        assert_eq!(areas(&model, 1000, 1200)[0], 16.0);
    }
}

#[test]
fn overlapping_shells_unite_and_touching_ones_both_stay() {
    let cube = |at: f64| cuboid([at, at, 0.0], [at + 4.0, at + 4.0, 4.0]);
    assert_eq!(areas(&placed(together(&[cube(0.0), cube(2.0)]), "keep"), 0, 200), [28.0; 3]);
    assert_eq!(areas(&placed(together(&[cube(0.0), cube(4.0)]), "keep"), 0, 200), [32.0; 3]);
}

#[test]
fn least_support_stands_a_mushroom_on_its_cap() {
    let mushroom = lathe(&[(0.0, 0.0), (2.0, 0.0), (2.0, 40.0), (12.0, 40.0), (12.0, 42.0), (0.0, 42.0)], 32);
    assert_eq!(placed(mushroom.clone(), "least-support").facts.transform[2][2], -1.0);
    assert!(placed(mushroom, "lowest").facts.size_mm[2] < 24.0);
}

#[test]
fn a_long_model_is_turned_or_tilted_to_fit_the_bed() {
    let diagonal = placed(cuboid([0.0; 3], [280.0, 10.0, 5.0]), "lowest").facts;
    assert!((diagonal.size_mm[2] - 5.0).abs() < 1e-6 && diagonal.size_mm[0] < 220.0 && diagonal.warnings.is_empty());
    let tilted = placed(cuboid([0.0; 3], [330.0, 10.0, 5.0]), "lowest").facts;
    assert!(tilted.size_mm.iter().all(|&mm| mm <= 250.0) && tilted.warnings[0].code == "tilted_to_fit");
}

#[test]
fn least_cost_lays_a_rod_down_and_stands_a_flask_so_that_no_support_is_hidden_in_it() {
    // On end, a rod would need no support at all, and might be knocked over.
    let rod = lathe(&[(0.0, 0.0), (3.0, 0.0), (3.0, 120.0), (0.0, 120.0)], 32);
    assert!(placed(rod.clone(), "least-support").facts.size_mm[2] > 100.0);
    assert!(placed(rod, "least-cost").facts.size_mm[2] < 30.0);
    // Its floor is flat, and its shoulders hold themselves. It is lowest on its side.
    let profile =
        [(0.0, 0.0), (20.0, 0.0), (20.0, 30.0), (3.0, 55.0), (1.5, 55.0), (18.0, 30.0), (18.0, 2.0), (0.0, 2.0)];
    let flask = turned(&lathe(&profile, 48), [1.0, 0.4, 0.0]);
    assert!(placed(flask.clone(), "lowest").facts.size_mm[2] < 42.0);
    let Model { solid, .. } = placed(flask, "least-cost");
    let on_bed = solid.vertices().filter(|vertex| vertex[2] < 0.3).count();
    assert!(on_bed >= 48, "{on_bed} vertices are on the bed");
}
