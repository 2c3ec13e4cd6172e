//! `worker`, and the runner process that it starts.

use std::{io, process, thread, time::Duration};

use osteon_proto::Link;

use crate::{
    arguments,
    exit::{Exit, wrong_call},
    system::{SERVER_LOG, StopSignals, open_store, own_command, runtime},
    terminal,
};

pub(crate) fn worker(arguments: arguments::Worker) -> anyhow::Result<Exit> {
    terminal::start_logging(if arguments.tethered { "warn" } else { SERVER_LOG })?;
    if arguments.tethered {
        thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            process::exit(0);
        });
    }
    let arguments::Runner { connection, store, threads } = &arguments.runner;
    let (access, threads) = (connection.access()?, threads.count());
    // Only to refuse a wrong one now, and not with every job.
    open_store(store)?;
    let mut runner = own_command("runner", &access, &store.url, threads.get())?;
    runner.args(store.allow_machine_credentials.then_some("--allow-machine-credentials"));
    runner.envs(connection.ca_cert.as_ref().map(|path| ("OSTEON_CA_CERT", path)));
    runtime()?.block_on(async {
        let host = nix::unistd::gethostname().unwrap_or_default();
        let config = osteon_worker::Config {
            coordinators: Link::new(&access, osteon_worker::SILENCE).map_err(wrong_call)?,
            runner,
            name: format!("{}:{}", host.display(), process::id()),
            threads,
            memory_bytes: arguments.memory.bytes.unwrap_or_else(osteon_worker::default_memory_bytes),
            idle_exit: arguments.idle_exit.map(|seconds| Duration::from_secs(seconds.into())),
        };
        let stop = StopSignals::listen()?;
        tracing::info!(name = config.name, threads, memory_mib = config.memory_bytes >> 20, "worker started");
        let first_signal = async {
            stop.first_and_exit_on_second().await;
            tracing::info!("finishing the jobs in hand; signal again to leave at once");
        };
        osteon_worker::run(config, first_signal).await?;
        Ok(Exit::Success)
    })
}

pub(crate) fn runner(arguments: arguments::Runner) -> anyhow::Result<Exit> {
    terminal::start_logging("warn")?;
    // If the machine runs out of memory, this process is the one to take: its worker can say why.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    runtime()?.block_on(async {
        // Terminals, systemd and Slurm signal every process of a worker, and this one must finish its jobs.
        let _ignored = StopSignals::listen()?;
        let coordinators = Link::new(&arguments.connection.access()?, osteon_worker::SILENCE)?;
        osteon_worker::runner::run(coordinators, open_store(&arguments.store)?, arguments.threads.count()).await?;
        // Shutting the runtime down would wait for a job that hangs.
        process::exit(0)
    })
}
