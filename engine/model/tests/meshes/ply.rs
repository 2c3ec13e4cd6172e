use crate::{bracket, check_bracket, check_refusal, read, utf16};

/// The bracket, with properties and an element that are no part of the surface.
pub(crate) fn file(format: &str, coordinate: &str, index: &str, line_end: &str) -> Vec<u8> {
    let header = format!(
        "ply\nformat {format} 1.0\ncomment Roe end_header\nelement face 8\nproperty uchar flags\n\
         property list uchar {index} vertex_indices\nproperty list ushort float texcoord\nelement vertex 12\n\
         property {coordinate} z\nproperty {coordinate} x\nproperty double quality\nproperty {coordinate} y\n\
         element edge 1\nproperty int vertex1\nelement nothing 4000000000000\nend_header\n"
    );
    let (vertices, faces) = bracket();
    let mut values = Vec::new();
    for face in faces {
        // The first byte of the body looks like a line's end.
        values.extend([("uchar", 10.0), ("uchar", face.len() as f64)]);
        values.extend(face.iter().map(|&corner| (index, f64::from(corner))));
        values.extend([("ushort", 1.0), ("float", 0.5)]);
    }
    values.extend(
        vertices.iter().flat_map(|&[x, y, z]| [(coordinate, z), (coordinate, x), ("double", 0.25), (coordinate, y)]),
    );
    values.push(("int", 3.0));
    let encode = |(kind, value): (&str, f64)| {
        let bytes = match kind {
            "char" | "uchar" => (value as i8).to_le_bytes().to_vec(),
            "int16" | "ushort" => (value as i16).to_le_bytes().to_vec(),
            "int" | "uint32" => (value as i32).to_le_bytes().to_vec(),
            "float" => (value as f32).to_le_bytes().to_vec(),
            _ => value.to_le_bytes().to_vec(),
        };
        match format {
            "ascii" => format!("{value}{line_end}").into_bytes(),
            "binary_little_endian" => bytes,
            _ => bytes.into_iter().rev().collect(),
        }
    };
    header.replace('\n', line_end).bytes().chain(values.into_iter().flat_map(encode)).collect()
}

fn text() -> String {
    String::from_utf8(file("ascii", "float", "int", "\n")).unwrap()
}

#[test]
fn every_form_of_ply_gives_the_same_solid() {
    for format in ["ascii", "binary_little_endian", "binary_big_endian"] {
        for (coordinate, index) in
            [("float", "int"), ("double", "uint32"), ("int16", "ushort"), ("char", "uchar"), ("int", "float")]
        {
            ["\n", "\r\n", "\r"].iter().for_each(|line_end| check_bracket(&file(format, coordinate, index, line_end)));
        }
    }
    check_bracket(&utf16(&text().to_uppercase()));
    check_bracket(format!("\u{feff}{}", text().replace("0.", "0,")).as_bytes());
}

#[test]
fn a_ply_cut_anywhere_is_refused_as_truncated() {
    let bytes = file("binary_big_endian", "float", "int", "\n");
    (3..bytes.len()).for_each(|end| check_refusal(read(&bytes[..end]), "truncated_file", "PLY"));
}

#[test]
fn a_bad_ply_is_refused_by_its_cause() {
    for (from, to, code, words) in [
        ("element face 8", "element other 8", "point_cloud", "12 points"),
        ("element face 8", "element face 50000001", "too_large", "triangles"),
        ("element face 8", "element tristrips 8", "unsupported_feature", "strips"),
        ("element edge 1", "element edge 0", "malformed_file", "more than its header"),
        ("element edge 1", "element edge 2", "truncated_file", "declares"),
        ("float x", "float Roe", "malformed_file", "lack x"),
        ("float x", "Roe x", "malformed_file", "line 10"),
        ("\n11\n", "\n12\n", "malformed_file", "not among its 12"),
        ("\n11\n", "\n-1\n", "malformed_file", "negative"),
        ("\n11\n", "\nRoe\n", "malformed_file", "not a number"),
    ] {
        check_refusal(read(text().replace(from, to).as_bytes()), code, words);
    }
}
