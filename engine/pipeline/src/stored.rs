//! The envelope of every object that the engine stores: a four-byte kind, a format version, the BLAKE3 hash of the
//! rest, and then the value in postcard's encoding.

use serde::{Serialize, de::DeserializeOwned};

use crate::{Band, Chunk, Layout, Model, stages::Extras};

const ENVELOPE_BYTES: usize = 4 + 1 + 32;

pub trait Stored: Sized {
    fn encode(&self) -> Vec<u8>;
    fn decode(bytes: &[u8]) -> Result<Self, Corrupt>;
}

/// An object that is not what it should be. It can be made again from its inputs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a stored object {0}")]
pub struct Corrupt(pub(crate) &'static str);

macro_rules! stored {
    ($($Type:ty => $kind:literal in $version:literal),+) => {$(
        impl Stored for $Type {
            fn encode(&self) -> Vec<u8> {
                encode($kind, $version, self)
            }

            fn decode(bytes: &[u8]) -> Result<Self, Corrupt> {
                decode($kind, $version, bytes)
            }
        }
    )+};
}

// Raise a type's format version when its shape changes after a release, and keep `decode` reading the released ones.
stored!(Model => b"OMDL" in 2, Layout => b"OLAY" in 2, Band => b"OBND" in 1, Chunk => b"OCHK" in 1);

fn encode(kind: &[u8; 4], version: u8, value: &impl Serialize) -> Vec<u8> {
    let envelope = [&kind[..], &[version], &[0; 32]].concat();
    let mut bytes = postcard::to_extend(value, envelope).expect("plain data can be encoded");
    let (envelope, body) = bytes.split_at_mut(ENVELOPE_BYTES);
    envelope[5..].copy_from_slice(blake3::hash(body).as_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(kind: &[u8; 4], version: u8, bytes: &[u8]) -> Result<T, Corrupt> {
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
        parse(&in_format_2(body))
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Corrupt> {
    postcard::from_bytes(body).map_err(|_| Corrupt("cannot be decoded"))
}

/// Format 2 of a model or a layout is format 1 with one more field, and postcard puts fields one after another.
fn in_format_2(format_1: &[u8]) -> Vec<u8> {
    postcard::to_extend(&Extras::default(), format_1.to_vec()).expect("plain data can be encoded")
}
