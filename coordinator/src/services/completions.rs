//! Recording planned ranges. Those that arrive while one transaction commits share the next.

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

use tokio::sync::{Notify, oneshot};

use crate::queue::{self, Lease, Queue, QueueError};

const MAX_PER_TRANSACTION: usize = 128;

const PAUSE_IF_DEFERRED: Duration = Duration::from_millis(10);

/// The reply is `None` if the completion was deferred.
type Pending = ((Lease, bool), oneshot::Sender<Option<queue::Result<()>>>);

#[derive(Default)]
pub(crate) struct Completions {
    pending: Mutex<Vec<Pending>>,
    wake: Notify,
}

impl Completions {
    /// Returns once the completion has been committed.
    pub(crate) async fn record(&self, lease: Lease, is_reused: bool) -> queue::Result<()> {
        loop {
            let (reply, outcome) = oneshot::channel();
            self.pending.lock().unwrap_or_else(PoisonError::into_inner).push(((lease, is_reused), reply));
            self.wake.notify_one();
            match outcome.await.map_err(|_| QueueError::Database("the coordinator is stopping".into()))? {
                Some(outcome) => return outcome,
                None => tokio::time::sleep(PAUSE_IF_DEFERRED).await,
            }
        }
    }

    pub(super) async fn run(&self, queue: &Queue) {
        loop {
            let (reports, replies): (Vec<_>, Vec<_>) = {
                let mut pending = self.pending.lock().unwrap_or_else(PoisonError::into_inner);
                let count = pending.len().min(MAX_PER_TRANSACTION);
                pending.drain(..count).unzip()
            };
            if reports.is_empty() {
                self.wake.notified().await;
                continue;
            }
            let completed = queue.complete_plans(&reports).await;
            for ((lease, _), reply) in reports.iter().zip(replies) {
                // A caller that has gone will say it again, which is harmless.
                let _ = reply.send(match &completed {
                    Ok(completed) if completed.deferred.contains(&lease.job_id) => None,
                    Ok(completed) => Some(completed.succeeded.get(lease).map(drop).ok_or(QueueError::Lost)),
                    Err(error) => Some(Err(error.clone())),
                });
            }
        }
    }
}
