//! Handing jobs to whoever waits for one.
//!
//! One statement claims for all who are waiting. So the busier the cluster, the less each job costs, and an idle one
//! costs one query a poll however many workers it has.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use tokio::sync::{Notify, oneshot};

use crate::queue::{self, Claimant, Job, MAX_CANDIDATES, Queue};

/// Longer claims would hold their locks, and the async threads, for long enough to delay other calls.
const MAX_JOBS_PER_CLAIM: usize = 64;

#[derive(Default)]
pub(crate) struct Dispatcher {
    arrivals: Mutex<Vec<(Claimant, Waiter)>>,
    wake: Notify,
}

struct Waiter {
    name: String,
    deadline: Instant,
    reply: oneshot::Sender<queue::Result<Job>>,
}

impl Dispatcher {
    /// Claims a job, waiting for one for `wait` and at most a poll longer.
    pub(crate) async fn next_job(
        &self,
        claimant: Claimant,
        name: String,
        wait: Duration,
    ) -> queue::Result<Option<Job>> {
        let (reply, job) = oneshot::channel();
        let waiter = Waiter { name, deadline: Instant::now() + wait, reply };
        self.arrivals.lock().unwrap_or_else(PoisonError::into_inner).push((claimant, waiter));
        self.wake();
        job.await.ok().transpose()
    }

    /// A job may be ready.
    pub(crate) fn wake(&self) {
        self.wake.notify_one();
    }

    pub(super) async fn run(&self, queue: &Queue) {
        let mut groups: BTreeMap<Claimant, VecDeque<Waiter>> = BTreeMap::new();
        loop {
            self.wake.notified().await;
            let arrivals = std::mem::take(&mut *self.arrivals.lock().unwrap_or_else(PoisonError::into_inner));
            for (claimant, waiter) in arrivals {
                groups.entry(claimant).or_default().push_back(waiter);
            }
            for (claimant, waiters) in &mut groups {
                if serve(queue, claimant, waiters).await {
                    self.wake();
                } else {
                    waiters.retain(|waiter| waiter.deadline > Instant::now());
                }
            }
            groups.retain(|_, waiters| !waiters.is_empty());
        }
    }
}

/// Makes one claim, for those who have waited longest. Says whether another might find more.
async fn serve(queue: &Queue, claimant: &Claimant, waiters: &mut VecDeque<Waiter>) -> bool {
    waiters.retain(|waiter| !waiter.reply.is_closed());
    let names: Vec<String> = waiters.iter().take(MAX_JOBS_PER_CLAIM).map(|waiter| waiter.name.clone()).collect();
    if names.is_empty() {
        return false;
    }
    let jobs = match queue.claim(claimant, &names).await {
        Ok(jobs) => jobs,
        Err(error) => {
            waiters.drain(..).for_each(|waiter| drop(waiter.reply.send(Err(error.clone()))));
            return false;
        }
    };
    let served: Vec<Waiter> = waiters.drain(..jobs.len()).collect();
    let may_be_more = jobs.len() >= names.len().min(MAX_CANDIDATES);
    for (job, waiter) in jobs.into_iter().zip(served) {
        if let Err(Ok(unwanted)) = waiter.reply.send(Ok(job)) {
            // If this fails, the lease runs out.
            let _ = queue.release(unwanted.lease).await;
        }
    }
    may_be_more && !waiters.is_empty()
}
