//! The gRPC services. Requests are parsed here, once, and the wire's batches, builds and jobs go no further in.

mod batches;
mod files;
mod jobs;
mod submission;
mod watch;
mod wire;

use std::fmt::Display;

use osteon_proto::{
    DESCRIPTORS, MAX_MESSAGE_BYTES,
    v1::{batch_service_server::BatchServiceServer, job_service_server::JobServiceServer},
};
use tonic::{Status, service::Routes};
use uuid::Uuid;

use crate::{
    Coordinator,
    queue::{BatchRecord, Queue},
};

pub(crate) fn routes(coordinator: &Coordinator) -> Routes {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Routes::new(BatchServiceServer::new(coordinator.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES))
        .add_service(JobServiceServer::new(coordinator.clone()))
        .add_service(reflection().build_v1().expect("the descriptors were made at build time"))
        // Many tools still ask only for the older version.
        .add_service(reflection().build_v1alpha().expect("the descriptors were made at build time"))
}

fn parse_batch_id(text: &str) -> Result<Uuid, Status> {
    text.parse().map_err(|_| Status::invalid_argument(format!("{:?} is not a batch's id", shortened(text, 64))))
}

async fn find_batch(queue: &Queue, id: Uuid) -> Result<BatchRecord, Status> {
    queue.batch(id).await.map_err(unavailable)?.ok_or_else(|| Status::not_found(format!("there is no batch {id}")))
}

/// For errors of the database and the store.
fn unavailable(error: impl Display) -> Status {
    tracing::warn!(%error, "a call failed");
    Status::unavailable(error.to_string())
}

/// A client's text as Postgres can hold it: bounded, and with no NUL.
fn shortened(text: &str, max_bytes: usize) -> String {
    text[..text.floor_char_boundary(max_bytes)].replace('\0', " ")
}
