//! Whose a mesh file in the output folder is. Unlike G-code, a `model.stl` may be an input, or somebody's own work.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    path::{Path, PathBuf},
    sync::OnceLock,
};

use osteon_coordinator::output::{BUILD_FILES, MESH_FILES};
use osteon_engine::{Digest, input};
use serde_json::Value;

use crate::inputs::Input;

/// The inputs of the batch that is being delivered, which must never be removed or replaced.
pub(crate) enum Originals {
    /// The command was given them. Their files are listed only if there is a mesh file to ask about.
    Named { inputs: Vec<Input>, files: OnceLock<BTreeSet<PathBuf>> },
    /// Another command submitted them, so they are known only by the hashes of their uploads, in hex. Release 1 stored a
    /// mesh as it was, and later ones clean it.
    Uploaded(BTreeSet<String>),
}

impl Originals {
    pub(crate) fn named(inputs: &[Input]) -> Self {
        Self::Named { inputs: inputs.to_vec(), files: OnceLock::new() }
    }

    /// Why the file at this path must stay as it is. `None` if there is none, or it is only an earlier run's output.
    pub(super) fn reason_to_keep(&self, path: &Path) -> Option<&'static str> {
        path.symlink_metadata().ok()?;
        let hash = hash_of(path);
        let is_input = match self {
            Self::Named { inputs, files } => {
                let files = files.get_or_init(|| inputs.iter().flat_map(Input::model_files).collect());
                path.canonicalize().is_ok_and(|path| files.contains(&path))
            }
            Self::Uploaded(hashes) => {
                let is_listed = |hash: Digest| hashes.contains(&hash.to_string());
                hash.is_some_and(|hash| is_listed(hash) || hash_as_uploaded(path).is_some_and(is_listed))
            }
        };
        if is_input {
            Some("it is an input of this batch")
        } else if hash.is_some_and(|hash| is_recorded(path, hash)) {
            None
        } else {
            Some("Osteon did not write it, or it has been changed since")
        }
    }
}

/// Whether this is a mesh file exactly as a build delivered it.
pub(crate) fn is_delivered_mesh(path: &Path) -> bool {
    MESH_FILES.iter().any(|name| path.ends_with(name)) && hash_of(path).is_some_and(|hash| is_recorded(path, hash))
}

pub(super) fn have_same_bytes(first: &Path, second: &Path) -> bool {
    hash_of(first).is_some_and(|hash| hash_of(second) == Some(hash))
}

/// A build's `report.json` has the hash of each mesh file that came with it.
fn is_recorded(path: &Path, hash: Digest) -> bool {
    let [_, report_name, _] = BUILD_FILES;
    let recorded = || {
        let report: Value = serde_json::from_slice(&fs::read(path.with_file_name(report_name)).ok()?).ok()?;
        report["mesh_files"][path.file_name()?.to_str()?]["blake3"].as_str()?.parse().ok()
    };
    recorded() == Some(hash)
}

fn hash_as_uploaded(path: &Path) -> Option<Digest> {
    Some(Digest::of(&input::without_identity(fs::read(path).ok()?).ok()?))
}

/// `None` for anything but a file that can be read. Opening a pipe would wait for ever.
fn hash_of(path: &Path) -> Option<Digest> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    Some(Digest::from(*blake3::Hasher::new().update_reader(file).ok()?.finalize().as_bytes()))
}
