//! What follows an attempt that ends badly.

use osteon_proto::v1::FailureKind;

use super::*;

const PAUSES: &str =
    "SELECT extract(epoch FROM not_before - ended_at)::float8 FROM jobs WHERE state = 'queued' AND attempts > 0";

#[tokio::test]
async fn a_job_that_kills_its_workers_runs_alone_and_then_fails_alone() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("ab").await;
    for (runs_alone, pause) in [(false, vec![0.0]), (false, vec![0.5]), (true, vec![])] {
        fixture.let_a_day_pass().await;
        let job = fixture.claim().await.unwrap();
        assert_eq!((job.build_index, job.runs_alone), (0, runs_alone));
        fixture.let_a_day_pass().await;
        fixture.queue.expire_leases().await.unwrap();
        assert_eq!(fixture.numbers(PAUSES).await, pause);
    }
    assert_eq!(fixture.claim().await.unwrap().build_index, 1);
    let failure = fixture.failure(&batch, 0).await;
    assert_eq!((failure.kind(), &*failure.code), (FailureKind::Transient, "lease_expired"));
    assert_eq!(fixture.totals(&batch).await, ([0, 1, 0], false));
}

#[tokio::test]
async fn a_job_that_hangs_cannot_be_renewed_past_the_time_limit() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("a").await;
    for attempt in 0..RULES.max_attempts {
        fixture.let_a_day_pass().await;
        let job = fixture.claim().await.unwrap();
        assert_eq!(job.runs_alone, attempt > 0);
        fixture.execute("UPDATE jobs SET leased_at = leased_at - interval '2 days'").await;
        fixture.queue.renew(job.lease).await.unwrap();
        fixture.queue.expire_leases().await.unwrap();
        assert_lost(fixture.queue.renew(job.lease).await);
    }
    assert_eq!(fixture.failure(&batch, 0).await.code, "timed_out");
}

#[tokio::test]
async fn only_a_passing_fault_is_tried_again_and_only_after_a_pause() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("abc").await;
    let failures = [Failure::bad_input("thin", "too thin"), Failure::bug("oops"), Failure::transient("store", "full")];
    for (job, failure) in fixture.claim_up_to(3, &WORKER).await.iter().zip(failures.clone()) {
        fixture.fail(job, failure).await;
    }
    assert_eq!([fixture.failure(&batch, 0).await, fixture.failure(&batch, 1).await], failures[..2]);
    assert_eq!(fixture.numbers(PAUSES).await, [0.5]);

    fixture.execute("UPDATE jobs SET not_before = now() + interval '1 hour'").await;
    assert!(fixture.claim().await.is_none());
    fixture.let_a_day_pass().await;
    assert_eq!(fixture.claim().await.unwrap().build_index, 2);
}

#[tokio::test]
async fn an_outage_is_waited_out_for_a_quarter_of_an_hour_whatever_the_attempt_limit() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("a").await;
    let mut pauses = Vec::new();
    while let Some(job) = fixture.claim().await {
        fixture.fail(&job, Failure::transient(Failure::OUTAGE, "the store is away")).await;
        pauses.extend(fixture.numbers(PAUSES).await);
        fixture.let_a_day_pass().await;
    }
    assert_eq!(pauses[..8], [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 30.0, 30.0]);
    assert!((900.0..960.0).contains(&pauses.iter().sum::<f64>()), "{pauses:?}");
    assert!(fixture.failure(&batch, 0).await.message.ends_with("the store is away"));
}

#[tokio::test]
async fn a_lost_object_starts_its_build_again_but_not_for_ever() {
    let fixture = Fixture::new().await;
    let batch = fixture.submit("a").await;
    for restarts in 0..=RULES.max_attempts {
        assert_eq!(fixture.prepare(3).await.has_restarted, restarts > 0);
        let plans = fixture.claim_up_to(3, &WORKER).await;
        fixture.complete_plan(plans[0].lease).await.unwrap();
        assert_eq!(fixture.builds(&batch).await[0].planned_layers, 10);
        fixture.fail(&plans[1], Failure::transient(Failure::OBJECT_LOST, "a band is missing")).await;
        assert_lost(fixture.complete_plan(plans[2].lease).await);
    }
    assert_eq!(fixture.failure(&batch, 0).await.code, Failure::OBJECT_LOST);
}

#[tokio::test]
async fn a_retry_queues_only_what_failed_or_was_cancelled() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let batch = fixture.submit("ab!c").await;
    fixture.finish_next().await;
    fixture.fail(&fixture.claim().await.unwrap(), Failure::bug("oops")).await;
    queue.cancel(&batch, &actor()).await.unwrap();
    assert_eq!(fixture.totals(&batch).await, ([1, 2, 1], true));

    let actor = actor();
    let (first, second) = tokio::try_join!(queue.retry(&batch, &actor), queue.retry(&batch, &actor)).unwrap();
    assert_eq!((first + second, fixture.totals(&batch).await), (2, ([1, 1, 0], false)));
    fixture.finish_next().await;
    fixture.finish_next().await;
    assert_eq!(fixture.totals(&batch).await, ([3, 1, 0], true));
    let ended = queue.ended_builds(batch.id, 0, 100).await.unwrap();
    assert_eq!(ended.iter().map(|build| build.index).collect::<Vec<_>>(), [2, 0, 1, 3]);
}
