//! The names of objects.

use std::{fmt, str::FromStr};

use osteon_engine::{Digest, Layout, Model, Settings};

/// An object's name within its project: its kind, and a hash of what it was made from. It has no room for a model's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    /// An uploaded file.
    Input(Digest),
    Model(Digest),
    Layout(Digest),
    Band(Digest),
    Chunk(Digest),
    /// G-code, a mesh file or a report.
    Output(Digest),
}

type Kind = (u8, &'static str, fn(Digest) -> Key);

/// Each kind's byte in the database and folder in the store. Neither may ever change.
const KINDS: [Kind; 6] = [
    (b'i', "inputs", Key::Input),
    (b'm', "models", Key::Model),
    (b'l', "layouts", Key::Layout),
    (b'b', "bands", Key::Band),
    (b'c', "chunks", Key::Chunk),
    (b'o', "outputs", Key::Output),
];

#[derive(Debug, thiserror::Error)]
#[error("an object's key is its kind, a slash, and 64 hexadecimal digits")]
pub struct KeyError;

impl Key {
    /// The model that is read from an input with these settings.
    pub fn model(input: &Digest, settings: &Settings) -> Self {
        Self::Model(Model::digest(input, settings))
    }

    /// The layout of the build of an input with these settings.
    pub fn layout(input: &Digest, settings: &Settings) -> Self {
        Self::Layout(Layout::digest(&Model::digest(input, settings), settings))
    }

    pub fn digest(self) -> Digest {
        let (Self::Input(digest)
        | Self::Model(digest)
        | Self::Layout(digest)
        | Self::Band(digest)
        | Self::Chunk(digest)
        | Self::Output(digest)) = self;
        digest
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [&[self.kind().0][..], self.digest().as_bytes()].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, KeyError> {
        let (byte, hash) = bytes.split_first().ok_or(KeyError)?;
        let (.., make) = KINDS.iter().find(|kind| kind.0 == *byte).ok_or(KeyError)?;
        Ok(make(<[u8; 32]>::try_from(hash).map_err(|_| KeyError)?.into()))
    }

    fn kind(self) -> &'static Kind {
        KINDS.iter().find(|(.., make)| make(self.digest()) == self).expect("every kind is listed")
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.kind().1, self.digest())
    }
}

impl FromStr for Key {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        let (folder, hash) = text.split_once('/').ok_or(KeyError)?;
        let (.., make) = KINDS.iter().find(|kind| kind.1 == folder).ok_or(KeyError)?;
        Ok(make(hash.parse().map_err(|_| KeyError)?))
    }
}
