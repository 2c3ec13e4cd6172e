//! Feature models and scaffolds through the commands.

use crate::harness::{Sandbox, assert_same_files, block, column};

fn drilled(path: &str, radius: f64) -> String {
    format!(
        "[[feature]]\nshape = 'model'\npath = '{path}'\n\
         [[feature]]\noperation = 'subtract'\nshape = 'cylinder'\ncenter = [5, 5]\nradius = {radius}\nz = [9, 11]\n"
    )
}

#[test]
fn an_edited_feature_reuses_most_layers_and_status_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("bones/block.stl", block([10.0, 10.0, 20.0]));
    let (server, fixed) = (
        sandbox.serve("--workers 1"),
        "--set model.orientation=keep --set paths.angles=45 --set support.enabled=false",
    );
    let reused = [2.0, 3.0].map(|radius| {
        sandbox.write("guides/guide.features.toml", drilled("../bones/block.stl", radius));
        let batch = sandbox.submit(&server, &format!("guides {fixed} --out submitted"));
        let reused = sandbox.status(&server, &batch)["builds"][0]["reused_layers"].as_u64().unwrap();
        let status = sandbox.run(&format!("status {batch} {}", server.flag()), 0).stdout;
        assert!(status.contains(&format!("{reused} of 100 layers were reused")), "{status}");
        reused
    });
    assert!(reused[0] == 0 && reused[1] > 75, "{reused:?}");
    sandbox.run(&format!("slice guides {fixed} --out fresh"), 0);
    assert_same_files(&sandbox.path("fresh"), &sandbox.path("submitted"));
    assert!(sandbox.path("fresh/guide/model.gcode").exists());
}

#[test]
fn a_feature_that_names_no_model_or_its_own_file_fails_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("secret.key", block([10.0; 3]));
    for (name, path) in [("a", "../lost.stl"), ("b", "../secret.key"), ("c", "c.features.toml")] {
        sandbox.write(&format!("in/{name}.features.toml"), drilled(path, 1.0));
    }
    sandbox.run("slice in --out out", 1);
    let batch = sandbox.json("out/batch.json");
    for (error, cause) in
        column(&batch, "error").iter().zip(["nothing at its path", "a model's extension", "name itself"])
    {
        assert!(
            error.as_str().is_some_and(|error| error.starts_with("feature 1: ") && error.contains(cause)),
            "{error}"
        );
    }
}

#[test]
fn inspect_prints_the_z_buffer() {
    let sandbox = Sandbox::new();
    sandbox.run("sample samples", 0);
    let shown = sandbox.run("inspect samples/drill-plate.features.toml", 0).stdout;
    for line in [
        "From z = 3 to 10: 62.635503531 mm²",
        "circle about (20, 8), radius 2.25, clockwise",
        "line   (40, 4) to (36, 8)",
    ] {
        assert!(shown.contains(line), "{shown}");
    }
}

#[test]
fn a_scaffold_is_the_same_from_the_cluster() {
    let (sandbox, scaffold) = (Sandbox::new(), "samples/scaffold-3-channels.stl --settings samples/scaffold.toml");
    sandbox.run("sample samples", 0);
    sandbox.run(&format!("slice {scaffold} --out sliced"), 0);
    sandbox.run(&format!("run {scaffold} --out ran --layers-per-job 3"), 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("ran"));
    assert_eq!(sandbox.json("ran/scaffold-3-channels/report.json")["scaffold"]["stops"], 29);
    let (report, batch) = (sandbox.json("ran/scaffold-3-channels/report.json"), sandbox.json("ran/batch.json"));
    assert_eq!(column(&batch, "porosity_percent"), [report["scaffold"]["porosity_percent"].as_f64().unwrap()]);
    assert_eq!(column(&batch, "median_pore_mm"), [report["scaffold"]["pore_size_mm"]["median"].as_f64().unwrap()]);
}
