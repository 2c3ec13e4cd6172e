//! The seeded fault test: two coordinators, three workers, Postgres and an S3 server are killed, paused, restarted
//! and cut off at random while clients keep them busy, and every batch must still give the right bytes.
//!
//! `OSTEON_CHAOS_SEED` and `OSTEON_CHAOS_FAULTS` choose the schedule. A seed repeats the faults, though not what each
//! process was doing when they came.

mod client;
mod cluster;
mod logs;
mod network;
mod schedule;

use std::{
    collections::{BTreeMap, BTreeSet},
    env,
    ops::Range,
    str::FromStr,
    sync::atomic::{AtomicUsize, Ordering},
    thread::{self, ScopedJoinHandle},
    time::SystemTime,
};

use prost_types::Timestamp;
use serde_json::Value;

use crate::harness::{
    Sandbox, column, report,
    s3::{self, S3Program},
};
use client::{BUILDS_PER_BATCH, Batch};
use cluster::Cluster;
use logs::Logs;
use schedule::{DECK_SIZE, Fault, Member};

/// Each has one batch open at a time. Together they queue more jobs than the workers can hold.
const CLIENTS: usize = 4;

/// What happened while the faults lasted.
struct History {
    fault_times: Vec<SystemTime>,
    /// Each batch, and when its `fetch` was waiting.
    batches: Vec<(Batch, Range<SystemTime>)>,
}

#[test]
fn every_accepted_batch_gives_the_right_bytes_whatever_fails() {
    let Some(s3_program) = S3Program::find_or_skip() else { return };
    let seed = variable("OSTEON_CHAOS_SEED").unwrap_or(1);
    let faults = schedule::deal(seed, variable("OSTEON_CHAOS_FAULTS").unwrap_or(DECK_SIZE));
    report(&format!("chaos: seed {seed}, {} faults", faults.len()));
    let logs = Logs::new(seed);
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox, &logs, s3_program);

    let History { fault_times, batches } = work_through(&cluster, &faults);

    let (mut layers, mut reused_layers) = (0, 0);
    for (batch, _) in &batches {
        batch.assert_kept(&cluster);
        let status = client::status(&cluster, &batch.id);
        assert_eq!(column(&status, "state"), ["succeeded"; BUILDS_PER_BATCH]);
        let total = |field| column(&status, field).iter().map(|count| count.as_u64().unwrap()).sum::<u64>();
        layers += total("layers");
        reused_layers += total("reused_layers");
    }
    let listing = client::status(&cluster, "");
    let listed = listing["batches"].as_array().unwrap();
    assert_eq!(listed.len(), batches.len(), "there should be one batch for each idempotency key");
    let listed_ids: BTreeSet<_> = listed.iter().map(|batch| batch["id"].as_str().unwrap()).collect();
    assert_eq!(listed_ids, batches.iter().map(|(batch, _)| batch.id.as_str()).collect());

    cluster.shut_down();
    for forbidden in ["panicked", s3::SECRET_KEY, &cluster.submitter_token, &cluster.worker_token] {
        assert_eq!(logs.lines_with(forbidden), [""; 0]);
    }

    // The rest shows that the faults had something to break.
    let faults_during = |spans: Vec<Range<SystemTime>>| {
        fault_times.iter().filter(|&time| spans.iter().any(|span| span.contains(time))).count()
    };
    let during_work =
        faults_during(listed.iter().map(|batch| time(&batch["submitted"])..time(&batch["ended"])).collect());
    let during_fetch = faults_during(batches.iter().map(|(_, waiting)| waiting.clone()).collect());
    let expiries = logs.lines_with("stopped answering").len();
    report(&format!("chaos: faults by kind: {}", count_by_kind(&faults)));
    report(&format!(
        "chaos: {during_work} hit open batches, {during_fetch} hit waiting clients; {expiries} lease expiries logged"
    ));
    report(&format!(
        "chaos: {} builds in {} batches match `osteon slice`; {reused_layers} of {layers} layers were reused",
        batches.len() * BUILDS_PER_BATCH,
        batches.len()
    ));
    assert!(reused_layers * 2 < layers, "most of the work was reused, not done");
    if faults.len() >= DECK_SIZE {
        assert!(during_work.min(during_fetch) * 5 >= faults.len() * 4, "too many faults hit an idle cluster");
        assert!(expiries > 0, "no lease expired");
    }
}

fn work_through(cluster: &Cluster, faults: &[Fault]) -> History {
    let next_number = AtomicUsize::new(0);
    let failures = AtomicUsize::new(0);
    let has_failed = || failures.load(Ordering::Relaxed) > 0;
    thread::scope(|scope| {
        let inflicting = scope.spawn(|| inflict(cluster, faults, has_failed));
        let keep_busy = || {
            let _alarm = CountPanic(&failures);
            let mut batches = Vec::new();
            while !inflicting.is_finished() {
                let batch = Batch::submit(cluster, next_number.fetch_add(1, Ordering::Relaxed));
                let accepted = SystemTime::now();
                batch.fetch_and_compare(cluster);
                batches.push((batch, accepted..SystemTime::now()));
            }
            batches
        };
        let batches = thread::scope(|scope| {
            let clients = [(); CLIENTS].map(|()| scope.spawn(keep_busy));
            clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
        });
        History { fault_times: inflicting.join().unwrap(), batches }
    })
}

/// Gives the time at which each fault began, once all have ended. It stops early if a client has failed.
fn inflict(cluster: &Cluster, faults: &[Fault], has_failed: impl Fn() -> bool) -> Vec<SystemTime> {
    thread::scope(|scope| {
        let mut under_way: Vec<(Member, ScopedJoinHandle<()>)> = Vec::new();
        let mut times = Vec::new();
        for (index, &fault) in faults.iter().enumerate().take_while(|_| !has_failed()) {
            for (_, earlier) in under_way.extract_if(.., |(member, _)| !fault.overlaps || *member == fault.member) {
                earlier.join().unwrap();
            }
            thread::sleep(fault.delay);
            times.push(SystemTime::now());
            let suffering = scope.spawn(move || {
                cluster.logs.note(&format!("fault {index}: {fault}"));
                cluster.suffer(fault);
                cluster.logs.note(&format!("fault {index} is over"));
            });
            under_way.push((fault.member, suffering));
        }
        times
    })
}

/// Lets other threads see that this one has failed.
struct CountPanic<'a>(&'a AtomicUsize);

impl Drop for CountPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(thread::panicking().into(), Ordering::Relaxed);
    }
}

fn count_by_kind(faults: &[Fault]) -> String {
    let mut counts = BTreeMap::new();
    for fault in faults {
        let name = fault.cut.map_or(format!("{:?}", fault.kind), |cut| format!("{:?} ({cut:?})", fault.kind));
        *counts.entry(name).or_insert(0) += 1;
    }
    counts.iter().map(|(name, count)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
}

fn time(text: &Value) -> SystemTime {
    text.as_str().unwrap().parse::<Timestamp>().unwrap().try_into().unwrap()
}

fn variable<T: FromStr>(name: &str) -> Option<T> {
    env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} should be a whole number")))
}
