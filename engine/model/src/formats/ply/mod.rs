//! PLY files, as text and as binary in either byte order.

mod header;

use header::{Element, Encoding, Header, Scalar};

use super::{
    check_points, check_triangles, check_vertices, decimal,
    faces::{Faces, check_corners},
};
use crate::{BadInput, Mesh};

const END: &str = "end_header";

pub(super) fn read(bytes: &[u8]) -> Result<Mesh, BadInput> {
    if let Some(end) = end_of_header(bytes) {
        let header = Header::parse(&osteon_text::decode(&bytes[..end]))?;
        if header.encoding != Encoding::Text {
            return read_binary(&header, &bytes[..end], &bytes[end + END.len()..]);
        }
    }
    // Text may be UTF-16, so its header is found again after decoding.
    let text = osteon_text::decode(bytes);
    let end = end_of_header(text.as_bytes()).ok_or_else(|| truncated("inside its header"))?;
    let header = Header::parse(&text[..end])?;
    if header.encoding != Encoding::Text {
        return Err(malformed("it is binary, but was saved as text"));
    }
    let mut words = text[end + END.len()..].split_whitespace();
    let faces = read_body(&header, |_| {
        let word = words.next().ok_or_else(body_is_short)?;
        decimal(word).ok_or_else(|| malformed("it has a value that is not a number"))
    })?;
    if words.next().is_some() { Err(body_is_long()) } else { faces.into_mesh("PLY") }
}

/// Where the keyword begins a line, since a comment may hold it too.
fn end_of_header(bytes: &[u8]) -> Option<usize> {
    let begins_line =
        |at: usize| matches!(bytes[..at].iter().rfind(|byte| !b" \t".contains(byte)), Some(b'\n' | b'\r'));
    let mut words = bytes.windows(END.len()).enumerate();
    words.find(|&(at, word)| word.eq_ignore_ascii_case(END.as_bytes()) && begins_line(at)).map(|(at, _)| at)
}

fn read_binary(header: &Header, before: &[u8], after: &[u8]) -> Result<Mesh, BadInput> {
    // The body may begin with a byte that looks like a line's end, so the line before says how lines end.
    let line_end = if before.ends_with(b"\n") && after.starts_with(b"\r\n") { 2 } else { 1 };
    let mut body = after.get(line_end..).ok_or_else(body_is_short)?;
    let faces = read_body(header, |scalar| {
        let bytes = body.split_off(..scalar.size()).ok_or_else(body_is_short)?;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let is_big_endian = header.encoding == Encoding::BigEndian;
        Ok(scalar.value(if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }))
    })?;
    if body.iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace()) {
        faces.into_mesh("PLY")
    } else {
        Err(body_is_long())
    }
}

/// What a property is to the surface.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Coordinate(usize),
    Corners,
    Nothing,
}

/// Memory is taken only as values arrive, so a header cannot ask for more than the file holds.
fn read_body(header: &Header, mut next: impl FnMut(Scalar) -> Result<f64, BadInput>) -> Result<Faces, BadInput> {
    let (mut faces, mut corners) = (Faces::default(), Vec::new());
    let elements = header.elements.iter().filter(|element| element.count > 0);
    let is_cloud = elements.clone().all(|element| !matches!(element.name.as_str(), "face" | "tristrips"));
    for element in elements {
        if is_cloud && element.name == "vertex" {
            check_points(faces.vertex_count().saturating_add(element.count))?;
        }
        let meanings = meanings(element)?;
        for _ in 0..if meanings.is_empty() { 0 } else { element.count } {
            let mut vertex = [0.0; 3];
            for (property, &meaning) in element.properties.iter().zip(&meanings) {
                let length = property.length.map_or(Ok(1), |length| whole(next(length)?))?;
                if meaning == Meaning::Corners {
                    check_corners(length as usize)?;
                }
                for _ in 0..length {
                    let value = next(property.value)?;
                    match meaning {
                        Meaning::Coordinate(axis) => vertex[axis] = value,
                        Meaning::Corners => corners.push(whole(value)?),
                        Meaning::Nothing => {}
                    }
                }
            }
            if element.name == "vertex" {
                faces.add_vertex(vertex)?;
            }
            faces.add_face(&corners)?;
            corners.clear();
        }
    }
    Ok(faces)
}

fn meanings(element: &Element) -> Result<Vec<Meaning>, BadInput> {
    let mut meanings = vec![Meaning::Nothing; element.properties.len()];
    let find = |names: &[&str], is_list: bool| {
        let mut properties = element.properties.iter();
        properties.position(|property| names.contains(&property.name.as_str()) && property.length.is_some() == is_list)
    };
    match element.name.as_str() {
        "vertex" => {
            check_vertices(element.count)?;
            for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
                let index = find(&[name], false).ok_or_else(|| malformed("its vertices lack x, y or z"))?;
                meanings[index] = Meaning::Coordinate(axis);
            }
        }
        "face" => {
            check_triangles(element.count)?;
            let index = find(&["vertex_indices", "vertex_index"], true);
            meanings[index.ok_or_else(|| malformed("its faces lack a list of vertex_indices"))?] = Meaning::Corners;
        }
        "tristrips" => {
            let message = "the PLY file holds triangle strips; export it with plain faces";
            return Err(BadInput::new("unsupported_feature", message));
        }
        _ => {}
    }
    Ok(meanings)
}

fn whole(value: f64) -> Result<u32, BadInput> {
    let whole = Some(value as u32).filter(|&whole| f64::from(whole) == value);
    whole.ok_or_else(|| malformed("a list has a length or a vertex number that is negative or not whole"))
}

fn malformed(why: &str) -> BadInput {
    BadInput::new("malformed_file", format!("the PLY file is malformed: {why}"))
}

fn truncated(place: &str) -> BadInput {
    BadInput::new("truncated_file", format!("the PLY file is truncated: it ends {place}"))
}

fn body_is_short() -> BadInput {
    truncated("before all that its header declares")
}

fn body_is_long() -> BadInput {
    malformed("it holds more than its header declares")
}
