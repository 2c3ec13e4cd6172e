//! NIfTI, NRRD, MetaImage and zips, through to the surface.
#![no_main]

use std::sync::LazyLock;

use osteon_settings::Settings;

static SETTINGS: LazyLock<Settings> =
    LazyLock::new(|| Settings::from_toml("scan = { threshold = 100, labels = [1, 'a'], keep = 'largest' }").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = osteon_scan::data_file_of(bytes, "a.hdr");
    if osteon_scan::is_scan(bytes)
        && let Ok(shape) = osteon_scan::shape(bytes, &SETTINGS)
    {
        assert!(shape.volume_mm3.is_finite());
    }
});
