//! What a batch's output folder holds. `osteon slice` uses this too, so that every command gives the same files.

use std::collections::{HashMap, HashSet};

use osteon_engine::{BatchReport, BuildReport, MeshFormat, SweepPoint};

pub const GCODE_FILE: &str = "model.gcode";
/// The files in the folder of a build that succeeded, with the default `output.files`.
pub const BUILD_FILES: [&str; 3] = [GCODE_FILE, "report.json", "report.html"];
/// The further files that `output.files` can ask for.
pub const MESH_FILES: [&str; 2] = [MeshFormat::Stl.file_name(), MeshFormat::ThreeMf.file_name()];
/// Stands in for the layers on the dashboard's page of a build without G-code. It is not delivered to folders.
pub(crate) const PICTURE_FILE: &str = "picture.png";
/// The files at the top of the output folder.
pub const BATCH_FILES: [&str; 3] = ["batch.json", "batch.csv", "index.html"];

/// Leaves room for a number within the usual limit of 255 bytes.
const MAX_FOLDER_BYTES: usize = 200;

/// Those of these names that belong in a build's folder, in a fixed order.
pub fn delivered_files(names: &[impl AsRef<str>]) -> Vec<&'static str> {
    let is_named = |known: &&str| names.iter().any(|name| name.as_ref() == *known);
    BUILD_FILES.into_iter().chain(MESH_FILES).filter(is_named).collect()
}

/// The name and text of each of a build's reports.
pub fn build_reports(report: &BuildReport, name: &str) -> [(&'static str, String); 2] {
    let [_, json, html] = BUILD_FILES;
    [(json, report.json(name)), (html, report.html(name))]
}

/// The text of one of [`BATCH_FILES`].
pub fn batch_file(report: &BatchReport, file_name: &str) -> Option<String> {
    let formats = [BatchReport::json, BatchReport::csv, BatchReport::html];
    BATCH_FILES.into_iter().zip(formats).find(|(name, _)| *name == file_name).map(|(_, format)| format(report))
}

/// The folder of each build, by model and then by point. No two are equal, even where letter case is ignored.
pub fn build_folders(model_names: &[&str], points: &[SweepPoint]) -> Vec<String> {
    let point_names: Vec<String> = points.iter().filter_map(SweepPoint::folder).collect();
    let point_folders = distinct_folders(&point_names, &BUILD_FILES);
    let model_folders = distinct_folders(model_names, &BATCH_FILES);
    if point_folders.is_empty() {
        return model_folders;
    }
    model_folders.iter().flat_map(|model| point_folders.iter().map(move |point| format!("{model}/{point}"))).collect()
}

/// Whether `folder` stays inside the output folder, as all from [`build_folders`] do.
pub fn is_safe_folder(folder: &str) -> bool {
    folder.split('/').all(|part| !part.is_empty() && !part.starts_with('.') && !part.contains(is_unsafe))
}

/// The first of equal names keeps it. The others get `-2`, `-3` and so on, skipping names that others have by right.
fn distinct_folders(names: &[impl AsRef<str>], reserved: &[&str]) -> Vec<String> {
    let mut folders: Vec<String> = names.iter().map(|name| safe_part(name.as_ref())).collect();
    let mut taken: HashSet<String> = reserved.iter().map(|name| fold_case(name)).collect();
    let repeats: Vec<&mut String> = folders.iter_mut().filter(|folder| !taken.insert(fold_case(folder))).collect();
    let mut last_numbers = HashMap::new();
    for folder in repeats {
        let number = last_numbers.entry(fold_case(folder)).or_insert(1_u32);
        *folder = loop {
            *number += 1;
            let numbered = format!("{folder}-{number}");
            if taken.insert(fold_case(&numbered)) {
                break numbered;
            }
        };
    }
    folders
}

/// Through upper case, so that letters with two lower-case forms, such as sigma, come out alike.
fn fold_case(name: &str) -> String {
    name.to_uppercase().to_lowercase()
}

/// One visible path component that FAT and Windows shares accept too.
fn safe_part(name: &str) -> String {
    let name = name[..name.floor_char_boundary(MAX_FOLDER_BYTES)].trim_matches(['.', ' ']);
    if name.is_empty() { "model".to_owned() } else { name.replace(is_unsafe, "_") }
}

fn is_unsafe(character: char) -> bool {
    character.is_control() || r#"/\:*?"<>|"#.contains(character)
}

#[cfg(test)]
mod tests {
    use osteon_engine::{Overrides, Sweep, sweep_points};

    use super::*;

    #[track_caller]
    fn check(names: &[&str], sweeps: &[&str], expected: &[&str]) {
        let sweeps: Vec<Sweep> = sweeps.iter().map(|sweep| Sweep::parse(sweep).unwrap()).collect();
        let folders = build_folders(names, &sweep_points(&Overrides::default(), &sweeps).unwrap());
        assert_eq!(folders, expected);
        assert!(folders.iter().all(|folder| is_safe_folder(folder)));
    }

    #[test]
    fn equal_names_get_numbers_that_no_other_name_has() {
        check(&["hip", "Hip", "hip-2", "HIP"], &[], &["hip", "Hip-3", "hip-2", "HIP-4"]);
        check(&["Batch.JSON", "index.html"], &[], &["Batch.JSON-2", "index.html-2"]);
    }

    #[test]
    fn names_cannot_leave_the_output_folder() {
        check(&["..", "../up", "/etc", r"c:\x", "a\nb", ""], &[], &["model", "_up", "_etc", "c__x", "a_b", "model-2"]);
        for folder in ["", "..", "a/../..", "/etc", "a//b", r"a\b", ".hidden"] {
            assert!(!is_safe_folder(folder), "{folder}");
        }
    }

    #[test]
    fn long_names_are_cut_between_characters() {
        let cut = "骨".repeat(66);
        check(&[&"骨".repeat(80), &"骨".repeat(81)], &[], &[&cut, &format!("{cut}-2")]);
    }

    #[test]
    fn a_sweep_has_a_folder_for_each_point() {
        let expected = ["a/paths.contours=1", "a/paths.contours=2", "b/paths.contours=1", "b/paths.contours=2"];
        check(&["a", "b"], &["paths.contours=1,2"], &expected);
    }
}
