//! XYZ and PLY point clouds, through to the surface.
#![no_main]

use std::sync::LazyLock;

use osteon_model::{Shape, Vector};
use osteon_settings::Settings;

static SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::default);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Most changes to a file only spoil its syntax, so after a zero each three bytes are a point.
    let result = match bytes {
        [0, rest @ ..] => {
            osteon_cloud::enclose(rest.as_chunks().0.iter().map(|point| Vector::from(point.map(f64::from))).collect())
        }
        _ => Shape::read_with(bytes, &SETTINGS, osteon_cloud::enclose),
    };
    if let Ok(shape) = result {
        assert!(shape.volume_mm3 > 0.0 && shape.volume_mm3.is_finite());
        assert!(shape.source.fit(&SETTINGS).is_none_or(|fit| fit.mean_distance_mm.is_finite()));
    }
});
