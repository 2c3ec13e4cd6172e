//! The process that does a worker's jobs.

use std::num::NonZeroUsize;

use futures_util::{SinkExt, StreamExt, stream::FuturesUnordered};
use osteon_proto::{
    Link,
    v1::{self, Failure},
};
use osteon_store::Store;
use prost::{Message, bytes::Bytes};
use tokio_util::codec::{FramedRead, FramedWrite, LengthDelimitedCodec};

use crate::{
    WorkerError,
    compute::Compute,
    pipe::{self, Outcome, Report},
    tasks::Resources,
};

/// Does the jobs that come on standard input. It returns when that closes, whatever is in hand: the worker has gone.
pub async fn run(coordinators: Link, store: Store, threads: NonZeroUsize) -> Result<(), WorkerError> {
    let resources = Resources { coordinators, store, compute: Compute::new(threads).map_err(WorkerError::Threads)? };
    let mut jobs = FramedRead::new(tokio::io::stdin(), LengthDelimitedCodec::new());
    let mut reports = FramedWrite::new(tokio::io::stdout(), LengthDelimitedCodec::new());
    let mut in_hand = FuturesUnordered::new();
    loop {
        tokio::select! {
            frame = jobs.next() => match frame.and_then(|frame| v1::Job::decode(frame.ok()?).ok()) {
                Some(job) => in_hand.push(perform(resources.clone(), job)),
                None => return Ok(()),
            },
            Some(report) = in_hand.next() => {
                if reports.send(Bytes::from(report.encode_to_vec())).await.is_err() {
                    return Ok(());
                }
            }
        }
    }
}

async fn perform(resources: Resources, job: v1::Job) -> Report {
    let token = pipe::token(&job);
    // A task of its own, so that a panic anywhere in it fails only this job.
    let result = tokio::spawn(async move { resources.perform(job).await }).await;
    let result = result.unwrap_or_else(|error| Err(Failure::from(error)));
    Report { token, outcome: Some(result.map_or_else(Outcome::from, Outcome::from)) }
}
