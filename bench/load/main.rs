//! How many jobs a second one coordinator and its Postgres get through: `make load`.
//!
//! The coordinator is the real binary, with tokens on, and Postgres flushes every commit. Each simulated worker has a
//! connection of its own and completes each job the moment that it gets it. The objects are there from one real build,
//! so every build is really split and assembled. The clock runs from the first submission to the end of the last batch.

mod callers;

use std::{
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
    time::Instant,
};

use osteon_embedded::{Durability, Postgres, ScratchFolder};
use osteon_proto::Access;
use sqlx::{Connection, PgConnection};

const WORKERS: usize = 500;
const BATCHES: usize = 10;
const BUILDS_PER_BATCH: usize = 25;
const ROUNDS: usize = 3;

/// A pillar of 200 layers, each of which is a job.
const MODEL: &str =
    "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 40\nv 4 0 40\nv 0 4 40\nf 1 3 2\nf 4 5 6\nf 1 2 5 4\nf 2 3 6 5\nf 3 1 4 6\n";
const SETTINGS: &str = "model.orientation = 'keep'";

/// 500 batches of 20 builds of 100 jobs, with an object for each job.
const HISTORY: [&str; 3] = [
    "WITH batch AS (
         INSERT INTO batches (project, submitted_by, request_digest, engine, priority, model_count, build_count,
                              cancelled_count, ended_at)
         SELECT 'default', 'history', sha256(''), 'old', 0, 20, 20, 20, now() FROM generate_series(1, 500) RETURNING id),
     build AS (
         INSERT INTO builds (batch_id, index, name, folded_name, folder, sweep, settings_index, state, ending)
         SELECT id, n, 'model', 'model', 'model', '[]', 0, 'cancelled', n FROM batch, generate_series(1, 20) AS n RETURNING id, batch_id),
     job AS (
         INSERT INTO jobs (build_id, batch_id, kind, start_layer, end_layer, state, attempts, lease_token, leased_by,
                           leased_at, lease_expires_at, ended_at)
         SELECT id, batch_id, 'plan', n, n + 1, 'succeeded', 1, gen_random_uuid(), 'history', now(), now(), now()
         FROM build, generate_series(1, 100) AS n ORDER BY id RETURNING id, batch_id)
     INSERT INTO object_uses SELECT batch_id, 'c'::bytea || sha256(id::text::bytea) FROM job",
    "VACUUM ANALYZE",
    "CHECKPOINT",
];

struct Coordinator(Child);

impl Drop for Coordinator {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this argument.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut rates = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        rates[0].push(measure(false));
        rates[1].push(measure(true));
    }
    let [empty, full] = rates.map(|mut rates| {
        rates.sort_by(f64::total_cmp);
        rates[ROUNDS / 2]
    });
    println!("medians: {empty:.0} and {full:.0} jobs/s; history costs {:.1}%", 100.0 * (1.0 - full / empty));
}

/// Gives jobs a second.
fn measure(has_history: bool) -> f64 {
    let folder = ScratchFolder::new(&std::env::temp_dir(), "osteon-load-").unwrap();
    let postgres = Postgres::start(&folder.path().join("postgres"), Durability::Kept).unwrap();
    let osteon = |line: &str| command(line, &postgres, folder.path());
    let [worker, submitter] = ["worker", "submitter"].map(|role| {
        let output = osteon(&format!("token create {role} --role {role} --all-projects")).output().unwrap();
        Some(String::from_utf8(output.stdout).unwrap().trim().to_owned())
    });
    let mut coordinator =
        Coordinator(osteon("coordinator --listen 127.0.0.1:0").stdout(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(coordinator.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let url = line.trim_start_matches("Listening on ");
    let [worker, submitter] =
        [worker, submitter].map(|token| Access { urls: vec![url.to_owned()], token, authority: None });

    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        let first = callers::submit(&submitter, 1).await;
        let mut real_worker = osteon(&format!("worker --coordinator {url} --idle-exit 1"));
        assert!(real_worker.env("OSTEON_TOKEN", worker.token.as_ref().unwrap()).status().unwrap().success());
        callers::watch(submitter.clone(), vec![first]).await;
        let mut database = PgConnection::connect(&postgres.url()).await.unwrap();
        for sql in HISTORY.into_iter().filter(|_| has_history) {
            sqlx::raw_sql(sql).execute(&mut database).await.unwrap();
        }
        let before = finished_jobs(&mut database).await;

        let work = |index| tokio::spawn(callers::work(worker.clone(), format!("simulated-{index}")));
        let workers: Vec<_> = (0..WORKERS).map(work).collect();
        let (start, mut batches) = (Instant::now(), Vec::new());
        for _ in 0..BATCHES {
            batches.push(callers::submit(&submitter, BUILDS_PER_BATCH).await);
        }
        // On a thread of its own, so that the times are the coordinator's and not those of the simulation.
        let watch = move || tokio::runtime::Runtime::new().unwrap().block_on(callers::watch(submitter, batches));
        let mut waits = tokio::task::spawn_blocking(watch).await.unwrap();
        let (seconds, jobs) = (start.elapsed().as_secs_f64(), finished_jobs(&mut database).await - before);
        assert!(!workers.iter().any(|worker| worker.is_finished()), "a simulated worker's call failed");
        waits.sort();
        let [median, slow] = [50, 99].map(|percent| waits[waits.len() * percent / 100].as_secs_f64() * 1e3);
        let rate = jobs as f64 / seconds;
        println!(
            "after {before:>7} jobs: {jobs} jobs in {seconds:.1} s, {rate:.0} jobs/s; \
             {} status queries, median {median:.1} ms, 99th percentile {slow:.1} ms",
            waits.len()
        );
        rate
    })
}

fn command(line: &str, postgres: &Postgres, folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_osteon"));
    command.args(line.split(' ')).env_clear().env("OSTEON_LOG", "warn").env("OSTEON_DATABASE_URL", postgres.url());
    command.env("OSTEON_STORE", format!("file://{}/objects", folder.display()));
    command
}

async fn finished_jobs(database: &mut PgConnection) -> i64 {
    sqlx::query_scalar("SELECT count(*) FROM jobs WHERE state = 'succeeded'").fetch_one(database).await.unwrap()
}
