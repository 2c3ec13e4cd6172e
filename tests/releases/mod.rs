//! Today's code, held to what each release stored and offered. `save.py` makes a release's folder, which never changes.

mod interface;
mod stored;

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::Value;

/// The folder of one release's fixtures.
struct Release(PathBuf);

impl Release {
    fn all() -> Vec<Self> {
        let entries = fs::read_dir(checkout().join("tests/releases")).unwrap().map(Result::unwrap);
        let numbered = entries.filter(|entry| entry.file_name().to_string_lossy().parse::<u32>().is_ok());
        let releases: Vec<Self> = numbered.map(|entry| Self(entry.path())).collect();
        assert!(!releases.is_empty());
        releases
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }
}

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Objects may have gained fields, and all else must be as it was.
#[track_caller]
fn assert_keeps_values(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let place = format!("{place}/{key}");
                assert_keeps_values(old, new.get(key).unwrap_or_else(|| panic!("{place} has gone")), &place);
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_keeps_values(old, new, place));
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}
