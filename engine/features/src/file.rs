//! The text of a feature file.

use osteon_geometry::{EdgeGrid, Operation, Point, Region, Section, signed_area};
use osteon_model::{Archive, BadInput, Interval, limits};
use toml::{Table, Value};

use crate::in_feature;

const MAX_BYTES: u64 = 16 << 20;
const MAX_FEATURES: u64 = 2000;
const MAX_MODELS: u64 = 32;
const MAX_POINTS: u64 = 5000;
/// In mm.
const FARTHEST: f64 = 100_000.0;
const SMALLEST: f64 = 0.001;

pub(crate) struct Feature {
    pub(crate) operation: Operation,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    Upright(Interval),
    /// By its path.
    Model(String),
}

/// Whether a line begins `[[feature` or `feature = [`.
pub fn is_feature_file(bytes: &[u8]) -> bool {
    let begins = |line: &str| {
        let start: String = line.chars().filter(|letter| !letter.is_whitespace() && *letter != '"').take(9).collect();
        ["[[feature", "[feature]", "feature=["].iter().any(|known| start.eq_ignore_ascii_case(known))
    };
    !Archive::is_zip(bytes) && osteon_text::decode(&bytes[..bytes.len().min(64 << 10)]).lines().any(begins)
}

pub(crate) fn read(bytes: &[u8]) -> Result<Vec<Feature>, BadInput> {
    let tables = tables(bytes)?;
    let read = |(number, table)| feature(table).map_err(|error| in_feature(number, error));
    let features: Vec<Feature> = (1..).zip(tables).map(read).collect::<Result<_, _>>()?;
    let models = features.iter().filter(|feature| matches!(feature.body, Body::Model(_))).count();
    limits::check(models as u64, MAX_MODELS, "features that are models")?;
    match features.first() {
        Some(Feature { operation: Operation::Add, .. }) => Ok(features),
        _ => Err(wrong("the first feature must add, since there is nothing yet to cut")),
    }
}

/// The same features with no comments or names, and with each one's number as its path.
pub(crate) fn with_numbered_paths(bytes: &[u8]) -> Result<String, BadInput> {
    let renamed = |(number, mut table): (u32, Table)| {
        table.remove("name");
        table.get_mut("path").into_iter().for_each(|path| *path = number.to_string().into());
        Value::Table(table)
    };
    Ok(Table::from_iter([("feature".into(), Value::Array((1..).zip(tables(bytes)?).map(renamed).collect()))])
        .to_string())
}

/// With their keys in lower case.
fn tables(bytes: &[u8]) -> Result<Vec<Table>, BadInput> {
    limits::check(bytes.len() as u64, MAX_BYTES, "bytes in a feature file")?;
    let text = osteon_text::decode(bytes).replace(['\u{a0}', '\u{feff}'], " ");
    // The parser's full message would quote the line, which may hold a path.
    let unreadable = |error: toml::de::Error| {
        let line =
            text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count() + 1;
        let hint = if text.lines().nth(line - 1).is_some_and(|line| line.contains('\\')) {
            "; write a path with / or in single quotes"
        } else {
            ""
        };
        wrong(format!("line {line} of the feature file is not valid TOML: {}{hint}", error.message()))
    };
    let unlisted = || wrong("a feature file must hold [[feature]] tables, spelt alike, and nothing else");
    let mut entries = text.parse::<Table>().map_err(unreadable)?.into_iter();
    let (Some((key, Value::Array(items))), None) = (entries.next(), entries.next()) else { return Err(unlisted()) };
    limits::check(items.len() as u64, MAX_FEATURES, "features")?;
    let lowered = |item: Value| {
        let Value::Table(table) = item else { return Err(unlisted()) };
        let count = table.len();
        let table: Table =
            table.into_iter().map(|(key, value)| (key.to_lowercase().replace("centre", "center"), value)).collect();
        if table.len() == count { Ok(table) } else { Err(wrong("a feature has one key twice")) }
    };
    if key.eq_ignore_ascii_case("feature") { items.into_iter().map(lowered).collect() } else { Err(unlisted()) }
}

fn feature(table: Table) -> Result<Feature, BadInput> {
    let word = |key: &str| table.get(key).map(|value| value.as_str().unwrap_or_default().trim().to_lowercase());
    let operation = match word("operation").as_deref() {
        None | Some("add") => Operation::Add,
        Some("subtract") => Operation::Subtract,
        Some("intersect") => Operation::Intersect,
        Some(_) => return Err(wrong("operation must be \"add\", \"subtract\" or \"intersect\"")),
    };
    let shape = word("shape").unwrap_or_default();
    let keys: &[&str] = match shape.as_str() {
        "box" => &["min", "max"],
        "cylinder" => &["center", "radius", "z"],
        "prism" => &["points", "z"],
        "model" => &["path"],
        _ => return Err(wrong("shape must be \"box\", \"cylinder\", \"prism\" or \"model\"")),
    };
    if let Some(key) =
        table.keys().find(|key| !keys.iter().chain(&["operation", "shape", "name"]).any(|known| known == key))
    {
        return Err(wrong(format!(
            "a {shape} has no {:?}; it takes {}",
            &key[..key.floor_char_boundary(40)],
            keys.join(", ")
        )));
    }
    if let Some(key) = keys.iter().find(|key| !table.contains_key(**key)) {
        return Err(wrong(format!("a {shape} needs {key}")));
    }
    let heights = || rising(numbers(&table["z"], "z", "[low, high]")?, "z must be [low, high]");
    let body = match shape.as_str() {
        "box" => {
            let [low, high]: [[f64; 3]; 2] =
                [numbers(&table["min"], "min", "[x, y, z]")?, numbers(&table["max"], "max", "[x, y, z]")?];
            let [x, y, z] =
                [0, 1, 2].map(|axis| rising([low[axis], high[axis]], "max must be above min on every axis"));
            let (x, y) = (x?, y?);
            Body::Upright(Interval {
                z: z?,
                section: Section::polygon(&[(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| Point::new(x[i], y[j]))),
            })
        }
        "cylinder" => {
            let [x, y] = numbers(&table["center"], "center", "[x, y]")?;
            let radius = number(&table["radius"]).filter(|&radius| radius >= SMALLEST);
            let radius =
                radius.ok_or_else(|| wrong(format!("radius must be a number from {SMALLEST} to {FARTHEST}")))?;
            Body::Upright(Interval { z: heights()?, section: Section::disc(Point::new(x, y), radius) })
        }
        "prism" => Body::Upright(Interval { z: heights()?, section: polygon(&table["points"])? }),
        _ => {
            let path = table["path"].as_str().map(str::trim).filter(|path| !path.is_empty());
            Body::Model(path.ok_or_else(|| wrong("path must name a file, in quotes"))?.into())
        }
    };
    Ok(Feature { operation, body })
}

fn polygon(value: &Value) -> Result<Section, BadInput> {
    let items = value.as_array().ok_or_else(|| wrong("points must be a list of [x, y]"))?;
    limits::check(items.len() as u64, MAX_POINTS, "points in a prism")?;
    let point = |item| numbers(item, "each of points", "[x, y]").map(|[x, y]| Point::new(x, y));
    let mut points: Vec<Point> = items.iter().map(point).collect::<Result<_, _>>()?;
    points.dedup();
    if points.len() > 1 && points.first() == points.last() {
        points.pop();
    }
    if points.len() < 3 {
        return Err(wrong("a prism needs at least three different points"));
    }
    let mut sorted = points.clone();
    sorted.sort_by(Point::total_cmp);
    let outline = Region { loops: vec![points] };
    if sorted.windows(2).any(|pair| pair[0] == pair[1]) || !EdgeGrid::new(&outline).crossing_loops().is_empty() {
        return Err(wrong("the prism's outline crosses itself; list its points in order round it"));
    }
    if signed_area(&outline.loops[0]).abs() < SMALLEST * SMALLEST {
        return Err(wrong("the prism's points enclose no area"));
    }
    Ok(Section::polygon(&outline.loops[0]))
}

fn rising(ends: [f64; 2], rule: &str) -> Result<[f64; 2], BadInput> {
    if ends[1] - ends[0] >= SMALLEST { Ok(ends) } else { Err(wrong(format!("{rule}, by at least {SMALLEST}"))) }
}

fn numbers<const N: usize>(value: &Value, key: &str, form: &str) -> Result<[f64; N], BadInput> {
    let numbers =
        value.as_array().and_then(|items| items.iter().map(number).collect::<Option<Vec<_>>>()?.try_into().ok());
    numbers.ok_or_else(|| wrong(format!("{key} must be {form}, in numbers from -{FARTHEST} to {FARTHEST}")))
}

fn number(value: &Value) -> Option<f64> {
    let number = value.as_float().or(value.as_integer().map(|whole| whole as f64));
    // Adding zero turns −0 into 0, so that equal numbers sort as equal.
    Some(number.or_else(|| value.as_str()?.trim().parse().ok())? + 0.0).filter(|number| number.abs() <= FARTHEST)
}

fn wrong(message: impl Into<String>) -> BadInput {
    BadInput::new("malformed_file", message)
}
