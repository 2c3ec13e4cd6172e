//! One attempt at one job: do the work, keep the lease meanwhile, and report.

use std::time::Duration;

use osteon_proto::v1::{self, complete_job_request, job_service_client::JobServiceClient};
use tokio::time::{Instant, sleep};
use tonic::{Code, Status, transport::Channel};

use crate::{PAUSE_AFTER_ERROR, tasks::Workshop};

/// How long to keep offering a result to a coordinator that is away. Giving up loses little: what the job stored is
/// reused by the next attempt.
const REPORT_PATIENCE: Duration = Duration::from_secs(30);
const MIN_RENEWAL_PAUSE: Duration = Duration::from_millis(50);

type Client = JobServiceClient<Channel>;
type Outcome = Result<complete_job_request::Result, v1::Failure>;

pub(crate) async fn run(client: Client, workshop: Workshop, job: v1::Job) {
    let (lease, batch, build) = (job.lease.clone().unwrap_or_default(), job.batch_id.clone(), job.build_index);
    let renewal = renew_until_lost(client.clone(), &lease, job.lease_duration);
    // A task of its own, so that a panic anywhere in it fails only this job.
    let mut work = tokio::spawn(async move { workshop.perform(job).await });
    let reported = tokio::select! {
        joined = &mut work => report(client, &lease, joined.unwrap_or_else(|error| Err(error.into()))).await,
        lost = renewal => {
            work.abort();
            Err(lost)
        }
    };
    let job = lease.job_id;
    match reported {
        Ok(()) => tracing::debug!(batch, build, job, "job reported"),
        Err(status) if status.code() == Code::Aborted => tracing::info!(batch, build, job, "lease lost; job dropped"),
        Err(status) => tracing::warn!(batch, build, job, error = osteon_proto::describe(&status), "cannot report"),
    }
}

/// Renews three times a lease, so that one lost renewal does no harm.
async fn renew_until_lost(
    mut client: Client,
    lease: &v1::Lease,
    mut duration: Option<prost_types::Duration>,
) -> Status {
    loop {
        let length = duration.and_then(|duration| Duration::try_from(duration).ok()).unwrap_or_default();
        sleep((length / 3).max(MIN_RENEWAL_PAUSE)).await;
        match client.renew_lease(v1::RenewLeaseRequest { lease: Some(lease.clone()) }).await {
            Ok(reply) => duration = reply.into_inner().lease_duration,
            // The lease may well be ours still, so the work goes on.
            Err(status) if osteon_proto::may_pass(&status) => {}
            Err(status) => return status,
        }
    }
}

async fn report(mut client: Client, lease: &v1::Lease, outcome: Outcome) -> Result<(), Status> {
    let deadline = Instant::now() + REPORT_PATIENCE;
    loop {
        let lease = Some(lease.clone());
        let sent = match outcome.clone() {
            Ok(result) => client.complete_job(v1::CompleteJobRequest { lease, result: Some(result) }).await.map(drop),
            Err(failure) => client.fail_job(v1::FailJobRequest { lease, failure: Some(failure) }).await.map(drop),
        };
        match sent {
            Err(status) if osteon_proto::may_pass(&status) && Instant::now() < deadline => {
                sleep(PAUSE_AFTER_ERROR).await
            }
            _ => return sent,
        }
    }
}
