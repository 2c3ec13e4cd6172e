//! STL files, binary and ASCII.

use super::{check_triangles, decimal};
use crate::{BadInput, Mesh};

const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

type Triangle = [[f64; 3]; 3];

/// Whether the file is exactly as long as a binary STL file with its count of triangles.
pub(super) fn has_binary_size(bytes: &[u8]) -> bool {
    declared_triangles(bytes).is_some_and(|count| bytes.len() == HEADER_BYTES + count * TRIANGLE_BYTES)
}

fn declared_triangles(bytes: &[u8]) -> Option<usize> {
    bytes.get(80..HEADER_BYTES).map(|b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]) as usize)
}

fn truncated(how: &str) -> BadInput {
    BadInput::new("truncated_file", format!("the STL file is truncated: {how}"))
}

pub(super) fn read_binary(bytes: &[u8]) -> Result<Mesh, BadInput> {
    let declared = declared_triangles(bytes).ok_or_else(|| truncated("it ends inside its header"))?;
    let body = &bytes[HEADER_BYTES..];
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
    check_triangles(declared)?;
    let triangle = |record: &[u8; TRIANGLE_BYTES]| -> Triangle {
        let numbers = record[12..48].as_chunks::<4>().0;
        [0, 3, 6].map(|corner| [0, 1, 2].map(|axis| f32::from_le_bytes(numbers[corner + axis]).into()))
    };
    Ok(Mesh::weld(records.as_chunks().0.iter().map(triangle)))
}

pub(super) fn read_text(text: &str) -> Result<Mesh, BadInput> {
    let (mut triangles, mut corners, mut is_ended) = (Vec::<Triangle>::new(), Vec::new(), false);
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
                let mut number = || words.next().and_then(decimal);
                let (Some(x), Some(y), Some(z)) = (number(), number(), number()) else {
                    return Err(malformed("needs three numbers after \"vertex\""));
                };
                corners.push([x, y, z]);
                is_ended = false;
            } else if is("endfacet") {
                check_triangles(triangles.len() + 1)?;
                triangles.push(corners[..].try_into().map_err(|_| malformed("ends a facet without three vertices"))?);
                corners.clear();
            } else if is("solid") || is("endsolid") {
                is_ended = is("endsolid") && corners.is_empty();
                // The rest of the line is a name, which may be any words.
                break;
            }
        }
    }
    if is_ended { Ok(Mesh::weld(triangles)) } else { Err(truncated("it ends without \"endsolid\"")) }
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
