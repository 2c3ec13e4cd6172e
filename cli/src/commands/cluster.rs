//! `run`, `serve`, `coordinator` and `worker`: the commands that start parts of the cluster.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
    process, thread,
    time::Duration,
};

use osteon_coordinator::Coordinator;
use osteon_store::{MachineCredentials, OpenError, Store};

use crate::{
    arguments,
    client::Client,
    exit::{Exit, wrong_call},
    output::OutputFolder,
    submission::Submission,
    system::{self, Embedded, StopSignals, runtime},
    terminal,
};

const SERVER_LOG: &str = "warn,osteon=info";
/// How long an interrupted `run` waits for its batch to be cancelled.
const CANCEL_WAIT: Duration = Duration::from_secs(5);

pub(crate) fn run(arguments: arguments::Run) -> anyhow::Result<Exit> {
    let submission = Submission::parse(&arguments.batch)?;
    let output = OutputFolder::open(&arguments.out)?;
    terminal::start_logging("warn")?;
    let system = Embedded {
        state: arguments.state,
        listen: SocketAddr::from((Ipv4Addr::LOCALHOST, 0)),
        workers: arguments.workers,
        leases: arguments.leases,
    };
    system.host(async |addresses, stop| {
        let client = Client::new(&addresses.coordinator)?;
        let mut submitted = None;
        let work = async {
            let batch = submitted.insert(client.submit(&submission, arguments.split.layers_per_job).await?);
            client.fetch(batch, &output).await
        };
        let signal = tokio::select! {
            biased;
            signal = stop.next() => signal,
            summary = work => {
                let summary = summary?;
                terminal::print(&summary.closing(output.path()))?;
                return Ok(summary.exit());
            }
        };
        // Otherwise the next run on a kept state folder would first have to finish this batch.
        if let Some(batch) = submitted {
            let _ = tokio::time::timeout(CANCEL_WAIT, client.cancel(&batch.id)).await;
        }
        terminal::note("Interrupted.");
        Ok(Exit::Interrupted(signal))
    })
}

pub(crate) fn serve(arguments: arguments::Serve) -> anyhow::Result<Exit> {
    terminal::start_logging(SERVER_LOG)?;
    let arguments::Serve { state, listen, workers, leases } = arguments;
    Embedded { state, listen: listen.address, workers, leases }.host(async |addresses, stop| {
        terminal::print(&format!("Listening on {}\nStore: {}", addresses.coordinator, addresses.store))?;
        stop.next().await;
        Ok(Exit::Success)
    })
}

pub(crate) fn coordinator(arguments: arguments::Coordinator) -> anyhow::Result<Exit> {
    terminal::start_logging(SERVER_LOG)?;
    runtime()?.block_on(async {
        let port = system::bind(arguments.listen.address).await?;
        let config =
            system::coordinator_config(arguments.database_url, open_store(&arguments.store)?, &arguments.leases);
        let coordinator = Coordinator::connect(config).await?;
        let mut stop = StopSignals::listen()?;
        terminal::print(&format!("Listening on {}", port.url()))?;
        tokio::select! {
            () = coordinator.serve(port) => {}
            _ = stop.next() => {}
        }
        Ok(Exit::Success)
    })
}

pub(crate) fn worker(arguments: arguments::Worker) -> anyhow::Result<Exit> {
    terminal::start_logging(if arguments.tethered { "warn" } else { SERVER_LOG })?;
    if arguments.tethered {
        thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            process::exit(0);
        });
    }
    runtime()?.block_on(async {
        let host = nix::unistd::gethostname().unwrap_or_default();
        let config = osteon_worker::Config {
            coordinator: osteon_proto::channel(&arguments.connection.coordinator).map_err(wrong_call)?,
            store: open_store(&arguments.store)?,
            name: format!("{}:{}", host.display(), process::id()),
            threads: arguments.threads.count(),
            idle_exit: arguments.idle_exit.map(|seconds| Duration::from_secs(seconds.into())),
        };
        let mut stop = StopSignals::listen()?;
        tracing::info!(name = config.name, threads = config.threads, "worker started");
        let first_signal = async move {
            stop.next().await;
            tracing::info!("finishing the jobs in hand; signal again to leave at once");
            tokio::spawn(async move { process::exit(128 + i32::from(stop.next().await)) });
        };
        osteon_worker::run(config, first_signal).await?;
        Ok(Exit::Success)
    })
}

fn open_store(store: &arguments::Store) -> anyhow::Result<Store> {
    let credentials =
        if store.allow_machine_credentials { MachineCredentials::Allowed } else { MachineCredentials::Refused };
    Store::open(&store.url, credentials).map_err(|error| match error {
        OpenError::Folder(..) => error.into(),
        _ => wrong_call(error),
    })
}
