//! What the worker and its runner say to each other: jobs on the runner's standard input, and reports on its standard
//! output, each as a protobuf message after its length.

use osteon_proto::v1::{self, Failure, complete_job_request};

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Report {
    /// Of the job's lease.
    #[prost(string, tag = "1")]
    pub token: String,
    #[prost(oneof = "Outcome", tags = "2, 3")]
    pub outcome: Option<Outcome>,
}

/// What to tell the coordinator, but for the lease.
#[derive(Clone, PartialEq, prost::Oneof)]
pub(crate) enum Outcome {
    #[prost(message, tag = "2")]
    Done(v1::CompleteJobRequest),
    #[prost(message, tag = "3")]
    Failed(v1::FailJobRequest),
}

impl From<complete_job_request::Result> for Outcome {
    fn from(result: complete_job_request::Result) -> Self {
        Self::Done(v1::CompleteJobRequest { lease: None, result: Some(result) })
    }
}

impl From<Failure> for Outcome {
    fn from(failure: Failure) -> Self {
        Self::Failed(v1::FailJobRequest { failure: Some(failure), ..Default::default() })
    }
}

pub(crate) fn token(job: &v1::Job) -> String {
    job.lease.as_ref().map(|lease| lease.token.clone()).unwrap_or_default()
}
