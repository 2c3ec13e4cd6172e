-- A build may deliver mesh files and no G-code. It then has no time, accuracy, mass or layers.

ALTER TABLE builds
    -- These two are null until it succeeds, and for builds that succeeded before they were added.
    ADD COLUMN size_mm    double precision[] CHECK (cardinality(size_mm) = 3),
    ADD COLUMN volume_mm3 double precision,
    -- The figures of a model that was made from a scan, as batch.json has them.
    ADD COLUMN scan       jsonb,
    -- Postgres gave this name to the check that every build that succeeded has build_seconds.
    DROP CONSTRAINT builds_check2,
    ADD CONSTRAINT builds_warnings_on_success CHECK ((warnings IS NOT NULL) = (state = 'succeeded')),
    ADD CONSTRAINT builds_time_on_success CHECK (build_seconds IS NULL OR state = 'succeeded');
