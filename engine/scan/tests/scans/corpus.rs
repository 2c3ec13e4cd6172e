//! Real scans, from the folder that `OSTEON_CORPUS` names, against scikit-image's marching cubes.

use std::{fs, path::Path};

use osteon_model::Vector;
use osteon_scan::{data_file_of, strip_dicom};

use crate::{codes, corners, shape, zipped};

fn bytes_of(path: &Path) -> Vec<u8> {
    if let Ok(entries) = fs::read_dir(path) {
        return strip_dicom(entries.map(|entry| Ok(fs::read(entry.unwrap().path()).unwrap()))).unwrap();
    }
    let file = fs::read(path).unwrap();
    data_file_of(&file, "").map_or(file.clone(), |name| zipped(&[file, fs::read(path.with_file_name(name)).unwrap()]))
}

#[test]
fn seven_scans_match_their_reference_volumes_and_corners() {
    let Some(corpus) = osteon_model::samples::corpus() else { return };
    for (path, labels, volume, low, high, voxel) in [
        ("dicom/ct-head-ge-tilt-uneven", "[]", 580_179.0, [-99.8, -102.6, -58.0], [97.4, 87.6, 124.9], 0.48),
        ("dicom/ct-head-phantom-philips", "[]", 283_905.0, [-110.1, 14.2, 696.2], [101.3, 228.7, 831.2], 0.45),
        ("nifti/ct-abdomen.nii.gz", "[]", 296_666.0, [-153.1, -261.1, 94.3], [154.8, -45.3, 427.3], 3.0),
        ("nrrd/ct-chest.nrrd", "[]", 276_814.0, [-152.1, -96.4, -340.3], [164.1, 138.7, -10.2], 3.0),
        ("nifti/ct-abdomen-small-labels.nii.gz", "5", 1_041_718.0, [-138.5, -270.8, 92.8], [56.5, -84.8, 182.8], 3.0),
        (
            "nrrd/ct-chest-segments.seg.nrrd",
            "right lung",
            3_200_440.0,
            [-146.6, -86.8, -275.2],
            [24.0, 114.3, -5.3],
            3.0,
        ),
        // Its header understates CompressedDataSize. A reader that obeys that loses the last four slices and ends at
        // z = 197.2, but the stream is whole, and the label is in all of them.
        ("metaimage/frog-tissue-labels.mhd", "13", 650_207.0, [26.5, 11.5, 0.8], [475.5, 469.5, 203.25], 1.0),
    ] {
        let shape = shape(&bytes_of(&corpus.join("scans").join(path)), &format!("scan.labels={labels}")).unwrap();
        let [lowest, highest] = corners(&shape);
        let off = (lowest - Vector::from(low)).amax().max((highest - Vector::from(high)).amax());
        println!("{path}: volume {:+.2}%, corners within {off:.2} mm", 100.0 * (shape.volume_mm3 / volume - 1.0));
        assert!((shape.volume_mm3 / volume - 1.0).abs() < 0.03 && off < voxel, "{path}");
        assert!(!codes(&shape).contains(&"slices_missing"), "{path}");
    }
}
