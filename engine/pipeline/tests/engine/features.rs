//! Feature models, from their text to G-code.

use std::{collections::BTreeMap, f64::consts::PI};

use osteon_engine::{BadInput, Model, input};
use osteon_geometry::Point;
use osteon_model::{Archive, samples};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::{
    assert_near,
    reader::{Move, PART},
    sample, settings,
    stages::{assembled, chunks},
    try_build,
};

const PLATE: &str = "shape='box',min=[0,0,0],max=[180,180,20] \
                     operation='subtract',shape='box',min=[20,20,0],max=[160,160,20] \
                     operation='subtract',shape='cylinder',center=[10,50],radius=5,z=[0,20]";

/// Features are set apart by spaces.
fn file(features: &str) -> Vec<u8> {
    format!("feature = [{{{}}}]", features.split(' ').collect::<Vec<_>>().join("},\n{")).into_bytes()
}

fn facts(bytes: &[u8]) -> Result<input::SolidFacts, BadInput> {
    Ok(input::inspect(bytes, &settings(""))?.solid.unwrap())
}

fn with_model(features: &str, model: &[u8]) -> Vec<u8> {
    input::pack_features(&file(features), 0, |_, _| Ok(model.into())).unwrap()
}

#[test]
fn sections_have_exact_areas_and_an_interval_for_each_change() {
    let boss = "shape='cylinder',center=[170,90],radius=10,z=[5,26] shape='box',min=[160,80,0],max=[180,100,7]";
    let facts = facts(&file(&format!("{PLATE} {boss}"))).unwrap();
    let [frame, boss] = [180.0 * 180.0 - 140.0 * 140.0 - 25.0 * PI, 100.0 * PI];
    assert_eq!(facts.z_buffer.iter().map(|interval| interval.z).collect::<Vec<_>>(), [[0.0, 20.0], [20.0, 26.0]]);
    assert_near(facts.z_buffer[0].area_mm2, frame, 1e-10);
    assert_near(facts.z_buffer[1].area_mm2, boss, 1e-10);
    assert_near(facts.volume_mm3, 20.0 * frame + 6.0 * boss, 1e-9);
    assert_eq!(facts.z_buffer[0].loops.iter().map(Vec::len).collect::<Vec<_>>(), [4, 1, 4]);
    assert_eq!(facts.warnings[0].message, "feature 5 changes nothing; check where it is");
}

#[test]
fn a_bores_walls_are_arcs_about_its_centre_and_nothing_else() {
    let machines = [
        "",
        "speed.mode=adaptive model.orientation=lowest",
        "printer.firmware=klipper",
        "printer.firmware=reprapfirmware paths.order=nearest",
    ];
    for machine in machines {
        let settings = settings(&format!("gcode.arcs=true paths.infill_percent=20 {machine}"));
        let (build, bore) = (try_build(&file(PLATE), &settings).unwrap(), Point::new(30.0, 70.0));
        let (mut at, mut is_wall, mut turns) = (Point::default(), false, BTreeMap::new());
        for line in build.text.lines() {
            is_wall = line.strip_prefix(";TYPE:").map_or(is_wall, |role| role.ends_with("erimeter"));
            let word = |letter| line.split(' ').find_map(|word| word.strip_prefix(letter)?.parse::<f64>().ok());
            let Some(code @ ("G1" | "G2" | "G3")) = line.split(' ').next() else { continue };
            let to = Point::new(word('X').unwrap_or(at.x), word('Y').unwrap_or(at.y));
            if is_wall && word('E').is_some() && to != at && to.distance(bore) < 6.5 {
                assert!(
                    code != "G1" && (at + Point::new(word('I').unwrap(), word('J').unwrap())).distance(bore) < 1e-6,
                    "{machine}: {line}"
                );
                *turns.entry((to.distance(bore) * 200.0).round() as u32 * 5).or_insert(0.0) +=
                    (at - bore).angle_to(to - bore).abs() / (2.0 * PI);
            }
            at = to;
        }
        assert_eq!(turns.keys().collect::<Vec<_>>(), [&5200, &5600], "{machine}");
        turns.into_values().for_each(|turns| assert_near(turns, 100.0, 0.01));
        assert!(build.figure("/accuracy/percent") > 99.8);
    }
}

#[test]
fn an_edit_to_a_tenth_of_the_height_replans_under_a_quarter_and_gives_the_bytes_of_a_fresh_run() {
    let (settings, ball) =
        (settings("paths.infill_percent=20 paths.angles=[45,135]"), samples::sphere(10.0, 60).to_stl());
    let pocket = |radius: f64, low: f64| {
        format!("operation='subtract',shape='cylinder',center=[7,3],radius={radius},z=[{low},{}]", low + 2.0)
    };
    let block = |radius, low| file(&format!("shape='box',min=[0,0,-10],max=[14,9,10] {}", pocket(radius, low)));
    let drilled = |radius, low| with_model(&format!("shape='model',path='ball.stl' {}", pocket(radius, low)), &ball);
    let lows = [-10.0, -3.0, -2.7, -2.4, 0.1, 7.9].map(|low| [block(2.0, low), block(2.5, low)]);
    for [before, after] in lows.into_iter().chain([[drilled(1.0, -1.0), drilled(1.5, -1.0)]]) {
        let [before, after] = [before, after].map(|bytes| Model::read(&bytes, &settings).unwrap());
        let [(old, old_chunks), (new, mut new_chunks)] = [&before, &after].map(|model| chunks(model, &settings, 0));
        let (ranges, mut replanned) = (new.split(None), 0);
        assert_eq!(ranges, old.split(None));
        for (index, layers) in ranges.into_iter().enumerate() {
            match old.chunk_namer(&settings)(layers.clone()) == new.chunk_namer(&settings)(layers.clone()) {
                true => new_chunks[index] = old_chunks[index].clone(),
                false => replanned += layers.len(),
            }
        }
        assert!((10..25).contains(&replanned) && new.layer_count() == 100, "{replanned}");
        let mut fresh = Vec::new();
        osteon_engine::slice(&after, &settings, &|_, _| (), &mut fresh).unwrap();
        assert!(assembled(&new, &settings, &new_chunks).unwrap().0 == fresh);
    }
}

#[test]
fn each_tolerance_and_orientation_agrees_with_the_same_shape_as_a_mesh() {
    let steps = file(
        "shape='cylinder',center=[0,0],radius=4,z=[0,1.05] shape='prism',points=[[-9,-8],[-9,7],[12,0]],z=[1.05,2.55] \
                      operation='subtract',shape='box',min=[-3,-1,1.81],max=[1,2,1.93]",
    );
    let mesh = input::convert(&steps, &settings("")).unwrap().0;
    for more in [
        "layers.tolerance=negative",
        "layers.tolerance=positive",
        "model.scale=1.7 model.orientation=lowest",
        "model.orientation=lowest printer.build_volume=[20,23,9]",
    ] {
        let [exact, faceted] = [&steps, &mesh].map(|bytes| try_build(bytes, &settings(more)).unwrap());
        assert_near(exact.gcode.volume(PART) / faceted.gcode.volume(PART), 1.0, 0.003);
        assert_near(exact.figure("/accuracy/percent"), faceted.figure("/accuracy/percent"), 0.3);
        let middle = |build: &crate::Build| {
            build
                .gcode
                .beads(PART)
                .fold(Point::default(), |sum, bead| sum + bead.from.towards(bead.to, 0.5) * bead.volume)
                * (1.0 / build.gcode.volume(PART))
        };
        assert!(
            middle(&exact).distance(middle(&faceted)) < 0.03 && exact.warning("curves_not_exact").is_none(),
            "{more}"
        );
    }
    let rod =
        try_build(&file("shape='cylinder',center=[0,0],radius=2,z=[0,12]"), &settings("model.orientation=lowest"))
            .unwrap();
    assert!(rod.warning("curves_not_exact").is_some() && rod.figure("/model/size_mm/2") < 4.01);
}

#[test]
fn a_grid_follows_the_walls_and_crosses_in_every_layer_even_through_corners_and_tangents() {
    // Its sides are at 45°, so that lines run along them and through their corners.
    let diamond = file(
        "shape='prism',points=[[20,0],[0,20],[-20,0],[0,-20]],z=[0,1] operation='subtract',shape='cylinder',center=[0,0],radius=3,z=[0,1]",
    );
    let mesh = input::convert(&diamond, &settings("")).unwrap().0;
    for bytes in [&diamond, &mesh] {
        let build =
            try_build(bytes, &settings("paths.infill_pattern=grid paths.infill_percent=20 paths.skin_layers=0"))
                .unwrap();
        let beads: Vec<&Move> = build.gcode.beads(PART).collect();
        for layer in beads.chunk_by(|a, b| a.layer == b.layer) {
            assert!(layer.is_sorted_by_key(|bead| bead.role == "Internal infill"));
            let lines = || layer.iter().filter(|bead| bead.role == "Internal infill");
            assert!(lines().all(|bead| Point::default().nearest_on(bead.from, bead.to).length() > 3.95
                && bead.to.x.abs() + bead.to.y.abs() < 18.7));
            // Each line is 4 mm from the next, so the middle of each side of a square is on one.
            for (u, v) in (-2..=2).flat_map(|u| (-3..3).map(move |v| (f64::from(u), f64::from(v)))) {
                let origin = -Point::new(110.0, 110.0).turned(Point::at_degrees(-45.0));
                let on_grid = |u: f64, v: f64| {
                    Point::new(origin.x.rem_euclid(4.0) + 4.0 * u, 4.0 * v).turned(Point::at_degrees(45.0))
                };
                for point in [on_grid(u, v + 0.5), on_grid(v + 0.5, u)]
                    .into_iter()
                    .filter(|point| (4.6..12.0).contains(&point.length()))
                {
                    assert!(
                        lines().any(|bead| point.nearest_on(bead.from, bead.to).distance(point) < 0.002),
                        "{point:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_model_can_be_drilled_trimmed_and_added_to() {
    let cube = samples::cuboid([0.0; 3], [10.0; 3]).to_stl();
    let volume = |features: &str| facts(&with_model(features, &cube)).unwrap().volume_mm3;
    let drill = "operation='subtract',shape='cylinder',center=[5,5],radius=2,z=[-1,6]";
    assert_near(volume(&format!("shape='model',path='a' {drill}")), 1000.0 - 24.0 * PI, 0.06);
    assert_near(
        volume("shape='box',min=[5,5,5],max=[20,20,20] operation='intersect',shape='model',path='a'"),
        125.0,
        1e-9,
    );
    assert_near(volume("shape='box',min=[10,0,0],max=[20,10,5] shape='model',path='a'"), 1500.0, 1e-9);
    let missed = with_model("shape='model',path='a' operation='subtract',shape='box',min=[11,0,0],max=[12,1,1]", &cube);
    assert_eq!(facts(&missed).unwrap().warnings[0].code, "idle_feature");
    let (scan, inner) = (
        sample("knuckle-labels.nrrd"),
        "shape='model',path='a' operation='intersect',shape='box',min=[-99,-99,-99],max=[99,99,99]",
    );
    let nested = with_model("shape='model',path='b'", &with_model(inner, &scan));
    assert_near(facts(&nested).unwrap().volume_mm3, facts(&scan).unwrap().volume_mm3, 1e-6);
}

#[test]
fn a_users_zip_is_read_by_its_paths_and_uploaded_without_them() {
    let (text, cube) =
        (file(r"shape='model',path='..\bones\Ann.stl',name='Ann'"), samples::cuboid([0.0; 3], [2.0; 3]).to_stl());
    let top = file("shape='model',path='guides/Ann.features.toml'");
    assert!(
        !String::from_utf8(input::without_identity(file(&format!("name='Ann',{PLATE}"))).unwrap())
            .unwrap()
            .contains("Ann")
    );
    let zip = Archive::pack(
        [("job/guides/Ann.features.toml", &text), ("job/bones/Ann.stl", &cube), ("job/top.features.toml", &top)]
            .map(|(name, bytes)| Ok((name.into(), bytes))),
    )
    .unwrap();
    let sent = input::without_identity(zip.clone()).unwrap();
    assert!(!sent.windows(3).any(|word| word == b"Ann"));
    [zip, sent].iter().for_each(|bytes| assert_near(facts(bytes).unwrap().volume_mm3, 8.0, 1e-9));
}

#[test]
fn a_wrong_feature_is_refused_by_its_number_and_cause() {
    for (second, cause) in [
        ("shape='sphere'", "shape must be"),
        ("shape='box',min=[0,0,0]", "a box needs max"),
        ("shape='box',min=[0,0,0],max=[1,-1,1]", "max must be above min"),
        ("shape='box',min=[0,0],max=[1,1,1]", "min must be [x, y, z]"),
        ("shape='cylinder',center=[0,0],diameter=1,z=[0,1]", "has no \"diameter\""),
        ("shape='cylinder',center=[0,nan],radius=1,z=[0,1]", "center must be"),
        ("shape='cylinder',center=[0,0],radius=0,z=[0,1]", "radius must be"),
        ("shape='cylinder',center=[0,0],radius=1,z=[1,0]", "z must be"),
        ("shape='prism',points=[[0,0],[3,2],[3,0],[0,1]],z=[0,1]", "crosses itself"),
        ("shape='prism',points=[[0,0],[1,1],[0,0]],z=[0,1]", "three different points"),
        ("operation='cut',shape='box',min=[0,0,0],max=[1,1,1]", "operation must be"),
        ("operation='intersect',shape='box',min=[5,0,0],max=[6,1,1]", "leaves nothing"),
        ("shape='model',path='bone.stl'", "was not sent"),
    ] {
        let message = facts(&file(&format!("shape='box',min=[0,0,0],max=[5,5,5] {second}"))).unwrap_err().message;
        assert!(message.starts_with("feature 2: ") && message.contains(cause), "{message}");
    }
    for (text, cause) in [
        ("[[feature]]\nshape = 'model'\npath = \"C:\\Users\\ann.stl\"", "line 3"),
        ("[[features]]\nshape = 'box'", "[[feature]] tables"),
        ("[[feature]]\noperation = 'subtract'\nshape = 'model'\npath = 'ann.stl'", "first feature must add"),
    ] {
        let message = facts(text.as_bytes()).unwrap_err().message;
        assert!(message.contains(cause) && !message.contains("ann."), "{message}");
    }
}

fn feature_on_a_lattice() -> impl Strategy<Value = String> {
    let operation = select(&["add", "add", "add", "subtract", "subtract"][..]);
    (operation, any::<bool>(), [0..6, 0..6, 0..3], [1..6, 1..6, 1..3]).prop_map(|(operation, is_round, low, size)| {
        let mm = |steps: i32| f64::from(11 * steps) / 10.0;
        let ([x, y, z], [far_x, far_y, top]) = (low.map(mm), [0, 1, 2].map(|axis| mm(low[axis] + size[axis])));
        match is_round {
            true => format!(
                "operation='{operation}',shape='cylinder',center=[{x},{y}],radius={},z=[{z},{top}]",
                mm(size[0])
            ),
            false => format!("operation='{operation}',shape='box',min=[{x},{y},{z}],max=[{far_x},{far_y},{top}]"),
        }
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(100, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..Default::default()
    })]

    /// The reader itself checks the Z-buffer's volume against the mesh's.
    #[test]
    fn features_that_share_faces_and_tangents_always_join(features in prop::collection::vec(feature_on_a_lattice(), 1..8)) {
        let result = facts(&file(&format!("shape='box',min=[0,0,0],max=[2.2,3.3,1.1] {}", features.join(" "))));
        prop_assert!(result.as_ref().err().is_none_or(|error| error.code == "no_volume"), "{result:?}");
    }
}

#[test]
fn tangent_cylinders_that_defeat_the_booleans_of_triangles_still_print() {
    let features = "shape='cylinder',center=[6.6,1.1],radius=3.3,z=[0,2.2] shape='box',min=[3.3,4.4,2.2],max=[6.6,6.6,3.3] \
                    shape='cylinder',center=[3.3,5.5],radius=5.5,z=[0,2.2] shape='cylinder',center=[2.2,6.6],radius=1.1,z=[1.1,3.3] \
                    shape='box',min=[2.2,1.1,1.1],max=[3.3,5.5,2.2] operation='subtract',shape='box',min=[0,1.1,0],max=[5.5,4.4,3.3] \
                    shape='box',min=[1.1,2.2,0],max=[6.6,7.7,2.2]";
    let build = try_build(&file(features), &settings("support.enabled=true")).unwrap();
    assert_near(build.gcode.volume(PART) / build.figure("/model/volume_mm3"), 1.0, 0.03);
    assert_eq!(build.gcode.volume(crate::reader::SUPPORT), 0.0);
}
