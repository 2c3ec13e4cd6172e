//! STL files, binary and ASCII.

use crate::{BadInput, Mesh};

const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

type Triangle = [[f64; 3]; 3];

pub(crate) fn read(bytes: &[u8]) -> Result<Mesh, BadInput> {
    if bytes.is_empty() {
        return Err(BadInput::new("empty_file", "the file is empty"));
    }
    let declared = bytes.get(80..HEADER_BYTES).map(|b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]) as usize);
    // Many binary files begin with "solid" too, so the size decides first.
    let is_binary = declared.is_some_and(|count| bytes.len() == HEADER_BYTES + count * TRIANGLE_BYTES);
    let start = osteon_text::decode(&bytes[..bytes.len().min(1024)]).to_lowercase();
    let is_text = !is_binary && !start.contains('\0');
    let mesh = match declared {
        _ if is_text && start.trim_start().starts_with("solid") => Mesh::weld(read_text(&osteon_text::decode(bytes))?),
        Some(count) if !is_text => read_binary(&bytes[HEADER_BYTES..], count)?,
        None if !is_text => return Err(truncated("it ends inside its header")),
        _ => {
            return Err(BadInput::new(
                "unknown_format",
                "the file is not STL: it is text that does not begin with \"solid\"",
            ));
        }
    };
    if mesh.triangles.is_empty() {
        return Err(BadInput::new("empty_model", "the file holds no triangles"));
    }
    // Far beyond any model in any unit, and small enough that volumes cannot overflow.
    if !mesh.vertices.iter().flatten().all(|coordinate| coordinate.abs() < 1e12) {
        return Err(BadInput::new(
            "malformed_file",
            "a vertex has a coordinate that is not a finite number below 10¹²",
        ));
    }
    Ok(mesh)
}

fn truncated(how: &str) -> BadInput {
    BadInput::new("truncated_file", format!("the STL file is truncated: {how}"))
}

fn read_binary(body: &[u8], declared: usize) -> Result<Mesh, BadInput> {
    let held = body.len() / TRIANGLE_BYTES;
    let Some((records, rest)) = body.split_at_checked(declared * TRIANGLE_BYTES) else {
        return Err(truncated(&format!(
            "its header declares {declared} triangles but it holds {held}, or it is not STL"
        )));
    };
    if held > declared && rest.iter().any(|&byte| byte != 0) {
        let message =
            format!("the STL header declares {declared} triangles but the file holds {held}, or it is not STL");
        return Err(BadInput::new("malformed_file", message));
    }
    let triangle = |record: &[u8; TRIANGLE_BYTES]| -> Triangle {
        let numbers = record[12..48].as_chunks::<4>().0;
        [0, 3, 6].map(|corner| [0, 1, 2].map(|axis| f32::from_le_bytes(numbers[corner + axis]).into()))
    };
    Ok(Mesh::weld(records.as_chunks().0.iter().map(triangle)))
}

fn read_text(text: &str) -> Result<Vec<Triangle>, BadInput> {
    let (mut triangles, mut corners, mut is_ended) = (Vec::new(), Vec::new(), false);
    let last_line = text.trim_end().lines().count();
    for (number, line) in (1..).zip(text.lines()) {
        let malformed = |why: &str| match number {
            _ if number == last_line => truncated(&format!("it ends in the middle of line {number}")),
            _ => BadInput::new("malformed_file", format!("line {number} of the STL file {why}")),
        };
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                // Fields are set apart by spaces, so a comma can only be a decimal one.
                let mut number = || words.next().and_then(|w| w.parse().or_else(|_| w.replace(',', ".").parse()).ok());
                let (Some(x), Some(y), Some(z)) = (number(), number(), number()) else {
                    return Err(malformed("needs three numbers after \"vertex\""));
                };
                corners.push([x, y, z]);
                is_ended = false;
            } else if is("endfacet") {
                triangles.push(corners[..].try_into().map_err(|_| malformed("ends a facet without three vertices"))?);
                corners.clear();
            } else if is("solid") || is("endsolid") {
                is_ended = is("endsolid") && corners.is_empty();
                // The rest of the line is a name, which may be any words.
                break;
            }
        }
    }
    if is_ended { Ok(triangles) } else { Err(truncated("it ends without \"endsolid\"")) }
}

pub(crate) fn write(mesh: &Mesh) -> Vec<u8> {
    let mut bytes = format!("{:80}", "Osteon binary STL, in millimetres").into_bytes();
    bytes.extend((mesh.triangles.len() as u32).to_le_bytes());
    for [a, b, c] in mesh.triangles.iter().map(|triangle| mesh.corners(triangle)) {
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        bytes.extend([normal, a, b, c].iter().flatten().flat_map(|&number| (number as f32).to_le_bytes()));
        bytes.extend([0, 0]);
    }
    bytes
}
