//! A feature file travels in a zip with the models that it names.

use std::borrow::Cow;

use osteon_model::{Archive, BadInput, limits};

use crate::{
    FEATURE_EXTENSION, deeper,
    file::{self, Body},
    in_feature,
};

const MAX_FEATURE_FILES: u64 = 100;

/// A feature file, alone or in a zip.
pub(crate) struct Bundle<'a> {
    pub(crate) text: Cow<'a, [u8]>,
    /// With the folder that the feature file is in.
    archive: Option<(Archive<'a>, String)>,
}

pub fn is_feature_model(bytes: &[u8]) -> bool {
    file::is_feature_file(bytes)
        || (Archive::is_zip(bytes) && Archive::open(bytes).is_ok_and(|archive| !feature_files(&archive).is_empty()))
}

/// One upload of a feature file and of what `read` gives for each path in it, with no path, name or comment left. `read` is also told
/// the depth of that model, which is 0 for a file that a user names.
pub fn pack(
    text: &[u8],
    depth: u32,
    mut read: impl FnMut(&str, u32) -> Result<Vec<u8>, BadInput>,
) -> Result<Vec<u8>, BadInput> {
    let (paths, text) = (paths(text)?, file::with_numbered_paths(text)?.into_bytes());
    if paths.is_empty() {
        return Ok(text);
    }
    let depth = deeper(depth)?;
    let model = |(number, path): (usize, String)| {
        Ok((number.to_string(), read(&path, depth).map_err(|error| in_feature(number, error))?))
    };
    Archive::pack([Ok((FEATURE_EXTENSION.into(), text))].into_iter().chain(paths.into_iter().map(model)))
}

/// The same feature model, with each model in it changed.
pub fn repack(
    bytes: &[u8],
    depth: u32,
    change: impl Fn(Vec<u8>, u32) -> Result<Vec<u8>, BadInput>,
) -> Result<Vec<u8>, BadInput> {
    let bundle = Bundle::open(bytes)?;
    pack(&bundle.text, depth, |path, depth| change(bundle.model(path, depth)?.into_owned(), depth))
}

impl<'a> Bundle<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, BadInput> {
        if !Archive::is_zip(bytes) {
            return Ok(Self { text: bytes.into(), archive: None });
        }
        let mut archive = Archive::open(bytes)?;
        let (files, mut named) = (feature_files(&archive), Vec::new());
        limits::check(files.len() as u64, MAX_FEATURE_FILES, "feature files")?;
        for (index, name) in files.iter().filter(|_| files.len() > 1) {
            named.extend(paths(&archive.read(*index)?)?.iter().map(|(_, path)| resolved(&format!("{name}/../{path}"))));
        }
        let [(index, name)] = files.iter().filter(|(_, name)| !named.contains(&resolved(name))).collect::<Vec<_>>()[..]
        else {
            return Err(BadInput::new("malformed_file", "the zip must hold just one feature file that no other names"));
        };
        Ok(Self { text: archive.read(*index)?, archive: Some((archive, resolved(&format!("{name}/..")))) })
    }

    /// A folder comes as a zip of its files, and a feature file with the models that it names. `depth` is the model's.
    pub(crate) fn model(&self, path: &str, depth: u32) -> Result<Cow<'a, [u8]>, BadInput> {
        let missing = || {
            BadInput::new(
                "missing_data",
                "its model was not sent; use the command line, or upload a zip of the feature file and the models that it names, in the folders that its paths give",
            )
        };
        let (mut archive, folder) = self.archive.clone().ok_or_else(missing)?;
        let (wanted, names) = (resolved(&format!("{folder}/{path}")), archive.names());
        let files = names
            .iter()
            .enumerate()
            .filter(|(_, name)| !name.ends_with('/'))
            .map(|(index, name)| (index, resolved(name)));
        let files: Vec<_> = files.filter(|(_, name)| name.starts_with(&wanted)).collect();
        match &files[..] {
            [] => Err(missing()),
            [(index, name)] if *name == wanted => {
                let text = archive.read(*index)?;
                if !file::is_feature_file(&text) {
                    return Ok(text);
                }
                let inner = Self { text, archive: Some((archive, resolved(&format!("{name}..")))) };
                pack(&inner.text, depth, |path, depth| Ok(inner.model(path, depth)?.into_owned())).map(Cow::Owned)
            }
            _ => Archive::pack(files.iter().map(|(index, _)| Ok((names[*index].clone(), archive.read(*index)?))))
                .map(Cow::Owned),
        }
    }
}

/// Each with its feature's number.
fn paths(text: &[u8]) -> Result<Vec<(usize, String)>, BadInput> {
    let path = |(number, feature): (usize, file::Feature)| match feature.body {
        Body::Model(path) => Some((number, path)),
        Body::Upright(_) => None,
    };
    Ok((1..).zip(file::read(text)?).filter_map(path).collect())
}

fn feature_files(archive: &Archive) -> Vec<(usize, String)> {
    let is_one = |name: &str| name.to_lowercase().ends_with(FEATURE_EXTENSION) && !name.starts_with("__MACOSX/");
    archive.names().into_iter().enumerate().filter(|(_, name)| is_one(name)).collect()
}

/// Each part with a slash after it, and no `.` or `..` but those that lead out of the zip.
fn resolved(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']).filter(|part| !["", "."].contains(part)) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    parts.iter().map(|part| format!("{part}/")).collect()
}
