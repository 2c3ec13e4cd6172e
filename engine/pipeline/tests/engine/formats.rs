//! The stored formats, against a fixture of each.
//!
//! When a stored type changes shape, raise its format version if the present one has been released, and run this with
//! `OSTEON_WRITE_FIXTURES=1`. That writes the fixtures of the versions that have not been released.

use std::{fs, path::PathBuf};

use osteon_engine::*;
use osteon_model::samples::{cuboid, together};

use crate::settings;

/// Fixtures up to this version are never written again.
const LAST_RELEASED: u8 = 1;

fn fixture(name: &str, version: u8) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/format-{version}/{name}"))
}

/// Gives the fixture of each version, from the first to the present one.
fn check<T: Stored>(name: &str, fresh: &T) -> Vec<T> {
    let fresh = fresh.encode();
    let (version, current) = (fresh[4], fixture(name, fresh[4]));
    if std::env::var_os("OSTEON_WRITE_FIXTURES").is_some() && version > LAST_RELEASED {
        fs::create_dir_all(current.parent().unwrap()).and_then(|()| fs::write(&current, &fresh)).unwrap();
    }
    let stored = fs::read(current).expect("this format version has no fixture");
    // An object of a later version is refused, and so made again. None is ever misread.
    let mut later = stored.clone();
    later[4] += 1;
    assert!(T::decode(&later).is_err_and(|error| error.to_string().contains("format version")));
    let decode = |version| {
        let decoded = T::decode(&fs::read(fixture(name, version)).unwrap());
        decoded.unwrap_or_else(|error| panic!("the {name} of format {version} cannot be read: {error}"))
    };
    assert!(decode(version).encode() == stored, "the {name} has changed shape");
    (1..=version).map(decode).collect()
}

#[test]
fn stored_objects_of_every_format_keep_their_shape_and_meaning() {
    let settings = settings("support.enabled=true paths.brim_width=1 output.files=gcode,stl");
    let table = together(&[cuboid([0.0; 3], [2.0, 4.0, 1.6]), cuboid([0.0, 0.0, 1.6], [8.0, 4.0, 2.0])]);
    let models = check("model", &Model::read(&table.to_stl(), &settings).unwrap());
    assert_eq!(models.iter().map(|model| model.mesh_files().len()).collect::<Vec<_>>(), [0, 1]);
    let prepared: Vec<_> = models.iter().map(|model| prepare(model, &settings).unwrap()).collect();
    assert_eq!(prepared[0].bands, prepared[1].bands);

    let (layouts, bands) = (check("layout", &prepared[1].layout), check("band", &prepared[1].bands[0]));
    assert_eq!(layouts.iter().map(|layout| layout.mesh_files().len()).collect::<Vec<_>>(), [0, 1]);
    let chunks = check("chunk", &plan_range(&layouts[1], &bands[1..], &settings, 0..layouts[1].layer_count()));
    for (layout, chunk) in layouts.iter().flat_map(|layout| chunks.iter().map(move |chunk| (layout, chunk))) {
        check_assembly(layout, chunk, &settings);
    }
    // What format 1 stored can still be planned, a layer at a time.
    let plan = |layer: u32| Ok::<_, ()>(plan_range(&layouts[0], &bands[..1], &settings, layer..layer + 1).encode());
    let mut gcode = Vec::new();
    assemble(&layouts[0], &settings, 10, |layer| plan(layer as u32), &mut gcode).unwrap();
    assert!(String::from_utf8(gcode).unwrap().contains(";TYPE:Support material"));
}

fn check_assembly(layout: &Layout, chunk: &Chunk, settings: &Settings) {
    let mut gcode = Vec::new();
    let report = assemble(layout, settings, 1, |_| Ok::<_, ()>(chunk.encode()), &mut gcode).unwrap();
    let gcode = String::from_utf8(gcode).unwrap();
    assert_eq!(gcode.matches(";LAYER_CHANGE").count(), 10);
    assert!(gcode.contains(";TYPE:Support material") && report.figures().accuracy_percent > 95.0);
}
