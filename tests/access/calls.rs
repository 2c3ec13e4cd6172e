//! Making any call, gRPC or HTTP, from its name and its bytes.

use bytes::{Buf, BufMut};
use futures_util::{TryStreamExt, stream};
use prost::Message;
use prost_types::FileDescriptorSet;
use tonic::{
    Code, Request, Status,
    client::Grpc,
    codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder},
};

use crate::harness::{Server, connect, http};

/// Such as `/osteon.v1.BatchService/GetBatch` and `GET /healthz`: all that the protocol and the router have.
pub(super) fn every_name() -> Vec<String> {
    let sets = [
        osteon_proto::DESCRIPTORS,
        tonic_health::pb::FILE_DESCRIPTOR_SET,
        tonic_reflection::pb::v1::FILE_DESCRIPTOR_SET,
        tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET,
    ];
    let mut names = osteon_coordinator::route_names();
    for file in sets.into_iter().flat_map(|set| FileDescriptorSet::decode(set).unwrap().file) {
        for service in &file.service {
            names.extend(
                service.method.iter().map(|method| format!("/{}.{}/{}", file.package(), service.name(), method.name())),
            );
        }
    }
    names.sort();
    names
}

/// The first message of the reply or the whole body, or else what refused it.
pub(super) async fn call(server: &Server, token: Option<&str>, name: &str, body: &[u8]) -> Result<Vec<u8>, Code> {
    let Some((method, path)) = name.split_once(' ') else {
        let mut client = Grpc::new(connect(server, token).await);
        client.ready().await.unwrap();
        let reply = client.streaming(Request::new(stream::iter([body.to_vec()])), name.parse().unwrap(), Raw).await;
        let first = async { reply?.into_inner().try_next().await }.await;
        return first.map(Option::unwrap_or_default).map_err(|status| status.code());
    };
    let request = http().request(method.parse().unwrap(), format!("{}{path}", server.url)).body(body.to_vec());
    let request = token
        .iter()
        .fold(request.header("content-type", "application/json"), |request, token| request.bearer_auth(token));
    let reply = request.send().await.unwrap();
    match reply.status().as_u16() {
        200..300 => Ok(reply.bytes().await.unwrap().into()),
        400 => Err(Code::InvalidArgument),
        401 => Err(Code::Unauthenticated),
        403 => Err(Code::PermissionDenied),
        409 => Err(Code::FailedPrecondition),
        404 => Err(Code::NotFound),
        other => panic!("{name} gave {other}: {:?}", reply.text().await),
    }
}

#[derive(Clone, Copy)]
struct Raw;

impl Codec for Raw {
    type Encode = Vec<u8>;
    type Decode = Vec<u8>;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Raw {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, bytes: Vec<u8>, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&bytes);
        Ok(())
    }
}

impl Decoder for Raw {
    type Item = Vec<u8>;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Vec<u8>>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining()).into()))
    }
}
