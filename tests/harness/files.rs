//! Making models, and comparing folders.

use std::{fmt::Write, fs, path::Path};

/// An ASCII STL file of a box with these sides.
pub(crate) fn block(size: [f32; 3]) -> String {
    // A corner's bits say which of x, y and z are at their far ends. Faces run anticlockwise seen from outside.
    const FACES: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let mut text = String::from("solid block\n");
    for triangle in FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]) {
        text += "facet normal 0 0 0\nouter loop\n";
        for corner in triangle {
            let [x, y, z] = [0, 1, 2].map(|axis| size[axis] * (corner >> axis & 1) as f32);
            writeln!(text, "vertex {x} {y} {z}").unwrap();
        }
        text += "endloop\nendfacet\n";
    }
    text + "endsolid block\n"
}

/// The path of every file under `root`, relative to it and sorted. An empty folder is listed with a final `/`.
pub(crate) fn file_names(root: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(root).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            let inner = Some(file_names(&entry.path())).filter(|inner| !inner.is_empty());
            names.extend(inner.unwrap_or(vec![String::new()]).iter().map(|inner| format!("{name}/{inner}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    names
}

#[track_caller]
pub(crate) fn assert_same_files(expected: &Path, actual: &Path) {
    let names = file_names(expected);
    assert!(names.iter().any(|name| name.ends_with("model.gcode")), "there is no G-code to compare: {names:?}");
    assert_eq!(file_names(actual), names);
    for name in names {
        let [expected_bytes, actual_bytes] = [expected, actual].map(|root| fs::read(root.join(&name)).unwrap());
        assert!(expected_bytes == actual_bytes, "{name} differs between {expected:?} and {actual:?}");
    }
}
