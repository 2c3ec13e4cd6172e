//! The models that a command names.

mod folders;
mod parts;
mod reading;
mod sets;
mod studies;

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use osteon_engine::{Overrides, input, read_manifest};

use crate::{exit::wrong_call, terminal};

#[derive(Clone)]
pub(crate) struct Input {
    pub name: String,
    /// From its row of a manifest, or its label.
    pub overrides: Overrides,
    /// The manifest and line that it came from, for messages.
    pub origin: Option<String>,
    source: Source,
    /// Of a segmentation that is a folder: each of its files as an input by itself.
    masks: Vec<Input>,
}

#[derive(Clone)]
enum Source {
    File(PathBuf),
    /// The files of one study.
    Dicom(Vec<PathBuf>),
    Set(sets::FileSet),
}

/// The files named, what is in the folders named, and the rows of the manifests named. `out` is the output folder.
pub(crate) fn list(paths: &[PathBuf], out: Option<&Path>) -> anyhow::Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for path in paths {
        let is_manifest = has_extension(path, &["csv", "tsv"]);
        if is_missing(path) {
            return Err(wrong_call(format_args!("there is no file or folder {path:?}")));
        }
        inputs.extend(if is_manifest && !path.is_dir() && !reading::is_table_of_numbers(path) {
            manifest(path, out)?
        } else {
            at(path, out)?
        });
    }
    Ok(inputs)
}

fn is_missing(path: &Path) -> bool {
    path.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
}

/// A path that was typed in a file, perhaps on Windows.
fn beside(folder: &Path, path: &str) -> PathBuf {
    Some(folder.join(path)).filter(|path| !is_missing(path)).unwrap_or_else(|| folder.join(path.replace('\\', "/")))
}

fn at(path: &Path, out: Option<&Path>) -> anyhow::Result<Vec<Input>> {
    // A DICOMDIR is only an index of the folder that it is in.
    let folder = if studies::is_index(path) { &path.with_file_name(".") } else { path };
    if !folder.is_dir() {
        return Ok(vec![Input::new(&stem(path), Source::File(path.into()))]);
    }
    let found =
        folders::search(folder, out).map_err(|error| wrong_call(format_args!("cannot list {path:?}: {error}")))?;
    if found.is_empty() {
        Err(wrong_call(format_args!("there are no model files or scans in {path:?}")))
    } else {
        Ok(found)
    }
}

/// Paths are from the manifest's own folder. A row whose file is missing fails alone, like any unreadable model.
fn manifest(path: &Path, out: Option<&Path>) -> anyhow::Result<Vec<Input>> {
    let shown = path.display();
    let bytes =
        fs::read(path).map_err(|error| wrong_call(format_args!("cannot read the manifest {path:?}: {error}")))?;
    let (rows, notes) = read_manifest(&bytes).map_err(|error| wrong_call(format_args!("{shown}: {error}")))?;
    notes.iter().for_each(|note| terminal::note(&format!("note: {shown}: {note}")));
    let (folder, mut inputs) = (path.parent().unwrap_or(path), Vec::new());
    for row in rows {
        let origin = format!("{shown}: line {}", row.line);
        let found = at(&beside(folder, &row.path), out);
        let found = found.map_err(|error| wrong_call(format_args!("{origin}: {error}")))?;
        let is_alone = found.len() == 1;
        let named = |input: &Input, is_alone: bool| match &row.name {
            Some(name) if is_alone => name.clone(),
            Some(name) => format!("{name}-{}", input.name),
            None => input.name.clone(),
        };
        inputs.extend(found.into_iter().map(|input| {
            let name = named(&input, is_alone);
            let from_row =
                |input: Input| Input { overrides: row.overrides.clone(), origin: Some(origin.clone()), ..input };
            let masks =
                input.masks.into_iter().map(|mask| from_row(Input::new(&named(&mask, false), mask.source))).collect();
            from_row(Input { masks, ..Input::new(&name, input.source) })
        }));
    }
    Ok(inputs)
}

fn stem(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    input::model_stem(&name).map_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into(), String::from)
}

impl Input {
    fn new(name: &str, source: Source) -> Self {
        const MAX_NAME_BYTES: usize = 1024;
        let name = terminal::plain(if name.is_empty() { "model" } else { name });
        Self {
            name: name[..name.floor_char_boundary(MAX_NAME_BYTES)].into(),
            overrides: Overrides::default(),
            origin: None,
            source,
            masks: Vec::new(),
        }
    }
}

/// In either letter case.
fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension().is_some_and(|extension| known.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}
