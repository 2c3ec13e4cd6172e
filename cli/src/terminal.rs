//! Writing to the terminal, so that text from files and servers stays text.

use std::io::{self, Write};

use anyhow::Context;
use tracing::{Level, Metadata};
use tracing_subscriber::{
    filter::{Targets, filter_fn},
    prelude::*,
};

use crate::exit::wrong_call;

/// Writes a command's result to standard output. A reader that has left early, such as `head`, is no error.
pub(crate) fn print(text: &str) -> anyhow::Result<()> {
    print_unless_closed(text).map(drop)
}

/// Says whether there is still a reader.
pub(crate) fn print_unless_closed(text: &str) -> anyhow::Result<bool> {
    match writeln!(io::stdout(), "{}", plain_lines(text)) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        written => written.map(|()| true).context("cannot write to standard output"),
    }
}

/// Writes to standard error.
pub(crate) fn note(text: &str) {
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr(), "{}", plain_lines(text));
}

/// One line that can neither move the cursor nor start an escape sequence.
pub(crate) fn plain(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

fn plain_lines(text: &str) -> String {
    text.lines().map(|line| plain(&line.replace('\t', " "))).collect::<Vec<_>>().join("\n")
}

/// Lines up rows of cells. The first `text_columns` are flush left and the others flush right. A row with fewer
/// cells than the first ends in a remark, which runs on freely.
pub(crate) fn table(rows: &[Vec<String>], text_columns: usize) -> String {
    let mut widths = vec![0; rows.first().map_or(0, Vec::len)];
    let column_count = widths.len();
    let aligned = |row: &[String]| if row.len() < column_count { row.len().saturating_sub(1) } else { column_count };
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| plain(cell)).collect()).collect();
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(&row[..aligned(row)]) {
            *width = console::measure_text_width(cell).max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| {
            let side = if column < text_columns { console::Alignment::Left } else { console::Alignment::Right };
            console::pad_str(cell, if column < aligned(row) { widths[column] } else { 0 }, side, None)
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Sends logs to standard error, filtered by `OSTEON_LOG` or else by `default_filter`.
pub(crate) fn start_logging(default_filter: &str) -> anyhow::Result<()> {
    let filter = std::env::var("OSTEON_LOG").unwrap_or_else(|_| default_filter.to_owned());
    let filter: Targets = filter.parse().map_err(|error| wrong_call(format_args!("OSTEON_LOG is wrong: {error}")))?;
    // Libraries trace what they send and receive, tokens and keys included.
    let is_safe = |event: &Metadata| event.target().starts_with("osteon") || *event.level() <= Level::INFO;
    let layer = tracing_subscriber::fmt::layer().with_writer(io::stderr);
    let layer = match std::env::var("OSTEON_LOG_FORMAT").as_deref().unwrap_or("text") {
        "text" => layer.boxed(),
        "json" => layer.json().flatten_event(true).boxed(),
        other => return Err(wrong_call(format_args!("OSTEON_LOG_FORMAT is {other:?}, and must be text or json"))),
    };
    tracing_subscriber::registry().with(filter_fn(is_safe)).with(layer).with(filter).init();
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_aligns_wide_letters_lets_remarks_run_on_and_holds_no_escape() {
        let rows = [&["Model", "Layers", "Mass"][..], &["骨", "7", "12.5 g"], &["a\x1b[2J", "failed: a long reason"]];
        let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|&cell| cell.into()).collect()).collect();
        assert_eq!(
            table(&rows, 1),
            "Model  Layers    Mass\n骨          7  12.5 g\na\u{fffd}[2J  failed: a long reason"
        );
    }
}
