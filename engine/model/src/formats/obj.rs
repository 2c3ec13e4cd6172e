//! Wavefront OBJ files. Only vertices and faces matter, and no other file is ever opened.

use std::borrow::Cow;

use super::{
    decimal,
    faces::{Faces, check_corners},
};
use crate::{BadInput, Mesh};

/// The format has no signature, so a line that gives a vertex stands for one.
pub(super) fn has_vertices(text: &str) -> bool {
    text.lines().any(|line| line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("v")))
}

pub(super) fn read(text: &str) -> Result<Mesh, BadInput> {
    let (mut faces, mut corners) = (Faces::default(), Vec::new());
    let mut lines = (1_usize..).zip(text.lines().map(without_comment)).peekable();
    while let Some((number, line)) = lines.next() {
        let mut statement = Cow::Borrowed(line);
        // A name may end in a backslash, as a Windows folder does, and must not swallow the next line.
        let keyword = line.split([' ', '\t', '\\']).next().unwrap_or_default();
        let is = |expected: &str| keyword.eq_ignore_ascii_case(expected);
        while statement.ends_with('\\') && (is("v") || is("f")) {
            let joined = statement.to_mut();
            joined.pop();
            joined.extend([" ", lines.next().map_or("", |(_, line)| line)]);
        }
        let is_cut = lines.peek().is_none() && !text.ends_with('\n');
        let malformed = |why: &str| match is_cut {
            true => BadInput::new("truncated_file", format!("the OBJ file ends in the middle of line {number}")),
            false => BadInput::new("malformed_file", format!("line {number} of the OBJ file {why}")),
        };
        let mut words = statement.split_whitespace().skip(1);
        if is("v") {
            // A weight or a colour may follow.
            let [Some(x), Some(y), Some(z)] = [(); 3].map(|()| words.next().and_then(decimal)) else {
                return Err(malformed("needs three numbers after \"v\""));
            };
            faces.add_vertex([x, y, z])?;
        } else if is("f") {
            corners.clear();
            for word in words {
                check_corners(corners.len() + 1)?;
                let index = vertex_index(word, faces.vertex_count());
                corners.push(index.ok_or_else(|| malformed("has a corner that is not the number of a vertex"))?);
            }
            if corners.len() < 3 {
                return Err(malformed("has a face with fewer than three corners"));
            }
            faces.add_face(&corners)?;
        } else if is("surf") {
            let message = format!("line {number} of the OBJ file is a free-form surface; export it as polygons");
            return Err(BadInput::new("unsupported_feature", message));
        }
    }
    if faces.is_cloud() {
        let message = format!(
            "the OBJ file has {} points and no faces, so it may be cut short; save a point cloud as XYZ or PLY",
            faces.vertex_count()
        );
        return Err(BadInput::new("point_cloud", message));
    }
    faces.into_mesh("OBJ")
}

fn without_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}

/// A corner is `v`, `v/vt`, `v//vn` or `v/vt/vn`. It counts from 1, or back from the last vertex so far.
fn vertex_index(corner: &str, vertices_so_far: usize) -> Option<u32> {
    let number: i64 = corner.split('/').next()?.parse().ok()?;
    u32::try_from(if number < 0 { vertices_so_far as i64 + number } else { number - 1 }).ok()
}
