//! A private Postgres server and scratch folders, neither of which outlives this process.
//!
//! No destructor runs after `kill -9`. So each is watched by a small shell that reads a pipe from this process, and
//! cleans up when the pipe closes, whatever closed it.

mod account;
mod installation;
mod postgres;
mod scratch;

pub use postgres::{Durability, Postgres, PostgresError};
pub use scratch::ScratchFolder;

use std::{
    os::unix::process::CommandExt,
    process::{Command, Stdio},
};

/// A shell whose standard input closes when this process ends. It has a process group of its own, so that Ctrl-C
/// reaches only this process, which then stops things in order.
fn watcher(name: &str, script: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", script, name]).stdin(Stdio::piped()).process_group(0);
    command
}
