//! The seven processes, and what each kind of fault does to them.

use std::{collections::BTreeMap, fs, sync::Mutex, thread::sleep, time::Duration};

use nix::sys::signal::{Signal, kill};

use super::{
    logs::{Logged, Logs},
    network::{Caller, Network},
    schedule::{Fault, Kind, LEASE_SECONDS, Member},
};
use crate::harness::{
    Running, Sandbox,
    database::Database,
    eventually,
    proxy::{Proxy, Upstream},
    s3::{self, S3Program},
};

/// How long a service manager might wait before it starts a failed service again.
const RESTART_DELAY: Duration = Duration::from_millis(200);

pub(super) struct Cluster<'a> {
    /// Empty while the member is down.
    members: BTreeMap<Member, Mutex<Option<Instance<'a>>>>,
    pub sandbox: &'a Sandbox,
    pub logs: &'a Logs,
    pub network: Network,
    pub submitter_token: String,
    pub worker_token: String,
    s3_program: S3Program,
}

enum Instance<'a> {
    Process(Logged<'a>),
    Postgres(Database),
}

impl<'a> Cluster<'a> {
    pub(super) fn start(sandbox: &'a Sandbox, logs: &'a Logs, s3_program: S3Program) -> Self {
        let [submitter_token, worker_token] = create_tokens(sandbox);
        let members = Member::ALL.into_iter().map(|member| (member, Mutex::default())).collect();
        let cluster =
            Self { members, sandbox, logs, network: Network::new(), submitter_token, worker_token, s3_program };
        for member in Member::ALL {
            let instance = cluster.try_to_start(member).unwrap_or_else(|| panic!("{member} did not start"));
            *cluster.members[&member].lock().unwrap() = Some(instance);
        }
        cluster
    }

    /// Returns when the member is back.
    pub(super) fn suffer(&self, fault: Fault) {
        let Fault { member, kind, length, .. } = fault;
        let mut slot = self.members[&member].lock().unwrap();
        let mut instance = slot.take().unwrap();
        instance.assert_running();
        match kind {
            Kind::Kill | Kind::Restart => {
                self.stop(member, instance, kind);
                sleep(length);
                instance = eventually("a member starts again", || self.try_to_start(member));
            }
            Kind::Pause => instance.pause_for(length),
            Kind::CutOff => {
                self.network.set_cut(member, fault.cut);
                sleep(length);
                self.network.set_cut(member, None);
            }
        }
        *slot = Some(instance);
    }

    /// Stops every member in good order, which completes the logs.
    pub(super) fn shut_down(&self) {
        for member in Member::ALL.into_iter().rev() {
            let mut instance = self.members[&member].lock().unwrap().take().unwrap();
            instance.assert_running();
            self.stop(member, instance, Kind::Restart);
        }
    }

    fn stop(&self, member: Member, instance: Instance, kind: Kind) {
        self.network.announce(member, None);
        match (instance, kind) {
            (Instance::Postgres(database), Kind::Kill) => database.kill(),
            (Instance::Postgres(database), _) => drop(database),
            (Instance::Process(mut process), Kind::Kill) => {
                // Not its group: a worker's children must notice by themselves.
                kill(process.pid(), Signal::SIGKILL).unwrap();
                process.wait();
            }
            (Instance::Process(mut process), _) => {
                process.signal(Signal::SIGTERM);
                let status = process.wait();
                assert!(member == Member::S3 || status == Some(0), "{member} ended with {status:?} on SIGTERM");
            }
        }
        if member == Member::Postgres {
            self.keep_postgres_log();
        }
    }

    /// Gives nothing if a coordinator exits because Postgres or the store is away.
    fn try_to_start(&self, member: Member) -> Option<Instance<'a>> {
        let (instance, upstream) = match member {
            Member::Postgres => {
                let database = Database::start(self.sandbox);
                let upstream = database.upstream();
                (Instance::Postgres(database), upstream)
            }
            Member::S3 => {
                let (process, upstream) = self.s3_program.start(self.sandbox);
                (Instance::Process(self.logs.follow(member, process)), upstream)
            }
            Member::Coordinator(_) => self.try_to_start_coordinator(member)?,
            Member::Worker(index) => {
                let coordinators = self.network.coordinator_flag(Caller::Member(member), index.into());
                let mut process = self.start_osteon(member, &format!("worker {coordinators} --threads 1"));
                wait_until_it_handles_sigterm(&mut process);
                return Some(Instance::Process(process));
            }
        };
        self.network.announce(member, Some(upstream));
        Some(instance)
    }

    fn try_to_start_coordinator(&self, member: Member) -> Option<(Instance<'a>, Upstream)> {
        let database = Database::url_through(self.network.address(Caller::Member(member), Member::Postgres));
        let flags = format!("--listen 127.0.0.1:0 --lease-seconds {LEASE_SECONDS} --database-url {database}");
        let mut process = self.start_osteon(member, &format!("coordinator {flags}"));
        let port = eventually("a coordinator listens or exits", || {
            let output = process.stdout();
            let port = output.split_once('\n').and_then(|(line, _)| line.rsplit_once(':')?.1.parse().ok());
            (port.is_some() || process.has_ended()).then_some(port)
        });
        let Some(port) = port else {
            assert_eq!(process.wait(), Some(1), "{}", process.stderr());
            sleep(RESTART_DELAY);
            return None;
        };
        wait_until_it_handles_sigterm(&mut process);
        Some((Instance::Process(process), Upstream::LoopbackPort(port)))
    }

    fn start_osteon(&self, member: Member, line: &str) -> Logged<'a> {
        let mut command = self.sandbox.command(&format!("{line} --store {}", s3::STORE_URL));
        command.envs(s3::client_variables(self.network.address(Caller::Member(member), Member::S3)));
        if matches!(member, Member::Worker(_)) {
            command.env("OSTEON_TOKEN", &self.worker_token);
        }
        self.logs.follow(member, Running::start(&mut command))
    }

    /// Each start of Postgres begins its log anew.
    fn keep_postgres_log(&self) {
        let log = fs::read(self.sandbox.path("postgres.log")).unwrap();
        self.logs.append("postgres", &String::from_utf8_lossy(&log));
    }
}

impl Drop for Cluster<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.keep_postgres_log();
        }
    }
}

impl Instance<'_> {
    fn pause_for(&mut self, length: Duration) {
        match self {
            Self::Process(process) => {
                process.signal(Signal::SIGSTOP);
                sleep(length);
                process.signal(Signal::SIGCONT);
            }
            Self::Postgres(database) => {
                database.freeze();
                sleep(length);
                database.thaw();
            }
        }
    }

    /// Nothing may exit because of another member's fault.
    fn assert_running(&mut self) {
        if let Self::Process(process) = self {
            process.assert_running();
        }
    }
}

/// A submitter's and a worker's.
fn create_tokens(sandbox: &Sandbox) -> [String; 2] {
    let database = Database::start(sandbox);
    let entrance = Proxy::to(database.upstream());
    let url = Database::url_through(entrance.address());
    ["submitter", "worker"].map(|role| {
        let created = sandbox.run(&format!("token create chaos-{role} --role {role} --database-url {url}"), 0);
        created.stdout.trim().to_owned()
    })
}

/// Before then, no program could stop in good order.
fn wait_until_it_handles_sigterm(process: &mut Running) {
    eventually("a process handles SIGTERM", || {
        process.assert_running();
        let status = fs::read_to_string(format!("/proc/{}/status", process.pid())).ok()?;
        let caught = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:")?.trim(), 16).ok());
        (caught? & 1 << (Signal::SIGTERM as u32 - 1) != 0).then_some(())
    });
}
