//! One attempt at one job: have the work done, keep the lease meanwhile, and report.

use std::{sync::Arc, time::Duration};

use osteon_proto::{
    Link, describe, may_pass,
    v1::{self, Failure, job_service_client::JobServiceClient},
};
use tokio::time::{sleep, timeout};
use tonic::{Code, Status};

use crate::{pipe::Outcome, supervisor::Supervisor};

/// How long to keep offering a result to coordinators that are away. Giving up loses little: what the job stored is
/// reused by the next attempt.
const REPORT_PATIENCE: Duration = Duration::from_secs(60);
const MIN_RENEWAL_PAUSE: Duration = Duration::from_millis(50);

/// Says whether it was the store or the network that failed the job.
pub(crate) async fn run(coordinators: Link, supervisor: Arc<Supervisor>, job: v1::Job) -> bool {
    let (lease, batch, build) = (job.lease.clone().unwrap_or_default(), &job.batch_id, job.build_index);
    let mut is_cut_off = false;
    let work = async {
        let outcome = supervisor.perform(&job).await;
        if let Outcome::Failed(v1::FailJobRequest { failure: Some(failure), .. }) = &outcome
            && [Failure::OUTAGE, Failure::STORE].contains(&failure.code.as_str())
        {
            tracing::warn!(batch, build, job = lease.job_id, error = failure.message, "cannot do the job");
            is_cut_off = true;
        }
        report(&coordinators, &lease, outcome).await
    };
    let reported = tokio::select! {
        biased;
        reported = work => reported,
        lost = renew_until_lost(&coordinators, &lease, job.lease_duration) => Err(lost),
    };
    let job = lease.job_id;
    match reported {
        Ok(()) => tracing::debug!(batch, build, job, "job reported"),
        Err(status) if status.code() == Code::Aborted => tracing::info!(batch, build, job, "lease lost; job dropped"),
        Err(status) => tracing::warn!(batch, build, job, error = describe(&status), "cannot report"),
    }
    is_cut_off
}

/// Renews three times a lease. A coordinator gets a sixth of one to answer, which leaves time to try others.
async fn renew_until_lost(
    coordinators: &Link,
    lease: &v1::Lease,
    mut duration: Option<prost_types::Duration>,
) -> Status {
    loop {
        let length = duration.and_then(|duration| Duration::try_from(duration).ok()).unwrap_or_default();
        let pause = (length / 3).max(MIN_RENEWAL_PAUSE);
        sleep(pause).await;
        let renew = |connection| async move {
            let mut client = JobServiceClient::new(connection);
            let reply = timeout(pause / 2, client.renew_lease(v1::RenewLeaseRequest { lease: Some(lease.clone()) }));
            reply.await.unwrap_or_else(|_| Err(Status::deadline_exceeded("a renewal was not answered in time")))
        };
        match coordinators.call(length, renew).await {
            Ok(reply) => duration = reply.into_inner().lease_duration,
            // The lease may well be ours still, so the work goes on.
            Err(status) if may_pass(&status) => {}
            Err(status) => return status,
        }
    }
}

async fn report(coordinators: &Link, lease: &v1::Lease, outcome: Outcome) -> Result<(), Status> {
    let send = |connection| {
        let (mut client, lease, outcome) = (JobServiceClient::new(connection), Some(lease.clone()), outcome.clone());
        async move {
            match outcome {
                Outcome::Done(done) => client.complete_job(v1::CompleteJobRequest { lease, ..done }).await.map(drop),
                Outcome::Failed(failed) => client.fail_job(v1::FailJobRequest { lease, ..failed }).await.map(drop),
            }
        }
    };
    coordinators.call(REPORT_PATIENCE, send).await
}
