//! The worker: leases jobs from a coordinator, prepares models and plans layers.
//!
//! It knows nothing of Postgres, and never learns a model's name.

mod attempt;
mod compute;
mod tasks;

use std::{num::NonZeroUsize, pin::pin, time::Duration};

use osteon_engine::ENGINE_VERSION;
use osteon_proto::v1::{self, job_service_client::JobServiceClient};
use osteon_store::Store;
use tokio::{
    sync::watch,
    time::{Instant, sleep},
};
use tonic::transport::Channel;

use crate::{compute::Compute, tasks::Workshop};

const LONG_POLL: Duration = Duration::from_secs(20);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(500);
/// A job spreads over all threads by itself, so a few keep any machine busy, and more would only use memory.
const MAX_JOBS: usize = 8;

pub struct Config {
    pub coordinator: Channel,
    pub store: Store,
    /// Recorded with each attempt, for operators.
    pub name: String,
    pub threads: NonZeroUsize,
    /// End after this long with no job.
    pub idle_exit: Option<Duration>,
}

#[derive(Debug, thiserror::Error)]
pub enum WorkerError {
    #[error("cannot start the worker's threads: {0}")]
    Threads(rayon::ThreadPoolBuildError),
    #[error("the coordinator refused this worker: {0}")]
    Refused(String),
    #[error("{0}")]
    Unreachable(String),
}

/// How many jobs a worker holds, and since when it has held none.
#[derive(Clone, Copy)]
struct Load {
    jobs: usize,
    last_busy: Instant,
}

/// Works until `stop` resolves or the worker has been idle for long enough, then finishes the jobs that it holds.
pub async fn run(config: Config, stop: impl Future<Output = ()>) -> Result<(), WorkerError> {
    let compute = Compute::new(config.threads).map_err(WorkerError::Threads)?;
    let workshop = Workshop { store: config.store.clone(), compute };
    let load = watch::Sender::new(Load { jobs: 0, last_busy: Instant::now() });
    let outcome = tokio::select! {
        outcome = lease_jobs(&config, &workshop, &load) => outcome,
        () = pin!(stop) => Ok(()),
    };
    wait_for_fewer_jobs(&load, 1).await;
    outcome
}

async fn lease_jobs(config: &Config, workshop: &Workshop, load: &watch::Sender<Load>) -> Result<(), WorkerError> {
    // One job more than threads, so that the processor has work while another job waits for I/O.
    let max_jobs = config.threads.get().saturating_add(1).min(MAX_JOBS);
    let mut client = JobServiceClient::new(config.coordinator.clone());
    let mut outage = None;
    loop {
        wait_for_fewer_jobs(load, max_jobs).await;
        let request = v1::LeaseJobRequest {
            worker_name: config.name.clone(),
            engine_version: ENGINE_VERSION.to_owned(),
            wait: patience(config, load).min(LONG_POLL).try_into().ok(),
        };
        match client.lease_job(request).await.map(|reply| reply.into_inner().job) {
            Ok(job) => {
                if outage.take().is_some() {
                    tracing::info!("the coordinator is back");
                }
                if let Some(job) = job {
                    load.send_modify(|load| load.jobs += 1);
                    let (attempt, load) = (attempt::run(client.clone(), workshop.clone(), job), load.clone());
                    tokio::spawn(async move {
                        attempt.await;
                        load.send_modify(|load| *load = Load { jobs: load.jobs - 1, last_busy: Instant::now() });
                    });
                }
            }
            Err(status) if osteon_proto::may_pass(&status) => {
                let error = osteon_proto::describe(&status);
                if outage.replace(error.clone()).is_none() {
                    tracing::warn!(error, "cannot lease jobs; trying again until it works");
                }
                sleep(PAUSE_AFTER_ERROR).await;
            }
            Err(status) => return Err(WorkerError::Refused(osteon_proto::describe(&status))),
        }
        if load.borrow().jobs == 0 && patience(config, load).is_zero() {
            return outage.map_or(Ok(()), |error| Err(WorkerError::Unreachable(error)));
        }
    }
}

/// How long the worker may wait for a job before it has to consider leaving.
fn patience(config: &Config, load: &watch::Sender<Load>) -> Duration {
    match (config.idle_exit, *load.borrow()) {
        (None, _) => Duration::MAX,
        (Some(limit), Load { jobs: 0, last_busy }) => limit.saturating_sub(last_busy.elapsed()),
        (Some(limit), _) => limit.max(PAUSE_AFTER_ERROR),
    }
}

async fn wait_for_fewer_jobs(load: &watch::Sender<Load>, limit: usize) {
    // This fails only once the sender has gone, and we hold it.
    let _ = load.subscribe().wait_for(|load| load.jobs < limit).await;
}
