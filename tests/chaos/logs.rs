//! Everything that the processes of a run printed, in a folder that is kept if the run fails.

use std::{
    fs::{self, File},
    io::Write,
    ops::{Deref, DerefMut},
    path::PathBuf,
    time::SystemTime,
};

use prost_types::Timestamp;

use crate::harness::{Running, file_names};

const FAULT_LOG: &str = "faults";
const LINES_SHOWN: usize = 25;

pub(super) struct Logs {
    folder: PathBuf,
    seed: u64,
}

/// A process whose output joins a log when it is dropped.
pub(super) struct Logged<'a> {
    process: Running,
    logs: &'a Logs,
    name: String,
}

impl Logs {
    pub(super) fn new(seed: u64) -> Self {
        let parent = env!("CARGO_TARGET_TMPDIR");
        fs::create_dir_all(parent).unwrap();
        let folder = tempfile::Builder::new().prefix(&format!("chaos-{seed}-")).tempdir_in(parent).unwrap().keep();
        Self { folder, seed }
    }

    pub(super) fn follow(&self, name: impl ToString, process: Running) -> Logged<'_> {
        Logged { process, logs: self, name: name.to_string() }
    }

    pub(super) fn append(&self, name: &str, text: &str) {
        let mut file = File::options().append(true).create(true).open(self.folder.join(name)).unwrap();
        file.write_all(text.as_bytes()).unwrap();
    }

    /// Records what was done to the cluster, with a time to match against the other logs.
    pub(super) fn note(&self, event: &str) {
        self.append(FAULT_LOG, &format!("{} {event}\n", Timestamp::from(SystemTime::now())));
    }

    /// Each line that holds `words`, after the name of its log.
    pub(super) fn lines_with(&self, words: &str) -> Vec<String> {
        let mut found = Vec::new();
        for (name, text) in self.all() {
            found.extend(text.lines().filter(|line| line.contains(words)).map(|line| format!("{name}: {line}")));
        }
        found
    }

    fn all(&self) -> impl Iterator<Item = (String, String)> {
        file_names(&self.folder).into_iter().map(|name| {
            let text = fs::read_to_string(self.folder.join(&name)).unwrap();
            (name, text)
        })
    }
}

impl Drop for Logs {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            return fs::remove_dir_all(&self.folder).unwrap();
        }
        for (name, text) in self.all() {
            let lines: Vec<_> = text.lines().collect();
            let first = if name == FAULT_LOG { 0 } else { lines.len().saturating_sub(LINES_SHOWN) };
            eprintln!("---- {name}, from line {}\n{}", first + 1, lines[first..].join("\n"));
        }
        eprintln!("The logs are in {}. OSTEON_CHAOS_SEED={} repeats the schedule.", self.folder.display(), self.seed);
    }
}

impl Deref for Logged<'_> {
    type Target = Running;

    fn deref(&self) -> &Running {
        &self.process
    }
}

impl DerefMut for Logged<'_> {
    fn deref_mut(&mut self) -> &mut Running {
        &mut self.process
    }
}

impl Drop for Logged<'_> {
    fn drop(&mut self) {
        self.logs.append(&self.name, &(self.process.stdout() + &self.process.stderr()));
    }
}
