//! IGES and STEP files through the whole engine. The corpus's reference values are Open CASCADE's.

use std::fs;

use osteon_engine::{
    Settings,
    input::{inspect, model_stem},
};

use crate::{assert_near, corpus::corpus, sample, try_build};

#[test]
fn the_drill_guide_prints_with_the_defaults() {
    let build = try_build(&sample("drill-guide.step"), &Settings::default()).unwrap();
    assert_eq!(build.report["warnings"], serde_json::json!([]));
    assert_eq!(["a.STP", "a.step", "a.igs", "a.IGES"].map(model_stem), [Some("a"); 4]);
}

#[test]
fn every_cad_file_has_its_reference_volume_and_size() {
    let Some(corpus) = corpus() else { return };
    for (name, volume, size) in [
        ("iges/patella-nurbs.igs", 11_660.7, [39.12, 36.62, 17.55]),
        ("step/patella-nurbs.step", 11_660.7, [39.12, 36.62, 17.55]),
        // Open CASCADE's bounding box is 36.11 high, but its own nearest points to two level planes are 35.77 apart.
        ("iges/impeller-solidworks.igs", 41_540.0, [85.20, 84.66, 35.77]),
        ("iges/cube-inventor-brep.igs", 1000.0, [10.0; 3]),
        ("step/assembly-as1-occt.step", 764_518.0, [200.0, 150.0, 84.0]),
        ("step/assembly-dm1-ideas-inch.step", 109_160.0, [50.0, 87.0, 100.0]),
        ("step/body-back-catia-inch.step", 72_809.0, [140.0, 146.0, 146.0]),
        ("step/featuretype-solidworks-inch.step", 190_448.0, [127.0, 63.5, 34.93]),
        ("step/linkrods-euclid.step", 3.847, [5.02, 1.5, 2.0]),
    ] {
        let file = fs::read(corpus.join("cad").join(name)).unwrap();
        let solid = inspect(&file, &Settings::default()).unwrap().solid.unwrap();
        assert_near(solid.volume_mm3, volume, 0.005 * volume);
        (0..3).for_each(|axis| assert_near(solid.size_mm[axis], size[axis], 0.05));
        assert!(solid.warnings.iter().all(|warning| warning.code == "shells_united"), "{name}");
    }
}

#[test]
fn the_open_sheet_is_refused() {
    let Some(corpus) = corpus() else { return };
    let file = fs::read(corpus.join("cad/iges/lens-geomagic-inch-untrimmed.igs")).unwrap();
    let error = inspect(&file, &Settings::default()).unwrap_err();
    assert!(error.code == "open_surface" && error.message.contains("entity type 128 at D"), "{error}");
}

#[test]
fn the_patella_slices_alike_from_iges_and_step_with_the_papers_settings() {
    let Some(corpus) = corpus() else { return };
    let settings = Settings::from_toml(&fs::read_to_string(corpus.join("../workloads/paper.toml")).unwrap()).unwrap();
    let [iges, step] = ["cad/iges/patella-nurbs.igs", "cad/step/patella-nurbs.step"]
        .map(|name| try_build(&fs::read(corpus.join(name)).unwrap(), &settings).unwrap());
    for figure in ["/model/volume_mm3", "/material/part_mm3", "/accuracy/percent", "/time/build_seconds"] {
        assert_near(iges.figure(figure) / step.figure(figure), 1.0, 0.005);
    }
}
