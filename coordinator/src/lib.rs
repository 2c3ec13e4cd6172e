//! The coordinator: the API, the job queue in Postgres, and the assembly of G-code and reports.
//!
//! It keeps nothing that a kill would lose, so any number may run on one database.

mod access;
mod api;
mod config;
mod meter;
pub mod output;
mod port;
mod queue;
mod server;
mod services;
mod web;

use std::{ops::Deref, sync::Arc, time::Duration};

use osteon_store::Store;
use tokio_util::sync::CancellationToken;

pub use api::DatabaseAdmin;
pub use config::{Config, JobRules, Limits, StartError};
pub use port::{Listen, Port, TlsFiles};
#[doc(hidden)]
pub use web::route_names;

use crate::{
    access::{Gate, LOCAL_ACTOR},
    queue::{Actor, Queue, QueueError},
    services::{Completions, Dispatcher, Pulse, Signals},
};

/// A handle on everything that the API and the background services share.
#[derive(Clone)]
pub struct Coordinator(Arc<Parts>);

#[doc(hidden)]
pub struct Parts {
    /// For clients' calls.
    queue: Queue,
    /// For workers' calls and the services, so that clients are not kept waiting by a crowd of workers, or it by them.
    work: Queue,
    store: Store,
    store_owner: String,
    limits: Limits,
    retention: Option<Duration>,
    gate: Gate,
    signals: Signals,
    pulse: Pulse,
    worker_jobs: Dispatcher,
    assembly_jobs: Dispatcher,
    completions: Completions,
    /// Cancelled when the coordinator begins to stop.
    draining: CancellationToken,
}

impl Deref for Coordinator {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

impl Coordinator {
    /// Connects to the database, brings its schema up to date, and checks that the store is this database's.
    pub async fn connect(config: Config) -> Result<Self, StartError> {
        let Config { database_url, store, jobs, limits, retention } = config;
        let queue = Queue::connect(&database_url, jobs).await?;
        let store_owner = queue.installation().await?.to_string();
        if !store.claim(&store_owner).await? {
            return Err(StartError::ForeignStore);
        }
        Ok(Self(Arc::new(Parts {
            gate: Gate::load(queue.clone(), limits.requests_per_second).await?,
            work: queue.with_own_pool(),
            queue,
            store,
            store_owner,
            limits,
            retention,
            signals: Signals::default(),
            pulse: Pulse::default(),
            worker_jobs: Dispatcher::default(),
            assembly_jobs: Dispatcher::default(),
            completions: Completions::default(),
            draining: CancellationToken::new(),
        })))
    }

    /// Clears up after an embedded system that was killed, whose workers went with it: their jobs are queued again at
    /// once. What it submitted through its private port is cancelled, as nobody waits for it; the work stays stored.
    pub async fn recover_embedded(&self) -> Result<(), StartError> {
        for batch in self.queue.open_batches_by(LOCAL_ACTOR).await? {
            self.queue.cancel(&batch, &Actor::internal(LOCAL_ACTOR)).await?;
        }
        Ok(self.queue.release_all().await?)
    }
}

impl From<QueueError> for StartError {
    fn from(error: QueueError) -> Self {
        Self::Database(error.to_string())
    }
}
