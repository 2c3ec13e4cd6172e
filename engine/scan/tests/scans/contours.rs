//! RT structure sets, on tilted slices.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation3;
use osteon_model::{Shape, Vector};
use osteon_scan::describe;

use crate::{assert_refused, assert_volume, centre_of, codes, shape_anywhere, writer::*};

const SPACING: f64 = 2.0;

fn place(x: f64, y: f64, slice: f64) -> Vector {
    Rotation3::from_euler_angles(0.35, -0.2, 0.5) * Vector::new(x, y, slice * SPACING) + Vector::new(30.0, -80.0, 200.0)
}

fn circle([x, y]: [f64; 2], radius: f64, points: u32) -> Vec<[f64; 2]> {
    let angle = |point: u32| TAU * f64::from(point) / f64::from(points);
    (0..=points).map(|point| [x + radius * angle(point).cos(), y + radius * angle(point).sin()]).collect()
}

/// The same outlines on each of these slices.
fn contours(kind: &str, outlines: &[Vec<[f64; 2]>], slices: impl IntoIterator<Item = i32>) -> Vec<Dicom> {
    let contour = |outline: &Vec<[f64; 2]>, slice: i32| {
        let points: Vec<f64> = outline.iter().flat_map(|&[x, y]| <[f64; 3]>::from(place(x, y, slice.into()))).collect();
        Dicom::default().text(0x3006_0042, kind).numbers(0x3006_0050, &points)
    };
    slices.into_iter().flat_map(|slice| outlines.iter().map(move |outline| contour(outline, slice))).collect()
}

fn closed(outlines: &[Vec<[f64; 2]>], slices: impl IntoIterator<Item = i32>) -> Vec<Dicom> {
    contours("CLOSED_PLANAR", outlines, slices)
}

fn structure_set(structures: &[(&str, Vec<Dicom>)]) -> Dicom {
    let numbered = || (1..).zip(structures);
    let names = numbered().map(|(number, own)| Dicom::default().text(0x3006_0022, number).text(0x3006_0026, own.0));
    let drawn = numbered().map(|(number, own)| {
        Dicom::default().text(0x3006_002a, "10\\120\\250").items(0x3006_0040, own.1.clone()).text(0x3006_0084, number)
    });
    let file = Dicom::default().text(0x0002_0010, "1.2.840.10008.1.2.1").text(MODALITY, "RTSTRUCT").text(STUDY, "1.1");
    file.items(0x3006_0020, names).items(0x3006_0039, drawn.collect::<Vec<_>>().into_iter().rev())
}

pub(crate) fn rod() -> Dicom {
    structure_set(&[("rod", closed(&[circle([0.0; 2], 5.0, 40)], 0..5))])
}

#[track_caller]
fn read(structures: &[(&str, Vec<Dicom>)], labels: &str) -> Shape {
    shape_anywhere(&structure_set(structures).file(), &format!("scan.labels={labels}")).unwrap()
}

#[test]
fn holes_islands_and_separate_contours_come_out_in_their_place() {
    let [outer, hole, island, apart] = [([0.0, 0.0], 10.0), ([2.0, 0.0], 6.0), ([2.0, 1.0], 3.0), ([15.0, 8.0], 4.0)]
        .map(|(at, radius)| circle(at, radius, 60));
    // A keyhole is one contour that goes in to its hole and out again. One contour is too long for a 16-bit length.
    let keyhole = [outer.clone(), hole.clone()].concat();
    for (kind, outlines) in [
        ("CLOSED_PLANAR", vec![hole.clone(), apart.clone(), outer.clone(), island.clone(), outer.clone()]),
        ("CLOSEDPLANAR_XOR", vec![island.clone(), outer, hole, circle([15.0, 8.0], 4.0, 3000)]),
        ("CLOSED_PLANAR", vec![keyhole, island, apart]),
    ] {
        let shape = read(&[("bone", contours(kind, &outlines, 0..12))], "bone");
        assert_volume(&shape, PI * 89.0 * 12.0 * SPACING);
        assert!(
            (centre_of(&shape) - place(186.0 / 89.0, 137.0 / 89.0, 5.5)).norm() < 0.05 && shape.warnings.is_empty()
        );
    }
}

#[test]
fn contours_that_overlap_are_united_unless_they_are_exclusive() {
    let square = |x: f64| vec![[x, 0.0], [x + 10.0, 0.0], [x + 10.0, 10.0], [x, 10.0]];
    for (kind, area) in [("CLOSED_PLANAR", 160.0), ("CLOSEDPLANAR_XOR", 120.0)] {
        assert_volume(&read(&[("a", contours(kind, &[square(0.0), square(6.0)], 0..12))], "a"), area * 12.0 * SPACING);
    }
}

#[test]
fn each_structure_has_its_own_slices_name_and_colour() {
    let disc = [circle([0.0; 2], 6.0, 60)];
    let structures = [
        ("PTV*", closed(&disc, 0..20)),
        ("PTV_nodes", closed(&disc, (0..7).chain(12..19))),
        ("marker", contours("POINT", &[vec![[0.0; 2]]], [3])),
    ];
    let slice_mm3 = PI * 36.0 * SPACING;
    assert_volume(&read(&structures, "ptv_*"), 14.0 * slice_mm3);
    assert_volume(&read(&structures, "1"), 20.0 * slice_mm3);
    let labels = describe(&structure_set(&structures).file(), 0).unwrap().volume.unwrap().labels;
    assert_eq!(
        (labels.len(), labels[1].name.as_deref(), labels[1].colour),
        (2, Some("PTV_nodes"), Some([10, 120, 250]))
    );
    // A name with a star in it means itself.
    let wider = [("PTV*", closed(&disc, 0..10)), ("PTV2", closed(&disc, 0..20))];
    assert_volume(&read(&wider, "PTV*"), 10.0 * slice_mm3);

    let sparse = read(&[("all", closed(&disc, 0..21)), ("alternate", closed(&disc, (0..21).step_by(2)))], "2");
    assert_volume(&sparse, 21.0 * slice_mm3);
    assert_eq!(codes(&sparse), ["slices_missing"]);
}

#[test]
fn a_structure_set_with_no_volume_says_why() {
    let refused = |contours: Vec<Dicom>| shape_anywhere(&structure_set(&[("a", contours)]).file(), "");
    let disc = [circle([0.0; 2], 6.0, 20)];
    assert_refused(refused(contours("OPEN_PLANAR", &disc, 0..4)), "bad_selection", "no closed contours");
    assert_refused(refused(closed(&disc, [0])), "unsupported_scan", "thickness is unknown");
    assert_refused(
        refused(each(&closed(&disc, 0..4), |_, own| own.text(0x3006_0050, "1\\2"))),
        "malformed_file",
        "list of points",
    );
}

#[test]
fn a_cone_has_no_step_for_each_slice() {
    let radius = |slice: f64| 18.0 - 3.0 * slice;
    let rings = (0..6).flat_map(|slice| closed(&[circle([0.0; 2], radius(slice.into()), 120)], [slice]));
    let shape = read(&[("cone", rings.collect())], "cone");
    let (foot, axis) = (place(0.0, 0.0, 0.0), (place(0.0, 0.0, 1.0) - place(0.0, 0.0, 0.0)) / SPACING);
    // Steps would stray 1.5 mm to either side.
    let strays = shape.mesh.vertices().iter().filter_map(|at| {
        let slice = axis.dot(&(at - foot)) / SPACING;
        (0.2..4.8).contains(&slice).then(|| (axis.cross(&(at - foot)).norm() - radius(slice)).abs())
    });
    let strays: Vec<f64> = strays.collect();
    assert!(strays.len() > 100 && strays.iter().all(|&mm| mm < 0.3), "{strays:?}");
    let ends = PI * (18.0 * 18.0 + 3.0 * 3.0) * SPACING / 2.0;
    assert_volume(&shape, PI / 3.0 * (18.0 * 18.0 + 18.0 * 3.0 + 3.0 * 3.0) * 5.0 * SPACING + ends);
}
