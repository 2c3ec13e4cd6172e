use osteon_report::{BatchReport, BuildFigures, BuildRow, Outcome};
use serde_json::{Value, json};

fn batch() -> BatchReport {
    let figures =
        BuildFigures { build_seconds: 61.5, accuracy_percent: 98.7, grams: 2.0, layers: 3, warnings: Vec::new() };
    let row = |name: &str, angle: &str, outcome| BuildRow {
        name: name.into(),
        folder: format!("{name}/p"),
        sweep: vec![("paths.angles".into(), angle.into())],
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
    assert!(lines[1].starts_with("<script>#1,-45,succeeded,61.5,98.7,2,"));
    assert_eq!(lines[2], r#"'=1+1,best,failed,,,,,"it is ""empty"", <b>",'=1+1/p"#);
}

#[test]
fn a_page_shows_names_as_text_and_links_to_their_folders() {
    let page = batch().html();
    assert!(page.contains(r#"href="./%3Cscript%3E%231/p/report.html">&lt;script&gt;#1</a>"#), "{page}");
    assert!(!page.contains("<b>"));
}
