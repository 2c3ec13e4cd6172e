//! The fixed-column text of an IGES file.

use std::cell::OnceCell;

use osteon_model::{BadInput, Vector};

use crate::problem::{Allowance, Entity, malformed, truncated};

pub(super) struct File<'a> {
    pub(super) entries: Vec<Entry<'a>>,
    /// The global section's parameters, from the third on. A string is without its count.
    globals: Vec<String>,
    delimiters: [char; 2],
    pub(super) allowance: Allowance,
}

/// An entity's two lines in the directory.
pub(super) struct Entry<'a> {
    /// Of its first line, by which others point to it.
    pub(super) number: usize,
    pub(super) kind: i64,
    pub(super) form: i64,
    pub(super) transform: i64,
    pub(super) is_hidden: bool,
    /// It exists only as a part of another entity.
    pub(super) is_dependent: bool,
    /// It is marked as annotation, as construction geometry, or as lying in a surface's parameters.
    pub(super) is_helper: bool,
    lines: Vec<&'a str>,
    numbers: OnceCell<Vec<f64>>,
}

/// An entity's parameters, numbered from 1 as in the standard. A string is not a number, and a blank is 0.
#[derive(Clone, Copy)]
pub(super) struct Record<'f> {
    pub(super) entry: &'f Entry<'f>,
    numbers: &'f [f64],
}

/// A line's columns up to 72, its section's letter and its number. It is read from the right, since a name in
/// another encoding shifts the columns.
pub(super) fn split_line(line: &str) -> Option<(&str, char, usize)> {
    let line = line.trim_end_matches(|c: char| c.is_whitespace() || c.is_control());
    let rest = line.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
    let letter = rest.chars().next_back().filter(char::is_ascii_alphabetic)?;
    Some((&rest[..rest.len() - 1], letter.to_ascii_uppercase(), line[rest.len()..].trim().parse().ok()?))
}

/// Some writers put no line ends between the records.
pub(super) fn lines(text: &str) -> Box<dyn Iterator<Item = &str> + '_> {
    if text.trim().contains('\n') {
        return Box::new(text.lines().filter(|line| !line.trim().is_empty()));
    }
    let mut rest = text;
    Box::new(std::iter::from_fn(move || {
        let line;
        (line, rest) = rest.split_at(rest.char_indices().nth(80).map_or(rest.len(), |next| next.0));
        Some(line).filter(|line| !line.trim().is_empty())
    }))
}

impl<'a> File<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self, BadInput> {
        let (mut global, mut directory, mut parameters) = (String::new(), Vec::new(), Vec::new());
        let mut lines = lines(text).map(split_line).zip(1..).peekable();
        loop {
            match lines.next().ok_or_else(|| truncated("IGES"))? {
                (Some((_, 'S', _)), _) => {}
                (Some((content, 'G', _)), _) => global.push_str(content),
                (Some((content, 'D', place)), _) if place == directory.len() + 1 => directory.push(content),
                (Some((content, 'P', place)), _) if place == parameters.len() + 1 => {
                    parameters.push(&content[..content.floor_char_boundary(content.len().saturating_sub(8))])
                }
                (Some((_, 'D' | 'P', _)), number) if lines.peek().is_some() => {
                    return Err(malformed(&format!(
                        "line {number} is out of sequence, so lines are missing or out of order"
                    )));
                }
                (Some((counts, 'T', _)), _)
                    if count_of('D', counts) > directory.len() || count_of('P', counts) > parameters.len() =>
                {
                    return Err(malformed("it has fewer lines than its last one counts"));
                }
                (Some((_, 'T', _)), _) => break,
                (Some((_, 'B' | 'C', _)), 1) => {
                    return Err(Entity("the compressed or binary form of IGES".into()).unsupported());
                }
                _ if lines.peek().is_none() => return Err(truncated("IGES")),
                (_, number) => return Err(malformed(&format!("line {number} is in no section"))),
            }
        }
        if let Some((_, number)) =
            lines.find(|line| line.0.is_some_and(|(content, letter, _)| content.len() >= 64 && "DP".contains(letter)))
        {
            return Err(malformed(&format!("line {number} comes after its end, as when two files are joined")));
        }
        let (allowance, mut entries) = (Allowance::for_reading(text), Vec::new());
        for (index, pair) in directory.chunks(2).enumerate() {
            let entry = Entry::new(2 * index + 1, pair, &parameters);
            entries.push(
                entry.ok_or_else(|| malformed(&format!("the directory entry D{} cannot be read", 2 * index + 1)))?,
            );
            allowance.read(64 * entries[index].lines.len())?;
        }
        let (delimiters, rest) = delimiters(global.trim_start());
        Ok(Self {
            entries,
            globals: split_parameters(rest, delimiters).map(|text| text.trim().into()).collect(),
            delimiters,
            allowance,
        })
    }

    /// By its number in the standard.
    pub(super) fn global(&self, number: usize) -> &str {
        self.globals.get(number - 3).map_or("", String::as_str)
    }

    pub(super) fn entry(&self, pointer: i64) -> Result<&Entry<'a>, BadInput> {
        let entry = self.entries.get(pointer as usize / 2).filter(|_| pointer > 0 && pointer % 2 == 1);
        entry.ok_or_else(|| malformed(&format!("the directory entry D{pointer} is missing")))
    }

    pub(super) fn get(&self, pointer: i64) -> Result<Record<'_>, BadInput> {
        let entry = self.entry(pointer)?;
        let parse = || split_parameters(&entry.lines.concat(), self.delimiters).map(number).collect();
        let record = Record { entry, numbers: entry.numbers.get_or_init(parse) };
        // Of the lists of vertices and edges, one member is taken at a time.
        self.allowance.read(64 * if matches!(entry.kind, 502 | 504) { 1 } else { entry.lines.len() })?;
        if record.integer(0)? == entry.kind {
            Ok(record)
        } else {
            Err(entry.entity().malformed("has another's parameters"))
        }
    }

    /// The entity that a parameter points to.
    pub(super) fn at(&self, record: Record, index: usize) -> Result<Record<'_>, BadInput> {
        self.get(record.integer(index)?)
    }
}

/// How many lines the terminating line says that a section has.
fn count_of(section: char, counts: &str) -> usize {
    let count =
        counts.split(section).nth(1).and_then(|rest| rest.trim_start().split(|c: char| !c.is_ascii_digit()).next());
    count.and_then(|digits| digits.parse().ok()).unwrap_or(0)
}

/// Those between parameters and after the last, which the global section starts by choosing, and the rest of it.
fn delimiters(global: &str) -> ([char; 2], &str) {
    let (mut delimiters, mut rest) = ([',', ';'], global);
    for index in 0..2 {
        let mut named = rest.strip_prefix("1H").or(rest.strip_prefix("1h")).unwrap_or_default().chars();
        if let Some(delimiter) = named.next() {
            (delimiters[index], rest) = (delimiter, named.as_str());
        }
        rest = rest.trim_start().strip_prefix(delimiters[0]).unwrap_or(rest).trim_start();
    }
    (delimiters, rest)
}

fn split_parameters(text: &str, delimiters: [char; 2]) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?.trim_start();
        let (value, after) =
            string(text, delimiters).unwrap_or_else(|| text.split_at(text.find(delimiters).unwrap_or(text.len())));
        rest = after.trim_start().strip_prefix(delimiters[0]);
        Some(value)
    })
}

/// A string such as `2HMM`, and what follows it. Writers count either characters or bytes.
fn string(text: &str, delimiters: [char; 2]) -> Option<(&str, &str)> {
    let (count, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let (count, rest): (usize, _) =
        (count.parse().ok().filter(|&count| count <= 4096)?, rest.strip_prefix(['H', 'h'])?);
    let ends = rest.char_indices().nth(count).map(|next| next.0).into_iter().chain([count]);
    ends.filter_map(|end| rest.split_at_checked(end)).find(|parts| parts.1.trim_start().starts_with(delimiters))
}

/// Not a number if it is none. `D` marks the exponent of a double.
pub(super) fn number(text: &str) -> f64 {
    match text.trim() {
        "" => 0.0,
        text => text.parse().or_else(|_| text.replace(['D', 'd'], "E").replace(' ', "").parse()).unwrap_or(f64::NAN),
    }
}

impl<'a> Entry<'a> {
    fn new(number: usize, lines: &[&str], parameters: &[&'a str]) -> Option<Self> {
        let field = |line: usize, index: usize| {
            let text = lines.get(line)?;
            let shift = if line == 0 { text.len().checked_sub(72)? } else { text.chars().count().saturating_sub(72) };
            let digits = text.get(shift + 8 * index..)?.get(..8)?;
            if index == 8 {
                digits.replace(' ', "0").parse().ok()
            } else if digits.trim().is_empty() {
                Some(0)
            } else {
                digits.trim().parse::<i64>().ok()
            }
        };
        let (kind, status) = (field(0, 0)?, field(0, 8)?);
        let lines = if kind == 0 {
            &[]
        } else {
            parameters.get(usize::try_from(field(0, 1)? - 1).ok()?..)?.get(..usize::try_from(field(1, 3)?).ok()?)?
        };
        Some(Self {
            number,
            kind,
            form: field(1, 4)?,
            transform: field(0, 6)?,
            is_hidden: status / 1_000_000 == 1,
            is_dependent: status / 10_000 % 2 == 1,
            is_helper: matches!(status / 100 % 100, 1 | 5 | 6),
            lines: lines.to_vec(),
            numbers: OnceCell::new(),
        })
    }

    pub(super) fn entity(&self) -> Entity {
        Entity(format!("entity type {} at D{}", self.kind, self.number))
    }
}

impl Record<'_> {
    pub(super) fn number(self, index: usize) -> Result<f64, BadInput> {
        let number = self.numbers.get(index).copied().filter(|number| number.is_finite());
        number.ok_or_else(|| self.entry.entity().malformed(&format!("has no number as its parameter {index}")))
    }

    /// Parameters at the end may be left out, and are then 0.
    pub(super) fn optional(self, index: usize) -> Result<f64, BadInput> {
        if index < self.numbers.len() { self.number(index) } else { Ok(0.0) }
    }

    pub(super) fn integer(self, index: usize) -> Result<i64, BadInput> {
        Ok(self.number(index)? as i64)
    }

    /// Of things that the entity lists, so it cannot be more than it has parameters.
    pub(super) fn count(self, index: usize) -> Result<usize, BadInput> {
        let count = usize::try_from(self.integer(index)?).ok().filter(|&count| count <= self.numbers.len());
        count.ok_or_else(|| self.entry.entity().malformed(&format!("has an impossible count as its parameter {index}")))
    }

    pub(super) fn numbers(self, first: usize, count: usize) -> Result<Vec<f64>, BadInput> {
        (first..first + count).map(|index| self.number(index)).collect()
    }

    pub(super) fn vector(self, first: usize) -> Result<Vector, BadInput> {
        Ok(Vector::new(self.number(first)?, self.number(first + 1)?, self.number(first + 2)?))
    }
}
