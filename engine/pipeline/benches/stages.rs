//! The engine's hot stages on generated models, on one thread so that the figures are processor time.

use std::{convert::Infallible, hint::black_box, time::Duration};

use criterion::{Criterion, Throughput};
use osteon_engine::{Model, Prepared, Settings, Stored, assemble, plan_range, prepare, samples};
use osteon_geometry::FittedRegion;
use osteon_model::samples::sphere;
use osteon_settings::Tolerance;

const SOLID: &str = include_str!("../../../bench/solid.toml");
const PRINT: &str = include_str!("../../../bench/print.toml");

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let second = Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 2)
        .measurement_time(2 * second)
        .configure_from_args();
    let vertebra = samples().into_iter().find(|sample| sample.0 == "vertebra.stl").unwrap().1;
    triangles(&mut criterion);
    geometry(&mut criterion, &vertebra);
    for (name, workload) in [("solid", SOLID), ("print", PRINT)] {
        layers(&mut criterion, name, &vertebra, &Settings::from_toml(&format!("model.scale = 2\n{workload}")).unwrap());
    }
    criterion.final_summary();
}

/// Throughput is in triangles.
fn triangles(criterion: &mut Criterion) {
    let (ball, settings) =
        (sphere(30.0, 250), Settings::from_toml(&format!("model.orientation = 'keep'\n{PRINT}")).unwrap());
    let (file, mut group) = (ball.to_stl(), criterion.benchmark_group("triangles"));
    let model = Model::read(&file, &settings).unwrap();
    group.throughput(Throughput::Elements(ball.triangles().len() as u64));
    group.bench_function("read", |bencher| bencher.iter(|| Model::read(black_box(&file), &settings)));
    group.bench_function("prepare", |bencher| bencher.iter(|| prepare(black_box(&model), &settings)));
}

/// One layer through the middle.
fn geometry(criterion: &mut Criterion, file: &[u8]) {
    let settings = Settings::from_toml("model.scale = 2").unwrap();
    let model = osteon_model::Model::place(osteon_model::Shape::read(file, &settings).unwrap(), &settings).unwrap();
    let slabs = model.solid.slabs(&[12_000, 12_200]);
    let outline = slabs[0].outline(Tolerance::Mixed, 0.003);
    let fitted = FittedRegion::new(&outline, 0.017).region;
    let mut group = criterion.benchmark_group("layer");
    group.bench_function("section", |bencher| bencher.iter(|| black_box(&slabs[0]).outline(Tolerance::Mixed, 0.003)));
    group.bench_function("fit", |bencher| bencher.iter(|| FittedRegion::new(black_box(&outline), 0.017)));
    group.bench_function("offset", |bencher| bencher.iter(|| black_box(&fitted).offset(-0.6)));
}

/// Throughput is in layers for planning, and in bytes of G-code for assembly.
fn layers(criterion: &mut Criterion, name: &str, file: &[u8], settings: &Settings) {
    let Prepared { layout, bands } = prepare(&Model::read(file, settings).unwrap(), settings).unwrap();
    let plan = || plan_range(&layout, black_box(&bands), settings, 0..layout.layer_count());
    let (chunk, mut gcode) = (plan().encode(), Vec::new());
    let mut write = || {
        gcode.clear();
        assemble::<Infallible>(&layout, settings, 1, |_| Ok(chunk.clone()), &mut gcode).unwrap();
        gcode.len() as u64
    };
    let mut group = criterion.benchmark_group(name);
    group
        .throughput(Throughput::Elements(layout.layer_count().into()))
        .bench_function("plan", |bencher| bencher.iter(plan));
    group.throughput(Throughput::Bytes(write())).bench_function("assemble", |bencher| bencher.iter(&mut write));
}
