//! The `osteon` command.

mod arguments;
mod client;
mod commands;
mod exit;
mod inputs;
mod output;
mod progress;
mod submission;
mod summary;
mod system;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};

/// Planning makes many short-lived vectors on many threads, which this serves faster than the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    // Huge pages speed up planning by a tenth, but add a third to the memory of a coordinator, which mostly waits.
    // The choice is inherited, so a worker has to make its own.
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_thp_disable(matches!(
        command,
        Command::Run(_) | Command::Serve(_) | Command::Coordinator(_)
    ));
    exit::code(match command {
        Command::Run(arguments) => commands::cluster::run(arguments),
        Command::Slice(arguments) => commands::slice::slice(arguments),
        Command::Serve(arguments) => commands::cluster::serve(arguments),
        Command::Coordinator(arguments) => commands::cluster::coordinator(arguments),
        Command::Worker(arguments) => commands::worker::worker(arguments),
        Command::Runner(arguments) => commands::worker::runner(arguments),
        Command::Submit(arguments) => commands::remote::submit(arguments),
        Command::Status(arguments) => commands::status::status(arguments),
        Command::Fetch(arguments) => commands::remote::fetch(arguments),
        Command::Cancel(arguments) => commands::remote::cancel(arguments),
        Command::Retry(arguments) => commands::remote::retry(arguments),
        Command::Delete(arguments) => commands::remote::delete(arguments),
        Command::Token(arguments) => commands::admin::token(arguments),
        Command::Audit(arguments) => commands::admin::audit(arguments),
        Command::Inspect(arguments) => commands::inspect::inspect(arguments),
        Command::Convert(arguments) => commands::inspect::convert(arguments),
        Command::Sample { folder } => commands::sample(&folder),
        Command::Completions { shell } => commands::completions(shell),
        Command::Settings => commands::settings(),
    })
}
