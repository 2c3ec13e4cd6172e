//! Scans that are sets of files in one folder, told by their names: TIFF slices, and TotalSegmentator's masks.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use osteon_engine::input;

use super::reading::read_file;

/// Fewer single pictures than this are photographs or previews, and are passed over.
const FEWEST_SLICES: usize = 5;

#[derive(Clone)]
pub(super) struct FileSet {
    /// There is at least one.
    paths: Vec<PathBuf>,
    are_masks: bool,
}

/// The files that are models by themselves, in order, and the sets.
pub(super) fn sort_out(files: Vec<PathBuf>) -> (Vec<PathBuf>, Vec<FileSet>) {
    let mut folders: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
    files.into_iter().for_each(|path| folders.entry(path.with_file_name("")).or_default().push(path));
    let (mut models, mut sets) = (Vec::new(), Vec::new());
    for files in folders.into_values() {
        let (pictures, others): (Vec<_>, Vec<_>) = files.into_iter().partition(|path| is_named_tiff(path));
        for series in input::tiff_series(&names(&pictures)) {
            let slices: Vec<_> = series.into_iter().map(|(_, index)| pictures[index].clone()).collect();
            let is_page = |path: &Path| read_file(path).is_ok_and(|file| input::tiff_pages(&file) == Some(1));
            // The second is tried too, so that a damaged first slice fails its stack and does not break it up.
            if slices.len() >= FEWEST_SLICES && slices[..2].iter().any(|slice| is_page(slice)) {
                sets.push(FileSet { paths: slices, are_masks: false });
            } else {
                models.extend(slices.into_iter().filter(|path| !is_page(path)));
            }
        }
        let members = input::organ_files(&names(&others), |index| read_file(&others[index]).ok());
        let (masks, others): (Vec<_>, Vec<_>) =
            others.into_iter().enumerate().partition(|file| members.contains(&file.0));
        models.extend(others.into_iter().map(|file| file.1));
        sets.extend(
            (!masks.is_empty())
                .then(|| FileSet { paths: masks.into_iter().map(|file| file.1).collect(), are_masks: true }),
        );
    }
    models.sort();
    (models, sets)
}

fn is_named_tiff(path: &Path) -> bool {
    super::has_extension(path, &["tif", "tiff"])
}

fn names(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy().into_owned()).collect()
}

impl FileSet {
    /// Each with its name.
    pub(super) fn files(&self) -> impl Iterator<Item = (String, &PathBuf)> {
        names(&self.paths).into_iter().zip(&self.paths)
    }

    pub(super) fn folder(&self) -> &Path {
        self.paths[0].parent().unwrap_or(Path::new(""))
    }

    pub(super) fn masks(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().filter(|_| self.are_masks)
    }
}
