//! What an image's numbers mean: Hounsfield units, a cone-beam CT's grey values, or padding.

use osteon_model::Vector;
use osteon_scan::phantom::Phantom;

use crate::{assert_refused, assert_volume, ball, ball_volume, codes, shape, shape_anywhere, volume_of, writer::*};

/// A ball of bone of radius 7 in one of flesh, at these levels of air, flesh and bone, with noise of about this much.
fn jaw([air, flesh, bone]: [f64; 3], noise: f64) -> Phantom {
    volume_of(44, |at| {
        let within = |radius: f64| (0.5 + (radius - at.norm()) / 1.5).clamp(0.0, 1.0);
        let random = |seed: f64| (at.dot(&Vector::new(12.9898, 78.233, seed)).sin() * 43758.5453).rem_euclid(1.0) - 0.5;
        air + (flesh - air) * within(18.0)
            + (bone - flesh) * within(7.0)
            + 2.0 * noise * (random(37.7) + random(5.3) + random(91.1))
    })
}

fn dicom(phantom: &Phantom) -> Vec<u8> {
    zip_of(&Dicom::slices(phantom))
}

#[test]
fn a_cone_beam_scans_bone_is_found_from_its_histogram_at_any_scale() {
    for (levels, noise) in [
        ([0.0, 1000.0, 2400.0], 0.0),
        ([150.0, 1100.0, 2100.0], 50.0),
        ([10.0, 80.0, 200.0], 3.0),
        ([4000.0, 11000.0, 26000.0], 400.0),
        ([-1000.0, 350.0, 1700.0], 50.0),
        ([1000.0, 1000.0, 2400.0], 40.0),
        ([0.0, 0.0, 3000.0], 0.0),
    ] {
        let shape = shape(&dicom(&jaw(levels, noise)), "scan.threshold=bone;scan.keep=largest").unwrap();
        assert!((shape.volume_mm3 / ball_volume(7.0) - 1.0).abs() < 0.05, "{levels:?}: {}", shape.volume_mm3);
        assert_eq!(codes(&shape), ["threshold_from_histogram"], "{levels:?}");
    }
}

#[test]
fn padding_round_grey_values_is_not_taken_for_air() {
    let mut phantom = jaw([0.0, 1000.0, 2400.0], 0.0);
    phantom.values.chunks_mut(44).for_each(|row| row[..2].fill(-2000));
    assert_volume(&shape(&dicom(&phantom), "scan.threshold=bone").unwrap(), ball_volume(7.0));
}

#[test]
fn recipes_and_the_skin_work_on_grey_values_and_a_number_stays_in_the_scans_own() {
    let (phantom, near) =
        (jaw([0.0, 1000.0, 2400.0], 30.0), |mm3: f64, radius: f64| (mm3 / ball_volume(radius) - 1.0).abs() < 0.08);
    let made = |file: &[u8], assignments: &str| shape(file, assignments).unwrap().volume_mm3;
    assert!(near(made(&dicom(&phantom), "scan.threshold=none;scan.recipe=bone"), 7.0));
    assert!(near(made(&dicom(&phantom), "scan.threshold=skin"), 18.0));
    assert!(near(made(&dicom(&phantom), "scan.threshold=500"), 18.0));
    // A NRRD does not say that it is a CT, and an MR would look much the same.
    assert_refused(shape(&phantom.nrrd(), "scan.threshold=bone"), "bad_selection", "puts bone above 1");
    assert!(near(made(&phantom.nrrd(), "scan.threshold=1700;scan.recipe=bone"), 7.0));
    let mr = each(&Dicom::slices(&phantom), |_, file| file.text(MODALITY, "MR"));
    assert_refused(shape(&zip_of(&mr), "scan.threshold=bone"), "bad_selection", "is for CT");
}

#[test]
fn hounsfield_units_are_left_alone_even_when_the_air_is_cropped_away() {
    for (levels, as_nrrd) in [([-1000.0, 40.0, 1300.0], &[][..]), ([40.0, 40.0, 1300.0], &["hounsfield_assumed"])] {
        let phantom = jaw(levels, 0.0);
        for (file, warnings) in [(dicom(&phantom), &[][..]), (phantom.nrrd(), as_nrrd)] {
            let named = shape(&file, "scan.threshold=bone").unwrap();
            assert_eq!((named.volume_mm3, codes(&named)), (shape(&file, "").unwrap().volume_mm3, warnings.to_vec()));
        }
    }
}

#[test]
fn the_spongy_inside_of_a_dry_bone_is_not_taken_for_flesh() {
    let bone = |air: f64| {
        volume_of(44, |at| {
            air + [(16.0, 1400.0), (18.0, 2600.0), (99.0, 0.0)].iter().find(|shell| at.norm() < shell.0).unwrap().1
        })
    };
    for (air, warnings) in [(-1000.0, &[][..]), (0.0, &["threshold_from_histogram"])] {
        let shape = shape(&dicom(&bone(air)), "scan.threshold=bone").unwrap();
        assert!((shape.volume_mm3 / ball_volume(18.0) - 1.0).abs() < 0.06 && codes(&shape) == warnings, "{air}");
    }
}

#[test]
fn padding_is_never_bone() {
    let padded = |padding: fn(Vector) -> f64| {
        volume_of(32, |at| if at.xy().norm() > 15.0 { padding(at) } else { ball([0.0; 3], 10.0)(at) + 1024.0 })
    };
    let unsigned = |phantom: &Phantom| {
        each(&Dicom::slices(phantom), |_, file| file.shorts(0x0028_0103, &[0]).text(0x0028_1052, -1024))
    };
    let (wrapped, range) = (unsigned(&padded(|_| -2000.0)), unsigned(&padded(|at| 3000.0 + at.x)));
    for (files, warnings) in [
        (each(&wrapped, |_, file| file.shorts(0x0028_0120, &[63536])), &[][..]),
        (each(&range, |_, file| file.shorts(0x0028_0120, &[3020]).shorts(0x0028_0121, &[2980])), &[]),
        (wrapped, &["padding_removed"]),
    ] {
        let shape = shape_anywhere(&zip_of(&files), "").unwrap();
        assert_volume(&shape, ball_volume(10.0));
        assert_eq!(codes(&shape), warnings);
    }
}

#[test]
fn declared_padding_that_is_as_bright_as_flesh_is_not_skin() {
    // The ball is water, as the padding is.
    let inside = |at: Vector| -1000.0 * (0.3 + at.norm() - 10.0).clamp(0.0, 1.0);
    let phantom = volume_of(32, |at| if at.xy().norm() > 15.0 { 0.0 } else { inside(at) });
    let files = each(&Dicom::slices(&phantom), |_, file| file.shorts(0x0028_0120, &[0]));
    let shape = shape_anywhere(&zip_of(&files), "scan.threshold=-300").unwrap();
    assert_volume(&shape, ball_volume(10.0));
}
