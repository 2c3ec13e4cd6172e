//! `run` and `serve` leave nothing behind, however they end and whoever starts them.

use std::{collections::BTreeSet, fs, io::Write, os::unix::process::CommandExt, path::PathBuf, process::Command};

use nix::{
    sys::signal::{Signal, kill},
    unistd::{Pid, Uid, User},
};

use crate::harness::{Running, Sandbox, Server, assert_same_files, column, eventually, file_names};

/// Far more work than is done before a test interrupts it.
const ENDLESS: &str = "models --out out --sweep speed.max=20:120:0.1";

/// Every process seen so far under one that a test started, and the folders that their sockets are in.
#[derive(Default)]
struct Family {
    members: BTreeSet<Member>,
    socket_folders: BTreeSet<PathBuf>,
}

/// The start time tells a process from a later one with the same id.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    pid: i32,
    start_time: String,
}

impl Member {
    /// A live process and its parent's id. A zombie has ended, whether or not anybody collects it.
    fn read(pid: i32) -> Option<(Self, i32)> {
        let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
        let fields: Vec<&str> = stat.rsplit_once(") ")?.1.split(' ').collect();
        (fields[0] != "Z").then(|| (Self { pid, start_time: fields[19].to_owned() }, fields[1].parse().unwrap()))
    }

    fn arguments(&self) -> Vec<String> {
        let line = fs::read_to_string(format!("/proc/{}/cmdline", self.pid)).unwrap_or_default();
        line.split('\0').map(String::from).collect()
    }
}

impl Family {
    fn look(&mut self, root: &Running) {
        let ids = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let processes: Vec<_> = ids.filter_map(Member::read).collect();
        let mut parents = vec![root.pid().as_raw()];
        while let Some(parent) = parents.pop() {
            for (child, _) in processes.iter().filter(|(_, its_parent)| *its_parent == parent) {
                parents.push(child.pid);
                self.members.insert(child.clone());
                self.socket_folders
                    .extend(child.arguments().into_iter().skip_while(|word| word != "-k").nth(1).map(PathBuf::from));
            }
        }
    }

    fn survivors(&self) -> Vec<&Member> {
        self.members.iter().filter(|&member| Member::read(member.pid).is_some_and(|(now, _)| now == *member)).collect()
    }

    fn with_argument(&self, argument: &str) -> Vec<Pid> {
        let members =
            self.survivors().into_iter().filter(|member| member.arguments().iter().any(|word| word == argument));
        members.map(|member| Pid::from_raw(member.pid)).collect()
    }

    #[track_caller]
    fn assert_left_nothing(&self, sandbox: &Sandbox) {
        assert!(!self.socket_folders.is_empty(), "Postgres was never seen, so nothing was tested");
        assert_eq!(self.survivors().iter().map(|member| member.arguments()).collect::<Vec<_>>(), [[""; 0]; 0]);
        assert!(self.socket_folders.iter().all(|folder| !folder.exists()));
        assert_eq!(file_names(&sandbox.path("tmp")), [""; 0]);
        if sandbox.path("out").exists() {
            assert!(file_names(&sandbox.path("out")).iter().all(|name| !name.starts_with('.')));
        }
    }
}

/// Ends `run` and `serve` in each way, starting them with `command`.
fn check_every_ending(sandbox: &Sandbox, command: impl Fn(&str) -> Command) {
    let start = |line: &str| Running::start(&mut command(line));
    // Too long for a socket, and inside the sandbox, which only its owner may enter.
    let kept = format!("--state {}/{}", "long".repeat(30), "longer".repeat(20));
    for (line, status) in [
        ("models --out out".to_owned(), 0),
        (format!("models --out out {kept}"), 0),
        ("models --out blocked".to_owned(), 1),
    ] {
        let (mut run, mut family) = (start(&format!("run {line}")), Family::default());
        eventually("the run ends", || {
            family.look(&run);
            run.has_ended().then_some(())
        });
        run.expect(status);
        family.assert_left_nothing(sandbox);
    }
    for (signal, state) in [(Signal::SIGINT, ""), (Signal::SIGTERM, &kept), (Signal::SIGKILL, "")] {
        fs::remove_dir_all(sandbox.path("out")).unwrap();
        let mut run = start(&format!("run {ENDLESS} --workers 2 {state}"));
        eventually("a build is delivered", || {
            run.assert_running();
            sandbox.path("out/low").exists().then_some(())
        });
        end(sandbox, run, signal, 128 + signal as i32);
        let server = Server::wait_for(start(&format!("serve --listen 127.0.0.1:0 {state}")));
        end(sandbox, server.process, signal, 0);
    }
}

fn end(sandbox: &Sandbox, process: Running, signal: Signal, status: i32) {
    let mut family = Family::default();
    family.look(&process);
    if signal == Signal::SIGKILL {
        process.kill();
        eventually("the orphans end", || family.survivors().is_empty().then_some(()));
    } else {
        process.signal(signal);
        process.expect(status);
    }
    family.assert_left_nothing(sandbox);
}

/// In `blocked/`, a file is where a build's folder should go, which is an error in the middle of a run.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with_blocks();
    sandbox.write("blocked/low", "in the way");
    sandbox
}

#[test]
fn nothing_is_left_behind() {
    let sandbox = sandbox();
    check_every_ending(&sandbox, |line| sandbox.command(line));
}

#[test]
fn nothing_is_left_behind_by_an_ordinary_user() {
    if !Uid::effective().is_root() {
        writeln!(std::io::stderr(), "skipped: only root can change user; the other tests cover this one").unwrap();
        return;
    }
    let sandbox = sandbox();
    let user = User::from_name("nobody").unwrap().unwrap();
    // The user gets copies of what is in root's home: the binary, and a Postgres that make installed.
    let script = r#"cp "$0" osteon && mkdir .cache && { [ ! -d ~/.cache/osteon ] || cp -R ~/.cache/osteon .cache; } &&
                    chown -R nobody . && chmod 700 ."#;
    let mut set_up = sandbox.command_of("/bin/sh".as_ref(), "-c");
    assert!(set_up.args([script, env!("CARGO_BIN_EXE_osteon")]).status().unwrap().success());
    check_every_ending(&sandbox, |line| {
        let mut command = sandbox.command_of(&sandbox.path("osteon"), line);
        command.uid(user.uid.as_raw()).gid(user.gid.as_raw()).env("HOME", sandbox.path(""));
        command
    });
}

#[test]
fn a_state_folder_has_one_user_at_a_time_and_survives_a_kill() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--workers 0");
    let batch = sandbox.submit(&server, "models");
    sandbox.run("run models --out out --state state", 1).assert_says("another osteon is using");
    server.process.kill();

    let server = sandbox.serve("");
    sandbox.run(&format!("fetch {batch} --out fetched {}", server.flag()), 0);
    sandbox.run("slice models --out sliced", 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("fetched"));
}

#[test]
fn serve_replaces_a_killed_worker_and_ends_if_postgres_does() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--lease-seconds 1");
    let mut family = Family::default();
    let worker = eventually("the worker starts", || {
        family.look(&server.process);
        family.with_argument("--tethered").pop()
    });
    kill(worker, Signal::SIGKILL).unwrap();
    sandbox.submit(&server, "models --out out");
    assert_eq!(column(&sandbox.json("out/batch.json"), "state"), ["succeeded"; 2]);

    family.look(&server.process);
    let lock_file = fs::read_to_string(sandbox.path("state/postgres/data/postmaster.pid")).unwrap();
    kill(Pid::from_raw(lock_file.lines().next().unwrap().parse().unwrap()), Signal::SIGQUIT).unwrap();
    server.process.expect(1).assert_says("postgres failed");
    family.assert_left_nothing(&sandbox);
}
