//! Finding DICOM in a folder, by its content.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use osteon_engine::input::{self, DicomHeader};

use super::{
    Input, Source,
    folders::parts,
    reading::{read_file, start_of},
};

/// Enough to pass the private attributes of any scanner. A segmentation's references to its scan may need more.
const HEADER_BYTES: u64 = 256 << 10;

/// An input for each study among `files`. One that is alone is named after the root, and others after their subfolders.
pub(super) fn search(root: &Path, root_name: &str, files: Vec<PathBuf>) -> Vec<Input> {
    let subfolder = |path: &Path| parts(root, path.parent().unwrap_or(root)).next().unwrap_or_else(|| root_name.into());
    let (mut paths, mut headers, mut damaged) = (Vec::new(), Vec::new(), Vec::new());
    for path in files.into_iter().filter(|path| may_be_dicom(path) && !is_named_index(path)) {
        match header(&path) {
            Some(header) => {
                headers.push((subfolder(&path), header));
                paths.push(path);
            }
            None => damaged.push(path),
        }
    }
    let sorted = input::sort_studies(&headers);
    let is_one_study = matches!(&sorted[..], [only] if headers[only[0]].1.names_study());
    let mut studies: Vec<Vec<PathBuf>> =
        sorted.iter().map(|members| members.iter().map(|&index| paths[index].clone()).collect()).collect();
    // A file that cannot be read may be a slice. It makes the scan beside it fail rather than come out short, and with
    // no scan beside it, it fails by itself rather than vanish.
    let mut strays: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for path in damaged {
        let is_beside = |files: &&mut Vec<PathBuf>| files.iter().any(|file| file.parent() == path.parent());
        let beside: Vec<_> = studies.iter_mut().filter(is_beside).collect();
        if beside.is_empty() {
            strays.entry(subfolder(&path)).or_default().push(path);
        } else {
            beside.into_iter().for_each(|files| files.push(path.clone()));
        }
    }
    let name =
        |files: &[PathBuf]| if is_one_study && strays.is_empty() { root_name.into() } else { subfolder(&files[0]) };
    let mut named: Vec<_> = strays.values().cloned().chain(studies).map(|files| (name(&files), files)).collect();
    named.sort_by(|a, b| a.0.cmp(&b.0));
    named.into_iter().map(|(name, files)| Input::new(&name, Source::Dicom(files))).collect()
}

/// Whether it is a DICOMDIR, by its name or its SOP class.
pub(super) fn is_index(path: &Path) -> bool {
    let start = start_of(path, 4096).ok().filter(|start| input::is_dicom(start));
    is_named_index(path) || start.and_then(|start| DicomHeader::read(&start)).is_some_and(|header| header.is_index())
}

fn is_named_index(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("DICOMDIR"))
}

/// Also if it cannot be opened.
fn may_be_dicom(path: &Path) -> bool {
    super::has_extension(path, &["dcm", "ima"]) || start_of(path, 132).map_or(true, |start| input::is_dicom(&start))
}

fn header(path: &Path) -> Option<DicomHeader> {
    let start = DicomHeader::read(&start_of(path, HEADER_BYTES).ok()?);
    start.filter(DicomHeader::is_complete).or_else(|| DicomHeader::read(&read_file(path).ok()?))
}
