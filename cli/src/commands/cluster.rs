//! `run`, `serve` and `coordinator`: the commands that start a coordinator.

use std::time::Duration;

use osteon_coordinator::{Config, Coordinator, Limits};

use crate::{
    arguments,
    client::{Client, Order},
    exit::Exit,
    output::OutputFolder,
    submission::Submission,
    system::{self, Embedded, SERVER_LOG, StopSignals, open_store, runtime},
    terminal,
};

/// How long an interrupted `run` waits for its batch to be cancelled.
const CANCEL_WAIT: Duration = Duration::from_secs(5);

pub(crate) fn run(arguments: arguments::Run) -> anyhow::Result<Exit> {
    let submission = Submission::parse(&arguments.batch, Some(&arguments.out))?;
    let output = OutputFolder::open_for(&arguments.out, &submission)?;
    terminal::start_logging("warn")?;
    let system = Embedded {
        state: arguments.state,
        public: None,
        workers: arguments.workers,
        memory: arguments.memory,
        jobs: arguments.jobs.rules(),
        limits: Limits::default(),
        retention: None,
    };
    system.host(async |addresses, stop| {
        let client = Client::new(&addresses.private)?;
        let mut submitted = None;
        let work = async {
            let order = Order { layers_per_job: arguments.split.layers_per_job, ..Order::default() };
            let batch = submitted.insert(client.submit(&submission, order).await?);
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
        if let Some(batch) = submitted {
            let _ = tokio::time::timeout(CANCEL_WAIT, client.cancel(&batch.id)).await;
        }
        terminal::note("Interrupted.");
        Ok(Exit::Interrupted(signal))
    })
}

pub(crate) fn serve(arguments: arguments::Serve) -> anyhow::Result<Exit> {
    terminal::start_logging(SERVER_LOG)?;
    let arguments::Serve { state, workers, memory, service, jobs } = arguments;
    let (public, limits, retention) = (Some(system::listen(&service)?), service.limits(), service.retention());
    Embedded { state, public, workers, memory, jobs: jobs.rules(), limits, retention }.host(async |addresses, stop| {
        terminal::print(&format!(
            "Listening on {}\nOpen that in a browser for the dashboard.\nStore: {}",
            addresses.public, addresses.store
        ))?;
        stop.next().await;
        Ok(Exit::Success)
    })
}

pub(crate) fn coordinator(arguments: arguments::Coordinator) -> anyhow::Result<Exit> {
    terminal::start_logging(SERVER_LOG)?;
    let arguments::Coordinator { database_url, store, service, jobs } = arguments;
    let (listen, store) = (system::listen(&service)?, open_store(&store)?);
    let config =
        Config { database_url, store, jobs: jobs.rules(), limits: service.limits(), retention: service.retention() };
    let runtime = runtime()?;
    let outcome = runtime.block_on(async {
        let coordinator = Coordinator::connect(config).await?;
        let (port, stop) = (system::bind(listen, &coordinator)?, StopSignals::listen()?);
        terminal::print(&format!("Listening on {}", port.url()))?;
        coordinator.serve(vec![port], stop.first_and_exit_on_second()).await;
        Ok(Exit::Success)
    });
    // What the drain did not wait for is not waited for here either.
    runtime.shutdown_background();
    outcome
}
