//! Feature files, and the Booleans of what they describe. Every model that one names is a cube.
#![no_main]

use osteon_model::{Shape, samples::cuboid};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(packed) = osteon_features::pack(bytes, 0, |_, _| Ok(Vec::new())) else { return };
    if let Ok(shape) = osteon_features::shape(&packed, 0, 0.01, |_, _| Shape::repaired(cuboid([0.0; 3], [9.0; 3]))) {
        assert!(shape.volume_mm3 > 0.0 && shape.volume_mm3.is_finite());
    }
});
