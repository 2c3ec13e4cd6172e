//! The stages, run apart and through storage as the cluster runs them.

use std::{convert::Infallible, num::NonZeroU32};

use osteon_engine::*;
use osteon_model::samples::{cuboid, together};

use crate::{
    sample,
    scaffolds::{GRADED, SCAFFOLD, merging_channels},
    settings,
};

fn stored<T: Stored>(value: &T) -> T {
    T::decode(&value.encode()).unwrap()
}

pub(crate) fn chunks(model: &Model, settings: &Settings, length: u32) -> (Layout, Vec<Vec<u8>>) {
    let Prepared { layout, bands } = prepare(&stored(model), settings).unwrap();
    let (layout, bands): (Layout, Vec<Band>) = (stored(&layout), bands.iter().map(stored).collect());
    let plan = |layers: std::ops::Range<u32>| {
        plan_range(&layout, &bands[layout.bands_for(layers.clone())], settings, layers).encode()
    };
    let chunks = layout.split(NonZeroU32::new(length)).into_iter().map(plan).collect();
    (layout, chunks)
}

pub(crate) fn assembled(
    layout: &Layout,
    settings: &Settings,
    chunks: &[Vec<u8>],
) -> Result<(Vec<u8>, String), AssembleError<Infallible>> {
    let mut gcode = Vec::new();
    let report = assemble(layout, settings, chunks.len(), |index| Ok(chunks[index].clone()), &mut gcode)?;
    Ok((gcode, report.json("name") + &report.html("name")))
}

#[test]
fn any_split_and_any_thread_count_give_the_same_bytes() {
    let printed =
        "model.orientation=lowest paths.infill_percent=20 support.enabled=true paths.brim_width=3 layers.min_seconds=6";
    let (bone, channels) = (sample("long-bone.stl"), merging_channels().to_stl());
    let (guide, vertebra) = (sample("drill-plate.features.toml"), sample("vertebra.stl"));
    for (file, more) in [
        (&bone, printed),
        (&bone, &format!("{printed} layers.adaptive=true gcode.arcs=true")),
        (
            &vertebra,
            &format!(
                "{printed} paths.infill_pattern=lightning support.top_gap=1.2005 support.interface_layers=1 model.scale=0.5"
            ),
        ),
        (&vertebra, &format!("{printed} support.style=walls paths.infill_width=0.6 model.scale=0.5")),
        (&bone, "layers.tolerance=negative paths.angles=best"),
        (&guide, &format!("{printed} gcode.arcs=true paths.angles=[0,30,70] printer.build_volume=[99,99,10]")),
        (&guide, &format!("{SCAFFOLD} scaffold.angles=0,60,120")),
        (&channels, &format!("{SCAFFOLD} {GRADED} scaffold.holes=[{{at=[9,0,0],material='core'}}]")),
    ] {
        let settings = settings(more);
        let model = Model::read(file, &settings).unwrap();
        let mut gcode = Vec::new();
        let report = slice(&model, &settings, &|_, _| (), &mut gcode).unwrap();
        let expected = (gcode, report.json("name") + &report.html("name"));
        for (length, threads) in [(1, 3), (7, 1), (0, 2), (u32::MAX, 4)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let (layout, chunks) = pool.install(|| chunks(&model, &settings, length));
            assert!(assembled(&layout, &settings, &chunks).unwrap() == expected, "{more}: ranges of {length}");
        }
    }
}

#[test]
fn a_damaged_misplaced_or_missing_chunk_is_noticed() {
    let settings = settings("");
    let (layout, good) = chunks(&Model::read(&cuboid([0.0; 3], [3.0; 3]).to_stl(), &settings).unwrap(), &settings, 5);
    let damages: [fn(&mut Vec<Vec<u8>>); 5] = [
        |chunks| chunks[1][60] ^= 1,
        |chunks| chunks[1].truncate(20),
        |chunks| chunks[1][4] += 1,
        |chunks| chunks.swap(1, 2),
        |chunks| chunks.truncate(2),
    ];
    for damage in damages {
        let mut chunks = good.clone();
        damage(&mut chunks);
        assert!(matches!(assembled(&layout, &settings, &chunks), Err(AssembleError::Corrupt { chunk: 1, .. })));
    }
    assert!(Band::decode(&good[0]).is_err());
}

#[test]
fn a_chunks_name_changes_only_with_what_it_depends_on() {
    let names = |knob_height: f64, more: &str| {
        let mesh =
            together(&[cuboid([0.0; 3], [10.0, 10.0, 25.0]), cuboid([9.0, 2.0, 21.0], [12.0, 4.0, knob_height])]);
        let settings = settings(more);
        let layout = prepare(&Model::read(&mesh.to_stl(), &settings).unwrap(), &settings).unwrap().layout;
        [0..16, 112..125].map(layout.chunk_namer(&settings))
    };
    let before = names(23.0, "paths.angles=45");
    let kept = |after: [Digest; 2]| [0, 1].map(|range| after[range] == before[range]);
    assert_eq!(kept(names(24.0, "paths.angles=45")), [true, false]);
    assert_eq!(
        kept(names(23.0, "paths.angles=45 material.nozzle_temperature=230 gcode.thumbnail=false")),
        [true, true]
    );
    for change in
        ["speed.max=50", "material.max_flow=2", "gcode.arcs=true", "model.scale=1.1", "layers.first_height=0.3"]
    {
        assert_eq!(kept(names(23.0, &format!("paths.angles=45 {change}"))), [false, false], "{change}");
    }
}

#[test]
fn a_nozzle_sweep_shares_its_model() {
    let digest = |more: &str| Model::digest(&Digest::of(b"input"), &settings(more));
    assert_eq!(digest("printer.nozzle_diameter=0.3"), digest("printer.nozzle_diameter=0.8"));
    assert_ne!(digest(""), digest("model.scale=2"));
}
