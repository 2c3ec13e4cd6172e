use std::f64::consts::PI;

use super::{check, check_bounds, check_refusal, read};
use crate::samples::{MILLIMETRE, Writer, example};

pub(super) const UP: [f64; 3] = [0.0, 0.0, 1.0];

/// One product of one item.
pub(super) fn part(item: impl FnOnce(&mut Writer) -> String) -> String {
    let mut writer = Writer::default();
    let item = item(&mut writer);
    writer.product(&[item], MILLIMETRE);
    writer.finish()
}

pub(super) fn solid(faces: impl FnOnce(&mut Writer) -> Vec<String>) -> String {
    part(|writer| {
        let faces = faces(writer);
        writer.solid(&faces)
    })
}

/// A face of an analytic surface about the z axis, such as `SPHERICAL_SURFACE` with the size "5.".
pub(super) fn upright(writer: &mut Writer, kind: &str, sizes: &str, bounds: &[String]) -> String {
    let frame = writer.frame([0.0; 3], UP);
    writer.face(format!("{kind}('',{frame},{sizes})"), true, bounds)
}

/// A curved face with one ring, which it is above or below, and the disc that closes it.
fn capped(kind: &str, sizes: &str, [radius, z]: [f64; 2], is_above: bool) -> String {
    solid(|writer| {
        let (ring, level) = (writer.ring([0.0, 0.0, z], radius), writer.frame([0.0, 0.0, z], UP));
        let [curved, flat] = [is_above, !is_above].map(|is_forward| [writer.bound(&[(&ring, is_forward)])]);
        vec![upright(writer, kind, sizes, &curved), writer.face(format!("PLANE('',{level})"), !is_above, &flat)]
    })
}

fn guide() -> String {
    String::from_utf8(example()).unwrap()
}

fn guide_volume() -> f64 {
    let frustum = |a: f64, b: f64, height: f64| PI * height * (a * a + a * b + b * b) / 3.0;
    40.0 * 16.0 * 4.0 + 2.0 * (frustum(5.0, 4.0, 8.0) - frustum(2.6, 1.6, 1.0) - frustum(1.6, 1.6, 11.0))
}

#[test]
fn the_example_has_its_exact_volume_and_few_triangles() {
    let shape = check(&guide(), guide_volume(), &[]);
    check_bounds(&shape, [0.0; 3], [40.0, 16.0, 12.0]);
    assert!(shape.mesh.triangles().len() < 4000);
}

#[test]
fn the_mesh_is_the_same_on_any_number_of_threads() {
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let [one, many] = [1, 5].map(|threads| on(threads).install(|| read(&guide(), "").mesh.to_stl()));
    assert!(one == many);
}

#[test]
fn the_direction_of_a_loop_chooses_the_side_of_a_sphere() {
    let cap = PI * 4.0 * 4.0 * (3.0 * 10.0 - 4.0) / 3.0;
    check(&capped("SPHERICAL_SURFACE", "10.", [8.0, 6.0], true), cap, &[]);
    check(&capped("SPHERICAL_SURFACE", "10.", [8.0, 6.0], false), 4000.0 * PI / 3.0 - cap, &[]);
}

#[test]
fn a_boundary_may_pass_over_the_poles() {
    let file = solid(|writer| {
        let (ring, level) = (writer.ring([0.0; 3], 10.0), writer.frame([0.0; 3], UP));
        let [curved, flat] = [true, false].map(|is_forward| [writer.bound(&[(&ring, is_forward)])]);
        let lying = writer.frame([0.0; 3], [0.6, 0.8, 0.0]);
        let dome = writer.face(format!("SPHERICAL_SURFACE('',{lying},10.)"), true, &curved);
        vec![dome, writer.face(format!("PLANE('',{level})"), false, &flat)]
    });
    check_bounds(&check(&file, 2000.0 * PI / 3.0, &[]), [-10.0, -10.0, 0.0], [10.0; 3]);
}

#[test]
fn a_cone_reaches_its_apex_in_radians_or_degrees() {
    let cone = |angle: f64| capped("CONICAL_SURFACE", &format!("6.,{angle:?}"), [6.0, 0.0], false);
    check_bounds(&check(&cone(PI / 4.0), 72.0 * PI, &[]), [-6.0; 3], [6.0, 6.0, 0.0]);
    let degree = "(CONVERSION_BASED_UNIT('DEGREE',#901)NAMED_UNIT(*)PLANE_ANGLE_UNIT());\n\
                  #901=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.0174532925199),#902);\n\
                  #902=(NAMED_UNIT(*)PLANE";
    check(&cone(45.0).replace("(NAMED_UNIT(*)PLANE", degree), 72.0 * PI, &[]);
}

#[test]
fn a_torus_that_passes_through_its_axis_must_say_which_sheet_it_is() {
    let torus = |kind: &str, sizes: &str| solid(|writer| vec![upright(writer, kind, sizes, &[])]);
    // The part of the tube's circle that is beyond the axis is missing, by Pappus's theorem.
    let (angle, half_chord) = (libm::acos(-0.6), 4.0_f64);
    let volume = 2.0 * PI * (3.0 * (25.0 * angle + 3.0 * half_chord) + 2.0 * half_chord.powi(3) / 3.0);
    check(&torus("DEGENERATE_TOROIDAL_SURFACE", "3.,5.,.T."), volume, &[]);
    check_refusal(&torus("TOROIDAL_SURFACE", "3.,5."), "bad_face", "which side");
}

#[test]
fn swept_and_offset_surfaces_are_read() {
    let revolved = solid(|writer| {
        let (frame, origin, up) =
            (writer.frame([20.0, 0.0, 0.0], [0.0, 1.0, 0.0]), writer.point([0.0; 3]), writer.direction(UP));
        let (profile, axis) = (
            writer.add(format!("ELLIPSE('',{frame},4.,2.)")),
            writer.add(format!("AXIS1_PLACEMENT('',{origin},{up})")),
        );
        vec![writer.face(format!("SURFACE_OF_REVOLUTION('',{profile},{axis})"), true, &[])]
    });
    check(&revolved, 2.0 * PI * 20.0 * PI * 8.0, &[]);
    let tube = solid(|writer| writer.turned([0.0; 2], &[[9.0, 0.0], [9.0, 7.0], [5.0, 7.0], [5.0, 0.0], [9.0, 0.0]]).0);
    let swept = "OFFSET_SURFACE('',#901,2.,.F.);\n#901=SURFACE_OF_LINEAR_EXTRUSION('',#902,#903);\n\
                 #902=CIRCLE('',#3,7.);\n#903=VECTOR('',#2,3.);\n#904=CYLINDRICAL_SURFACE";
    check(&tube.replacen("CYLINDRICAL_SURFACE", swept, 1), PI * (81.0 - 25.0) * 7.0, &[]);
}

#[test]
fn a_bore_may_touch_the_outside() {
    for bore in [1.0, 3.0, 5.0, 6.0, 7.5, 9.0] {
        let crescent = solid(|writer| {
            let (outer, outer_rings) = writer.turned([0.0; 2], &[[10.0, 0.0], [10.0, 5.0]]);
            let (inner, inner_rings) = writer.turned([10.0 - bore, 0.0], &[[bore, 5.0], [bore, 0.0]]);
            let lids = [0, 1].map(|end| {
                let bounds = [
                    writer.bound(&[(&outer_rings[end], end == 1)]),
                    writer.bound(&[(&inner_rings[1 - end], end == 0)]),
                ];
                let level = writer.frame([0.0, 0.0, 5.0 * end as f64], UP);
                writer.face(format!("PLANE('',{level})"), end == 1, &bounds)
            });
            [&outer[..], &inner, &lids].concat()
        });
        for tolerance in [0.003, 0.01, 0.03, 0.1, 0.3, 1.0] {
            let volume = read(&crescent, &format!("model.tolerance = {tolerance}")).volume_mm3;
            assert!((volume - 5.0 * PI * (100.0 - bore * bore)).abs() < 100.0 * PI * tolerance);
        }
    }
}

#[test]
fn a_void_stays_empty() {
    let file = part(|writer| {
        let [outer, inner] = ["10.", "6."].map(|radius| {
            let face = upright(writer, "SPHERICAL_SURFACE", radius, &[]);
            writer.add(format!("CLOSED_SHELL('',({face}))"))
        });
        let void = writer.add(format!("ORIENTED_CLOSED_SHELL('',*,{inner},.F.)"));
        writer.add(format!("BREP_WITH_VOIDS('',{outer},({void}))"))
    });
    check(&file, 4.0 * PI * (1000.0 - 216.0) / 3.0, &[]);
}

#[test]
fn a_faceted_solid_needs_no_surfaces() {
    let file = part(|writer| {
        let points = [[0.0; 3], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0]].map(|point| writer.point(point));
        let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|corners| {
            let polygon = writer.add(format!("POLY_LOOP('',({}))", corners.map(|at| points[at].as_str()).join(",")));
            let bound = writer.add(format!("FACE_OUTER_BOUND('',{polygon},.T.)"));
            writer.add(format!("FACE('',({bound}))"))
        });
        let shell = writer.add(format!("CLOSED_SHELL('',({}))", faces.join(",")));
        writer.add(format!("FACETED_BREP('',{shell})"))
    });
    assert_eq!(check(&file, 36.0, &[]).mesh.triangles().len(), 4);
}

#[test]
fn sheets_are_sewn_if_they_close_and_refused_if_not() {
    let sheets = |count: usize| {
        part(|writer| {
            let shell = |face: usize| {
                let face = writer.block([3.0, 4.0, 5.0], Default::default()).swap_remove(face);
                writer.add(format!("OPEN_SHELL('',({face}))"))
            };
            let shells: Vec<String> = (0..count).map(shell).collect();
            writer.add(format!("SHELL_BASED_SURFACE_MODEL('',({}))", shells.join(",")))
        })
    };
    check(&sheets(6), 60.0, &[]);
    check_refusal(&sheets(5), "open_surface", "ADVANCED_FACE #");
}

#[test]
fn a_solid_with_any_face_missing_is_refused() {
    for missing in 0..6 {
        let file = solid(|writer| {
            let mut faces = writer.block([30.0, 30.0, 1.0], Default::default());
            faces.remove(missing);
            faces
        });
        check_refusal(&file, "open_surface", "meets no other face");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    for (old, new, code, words) in [
        ("CONICAL_SURFACE", "DUPIN_CYCLIDE_SURFACE", "unsupported_feature", "DUPIN_CYCLIDE_SURFACE #"),
        ("CIRCLE", "CLOTHOID", "unsupported_feature", "CLOTHOID #6 "),
        ("MANIFOLD_SOLID_BREP", "CSG_SOLID", "unsupported_feature", "CSG_SOLID #"),
        ("MANIFOLD_SOLID_BREP", "TESSELLATED_SOLID", "unsupported_feature", "TESSELLATED_SOLID #"),
        ("ADVANCED_BREP_SHAPE_REPRESENTATION", "REPRESENTATION", "malformed_file", "MANIFOLD_SOLID_BREP #"),
        ("CIRCLE('',#3,5.0)", "CIRCLE('',#3,5.5)", "bad_face", "ADVANCED_FACE #"),
        ("CIRCLE('',#3,", "CIRCLE('',#9999,", "malformed_file", "#9999 is missing"),
        ("CIRCLE('',#3,5.0)", "SURFACE_CURVE('',#6,(),.CURVE_3D.)", "too_large", "defined by one another"),
        ("LENGTH_UNIT()", "", "unknown_units", "model.units"),
        ("END-ISO", "", "truncated_file", "STEP"),
    ] {
        check_refusal(&guide().replacen(old, new, 1), code, words);
    }
}

#[test]
fn a_ball_as_large_as_a_town_is_refused() {
    check_refusal(&solid(|writer| vec![upright(writer, "SPHERICAL_SURFACE", "1.E6", &[])]), "too_large", "model.units");
}

#[test]
fn comments_case_line_breaks_and_encodings_change_nothing() {
    let stl = read(&guide(), "").mesh.to_stl();
    let untidy = guide().replace("('',", " ( 'it''s; #1=/*' /* ';' */ ,\r\n").to_lowercase();
    assert!(read(&format!("\u{feff}\n/* x */ {untidy}"), "").mesh.to_stl() == stl);
    let wide: Vec<u8> = guide().encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(crate::is_cad(&wide) && crate::shape(&wide, &Default::default()).unwrap().mesh.to_stl() == stl);
}
