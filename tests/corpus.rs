//! Real bones and organs, from the folder that `OSTEON_CORPUS` names.

use crate::harness::{Sandbox, assert_same_files, column};

/// A solid part with no supports, on a bed that takes a femur.
const SOLID: &str = r#"
printer = { firmware = "klipper", build_volume = [500, 500, 500] }
model = { orientation = "keep" }
layers = { min_seconds = 0 }
paths = { infill_percent = 100, skin_layers = 0, angles = "best", brim_width = 0 }
speed = { mode = "uniform" }
support = { enabled = false }
"#;

#[test]
fn every_bone_and_organ_succeeds_with_the_same_bytes_from_run_and_slice() {
    let Some(corpus) = osteon_model::samples::corpus() else { return };
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(std::fs::canonicalize(corpus).unwrap(), sandbox.path("corpus")).unwrap();
    sandbox.write("solid.toml", SOLID);
    let batch = "corpus/bones corpus/organs --settings solid.toml";
    let ran = sandbox.run(&format!("run {batch} --out ran --workers 2"), 0);
    assert_eq!(column(&sandbox.json("ran/batch.json"), "state"), ["succeeded"; 14 + 5]);
    let sliced = sandbox.run(&format!("slice {batch} --out sliced"), 0);
    assert_eq!(ran.stdout.replace("ran/index", "sliced/index"), sliced.stdout);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("ran"));
}
