//! The envelope of every object that the engine stores: a four-byte kind, a format version, the BLAKE3 hash of the
//! rest, and then the value in postcard's encoding.

use serde::{Serialize, de::DeserializeOwned};

use crate::{Band, Chunk, Layout, Model};

/// Raise this when any stored type changes shape.
const FORMAT_VERSION: u8 = 1;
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
    ($($Type:ty => $kind:literal),+) => {$(
        impl Stored for $Type {
            fn encode(&self) -> Vec<u8> {
                encode($kind, self)
            }

            fn decode(bytes: &[u8]) -> Result<Self, Corrupt> {
                decode($kind, bytes)
            }
        }
    )+};
}

stored!(Model => b"OMDL", Layout => b"OLAY", Band => b"OBND", Chunk => b"OCHK");

fn encode(kind: &[u8; 4], value: &impl Serialize) -> Vec<u8> {
    let envelope = [&kind[..], &[FORMAT_VERSION], &[0; 32]].concat();
    let mut bytes = postcard::to_extend(value, envelope).expect("plain data can be encoded");
    let (envelope, body) = bytes.split_at_mut(ENVELOPE_BYTES);
    envelope[5..].copy_from_slice(blake3::hash(body).as_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(kind: &[u8; 4], bytes: &[u8]) -> Result<T, Corrupt> {
    let (envelope, body) = bytes.split_at_checked(ENVELOPE_BYTES).ok_or(Corrupt("is cut short"))?;
    if envelope[..4] != kind[..] {
        Err(Corrupt("is of the wrong kind"))
    } else if envelope[4] != FORMAT_VERSION {
        Err(Corrupt("has a format version that this engine does not read"))
    } else if envelope[5..] != blake3::hash(body).as_bytes()[..] {
        Err(Corrupt("does not match its checksum"))
    } else {
        postcard::from_bytes(body).map_err(|_| Corrupt("cannot be decoded"))
    }
}
