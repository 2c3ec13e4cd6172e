//! Choosing which jobs run next.

use super::{Job, Queue, Result, integer, jobs::select_job, seconds};

/// How many batches one claim weighs against each other. With more open, they take turns at being among them.
pub(crate) const MAX_CANDIDATES: usize = 32;

/// Workers prepare and plan. Coordinators assemble. Those that are equal can be given the same jobs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claimant {
    Worker {
        /// `None` for all.
        project: Option<String>,
        memory_bytes: i64,
    },
    Coordinator,
}

/// The kinds are written into the statement so that the planner can match them to a partial index.
macro_rules! ready_jobs {
    ($kinds:literal, $batch:literal) => {
        concat!(
            "FROM jobs WHERE batch_id = ",
            $batch,
            " AND state = 'queued' AND ",
            $kinds,
            " AND not_before <= now() AND exceeded_memory < $5 ORDER BY build_id, jobs.id"
        )
    };
}

/// The highest priority goes first, then the batch that is running the fewest jobs, then the one that has waited
/// longest for a turn. Within a batch the oldest build goes first, so that builds end one after another and can be
/// downloaded while the rest are planned.
macro_rules! claim {
    ($kinds:literal) => {
        concat!(
            "WITH candidate AS MATERIALIZED (
                 SELECT open.*, (SELECT count(*) FROM jobs WHERE batch_id = open.id AND state = 'leased') AS running
                 FROM (SELECT id, priority, turn, number FROM batches
                       WHERE ended_at IS NULL AND engine = $3 AND ($4::text IS NULL OR project = $4) IS TRUE
                       ORDER BY priority DESC, turn, number OFFSET 0) AS open,
                      LATERAL (SELECT ",
            ready_jobs!($kinds, "open.id"),
            " LIMIT 1) AS ready LIMIT $6),
             quota AS MATERIALIZED (
                 SELECT id, count(*) AS job_count FROM (
                     SELECT candidate.id FROM candidate,
                          LATERAL (SELECT row_number() OVER () AS place FROM (SELECT ",
            ready_jobs!($kinds, "candidate.id"),
            " LIMIT cardinality($1::text[])) AS ready) AS offer
                     ORDER BY priority DESC, running + place, turn, number LIMIT cardinality($1)) AS chosen
                 GROUP BY id),
             next AS MATERIALIZED (
                 SELECT ready.id, row_number() OVER () AS place FROM quota, LATERAL (SELECT id ",
            ready_jobs!($kinds, "quota.id"),
            " LIMIT job_count FOR UPDATE SKIP LOCKED) AS ready),
             served AS (
                 UPDATE batches SET turn = nextval('turns') WHERE id = ANY(ARRAY(
                     SELECT id FROM batches WHERE id = ANY(ARRAY(SELECT id FROM quota)) FOR NO KEY UPDATE SKIP LOCKED))),
             job AS (
                 UPDATE jobs SET state = 'leased', attempts = attempts + 1, lease_token = gen_random_uuid(),
                     leased_by = $1[place], leased_at = now(), lease_expires_at = now() + make_interval(secs => $2)
                 FROM next WHERE jobs.id = next.id RETURNING jobs.*, place) ",
            select_job!(),
            " ORDER BY place"
        )
    };
}

pub(super) const CLAIM_FOR_WORKERS: &str = claim!("kind <> 'assemble'");
const CLAIM_FOR_COORDINATORS: &str = claim!("kind = 'assemble'");

impl Queue {
    /// Leases a job to each of `holders` in turn, for as long as jobs are ready. The attempt counts from here, so a job
    /// that kills its holder is not tried for ever.
    pub(crate) async fn claim(&self, claimant: &Claimant, holders: &[String]) -> Result<Vec<Job>> {
        let (sql, project, memory_bytes) = match claimant {
            Claimant::Worker { project, memory_bytes } => (CLAIM_FOR_WORKERS, project.as_deref(), *memory_bytes),
            Claimant::Coordinator => (CLAIM_FOR_COORDINATORS, None, i64::MAX),
        };
        let claim = sqlx::query_as(sql)
            .bind(holders)
            .bind(seconds(self.rules.lease))
            .bind(self.engine)
            .bind(project)
            .bind(memory_bytes)
            .bind(integer(MAX_CANDIDATES));
        self.database.rows(claim).await
    }
}
