//! `JobService`: the calls that workers make.

use std::time::Duration;

use osteon_engine::ENGINE_VERSION;
use osteon_proto::v1::{self, Failure, complete_job_request, job_service_server::JobService};
use osteon_store::{Key, KeyError};
use tonic::{Request, Response, Status};

use super::{Reply, draining, shortened};
use crate::{
    Coordinator,
    access::Caller,
    queue::{Claimant, Job, Lease, QueueError, Setback, Task, WorkerRecord},
    services::SplitBuild,
};

const MAX_WAIT: Duration = Duration::from_secs(30);
const MAX_NAME_BYTES: usize = 256;
const MAX_MESSAGE_BYTES: usize = 4096;

#[tonic::async_trait]
impl JobService for Coordinator {
    async fn lease_job(&self, request: Request<v1::LeaseJobRequest>) -> Reply<v1::LeaseJobResponse> {
        let (caller, request) = (Caller::of(&request)?, request.into_inner());
        let worker = WorkerRecord {
            name: shortened(&request.worker_name, MAX_NAME_BYTES),
            project: caller.project.clone(),
            engine: shortened(&request.engine_version, MAX_NAME_BYTES),
            threads: request.threads.try_into().unwrap_or(i32::MAX),
            memory_bytes: request.memory_bytes.try_into().ok().filter(|&bytes| bytes > 0).unwrap_or(i64::MAX),
        };
        self.pulse.hear_from(worker.clone());
        if worker.engine != ENGINE_VERSION {
            return Err(Status::failed_precondition(format!(
                "this worker's engine is version {:?} and the coordinator's is {ENGINE_VERSION:?}; \
                 run the same osteon on both",
                worker.engine
            )));
        }
        let wait = request.wait.and_then(|wait| Duration::try_from(wait).ok()).unwrap_or_default().min(MAX_WAIT);
        let claimant = Claimant::Worker { project: worker.project, memory_bytes: worker.memory_bytes };
        let job = self.draining.run_until_cancelled(self.worker_jobs.next_job(claimant, worker.name, wait));
        let job = job.await.ok_or_else(draining)??;
        if let (Some(job), Err(revoked)) = (&job, self.gate.confirm(&caller)) {
            self.work.release(job.lease).await?;
            return Err(revoked);
        }
        Ok(Response::new(v1::LeaseJobResponse { job: job.map(|job| self.wire_job(job)) }))
    }

    async fn renew_lease(&self, request: Request<v1::RenewLeaseRequest>) -> Reply<v1::RenewLeaseResponse> {
        self.work.renew(self.lease_of(&request, &request.get_ref().lease).await?).await?;
        Ok(Response::new(v1::RenewLeaseResponse { lease_duration: self.work.rules.lease.try_into().ok() }))
    }

    async fn reserve_objects(&self, request: Request<v1::ReserveObjectsRequest>) -> Reply<v1::ReserveObjectsResponse> {
        let lease = self.lease_of(&request, &request.get_ref().lease).await?;
        let keys: Result<Vec<Key>, KeyError> = request.get_ref().keys.iter().map(|key| key.parse()).collect();
        self.work.reserve(lease, &keys.map_err(|error| Status::invalid_argument(error.to_string()))?).await?;
        Ok(Response::new(v1::ReserveObjectsResponse {}))
    }

    async fn complete_job(&self, request: Request<v1::CompleteJobRequest>) -> Reply<v1::CompleteJobResponse> {
        let lease = self.lease_of(&request, &request.get_ref().lease).await?;
        match request.into_inner().result.ok_or_else(|| Status::invalid_argument("the completion has no result"))? {
            complete_job_request::Result::Prepared(_) => self.split(lease).await?,
            complete_job_request::Result::Planned(result) => self.completions.record(lease, result.reused).await?,
        }
        Ok(Response::new(v1::CompleteJobResponse {}))
    }

    async fn fail_job(&self, request: Request<v1::FailJobRequest>) -> Reply<v1::FailJobResponse> {
        let lease = self.lease_of(&request, &request.get_ref().lease).await?;
        let request = request.into_inner();
        let failure = (request.failure.filter(|failure| failure.kind() != v1::FailureKind::Unspecified))
            .ok_or_else(|| Status::invalid_argument("the failure has no kind"))?;
        let exceeded_memory = if failure.code == Failure::OUT_OF_MEMORY { request.exceeded_memory_bytes } else { 0 };
        let failure = Failure {
            kind: failure.kind,
            code: shortened(&failure.code, MAX_NAME_BYTES),
            message: shortened(&failure.message, MAX_MESSAGE_BYTES),
        };
        self.work
            .fail(lease, &Setback { failure, exceeded_memory: exceeded_memory.try_into().unwrap_or(i64::MAX) })
            .await?;
        Ok(Response::new(v1::FailJobResponse {}))
    }
}

impl Coordinator {
    /// A lease on another project's job is answered as a lost one.
    async fn lease_of<T>(&self, request: &Request<T>, lease: &Option<v1::Lease>) -> Result<Lease, Status> {
        let lease =
            lease.as_ref().and_then(|lease| Some(Lease { job_id: lease.job_id, token: lease.token.parse().ok()? }));
        let lease = lease.ok_or_else(|| Status::invalid_argument("the lease is not one that LeaseJob gave"))?;
        match Caller::of(request)?.project {
            Some(project) if self.work.job(lease).await?.project != project => Err(QueueError::Lost.into()),
            _ => Ok(lease),
        }
    }

    /// Completes a preparation. If its layout is not in our store the attempt has failed, whatever the worker saw.
    async fn split(&self, lease: Lease) -> Result<(), Status> {
        let job = self.work.job(lease).await?;
        if job.engine != ENGINE_VERSION {
            return Err(Status::unavailable("only a coordinator of the job's own engine version can complete it"));
        }
        match SplitBuild::load(&self.store.shelf(&job.project), &job).await {
            Ok(build) => {
                let objects: Vec<Key> = build.chunk_keys().into_iter().chain(build.gcode_key(&job)).collect();
                Ok(self.work.complete_prepare(&job, &build.ranges, &objects).await?)
            }
            // Another coordinator may be able to reach it.
            Err(failure) if failure.code == Failure::OUTAGE => Err(super::unavailable(failure.message)),
            Err(failure) => Ok(self.work.fail(lease, &failure.into()).await?),
        }
    }

    fn wire_job(&self, job: Job) -> v1::Job {
        v1::Job {
            lease: Some(v1::Lease { job_id: job.lease.job_id, token: job.lease.token.to_string() }),
            lease_duration: self.work.rules.lease.try_into().ok(),
            project: job.project,
            batch_id: job.batch_id.to_string(),
            build_index: job.build_index,
            input_digest: job.input.to_string(),
            settings_toml: job.settings_toml,
            run_alone: job.runs_alone,
            store_owner: self.store_owner.clone(),
            check_stored: job.has_restarted,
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
