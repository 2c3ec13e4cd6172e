//! The engine from a mesh to G-code. What the tests assert is read back from the text.

mod bioprinters;
mod cad;
mod clouds;
mod corpus;
mod features;
mod footing;
mod formats;
mod infill;
mod machines;
mod measures;
mod mesh_files;
mod meshes;
mod printing;
mod random;
mod reader;
mod reports;
mod scaffolds;
mod stages;
mod support;
mod trees;
mod uploads;

use std::convert::Infallible;

use osteon_engine::{AssembleError, BadInput, Model, Overrides, Settings};
use osteon_model::Mesh;
use reader::Gcode;
use serde_json::Value;

/// A solid part as it lies in the file, with nothing beside it.
const PLAIN: &str = "model.orientation=keep paths.infill_percent=100 paths.brim_width=0 support.enabled=false \
                     layers.min_seconds=0 speed.mode=uniform";

struct Build {
    text: String,
    gcode: Gcode,
    report: Value,
}

/// [`PLAIN`], changed by assignments that are set apart by spaces. In a value, `~` stands for a space.
fn settings(assignments: &str) -> Settings {
    let mut overrides = Overrides::default();
    let all = PLAIN.split_whitespace().chain(assignments.split_whitespace());
    all.for_each(|text| overrides.add_assignment(&text.replace('~', " ")).unwrap());
    overrides.resolve().unwrap()
}

fn try_build(file: &[u8], settings: &Settings) -> Result<Build, BadInput> {
    let mut text = Vec::new();
    let report = match osteon_engine::slice(&Model::read(file, settings)?, settings, &|_, _| (), &mut text) {
        Ok(report) => serde_json::from_str(&report.json("test")).unwrap(),
        Err(AssembleError::<Infallible>::BadInput(error)) => return Err(error),
        Err(other) => panic!("{other}"),
    };
    let text = String::from_utf8(text).unwrap();
    Ok(Build { gcode: Gcode::read(&text, settings), text, report })
}

fn build(mesh: &Mesh, assignments: &str) -> Build {
    try_build(&mesh.to_stl(), &settings(assignments)).unwrap()
}

fn refusal(mesh: &Mesh, assignments: &str) -> BadInput {
    try_build(&mesh.to_stl(), &settings(assignments)).err().expect("the build should fail")
}

fn sample(name: &str) -> Vec<u8> {
    osteon_engine::samples().into_iter().find(|sample| sample.0 == name).unwrap().1
}

impl Build {
    /// A number in the report, by its JSON pointer.
    fn figure(&self, pointer: &str) -> f64 {
        self.report.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {pointer}"))
    }

    fn warning(&self, code: &str) -> Option<&str> {
        self.report["warnings"].as_array().unwrap().iter().find(|warning| warning["code"] == code)?["message"].as_str()
    }
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}
