use crate::{bracket, check_bracket, check_refusal, read, utf16};

/// `corner` is given a vertex's number, counted from 1.
pub(crate) fn text(corner: impl Fn(i64) -> String) -> String {
    let (vertices, faces) = bracket();
    let vertices: String = vertices.iter().map(|[x, y, z]| format!("v {x:.1} {y:.1} {z:e}\n")).collect();
    let face =
        |face: &Vec<u32>| face.iter().map(|&index| format!(" {}", corner(i64::from(index) + 1))).collect::<String>();
    let faces: String = faces.iter().map(|corners| format!("f{}\n", face(corners))).collect();
    format!("# Jane Roe, é\nmtllib C:\\Roe\\\n{vertices}vt 0 0\nvn 0 0 1\ng Roe\nl 1 2\n{faces}")
}

#[test]
fn every_form_of_obj_gives_the_same_solid() {
    let plain = text(|number| number.to_string());
    check_bracket(&utf16(&plain));
    for form in [
        text(|number| format!("{number}/1")),
        text(|number| format!("{number}//1")),
        text(|number| format!("{}/1/1", number - 13)) + "v 900 900 900\n",
        text(|number| format!("\\\n {number}")),
        plain.replace('\n', " # f 1 2 3\r\n"),
        plain.replace('\n', "\r").replace(' ', " \t").to_uppercase(),
        plain.replace('.', ",").replace("e0\n", "e0 0,5 0,5 0,5\n"),
        plain.trim_end().into(),
    ] {
        check_bracket(form.as_bytes());
    }
}

#[test]
fn a_bad_obj_is_refused_by_its_cause() {
    let plain = text(|number| number.to_string());
    for (last_line, code, words) in [
        ("f 1 2 13\n", "malformed_file", "not among its 12"),
        ("f 1 2 -13\n", "malformed_file", "line 27"),
        ("f 0 1 2\n", "malformed_file", "line 27"),
        ("f 1 2 -9223372036854775808\n", "malformed_file", "line 27"),
        ("f 1 2\n", "malformed_file", "fewer than three"),
        ("f 1 2", "truncated_file", "line 27"),
        ("v 1 Roe 3\n", "malformed_file", "three numbers"),
        ("v 1 nan 3\n", "malformed_file", "finite"),
        ("surf 0 1 0 1 1 2 3 4\n", "unsupported_feature", "free-form"),
        (&format!("f{}\n", " 1".repeat(50_001)), "too_large", "corners"),
    ] {
        check_refusal(read(format!("{plain}{last_line}").as_bytes()), code, words);
    }
    check_refusal(read(b"v 0 0 0\nv 1 0 0\nv 0 1 0\n"), "point_cloud", "3 points");
}
