//! Writes a solid as 3MF, with only what the core specification requires. It holds no name, date or other metadata.

use std::io::{self, BufWriter, Cursor, Write};

use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use super::manifold;
use crate::Mesh;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const MODEL_START: &str = r#"<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">
<resources>
<object id="1" type="model">
<mesh>"#;
const MODEL_END: &str = r#"</mesh>
</object>
</resources>
<build>
<item objectid="1"/>
</build>
</model>"#;

/// No vertex's line is longer than this, and no triangle's.
const VERTEX_BYTES: u64 = 180;
const TRIANGLE_BYTES: u64 = 60;
const DEFLATE_LEVEL: i64 = 3;

pub(crate) fn write(mesh: &Mesh) -> Vec<u8> {
    package(&manifold::separated(mesh)).expect("writing to memory cannot fail")
}

fn package(mesh: &Mesh) -> io::Result<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(DEFLATE_LEVEL))
        .last_modified_time(DateTime::DEFAULT);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        zip.start_file(name, options)?;
        writeln!(zip, "{DECLARATION}\n{text}")?;
    }
    // Some readers cannot open ZIP64, so it is used only where the part may need it.
    let most_bytes = VERTEX_BYTES * mesh.vertices.len() as u64 + TRIANGLE_BYTES * mesh.triangles.len() as u64;
    zip.start_file("3D/3dmodel.model", options.large_file(most_bytes > u64::from(u32::MAX)))?;
    write_model(mesh, BufWriter::with_capacity(1 << 16, &mut zip))?;
    Ok(zip.finish()?.into_inner())
}

fn write_model(mesh: &Mesh, mut part: BufWriter<impl Write>) -> io::Result<()> {
    writeln!(part, "{DECLARATION}\n{MODEL_START}\n<vertices>")?;
    for vertex in &mesh.vertices {
        // Single precision gives the corners of the STL file, and is all that most readers keep.
        let [x, y, z] = [vertex.x, vertex.y, vertex.z].map(|mm| mm as f32 + 0.0);
        writeln!(part, r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)?;
    }
    writeln!(part, "</vertices>\n<triangles>")?;
    for [a, b, c] in &mesh.triangles {
        writeln!(part, r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#)?;
    }
    writeln!(part, "</triangles>\n{MODEL_END}")?;
    part.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
}
