//! Killed, paused and stopped processes.

use nix::sys::signal::Signal;
use osteon_embedded::{Durability, Postgres};

use crate::harness::{Sandbox, Server, assert_same_files, block, column, eventually};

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
fn a_worker_and_a_client_fail_over_from_a_killed_and_from_a_drained_coordinator() {
    let sandbox = sandbox_with_sliced_tower();
    let postgres = Postgres::start(&sandbox.path("postgres"), Durability::Throwaway).unwrap();
    let flags = format!("--database-url {} --store {} --lease-seconds 2", postgres.url(), sandbox.store());
    let starting = [(); 3].map(|()| sandbox.start(&format!("coordinator --listen 127.0.0.1:0 {flags}")));
    let servers = starting.map(Server::wait_for);
    let all = format!("--coordinator {}", servers.each_ref().map(|server| &*server.url).join(","));
    let [first, second, third] = servers;
    let batch = sandbox.submit(&first, &format!("{TOWER} --layers-per-job 1"));
    let fetch = sandbox.start(&format!("fetch {batch} --out fetched {all}"));
    let _worker = sandbox.start(&format!("worker --store {} --threads 1 {all}", sandbox.store()));
    wait_for_progress(&sandbox, &third, &batch);
    first.process.kill();
    wait_for_progress(&sandbox, &third, &batch);
    second.process.signal(Signal::SIGTERM);
    second.process.expect(0);

    fetch.expect(0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("fetched"));
}

#[test]
fn a_small_batch_ends_while_a_large_one_before_it_runs() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("");
    let large = sandbox.submit(&server, "models/tall.stl --sweep speed.max=20:120:0.1 --layers-per-job 1");
    sandbox.submit(&server, "models/low.stl --out out");
    assert!(sandbox.status(&server, &large)["totals"]["succeeded"].as_u64().unwrap() < 500);
}

#[test]
fn a_worker_with_another_store_says_so_and_fails_nothing() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--workers 0 --max-attempts 1");
    let batch = sandbox.submit(&server, "models/low.stl");
    let stray = sandbox.start(&format!("worker {} --store file://{}", server.flag(), sandbox.path("other").display()));
    eventually("it has tried twice", || (stray.stderr().matches("is not the coordinator's").count() > 1).then_some(()));
    let _worker = sandbox.worker(&server, "");
    sandbox.run(&format!("fetch {batch} --out out {}", server.flag()), 0);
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
