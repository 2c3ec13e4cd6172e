//! The mesh's soundness, and the figures and pictures by which it is checked.

use std::collections::BTreeMap;

use osteon_model::Vector;
use osteon_scan::{ScanPicture, Tint};

use crate::scanner::{AIR, CORTEX, FLESH, Paint, ball, directions, make, rod, scan};

/// A bone with marrow and a thin fin, a fragment to its left, and a table behind it.
fn case(slice_mm: f64) -> Vec<u8> {
    scan([56.0, 46.0, 36.0], slice_mm, |at| {
        let fin = ((at.y + 0.2 * at.z).abs() - 0.15).max(ball(at, [-12.0, 0.0, 0.0], 8.0));
        let flesh = Paint(AIR).over(FLESH, rod(at, [0.0; 2], 25.0, 99.0).max(at.y - 15.0)).over(CORTEX, fin);
        let bones =
            flesh.bone(ball(at, [-2.0, 0.0, 0.0], 9.0), 1.5, 100.0).over(CORTEX, ball(at, [16.0, 0.0, 0.0], 4.0));
        bones.over(600.0, (at.y - 16.5).abs() - 1.5)
    })
}

/// The mean column of the pixels that have a tint, as a share of the picture's width.
fn place_of(tint: Tint, picture: &ScanPicture) -> Option<f64> {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(&picture.png));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((frame.width, frame.height), (picture.width, picture.height));
    let hue = |colour: [u8; 3]| Vector::from(colour.map(f64::from)).normalize();
    let tinted = (0..).zip(pixels.as_chunks().0).filter(|(_, pixel)| (hue(**pixel) - hue(tint.colour())).norm() < 0.02);
    let columns: Vec<f64> =
        tinted.map(|(index, _)| f64::from(index % picture.width) / f64::from(picture.width)).collect();
    (columns.len() > 20).then(|| columns.iter().sum::<f64>() / columns.len() as f64)
}

#[test]
fn each_edit_is_drawn_in_its_colour_on_the_side_where_it_is() {
    let made = make(&case(1.0), "");
    let (front, left, behind) = (&made.check.views[0], &made.check.views[1], &made.check.views[3]);
    assert_eq!([front.rightwards, front.upwards, left.rightwards, behind.rightwards], ['L', 'S', 'P', 'R']);
    assert!(place_of(Tint::Strut, front).unwrap() > 0.6 && place_of(Tint::Strut, behind).unwrap() < 0.4);
    assert!(place_of(Tint::Thickened, front).unwrap() < 0.35 && place_of(Tint::Removed, left).unwrap() > 0.8);
    assert_eq!((made.check.views.len(), made.check.slices.len()), (6, 9));
    assert!(
        made.check
            .slices
            .iter()
            .all(|slice| place_of(Tint::Outline, slice).or(place_of(Tint::Thickened, slice)).is_some())
    );
    assert!(make(&case(1.0), "scan.show_slices=false").check.slices.is_empty());
}

#[test]
fn the_edits_account_for_the_difference_from_the_plain_surface() {
    let (made, plain) = (make(&case(1.0), ""), make(&case(1.0), "scan.recipe=none;scan.threshold=bone;scan.keep=all"));
    let figures = &made.check.figures;
    let added = figures.grown_mm3 + figures.filled_mm3 + figures.thickened_mm3 + figures.struts_mm3;
    let unexplained =
        plain.shape.volume_mm3 + added - figures.pieces_removed_mm3 - figures.trimmed_mm3 - made.shape.volume_mm3;
    assert!(
        unexplained.abs() < 0.03 * made.shape.volume_mm3 && figures.filled_mm3 > 1000.0,
        "{unexplained}: {figures:?}"
    );
    // The table is 3 mm thick, and as wide and as long as the scan's voxels.
    assert!((figures.table_removed_mm3 / (3.0 * 56.4 * 37.0) - 1.0).abs() < 0.25, "{figures:?}");
}

#[test]
fn the_distance_to_the_edges_shows_a_surface_that_is_in_the_wrong_place() {
    let file = scan([30.0; 3], 1.0, |at| {
        Paint(AIR).over(FLESH, ball(at, [0.0; 3], 16.0)).over(CORTEX, ball(at, [0.0; 3], 8.0))
    });
    let [right, swollen] = ["", "scan.recipe=none;scan.threshold=120"].map(|assignments| make(&file, assignments));
    let swelling = (swollen.shape.volume_mm3 / right.shape.volume_mm3).cbrt() * 8.0 - 8.0;
    assert!(right.check.figures.edge_mean_mm.unwrap() < 0.12 && right.check.figures.edge_worst_mm.unwrap() < 0.5);
    assert!(
        swelling > 0.6 && (swollen.check.figures.edge_mean_mm.unwrap() - swelling).abs() < 0.15,
        "{:?}",
        swollen.check.figures
    );
}

#[test]
fn a_simplified_mesh_is_closed_and_within_its_tolerance() {
    let file = case(1.0);
    let [full, simple] = [0.0, 0.1].map(|tolerance| make(&file, &format!("scan.simplify={tolerance}")));
    assert!(
        simple.shape.mesh.triangles().len() * 6 < full.shape.mesh.triangles().len() && simple.genus() == full.genus()
    );
    let mut edges = BTreeMap::new();
    for [a, b, c] in
        simple.shape.mesh.triangles().map(|corners| corners.map(|corner| corner.map(|mm| (mm as f32).to_bits())))
    {
        [(a, b), (b, c), (c, a)].into_iter().for_each(|edge| *edges.entry(edge).or_insert(0) += 1);
    }
    assert!(edges.iter().all(|(&(from, to), &count)| count == 1 && edges.get(&(to, from)) == Some(&1)));
    for way in directions(150).filter(|way| way.y.abs() > 0.3) {
        let [before, after] = [&full, &simple].map(|made| made.crossings([-2.0, 0.0, 0.0], way)[0]);
        assert!((before - after).abs() < 0.11, "{way:?}: {before} and {after}");
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let file = case(3.0);
    let [one, three] = [1, 3].map(|threads| {
        let made = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| make(&file, ""));
        (made.shape.mesh.to_stl(), made.check)
    });
    assert!(one == three);
}
