//! The little of XML that 3MF needs. Entities that a file declares are never expanded.

use std::{borrow::Cow, str::FromStr};

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use super::malformed;
use crate::BadInput;

pub(super) enum Node<'a> {
    Open(&'a Tag<'a>),
    Text(&'a [u8]),
}

pub(super) struct Tag<'a> {
    start: BytesStart<'a>,
    /// The root's is 0.
    pub(super) depth: usize,
}

/// Visits a document in order, and fails unless it is complete.
pub(super) fn walk(bytes: &[u8], mut visit: impl FnMut(Node) -> Result<(), BadInput>) -> Result<(), BadInput> {
    let text = osteon_text::decode(bytes);
    let (mut reader, mut depth) = (Reader::from_str(&text), 0_usize);
    loop {
        match reader.read_event().map_err(|_| malformed("its XML is not well formed"))? {
            Event::Start(start) => {
                crate::limits::check(depth as u64, crate::limits::MAX_NESTING, "levels of XML")?;
                visit(Node::Open(&Tag { start, depth }))?;
                depth += 1;
            }
            Event::Empty(start) => visit(Node::Open(&Tag { start, depth }))?,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Text(text) => visit(Node::Text(text.trim_ascii()))?,
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(malformed("its XML stops before its end")),
            _ => {}
        }
    }
}

impl Tag<'_> {
    /// Without its prefix.
    pub(super) fn name(&self) -> &[u8] {
        self.start.local_name().into_inner()
    }

    /// Empty if there is none.
    pub(super) fn prefix(&self) -> &[u8] {
        self.start.name().prefix().map_or(&[], |prefix| prefix.into_inner())
    }

    /// By its full name, with any prefix.
    pub(super) fn attribute(&self, name: &str) -> Option<Cow<'_, str>> {
        let mut attributes = self.start.attributes();
        // The check for repeated names takes quadratic time.
        let mut readable = attributes.with_checks(false).map_while(Result::ok);
        let found = readable.find(|attribute| attribute.key.as_ref() == name.as_bytes())?;
        Some(found.normalized_value(quick_xml::XmlVersion::Implicit1_0).unwrap_or_default())
    }

    /// `name` is never a file's own text, so the message may hold it.
    pub(super) fn number<T: FromStr>(&self, name: &'static str) -> Result<T, BadInput> {
        let number = self.attribute(name).and_then(|value| value.trim().parse().ok());
        number.ok_or_else(|| malformed(&format!("an attribute \"{name}\" is missing, or is not a number of its kind")))
    }

    /// The prefixes that this tag declares, each with its namespace.
    pub(super) fn namespaces(&self) -> Vec<(String, String)> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let mut attributes = self.start.attributes();
        let readable = attributes.with_checks(false).map_while(Result::ok);
        readable
            .filter_map(|found| Some((text(found.key.as_ref().strip_prefix(b"xmlns:")?), text(&found.value))))
            .collect()
    }
}
