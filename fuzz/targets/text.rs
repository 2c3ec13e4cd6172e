//! Settings files, PrusaSlicer files, flags, sweeps, manifests and start code.
#![no_main]

use std::sync::LazyLock;

use osteon_settings::{Overrides, Settings, Sweep, read_manifest};
use osteon_toolpath::{Machine, Position};

static DEFAULTS: LazyLock<Settings> = LazyLock::new(Settings::default);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, mut overrides) = (String::from_utf8_lossy(bytes), Overrides::default());
    let _ = (overrides.add_file("a.toml", bytes), overrides.add_file("a.ini", bytes), overrides.add_assignment(&text));
    let _ = (read_manifest(bytes), Sweep::parse(&text));
    assert!(Machine::new(&DEFAULTS).run_script(&text, Position::default()).totals.seconds().is_finite());
    // Settings travel as TOML, and must arrive the same.
    if let Ok(settings) = overrides.resolve() {
        assert_eq!(Overrides::from_toml(&overrides.to_toml()).unwrap().resolve().as_ref(), Ok(&settings));
        assert_eq!(Settings::from_toml(&settings.to_toml()), Ok(settings));
    }
});
