//! The embedded system: a private Postgres, a local store, a coordinator in this process, and worker processes.

mod parts;
mod signals;
mod workers;

use std::{
    fs::DirBuilder,
    os::unix::fs::DirBuilderExt,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, anyhow};
use osteon_coordinator::{Config, Coordinator, JobRules, Limits, Listen, Port};
use osteon_embedded::{Durability, Postgres, ScratchFolder};
use osteon_proto::Access;
use osteon_store::{MachineCredentials, Store};
use tokio::sync::Notify;
use url::Url;

pub(crate) use parts::{SERVER_LOG, bind, listen, open_store, own_command, runtime};
pub(crate) use signals::StopSignals;

use crate::{
    arguments::Memory,
    exit::{Exit, wrong_call},
};
use workers::Workers;

const SUPERVISION_PAUSE: Duration = Duration::from_millis(250);
/// How long to wait for threads that are in the middle of writing an object.
const SHUTDOWN_WAIT: Duration = Duration::from_secs(5);
const DATABASE_FOLDER: &str = "postgres";

pub(crate) struct Embedded {
    /// None for a temporary folder.
    pub state: Option<PathBuf>,
    /// Where others are served. A system that serves others finishes the work in hand before it stops.
    pub public: Option<Listen>,
    pub workers: u16,
    pub memory: Memory,
    pub jobs: JobRules,
    pub limits: Limits,
    pub retention: Option<Duration>,
}

/// What clients and workers need to reach the system.
pub(crate) struct Addresses {
    /// For this process and its workers. Other users of the machine do not have its token.
    pub private: Access,
    /// Empty if nobody else is served.
    pub public: String,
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
        let store = store_url(&state, durability)?;
        let mut postgres = Postgres::start(&state.join(DATABASE_FOLDER), durability)?;
        let outcome = runtime.block_on(self.run(&mut postgres, store, &mut stop, guest));
        // The workers have gone. The coordinator goes next, then Postgres, and then a temporary folder.
        runtime.shutdown_timeout(SHUTDOWN_WAIT);
        outcome
    }

    async fn run(
        self,
        postgres: &mut Postgres,
        store_url: String,
        stop: &mut StopSignals,
        guest: impl AsyncFnOnce(&Addresses, &mut StopSignals) -> anyhow::Result<Exit>,
    ) -> anyhow::Result<Exit> {
        let Self { public, workers, memory, jobs, limits, retention, .. } = self;
        let store = Store::open(&store_url, MachineCredentials::Refused)?;
        let coordinator =
            Coordinator::connect(Config { database_url: postgres.url(), store, jobs, limits, retention }).await?;
        coordinator.recover_embedded().await?;
        let (private, token) = Port::private()?;
        let public = match public {
            Some(listen) => Some(bind(listen, &coordinator)?),
            None => None,
        };
        let addresses = Addresses {
            private: Access { urls: vec![private.url()], token: Some(token), authority: None },
            public: public.as_ref().map(Port::url).unwrap_or_default(),
            store: store_url,
        };
        let drain = Arc::new(Notify::new());
        let ports = public.into_iter().chain([private]).collect();
        let serving = tokio::spawn(coordinator.serve(ports, drain.clone().notified_owned()));
        let mut workers = Workers::start(workers, memory.bytes, &addresses)?;
        let exit = tokio::select! {
            exit = guest(&addresses, stop) => exit?,
            exit = supervise(postgres, &mut workers) => exit?,
        };
        let finish = async {
            workers.drain().await;
            drain.notify_one();
            let _ = serving.await;
        };
        if !addresses.public.is_empty() {
            tokio::select! {
                () = finish => {}
                _ = stop.next() => {}
            }
        }
        Ok(exit)
    }
}

pub(crate) fn is_state_folder(folder: &Path) -> bool {
    folder.join(DATABASE_FOLDER).is_dir()
}

/// The database of a state folder, by itself.
pub(crate) fn start_kept_database(state: &Path) -> anyhow::Result<Postgres> {
    Ok(Postgres::start(&make_state_folder(state)?.join(DATABASE_FOLDER), Durability::Kept)?)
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
