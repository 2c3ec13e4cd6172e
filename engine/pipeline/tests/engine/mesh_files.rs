//! STL and 3MF files, and builds that have no G-code.

use osteon_engine::{Digest, MeshFormat, Model, Stored, input, prepare};
use osteon_model::{Archive, samples::cuboid};
use serde_json::{Value, json};

use crate::{assert_near, build, settings};

#[test]
fn every_kind_of_input_gives_the_files_of_convert_and_they_read_back() {
    let (scaled, plain) = (settings("output.files=stl,3mf model.scale=1.5"), settings(""));
    for (name, bytes) in osteon_engine::samples().into_iter().filter(|(name, _)| *name != "scaffold.toml") {
        let (model, contents) = Model::read_with_mesh_files(&bytes, &scaled).unwrap();
        let (stl, facts) = input::convert(&bytes, &scaled).unwrap();
        assert!(contents[0] == stl, "{name}");
        assert!(contents[1] == input::convert_to(MeshFormat::ThreeMf, &bytes, &scaled).unwrap().0, "{name}");
        assert_eq!(model.mesh_files()[1].checksum, Digest::of(&contents[1]));

        let read = input::inspect(&contents[1], &plain).unwrap().solid.unwrap();
        assert_eq!(read.warnings, [], "{name}");
        assert_near(read.volume_mm3, facts.volume_mm3, 1e-3 * facts.volume_mm3);
        (0..3).for_each(|axis| assert_near(read.min_mm[axis], facts.min_mm[axis], 1e-4));
    }
}

#[test]
fn a_3mf_file_has_the_required_parts_and_shares_its_vertices() {
    let file = cuboid([-1.0, 0.0, 0.5], [2.0, 4.0, 1.6]).to_3mf();
    let mut archive = Archive::open(&file).unwrap();
    assert_eq!(archive.names(), ["[Content_Types].xml", "_rels/.rels", "3D/3dmodel.model"]);
    let model = String::from_utf8(archive.read(2).unwrap().into()).unwrap();
    assert_eq!(["<vertex ", "<triangle ", "name", "metadata"].map(|word| model.matches(word).count()), [8, 12, 0, 0]);
    assert!(model.contains(r#"unit="millimeter""#) && model.contains(r#"<vertex x="-1" y="4" z="1.6"/>"#), "{model}");
    assert!(!file.windows(7).any(|bytes| bytes == b"<vertex"), "the model is not deflated");
}

#[test]
fn mesh_files_change_no_gcode_and_no_chunk() {
    let block = cuboid([0.0; 3], [6.0, 5.0, 1.0]);
    assert!(build(&block, "").text == build(&block, "output.files=gcode,3mf").text);
    let [without, with] = ["", "output.files=gcode,3mf"].map(|assignments| {
        let settings = settings(assignments);
        let layout = prepare(&Model::read(&block.to_stl(), &settings).unwrap(), &settings).unwrap().layout;
        layout.chunk_namer(&settings)(0..5)
    });
    assert_eq!(without, with);
}

#[test]
fn without_gcode_a_model_of_any_size_is_measured_and_nothing_is_planned() {
    let settings = settings("output.files=stl model.scale=100000 model.orientation=lowest paths.strategy=scaffold");
    let model = Model::read(&cuboid([1.0; 3], [7.0, 6.0, 31.0]).to_stl(), &settings).unwrap();
    let prepared = prepare(&Model::decode(&model.encode()).unwrap(), &settings).unwrap();
    assert_eq!((prepared.layout.layer_count(), prepared.layout.split(None).len(), prepared.bands.len()), (0, 0, 0));

    let mut gcode = Vec::new();
    let report = osteon_engine::slice(&model, &settings, &|_, _| (), &mut gcode).unwrap();
    assert!(gcode.is_empty() && !report.figures().has_gcode());
    let json: Value = serde_json::from_str(&report.json("test")).unwrap();
    assert_eq!(["time", "material", "accuracy", "scaffold"].map(|field| &json[field]), [&Value::Null; 4]);
    assert_eq!((&json["model"]["size_mm"], &json["layers"]), (&json!([6e5, 5e5, 3e6]), &json!([])));
    assert!(report.warnings.iter().any(|warning| warning.code == "moved_to_origin"));
    let page = report.html("test");
    assert!(page.contains("data:image/png") && page.contains("model.stl"));
    assert!(!page.contains("Build time") && !page.contains("NaN"));
}
