//! The queue on a real Postgres. Time passes by editing the rows, never by waiting.

use futures_util::future::join_all;
use osteon_embedded::{Durability, Postgres, ScratchFolder};
use osteon_engine::{BuildFigures, Digest, Warning};
use osteon_proto::v1::{Failure, FailureKind};
use uuid::Uuid;

use super::*;

const MAX_ATTEMPTS: u16 = 3;
const WORKER: Claimant = Claimant::Worker { name: "test" };

struct Fixture {
    queue: Queue,
    postgres: Postgres,
    _folder: ScratchFolder,
}

impl Fixture {
    async fn new() -> Self {
        let folder = ScratchFolder::new(&std::env::temp_dir(), "osteon-test-").unwrap();
        let postgres = Postgres::start(&folder.path().join("postgres"), Durability::Throwaway).unwrap();
        // Two at once, as when coordinators start together on an empty database.
        let url = postgres.url();
        let connect = || Queue::connect(&url, Duration::from_secs(3600), MAX_ATTEMPTS);
        let (queue, _) = tokio::try_join!(connect(), connect()).unwrap();
        Self { queue, postgres, _folder: folder }
    }

    /// A build for each letter. Equal letters share a model, and `!` is an unreadable file.
    async fn submit(&self, models: &str) -> Uuid {
        let build = |model: u8| NewBuild {
            name: "'; DROP TABLE jobs; --".into(),
            folder: "folder".into(),
            sweep: vec![("key".into(), "\"value\"".into())],
            settings_index: 0,
            source: match model {
                b'!' => BuildSource::Unreadable { reason: "no permission".into() },
                _ => BuildSource::File { input: Digest::of(&[model]), model: Digest::of(&[model]) },
            },
        };
        let builds = models.bytes().map(build).collect();
        self.queue.submit(&NewBatch { layers_per_job: None, settings: vec![String::new()], builds }).await.unwrap().id
    }

    async fn claim(&self) -> Option<Job> {
        self.queue.claim(WORKER).await.unwrap()
    }

    async fn claim_all(&self, claimant: Claimant<'_>) -> Vec<Job> {
        join_all((0..40).map(|_| self.queue.claim(claimant))).await.into_iter().filter_map(Result::unwrap).collect()
    }

    /// Prepares the next build as `count` ranges of ten layers.
    async fn prepare(&self, count: u32) -> Lease {
        let lease = self.claim().await.unwrap().lease;
        let ranges: Vec<_> = (0..count).map(|index| index * 10..index * 10 + 10).collect();
        self.queue.complete_prepare(lease, &ranges).await.unwrap();
        lease
    }

    async fn let_a_day_pass(&self) {
        let sql = "UPDATE jobs SET not_before = not_before - interval '1 day',
                                   lease_expires_at = lease_expires_at - interval '1 day'";
        sqlx::query(sql).execute(&self.queue.pool).await.unwrap();
    }

    async fn builds(&self, batch: Uuid) -> Vec<BuildRecord> {
        self.queue.builds_from(batch, 0, 100).await.unwrap()
    }

    async fn failure(&self, batch: Uuid, index: usize) -> Failure {
        match self.builds(batch).await.remove(index).state {
            BuildState::Failed(failure) => failure,
            other => panic!("build {index} is {other:?}"),
        }
    }

    /// Succeeded, failed and cancelled builds, and whether the batch has ended.
    async fn totals(&self, batch: Uuid) -> ([u32; 3], bool) {
        let batch = self.queue.batch(batch).await.unwrap().unwrap();
        ([batch.succeeded_count, batch.failed_count, batch.cancelled_count], batch.ended_micros.is_some())
    }
}

fn figures() -> BuildFigures {
    let warnings = vec![Warning { code: "code".into(), message: "message".into() }];
    BuildFigures { build_seconds: 0.1 + 0.2, accuracy_percent: 99.5, grams: 3.0, layers: 299, warnings }
}

#[track_caller]
fn assert_lost(result: Result<(), LeaseError>) {
    assert!(matches!(result, Err(LeaseError::Lost)), "{result:?}");
}

#[test]
fn every_migration_file_is_listed() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../migrations")).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    files.sort();
    assert_eq!(files, MIGRATIONS.map(|(version, name, _)| format!("{version:04}_{name}.sql")));
}

#[tokio::test]
async fn concurrent_and_repeated_completions_count_once_and_queue_one_assembly() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let batch = fixture.submit("a").await;
    assert!(matches!(fixture.builds(batch).await[0].state, BuildState::Queued));
    let prepared = fixture.prepare(30).await;
    queue.complete_prepare(prepared, &[0..5, 5..10]).await.unwrap();

    let plans = fixture.claim_all(WORKER).await;
    assert_eq!(plans.len(), 30);
    assert!((0..30).all(|index| plans.iter().any(|job| job.task == Task::Plan(index * 10..index * 10 + 10))));
    assert!(fixture.claim_all(Claimant::Coordinator).await.is_empty());
    let twice = plans.iter().flat_map(|job| [job, job]);
    let completions = twice.map(|job| queue.complete_plan(job.lease, job.task == Task::Plan(0..10)));
    join_all(completions).await.into_iter().for_each(Result::unwrap);

    assert!(fixture.claim().await.is_none());
    let [assembly] = fixture.claim_all(Claimant::Coordinator).await.try_into().unwrap();
    let file = OutputFile { name: "model.gcode".into(), object: Digest::of(b"a"), checksum: Digest::of(b"b") };
    for _ in 0..2 {
        queue.complete_assembly(assembly.lease, &figures(), std::slice::from_ref(&file)).await.unwrap();
    }
    assert_eq!(fixture.totals(batch).await, ([1, 0, 0], true));
    assert_eq!(queue.output_file(batch, 0, "model.gcode").await.unwrap(), Some(file));
    let build = fixture.builds(batch).await.remove(0);
    assert_eq!((build.layer_count, build.planned_layers, build.reused_layers), (300, 300, 10));
    assert_eq!((&*build.name, &*build.sweep[0].1), ("'; DROP TABLE jobs; --", "\"value\""));
    assert!(matches!(build.state, BuildState::Succeeded(stored) if stored == figures()));
}

#[tokio::test]
async fn an_expired_lease_is_refused_and_its_replacement_is_not_disturbed() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let batch = fixture.submit("a").await;
    fixture.prepare(1).await;
    let stale = fixture.claim().await.unwrap().lease;
    fixture.let_a_day_pass().await;
    queue.expire_leases().await.unwrap();
    assert_lost(queue.complete_plan(stale, false).await);

    let fresh = fixture.claim().await.unwrap().lease;
    assert_eq!(fresh.job_id, stale.job_id);
    assert_lost(queue.renew(stale).await);
    assert_lost(queue.complete_plan(stale, false).await);
    assert_lost(queue.fail(stale, &Failure::bad_input("late", "late")).await);
    assert_lost(queue.complete_prepare(fresh, &[0..5, 5..10]).await);
    queue.complete_plan(fresh, false).await.unwrap();
    assert_lost(queue.complete_plan(stale, false).await);
    assert_eq!(fixture.builds(batch).await[0].planned_layers, 10);
}

#[tokio::test]
async fn a_renewed_lease_does_not_expire() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("a").await;
    let lease = fixture.claim().await.unwrap().lease;
    assert!(matches!(fixture.builds(batch).await[0].state, BuildState::Running));
    fixture.let_a_day_pass().await;
    fixture.queue.renew(lease).await.unwrap();
    fixture.queue.expire_leases().await.unwrap();
    assert!(fixture.claim().await.is_none());
}

#[tokio::test]
async fn a_job_that_kills_its_workers_stops_at_the_attempt_limit_and_fails_alone() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("ab").await;
    for _ in 0..MAX_ATTEMPTS {
        assert_eq!(fixture.claim().await.unwrap().build_index, 0);
        fixture.let_a_day_pass().await;
        fixture.queue.expire_leases().await.unwrap();
    }
    assert_eq!(fixture.claim().await.unwrap().build_index, 1);
    let failure = fixture.failure(batch, 0).await;
    assert_eq!((failure.kind(), &*failure.code), (FailureKind::Transient, "lease-expired"));
    assert_eq!(fixture.totals(batch).await, ([0, 1, 0], false));
}

#[tokio::test]
async fn only_a_passing_fault_is_tried_again_and_only_after_a_pause() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("abc").await;
    let failures = [Failure::bad_input("thin", "too thin"), Failure::bug("oops"), Failure::store("away")];
    for (index, failure) in failures.iter().enumerate() {
        let job = fixture.claim().await.unwrap();
        assert_eq!(job.build_index as usize, index);
        fixture.queue.fail(job.lease, failure).await.unwrap();
    }
    assert_eq!([fixture.failure(batch, 0).await, fixture.failure(batch, 1).await], failures[..2]);
    let sql = "SELECT extract(epoch FROM not_before - ended_at)::float8 FROM jobs WHERE state = 'queued'";
    assert_eq!(sqlx::query_scalar::<_, f64>(sql).fetch_all(&fixture.queue.pool).await.unwrap(), [0.5]);

    sqlx::query("UPDATE jobs SET not_before = now() + interval '1 hour'").execute(&fixture.queue.pool).await.unwrap();
    assert!(fixture.claim().await.is_none());
    fixture.let_a_day_pass().await;
    assert_eq!(fixture.claim().await.unwrap().build_index, 2);
}

#[tokio::test]
async fn a_failed_range_stops_the_rest_of_its_build() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("a").await;
    fixture.prepare(20).await;
    let mut plans = Vec::new();
    for _ in 0..10 {
        plans.push(fixture.claim().await.unwrap().lease);
    }
    let failure = Failure::bug("oops");
    let reports = join_all(plans.iter().map(|&lease| fixture.queue.fail(lease, &failure))).await;
    assert_eq!(reports.iter().filter(|report| report.is_ok()).count(), 1);
    reports.into_iter().filter(Result::is_err).for_each(assert_lost);
    assert!(fixture.claim().await.is_none());
    assert_eq!(fixture.totals(batch).await, ([0, 1, 0], true));
}

#[tokio::test]
async fn builds_that_share_a_model_wait_for_the_first_however_it_ends() {
    let fixture = Fixture::new().await;
    fixture.submit("aabb").await;
    let prepared_builds = async || {
        let mut jobs = fixture.claim_all(WORKER).await;
        jobs.retain(|job| job.task == Task::Prepare);
        jobs.sort_by_key(|job| job.build_index);
        jobs.into_iter().map(|job| (job.build_index, job.lease)).unzip::<_, _, Vec<_>, Vec<_>>()
    };
    let (builds, leases) = prepared_builds().await;
    assert_eq!(builds, [0, 2]);
    fixture.queue.complete_prepare(leases[0], &[0..1, 1..2]).await.unwrap();
    assert_eq!(prepared_builds().await.0, [1]);
    fixture.queue.fail(leases[1], &Failure::bad_input("big", "too big")).await.unwrap();
    assert_eq!(prepared_builds().await.0, [3]);
}

#[tokio::test]
async fn cancelling_amid_completions_ends_each_open_build_once_and_spares_other_batches() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let (batch, other) = (fixture.submit("a!bb!").await, fixture.submit("c").await);
    fixture.prepare(30).await;
    let mut plans = Vec::new();
    for _ in 0..30 {
        plans.push(fixture.claim().await.unwrap().lease);
    }
    let held = plans.pop().unwrap();
    let complete = |leases: &[Lease]| join_all(leases.iter().map(|&lease| queue.complete_plan(lease, false)));
    let (early, first, second, late) =
        tokio::join!(complete(&plans[..5]), queue.cancel(batch), queue.cancel(batch), complete(&plans[5..]));
    first.and(second).unwrap();
    early.into_iter().chain(late).filter(Result::is_err).for_each(assert_lost);

    assert_lost(queue.renew(held).await);
    assert_eq!(fixture.totals(batch).await, ([0, 2, 3], true));
    let ended = queue.ended_builds(batch, 0, 5).await.unwrap();
    assert_eq!(ended.iter().map(|build| build.index).collect::<Vec<_>>(), [1, 4, 0, 2, 3]);
    assert_eq!(fixture.claim_all(WORKER).await.iter().map(|job| job.batch_id).collect::<Vec<_>>(), [other]);
}

#[tokio::test]
async fn a_batch_of_unreadable_files_has_ended_when_it_is_submitted() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("!!").await;
    assert_eq!(fixture.totals(batch).await, ([0, 2, 0], true));
    assert_eq!(fixture.failure(batch, 1).await, Failure::bad_input("unreadable", "no permission"));
}

#[tokio::test]
async fn new_jobs_and_ended_builds_are_announced() {
    let fixture = Fixture::new().await;
    let mut listener = PgListener::connect(&fixture.postgres.url()).await.unwrap();
    listener.listen_all(["osteon_jobs", "osteon_batches"]).await.unwrap();
    let batch = fixture.submit("ab").await;
    fixture.queue.cancel(batch).await.unwrap();
    for expected in [("osteon_jobs", "prepare"), ("osteon_batches", &batch.to_string())] {
        let heard = tokio::time::timeout(Duration::from_secs(60), listener.recv()).await.unwrap().unwrap();
        assert_eq!((heard.channel(), heard.payload()), expected);
    }
}

#[tokio::test]
async fn a_claim_reads_few_pages_however_many_jobs_have_finished_or_are_queued() {
    let fixture = Fixture::new().await;
    let pool = &fixture.queue.pool;
    fixture.submit("a").await;
    let history = "INSERT INTO jobs (build_id, kind, state)
                   SELECT id, 'prepare', CASE WHEN n <= 80000 THEN 'succeeded' ELSE 'queued' END
                   FROM builds, generate_series(1, 100000) AS n; ANALYZE";
    sqlx::raw_sql(history).execute(pool).await.unwrap();
    fixture.claim().await.unwrap();
    let explain = sqlx::AssertSqlSafe(format!("EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {}", jobs::CLAIM_FOR_WORKER));
    let plan: sqlx::types::JsonValue =
        sqlx::query_scalar(explain).bind("test").bind(1.0).fetch_one(pool).await.unwrap();
    let pages = ["Shared Hit Blocks", "Shared Read Blocks"].map(|key| plan[0]["Plan"][key].as_u64().unwrap());
    // The table has about a thousand.
    assert!(pages.iter().sum::<u64>() < 60, "{plan:#}");
}
