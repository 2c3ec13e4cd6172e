-- Who may call, and what they did. docs/access.md has the rules.

-- Rows are never removed, so that revoking the last token does not open the coordinator to everybody.
CREATE TABLE tokens (
    -- The audit record refers to it, so it is never used again.
    name       text PRIMARY KEY,
    -- BLAKE3 of the token. Its 256 random bits need no salt and no slow hash.
    hash       bytea NOT NULL UNIQUE CHECK (length(hash) = 32),
    role       text NOT NULL CHECK (role IN ('viewer', 'submitter', 'worker', 'admin')),
    -- Null for all projects.
    project    text,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);

-- It outlives the batches that it speaks of, so it never holds a model's name.
CREATE TABLE audit_events (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    created_at timestamptz NOT NULL DEFAULT now(),
    -- Null for what concerns all projects.
    project    text,
    actor      text NOT NULL,
    address    text NOT NULL,
    action     text NOT NULL,
    batch_id   uuid,
    detail     text NOT NULL
);

CREATE INDEX audit_events_by_project ON audit_events (project, id);
CREATE INDEX audit_events_by_batch ON audit_events (batch_id, id);
