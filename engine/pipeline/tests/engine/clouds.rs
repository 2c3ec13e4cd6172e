//! Point clouds, from the file to the reports.

use std::{f64::consts::PI, fs};

use osteon_engine::{Model, Settings, input};

use crate::{assert_near, corpus::corpus, sample, settings, try_build};

/// The sample's tube has a radius of 3 + 0.6 cos θ, round a circle of radius 7.
const RING_MM3: f64 = 2.0 * PI * PI * 7.0 * (9.0 + 0.18);

#[test]
fn the_sample_prints_and_both_reports_give_its_fit() {
    let (file, settings) = (sample("ring-points.xyz"), Settings::default());
    let build = try_build(&file, &settings).unwrap();
    assert_eq!(build.report["warnings"], serde_json::json!([]));
    assert_near(build.figure("/model/volume_mm3") / RING_MM3, 1.0, 0.01);
    assert_eq!(build.figure("/model/points/count"), 1500.0);
    let [mean, p95, largest] =
        ["mean", "p95", "largest"].map(|of| build.figure(&format!("/model/points/{of}_distance_mm")));
    assert!(0.0 < mean && mean < p95 && p95 < largest && largest < 0.1, "{mean} {p95} {largest}");

    let model = Model::read(&file, &settings).unwrap();
    let report = osteon_engine::slice(&model, &settings, &|_, _| (), &mut std::io::sink()).unwrap();
    assert!(report.html("ring").contains(&format!("{:.3} mm", report.model.points.unwrap().largest_distance_mm)));
    assert_eq!(input::model_stem("ring.XYZ"), Some("ring"));
}

#[test]
fn the_fit_follows_units_and_scale() {
    let file = sample("ring-points.xyz");
    let plain = input::inspect(&file, &settings("")).unwrap().solid.unwrap();
    let doubled = settings("model.units=cm model.scale=0.2");
    let (solid, build) = (input::convert(&file, &doubled).unwrap().1, try_build(&file, &doubled).unwrap());
    assert_near(solid.volume_mm3 / plain.volume_mm3, 8.0, 0.01);
    let mean = solid.points.unwrap().mean_distance_mm;
    assert_near(mean / plain.points.unwrap().mean_distance_mm, 2.0, 0.05);
    assert_near(build.figure("/model/points/mean_distance_mm"), mean, 1e-4);
}

#[test]
fn a_georeferenced_cloud_keeps_its_shape_as_stl() {
    let far = |line: &str| {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        format!("{} {} {}\n", numbers[0] + 665_187.0, numbers[1] + 56_483_490.0, numbers[2])
    };
    let file: String = String::from_utf8(sample("ring-points.xyz")).unwrap().lines().skip(1).map(far).collect();
    let (stl, facts) = input::convert(file.as_bytes(), &settings("")).unwrap();
    assert_eq!(facts.warnings[0].code, "moved_to_origin");
    let solid = input::inspect(&stl, &settings("")).unwrap().solid.unwrap();
    assert_eq!((solid.triangles, solid.warnings), (facts.triangles, vec![]));
    assert_near(solid.volume_mm3 / RING_MM3, 1.0, 0.01);
    assert_near(try_build(file.as_bytes(), &settings("")).unwrap().figure("/model/volume_mm3") / RING_MM3, 1.0, 0.01);
}

#[test]
fn of_the_corpus_clouds_only_the_tetrahedron_is_a_solid() {
    let Some(corpus) = corpus() else { return };
    let inspect =
        |name: &str| input::inspect(&fs::read(corpus.join("formats/points").join(name)).unwrap(), &settings(""));
    // The volume of the points' convex hull, by SciPy.
    let tetrahedron = inspect("points-empty-face-element.ply").unwrap().solid.unwrap();
    assert_near(tetrahedron.volume_mm3 / 1_331_182.0, 1.0, 0.02);
    for (name, words) in [
        ("agisoft-georeferenced-rgb.xyz", "100 distinct points"),
        ("cloudcompare-georeferenced.xyz", "101 distinct points"),
        ("pond-photogrammetry-normals.ply", "open sheet"),
    ] {
        let error = inspect(name).unwrap_err();
        assert!(error.code == "open_cloud" && error.message.contains(words), "{name}: {error}");
    }
}
