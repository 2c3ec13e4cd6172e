//! Whether what is laid has something under it.

use osteon_geometry::{EdgeGrid, Point};
use osteon_model::samples::{cuboid, scaffold, together};

use crate::{Build, build, reader::PART, refusal, scaffolds::SCAFFOLD};

/// The furthest that a strand of any layer runs without touching the layer below, in mm.
fn longest_span(build: &Build) -> f64 {
    let beads: Vec<_> = build.gcode.beads(PART).collect();
    let layers: Vec<_> = beads.chunk_by(|a, b| a.layer == b.layer).collect();
    let mut longest: f64 = 0.0;
    for pair in layers.windows(2) {
        let below = EdgeGrid::of_paths(&pair[0].iter().map(|bead| vec![bead.from, bead.to]).collect::<Vec<_>>());
        let mut span = 0.0;
        for bead in pair[1] {
            let (length, steps) = (bead.from.distance(bead.to), 200);
            for step in 0..steps {
                let point = bead.from.towards(bead.to, f64::from(step) / f64::from(steps));
                span = if below.nearest(point, 0.3).is_some() { 0.0 } else { span + length / f64::from(steps) };
                longest = longest.max(span);
            }
        }
    }
    longest
}

#[test]
fn splices_leave_no_line_of_a_block_without_rests() {
    for depth in [9.2, 10.0, 10.8, 11.6] {
        let block = build(&cuboid([0.0; 3], [30.0, depth, 0.8]), SCAFFOLD);
        assert!(longest_span(&block) < 5.0 * 1.2, "{depth}: {}", longest_span(&block));
        assert_eq!(block.warning("loose_strands"), None);
    }
}

#[test]
fn a_scaffold_whose_layers_miss_each_other_fails() {
    let plug = scaffold(|round| round * 5.0, &[[0.0, 0.0, 1.0]]);
    let open = format!("{SCAFFOLD} scaffold.porosity_percent=90");
    assert_eq!(refusal(&plug, &open).code, "loose_strands");
    assert_eq!(build(&plug, &format!("{open} scaffold.pattern=lay-down")).warning("loose_strands"), None);
}

#[test]
fn a_few_strands_that_hang_loose_are_a_warning() {
    // Lines that are a degree apart cross too seldom.
    let angles = format!("scaffold.angles={}1", "90,0,".repeat(10));
    let block = build(&cuboid([0.0; 3], [30.0, 30.0, 4.2]), &format!("{SCAFFOLD} {angles}"));
    assert!(longest_span(&block) > 8.0 * 1.2);
    assert!(block.warning("loose_strands").unwrap().contains("between z = 4 and 4.2 mm"));
}

#[test]
fn a_scaffolds_thin_wall_is_laid_on_every_layer() {
    for thickness in [0.5, 0.6, 0.8] {
        let fin = cuboid([9.0, 0.0, 0.0], [25.0, thickness, 4.0]);
        let finned = build(&together(&[scaffold(|round| round * 10.0, &[[0.0, 0.0, 2.0]]), fin]), SCAFFOLD);
        let near_tip = |point: Point| point.x > 16.5;
        let mut layers: Vec<f64> =
            finned.gcode.beads(PART).filter(|bead| near_tip(bead.to)).map(|bead| bead.layer).collect();
        layers.dedup();
        assert_eq!((layers.len(), finned.warning("too_thin")), (20, None), "{thickness}");
    }
}

#[test]
fn a_piece_that_starts_in_the_air_without_support_is_a_warning() {
    let arch = |foot: f64| {
        let [post, beam] = [cuboid([0.0; 3], [8.0, 8.0, 4.0]), cuboid([0.0, 0.0, 3.0], [24.0, 8.0, 4.0])];
        together(&[post, beam, cuboid([16.0, 0.0, foot], [24.0, 8.0, 4.0])])
    };
    for strategy in ["", SCAFFOLD] {
        let hook = build(&arch(2.0), strategy);
        assert!(hook.warning("unsupported_overhang").unwrap().contains("between z = 2 and 2.2 mm"));
        assert!(hook.warning("unsupported_overhang").unwrap().contains("mid-air"));
        assert!(!build(&arch(0.0), strategy).warning("unsupported_overhang").unwrap().contains("mid-air"));
        assert_eq!(
            build(&arch(2.0), &format!("{strategy} support.enabled=true")).warning("unsupported_overhang"),
            None
        );
    }
}
