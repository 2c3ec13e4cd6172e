//! Child processes that do not outlive their test.

use std::{
    fs,
    os::unix::process::CommandExt,
    process::{Child, Command},
};

use nix::{
    sys::signal::{Signal, killpg},
    unistd::Pid,
};
use tempfile::NamedTempFile;

use super::eventually;

/// A process in a group of its own, as a shell starts one.
pub(crate) struct Running {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

pub(crate) struct Ended {
    pub stdout: String,
    pub stderr: String,
}

impl Running {
    pub(crate) fn start(command: &mut Command) -> Self {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        command.stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap()).process_group(0);
        Self { child: command.spawn().unwrap(), stdout, stderr }
    }

    pub(crate) fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    /// Signals its whole group, as a terminal does on Ctrl-C.
    pub(crate) fn signal(&self, signal: Signal) {
        killpg(self.pid(), signal).unwrap();
    }

    pub(crate) fn stdout(&self) -> String {
        fs::read_to_string(&self.stdout).unwrap()
    }

    pub(crate) fn stderr(&self) -> String {
        fs::read_to_string(&self.stderr).unwrap()
    }

    pub(crate) fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits for its end. A process that a signal ended has no exit status.
    pub(crate) fn wait(&mut self) -> Option<i32> {
        eventually("the process ends", || self.child.try_wait().unwrap()).code()
    }

    #[track_caller]
    pub(crate) fn assert_running(&mut self) {
        assert!(!self.has_ended(), "it has ended:\n{}{}", self.stdout(), self.stderr());
    }

    /// Waits for its end, and checks its exit status.
    #[track_caller]
    pub(crate) fn expect(mut self, code: i32) -> Ended {
        let status = eventually("the process ends", || self.child.try_wait().unwrap());
        let ended = Ended { stdout: self.stdout(), stderr: self.stderr() };
        assert_eq!(status.code(), Some(code), "{}{}", ended.stdout, ended.stderr);
        ended
    }

    pub(crate) fn kill(mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

impl Drop for Running {
    /// Asks nicely, so that a server has finished with its folder before the sandbox is removed.
    fn drop(&mut self) {
        if !self.has_ended() {
            self.signal(if std::thread::panicking() { Signal::SIGKILL } else { Signal::SIGTERM });
            eventually("the process stops", || self.has_ended().then_some(()));
        }
    }
}

impl Ended {
    #[track_caller]
    pub(crate) fn assert_says(&self, words: &str) {
        assert!(self.stderr.contains(words), "{words:?} is not in:\n{}", self.stderr);
    }
}
