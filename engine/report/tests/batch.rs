use osteon_report::{BatchReport, BuildFigures, BuildRow, Outcome};
use serde_json::{Value, json};

fn batch() -> BatchReport {
    let figures = BuildFigures {
        build_seconds: 61.5,
        accuracy_percent: 98.7,
        grams: 2.0,
        porosity_percent: Some(62.5),
        median_pore_mm: Some(0.8),
        layers: 3,
        warnings: Vec::new(),
    };
    let row = |name: &str, angle: &str, outcome| BuildRow {
        name: name.into(),
        folder: format!("{name}/p"),
        sweep: vec![("paths.angles".into(), angle.into())],
        required_accuracy: 0.0,
        outcome,
    };
    BatchReport::new(vec![
        row("<script>#1", "-45", Outcome::Succeeded(figures)),
        row("=1+1", "best", Outcome::Failed("it is \"empty\", <b>".into())),
        row("ü", "[0,90]", Outcome::Cancelled),
    ])
}

#[test]
fn json_keeps_swept_values_typed_and_totals_only_successes() {
    let report: Value = serde_json::from_str(&batch().json()).unwrap();
    let swept: Vec<&Value> = (0..3).map(|index| &report["builds"][index]["sweep"]["paths.angles"]).collect();
    assert_eq!(swept, [&json!(-45), &json!("best"), &json!([0, 90])]);
    let totals =
        json!({ "builds": 3, "succeeded": 1, "failed": 1, "cancelled": 1, "build_seconds": 61.5, "grams": 2.0 });
    assert_eq!((&report["totals"], &report["builds"][1]["build_seconds"]), (&totals, &Value::Null));
}

#[test]
fn a_spreadsheet_sees_names_as_text_and_numbers_as_numbers() {
    let csv = batch().csv();
    let lines: Vec<&str> = csv.split("\r\n").collect();
    assert!(lines[0].starts_with("\u{feff}name,paths.angles,state,"));
    assert!(lines[1].starts_with("<script>#1,-45,succeeded,61.5,98.7,2,") && lines[1].ends_with(",62.5,0.8"));
    assert_eq!(lines[2], r#"'=1+1,best,failed,,,,,"it is ""empty"", <b>",'=1+1/p,FALSE,FALSE,,"#);
}

#[test]
fn a_page_shows_names_as_text_and_links_to_their_folders() {
    let page = batch().html();
    assert!(page.contains(r#"href="./%3Cscript%3E%231/p/report.html">&lt;script&gt;#1</a>"#), "{page}");
    assert!(!page.contains("<b>"));
}

/// A model for each list of seconds and accuracies. Its points are nozzles of 1, 2, 3 and so on, and 0 seconds fails.
fn sweep(models: &[&[(f64, f64)]], required_accuracy: f64) -> BatchReport {
    let row = |model: usize, nozzle: usize, &(build_seconds, accuracy_percent): &(f64, f64)| {
        let figures = BuildFigures {
            build_seconds,
            accuracy_percent,
            grams: 1.0,
            porosity_percent: None,
            median_pore_mm: None,
            layers: 1,
            warnings: Vec::new(),
        };
        BuildRow {
            name: "hip".into(),
            folder: format!("hip-{model}/nozzle={nozzle}"),
            sweep: vec![("strategy".into(), "hybrid".into()), ("nozzle".into(), nozzle.to_string())],
            required_accuracy,
            outcome: if build_seconds > 0.0 { Outcome::Succeeded(figures) } else { Outcome::Failed("thin".into()) },
        }
    };
    let rows = models
        .iter()
        .enumerate()
        .flat_map(|(model, points)| (1..).zip(*points).map(move |(at, point)| row(model, at, point)));
    BatchReport::new(rows.collect())
}

#[test]
fn each_model_has_its_own_unbeaten_points_and_its_own_choice() {
    // Beaten on both, on time alone and on accuracy alone; a tie; and a failure.
    let first = [
        (900.0, 99.0),
        (700.0, 97.0),
        (600.0, 98.0),
        (650.0, 98.0),
        (300.0, 90.0),
        (300.0, 95.0),
        (300.0, 95.0),
        (0.0, 0.0),
    ];
    let report = sweep(&[&first, &[(5000.0, 97.9), (4000.0, 80.0)], &[(0.0, 0.0)]], 98.0);
    let json: Value = serde_json::from_str(&report.json()).unwrap();
    let rows = |field: &str| (0..11).filter(|&row| json["builds"][row][field] == true).collect::<Vec<_>>();
    assert_eq!((rows("unbeaten"), rows("chosen")), (vec![0, 2, 5, 6, 8, 9], vec![2]));
    let verdicts = [
        "The quickest to reach 98% is strategy = hybrid, nozzle = 3: 98% in 10m 0s.",
        "No point reaches 98%. The most accurate is strategy = hybrid, nozzle = 1: 97.9% in 1h 23m 20s.",
        "No point reaches 98%, as none succeeded.",
    ];
    assert_eq!(report.verdicts().iter().map(|verdict| &verdict.1).collect::<Vec<_>>(), verdicts);

    let page = report.html();
    let plots = page.split("<article>").nth(1).unwrap();
    let marks =
        ["beaten", "unbeaten", "chosen"].map(|mark| plots.matches(&format!(r#"<circle class="{mark}""#)).count());
    assert_eq!(marks, [2 * 3, 2 * 4, 2]);
    assert!(plots.contains("Accuracy, % against nozzle") && plots.contains(verdicts[0]) && !plots.contains("NaN"));
    assert_eq!(sweep(&[&first], 0.0).verdicts(), []);
}
