//! A release's settings, commands, routes and report fields are all still there.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
};

use osteon_engine::Settings;
use serde_json::Value;

use super::{Release, assert_keeps_values};
use crate::harness::{Sandbox, file_names, http};

#[test]
fn a_released_settings_file_resolves_to_the_same_values() {
    for release in Release::all() {
        for name in ["defaults", "settings"] {
            let settings = Settings::from_toml(&release.text(&format!("{name}.toml"))).unwrap();
            let resolved = serde_json::to_value(settings).unwrap();
            assert_keeps_values(&release.json(&format!("{name}.resolved.json")), &resolved, name);
        }
    }
}

#[test]
fn every_released_command_flag_and_variable_is_still_there() {
    let (sandbox, mut helps) = (Sandbox::new(), BTreeMap::new());
    for release in Release::all() {
        for line in release.text("commands.txt").lines() {
            let (command, names) = line.split_at(line.find("--").unwrap_or(line.len()));
            let ask = || sandbox.run(&format!("{command} --help"), 0).stdout;
            let help = helps.entry(command.trim().to_owned()).or_insert_with(ask);
            let options = help.split_once("\nOptions:\n").unwrap().1;
            let words: BTreeSet<&str> = options.split([' ', '\n', '=', ']']).collect();
            assert!(names.split_whitespace().all(|name| words.contains(name)), "`osteon {line}` has gone");
        }
    }
    assert!(helps.contains_key("token create"));
}

#[tokio::test]
async fn every_released_route_keeps_its_parameters_and_fields() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve("--workers 0");
    let reply = http().get(format!("{}/api/v1/openapi.json", server.url)).send().await.unwrap();
    let today = description_facts(&serde_json::from_slice(&reply.bytes().await.unwrap()).unwrap());
    for release in Release::all() {
        let released = description_facts(&release.json("openapi.json"));
        assert!(released.len() > 100);
        assert_eq!(released.difference(&today).collect::<Vec<_>>(), [""; 0]);
    }
}

#[test]
fn every_released_report_field_is_still_written() {
    for release in Release::all() {
        let sandbox = Sandbox::new();
        for name in file_names(&release.path("inputs")) {
            sandbox.write(&format!("inputs/{name}"), fs::read(release.path("inputs").join(name)).unwrap());
        }
        sandbox.write("settings.toml", release.text("settings.toml"));
        sandbox.run("slice inputs --settings settings.toml --sweep paths.strategy=hybrid,scaffold --out finished", 1);

        let (mut released, mut today) = (BTreeSet::new(), BTreeSet::new());
        for name in file_names(&release.path("finished")).iter().filter(|name| name.ends_with(".json")) {
            let (path, file) = (format!("finished/{name}"), name.rsplit('/').next().unwrap());
            add_fields(&release.json(&path), file, &mut released);
            add_fields(&sandbox.json(&path), file, &mut today);
        }
        assert!(released.contains("report.json/scaffold/pitch_mm: number"));
        assert_eq!(released.difference(&today).collect::<Vec<_>>(), [""; 0]);

        let [old, new] = [release.path("finished/batch.csv"), sandbox.path("finished/batch.csv")]
            .map(|path| format!("{},", fs::read_to_string(path).unwrap().lines().next().unwrap()));
        assert!(new.starts_with(&old), "the columns have moved:\n{old}\n{new}");
    }
}

/// Adds the path of every field, and with it the type of each value that is not null.
fn add_fields(value: &Value, place: &str, fields: &mut BTreeSet<String>) {
    fields.insert(place.to_owned());
    let kind = match value {
        Value::Object(object) => {
            return object.iter().for_each(|(key, value)| add_fields(value, &format!("{place}/{key}"), fields));
        }
        Value::Array(items) => return items.iter().for_each(|item| add_fields(item, &format!("{place}[]"), fields)),
        Value::Null => return,
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    fields.insert(format!("{place}: {kind}"));
}

/// Every value in an OpenAPI description, with its path, but for the words that are meant for people.
fn description_facts(description: &Value) -> BTreeSet<String> {
    fn add(value: &Value, place: &str, facts: &mut BTreeSet<String>) {
        match value {
            Value::Object(object) => {
                object.iter().for_each(|(key, value)| add(value, &format!("{place} {key}"), facts));
            }
            Value::Array(items) => items.iter().for_each(|item| add(item, place, facts)),
            _ if place.ends_with(" description") || place.ends_with(" summary") => {}
            _ => drop(facts.insert(format!("{place} = {value}"))),
        }
    }
    let mut facts = BTreeSet::new();
    ["paths", "components"].into_iter().for_each(|part| add(&description[part], part, &mut facts));
    facts
}
