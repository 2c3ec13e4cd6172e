//! The stored formats, against a fixture of each.
//!
//! When a stored type changes shape, raise `FORMAT_VERSION` and run this with `OSTEON_WRITE_FIXTURES=1`, which adds a
//! folder for the new version. Never change the folder of a version that has been released.

use std::{fs, path::PathBuf};

use osteon_engine::*;
use osteon_model::samples::{cuboid, together};

use crate::settings;

fn check<T: Stored>(name: &str, fresh: &T) -> T {
    let (fixtures, fresh) = (PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"), fresh.encode());
    let current = fixtures.join(format!("format-{}", fresh[4]));
    if std::env::var_os("OSTEON_WRITE_FIXTURES").is_some() {
        fs::create_dir_all(&current).and_then(|()| fs::write(current.join(name), &fresh)).unwrap();
    }
    let stored = fs::read(current.join(name)).expect("this format version has no fixture");
    let mut later = stored.clone();
    later[4] += 1;
    // Objects of other versions are refused, and so made again. None is ever misread.
    let others =
        fs::read_dir(fixtures).unwrap().map(|folder| folder.unwrap().path()).filter(|folder| *folder != current);
    for other in others.map(|folder| fs::read(folder.join(name)).unwrap()).chain([later]) {
        assert!(T::decode(&other).is_err_and(|error| error.to_string().contains("format version")));
    }
    let decoded = T::decode(&stored).unwrap_or_else(|error| panic!("the {name} has changed shape: {error}"));
    assert!(decoded.encode() == stored, "the {name} has changed shape");
    decoded
}

#[test]
fn stored_objects_keep_their_shape_and_meaning() {
    let settings = settings("support.enabled=true paths.brim_width=1");
    let table = together(&[cuboid([0.0; 3], [2.0, 4.0, 1.6]), cuboid([0.0, 0.0, 1.6], [8.0, 4.0, 2.0])]);
    let model = check("model", &Model::read(&table.to_stl(), &settings).unwrap());
    let prepared = prepare(&model, &settings).unwrap();
    let (layout, band) = (check("layout", &prepared.layout), check("band", &prepared.bands[0]));
    let chunk = check("chunk", &plan_range(&layout, &[band], &settings, 0..layout.layer_count()));

    let mut gcode = Vec::new();
    let report = assemble(&layout, &settings, 1, |_| Ok::<_, ()>(chunk.encode()), &mut gcode).unwrap();
    let gcode = String::from_utf8(gcode).unwrap();
    assert_eq!(gcode.matches(";LAYER_CHANGE").count(), 10);
    assert!(gcode.contains(";TYPE:Support material") && report.figures().accuracy_percent > 95.0);
}
