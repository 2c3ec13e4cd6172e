-- Which objects of the store are in use, and which are to be removed. docs/data.md has the method.
-- A key is one byte for the object's kind, and then its hash.

CREATE TABLE installation (
    is_only_row       boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
    -- Written in the store too, so that no other database takes its objects for orphans.
    id                uuid NOT NULL DEFAULT gen_random_uuid(),
    orphans_sought_at timestamptz NOT NULL DEFAULT '-infinity'
);

INSERT INTO installation DEFAULT VALUES;

-- A row is made before its object is looked for or written.
CREATE TABLE object_uses (
    batch_id uuid NOT NULL REFERENCES batches ON DELETE CASCADE,
    key      bytea NOT NULL CHECK (length(key) = 33),
    PRIMARY KEY (batch_id, key)
);

CREATE INDEX object_uses_by_key ON object_uses (key);

-- Inputs that have been uploaded and not yet submitted.
CREATE TABLE uploads (
    project     text NOT NULL,
    key         bytea NOT NULL CHECK (length(key) = 33),
    uploaded_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (project, key)
);

-- Objects to remove, unless they turn out to be in use.
CREATE TABLE garbage (
    project        text NOT NULL,
    key            bytea NOT NULL CHECK (length(key) = 33),
    -- The deleted batch that used it, until it has been removed once.
    batch_id       uuid,
    due_at         timestamptz NOT NULL DEFAULT now(),
    -- A job that has not yet heard of the deletion may write it until then, so it is removed again.
    settled_at     timestamptz NOT NULL DEFAULT now(),
    -- A coordinator may be removing it until then, so nobody may begin to use it.
    removing_until timestamptz,
    -- Tells that coordinator's marking from a later one.
    mark           uuid,
    PRIMARY KEY (project, key)
);

CREATE INDEX garbage_due ON garbage (due_at);
CREATE INDEX garbage_of_batches ON garbage (batch_id) WHERE batch_id IS NOT NULL;
