//! The gRPC contract, generated from `osteon/v1/*.proto`, and what both ends of it must agree on.

mod failure;
mod link;

pub use link::{Access, Bearer, Connection, Link, LinkError, describe, may_pass};

/// The messages and services of the package `osteon.v1`.
pub mod v1 {
    tonic::include_proto!("osteon.v1");
}

/// The encoded descriptors of the package, for server reflection.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

/// The size of the pieces in which files are uploaded and downloaded.
pub const PIECE_BYTES: usize = 1 << 20;

/// The largest message that `BatchService` and its clients accept: room for a submission of the most builds allowed.
pub const MAX_MESSAGE_BYTES: usize = 32 << 20;
