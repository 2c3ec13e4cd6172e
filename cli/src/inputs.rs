//! Finding and reading the models that a command names.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use osteon_engine::{MAX_INPUT_BYTES, is_model_file};

use crate::{exit::wrong_call, terminal};

#[derive(Clone)]
pub(crate) struct Input {
    /// The file's stem.
    pub name: String,
    path: PathBuf,
}

/// The files named, and the model files directly in the folders named, by name.
pub(crate) fn list(paths: &[PathBuf]) -> anyhow::Result<Vec<Input>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            let found = list_folder(path).map_err(|error| wrong_call(format_args!("cannot list {path:?}: {error}")))?;
            if found.is_empty() {
                return Err(wrong_call(format_args!("there are no model files directly in {path:?}")));
            }
            files.extend(found);
        } else if path.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            return Err(wrong_call(format_args!("there is no file or folder {path:?}")));
        } else {
            files.push(path.clone());
        }
    }
    let name = |path: &Path| terminal::plain(&path.file_stem().unwrap_or("model".as_ref()).to_string_lossy());
    Ok(files.into_iter().map(|path| Input { name: name(&path), path }).collect())
}

fn list_folder(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        // Among hidden files are the `._name.stl` that macOS leaves on memory sticks, which are not models.
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        // A broken link is kept, so that it fails in sight.
        let is_special = || entry.path().metadata().is_ok_and(|target| !target.is_file());
        if !is_hidden && is_model_file(&entry.path()) && !is_special() {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}

impl Input {
    /// The file's bytes, or why its builds fail. The reason goes to servers, so it leaves the path out.
    pub(crate) fn read(&self) -> Result<Vec<u8>, String> {
        let unreadable = |error| format!("the file cannot be read: {error}");
        let too_large = || format!("the file is larger than the limit of {} MiB", MAX_INPUT_BYTES >> 20);
        let file = File::open(&self.path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if size > MAX_INPUT_BYTES {
            return Err(too_large());
        }
        // A pipe has no size, so the limit applies to the reading too.
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > MAX_INPUT_BYTES { Err(too_large()) } else { Ok(bytes) }
    }
}
