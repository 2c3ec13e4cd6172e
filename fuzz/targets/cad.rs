//! IGES and STEP, and the meshing of what they hold.
#![no_main]

use std::sync::LazyLock;

use osteon_settings::Settings;

/// Coarse, so that the time goes on many inputs and not on many triangles.
static SETTINGS: LazyLock<Settings> =
    LazyLock::new(|| Settings::from_toml("model = { tolerance = 0.5, scale = 0.001 }").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if osteon_cad::is_cad(bytes)
        && let Ok(shape) = osteon_cad::shape(bytes, &SETTINGS)
    {
        assert!(shape.volume_mm3 > 0.0 && shape.volume_mm3.is_finite());
    }
});
