//! Finding models in a folder: files by their extensions, and DICOM by its content.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use osteon_engine::input::{self, MAX_NESTING};

use super::{Input, Source, stem};
use crate::output::is_delivered_mesh;

/// Enough to reach the study's UID past the private attributes of any scanner.
const DICOM_HEADER_BYTES: u64 = 256 << 10;

/// Model files in order of path, and then an input for each DICOM study.
pub(super) fn search(root: &Path, out: Option<&Path>) -> io::Result<Vec<Input>> {
    let mut files = Vec::new();
    walk(root, 0, &mut BTreeSet::new(), &mut files)?;
    // If the output folder is within the one searched, an earlier run's meshes must not become this run's models.
    if let Some(out) = out.and_then(|out| out.canonicalize().ok())
        && out.starts_with(root.canonicalize()?)
    {
        files.retain(|path| !(is_delivered_mesh(path) && path.canonicalize().is_ok_and(|path| path.starts_with(&out))));
    }
    let is_model =
        |path: &PathBuf| input::model_stem(&path.file_name().unwrap_or_default().to_string_lossy()).is_some();
    let (models, others): (Vec<_>, Vec<_>) = files.into_iter().partition(is_model);
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    models.iter().for_each(|path| *counts.entry(stem(path)).or_default() += 1);
    let model = |path: &PathBuf| {
        // When every patient's folder has a `ct.nii.gz`, the folders are what tells them apart.
        let folders = parts(root, path.parent().unwrap_or(root)).filter(|_| counts[&stem(path)] > 1);
        Input::new(&folders.chain([stem(path)]).collect::<Vec<_>>().join("-"), Source::File(path.clone()))
    };
    Ok(models.iter().map(model).chain(studies(root, others)?).collect())
}

fn walk(folder: &Path, depth: u64, visited: &mut BTreeSet<PathBuf>, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if depth > MAX_NESTING {
        return Err(io::Error::other(format!("its folders are nested more than {MAX_NESTING} deep")));
    }
    // A link may lead back up.
    if !visited.insert(folder.canonicalize()?) {
        return Ok(());
    }
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    // Among hidden files are the `._name.stl` that macOS leaves on memory sticks, which are not models.
    for path in
        paths.into_iter().filter(|path| !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b"."))
    {
        match path.metadata() {
            Ok(target) if target.is_dir() => walk(&path, depth + 1, visited, files)?,
            Ok(target) if !target.is_file() => {}
            // A broken link is kept, so that it fails in sight.
            _ => files.push(path),
        }
    }
    Ok(())
}

/// A folder that holds one study is one input, however its files are arranged. Otherwise each subfolder's studies are.
fn studies(root: &Path, files: Vec<PathBuf>) -> io::Result<Vec<Input>> {
    let root_name = root.canonicalize()?.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut groups: BTreeMap<(String, String), Vec<PathBuf>> = BTreeMap::new();
    let mut damaged = Vec::new();
    for path in files {
        let subfolder = parts(root, path.parent().unwrap_or(root)).next().unwrap_or_else(|| root_name.clone());
        match study(&path) {
            Ok(Some(study)) => groups.entry((subfolder, study)).or_default().push(path),
            Ok(None) => {}
            Err(_) => damaged.push((subfolder, path)),
        }
    }
    // A file that cannot be read may be a slice. It makes the scan beside it fail rather than come out short, and with
    // no scan beside it, it fails by itself rather than vanish.
    for (subfolder, path) in damaged {
        let is_beside = |files: &&mut Vec<PathBuf>| files.iter().any(|file| file.parent() == path.parent());
        let beside: Vec<_> = groups.values_mut().filter(is_beside).collect();
        if beside.is_empty() {
            groups.entry((subfolder, String::new())).or_default().push(path);
        } else {
            beside.into_iter().for_each(|files| files.push(path.clone()));
        }
    }
    // A blank UID says nothing about whether two subfolders are one person's.
    let mut uids = groups.keys().map(|key| &key.1);
    if uids.next().is_some_and(|first| !first.is_empty() && uids.all(|other| other == first)) {
        return Ok(vec![Input::new(&root_name, Source::Dicom(groups.into_values().flatten().collect()))]);
    }
    Ok(groups.into_iter().map(|((name, _), files)| Input::new(&name, Source::Dicom(files))).collect())
}

/// `None` for a file that is not DICOM, or is only an index. An error for one that may be, and cannot be read.
fn study(path: &Path) -> io::Result<Option<String>> {
    let (mut file, mut start) = (File::open(path)?.take(132), Vec::new());
    file.read_to_end(&mut start)?;
    let is_named_so = path
        .extension()
        .is_some_and(|extension| ["dcm", "ima"].iter().any(|known| extension.eq_ignore_ascii_case(known)));
    if !(is_named_so || input::is_dicom(&start))
        || path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("DICOMDIR"))
    {
        return Ok(None);
    }
    file.set_limit(DICOM_HEADER_BYTES);
    file.read_to_end(&mut start)?;
    input::study_of(&start).map(Some).ok_or(io::ErrorKind::InvalidData.into())
}

fn parts<'a>(root: &Path, folder: &'a Path) -> impl Iterator<Item = String> + 'a {
    folder.strip_prefix(root).unwrap_or(folder).iter().map(|part| part.to_string_lossy().into_owned())
}
