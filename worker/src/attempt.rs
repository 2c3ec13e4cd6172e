//! One attempt at one job: have the work done, keep the lease meanwhile, and report.

use std::{sync::Arc, time::Duration};

use osteon_proto::{
    Link, describe, may_pass,
    v1::{self, job_service_client::JobServiceClient},
};
use tokio::time::{sleep, timeout};
use tonic::{Code, Status};
use tracing::Instrument;

use crate::{pipe::Outcome, supervisor::Supervisor};

/// How long to keep offering a result to coordinators that are away. Giving up loses little: what the job stored is
/// reused by the next attempt.
const REPORT_PATIENCE: Duration = Duration::from_secs(60);
const MIN_RENEWAL_PAUSE: Duration = Duration::from_millis(50);

pub(crate) async fn run(coordinators: Link, supervisor: Arc<Supervisor>, job: v1::Job) {
    let lease = job.lease.clone().unwrap_or_default();
    let span = tracing::warn_span!("job", batch = job.batch_id, build = job.build_index, job = lease.job_id);
    let work = async {
        let reported = tokio::select! {
            biased;
            reported = async { report(&coordinators, &lease, supervisor.perform(&job).await).await } => reported,
            lost = renew_until_lost(&coordinators, &lease, job.lease_duration) => Err(lost),
        };
        match reported {
            Ok(()) => tracing::debug!("job reported"),
            Err(status) if status.code() == Code::Aborted => tracing::info!("lease lost; job dropped"),
            Err(status) => tracing::warn!(error = describe(&status), "cannot report"),
        }
    };
    work.instrument(span).await;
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
