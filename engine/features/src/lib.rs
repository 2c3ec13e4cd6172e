//! Feature models: boxes, cylinders, prisms and other models, joined by Booleans. docs/features.md has the format.

mod bundle;
mod facts;
mod file;
mod solid;

pub use bundle::{is_feature_model, pack, repack};
pub use facts::{CurveFacts, IntervalFacts, describe};
pub use file::is_feature_file;
use osteon_model::BadInput;
pub use solid::shape;

pub const FEATURE_EXTENSION: &str = "features.toml";

/// How many feature files deep a model may be named.
const MAX_DEPTH: u32 = 3;

pub const EXAMPLE: &str = r#"# A drill guide: a plate with a raised sleeve, two screw holes and a notch. Lengths are in mm.
[[feature]]
shape = "box"
min = [0, 0, 0]
max = [40, 16, 3]

[[feature]]
shape = "cylinder"
center = [20, 8]
radius = 5
z = [0, 10]

[[feature]]
operation = "subtract"
shape = "cylinder"
center = [20, 8]
radius = 2.25
z = [0, 10]

[[feature]]
operation = "subtract"
shape = "cylinder"
center = [6, 8]
radius = 1.5
z = [0, 3]

[[feature]]
operation = "subtract"
shape = "cylinder"
center = [31, 8]
radius = 1.5
z = [0, 3]

[[feature]]
operation = "subtract"
shape = "prism"
points = [[40, 4], [40, 12], [36, 8]]
z = [0, 3]
"#;

/// Features are counted from 1.
fn in_feature(number: usize, error: BadInput) -> BadInput {
    BadInput::new(error.code, format!("feature {number}: {}", error.message))
}

/// The depth of the models that a feature file at `depth` names.
fn deeper(depth: u32) -> Result<u32, BadInput> {
    let message = format!("feature files name each other more than {MAX_DEPTH} deep; does one name itself?");
    (depth < MAX_DEPTH).then_some(depth + 1).ok_or_else(|| BadInput::new("too_large", message))
}
