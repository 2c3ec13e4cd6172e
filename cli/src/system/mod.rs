//! The embedded system: a private Postgres, a local store, a coordinator in this process, and worker processes.

mod signals;
mod workers;

use std::{
    fs::DirBuilder,
    net::SocketAddr,
    os::unix::fs::DirBuilderExt,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, anyhow};
use osteon_coordinator::{Coordinator, Port, StartError};
use osteon_embedded::{Durability, Postgres, ScratchFolder};
use osteon_store::{MachineCredentials, Store};
use tokio::runtime::Runtime;
use url::Url;

pub(crate) use signals::StopSignals;

use crate::{
    arguments::Leases,
    exit::{Exit, wrong_call},
};
use workers::Workers;

const SUPERVISION_PAUSE: Duration = Duration::from_millis(250);
/// How long to wait for threads that are in the middle of writing an object.
const SHUTDOWN_WAIT: Duration = Duration::from_secs(5);

pub(crate) struct Embedded {
    /// None for a temporary folder.
    pub state: Option<PathBuf>,
    pub listen: SocketAddr,
    pub workers: u16,
    pub leases: Leases,
}

/// What a client or another worker needs to reach the system.
pub(crate) struct Addresses {
    pub coordinator: String,
    pub store: String,
}

impl Embedded {
    /// Starts the system, runs `guest`, and stops the system again. No process of it is left when this returns.
    pub(crate) fn host(
        self,
        guest: impl AsyncFnOnce(&Addresses, &mut StopSignals) -> anyhow::Result<Exit>,
    ) -> anyhow::Result<Exit> {
        let runtime = runtime()?;
        // From here a signal waits for the guest, so that it cannot cut a start short.
        let mut stop = runtime.block_on(async { StopSignals::listen() })?;
        let port = runtime.block_on(bind(self.listen))?;
        let scratch;
        let (state, durability) = match &self.state {
            Some(folder) => (make_state_folder(folder)?, Durability::Kept),
            None => {
                let parent = std::env::temp_dir();
                scratch = ScratchFolder::new(&parent, "osteon-state-")
                    .with_context(|| format!("cannot make a temporary folder in {parent:?}"))?;
                (scratch.path().to_owned(), Durability::Throwaway)
            }
        };
        let addresses = Addresses { coordinator: port.url(), store: store_url(&state, durability)? };
        let mut postgres = Postgres::start(&state.join("postgres"), durability)?;
        let outcome = runtime.block_on(async {
            let store = Store::open(&addresses.store, MachineCredentials::Refused)?;
            let coordinator = Coordinator::connect(coordinator_config(postgres.url(), store, &self.leases)).await?;
            tokio::spawn(coordinator.serve(port));
            let mut workers = Workers::start(self.workers, &addresses)?;
            tokio::select! {
                outcome = guest(&addresses, &mut stop) => outcome,
                outcome = supervise(&mut postgres, &mut workers) => outcome,
            }
        });
        // The workers have gone. The coordinator goes next, then Postgres, and then a temporary folder.
        runtime.shutdown_timeout(SHUTDOWN_WAIT);
        outcome
    }
}

/// Ends only with an error.
async fn supervise(postgres: &mut Postgres, workers: &mut Workers) -> anyhow::Result<Exit> {
    loop {
        tokio::time::sleep(SUPERVISION_PAUSE).await;
        postgres.check()?;
        workers.replace_lost()?;
    }
}

/// A new one is private, since it will hold models and their names.
fn make_state_folder(folder: &Path) -> anyhow::Result<PathBuf> {
    let made = DirBuilder::new().recursive(true).mode(0o700).create(folder).and_then(|()| folder.canonicalize());
    made.map_err(|error| wrong_call(format_args!("cannot use {folder:?} as the state folder: {error}")))
}

fn store_url(state: &Path, durability: Durability) -> anyhow::Result<String> {
    let mut url = Url::from_file_path(state.join("objects")).map_err(|()| anyhow!("{state:?} is not absolute"))?;
    url.set_query((durability == Durability::Throwaway).then_some("fsync=false"));
    Ok(url.into())
}

pub(crate) fn runtime() -> anyhow::Result<Runtime> {
    Runtime::new().context("cannot start threads")
}

pub(crate) async fn bind(address: SocketAddr) -> anyhow::Result<Port> {
    Port::bind(address).await.map_err(|error| match error {
        StartError::NotLoopback(_) => wrong_call(error),
        _ => error.into(),
    })
}

pub(crate) fn coordinator_config(database_url: String, store: Store, leases: &Leases) -> osteon_coordinator::Config {
    let lease = Duration::from_secs(leases.lease_seconds.into());
    osteon_coordinator::Config { database_url, store, lease, max_attempts: leases.max_attempts }
}
