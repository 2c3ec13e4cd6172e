//! The setting that says which files a build delivers.

use toml::Value;

use crate::value::Setting;

/// The files that a build delivers beside its reports. At least one of them is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputFiles {
    pub gcode: bool,
    pub stl: bool,
    pub three_mf: bool,
}

impl Default for OutputFiles {
    fn default() -> Self {
        Self { gcode: true, stl: false, three_mf: false }
    }
}

impl Setting for OutputFiles {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        let words: Vec<&str> = match value {
            Value::Array(items) => items.iter().map(Value::as_str).collect::<Option<_>>()?,
            // `stl,3mf` and `[stl,3mf]` are not TOML, so they arrive as one word.
            other => {
                let text = other.as_str()?.trim();
                text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text).split(',').collect()
            }
        };
        let mut files = Self { gcode: false, stl: false, three_mf: false };
        for word in &words {
            match word.trim().trim_matches(['"', '\'']).to_lowercase().as_str() {
                "gcode" => files.gcode = true,
                "stl" => files.stl = true,
                "3mf" => files.three_mf = true,
                _ => return None,
            }
        }
        (!words.is_empty()).then_some(files)
    }

    fn to_value(&self) -> Value {
        let all = [("gcode", self.gcode), ("stl", self.stl), ("3mf", self.three_mf)];
        all.into_iter().filter_map(|(word, is_chosen)| is_chosen.then_some(word)).collect::<Vec<_>>().into()
    }

    fn accepts((): &()) -> String {
        "any of gcode, stl and 3mf, and at least one, such as [\"gcode\", \"stl\"]".into()
    }
}
