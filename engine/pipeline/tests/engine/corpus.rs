//! Real anatomy, from the folder that `OSTEON_CORPUS` names.

use std::fs;

use osteon_engine::{Model, Settings};
pub(crate) use osteon_model::samples::corpus;

use crate::{
    assert_near,
    scaffolds::{GRADED, SCAFFOLD},
    settings, try_build,
};

#[test]
fn every_closed_stl_has_its_measured_volume() {
    let Some(corpus) = corpus() else { return };
    let facts = fs::read_to_string(corpus.join("FACTS.tsv")).unwrap();
    let rows = facts.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let closed: Vec<_> = rows.filter(|row| row[0].ends_with(".stl") && !row[0].starts_with("dirty/")).collect();
    assert!(closed.len() >= 27);
    for row in closed {
        let shape = osteon_model::Shape::read(&fs::read(corpus.join(row[0])).unwrap(), &Settings::default()).unwrap();
        assert_near(shape.volume_mm3 / row[6].parse::<f64>().unwrap(), 1.0, 1e-5);
    }
}

#[test]
fn every_bone_and_organ_that_fits_prints_with_the_defaults() {
    let Some(corpus) = corpus() else { return };
    let (settings, mut too_big) = (Settings::default(), Vec::new());
    for path in ["bones", "organs"]
        .iter()
        .flat_map(|folder| fs::read_dir(corpus.join(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
    {
        match Model::read(&fs::read(&path).unwrap(), &settings) {
            Ok(model) => {
                let report = osteon_engine::slice(&model, &settings, &|_, _| (), &mut std::io::sink()).unwrap();
                assert!(report.figures().accuracy_percent > 97.0, "{path:?}: {:?}", report.figures());
            }
            Err(error) => too_big.push((path.file_name().unwrap().to_str().unwrap().to_owned(), error.code)),
        }
    }
    assert_eq!(too_big, [("femur-left.stl".into(), "too_big")]);
}

#[test]
fn the_hybrid_path_saves_a_quarter_of_the_zigzags_formula_time() {
    let Some(corpus) = corpus() else { return };
    let paper = "model.orientation=lowest printer.nozzle_diameter=0.3 printer.acceleration=20 layers.height=0.1 layers.tolerance=negative";
    let [hybrid, zigzag] = [
        "speed.mode=adaptive speed.min=10 speed.max=20 paths.angles=best",
        "paths.strategy=zigzag speed.max=10 paths.angles=45",
    ]
    .map(|more| {
        try_build(&fs::read(corpus.join("bones/navicular-left.stl")).unwrap(), &settings(&format!("{paper} {more}")))
            .unwrap()
    });
    assert!(hybrid.figure("/time/formula_seconds") < 0.75 * zigzag.figure("/time/formula_seconds"));
    assert!(
        hybrid.figure("/accuracy/percent") > 98.3
            && hybrid.figure("/accuracy/percent") > zigzag.figure("/accuracy/percent")
    );
    assert!(hybrid.figure("/accuracy/excess_mm3") < 0.001 * hybrid.figure("/model/volume_mm3"));
}

#[test]
fn vertebrae_print_as_graded_scaffolds() {
    let Some(corpus) = corpus() else { return };
    let settings = settings(&format!("model.orientation=lowest layers.height=0.3 {SCAFFOLD} {GRADED}"));
    for name in ["vertebra-cervical-c5.stl", "vertebra-lumbar-l3.stl"] {
        let build = try_build(&fs::read(corpus.join("bones").join(name)).unwrap(), &settings).unwrap();
        assert!(build.figure("/accuracy/percent") > 97.5 && build.figure("/scaffold/pore_size_mm/largest") < 2.4);
        assert!(build.figure("/scaffold/materials/1/volume_mm3") > 300.0);
        assert_near(build.figure("/scaffold/porosity_percent"), 64.0, 3.0);
    }
}
