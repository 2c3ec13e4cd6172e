//! The Python example, with stubs generated from `proto/`, against a real server. `make test` installs what it needs.

use std::{fs, path::Path};

use crate::harness::{Running, Sandbox, report};

#[test]
fn the_python_example_downloads_what_slice_gives_and_reports_a_broken_model() {
    let tools = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tools");
    let python = tools.join("python/python");
    if !python.exists() {
        let want = "this test needs `make python-stubs`";
        assert!(std::env::var_os("OSTEON_REQUIRE_SERVICES").is_none(), "{want}");
        return report(&format!("skipped: {want}"));
    }
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/submit_and_watch.py");
    let search_path = std::env::join_paths([tools.join("python"), tools.join("python-stubs")]).unwrap();

    let sandbox = Sandbox::with_blocks();
    let token = sandbox.run("token create ann --role submitter --state state", 0).stdout.trim().to_owned();
    let server = sandbox.serve("");
    let example = |token: &str, line: &str, status: i32| {
        let mut command = sandbox.command_of(&python, "");
        command.arg(&script).args(line.split_whitespace()).env("PYTHONPATH", &search_path);
        command.env("OSTEON_COORDINATOR", &server.url).env("OSTEON_TOKEN", token);
        Running::start(&mut command).expect(status)
    };
    let gcode = |folder: &str| fs::read(sandbox.path(folder).join("model.gcode")).unwrap();

    let first = example(&token, "models/low.stl models/tall.stl --out fetched", 0);
    sandbox.run("slice models --out sliced", 0);
    assert!(gcode("fetched/low") == gcode("sliced/low"));
    assert!(gcode("fetched/tall") == gcode("sliced/tall"));

    let again = example(&token, "models/low.stl models/tall.stl --out again", 0);
    assert_eq!(first.stdout.lines().next(), again.stdout.lines().next(), "the same request is the same batch");

    sandbox.write("broken.stl", "not a mesh");
    let mixed = example(&token, "broken.stl models/low.stl --out mixed", 1);
    assert!(mixed.stdout.contains("broken failed: "), "{}", mixed.stdout);
    assert!(gcode("mixed/low") == gcode("sliced/low"));

    example("", "models/low.stl", 1).assert_says("UNAUTHENTICATED");
}
