//! Getting jobs done by a runner that may have to be stopped, or may die.
//!
//! Jobs share one runner, and so one pool of threads. When it crashes or goes over the memory limit, any of them may be
//! the cause. So each is done again alone, under the same lease, and only one that does it then has failed.

mod process;

use std::{
    process::Command,
    sync::{Mutex, PoisonError},
};

use osteon_proto::v1::{self, Failure};
use tokio::sync::RwLock;

use crate::pipe::Outcome;
use process::{End, Runner};

pub(crate) struct Supervisor {
    memory_bytes: u64,
    runner: Mutex<(tokio::process::Command, Option<Runner>)>,
    /// Shared by ordinary jobs. It is fair, so a job that must run alone is not kept waiting by later ones.
    floor: RwLock<()>,
}

impl Supervisor {
    pub(crate) fn new(command: Command, memory_bytes: u64) -> Self {
        Self { memory_bytes, runner: Mutex::new((command.into(), None)), floor: RwLock::default() }
    }

    /// Whether another job is likely to fit beside those in hand.
    pub(crate) fn has_room(&self) -> bool {
        let runner = self.runner.lock().unwrap_or_else(PoisonError::into_inner);
        self.floor.try_read().is_ok() && runner.1.as_ref().map_or(0, Runner::memory_bytes) < self.memory_bytes / 2
    }

    /// Dropping the future stops the job.
    pub(crate) async fn perform(&self, job: &v1::Job) -> Outcome {
        if !job.run_alone {
            let _shared = self.floor.read().await;
            match self.perform_in_runner(job, false).await {
                Ok(outcome) => return outcome,
                Err(cause) => {
                    let (batch, build, job) =
                        (&job.batch_id, job.build_index, job.lease.as_ref().map(|lease| lease.job_id));
                    tracing::warn!(batch, build, job, %cause, "the runner ended; doing the job again by itself");
                }
            }
        }
        let _alone = self.floor.write().await;
        self.perform_in_runner(job, true).await.unwrap_or_else(|end| match end {
            End::OutOfMemory => {
                let message = format!("the job needs more than a worker's {} MiB of memory", self.memory_bytes >> 20);
                let failure = Some(Failure::transient(Failure::OUT_OF_MEMORY, message));
                Outcome::Failed(v1::FailJobRequest { lease: None, failure, exceeded_memory_bytes: self.memory_bytes })
            }
            _ => Failure::transient("crashed", format_args!("the process that ran the job ended: {end}")).into(),
        })
    }

    /// A fresh runner holds no memory that earlier jobs have freed.
    async fn perform_in_runner(&self, job: &v1::Job, is_fresh: bool) -> Result<Outcome, End> {
        loop {
            let reply = {
                let (command, runner) = &mut *self.runner.lock().unwrap_or_else(PoisonError::into_inner);
                let usable = runner.take().filter(|runner| !is_fresh && runner.is_alive());
                runner
                    .insert(usable.map_or_else(|| Runner::start(command, self.memory_bytes), Ok)?)
                    .perform(job.clone())
            };
            match reply.await {
                // It was stopped for another job's sake, or had ended before this one reached it.
                Ok(Err(End::Replaced)) | Err(_) => {}
                Ok(outcome) => return outcome,
            }
        }
    }
}
