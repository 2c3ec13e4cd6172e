//! A user who submits new work, waits for it, and compares it with what `osteon slice` gives.

use std::{fs, thread::sleep, time::Duration};

use serde_json::Value;

use super::{cluster::Cluster, logs::Logged, network::Caller};
use crate::harness::{Running, assert_same_files, column_model::FlutedColumn, eventually, file_names};

pub(super) const BUILDS_PER_BATCH: usize = 2;
const RETRY_DELAY: Duration = Duration::from_millis(200);

/// A batch that the cluster has acknowledged.
pub(super) struct Batch {
    /// Chooses its models, its folder and its idempotency key.
    number: usize,
    pub id: String,
}

impl Batch {
    pub(super) fn submit(cluster: &Cluster, number: usize) -> Self {
        for index in 0..BUILDS_PER_BATCH {
            // No two models of a run are alike, so none can reuse another's chunks. The radius wraps round to bound
            // their cost, and the number of sides then tells them apart.
            let serial = (number * BUILDS_PER_BATCH + index) as u32;
            let radius = 15.0 + (serial % 500) as f32 * 0.01;
            let model = FlutedColumn { radius, height: 10.0, sides: 150 + serial / 500, storeys: 10 };
            cluster.sandbox.write(&format!("{number}/models/column-{index}.stl"), model.stl());
        }
        Self { number, id: submit_until_accepted(cluster, number) }
    }

    /// Waits through any faults for the batch to end, and checks its files.
    pub(super) fn fetch_and_compare(&self, cluster: &Cluster) {
        let Self { number, id } = self;
        let slicing = cluster.sandbox.start(&format!("slice {} --threads 1 --out {number}/sliced", inputs(*number)));
        let out = cluster.sandbox.path(&format!("{number}/fetched"));
        eventually("a batch is fetched", || {
            let mut fetch = start_client(cluster, *number, &format!("fetch {id} --out {number}/fetched"));
            let has_succeeded = succeeds(&mut fetch);
            // Only a client that never reached a coordinator may give up, and that one has delivered nothing.
            let has_delivered = out.exists() && !file_names(&out).is_empty();
            assert!(has_succeeded || !has_delivered, "batch {id} failed:\n{}{}", fetch.stdout(), fetch.stderr());
            has_succeeded.then_some(())
        });
        slicing.expect(0);
        self.compare(cluster);
    }

    /// Checks, in a mended cluster, that later faults took nothing from a batch that had been delivered.
    pub(super) fn assert_kept(&self, cluster: &Cluster) {
        let Self { number, id } = self;
        assert_eq!(&submit_until_accepted(cluster, *number), id, "one idempotency key gave two batches");
        let mut fetch = start_client(cluster, number + 1, &format!("fetch {id} --out {number}/fetched"));
        assert!(succeeds(&mut fetch), "batch {id} cannot be fetched again:\n{}{}", fetch.stdout(), fetch.stderr());
        self.compare(cluster);
    }

    fn compare(&self, cluster: &Cluster) {
        let [sliced, fetched] =
            ["sliced", "fetched"].map(|name| cluster.sandbox.path(&format!("{}/{name}", self.number)));
        assert_same_files(&sliced, &fetched);
        fs::remove_dir_all(fetched).unwrap();
    }
}

/// The status of one batch, or of all if `batch` is empty.
pub(super) fn status(cluster: &Cluster, batch: &str) -> Value {
    let output = output_of_first_success(cluster, 0, &format!("status {batch} --json"));
    serde_json::from_str(&output).unwrap()
}

fn submit_until_accepted(cluster: &Cluster, number: usize) -> String {
    let line = format!("submit {} --layers-per-job 10 --idempotency-key chaos-{number}", inputs(number));
    output_of_first_success(cluster, number, &line).trim().to_owned()
}

fn inputs(number: usize) -> String {
    format!("{number}/models --set model.orientation=keep")
}

fn output_of_first_success(cluster: &Cluster, turn: usize, line: &str) -> String {
    eventually(&format!("`{line}` succeeds"), || {
        let mut client = start_client(cluster, turn, line);
        succeeds(&mut client).then(|| client.stdout())
    })
}

fn start_client<'a>(cluster: &Cluster<'a>, turn: usize, line: &str) -> Logged<'a> {
    let coordinators = cluster.network.coordinator_flag(Caller::Client, turn);
    let mut command = cluster.sandbox.command(&format!("{line} {coordinators}"));
    cluster.logs.follow("clients", Running::start(command.env("OSTEON_TOKEN", &cluster.submitter_token)))
}

/// Exit status 2 would mean, among other things, that an acknowledged batch is unknown.
fn succeeds(client: &mut Running) -> bool {
    let status = client.wait();
    assert!(matches!(status, Some(0 | 1)), "a client ended with {status:?}:\n{}", client.stderr());
    if status == Some(1) {
        sleep(RETRY_DELAY);
    }
    status == Some(0)
}
