//! Waking whoever waits for a job or for a build's end. NOTIFY does it at once, and a poll stands behind it.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use sqlx::postgres::PgListener;
use tokio::{sync::broadcast, time::sleep};
use uuid::Uuid;

use crate::Coordinator;

/// Finds jobs whose backoff has run out.
const POLL: Duration = Duration::from_millis(500);
/// Finds all jobs, where notifications do not arrive.
const DEAF_POLL: Duration = Duration::from_millis(100);
const RECONNECT: Duration = Duration::from_secs(5);
const RECONNECT_BEHIND_POOLER: Duration = Duration::from_secs(600);

pub(crate) struct Signals {
    endings: broadcast::Sender<Uuid>,
    is_listening: AtomicBool,
}

impl Default for Signals {
    fn default() -> Self {
        Self { endings: broadcast::Sender::new(256), is_listening: false.into() }
    }
}

impl Signals {
    /// The id of a batch each time that one of its builds ends.
    pub(crate) fn endings(&self) -> broadcast::Receiver<Uuid> {
        self.endings.subscribe()
    }
}

/// Turns the database's notifications and the passing of time into signals, for ever.
pub(super) async fn relay(coordinator: &Coordinator) {
    let is_listening = &coordinator.signals.is_listening;
    let poll = async {
        loop {
            sleep(if is_listening.load(Relaxed) { POLL } else { DEAF_POLL }).await;
            coordinator.worker_jobs.wake();
            coordinator.assembly_jobs.wake();
        }
    };
    let listen = async {
        loop {
            let pause = match coordinator.work.listener().await {
                Ok(Some(listener)) => {
                    // The reaper reports outages.
                    let _ = listen(coordinator, listener).await;
                    is_listening.store(false, Relaxed);
                    RECONNECT
                }
                Ok(None) => {
                    tracing::debug!("notifications do not arrive, as behind a pooler; polling instead");
                    RECONNECT_BEHIND_POOLER
                }
                Err(_) => RECONNECT,
            };
            sleep(pause).await;
        }
    };
    tokio::join!(poll, listen);
}

async fn listen(coordinator: &Coordinator, mut listener: PgListener) -> sqlx::Result<()> {
    listener.listen_all(["osteon_jobs", "osteon_batches"]).await?;
    coordinator.signals.is_listening.store(true, Relaxed);
    while let Some(notification) = listener.try_recv().await? {
        match (notification.channel(), notification.payload()) {
            ("osteon_jobs", "assemble") => coordinator.assembly_jobs.wake(),
            ("osteon_jobs", _) => coordinator.worker_jobs.wake(),
            // Sending fails only when nobody is watching.
            (_, batch_id) => drop(batch_id.parse().map(|batch_id| coordinator.signals.endings.send(batch_id))),
        }
    }
    Ok(())
}
