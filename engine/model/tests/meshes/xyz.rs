use osteon_model::{BadInput, Shape};
use osteon_settings::Settings;

use crate::{check_refusal, cube, read, utf16};

const POINTS: [[f64; 3]; 2] = [[665_187.5, -2.25, 30.0], [4.0, 5.5, -0.006]];

fn points(bytes: &[u8]) -> Result<Vec<[f64; 3]>, BadInput> {
    let mut found = Vec::new();
    Shape::read_with(bytes, &Settings::default(), |points| {
        found.extend(points.into_iter().map(<[f64; 3]>::from));
        Shape::repaired(cube(0.0, 1.0))
    })?;
    Ok(found)
}

#[test]
fn every_layout_gives_the_same_points() {
    for text in [
        "665187.5 -2.25 30\n4 5.5 -6e-3",
        "  665187,5\t-2,25\t\t30 \r\n\r\n4\t5,5\t-0,006\r\n",
        "665187.5,-2.25,30,\n,,,\n4, 5.5, -0.006\n",
        "Roe's knee\n\nX;Y;Z\n665187,5;-2,25;30\n4;5,5;-0,006\n",
        "\"665187,5\",\"-2,25\",\"30\"\n\"4\",\"5,5\",\"-0,006\"\n",
        "//X Y Z R G B\n2\n665187.5 -2.25 30 255 0 0\n# 1 2 3\n4 5.5 -0.006 0 0 9 # last\n",
        "1\n665187.5 -2.25 30 0 0 1\n2\nnan NaN nan 0 0 0\n4 5.5 -0.006 0 1 0\n",
        "1 665187.5 −2.25 30\n2 4 5.5 -0.006\n",
        "Point name\tZ (mm)\tX (mm)\tY (mm)\nP 7\t30\t665187.5\t-2.25\nP 3\t-0.006\t4\t5.5\n",
        "x_normal,y_normal,z_normal,x,y,z\n0,0,1,665187.5,-2.25,30\n0,1,0,4,5.5,-0.006\n",
        "Z (mm) Y (mm) X (mm)\n30 -2.25 665187.5\n-0.006 5.5 4\n",
        "z y x\n30 -2.25 665187.5 1\n-0.006 5.5 4 1\n",
        "Position Y,Position X,Position Z\n-2.25,665187.5,30\n5.5,4,-0.006\n",
        "X (cm),Y [cm],z_cm\n66518.75,-0.225,3\n0.4,0.55,-0.0006\n",
        "# nx,ny,nz,x,y,z,note\n0,0,1,665187.5,-2.25,30,Roe\n0,1,0,4,5.5,-0.006,\n",
        "ply\nformat ascii 1.0\nelement vertex 3\nproperty float nx\nproperty double x\nproperty double y\n\
         property double z\nelement face 0\nproperty list uchar int vertex_indices\nend_header\n\
         1 665187.5 -2.25 30\n0 nan nan nan\n1 4 5.5 -0.006\n",
    ] {
        for bytes in [text.into(), utf16(text)] {
            let rounded = points(&bytes).unwrap().into_iter().map(|point| point.map(|mm| (mm * 1e6).round() / 1e6));
            assert_eq!(rounded.collect::<Vec<_>>(), POINTS, "{text}");
        }
    }
}

#[test]
fn a_bad_cloud_is_refused_by_its_cause() {
    let too_many = "ply\nformat ascii 1.0\nelement vertex 5000001\nproperty float x\nend_header\n";
    for (text, code, words) in [
        ("1 2 3\n4 Roe 6\n7 8 9\n", "malformed_file", "line 2"),
        ("x,y,z\nRoe,2,3\n4,5,6\n", "malformed_file", "line 2"),
        ("1 2 3 9\n4 5 6\n7 8 9 9\n", "malformed_file", "4 columns"),
        ("1;2;3\n4;1.234,5;6\n", "malformed_file", "line 2"),
        ("1 2 3\n4 inf 6\n", "malformed_file", "finite"),
        ("x_mm y_mm z_cm\n1 2 3\n", "malformed_file", "different units"),
        ("1 2 3\n4 5", "truncated_file", "line 2"),
        ("3\n1 2 3\n4 5 6\n", "truncated_file", "declares 3 points"),
        ("1 2\n3 4\n", "unknown_format", "XYZ"),
        (too_many, "too_large", "points"),
    ] {
        check_refusal(read(text.as_bytes()), code, words);
    }
}
