//! The planner's modules form no circle.

use std::{collections::BTreeMap, fs, path::Path};

fn sources(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

/// The first name of each path that follows `crate::`, also within braces.
fn imports(source: &str) -> Vec<String> {
    let mut names = Vec::new();
    for rest in source.split("crate::").skip(1) {
        let name = |from: usize| rest[from..].trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_');
        let mut depth = 0;
        names.push(name(0).collect());
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => names.push(name(at + 1).collect()),
                _ => {}
            }
        }
    }
    names.retain(|name: &String| !name.is_empty());
    names
}

#[test]
fn each_module_imports_only_from_the_groups_before_its_own() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = fs::read_to_string(src.join("lib.rs")).unwrap();
    let mut groups = BTreeMap::new();
    for (group, lines) in lib.split("\n\n").enumerate() {
        groups.extend(lines.lines().filter_map(|line| Some((line.strip_prefix("mod ")?.strip_suffix(';')?, group))));
    }
    let mut count = 0;
    for (&module, group) in &groups {
        for import in imports(&sources(&src.join(module))).iter().filter(|import| *import != module) {
            assert!(groups.get(import.as_str()).is_some_and(|other| other < group), "{module} imports {import}");
            count += 1;
        }
    }
    assert!(count > groups.len(), "only {count} imports were found");
}
