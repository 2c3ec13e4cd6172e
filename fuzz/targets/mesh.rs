//! STL, OBJ, PLY and 3MF, and the repair of what they hold.
#![no_main]

use std::sync::LazyLock;

use osteon_model::Shape;
use osteon_settings::Settings;

static SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::default);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A zip's checksums would stop nearly every change to a 3MF, so its XML is fuzzed bare and zipped here.
    let zipped = bytes.starts_with(b"<").then(|| as_3mf(bytes));
    if let Ok(shape) = Shape::read(zipped.as_deref().unwrap_or(bytes), &SETTINGS) {
        assert!(shape.volume_mm3 > 0.0 && shape.volume_mm3.is_finite());
    }
});

fn as_3mf(model: &[u8]) -> Vec<u8> {
    use std::io::Write;
    let relationships = br#"<Relationships><Relationship Target="/3D/3dmodel.model"
        Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>"#;
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in [("_rels/.rels", &relationships[..]), ("3D/3dmodel.model", model)] {
        let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name, options).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
