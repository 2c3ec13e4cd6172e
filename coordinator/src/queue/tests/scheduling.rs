//! Who gets which job.

use super::*;

fn worker(name: &str, memory_bytes: i64) -> WorkerRecord {
    WorkerRecord { name: name.into(), project: None, engine: ENGINE_VERSION.into(), threads: 1, memory_bytes }
}

#[tokio::test]
async fn a_small_batch_behind_a_large_one_starts_at_once_and_gets_half_of_the_workers() {
    let fixture = Fixture::new().await;
    let large = fixture.submit(&"a".repeat(1000)).await;
    fixture.prepare(100).await;
    assert_eq!(fixture.claim_up_to(4, &WORKER).await.len(), 4);
    let small = fixture.submit("b").await;
    assert_eq!(fixture.prepare(100).await.batch_id, small.id);

    let jobs = fixture.claim_up_to(16, &WORKER).await;
    let share = |batch: &BatchRecord| jobs.iter().filter(|job| job.batch_id == batch.id).count();
    assert_eq!([share(&large), share(&small)], [6, 10]);
}

#[tokio::test]
async fn one_worker_serves_more_batches_than_a_claim_weighs_in_turn() {
    let fixture = Fixture::new().await;
    let mut batches = Vec::new();
    for _ in 0..MAX_CANDIDATES + 3 {
        batches.push(fixture.submit("abc").await.id);
    }
    for batch in batches.iter().chain(&batches) {
        let job = fixture.claim().await.unwrap();
        assert_eq!(job.batch_id, *batch);
        fixture.fail(&job, Failure::bad_input("thin", "too thin")).await;
    }
}

#[tokio::test]
async fn a_higher_priority_goes_first_however_much_it_is_running() {
    let fixture = Fixture::new().await;
    let mut batches = Vec::new();
    for priority in [0, -1, 1] {
        let batch = NewBatch { priority, ..fixture.upload("lab", "abc").await };
        batches.push(fixture.queue.submit(&batch, &actor()).await.unwrap().id);
    }
    for expected in [2, 0, 1] {
        let jobs = [fixture.claim_up_to(1, &WORKER).await, fixture.claim_up_to(2, &WORKER).await].concat();
        assert_eq!(jobs.iter().map(|job| job.batch_id).collect::<Vec<_>>(), [batches[expected]; 3]);
    }
}

#[tokio::test]
async fn a_job_that_ran_out_of_memory_waits_for_a_larger_worker_while_there_is_one() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let batch = fixture.submit("a").await;
    let claim =
        async |memory_bytes| fixture.claim_up_to(1, &Claimant::Worker { project: None, memory_bytes }).await.pop();
    queue.record_presence(&[worker("small", 100), worker("large", 200), worker("huge", 300)]).await.unwrap();
    for exceeded_memory in [100, 200] {
        let job = claim(exceeded_memory).await.unwrap();
        let failure = Failure::transient(Failure::OUT_OF_MEMORY, format!("over {exceeded_memory}"));
        queue.fail(job.lease, &Setback { failure, exceeded_memory }).await.unwrap();
        queue.fail_oversized().await.unwrap();
        assert!(claim(exceeded_memory).await.is_none());
        assert_eq!(fixture.totals(&batch).await, ([0; 3], false));
    }
    fixture.let_a_day_pass().await;
    queue.record_presence(&[worker("large", 200)]).await.unwrap();
    queue.fail_oversized().await.unwrap();
    assert!(fixture.failure(&batch, 0).await.message.starts_with("over 200, and no worker has more"));
}

#[tokio::test]
async fn a_batch_stays_with_its_engine_version_until_none_is_left_and_then_starts_again() {
    let fixture = Fixture::new().await;
    let (old, new) = (&fixture.queue, &Queue { engine: "next", ..fixture.queue.clone() });
    let claim_as_new = async || new.claim(&WORKER, &vec!["new".to_owned(); 9]).await.unwrap();
    let batch = fixture.submit("ab").await;
    fixture.finish_next().await;
    fixture.prepare(3).await;
    let plans = fixture.claim_up_to(2, &WORKER).await;
    fixture.complete_plan(plans[0].lease).await.unwrap();
    old.record_presence(&[]).await.unwrap();
    new.adopt_batches().await.unwrap();
    assert!(claim_as_new().await.is_empty());

    fixture.let_a_day_pass().await;
    new.adopt_batches().await.unwrap();
    assert_lost(fixture.complete_plan(plans[1].lease).await);
    assert!(fixture.claim().await.is_none());
    let [job] = claim_as_new().await.try_into().unwrap();
    assert_eq!((job.build_index, job.task, fixture.builds(&batch).await[1].planned_layers), (1, Task::Prepare, 0));
    assert_eq!(fixture.totals(&batch).await, ([1, 0, 0], false));
}

#[tokio::test]
async fn a_claim_reads_few_pages_however_many_jobs_have_finished_or_are_queued() {
    let fixture = Fixture::new().await;
    fixture.submit("a").await;
    let history = "INSERT INTO jobs (build_id, batch_id, kind, state)
                   SELECT id, batch_id, 'prepare', 'succeeded' FROM builds, generate_series(1, 80000); ANALYZE;
                   INSERT INTO jobs (build_id, batch_id, kind)
                   SELECT id, batch_id, 'prepare' FROM builds, generate_series(1, 40000)";
    fixture.execute(history).await;
    fixture.claim().await.unwrap();
    let explain = sqlx::AssertSqlSafe(format!("EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {}", claims::CLAIM_FOR_WORKERS));
    let explain =
        sqlx::query_as(explain).bind(["test"]).bind(1.0).bind(ENGINE_VERSION).bind(None::<&str>).bind(1_i64).bind(32);
    let (plan,): (serde_json::Value,) = fixture.queue.database.rows(explain).await.unwrap().remove(0);
    let pages = ["Shared Hit Blocks", "Shared Read Blocks"].map(|key| plan[0]["Plan"][key].as_u64().unwrap());
    // The table has over a thousand, and the index of queued jobs some hundreds.
    assert!(pages.iter().sum::<u64>() < 100, "{plan:#}");
}
