//! Real bones, from the folder that `OSTEON_CORPUS` names.

use std::fs;

use osteon_model::Shape;
use osteon_settings::Settings;

use crate::{check, fit_of, scatter};

fn check_bone(name: &str, holes: usize) {
    let Some(corpus) = osteon_model::samples::corpus() else { return };
    let bone = Shape::read(&fs::read(corpus.join("bones").join(name)).unwrap(), &Settings::default()).unwrap();
    let shape = check(scatter(&bone.mesh, 50_000), bone.volume_mm3, [1, holes], &[]);
    let fit = fit_of(&shape);
    println!("{name}: {:+.3}% of the volume, {fit:?}", 100.0 * (shape.volume_mm3 / bone.volume_mm3 - 1.0));
    assert!(fit.p95_distance_mm < 0.05 && fit.largest_distance_mm < 0.5);
}

#[test]
fn the_patella_has_its_volume() {
    check_bone("patella-left.stl", 0);
}

/// The canal is its one hole.
#[test]
fn the_vertebra_has_its_volume_and_its_canal() {
    check_bone("vertebra-lumbar-l3.stl", 1);
}
