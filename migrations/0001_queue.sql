-- Batches, their builds, and the jobs that make them. docs/cluster.md has the state machine.

CREATE SEQUENCE turns;

CREATE TABLE batches (
    id              uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    -- The order of submission, for paging.
    number          bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    project         text NOT NULL,
    submitted_by    text NOT NULL,
    idempotency_key text,
    -- A hash of the submission, which tells a repeated one from another that uses its key.
    request_digest  bytea NOT NULL CHECK (length(request_digest) = 32),
    -- Only coordinators of this engine version hand out the batch's jobs.
    engine          text NOT NULL,
    priority        integer NOT NULL,
    -- From `turns`, when a job of it was last claimed. No index holds it, so that changing it is cheap.
    turn            bigint NOT NULL DEFAULT 0,
    layers_per_job  bigint CHECK (layers_per_job > 0),
    model_count     integer NOT NULL CHECK (model_count > 0),
    build_count     integer NOT NULL CHECK (build_count > 0),
    succeeded_count integer NOT NULL DEFAULT 0,
    failed_count    integer NOT NULL DEFAULT 0,
    cancelled_count integer NOT NULL DEFAULT 0,
    -- The last number given to builds.ending.
    endings         integer NOT NULL DEFAULT 0,
    created_at      timestamptz NOT NULL DEFAULT now(),
    ended_at        timestamptz,
    UNIQUE (project, idempotency_key),
    CHECK (succeeded_count + failed_count + cancelled_count <= build_count)
) WITH (fillfactor = 70);

CREATE INDEX batches_by_project ON batches (project, number);
CREATE INDEX batches_open ON batches (engine) WHERE ended_at IS NULL;
CREATE INDEX batches_ended ON batches (ended_at) WHERE ended_at IS NOT NULL;

-- Resolved settings, shared by the builds that have the same.
CREATE TABLE build_settings (
    batch_id uuid NOT NULL REFERENCES batches ON DELETE CASCADE,
    index    integer NOT NULL,
    toml     text NOT NULL,
    PRIMARY KEY (batch_id, index)
);

CREATE TABLE builds (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    batch_id         uuid NOT NULL REFERENCES batches ON DELETE CASCADE,
    index            integer NOT NULL,
    name             text NOT NULL,
    -- In lower case, for searching.
    folded_name      text NOT NULL,
    folder           text NOT NULL,
    -- [[key, value], ...]
    sweep            jsonb NOT NULL,
    settings_index   integer NOT NULL,
    -- From its settings, for the batch's report.
    required_accuracy double precision NOT NULL DEFAULT 0,
    -- Null for a model that the client could not read.
    input_digest     bytea CHECK (length(input_digest) = 32),
    -- Equal for the builds that can share the reading of a model.
    model_digest     bytea CHECK (length(model_digest) = 32),
    -- How often it has begun again because an object was lost.
    restarts         integer NOT NULL DEFAULT 0,
    state            text NOT NULL CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    layer_count      integer NOT NULL DEFAULT 0,
    planned_layers   integer NOT NULL DEFAULT 0,
    reused_layers    integer NOT NULL DEFAULT 0,
    -- Numbered under the batch's row lock, so in commit order: a watcher needs only the last number that it saw.
    ending           integer,
    build_seconds    double precision,
    accuracy_percent double precision,
    grams            double precision,
    -- These two are null unless it is a scaffold.
    porosity_percent double precision,
    median_pore_mm   double precision,
    -- Fewer than layer_count if some layers have nothing to print.
    printed_layers   integer,
    -- [{code, message}, ...]
    warnings         jsonb,
    failure_kind     text CHECK (failure_kind IN ('bad_input', 'transient', 'bug')),
    failure_code     text,
    failure_message  text,
    UNIQUE (batch_id, index),
    CHECK (planned_layers <= layer_count),
    CHECK ((ending IS NULL) = (state IN ('queued', 'running'))),
    CHECK ((build_seconds IS NOT NULL) = (state = 'succeeded')),
    CHECK ((failure_kind IS NOT NULL) = (state = 'failed'))
) WITH (fillfactor = 80);

CREATE UNIQUE INDEX builds_by_ending ON builds (batch_id, ending) WHERE ending IS NOT NULL;
CREATE INDEX builds_running ON builds (batch_id, index) WHERE state = 'running';

-- The output files of builds that succeeded.
CREATE TABLE build_files (
    build_id      bigint NOT NULL REFERENCES builds ON DELETE CASCADE,
    name          text NOT NULL,
    -- Names the object: a hash of what it was made from.
    object_digest bytea NOT NULL CHECK (length(object_digest) = 32),
    -- A hash of what it holds.
    checksum      bytea NOT NULL CHECK (length(checksum) = 32),
    PRIMARY KEY (build_id, name)
);

-- Where the layers are in the G-code of builds that succeeded.
CREATE TABLE build_layers (
    build_id  bigint PRIMARY KEY REFERENCES builds ON DELETE CASCADE,
    -- The least X and Y, then the greatest, in mm.
    footprint double precision[] NOT NULL,
    -- Four numbers a layer: its first byte, the byte after its last, and the nozzle's X and Y before it, in microns.
    marks     bigint[] NOT NULL
);

CREATE TABLE jobs (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    build_id         bigint NOT NULL REFERENCES builds ON DELETE CASCADE,
    -- The build's, so that an index can hold each batch's queue.
    batch_id         uuid NOT NULL,
    kind             text NOT NULL CHECK (kind IN ('prepare', 'plan', 'assemble')),
    start_layer      integer,
    end_layer        integer,
    state            text NOT NULL DEFAULT 'queued'
                     CHECK (state IN ('waiting', 'queued', 'leased', 'succeeded', 'failed', 'cancelled')),
    -- The build, in the same batch, whose preparation reads the model that this job also needs.
    waits_for_build  bigint,
    not_before       timestamptz NOT NULL DEFAULT now(),
    attempts         integer NOT NULL DEFAULT 0,
    -- Attempts that ended through no fault of the job, and do not count towards the limit.
    excused_attempts integer NOT NULL DEFAULT 0,
    -- It may hang or kill its worker, so no other job is to run beside it.
    runs_alone       boolean NOT NULL DEFAULT false,
    -- It is known to need more memory than this.
    exceeded_memory  bigint NOT NULL DEFAULT 0,
    -- These five describe the latest attempt, and stay when it ends.
    lease_token      uuid,
    leased_by        text,
    leased_at        timestamptz,
    lease_expires_at timestamptz,
    ended_at         timestamptz,
    last_error       text,
    CHECK ((kind = 'plan') = coalesce(start_layer < end_layer, false)),
    CHECK (state <> 'waiting' OR waits_for_build IS NOT NULL),
    CHECK (state <> 'leased' OR (lease_token IS NOT NULL AND lease_expires_at IS NOT NULL))
-- Every claim leaves a dead entry at the head of a queue index, so vacuum by count and not by share of the table.
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000, vacuum_index_cleanup = on);

CREATE INDEX jobs_by_build ON jobs (build_id);
-- These hold open jobs only, so that the cost of a claim does not depend on history.
CREATE INDEX jobs_for_workers ON jobs (batch_id, build_id, id) WHERE state = 'queued' AND kind <> 'assemble';
CREATE INDEX jobs_for_coordinators ON jobs (batch_id, build_id, id) WHERE state = 'queued' AND kind = 'assemble';
CREATE INDEX jobs_leased ON jobs (batch_id) WHERE state = 'leased';
CREATE INDEX jobs_oversized ON jobs (exceeded_memory) WHERE state = 'queued' AND exceeded_memory > 0;
CREATE INDEX jobs_waiting ON jobs (waits_for_build) WHERE state = 'waiting';

-- The workers that have asked for jobs lately.
CREATE TABLE workers (
    name         text PRIMARY KEY,
    -- Null if it serves every project.
    project      text,
    engine       text NOT NULL,
    threads      integer NOT NULL,
    memory_bytes bigint NOT NULL,
    seen_at      timestamptz NOT NULL DEFAULT now()
);

-- What each coordinator saw done in each second or so. It is kept for an hour or two.
CREATE TABLE work_done (
    at       timestamptz NOT NULL DEFAULT now(),
    project  text NOT NULL,
    batch_id uuid NOT NULL,
    jobs     integer NOT NULL,
    layers   integer NOT NULL,
    -- Those layers, as shares of their builds.
    builds   double precision NOT NULL
);

CREATE INDEX work_done_by_time ON work_done (at);

-- When a coordinator of each engine version was last alive.
CREATE TABLE engines (
    version text PRIMARY KEY,
    seen_at timestamptz NOT NULL DEFAULT now()
);

-- Notifications are hints that spare a wait for the next poll. Postgres folds equal ones within a transaction.
CREATE FUNCTION announce_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('osteon_jobs', NEW.kind);
    RETURN NULL;
END $$;

CREATE TRIGGER announce_job AFTER INSERT OR UPDATE OF state ON jobs
    FOR EACH ROW WHEN (NEW.state = 'queued') EXECUTE FUNCTION announce_job();

CREATE FUNCTION announce_ending() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('osteon_batches', NEW.id::text);
    RETURN NULL;
END $$;

CREATE TRIGGER announce_ending AFTER UPDATE OF endings ON batches
    FOR EACH ROW EXECUTE FUNCTION announce_ending();
