//! The names of objects.

use std::fmt;

use object_store::path::Path;
use osteon_engine::{Digest, Layout, Model, Settings};

/// An object's name: its kind, and a hash of what it was made from. It has no room for a model's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// An uploaded file.
    Input(Digest),
    Model(Digest),
    Layout(Digest),
    Band(Digest),
    Chunk(Digest),
    /// G-code or a report.
    Output(Digest),
}

impl Key {
    /// The model that is read from an input with these settings.
    pub fn model(input: &Digest, settings: &Settings) -> Self {
        Self::Model(Model::digest(input, settings))
    }

    /// The layout of the build of an input with these settings.
    pub fn layout(input: &Digest, settings: &Settings) -> Self {
        Self::Layout(Layout::digest(&Model::digest(input, settings), settings))
    }

    pub(crate) fn path(self) -> Path {
        self.to_string().into()
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (folder, digest) = match self {
            Self::Input(digest) => ("inputs", digest),
            Self::Model(digest) => ("models", digest),
            Self::Layout(digest) => ("layouts", digest),
            Self::Band(digest) => ("bands", digest),
            Self::Chunk(digest) => ("chunks", digest),
            Self::Output(digest) => ("outputs", digest),
        };
        write!(formatter, "{folder}/{digest}")
    }
}
