//! Mesh files: the same from every command, with or without G-code, and kept like every other object.

use std::{fs, io::Cursor};

use osteon_proto::v1::{self, batch_service_client::BatchServiceClient};
use serde_json::{Value, json};

use crate::harness::{Sandbox, assert_same_files, block, column, connect, eventually, file_names, http};

fn objects(sandbox: &Sandbox, kind: &str) -> Vec<std::path::PathBuf> {
    let folder = sandbox.path("state/objects/default").join(kind);
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[tokio::test]
async fn every_command_and_api_delivers_the_same_meshes_with_or_without_gcode() {
    let sandbox = Sandbox::with_blocks();
    sandbox.write("models/vast.stl", block([900.0, 500.0, 400.0]));
    sandbox.write("models/knuckle.nrrd", osteon_scan::phantom::example());
    let rows = "path;output.files\nmodels/low.stl;[gcode,stl,3mf]\nmodels/tall.stl;\nmodels/vast.stl;stl,3mf\n\
                models/knuckle.nrrd;3mf\n";
    sandbox.write("batch.csv", rows);
    let batch = "batch.csv --set model.scale=1.1";
    let sliced = sandbox.run(&format!("slice {batch} --out sliced"), 0).stdout;
    let expected = "batch.csv batch.json index.html knuckle/model.3mf knuckle/report.html knuckle/report.json \
                    low/model.3mf low/model.gcode low/model.stl low/report.html low/report.json \
                    tall/model.gcode tall/report.html tall/report.json \
                    vast/model.3mf vast/model.stl vast/report.html vast/report.json";
    assert_eq!(file_names(&sandbox.path("sliced")).join(" "), expected);
    let vast: Vec<_> = sliced.lines().find(|line| line.starts_with("vast")).unwrap().split_whitespace().collect();
    assert_eq!(vast[..9].join(" "), "vast 990.0 × 550.0 × 440.0 mm 239580000 mm³");
    assert!(sliced.contains("not with the patient"), "{sliced}");
    for (input, file) in [("low.stl", "low/model.stl"), ("knuckle.nrrd", "knuckle/model.3mf")] {
        let converted = file.replace('/', "-");
        sandbox.run(&format!("convert models/{input} {converted} --set model.scale=1.1"), 0);
        assert!(fs::read(sandbox.path(&converted)).unwrap() == fs::read(sandbox.path("sliced").join(file)).unwrap());
    }
    sandbox.run("convert models/low.stl low.obj", 2).assert_says("should end in .stl or .3mf");

    assert_eq!(sandbox.run(&format!("run {batch} --out ran"), 0).stdout.replace("ran/", "sliced/"), sliced);
    let server = sandbox.serve("");
    let id = sandbox.submit(&server, &format!("{batch} --out submitted"));
    sandbox.run(&format!("fetch {id} --out fetched {}", server.flag()), 0);
    let get = async |path: &str| http().get(format!("{}/api/v1/batches/{id}/{path}", server.url)).send().await.unwrap();
    let zip = get("archive").await.bytes().await.unwrap();
    zip::ZipArchive::new(Cursor::new(zip)).unwrap().extract(sandbox.path("unzipped")).unwrap();
    for out in ["ran", "submitted", "fetched", "unzipped"] {
        assert_same_files(&sandbox.path("sliced"), &sandbox.path(out));
    }

    let json = async |path: &str| serde_json::from_slice::<Value>(&get(path).await.bytes().await.unwrap()).unwrap();
    let build = json("builds/2").await;
    let fields = ["build_seconds", "accuracy_percent", "grams", "printed_layers", "scan"];
    assert_eq!(fields.map(|field| &build[field]), [&Value::Null; 5]);
    assert_eq!(build["files"], json!(["report.json", "report.html", "model.stl", "model.3mf"]));
    assert_eq!(build["size_mm"], json!([990.0, 550.0, 440.0]));
    assert_eq!(json("builds/2/jobs").await["jobs"].as_array().unwrap().len(), 2);
    assert_eq!(get("builds/2/files/model.3mf").await.headers()["content-type"], "model/3mf");
    assert!(get("builds/2/files/picture.png").await.bytes().await.unwrap().starts_with(b"\x89PNG"));
    assert_eq!(get("builds/2/layers/0").await.status(), 404);
    let refusal = json("builds/2/files/model.gcode").await;
    assert!(refusal["error"]["message"].as_str().unwrap().contains("output.files"), "{refusal}");

    let mut client = BatchServiceClient::new(connect(&server, None).await);
    let request = v1::ListBuildsRequest { batch_id: id.clone(), ..Default::default() };
    let builds = client.list_builds(request).await.unwrap().into_inner().builds;
    assert_eq!(builds.iter().map(|build| build.figures.is_some()).collect::<Vec<_>>(), [true, true, false, false]);
    assert_eq!((builds[2].volume_mm3, builds[2].layer_count), (Some(239_580_000.0), 0));
}

#[test]
fn a_sweep_shares_its_meshes_and_they_are_made_again_and_deleted_like_any_object() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--max-attempts 2");
    let batch = "models/low.stl --set output.files=gcode,stl,3mf --sweep speed.max=40,50,60";
    let submit = |out: &str| sandbox.submit(&server, &format!("{batch} --out {out}"));
    let first = submit("sound");
    // Each point has G-code and two reports of its own.
    assert_eq!((objects(&sandbox, "models").len(), objects(&sandbox, "outputs").len()), (1, 3 * 3 + 2));
    let recorded = sandbox.json("sound/low/speed.max=40/report.json")["mesh_files"].clone();
    let [stl, three_mf] = ["model.stl", "model.3mf"]
        .map(|name| sandbox.path("state/objects/default/outputs").join(recorded[name]["blake3"].as_str().unwrap()));

    fs::remove_file(&stl).unwrap();
    let second = submit("lost");
    assert_same_files(&sandbox.path("sound"), &sandbox.path("lost"));
    [&stl, &three_mf].into_iter().for_each(|object| fs::write(object, "damaged").unwrap());
    let third = submit("damaged");
    assert_same_files(&sandbox.path("sound"), &sandbox.path("damaged"));

    // It finds everything stored, and must still reserve it.
    let last = submit("reused");
    for batch in [first, second, third] {
        sandbox.run(&format!("delete {batch} {}", server.flag()), 0);
    }
    sandbox.run(&format!("fetch {last} --out kept {}", server.flag()), 0);
    assert_same_files(&sandbox.path("sound"), &sandbox.path("kept"));
    sandbox.run(&format!("delete {last} {}", server.flag()), 0);
    eventually("nothing is left", || objects(&sandbox, "outputs").is_empty().then_some(()));
}

#[test]
fn a_sweep_without_gcode_has_no_ranking_and_no_false_totals() {
    let sandbox = Sandbox::with_blocks();
    let flags = "--set output.files=stl --set report.required_accuracy=90 --sweep model.scale=1,2";
    let printed = sandbox.run(&format!("slice models/low.stl {flags} --out out"), 0).stdout;
    assert!(!printed.contains('%') && !printed.contains("NaN"), "{printed}");
    let batch = sandbox.json("out/batch.json");
    assert_eq!([&batch["totals"]["build_seconds"], &batch["totals"]["grams"]], [&Value::Null; 2]);
    assert_eq!(column(&batch, "volume_mm3"), [360.0, 2880.0]);
    assert_eq!(column(&batch, "unbeaten"), [false; 2]);
}

#[test]
fn a_rerun_leaves_no_stale_file_and_does_not_take_its_own_meshes_for_inputs() {
    let sandbox = Sandbox::with_blocks();
    let files = |chosen: &str, status| {
        let ended = sandbox.run(&format!("slice models --out models/out --set output.files={chosen}"), status);
        assert_eq!((column(&sandbox.json("models/out/batch.json"), "name").len(), &*ended.stderr), (2, ""));
        file_names(&sandbox.path("models/out"))
            .iter()
            .filter_map(|name| name.strip_prefix("low/model."))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(files("gcode,stl,3mf", 0), "3mf gcode stl");
    assert_eq!(files("stl", 0), "stl");
    assert_eq!(files("gcode", 0), "gcode");
    assert_eq!(files("3mf", 0), "3mf");
    sandbox.write("models/low.stl", "no longer a model");
    assert_eq!(files("3mf", 1), "");
}

#[test]
fn a_mesh_that_is_an_input_or_is_not_ours_is_never_removed_or_replaced() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("");
    let read = |path: &str| fs::read(sandbox.path(path)).unwrap();
    let mine = block([6.0, 6.0, 2.0]);
    sandbox.write("out/model/model.stl", &mine);
    sandbox.write("out/low/model.stl", &mine);
    sandbox.run("slice out/model/model.stl models/low.stl --out out", 0).assert_says("is left there");
    sandbox.run("slice out/model/model.stl --out out --set output.files=stl", 2).assert_says("is an input");
    sandbox.run("slice models/low.stl --out out --set output.files=stl", 2).assert_says("did not write it");
    let id = sandbox.submit(&server, "out/model/model.stl --set output.files=stl");
    sandbox.run(&format!("fetch {id} --out out {}", server.flag()), 1).assert_says("is an input");
    assert!(read("out/model/model.stl") == mine.as_bytes() && read("out/low/model.stl") == mine.as_bytes());

    // What one run delivered becomes the input of the next, which is delivered to the same folder.
    sandbox.write("again.csv", "path,name\nout/tall/model.stl,tall");
    sandbox.write("tall.features.toml", "[[feature]]\nshape = 'model'\npath = 'out/tall/model.stl'");
    for way in ["again.csv", "tall.features.toml", "fetch"] {
        sandbox.run("slice models/tall.stl --out out --set output.files=stl", 0);
        let delivered = read("out/tall/model.stl");
        let line = match way {
            "fetch" => format!("fetch {} {}", sandbox.submit(&server, "again.csv"), server.flag()),
            input => format!("slice {input}"),
        };
        sandbox.run(&format!("{line} --out out"), 0).assert_says("is an input");
        assert!(read("out/tall/model.stl") == delivered, "{way}");
        fs::remove_dir_all(sandbox.path("out/tall")).unwrap();
    }
}
