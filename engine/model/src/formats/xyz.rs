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

pub(super) fn read(text: &str) -> Result<Mesh, BadInput> {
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
    cloud(points)
}

struct Layout {
    first_line: usize,
    /// How many cells a row has, and which of them are X, Y and Z.
    width: usize,
    axes: [usize; 3],
    /// If a header names the axes, other columns may be left empty.
    is_named: bool,
}

impl Layout {
    fn of(text: &str) -> Option<Self> {
        let (mut named, mut damaged) = (None, None);
        for (number, line) in lines(text).take(MAX_HEADER_LINES) {
            // A header is often written as a comment.
            let names = cells(line.trim_start_matches(['#', '/', '%', ' ']));
            if let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(|axis| column_named(&names, axis)) {
                named = Some(([x, y, z], names.len()));
            }
            let row = cells(without_comment(line));
            // Only a header with a name for each column says which is which.
            let named_axes = named.filter(|&(_, width)| width == row.len()).map(|(axes, _)| axes);
            if point(&row, named_axes.unwrap_or([0, 1, 2])).is_some() {
                // A row of mostly numbers above is a damaged point, and must not pass for a header.
                let first_line = damaged.filter(|&(_, width)| width == row.len()).map_or(number, |(number, _)| number);
                let unnamed = || if row.len() > 3 && is_numbered(text, first_line) { [1, 2, 3] } else { [0, 1, 2] };
                let axes = named_axes.unwrap_or_else(unnamed);
                return Some(Self { first_line, width: row.len(), axes, is_named: named_axes.is_some() });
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

/// A name may have a unit after it, as in `X (mm)` and `x_mm`.
fn column_named(names: &[&str], axis: &str) -> Option<usize> {
    let is_axis = |word: &str| word.eq_ignore_ascii_case(axis);
    names.iter().position(|name| name.split(|letter: char| !letter.is_alphanumeric()).next().is_some_and(is_axis))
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
