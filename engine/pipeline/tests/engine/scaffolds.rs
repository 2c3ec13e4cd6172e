//! Scaffolds' strands and materials, measured from the G-code.

use osteon_geometry::{EdgeGrid, Point, Region, edges, signed_area};
use osteon_model::{Mesh, Model, Shape, samples};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{
    Build, assert_near, build,
    reader::{Move, PART},
    refusal, sample, settings, try_build,
};

pub(crate) const SCAFFOLD: &str = "paths.strategy=scaffold scaffold.pitch=1.2 scaffold.strand_width=0.4";
pub(crate) const GRADED: &str = "scaffold.materials=shell,lining,core extruder.mixer=true";
const SAMPLES: [(&str, usize); 3] =
    [("scaffold-2-channels.stl", 2), ("scaffold-3-channels.stl", 3), ("scaffold-4-channels.stl", 4)];

struct Scaffold {
    build: Build,
    /// Of a prism, from the middle of the bed.
    section: Region,
}

impl Scaffold {
    fn new(file: &[u8], assignments: &str) -> Self {
        let settings = settings(&format!("{SCAFFOLD} {assignments}"));
        let model = Model::place(Shape::read(file, &settings).unwrap(), &settings).unwrap();
        let mut section = model.solid.slabs(&[0, 200])[0].outline(settings.layers.tolerance, 0.001);
        let middle = section.bounds().low.towards(section.bounds().high, 0.5);
        section.loops.iter_mut().flatten().for_each(|point| *point = *point - middle);
        Self { build: try_build(file, &settings).unwrap(), section }
    }

    /// Each layer's unbroken strands.
    fn layers(&self) -> Vec<Vec<Vec<Point>>> {
        let beads: Vec<&Move> = self.build.gcode.beads(PART).collect();
        let strand = |beads: &[&Move]| beads.iter().map(|bead| bead.from).chain([beads[beads.len() - 1].to]).collect();
        let strands = |layer: &[&Move]| layer.chunk_by(|a, b| a.to == b.from).map(strand).collect();
        beads.chunk_by(|a, b| a.layer == b.layer).map(strands).collect()
    }

    /// Looks at one layer of each kind.
    fn check_strands(&self, widest_circle: f64) {
        let (walls, room) = (EdgeGrid::new(&self.section), EdgeGrid::new(&self.section.offset(-0.2)));
        for strands in &self.layers()[..2] {
            let lines: Vec<&[Point]> = strands.iter().flat_map(|strand| strand.windows(2)).collect();
            for (index, line) in lines.iter().enumerate() {
                let is_inside = self.section.contains(line[0]) && walls.nearest(line[0], 0.2).is_none();
                assert!(is_inside && !room.is_crossed_by(line[0], line[1]), "{line:?} leaves the section");
                let straddles = |a: &[Point], b: &[Point]| {
                    (a[1] - a[0]).cross(b[0] - a[0]) * (a[1] - a[0]).cross(b[1] - a[0]) < 0.0
                };
                let crossed = lines[..index].iter().find(|other| straddles(line, other) && straddles(other, line));
                assert_eq!(crossed, None, "{line:?} crosses it");
            }
            let open = self.section.minus(&Region::around(strands, 0.2)).offset(-widest_circle / 2.0);
            assert!(open.is_empty(), "there is a wider circle at {:?}", open.loops[0][0]);
        }
    }

    fn mix_near(&self, layer: f64, point: Point) -> [f64; 6] {
        let distance = |bead: &&Move| point.distance(point.nearest_on(bead.from, bead.to));
        let beads = self.build.gcode.beads(PART).filter(|bead| (bead.layer - layer).abs() < 1e-6);
        beads.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap().mix
    }
}

#[test]
fn strands_stay_inside_never_cross_seldom_stop_and_leave_no_wide_gap() {
    for (name, holes) in SAMPLES {
        let [scaffold, raster] = ["", "scaffold.pattern=lay-down"].map(|more| Scaffold::new(&sample(name), more));
        scaffold.check_strands(2.4);
        raster.check_strands(2.4);
        let [layers, raster_layers] = [&scaffold, &raster].map(Scaffold::layers);
        assert!(layers.iter().all(|strands| strands.len() <= holes), "{name}");
        let [count, raster_count] = [layers, raster_layers].map(|layers| layers.concat().len());
        assert!(3 * count <= raster_count, "{name}: {count} against {raster_count}");
        assert_eq!(scaffold.build.figure("/scaffold/stops"), (count - 1) as f64);
        assert!(scaffold.build.figure("/scaffold/overfill_mm3") < 0.02 * scaffold.build.gcode.volume(PART));
    }
}

#[test]
fn matching_and_relaxation_each_lay_less_on_top_of_other_strands() {
    for (name, _) in SAMPLES {
        let overfill = |more| Scaffold::new(&sample(name), more).build.figure("/scaffold/overfill_mm3");
        let [both, unmatched, crowded] = ["", "scaffold.matching=false", "scaffold.relaxation=false"].map(overfill);
        assert!(both < 0.9 * unmatched.min(crowded), "{name}: {both} against {unmatched} and {crowded}");
    }
}

#[test]
fn the_report_counts_pores_as_intended_and_measures_them() {
    let Scaffold { build, section } = Scaffold::new(&sample(SAMPLES[1].0), GRADED);
    let porosity = 100.0 * (1.0 - build.gcode.volume(PART) / (4.0 * section.area()));
    assert_near(build.figure("/scaffold/porosity_percent"), porosity, 0.5);
    assert!(build.figure("/accuracy/percent") > 99.9 && build.report["warnings"] == serde_json::json!([]));
    for material in 0..3 {
        let volume = build.gcode.beads(PART).map(|bead| bead.volume * bead.mix[material]).sum();
        assert_near(build.figure(&format!("/scaffold/materials/{material}/volume_mm3")), volume, 0.01);
    }
    let block = crate::build(&samples::cuboid([0.0; 3], [30.0, 30.0, 0.4]), SCAFFOLD);
    assert_near(block.figure("/scaffold/pore_size_mm/median"), 0.8, 0.011);
}

#[test]
fn a_target_porosity_chooses_the_pitch() {
    for wanted in [45.0, 75.0] {
        let Scaffold { build, section } =
            Scaffold::new(&sample(SAMPLES[2].0), &format!("scaffold.porosity_percent={wanted}"));
        assert_near(100.0 * (1.0 - build.gcode.volume(PART) / (4.0 * section.area())), wanted, 2.0);
    }
}

#[test]
fn a_section_without_a_hole_is_one_strand_at_the_listed_angles() {
    let block = samples::cuboid([0.0; 3], [30.0, 20.0, 0.8]).to_stl();
    for pattern in ["continuous", "lay-down"] {
        let scaffold = Scaffold::new(&block, &format!("scaffold.pattern={pattern} scaffold.angles=0,60,120"));
        scaffold.check_strands(2.4);
        for (strands, angle) in scaffold.layers().iter().zip([0.0, 60.0, 120.0, 0.0]) {
            let lines = strands.iter().flat_map(|strand| strand.windows(2)).map(|line| line[1] - line[0]);
            let along = lines.filter(|line| line.unit().cross(Point::at_degrees(angle)).abs() < 0.01);
            assert_near(along.map(Point::length).sum::<f64>() * 1.2 / 600.0, 0.97, 0.1);
            assert!(pattern == "lay-down" || strands.len() == 1);
        }
    }
}

#[test]
fn the_users_function_sets_where_a_spirals_turns_are() {
    let tube = samples::scaffold(|round| round * 12.0, &[[0.0, 0.0, 2.0]]).to_stl();
    let halfway = |spiral: &str| {
        let strand = Scaffold::new(&tube, &format!("scaffold.spiral={spiral}")).layers().swap_remove(1).swap_remove(0);
        let turned = |line: &[Point]| line[0].angle_to(line[1]);
        let mut left = strand.windows(2).map(turned).sum::<f64>().abs() / 2.0;
        let middle = strand.windows(2).find(|line| {
            left -= turned(line).abs();
            left < 0.0
        });
        (middle.unwrap()[0].length() - 2.2) / 9.6
    };
    assert_near(halfway("0,1"), 0.5, 0.03);
    assert_near(halfway("0,0.3,1"), 0.3, 0.03);
}

#[test]
fn the_mix_is_each_features_own_at_it_and_changes_gently_between() {
    let holes = "scaffold.holes=[{at=[0,6.5,2],material='core'}]";
    for firmware in ["marlin", "reprapfirmware"] {
        let scaffold = Scaffold::new(&sample(SAMPLES[1].0), &format!("{GRADED} {holes} printer.firmware={firmware}"));
        let beads: Vec<&Move> = scaffold.build.gcode.beads(PART).collect();
        beads.iter().for_each(|bead| assert_near(bead.mix.iter().sum(), 1.0, 1e-9));
        for pair in beads.windows(2).filter(|pair| pair[0].to == pair[1].from) {
            assert!((0..3).all(|material| (pair[0].mix[material] - pair[1].mix[material]).abs() < 0.31), "{pair:?}");
        }
        for feature in &scaffold.section.loops {
            let material = if signed_area(feature) > 0.0 { 0 } else { 1 + usize::from(feature[0].y > 3.0) };
            let distance =
                |point: Point| edges(feature).map(|(a, b)| point.nearest_on(a, b).distance(point)).fold(9.0, f64::min);
            let touching =
                beads.iter().filter(|bead| bead.layer < 0.5 && distance(bead.from.towards(bead.to, 0.5)) < 0.25);
            let shares: Vec<f64> = touching.map(|bead| bead.mix[material]).collect();
            assert!(shares.len() > 5 && shares.iter().all(|&share| share == 1.0), "{material}: {shares:?}");
        }
        // Halfway from the top channel to the outline.
        assert_near(scaffold.mix_near(0.2, Point::new(0.0, 11.0))[2], 0.5, 0.11);
    }
}

/// Two channels that lean together and merge, then end below a lid.
pub(crate) fn merging_channels() -> Mesh {
    let square = |x: f64, half: f64| {
        vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .into_iter()
            .map(|[u, v]| Point::new(x + half * u, half * v))
            .collect()
    };
    let slab = |step: u32| {
        let apart = 9.0 - 0.5 * f64::from(step);
        let holes = Region::from_loops(&[square(-apart, 2.0), square(apart, 2.0)][..if step < 17 { 2 } else { 0 }]);
        let loops = Region { loops: vec![square(0.0, 16.0)] }.minus(&holes).loops;
        Mesh::prism(&loops, [0.4 * f64::from(step), 0.4 * f64::from(step) + 0.41])
    };
    samples::together(&(0..19).map(slab).collect::<Vec<_>>())
}

#[test]
fn a_channel_keeps_its_material_as_it_leans_merges_and_ends() {
    let holes = "scaffold.holes=[{at=[-9,0,0],material='lining'},{at=[9,2.5,0],material='core'}]";
    let scaffold = Scaffold::new(&merging_channels().to_stl(), &format!("{GRADED} {holes} scaffold.channels=shell"));
    for step in 0..12 {
        let (layer, apart) = (0.4 * f64::from(step) + 0.2, 9.0 - 0.5 * f64::from(step));
        let [left, right] = [-apart, apart].map(|x| scaffold.mix_near(layer, Point::new(x, 0.0)));
        assert_eq!([left[1], right[2]], [1.0; 2], "at {layer}");
    }
    assert_eq!(scaffold.mix_near(6.6, Point::default())[..3], [0.0, 0.5, 0.5]);
    assert_eq!(scaffold.mix_near(7.4, Point::default())[0], 1.0);
}

#[test]
fn a_tube_within_a_tube_has_a_material_for_each_channel() {
    let tube = |outer: f64, inner: f64| samples::scaffold(|round| round * outer, &[[0.0, 0.0, inner]]);
    let tubes = samples::together(&[tube(12.0, 7.0), tube(5.0, 1.5)]).to_stl();
    for outer in ["", ",{at=[6,0,1],material='lining'}"] {
        let scaffold =
            Scaffold::new(&tubes, &format!("{GRADED} scaffold.holes=[{{at=[0,0,1],material='core'}}{outer}]"));
        assert_eq!(
            [scaffold.mix_near(0.2, Point::default())[2], scaffold.mix_near(0.2, Point::new(6.9, 0.0))[1]],
            [1.0; 2]
        );
    }
}

#[test]
fn a_scaffold_stays_upright_and_says_if_it_has_no_channel_to_grade_from() {
    let mut overrides = osteon_engine::Overrides::default();
    overrides.add_assignment("paths.strategy=scaffold").unwrap();
    assert_eq!(overrides.resolve().unwrap().model, settings("model.orientation=keep").model);
    let block = samples::cuboid([0.0; 3], [9.0, 9.0, 0.4]);
    assert!(build(&block, &format!("{SCAFFOLD} {GRADED}")).warning("no_gradient").is_some());
    assert!(build(&block, SCAFFOLD).warning("no_gradient").is_none());
}

#[test]
fn a_point_that_names_no_channel_or_one_already_named_is_refused() {
    let tube = samples::scaffold(|round| round * 12.0, &[[0.0, 0.0, 2.0]]);
    let with = |holes: &str| format!("{SCAFFOLD} {GRADED} scaffold.holes=[{{at=[0,0,1],material='core'}},{holes}]");
    assert_eq!(refusal(&tube, &with("{at=[10,0,1],material='core'}")).code, "no_channel");
    assert_eq!(refusal(&tube, &with("{at=[1,0,3],material='lining'}")).code, "channel_named_twice");
    assert!(build(&tube, &with("{at=[1,0,3],material='Core'}")).figure("/scaffold/materials/2/volume_mm3") > 50.0);
}

#[test]
fn a_point_is_read_before_scaling_and_one_outside_its_channel_is_a_warning() {
    let tube = samples::scaffold(|round| round * 6.0, &[[2.0, 0.0, 1.0]]);
    let with = |x: f64| {
        build(&tube, &format!("{SCAFFOLD} {GRADED} model.scale=2 scaffold.holes=[{{at=[{x},0,1],material='core'}}]"))
    };
    assert_eq!(with(2.0).warning("channel_guessed"), None);
    assert!(with(4.0).warning("channel_guessed").unwrap().contains("2.0 mm away"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(40, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        max_shrink_iters: 30,
        ..Default::default()
    })]

    #[test]
    fn any_outline_with_any_holes_gets_sound_strands(
        radii in prop::collection::vec(5.0..18.0, 5..14),
        holes in prop::collection::vec((-12.0..12.0, -12.0..12.0, 0.5..4.0, 3..20_u32), 0..9),
    ) {
        let round = |side: usize, sides: usize| Point::at_degrees(360.0 * side as f64 / sides as f64);
        let outline = (0..).zip(&radii).map(|(side, &radius)| round(side, radii.len()) * radius).collect();
        let hole = |&(x, y, radius, sides): &(f64, f64, f64, u32)| (0..sides as usize).map(|side| Point::new(x, y) + round(side, sides as usize) * radius).collect();
        let section = Region { loops: vec![outline] }.minus(&Region::from_loops(&holes.iter().map(hole).collect::<Vec<_>>()));
        Scaffold::new(&Mesh::prism(&section.opened(0.5).loops, [0.0, 0.4]).to_stl(), "").check_strands(2.4);
    }
}
