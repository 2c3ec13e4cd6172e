//! Waking whoever waits for a job or for a build's end. NOTIFY does it at once, and a poll stands behind it.

use std::{convert::Infallible, sync::Arc, time::Duration};

use tokio::{
    sync::{Notify, broadcast},
    time::{Instant, sleep, timeout_at},
};
use uuid::Uuid;

use crate::queue::{Claimant, Job, Queue};

/// Finds jobs whose backoff has run out, and all jobs where notifications do not arrive, as behind a pooler.
const POLL: Duration = Duration::from_millis(500);
const RECONNECT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(crate) struct Signals {
    worker_jobs: Arc<Notify>,
    assembly_jobs: Arc<Notify>,
    endings: broadcast::Sender<Uuid>,
}

impl Default for Signals {
    fn default() -> Self {
        Self { worker_jobs: Arc::default(), assembly_jobs: Arc::default(), endings: broadcast::Sender::new(256) }
    }
}

impl Signals {
    /// Claims a job, waiting up to `wait` for one.
    ///
    /// A signal wakes one waiter, and a waiter that finds a job wakes the next. So a burst of jobs reaches every
    /// waiter, while an idle cluster costs one query a poll however many workers it has.
    pub(crate) async fn next_job(
        &self,
        queue: &Queue,
        claimant: Claimant<'_>,
        wait: Duration,
    ) -> sqlx::Result<Option<Job>> {
        let deadline = Instant::now() + wait;
        let signal = match claimant {
            Claimant::Worker { .. } => &self.worker_jobs,
            Claimant::Coordinator => &self.assembly_jobs,
        };
        loop {
            if let Some(job) = queue.claim(claimant).await? {
                signal.notify_one();
                return Ok(Some(job));
            }
            if timeout_at(deadline, signal.notified()).await.is_err() {
                return Ok(None);
            }
        }
    }

    /// The id of a batch each time that one of its builds ends.
    pub(crate) fn endings(&self) -> broadcast::Receiver<Uuid> {
        self.endings.subscribe()
    }

    /// Turns the database's notifications and the passing of time into signals, for ever.
    pub(crate) async fn relay(&self, queue: &Queue) {
        let poll = async {
            loop {
                sleep(POLL).await;
                self.worker_jobs.notify_one();
                self.assembly_jobs.notify_one();
            }
        };
        let listen = async {
            loop {
                let Err(error) = self.listen(queue).await;
                tracing::warn!(%error, "no notifications from the database; polling meanwhile");
                sleep(RECONNECT).await;
            }
        };
        tokio::join!(poll, listen);
    }

    async fn listen(&self, queue: &Queue) -> sqlx::Result<Infallible> {
        let mut listener = queue.listener().await?;
        listener.listen_all(["osteon_jobs", "osteon_batches"]).await?;
        loop {
            let notification = listener.recv().await?;
            match (notification.channel(), notification.payload()) {
                ("osteon_jobs", "assemble") => self.assembly_jobs.notify_one(),
                ("osteon_jobs", _) => self.worker_jobs.notify_one(),
                // Sending fails only when nobody is watching.
                (_, batch_id) => drop(batch_id.parse().map(|batch_id| self.endings.send(batch_id))),
            }
        }
    }
}
