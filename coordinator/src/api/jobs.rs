//! `JobService`: the calls that workers make.

use std::time::Duration;

use osteon_engine::ENGINE_VERSION;
use osteon_proto::v1::{self, complete_job_request, job_service_server::JobService};
use tonic::{Request, Response, Status};

use super::{shortened, unavailable};
use crate::{
    Coordinator,
    assembly::SplitBuild,
    queue::{Claimant, Job, Lease, LeaseError, Task},
};

const MAX_WAIT: Duration = Duration::from_secs(30);
const MAX_NAME_BYTES: usize = 256;
const MAX_MESSAGE_BYTES: usize = 4096;

type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl JobService for Coordinator {
    async fn lease_job(&self, request: Request<v1::LeaseJobRequest>) -> Reply<v1::LeaseJobResponse> {
        let request = request.into_inner();
        if request.engine_version != ENGINE_VERSION {
            return Err(Status::failed_precondition(format!(
                "this worker's engine is version {:?} and the coordinator's is {ENGINE_VERSION:?}; \
                 run the same osteon on both",
                shortened(&request.engine_version, MAX_NAME_BYTES)
            )));
        }
        let wait = request.wait.and_then(|wait| Duration::try_from(wait).ok()).unwrap_or_default().min(MAX_WAIT);
        let worker = Claimant::Worker { name: &shortened(&request.worker_name, MAX_NAME_BYTES) };
        let job = self.signals.next_job(&self.queue, worker, wait).await.map_err(unavailable)?;
        Ok(Response::new(v1::LeaseJobResponse { job: job.map(|job| self.wire_job(job)) }))
    }

    async fn renew_lease(&self, request: Request<v1::RenewLeaseRequest>) -> Reply<v1::RenewLeaseResponse> {
        self.queue.renew(parse_lease(request.into_inner().lease)?).await?;
        Ok(Response::new(v1::RenewLeaseResponse { lease_duration: self.queue.lease_duration().try_into().ok() }))
    }

    async fn complete_job(&self, request: Request<v1::CompleteJobRequest>) -> Reply<v1::CompleteJobResponse> {
        let request = request.into_inner();
        let lease = parse_lease(request.lease)?;
        match request.result.ok_or_else(|| Status::invalid_argument("the completion has no result"))? {
            complete_job_request::Result::Prepared(_) => self.split(lease).await?,
            complete_job_request::Result::Planned(result) => self.queue.complete_plan(lease, result.reused).await?,
        }
        Ok(Response::new(v1::CompleteJobResponse {}))
    }

    async fn fail_job(&self, request: Request<v1::FailJobRequest>) -> Reply<v1::FailJobResponse> {
        let request = request.into_inner();
        let failure = (request.failure.filter(|failure| failure.kind() != v1::FailureKind::Unspecified))
            .ok_or_else(|| Status::invalid_argument("the failure has no kind"))?;
        let failure = v1::Failure {
            kind: failure.kind,
            code: shortened(&failure.code, MAX_NAME_BYTES),
            message: shortened(&failure.message, MAX_MESSAGE_BYTES),
        };
        self.queue.fail(parse_lease(request.lease)?, &failure).await?;
        Ok(Response::new(v1::FailJobResponse {}))
    }
}

impl Coordinator {
    /// Completes a preparation. If its layout is not in our store the attempt has failed, whatever the worker saw.
    async fn split(&self, lease: Lease) -> Result<(), LeaseError> {
        match SplitBuild::load(&self.store, &self.queue.job(lease).await?).await {
            Ok(build) => self.queue.complete_prepare(lease, &build.ranges).await,
            Err(failure) => self.queue.fail(lease, &failure).await,
        }
    }

    fn wire_job(&self, job: Job) -> v1::Job {
        v1::Job {
            lease: Some(v1::Lease { job_id: job.lease.job_id, token: job.lease.token.to_string() }),
            lease_duration: self.queue.lease_duration().try_into().ok(),
            batch_id: job.batch_id.to_string(),
            build_index: job.build_index,
            input_digest: job.input.to_string(),
            settings_toml: job.settings_toml,
            task: match job.task {
                Task::Prepare => Some(v1::job::Task::Prepare(v1::PrepareTask {})),
                Task::Plan(layers) => {
                    Some(v1::job::Task::Plan(v1::PlanTask { start_layer: layers.start, end_layer: layers.end }))
                }
                // A worker's claim never takes one.
                Task::Assemble => None,
            },
        }
    }
}

fn parse_lease(lease: Option<v1::Lease>) -> Result<Lease, Status> {
    let lease = lease.and_then(|lease| Some(Lease { job_id: lease.job_id, token: lease.token.parse().ok()? }));
    lease.ok_or_else(|| Status::invalid_argument("the lease is not one that LeaseJob gave"))
}

impl From<LeaseError> for Status {
    fn from(error: LeaseError) -> Self {
        match error {
            LeaseError::Lost => Status::aborted(error.to_string()),
            LeaseError::Database(error) => unavailable(error),
        }
    }
}
