//! A Postgres that flushes to disk, and that a test can freeze and kill.

use std::{fs, net::SocketAddr, path::Path};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use osteon_embedded::{Durability, Postgres};

use super::{Sandbox, eventually, proxy::Upstream};

/// Dropping it is a fast shutdown, which is how a service manager stops Postgres. SIGTERM alone would wait for ever
/// for the coordinators' pools to disconnect.
pub(crate) struct Database {
    server: Postgres,
    postmaster: Pid,
    frozen: Vec<Pid>,
}

impl Database {
    /// Starts a server with whatever an earlier one in this sandbox committed. It logs to `postgres.log`.
    pub(crate) fn start(sandbox: &Sandbox) -> Self {
        let server = Postgres::start(&sandbox.path("postgres"), Durability::Kept).unwrap();
        let lock_file = fs::read_to_string(sandbox.path("postgres/data/postmaster.pid")).unwrap();
        let postmaster = Pid::from_raw(lock_file.lines().next().unwrap().parse().unwrap());
        Self { server, postmaster, frozen: Vec::new() }
    }

    pub(crate) fn upstream(&self) -> Upstream {
        Upstream::Socket(Path::new(self.server.url().split_once("host=").unwrap().1).join(".s.PGSQL.5432"))
    }

    /// The database's URL through a proxy or a pooler.
    pub(crate) fn url_through(address: SocketAddr) -> String {
        format!("postgres://osteon@{address}/postgres?sslmode=disable")
    }

    /// Each child of Postgres leads a process group of its own, so they are signalled one by one. The postmaster
    /// stops first, so that it starts no more and no child's id is freed.
    pub(crate) fn freeze(&mut self) {
        kill(self.postmaster, Signal::SIGSTOP).unwrap();
        eventually("the postmaster stops", || (state_and_parent(self.postmaster)?.0 == 'T').then_some(()));
        let ids = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let is_child = |&id: &Pid| state_and_parent(id).is_some_and(|(_, parent)| parent == self.postmaster);
        self.frozen = ids.map(Pid::from_raw).filter(is_child).chain([self.postmaster]).collect();
        assert!(self.frozen.len() > 1, "Postgres always has background processes, but none was found");
        self.frozen.iter().for_each(|&id| kill(id, Signal::SIGSTOP).unwrap());
    }

    pub(crate) fn thaw(&mut self) {
        self.frozen.drain(..).for_each(|id| kill(id, Signal::SIGCONT).unwrap());
    }

    /// Kills all its processes at one moment, so that the next start is a crash recovery.
    pub(crate) fn kill(mut self) {
        self.freeze();
        let killed = std::mem::take(&mut self.frozen);
        killed.iter().for_each(|&id| kill(id, Signal::SIGKILL).unwrap());
        let has_ended = |&id: &Pid| state_and_parent(id).is_none_or(|(state, _)| state == 'Z');
        eventually("Postgres has gone", || killed.iter().all(has_ended).then_some(()));
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        self.thaw();
    }
}

fn state_and_parent(process: Pid) -> Option<(char, Pid)> {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, Pid::from_raw(fields.next()?.parse().ok()?)))
}
