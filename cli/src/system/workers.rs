//! The embedded system's workers. They are processes, so that one that crashes or runs out of memory takes nothing
//! else with it.

use std::{
    os::unix::process::CommandExt,
    process::{Child, Command, Stdio},
    time::Duration,
};

use anyhow::{Context, ensure};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use tokio::time::{Instant, sleep};

use super::{Addresses, own_command};
use crate::arguments::cores;

const DRAIN_LIMIT: Duration = Duration::from_secs(20);
const DRAIN_POLL: Duration = Duration::from_millis(10);

/// Dropping this kills them, which loses only the jobs in hand.
pub(super) struct Workers {
    command: Command,
    children: Vec<Child>,
}

impl Workers {
    pub(super) fn start(count: u16, memory_bytes: Option<u64>, addresses: &Addresses) -> anyhow::Result<Self> {
        let threads = cores().get().div_ceil(count.max(1).into());
        let mut command = own_command("worker", &addresses.private, &addresses.store, threads)?;
        command.arg("--tethered").args(memory_bytes.map(|bytes| format!("--memory={bytes}")));
        // A group of their own keeps Ctrl-C from reaching them before we have decided what to do.
        command.stdin(Stdio::piped()).stdout(Stdio::null()).process_group(0);
        let mut workers = Self { command, children: Vec::new() };
        for _ in 0..count {
            workers.children.push(spawn(&mut workers.command)?);
        }
        Ok(workers)
    }

    /// Starts a new worker for each that was killed or stopped. One that reported an error would only do so again.
    pub(super) fn replace_lost(&mut self) -> anyhow::Result<()> {
        for child in &mut self.children {
            if let Some(status) = child.try_wait().context("cannot check on a worker")? {
                ensure!(!matches!(status.code(), Some(1 | 2)), "a worker gave up; its message is above");
                tracing::warn!(%status, "a worker ended; starting another");
                *child = spawn(&mut self.command)?;
            }
        }
        Ok(())
    }

    /// Asks them to finish the jobs in hand, and gives them a while.
    pub(super) async fn drain(&mut self) {
        for child in &self.children {
            // None has been waited for, so the id is still its own.
            let _ = kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM);
        }
        let deadline = Instant::now() + DRAIN_LIMIT;
        while Instant::now() < deadline && self.children.iter_mut().any(|child| matches!(child.try_wait(), Ok(None))) {
            sleep(DRAIN_POLL).await;
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        for child in &mut self.children {
            // These fail only if it has gone already.
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

fn spawn(command: &mut Command) -> anyhow::Result<Child> {
    command.spawn().context("cannot start a worker")
}
