//! Records who is alive, and takes back the work of those who are not. As it asks the database regularly, it also keeps
//! the health status.

use std::{
    collections::HashMap,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tonic_health::{ServingStatus, server::HealthReporter};

use crate::{
    Coordinator,
    queue::{self, Queue, WorkerRecord},
};

/// What has been heard since the last pass.
#[derive(Default)]
pub(crate) struct Pulse {
    workers: Mutex<HashMap<String, WorkerRecord>>,
    is_database_away: AtomicBool,
}

impl Pulse {
    pub(crate) fn hear_from(&self, worker: WorkerRecord) {
        self.workers.lock().unwrap_or_else(PoisonError::into_inner).insert(worker.name.clone(), worker);
    }

    pub(crate) fn has_database(&self) -> bool {
        !self.is_database_away.load(Relaxed)
    }

    fn take_workers(&self) -> Vec<WorkerRecord> {
        self.workers.lock().unwrap_or_else(PoisonError::into_inner).drain().map(|(_, worker)| worker).collect()
    }
}

pub(super) async fn run(coordinator: &Coordinator, health: HealthReporter) {
    let (queue, pulse) = (&coordinator.work, &coordinator.pulse);
    let (pause, grace) = ((queue.rules.lease / 8).min(Duration::from_secs(1)), queue.rules.lease / 2);
    let (mut last_contact, mut in_contact_since) = (Instant::now(), Instant::now());
    loop {
        let mut pass = record(queue, pulse).await;
        // Nobody could renew a lease while the database or this process was away, so they get time to do it now.
        if pass.is_err() || last_contact.elapsed() > pause + grace {
            in_contact_since = Instant::now();
        }
        if in_contact_since.elapsed() >= grace {
            pass = reap(queue).await;
        }
        last_contact = Instant::now();
        if pulse.is_database_away.swap(pass.is_err(), Relaxed) != pass.is_err() {
            let status = if pass.is_ok() { ServingStatus::Serving } else { ServingStatus::NotServing };
            health.set_service_status("", status).await;
            match pass {
                Ok(()) => tracing::info!("the database is back"),
                Err(error) => tracing::error!(%error, "work waits until the database is back"),
            }
        }
        tokio::time::sleep(pause).await;
    }
}

async fn record(queue: &Queue, pulse: &Pulse) -> queue::Result<()> {
    queue.record_presence(&pulse.take_workers()).await?;
    queue.record_work().await
}

async fn reap(queue: &Queue) -> queue::Result<()> {
    queue.expire_leases().await?;
    queue.fail_oversized().await?;
    queue.adopt_batches().await
}
