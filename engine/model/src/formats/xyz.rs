//! XYZ files: a table with a row for each point. There is no standard, so the layout is worked out from the rows.

use super::{check_points, cloud, decimal};
use crate::{BadInput, Mesh, Vector};

/// The first point must come within this many lines that hold something.
const MAX_HEADER_LINES: usize = 100;
/// Cells beyond these are not looked at.
const MAX_COLUMNS: usize = 64;

pub(super) fn has_points(text: &str) -> bool {
    Layout::of(text).is_some()
}

/// With the length of the unit that the header names.
pub(super) fn read(text: &str) -> Result<(Mesh, Option<f64>), BadInput> {
    let layout = Layout::of(text).expect("the caller has seen that there are points");
    let (mut points, mut declared) = (Vec::new(), 0_usize);
    let mut rows = rows(text).peekable();
    while let Some((number, cells)) = rows.next() {
        let is_last = rows.peek().is_none();
        // Each scan of a PTS file begins with its count.
        if let [cell] = cells[..]
            && let Ok(count) = cell.parse::<usize>()
            && !is_last
        {
            declared = if number < layout.first_line { count } else { declared.saturating_add(count) };
        } else if number >= layout.first_line {
            let point = point(&cells, layout.axes).filter(|_| layout.is_named || cells.len() == layout.width);
            check_points(points.len() + 1)?;
            points.push(point.ok_or_else(|| layout.misfit(number, is_last && !text.ends_with('\n')))?);
        }
    }
    if points.len() < declared {
        let message = format!("the XYZ file is truncated: it declares {declared} points and holds {}", points.len());
        return Err(BadInput::new("truncated_file", message));
    }
    let [unit_mm, others @ ..] = layout.units_mm;
    if others.iter().any(|other| other.is_some() && *other != unit_mm) {
        return Err(BadInput::new("malformed_file", "the XYZ file's header gives its axes different units"));
    }
    Ok((cloud(points)?, unit_mm))
}

struct Layout {
    first_line: usize,
    /// How many cells a row has, and which of them are X, Y and Z.
    width: usize,
    axes: [usize; 3],
    units_mm: [Option<f64>; 3],
    /// If a header names the axes, other columns may be left empty.
    is_named: bool,
}

impl Layout {
    fn of(text: &str) -> Option<Self> {
        let (mut named, mut units_mm, mut damaged) = (None, [None; 3], None);
        for (number, line) in lines(text).take(MAX_HEADER_LINES) {
            // A header is often written as a comment.
            let header = line.trim_start_matches(['#', '/', '%', ' ']).replace(" (", "_").replace(" [", "_");
            let header = header.replace(['(', '['], "_").replace([')', ']'], "");
            // Between commas, a name may have a space in it.
            for names in [header.split(',').take(MAX_COLUMNS).collect(), cells(&header)] {
                if let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(|axis| column_named(&names, axis)) {
                    (named, units_mm) = (Some(([x.0, y.0, z.0], names.len())), [x.1, y.1, z.1]);
                }
            }
            let row = cells(without_comment(line));
            // Only a header with a name for each column says which is which.
            let named_axes = named.filter(|&(_, width)| width == row.len()).map(|(axes, _)| axes);
            if point(&row, named_axes.unwrap_or([0, 1, 2])).is_some() {
                // A row of mostly numbers above is a damaged point, and must not pass for a header.
                let first_line = damaged.filter(|&(_, width)| width == row.len()).map_or(number, |(number, _)| number);
                // A header that does not fit the rows still gives the order of three axes that it names side by side.
                let order =
                    named.map(|(axes, _)| axes.map(|column| column - axes.into_iter().fold(column, usize::min)));
                let order = order.filter(|order| order.iter().all(|&column| column < 3)).unwrap_or([0, 1, 2]);
                let unnamed =
                    || order.map(|column| column + usize::from(row.len() > 3 && is_numbered(text, first_line)));
                let axes = named_axes.unwrap_or_else(unnamed);
                return Some(Self { first_line, width: row.len(), axes, units_mm, is_named: named_axes.is_some() });
            }
            if 2 * row.iter().filter_map(|cell| decimal(cell)).count() > row.len() {
                damaged = Some((number, row.len()));
            }
        }
        None
    }

    fn misfit(&self, line: usize, is_cut: bool) -> BadInput {
        if is_cut {
            return BadInput::new("truncated_file", format!("the XYZ file ends in the middle of line {line}"));
        }
        let message = format!(
            "line {line} of the XYZ file is not a point in {} columns; correct it, or begin it with #",
            self.width
        );
        BadInput::new("malformed_file", message)
    }
}

/// Whether the first column holds whole numbers that only rise, as no coordinate of a closed surface does.
fn is_numbered(text: &str, first_line: usize) -> bool {
    let rows = rows(text).filter(|(number, cells)| *number >= first_line && cells.len() > 1);
    rows.map(|(_, cells)| cells[0].parse::<u64>().ok()).is_sorted_by(|a, b| a.is_some() && a < b)
}

/// With the length of its unit, as in `X (mm)` and `position_x_cm`. `x_normal` is no axis, and the plainest name wins.
fn column_named(names: &[&str], axis: &str) -> Option<(usize, Option<f64>)> {
    const UNITS: [(&str, f64); 7] =
        [("mm", 1.0), ("cm", 10.0), ("m", 1000.0), ("in", 25.4), ("inch", 25.4), ("um", 0.001), ("µm", 0.001)];
    const PREFIXES: [&str; 7] = ["position", "pos", "point", "points", "coord", "coordinate", "vertex"];
    let read = |(column, name): (usize, &&str)| {
        let name = name.to_lowercase();
        let mut words: Vec<&str> =
            name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let unit_mm = UNITS.iter().find(|unit| words.pop_if(|last| *last == unit.0).is_some()).map(|unit| unit.1);
        let (last, before) = words.split_last()?;
        (*last == axis && before.iter().all(|word| PREFIXES.contains(word)))
            .then_some((before.len(), (column, unit_mm)))
    };
    names.iter().enumerate().filter_map(read).min_by_key(|found| found.0).map(|found| found.1)
}

fn point(cells: &[&str], axes: [usize; 3]) -> Option<Vector> {
    let [x, y, z] = axes.map(|column| {
        let cell = cells.get(column)?;
        decimal(cell).or_else(|| decimal(&cell.replace('−', "-")))
    });
    Some(Vector::new(x?, y?, z?))
}

fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

fn rows(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    lines(text).map(|(number, line)| (number, cells(without_comment(line)))).filter(|(_, cells)| !cells.is_empty())
}

fn without_comment(line: &str) -> &str {
    if line.starts_with(['/', '%']) { "" } else { line.split('#').next().unwrap_or_default() }
}

/// Commas set cells apart only where nothing else does. Otherwise they are decimal.
fn cells(line: &str) -> Vec<&str> {
    let split = |separator| line.split(separator).take(MAX_COLUMNS).collect();
    let words: Vec<&str> = line.split_whitespace().take(MAX_COLUMNS).collect();
    let is_word = |word: &&str| !word.starts_with(',') && !word.ends_with(',') && word.matches(',').count() < 2;
    let mut cells = match [";", "|", "\",\""].into_iter().find(|separator| line.contains(separator)) {
        Some(separator) => split(separator),
        // Names may have spaces in them.
        None if line.matches('\t').count() >= 2 && line.trim_start_matches('"').starts_with(char::is_alphabetic) => {
            split("\t")
        }
        None if words.len() >= 3 && words.iter().all(is_word) && !line.contains(['(', '[']) => words,
        None => split(","),
    };
    cells.iter_mut().for_each(|cell| *cell = cell.trim_matches(|letter: char| letter == '"' || letter.is_whitespace()));
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}
