//! Asking for jobs, as many as there is room for.

use std::{pin::pin, sync::Arc, time::Duration};

use osteon_engine::ENGINE_VERSION;
use osteon_proto::{
    Link, describe, may_pass,
    v1::{self, job_service_client::JobServiceClient},
};
use tokio::{
    sync::watch,
    time::{Instant, sleep},
};
use tonic::Code;

use crate::{Config, WorkerError, attempt, supervisor::Supervisor};

const LONG_POLL: Duration = Duration::from_secs(20);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(500);
const ROOM_POLL: Duration = Duration::from_millis(100);
/// A job spreads over all threads by itself, so a few keep any machine busy, and more would only use memory.
const MAX_JOBS: usize = 8;

struct Worker {
    coordinators: Link,
    supervisor: Arc<Supervisor>,
    request: v1::LeaseJobRequest,
    idle_exit: Option<Duration>,
    load: watch::Sender<Load>,
}

/// How many jobs a worker holds, and since when it has held none.
#[derive(Clone, Copy)]
struct Load {
    jobs: usize,
    last_busy: Instant,
    /// How many jobs in a row the store or the network has failed.
    setbacks: u32,
}

/// Works until `stop` resolves or the worker has been idle for long enough, then finishes the jobs that it holds.
pub async fn run(config: Config, stop: impl Future<Output = ()>) -> Result<(), WorkerError> {
    let Config { coordinators, runner, name, threads, memory_bytes, idle_exit } = config;
    let worker = Worker {
        coordinators,
        supervisor: Arc::new(Supervisor::new(runner, memory_bytes)),
        request: v1::LeaseJobRequest {
            worker_name: name,
            engine_version: ENGINE_VERSION.to_owned(),
            wait: None,
            memory_bytes,
            threads: threads.get() as u32,
        },
        idle_exit,
        load: watch::Sender::new(Load { jobs: 0, last_busy: Instant::now(), setbacks: 0 }),
    };
    let outcome = tokio::select! {
        // One job more than threads, so that the processor has work while another job waits for I/O.
        outcome = worker.lease_jobs(threads.get().saturating_add(1).min(MAX_JOBS)) => outcome,
        () = pin!(stop) => Ok(()),
    };
    worker.wait_for_fewer_jobs(1).await;
    outcome
}

impl Worker {
    async fn lease_jobs(&self, max_jobs: usize) -> Result<(), WorkerError> {
        let mut trouble = None;
        loop {
            self.wait_for_fewer_jobs(max_jobs).await;
            while self.load.borrow().jobs > 0 && !self.supervisor.has_room() {
                sleep(ROOM_POLL).await;
            }
            // A worker that fails at once would otherwise be the first to ask for every job.
            let setbacks = self.load.borrow().setbacks;
            if setbacks > 0 {
                sleep(PAUSE_AFTER_ERROR * setbacks.min(20)).await;
            }
            let wait = self.patience().min(LONG_POLL).try_into().ok();
            let lease = |connection| {
                let request = v1::LeaseJobRequest { wait, ..self.request.clone() };
                async { JobServiceClient::new(connection).lease_job(request).await }
            };
            match self.coordinators.call(Duration::ZERO, lease).await.map(|reply| reply.into_inner().job) {
                Ok(job) => {
                    if trouble.take().is_some() {
                        tracing::info!("leasing jobs again");
                    }
                    let is_alone = job.as_ref().is_some_and(|job| job.run_alone);
                    job.into_iter().for_each(|job| self.start(job));
                    if is_alone {
                        self.wait_for_fewer_jobs(1).await;
                    }
                }
                // A coordinator of another version is waited out too, as it will be during an upgrade.
                Err(status) if may_pass(&status) || status.code() == Code::FailedPrecondition => {
                    let error = describe(&status);
                    if trouble.replace(error.clone()).is_none() {
                        tracing::warn!(error, "cannot lease jobs; trying again until it works");
                    }
                    if status.code() == Code::FailedPrecondition {
                        self.coordinators.move_on();
                    }
                    sleep(PAUSE_AFTER_ERROR).await;
                }
                Err(status) => return Err(WorkerError::Refused(describe(&status))),
            }
            if self.load.borrow().jobs == 0 && self.patience().is_zero() {
                return trouble.map_or(Ok(()), |error| Err(WorkerError::Unreachable(error)));
            }
        }
    }

    fn start(&self, job: v1::Job) {
        self.load.send_modify(|load| load.jobs += 1);
        let (attempt, load) =
            (attempt::run(self.coordinators.clone(), self.supervisor.clone(), job), self.load.clone());
        tokio::spawn(async move {
            let is_cut_off = attempt.await;
            load.send_modify(|load| {
                let setbacks = if is_cut_off { load.setbacks + 1 } else { 0 };
                *load = Load { jobs: load.jobs - 1, last_busy: Instant::now(), setbacks };
            });
        });
    }

    /// How long the worker may wait for a job before it has to consider leaving.
    fn patience(&self) -> Duration {
        match (self.idle_exit, *self.load.borrow()) {
            (None, _) => Duration::MAX,
            (Some(limit), Load { jobs: 0, last_busy, .. }) => limit.saturating_sub(last_busy.elapsed()),
            (Some(limit), _) => limit.max(PAUSE_AFTER_ERROR),
        }
    }

    async fn wait_for_fewer_jobs(&self, limit: usize) {
        // This fails only once the sender has gone, and we hold it.
        let _ = self.load.subscribe().wait_for(|load| load.jobs < limit).await;
    }
}
