//! A recipe through the commands, and the evidence that comes with it.

use std::fs;

use osteon_scan::phantom::Phantom;

use crate::harness::{Sandbox, assert_same_files};

/// Two hollow bones in flesh, on a table.
fn ct() -> Vec<u8> {
    let steps = [[0.7, 0.0, 0.0], [0.0, 0.7, 0.0], [0.0, 0.0, 1.0]].map(Into::into);
    let phantom = Phantom::sample([56, 44, 20], steps, |at| {
        let from_cortex = ((at.x.abs() - 7.0).hypot(at.y).hypot(at.z) - 4.5).abs();
        match at.y {
            y if !(-12.0..=13.0).contains(&y) => -1000.0,
            y if y > 10.0 => 600.0,
            _ => 40.0 + 1100.0 * (1.2 - from_cortex).clamp(0.0, 1.0),
        }
    });
    phantom.nrrd()
}

#[test]
fn run_and_slice_give_the_same_model_with_its_evidence_first() {
    let sandbox = Sandbox::new();
    sandbox.write("ct.nrrd", ct());
    let build = "ct.nrrd --set scan.recipe=bone --set output.files=gcode,stl --sweep scan.struts=0,3";
    sandbox.run(&format!("slice {build} --threads 1 --out slice"), 0);
    sandbox.run(&format!("run {build} --workers 2 --layers-per-job 7 --out run"), 0);
    assert_same_files(&sandbox.path("slice"), &sandbox.path("run"));

    let (batch, report) = (sandbox.json("run/batch.json"), sandbox.json("run/ct/scan.struts=3/report.json"));
    let [apart, joined] = [0, 1].map(|build| &batch["builds"][build]);
    assert_eq!(joined["scan"], report["scan"]);
    assert_eq!([&apart["scan"]["pieces"], &joined["scan"]["pieces"]], [2, 1]);
    assert!(
        apart["warnings"].to_string().contains("2 loose pieces")
            && !joined["warnings"].to_string().contains("loose_pieces")
    );
    for figure in ["table_removed_mm3", "filled_mm3", "struts_mm3", "edge_mean_mm"] {
        assert!(report["scan"][figure].as_f64().unwrap() > 0.0, "{figure}");
    }
    let csv = fs::read_to_string(sandbox.path("run/batch.csv")).unwrap();
    let column = csv.lines().next().unwrap().split(',').position(|heading| heading == "scan_filled_mm3").unwrap();
    assert_eq!(
        csv.lines().nth(2).unwrap().split(',').nth(column).unwrap().parse().ok(),
        report["scan"]["filled_mm3"].as_f64()
    );

    let page = fs::read_to_string(sandbox.path("run/ct/scan.struts=3/report.html")).unwrap();
    assert!(page.find("The model against its scan").unwrap() < page.find("Build time").unwrap());
    assert_eq!(
        ["Axial, z", "Coronal, y", "Sagittal, x"].map(|kind| page.matches(&format!("alt=\"{kind}")).count()),
        [3; 3]
    );
    sandbox
        .run("slice ct.nrrd --set scan.recipe=bone --set scan.show_slices=false --set output.files=3mf --out bare", 0);
    let page = fs::read_to_string(sandbox.path("bare/ct/report.html")).unwrap();
    assert!(!page.contains("Axial, z") && page.contains("From the front"));
}
