//! The envelope of every object that the engine stores: a four-byte kind, a format version, the BLAKE3 hash of the
//! rest, and then the value in postcard's encoding.

mod format_1;

use serde::{Serialize, de::DeserializeOwned};

use crate::{Band, Chunk, Layout, Model};

const ENVELOPE_BYTES: usize = 4 + 1 + 32;
const UNDECODABLE: Corrupt = Corrupt("cannot be decoded");

pub trait Stored: Sized {
    fn encode(&self) -> Vec<u8>;
    fn decode(bytes: &[u8]) -> Result<Self, Corrupt>;
}

/// An object that is not what it should be. It can be made again from its inputs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a stored object {0}")]
pub struct Corrupt(pub(crate) &'static str);

macro_rules! stored {
    ($($Type:ty => $kind:literal in $version:literal after $upgrade:path),+) => {$(
        impl Stored for $Type {
            fn encode(&self) -> Vec<u8> {
                encode($kind, $version, self)
            }

            fn decode(bytes: &[u8]) -> Result<Self, Corrupt> {
                decode($kind, $version, $upgrade, bytes)
            }
        }
    )+};
}

// Raise a type's format version when its shape changes after a release, and keep `decode` reading the released ones.
stored!(
    Model => b"OMDL" in 2 after format_1::model,
    Layout => b"OLAY" in 2 after format_1::layout,
    Band => b"OBND" in 2 after format_1::band,
    Chunk => b"OCHK" in 2 after format_1::chunk
);

/// Gives the body that an object of the format before would have in this one.
type Upgrade = fn(&[u8]) -> postcard::Result<Vec<u8>>;

fn encode(kind: &[u8; 4], version: u8, value: &impl Serialize) -> Vec<u8> {
    let envelope = [&kind[..], &[version], &[0; 32]].concat();
    let mut bytes = postcard::to_extend(value, envelope).expect("plain data can be encoded");
    let (envelope, body) = bytes.split_at_mut(ENVELOPE_BYTES);
    envelope[5..].copy_from_slice(blake3::hash(body).as_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(kind: &[u8; 4], version: u8, upgrade: Upgrade, bytes: &[u8]) -> Result<T, Corrupt> {
    let (envelope, body) = bytes.split_at_checked(ENVELOPE_BYTES).ok_or(Corrupt("is cut short"))?;
    if envelope[..4] != kind[..] {
        Err(Corrupt("is of the wrong kind"))
    } else if !(1..=version).contains(&envelope[4]) {
        Err(Corrupt("has a format version that this engine does not read"))
    } else if envelope[5..] != blake3::hash(body).as_bytes()[..] {
        Err(Corrupt("does not match its checksum"))
    } else if envelope[4] == version {
        parse(body)
    } else {
        parse(&upgrade(body).map_err(|_| UNDECODABLE)?)
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Corrupt> {
    postcard::from_bytes(body).map_err(|_| UNDECODABLE)
}
