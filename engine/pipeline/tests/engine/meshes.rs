//! Untidy meshes and other formats than STL, from the file to G-code.

use std::fs;

use osteon_engine::Settings;
use osteon_model::{Shape, samples::*};

use crate::{assert_near, build, corpus::corpus, settings, try_build};

#[test]
fn overlapping_shells_print_as_their_union() {
    let overlapping =
        build(&together(&[cuboid([0.0; 3], [12.0, 8.0, 2.0]), cuboid([6.0, 0.0, 0.0], [20.0, 8.0, 2.0])]), "");
    let whole = build(&cuboid([0.0; 3], [20.0, 8.0, 2.0]), "");
    assert!(overlapping.warning("shells_united").is_some() && whole.warning("shells_united").is_none());
    assert_near(overlapping.figure("/model/volume_mm3"), 320.0, 1e-6);
    assert_near(overlapping.figure("/accuracy/percent"), whole.figure("/accuracy/percent"), 0.1);
}

#[test]
fn loose_pieces_are_listed_with_their_volumes() {
    let apart = together(&[cuboid([0.0; 3], [5.0, 4.0, 2.0]), cuboid([9.0, 0.0, 0.0], [19.0, 8.0, 2.0])]);
    let scaled = build(&apart, "model.scale=2");
    assert!(
        scaled
            .warning("loose_pieces")
            .is_some_and(|message| message.contains("2 loose") && message.ends_with(" 1280, 320 mm³"))
    );
    let touching = together(&[cuboid([0.0; 3], [5.0, 4.0, 2.0]), cuboid([5.0, 1.0, 0.0], [9.0, 3.0, 1.0])]);
    assert_eq!(build(&touching, "").warning("loose_pieces"), None);
    for (name, file) in osteon_engine::samples().into_iter().filter(|sample| sample.0.starts_with("drill")) {
        let (_, facts) = osteon_engine::input::convert(&file, &Settings::default()).unwrap();
        assert_eq!(facts.warnings, [], "{name}");
    }
}

#[test]
fn every_file_of_every_format_has_its_measured_volume_or_is_refused_by_its_cause() {
    let Some(corpus) = corpus() else { return };
    let facts = fs::read_to_string(corpus.join("FACTS.tsv")).unwrap();
    let rows: Vec<Vec<&str>> =
        facts.lines().filter(|line| line.starts_with("formats/")).map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() >= 36);
    for row in rows {
        let result = Shape::read(&fs::read(corpus.join(row[0])).unwrap(), &Settings::default());
        let name = row[0].rsplit('/').next().unwrap();
        let refusal = match name {
            "beam-lattice-spinal-implant.3mf" => Some("beamlattice"),
            "concave-polygon.obj" => Some("flat sheet"),
            "number-formats.obj" => Some("line 11"),
            _ if row[1] == "points" => Some("point cloud"),
            _ => None,
        };
        if let Some(words) = refusal {
            assert!(result.is_err_and(|error| error.message.contains(words)), "{name}");
            continue;
        }
        let unit_mm: f64 = match row[2] {
            "centimeter" => 10.0,
            "inch" => 25.4,
            "meter" => 1000.0,
            _ => 1.0,
        };
        // That file's tetrahedron lies in its cube, and the table counts both.
        let expected =
            if name == "two-objects.obj" { 1.0 } else { row[6].parse::<f64>().unwrap().abs() * unit_mm.powi(3) };
        let volume = result.unwrap().volume_mm3;
        assert!((volume / expected - 1.0).abs() < 1e-5, "{name}: {volume} for {expected}");
    }
}

#[test]
fn every_dirty_file_is_repaired_and_prints() {
    let Some(corpus) = corpus() else { return };
    // Where the shape gives no exact volume, the tolerance is about the sum of the file's shells.
    let expectations = [
        ("cubes-sharing-edge.stl", 2.0, 1e-6, "doubtful_units"),
        ("disc-c7-duplicate-faces-debris.obj", 1984.769, 1e-5, "duplicate_faces"),
        ("extra-surface-nonmanifold.stl", 10_240.0, 1e-3, "loose_sheets"),
        ("flipped-face.stl", 134_234.0, 1e-5, "flipped_faces"),
        // A cube, less the tetrahedron that a flat cut across the missing corner takes.
        ("hole-cube-corner.stl", 51.1991_f64.powi(3) * (1.0 - 1.0 / 48.0), 1e-4, "holes_filled"),
        ("hole-one-triangle.stl", 2551.656, 0.002, "holes_filled"),
        ("many-shells-intersecting.stl", 963.248, 0.01, "non_manifold_edges"),
        ("open-shell-on-cube.stl", 9000.0, 1e-9, "holes_filled"),
        ("overlapping-cubes.stl", 15_000.0, 1e-9, "shells_united"),
        ("sphere-with-holes.stl", 13.55859, 0.002, "holes_filled"),
        ("spider-mixed-defects.stl", 10.20202, 0.05, "shells_united"),
    ];
    assert_eq!(fs::read_dir(corpus.join("dirty")).unwrap().count(), expectations.len());
    for (name, volume, tolerance, warning) in expectations {
        let file = fs::read(corpus.join("dirty").join(name)).unwrap();
        let shape = Shape::read(&file, &Settings::default()).unwrap();
        assert!((shape.volume_mm3 / volume - 1.0).abs() < tolerance, "{name}: {}", shape.volume_mm3);
        let converted = Shape::read(&shape.mesh.to_stl(), &Settings::default()).unwrap();
        assert_near(converted.volume_mm3 / shape.volume_mm3, 1.0, 1e-4);
        // Each is brought to one volume, so that the smallest has walls and the largest is quick.
        let scale = (3000.0 / volume).cbrt();
        let build = try_build(&file, &settings(&format!("model.scale={scale}"))).unwrap();
        assert!(build.figure("/accuracy/percent") > 90.0, "{name}: {}", build.figure("/accuracy/percent"));
        assert!(shape.warnings.iter().any(|found| found.code == warning), "{name}: {:?}", shape.warnings);
    }
}
