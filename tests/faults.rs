//! Killed processes and damaged objects.

use std::fs;

use nix::sys::signal::Signal;
use osteon_embedded::{Durability, Postgres};

use crate::harness::{Sandbox, Server, assert_same_files, block, column, eventually, file_names};

/// About a thousand jobs, so that there is a middle to interrupt.
const TOWER: &str = "tower.stl --set model.orientation=keep";

fn sandbox_with_sliced_tower() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("tower.stl", block([20.0, 20.0, 200.0]));
    sandbox.run(&format!("slice {TOWER} --out sliced"), 0);
    sandbox
}

fn planned_layers(sandbox: &Sandbox, server: &Server, batch: &str) -> u64 {
    sandbox.status(server, batch)["builds"][0]["planned_layers"].as_u64().unwrap()
}

fn wait_for_progress(sandbox: &Sandbox, server: &Server, batch: &str) {
    let before = planned_layers(sandbox, server, batch);
    eventually("more layers are planned", || (planned_layers(sandbox, server, batch) > before).then_some(()));
}

#[test]
fn workers_killed_paused_and_stopped_mid_batch_change_nothing() {
    let sandbox = sandbox_with_sliced_tower();
    let server = sandbox.serve("--workers 0 --lease-seconds 1 --max-attempts 100");
    let batch = sandbox.submit(&server, &format!("{TOWER} --layers-per-job 1"));
    let busy_worker = || {
        let worker = sandbox.worker(&server, "--threads 4");
        eventually("the worker starts", || worker.stderr().contains("worker started").then_some(()));
        wait_for_progress(&sandbox, &server, &batch);
        worker
    };
    busy_worker().kill();
    let stopped = busy_worker();
    stopped.signal(Signal::SIGTERM);
    stopped.expect(0);
    let paused = busy_worker();
    paused.signal(Signal::SIGSTOP);
    assert_eq!(sandbox.status(&server, &batch)["state"], "running");

    let _replacement = sandbox.worker(&server, "");
    sandbox.run(&format!("status {batch} --watch {}", server.flag()), 0);
    assert!(server.process.stderr().contains("stopped answering"), "no lease expired, so nothing was tested");
    // It now reports on jobs that others have finished.
    paused.signal(Signal::SIGCONT);
    drop(paused);
    sandbox.run(&format!("fetch {batch} --out fetched {}", server.flag()), 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("fetched"));
}

#[test]
fn another_coordinator_finishes_what_a_killed_one_began() {
    let sandbox = sandbox_with_sliced_tower();
    let postgres = Postgres::start(&sandbox.path("postgres"), Durability::Throwaway).unwrap();
    let flags = format!("--database-url {} --store {} --lease-seconds 2", postgres.url(), sandbox.store());
    let starting = [(); 2].map(|()| sandbox.start(&format!("coordinator --listen 127.0.0.1:0 {flags}")));
    let [first, second] = starting.map(Server::wait_for);
    let batch = sandbox.submit(&first, &format!("{TOWER} --layers-per-job 1"));
    let stranded = sandbox.worker(&first, "");
    wait_for_progress(&sandbox, &first, &batch);
    first.process.kill();
    stranded.kill();
    assert_eq!(sandbox.status(&second, &batch)["state"], "running");

    let _worker = sandbox.worker(&second, "");
    sandbox.run(&format!("fetch {batch} --out fetched {}", second.flag()), 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("fetched"));
}

#[test]
fn a_worker_with_another_store_fails_the_build_and_says_so() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--workers 0 --max-attempts 2");
    let batch = sandbox.submit(&server, "models/low.stl");
    let _worker =
        sandbox.start(&format!("worker {} --store file://{}", server.flag(), sandbox.path("other").display()));
    let table = sandbox.run(&format!("fetch {batch} --out out {}", server.flag()), 1).stdout;
    assert!(table.contains("gave up after attempt 2") && table.contains("the same --store"), "{table}");
}

#[test]
fn an_idle_worker_leaves_once_the_work_is_done() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--workers 0");
    let batch = sandbox.submit(&server, "models");
    sandbox.worker(&server, "--idle-exit 1").expect(0);
    assert_eq!(column(&sandbox.status(&server, &batch), "planned_layers"), [15, 35]);
}

#[test]
fn damage_in_the_store_is_never_delivered_and_submitting_again_mends_it() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--max-attempts 1");
    let submit =
        |out: &str, status| sandbox.run(&format!("submit models/low.stl --out {out} {}", server.flag()), status);
    let damage = |kind: &str| {
        let folder = sandbox.path("state/objects").join(kind);
        let files = file_names(&folder).into_iter().map(|name| folder.join(name));
        let largest = files.max_by_key(|file| file.metadata().unwrap().len()).unwrap();
        let mut bytes = fs::read(&largest).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(largest, bytes).unwrap();
    };
    let batch = submit("sound", 0).stdout;

    damage("outputs");
    sandbox.run(&format!("fetch {batch} --out refused {}", server.flag()), 1).assert_says("is damaged");
    assert_eq!(file_names(&sandbox.path("refused")), [""; 0]);

    damage("chunks");
    submit("failed", 1).assert_says("was damaged");
    assert_eq!(file_names(&sandbox.path("failed")), ["batch.csv", "batch.json", "index.html"]);

    damage("layouts");
    damage("models");
    submit("mended", 0);
    assert_same_files(&sandbox.path("sound"), &sandbox.path("mended"));
}

#[test]
fn a_cancelled_batch_is_fetched_as_cancelled() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--workers 0");
    let batch = sandbox.submit(&server, "models");
    let waiting = sandbox.start(&format!("fetch {batch} --out out {}", server.flag()));
    for _ in 0..2 {
        assert!(sandbox.run(&format!("cancel {batch} {}", server.flag()), 0).stdout.contains("2 cancelled"));
    }
    waiting.expect(1);
    assert_eq!(column(&sandbox.json("out/batch.json"), "state"), ["cancelled"; 2]);
    assert!(sandbox.run(&format!("status {}", server.flag()), 0).stdout.contains(&batch));
    let unknown = "00000000-0000-0000-0000-000000000000";
    sandbox.run(&format!("cancel {unknown} {}", server.flag()), 2).assert_says("there is no batch");
}
