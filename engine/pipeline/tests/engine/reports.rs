//! Reports and the file's own comments agree with its moves.

use osteon_engine::{Settings, format_duration};
use osteon_toolpath::{Machine, Position};

use crate::{
    assert_near,
    reader::{PART, SUPPORT},
    sample, try_build,
};

#[test]
fn totals_match_the_moves() {
    let settings = Settings::from_toml("printer.firmware = 'klipper'").unwrap();
    let build = try_build(&sample("vertebra.stl"), &settings).unwrap();
    let (gcode, seconds) = (&build.gcode, build.figure("/time/build_seconds"));
    assert_near(build.figure("/material/part_mm3"), gcode.volume(PART), 0.01);
    assert_near(build.figure("/material/support_mm3"), gcode.volume(SUPPORT), 0.01);
    assert_near(build.figure("/material/grams"), gcode.volume(&[""]) * 1.24 / 1000.0, 0.001);

    let first = gcode.moves.iter().position(|step| step.layer > 0.0 && step.volume > 0.0).unwrap();
    let stops = gcode.moves[first..].windows(2).filter(|pair| pair[0].volume == 0.0 && pair[1].volume > 0.0).count();
    let trickles = gcode.beads(PART).filter(|bead| bead.width < 0.05).count();
    let retractions = build.text.lines().filter(|line| line.starts_with("G1 E-")).count();
    assert!(trickles > 100 && retractions > 100);
    assert_eq!(build.figure("/retractions"), retractions as f64);
    let travel = gcode.moves[first..].iter().filter(|step| step.volume == 0.0).map(|step| step.from.distance(step.to));
    assert_eq!(build.figure("/stops"), (stops + trickles) as f64);
    assert_near(build.figure("/travel_mm"), travel.sum(), 0.01);

    // The whole text in one run, where the report was summed from layers.
    assert_near(
        Machine::new(&settings).run_script(&build.text, Position::default()).totals.seconds(),
        seconds,
        0.001 * seconds,
    );
    assert_near(
        build.report["time"]["by_role"].as_object().unwrap().values().map(|s| s.as_f64().unwrap()).sum(),
        seconds,
        0.1,
    );
    for comment in [
        format!("; estimated printing time (normal mode) = {}\n", format_duration(seconds)),
        format!("; filament used [mm] = {:.2}\n", build.figure("/material/filament_mm")),
        format!("; total layers count = {}\n", build.text.matches(";LAYER_CHANGE").count()),
    ] {
        assert!(build.text.contains(&comment), "{comment}");
    }
}

#[test]
fn progress_rises_and_the_thumbnail_has_its_stated_length() {
    let text = try_build(&sample("vessel.stl"), &Settings::default()).unwrap().text;
    let percents: Vec<u32> =
        text.lines().filter_map(|line| line.strip_prefix("M73 P")?.split(' ').next()?.parse().ok()).collect();
    assert!(percents.is_sorted() && percents[0] == 0 && percents.len() == 81);
    let block = text.split_once("; thumbnail begin 300x300 ").unwrap().1.split_once("; thumbnail end").unwrap().0;
    let (length, data) = block.split_once('\n').unwrap();
    assert_eq!(data.replace("; ", "").replace('\n', "").len().to_string(), length);
    assert!(data.starts_with("; iVBORw0KGgo"), "a PNG's signature");
}

#[test]
fn durations_start_at_their_largest_unit() {
    assert_eq!([0.0, 59.6, 3723.0, 90_000.0].map(format_duration), ["0s", "1m 0s", "1h 2m 3s", "1d 1h 0m 0s"]);
}

#[test]
fn each_layer_can_be_read_back_from_its_own_bytes() {
    for more in ["gcode.arcs=true", "paths.infill_percent=20 support.enabled=true paths.brim_width=2"] {
        let (settings, mut gcode) = (crate::settings(more), Vec::new());
        let model = osteon_engine::Model::read(&crate::sample("long-bone.stl"), &settings).unwrap();
        let report = osteon_engine::slice(&model, &settings, &|_, _| (), &mut gcode).unwrap();
        let (mut volume, mut at) = (0.0, report.layers[0].from.to_mm());
        for row in &report.layers {
            let text = &gcode[row.text.start as usize..row.text.end as usize];
            assert!(text.starts_with(b";LAYER_CHANGE\n") && (row.from.to_mm() - at).length() < 1e-6);
            let drawing = osteon_engine::read_layer(text, row.from, &settings);
            assert_eq!((drawing.z, drawing.height), (row.layer.top_mm(), row.layer.height_mm()));
            for trace in &drawing.traces {
                volume += trace.points.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum::<f64>()
                    * trace.width
                    * drawing.height;
                at = trace.points[trace.points.len() - 1];
            }
        }
        let laid = report.totals.filament(|role| role != osteon_engine::Role::Custom) * settings.filament_area();
        crate::assert_near(volume / laid, 1.0, 0.01);
        assert_eq!(report.html("name").matches("<figure>").count(), 6);
    }
}
