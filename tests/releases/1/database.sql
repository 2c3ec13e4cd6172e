SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE FUNCTION public.announce_ending() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM pg_notify('osteon_batches', NEW.id::text);
    RETURN NULL;
END $$;

CREATE FUNCTION public.announce_job() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM pg_notify('osteon_jobs', NEW.kind);
    RETURN NULL;
END $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.audit_events (
    id bigint NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    project text,
    actor text NOT NULL,
    address text NOT NULL,
    action text NOT NULL,
    batch_id uuid,
    detail text NOT NULL
);

ALTER TABLE public.audit_events ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.audit_events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.batches (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    number bigint NOT NULL,
    project text NOT NULL,
    submitted_by text NOT NULL,
    idempotency_key text,
    request_digest bytea NOT NULL,
    engine text NOT NULL,
    priority integer NOT NULL,
    turn bigint DEFAULT 0 NOT NULL,
    layers_per_job bigint,
    model_count integer NOT NULL,
    build_count integer NOT NULL,
    succeeded_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    cancelled_count integer DEFAULT 0 NOT NULL,
    endings integer DEFAULT 0 NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    ended_at timestamp with time zone,
    CONSTRAINT batches_build_count_check CHECK ((build_count > 0)),
    CONSTRAINT batches_check CHECK ((((succeeded_count + failed_count) + cancelled_count) <= build_count)),
    CONSTRAINT batches_layers_per_job_check CHECK ((layers_per_job > 0)),
    CONSTRAINT batches_model_count_check CHECK ((model_count > 0)),
    CONSTRAINT batches_request_digest_check CHECK ((length(request_digest) = 32))
)
WITH (fillfactor='70');

ALTER TABLE public.batches ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.batches_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.build_files (
    build_id bigint NOT NULL,
    name text NOT NULL,
    object_digest bytea NOT NULL,
    checksum bytea NOT NULL,
    CONSTRAINT build_files_checksum_check CHECK ((length(checksum) = 32)),
    CONSTRAINT build_files_object_digest_check CHECK ((length(object_digest) = 32))
);

CREATE TABLE public.build_layers (
    build_id bigint NOT NULL,
    footprint double precision[] NOT NULL,
    marks bigint[] NOT NULL
);

CREATE TABLE public.build_settings (
    batch_id uuid NOT NULL,
    index integer NOT NULL,
    toml text NOT NULL
);

CREATE TABLE public.builds (
    id bigint NOT NULL,
    batch_id uuid NOT NULL,
    index integer NOT NULL,
    name text NOT NULL,
    folded_name text NOT NULL,
    folder text NOT NULL,
    sweep jsonb NOT NULL,
    settings_index integer NOT NULL,
    required_accuracy double precision DEFAULT 0 NOT NULL,
    input_digest bytea,
    model_digest bytea,
    restarts integer DEFAULT 0 NOT NULL,
    state text NOT NULL,
    layer_count integer DEFAULT 0 NOT NULL,
    planned_layers integer DEFAULT 0 NOT NULL,
    reused_layers integer DEFAULT 0 NOT NULL,
    ending integer,
    build_seconds double precision,
    accuracy_percent double precision,
    grams double precision,
    porosity_percent double precision,
    median_pore_mm double precision,
    printed_layers integer,
    warnings jsonb,
    failure_kind text,
    failure_code text,
    failure_message text,
    CONSTRAINT builds_check CHECK ((planned_layers <= layer_count)),
    CONSTRAINT builds_check1 CHECK (((ending IS NULL) = (state = ANY (ARRAY['queued'::text, 'running'::text])))),
    CONSTRAINT builds_check2 CHECK (((build_seconds IS NOT NULL) = (state = 'succeeded'::text))),
    CONSTRAINT builds_check3 CHECK (((failure_kind IS NOT NULL) = (state = 'failed'::text))),
    CONSTRAINT builds_failure_kind_check CHECK ((failure_kind = ANY (ARRAY['bad_input'::text, 'transient'::text, 'bug'::text]))),
    CONSTRAINT builds_input_digest_check CHECK ((length(input_digest) = 32)),
    CONSTRAINT builds_model_digest_check CHECK ((length(model_digest) = 32)),
    CONSTRAINT builds_state_check CHECK ((state = ANY (ARRAY['queued'::text, 'running'::text, 'succeeded'::text, 'failed'::text, 'cancelled'::text])))
)
WITH (fillfactor='80');

ALTER TABLE public.builds ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.builds_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.engines (
    version text NOT NULL,
    seen_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE public.garbage (
    project text NOT NULL,
    key bytea NOT NULL,
    batch_id uuid,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    settled_at timestamp with time zone DEFAULT now() NOT NULL,
    removing_until timestamp with time zone,
    mark uuid,
    CONSTRAINT garbage_key_check CHECK ((length(key) = 33))
);

CREATE TABLE public.installation (
    is_only_row boolean DEFAULT true NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    orphans_sought_at timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    CONSTRAINT installation_is_only_row_check CHECK (is_only_row)
);

CREATE TABLE public.jobs (
    id bigint NOT NULL,
    build_id bigint NOT NULL,
    batch_id uuid NOT NULL,
    kind text NOT NULL,
    start_layer integer,
    end_layer integer,
    state text DEFAULT 'queued'::text NOT NULL,
    waits_for_build bigint,
    not_before timestamp with time zone DEFAULT now() NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    excused_attempts integer DEFAULT 0 NOT NULL,
    runs_alone boolean DEFAULT false NOT NULL,
    exceeded_memory bigint DEFAULT 0 NOT NULL,
    lease_token uuid,
    leased_by text,
    leased_at timestamp with time zone,
    lease_expires_at timestamp with time zone,
    ended_at timestamp with time zone,
    last_error text,
    CONSTRAINT jobs_check CHECK (((kind = 'plan'::text) = COALESCE((start_layer < end_layer), false))),
    CONSTRAINT jobs_check1 CHECK (((state <> 'waiting'::text) OR (waits_for_build IS NOT NULL))),
    CONSTRAINT jobs_check2 CHECK (((state <> 'leased'::text) OR ((lease_token IS NOT NULL) AND (lease_expires_at IS NOT NULL)))),
    CONSTRAINT jobs_kind_check CHECK ((kind = ANY (ARRAY['prepare'::text, 'plan'::text, 'assemble'::text]))),
    CONSTRAINT jobs_state_check CHECK ((state = ANY (ARRAY['waiting'::text, 'queued'::text, 'leased'::text, 'succeeded'::text, 'failed'::text, 'cancelled'::text])))
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='5000', vacuum_index_cleanup='on');

ALTER TABLE public.jobs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.migrations (
    name text NOT NULL,
    checksum bytea NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE public.object_uses (
    batch_id uuid NOT NULL,
    key bytea NOT NULL,
    CONSTRAINT object_uses_key_check CHECK ((length(key) = 33))
);

CREATE TABLE public.tokens (
    name text NOT NULL,
    hash bytea NOT NULL,
    role text NOT NULL,
    project text,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    revoked_at timestamp with time zone,
    CONSTRAINT tokens_hash_check CHECK ((length(hash) = 32)),
    CONSTRAINT tokens_role_check CHECK ((role = ANY (ARRAY['viewer'::text, 'submitter'::text, 'worker'::text, 'admin'::text])))
);

CREATE SEQUENCE public.turns
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

CREATE TABLE public.uploads (
    project text NOT NULL,
    key bytea NOT NULL,
    uploaded_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT uploads_key_check CHECK ((length(key) = 33))
);

CREATE TABLE public.work_done (
    at timestamp with time zone DEFAULT now() NOT NULL,
    project text NOT NULL,
    batch_id uuid NOT NULL,
    jobs integer NOT NULL,
    layers integer NOT NULL,
    builds double precision NOT NULL
);

CREATE TABLE public.workers (
    name text NOT NULL,
    project text,
    engine text NOT NULL,
    threads integer NOT NULL,
    memory_bytes bigint NOT NULL,
    seen_at timestamp with time zone DEFAULT now() NOT NULL
);

INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (1, '2026-12-21 04:48:47.767743+00', NULL, '(database)', '', 'create_token', NULL, 'fixture, admin');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (2, '2026-12-21 04:48:48.525299+00', 'default', 'fixture', '127.0.0.1', 'submit', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', '8 builds');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (3, '2026-12-21 04:48:48.894164+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'model.gcode of build 0');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (4, '2026-12-21 04:48:48.89497+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'model.gcode of build 2');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (5, '2026-12-21 04:48:48.914176+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.json of build 0');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (6, '2026-12-21 04:48:48.932035+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.json of build 2');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (8, '2026-12-21 04:48:48.949469+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'model.gcode of build 1');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (7, '2026-12-21 04:48:48.95031+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.html of build 2');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (9, '2026-12-21 04:48:48.959117+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.json of build 1');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (10, '2026-12-21 04:48:48.961638+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.html of build 0');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (11, '2026-12-21 04:48:48.992451+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.html of build 1');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (12, '2026-12-21 04:48:49.023614+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'model.gcode of build 4');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (13, '2026-12-21 04:48:49.036907+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.json of build 4');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (14, '2026-12-21 04:48:49.054438+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.html of build 4');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (15, '2026-12-21 04:48:49.059029+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'model.gcode of build 3');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (16, '2026-12-21 04:48:49.062435+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.json of build 3');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (17, '2026-12-21 04:48:49.063297+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'model.gcode of build 5');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (18, '2026-12-21 04:48:49.07071+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.html of build 3');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (19, '2026-12-21 04:48:49.070797+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.json of build 5');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (20, '2026-12-21 04:48:49.086655+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'report.html of build 5');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (21, '2026-12-21 04:48:49.096183+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'batch.json');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (22, '2026-12-21 04:48:49.099381+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'batch.csv');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (23, '2026-12-21 04:48:49.104811+00', 'default', 'fixture', '127.0.0.1', 'download', 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'index.html');
INSERT INTO public.audit_events OVERRIDING SYSTEM VALUE VALUES (24, '2026-12-21 04:48:49.616944+00', 'default', 'fixture', '127.0.0.1', 'submit', '1cb09407-ccaa-46bb-9c90-b74cc66f6891', '4 builds');

INSERT INTO public.batches OVERRIDING SYSTEM VALUE VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', 1, 'default', 'fixture', '14087a08-338b-4889-8791-549cff1cb342', '\x341c2b306a15d37ac58a1f1b6e36c3ec8803bea893bf661a9e05d70280804eae', '0.1.0+a68c4fb8e813', 0, 17, NULL, 4, 8, 6, 2, 0, 8, '2026-12-21 04:48:48.525299+00', '2026-12-21 04:48:49.03655+00');
INSERT INTO public.batches OVERRIDING SYSTEM VALUE VALUES ('1cb09407-ccaa-46bb-9c90-b74cc66f6891', 2, 'default', 'fixture', '182ad3e4-780a-4041-9a20-0a34a34d7089', '\x0e2496034d32ba0c564d323a4099ac3e4220e4e41faf318457f4c2ff6a2c0e10', '0.1.0+a68c4fb8e813', 0, 0, NULL, 2, 4, 0, 0, 0, 0, '2026-12-21 04:48:49.616944+00', NULL);

INSERT INTO public.build_files VALUES (3, 'model.gcode', '\xda71b01b366a22d6d9fc22e4af0665d895524cba841657e4818368799f020619', '\xc3900e6efbc7e2ffc13149cb36d234e33cf99bfa3ccbca17adabc43bc9d52026');
INSERT INTO public.build_files VALUES (3, 'report.json', '\xecdd288b4a223e8182dfc0eeba239e517b0380e2e3b7286831644ff847c4178f', '\xecdd288b4a223e8182dfc0eeba239e517b0380e2e3b7286831644ff847c4178f');
INSERT INTO public.build_files VALUES (3, 'report.html', '\x62aeedb1fc09bb1efc9c7cb70035ec349f4d4deba84bb4975260e3276252199d', '\x62aeedb1fc09bb1efc9c7cb70035ec349f4d4deba84bb4975260e3276252199d');
INSERT INTO public.build_files VALUES (1, 'model.gcode', '\xed2559258f537d0d307b4aa220cbba8b78bf026b7f7f35bc8f2e65339bf04496', '\xf7b58e7e0508cb53651691f8cac7983ab3bb999d32e978a00f67e875462569e6');
INSERT INTO public.build_files VALUES (1, 'report.json', '\x88e18e2ae9854302701e63ec0063b976800b5acf3f80539eeac72eecb06e6fe1', '\x88e18e2ae9854302701e63ec0063b976800b5acf3f80539eeac72eecb06e6fe1');
INSERT INTO public.build_files VALUES (1, 'report.html', '\xf196c1c292f86df71fb38385550cf9278839db563f7e5f1e22c9c3dbd040d893', '\xf196c1c292f86df71fb38385550cf9278839db563f7e5f1e22c9c3dbd040d893');
INSERT INTO public.build_files VALUES (2, 'model.gcode', '\x983ef2b0441c8eb62decd47d788ec9a5a37c3cbf04c41236894cb152c2c8b0fb', '\xbe2805c9df17ece29ab1530aaf43931494fa528fcb6b08d3bb1be37720fd1471');
INSERT INTO public.build_files VALUES (2, 'report.json', '\xeb88c832073e32cad95768e06b4b21c15ff08d7663f39f6f84fd144135e77d4c', '\xeb88c832073e32cad95768e06b4b21c15ff08d7663f39f6f84fd144135e77d4c');
INSERT INTO public.build_files VALUES (2, 'report.html', '\x21c556ee672b4ebff0f7e3d24a409eeab78115179b9e86eec59cc41a4fb10df1', '\x21c556ee672b4ebff0f7e3d24a409eeab78115179b9e86eec59cc41a4fb10df1');
INSERT INTO public.build_files VALUES (5, 'model.gcode', '\x14b0eb537adb23358b124fe0c3790095b6cf9ab63151316a0ba3db74cd1cd4be', '\x3b59703ffd66062175408c1bcc5e6e363043f85b3e77e7f0d3275634eefab85f');
INSERT INTO public.build_files VALUES (5, 'report.json', '\x732561c89151cbdcc3136f643d827c18889b439f15a58b7baecf14ac48288647', '\x732561c89151cbdcc3136f643d827c18889b439f15a58b7baecf14ac48288647');
INSERT INTO public.build_files VALUES (5, 'report.html', '\xc8a0694f8ef830acbbd7fb11d088a324c7d4888966f16984304232b4b363b8a4', '\xc8a0694f8ef830acbbd7fb11d088a324c7d4888966f16984304232b4b363b8a4');
INSERT INTO public.build_files VALUES (4, 'model.gcode', '\x9ab176026183fa1972c876376315c85ee85496a519818d59e95a27a7e92f97a3', '\xf89bc12a3ce89931ec8a40ad08bf1debd5e0850998cda78dab12c71f567b5ff9');
INSERT INTO public.build_files VALUES (4, 'report.json', '\xf05e427c0bbb567ce460fcfad9be243675372f85d2aa6c5c12302c8e0093fb07', '\xf05e427c0bbb567ce460fcfad9be243675372f85d2aa6c5c12302c8e0093fb07');
INSERT INTO public.build_files VALUES (4, 'report.html', '\x6957a3c5b173246fffd6add03731d7752aa5972a666a3874eff55d416affec24', '\x6957a3c5b173246fffd6add03731d7752aa5972a666a3874eff55d416affec24');
INSERT INTO public.build_files VALUES (6, 'model.gcode', '\x3acc6a2f07618bc27d8d84787e2296108e50fe68d879342793e759854ce55fc1', '\x23996371d0ce48610b099627416e63100081f5df59ada9227df0191048fbbc78');
INSERT INTO public.build_files VALUES (6, 'report.json', '\x3c08fe2e4e23c446c5081ab5f92283f65be4fba06de1e2fe52c1644207516369', '\x3c08fe2e4e23c446c5081ab5f92283f65be4fba06de1e2fe52c1644207516369');
INSERT INTO public.build_files VALUES (6, 'report.html', '\x9c42f0ab37d84044d6b0decb746f5e591b9e5618d21972284ec1ad603df3cea3', '\x9c42f0ab37d84044d6b0decb746f5e591b9e5618d21972284ec1ad603df3cea3');

INSERT INTO public.build_layers VALUES (3, '{49.659526066613616,44.677721191467924,70.34047393338639,65.32227880853208}', '{324,3191,83000,3000,3191,7417,60148,55487,7417,10501,60414,53487,10501,13932,59713,52354,13932,24651,56771,55332,24651,31947,60105,51722,31947,39148,61093,54184,39148,42523,59627,52901,42523,46095,58021,51505,46095,49659,57505,51676,49659,53050,58262,51087,53050,56512,57371,51599,56512,60064,58321,50986,60064,63655,57435,51635,63655,67034,58179,51231,67034,74447,57632,51749,74447,81651,61500,53479,81651,92195,59757,57362,92195,95821,59738,51684,95821,98904,59750,51803,98904,103263,62682,54607,103263,105550,60096,53314}');
INSERT INTO public.build_layers VALUES (1, '{50.2,46.2,69.8,63.8}', '{324,1437,83000,3000,1437,2741,62863,51966,2741,4046,64036,56873,4046,5344,62863,51966}');
INSERT INTO public.build_layers VALUES (2, '{50.2,46.2,69.8,63.8}', '{324,1654,83000,3000,1654,2985,56249,52800,2985,4315,56145,51420,4315,5636,56249,52800}');
INSERT INTO public.build_layers VALUES (5, '{50.2042858526523,45.204562450057935,69.7957141473477,64.79543754994206}', '{324,3413,83000,3000,3413,8718,60013,55381,8718,11328,60073,53569,11328,14179,62259,54134,14179,23692,58938,52234,23692,29764,60362,52050,29764,35990,60992,54359,35990,38814,60026,53131,38814,41614,62260,52163,41614,44348,57919,51915,44348,47145,57734,52001,47145,49869,57871,51887,49869,52615,57668,52116,52615,58727,58020,51973,58727,64707,61366,53711,64707,74137,60022,57112,74137,76995,60145,52037,76995,79598,59536,52082,79598,84910,57624,55375,84910,87647,60106,53588}');
INSERT INTO public.build_layers VALUES (4, '{49.659526066613616,44.677721191467924,70.34047393338639,65.32227880853208}', '{324,1499,83000,3000,1499,2556,58902,54149,2556,3464,60074,52785,3464,5008,57749,52854,5008,6693,57363,52850,6693,8374,57255,52800,8374,10049,57347,51678,10049,11833,56611,52800,11833,13521,56784,51383,13521,15305,56264,52800,15305,17024,57013,50948,17024,18966,56105,52800,18966,20807,56562,51231,20807,22548,56116,52800,22548,24449,56468,51537,24449,26256,56368,52800,26256,28000,56773,51658,28000,29550,56905,52800,29550,31150,57359,52222,31150,32618,57730,52800,32618,33497,60441,51861,33497,34293,58849,52864}');
INSERT INTO public.build_layers VALUES (6, '{50.2042858526523,45.204562450057935,69.7957141473477,64.79543754994206}', '{324,1364,83000,3000,1364,2414,59187,54191,2414,3366,60435,52831,3366,5187,58270,52800,5187,7037,57361,53437,7037,8992,57625,52800,8992,11069,57362,52222,11069,13129,57020,52800,13129,15172,57207,51668,15172,17219,56737,52800,17219,19273,56993,51558,19273,21345,56691,52800,21345,23316,56998,51628,23316,25326,56838,52800,25326,27250,57094,51918,27250,29094,57271,52800,29094,30766,57348,52697,30766,31775,58096,52800,31775,32885,60649,52199,32885,33628,58813,53152}');

INSERT INTO public.build_settings VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', 0, '[printer]
profile = "generic"
firmware = "klipper"
build_volume = [120.0, 110.0, 100.0]
nozzle_diameter = 0.8
filament_diameter = 1.75
acceleration = 1500.0
z_acceleration = 1500.0
corner_speed = 5.0
minimum_cruise_ratio = 0.5
junction_deviation = 0.013
jerk = 8.0
retraction_length = 0.8
retraction_speed = 35.0
lift_height = 0.2

[material]
profile = "petg"
nozzle_temperature = 205
first_layer_temperature = 205
bed_temperature = 60
fan_percent = 100.0
max_flow = 12.0
density = 1.24

[model]
orientation = "lowest"
units = "file"
scale = 1.0
tolerance = 0.01

[scan]
threshold = 250.0
labels = []
series = 0
crop_min = [-100000.0, -100000.0, -100000.0]
crop_max = [100000.0, 100000.0, 100000.0]
keep = "largest"
fill_cavities = false
smoothing = 1.0

[layers]
height = 0.5
first_height = 0.5
tolerance = "mixed"
adaptive = false
target_accuracy = 0.0
min_height = 0.16
max_height = 0.6
min_seconds = 6.0

[paths]
strategy = "hybrid"
contours = 1
bead_width = 0.8
overlap_percent = 0.0
fit_tolerance = 0.02
offset = "exact"
infill_percent = 20.0
infill_pattern = "zigzag"
skin_layers = 4
angles = [30.0, 120.0]
order = "optimised"
brim_width = 0.0

[scaffold]
pattern = "continuous"
strand_width = 0.8
pitch = 2.4
porosity_percent = 0.0
angles = [0.0, 90.0]
spiral = [0.0, 1.0]
outside = "material"
channels = "material"
holes = []
gradient = "smooth"
mix_steps = 20
normal_weight = 1
distance_weight = 4
matching = true
match_distance = 0.75
relaxation = true

[[scaffold.materials]]
name = "material"
color = "#0072b2"

[extruder]
drive = "motor"
mixer = false
inputs = 1
axes = ["E"]
offsets = []
change = "auto"
change_seconds = 2.0
open = "auto"
close = "auto"
dwell = 0.1

[speed]
mode = "adaptive"
max = 60.0
min = 15.0
first_layer = 20.0
bridge = 30.0
travel = 150.0
z = 10.0
curvature_threshold = 0.2
segment_length = 2.0

[support]
enabled = true
overhang_angle = 50.0
bed_only = false
spacing = 4.8
side_gap = 0.48
top_gap = 0.5
interface_layers = 2

[gcode]
arcs = false
arc_segment_length = 1.0
progress = true
thumbnail = false
start = "auto"
end = "PRINT_END BED={material.bed_temperature}"

[report]
required_accuracy = 60.0
');
INSERT INTO public.build_settings VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', 1, '[printer]
profile = "generic"
firmware = "klipper"
build_volume = [120.0, 110.0, 100.0]
nozzle_diameter = 0.8
filament_diameter = 1.75
acceleration = 1500.0
z_acceleration = 1500.0
corner_speed = 5.0
minimum_cruise_ratio = 0.5
junction_deviation = 0.013
jerk = 8.0
retraction_length = 0.8
retraction_speed = 35.0
lift_height = 0.2

[material]
profile = "petg"
nozzle_temperature = 205
first_layer_temperature = 205
bed_temperature = 60
fan_percent = 100.0
max_flow = 12.0
density = 1.24

[model]
orientation = "lowest"
units = "file"
scale = 1.0
tolerance = 0.01

[scan]
threshold = 250.0
labels = []
series = 0
crop_min = [-100000.0, -100000.0, -100000.0]
crop_max = [100000.0, 100000.0, 100000.0]
keep = "largest"
fill_cavities = false
smoothing = 1.0

[layers]
height = 0.5
first_height = 0.5
tolerance = "mixed"
adaptive = false
target_accuracy = 0.0
min_height = 0.16
max_height = 0.6
min_seconds = 6.0

[paths]
strategy = "scaffold"
contours = 1
bead_width = 0.8
overlap_percent = 0.0
fit_tolerance = 0.02
offset = "exact"
infill_percent = 20.0
infill_pattern = "zigzag"
skin_layers = 4
angles = [30.0, 120.0]
order = "optimised"
brim_width = 0.0

[scaffold]
pattern = "continuous"
strand_width = 0.8
pitch = 2.4
porosity_percent = 0.0
angles = [0.0, 90.0]
spiral = [0.0, 1.0]
outside = "material"
channels = "material"
holes = []
gradient = "smooth"
mix_steps = 20
normal_weight = 1
distance_weight = 4
matching = true
match_distance = 0.75
relaxation = true

[[scaffold.materials]]
name = "material"
color = "#0072b2"

[extruder]
drive = "motor"
mixer = false
inputs = 1
axes = ["E"]
offsets = []
change = "auto"
change_seconds = 2.0
open = "auto"
close = "auto"
dwell = 0.1

[speed]
mode = "adaptive"
max = 60.0
min = 15.0
first_layer = 20.0
bridge = 30.0
travel = 150.0
z = 10.0
curvature_threshold = 0.2
segment_length = 2.0

[support]
enabled = true
overhang_angle = 50.0
bed_only = false
spacing = 4.8
side_gap = 0.48
top_gap = 0.5
interface_layers = 2

[gcode]
arcs = false
arc_segment_length = 1.0
progress = true
thumbnail = false
start = "auto"
end = "PRINT_END BED={material.bed_temperature}"

[report]
required_accuracy = 60.0
');
INSERT INTO public.build_settings VALUES ('1cb09407-ccaa-46bb-9c90-b74cc66f6891', 0, '[printer]
profile = "generic"
firmware = "klipper"
build_volume = [120.0, 110.0, 100.0]
nozzle_diameter = 0.8
filament_diameter = 1.75
acceleration = 1500.0
z_acceleration = 1500.0
corner_speed = 5.0
minimum_cruise_ratio = 0.5
junction_deviation = 0.013
jerk = 8.0
retraction_length = 0.8
retraction_speed = 35.0
lift_height = 0.2

[material]
profile = "petg"
nozzle_temperature = 205
first_layer_temperature = 205
bed_temperature = 60
fan_percent = 100.0
max_flow = 12.0
density = 1.24

[model]
orientation = "lowest"
units = "file"
scale = 1.0
tolerance = 0.01

[scan]
threshold = 250.0
labels = []
series = 0
crop_min = [-100000.0, -100000.0, -100000.0]
crop_max = [100000.0, 100000.0, 100000.0]
keep = "largest"
fill_cavities = false
smoothing = 1.0

[layers]
height = 0.5
first_height = 0.5
tolerance = "mixed"
adaptive = false
target_accuracy = 0.0
min_height = 0.16
max_height = 0.6
min_seconds = 6.0

[paths]
strategy = "hybrid"
contours = 1
bead_width = 0.8
overlap_percent = 0.0
fit_tolerance = 0.02
offset = "exact"
infill_percent = 20.0
infill_pattern = "zigzag"
skin_layers = 4
angles = [30.0, 120.0]
order = "optimised"
brim_width = 0.0

[scaffold]
pattern = "continuous"
strand_width = 0.8
pitch = 2.4
porosity_percent = 0.0
angles = [0.0, 90.0]
spiral = [0.0, 1.0]
outside = "material"
channels = "material"
holes = []
gradient = "smooth"
mix_steps = 20
normal_weight = 1
distance_weight = 4
matching = true
match_distance = 0.75
relaxation = true

[[scaffold.materials]]
name = "material"
color = "#0072b2"

[extruder]
drive = "motor"
mixer = false
inputs = 1
axes = ["E"]
offsets = []
change = "auto"
change_seconds = 2.0
open = "auto"
close = "auto"
dwell = 0.1

[speed]
mode = "adaptive"
max = 40.0
min = 10.0
first_layer = 20.0
bridge = 30.0
travel = 150.0
z = 10.0
curvature_threshold = 0.2
segment_length = 2.0

[support]
enabled = true
overhang_angle = 50.0
bed_only = false
spacing = 4.8
side_gap = 0.48
top_gap = 0.5
interface_layers = 2

[gcode]
arcs = false
arc_segment_length = 1.0
progress = true
thumbnail = false
start = "auto"
end = "PRINT_END BED={material.bed_temperature}"

[report]
required_accuracy = 60.0
');
INSERT INTO public.build_settings VALUES ('1cb09407-ccaa-46bb-9c90-b74cc66f6891', 1, '[printer]
profile = "generic"
firmware = "klipper"
build_volume = [120.0, 110.0, 100.0]
nozzle_diameter = 0.8
filament_diameter = 1.75
acceleration = 1500.0
z_acceleration = 1500.0
corner_speed = 5.0
minimum_cruise_ratio = 0.5
junction_deviation = 0.013
jerk = 8.0
retraction_length = 0.8
retraction_speed = 35.0
lift_height = 0.2

[material]
profile = "petg"
nozzle_temperature = 205
first_layer_temperature = 205
bed_temperature = 60
fan_percent = 100.0
max_flow = 12.0
density = 1.24

[model]
orientation = "lowest"
units = "file"
scale = 1.0
tolerance = 0.01

[scan]
threshold = 250.0
labels = []
series = 0
crop_min = [-100000.0, -100000.0, -100000.0]
crop_max = [100000.0, 100000.0, 100000.0]
keep = "largest"
fill_cavities = false
smoothing = 1.0

[layers]
height = 0.5
first_height = 0.5
tolerance = "mixed"
adaptive = false
target_accuracy = 0.0
min_height = 0.16
max_height = 0.6
min_seconds = 6.0

[paths]
strategy = "hybrid"
contours = 1
bead_width = 0.8
overlap_percent = 0.0
fit_tolerance = 0.02
offset = "exact"
infill_percent = 20.0
infill_pattern = "zigzag"
skin_layers = 4
angles = [30.0, 120.0]
order = "optimised"
brim_width = 0.0

[scaffold]
pattern = "continuous"
strand_width = 0.8
pitch = 2.4
porosity_percent = 0.0
angles = [0.0, 90.0]
spiral = [0.0, 1.0]
outside = "material"
channels = "material"
holes = []
gradient = "smooth"
mix_steps = 20
normal_weight = 1
distance_weight = 4
matching = true
match_distance = 0.75
relaxation = true

[[scaffold.materials]]
name = "material"
color = "#0072b2"

[extruder]
drive = "motor"
mixer = false
inputs = 1
axes = ["E"]
offsets = []
change = "auto"
change_seconds = 2.0
open = "auto"
close = "auto"
dwell = 0.1

[speed]
mode = "adaptive"
max = 50.0
min = 12.5
first_layer = 20.0
bridge = 30.0
travel = 150.0
z = 10.0
curvature_threshold = 0.2
segment_length = 2.0

[support]
enabled = true
overhang_angle = 50.0
bed_only = false
spacing = 4.8
side_gap = 0.48
top_gap = 0.5
interface_layers = 2

[gcode]
arcs = false
arc_segment_length = 1.0
progress = true
thumbnail = false
start = "auto"
end = "PRINT_END BED={material.bed_temperature}"

[report]
required_accuracy = 60.0
');

INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (4, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 3, 'ball', 'ball', 'ball/paths.strategy=scaffold', '[["paths.strategy", "scaffold"]]', 1, 60, '\x6968793fe02b89e2acdd9e5699b39508f99575912c4ebc64b6fa005df91f4f73', '\xce6d88650144c5cd9c0c2f2d313c6f11167559546c499a2b247772b08adb7101', 0, 'succeeded', 23, 23, 0, 6, 57.63, 96.62, 0.396, 63.12, 1.59, 22, '[]', NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (6, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 5, 'points', 'points', 'points/paths.strategy=scaffold', '[["paths.strategy", "scaffold"]]', 1, 60, '\x4822b1c88eedd31e2c794fe00efe16095d7485a11cccc72a4470de7762cf57a7', '\xd8607eaff290aecdf008e5978ec863d67a163dae2b6c9990a8b9c210a73fad9b', 0, 'succeeded', 20, 20, 0, 7, 46.2, 96.233, 0.32, 61.23, 1.59, 20, '[{"code": "doubtful_units", "message": "the file states no unit, and as millimetres the model is only 9.990 mm long; it would be 253.7 mm with model.units=inch; set model.units=mm if it is that small"}]', NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (3, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 2, 'ball', 'ball', 'ball/paths.strategy=hybrid', '[["paths.strategy", "hybrid"]]', 0, 60, '\x6968793fe02b89e2acdd9e5699b39508f99575912c4ebc64b6fa005df91f4f73', '\xce6d88650144c5cd9c0c2f2d313c6f11167559546c499a2b247772b08adb7101', 0, 'succeeded', 23, 23, 0, 1, 97.63, 96.357, 0.661, NULL, NULL, 22, '[]', NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (1, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 0, 'block', 'block', 'block/paths.strategy=hybrid', '[["paths.strategy", "hybrid"]]', 0, 60, '\x7d59d08aaa9e053670fc3c00198bd438c346733d3b29ca3d7bc579882c81642f', '\xd130a200fba93dfdd26489b27f100e337a0451d8b023d9ef62e4df2ec23c36df', 0, 'succeeded', 4, 4, 0, 2, 31.05, 98.407, 0.261, NULL, NULL, 4, '[]', NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (2, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 1, 'block', 'block', 'block/paths.strategy=scaffold', '[["paths.strategy", "scaffold"]]', 1, 60, '\x7d59d08aaa9e053670fc3c00198bd438c346733d3b29ca3d7bc579882c81642f', '\xd130a200fba93dfdd26489b27f100e337a0451d8b023d9ef62e4df2ec23c36df', 0, 'succeeded', 4, 4, 0, 3, 17.01, 100, 0.137, 60.91, 1.6, 4, '[]', NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (7, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 6, 'empty', 'empty', 'empty/paths.strategy=hybrid', '[["paths.strategy", "hybrid"]]', 0, 60, '\xaf1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262', '\xbc438bc1bbe7d716ec83ae1ab1ba4e6232febb8b51edf7529b7a326aba70de36', 0, 'failed', 0, 0, 0, 4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'bad_input', 'empty_file', 'the file is empty');
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (5, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 4, 'points', 'points', 'points/paths.strategy=hybrid', '[["paths.strategy", "hybrid"]]', 0, 60, '\x4822b1c88eedd31e2c794fe00efe16095d7485a11cccc72a4470de7762cf57a7', '\xd8607eaff290aecdf008e5978ec863d67a163dae2b6c9990a8b9c210a73fad9b', 0, 'succeeded', 20, 20, 0, 5, 79.88, 95.983, 0.54, NULL, NULL, 20, '[{"code": "doubtful_units", "message": "the file states no unit, and as millimetres the model is only 9.990 mm long; it would be 253.7 mm with model.units=inch; set model.units=mm if it is that small"}]', NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (8, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 7, 'empty', 'empty', 'empty/paths.strategy=scaffold', '[["paths.strategy", "scaffold"]]', 1, 60, '\xaf1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262', '\xbc438bc1bbe7d716ec83ae1ab1ba4e6232febb8b51edf7529b7a326aba70de36', 0, 'failed', 0, 0, 0, 8, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'bad_input', 'empty_file', 'the file is empty');
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (9, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 0, 'block', 'block', 'block/speed.max=40', '[["speed.max", "40"]]', 0, 60, '\x7d59d08aaa9e053670fc3c00198bd438c346733d3b29ca3d7bc579882c81642f', '\xd130a200fba93dfdd26489b27f100e337a0451d8b023d9ef62e4df2ec23c36df', 0, 'queued', 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (10, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 1, 'block', 'block', 'block/speed.max=50', '[["speed.max", "50"]]', 1, 60, '\x7d59d08aaa9e053670fc3c00198bd438c346733d3b29ca3d7bc579882c81642f', '\xd130a200fba93dfdd26489b27f100e337a0451d8b023d9ef62e4df2ec23c36df', 0, 'queued', 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (11, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 2, 'ball', 'ball', 'ball/speed.max=40', '[["speed.max", "40"]]', 0, 60, '\x6968793fe02b89e2acdd9e5699b39508f99575912c4ebc64b6fa005df91f4f73', '\xce6d88650144c5cd9c0c2f2d313c6f11167559546c499a2b247772b08adb7101', 0, 'queued', 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.builds OVERRIDING SYSTEM VALUE VALUES (12, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 3, 'ball', 'ball', 'ball/speed.max=50', '[["speed.max", "50"]]', 1, 60, '\x6968793fe02b89e2acdd9e5699b39508f99575912c4ebc64b6fa005df91f4f73', '\xce6d88650144c5cd9c0c2f2d313c6f11167559546c499a2b247772b08adb7101', 0, 'queued', 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO public.engines VALUES ('0.1.0+a68c4fb8e813', '2026-12-21 04:48:51.621436+00');

INSERT INTO public.installation VALUES (true, '306f9ce0-4e61-4a0a-bb5b-03416ed44729', '2026-12-21 04:48:48.451355+00');

INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (1, 1, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.525299+00', 1, 0, false, 0, 'b7f91d76-1a9f-4b49-aa8e-8e50ea5ac611', 'host:15868', '2026-12-21 04:48:48.537415+00', '2026-12-21 04:49:03.537415+00', '2026-12-21 04:48:48.698687+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (3, 3, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.525299+00', 1, 0, false, 0, '5be0e77e-e800-4604-897a-370348cf7de7', 'host:15868', '2026-12-21 04:48:48.55855+00', '2026-12-21 04:49:03.55855+00', '2026-12-21 04:48:48.695812+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (5, 5, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.525299+00', 1, 0, false, 0, 'f718862b-d0eb-48d7-8805-071539559f23', 'host:15868', '2026-12-21 04:48:48.579978+00', '2026-12-21 04:49:03.579978+00', '2026-12-21 04:48:48.712152+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (9, 1, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'plan', 0, 4, 'succeeded', NULL, '2026-12-21 04:48:48.698687+00', 1, 0, false, 0, '28513f50-d77b-432e-898a-9c46084313a7', 'host:15868', '2026-12-21 04:48:48.723109+00', '2026-12-21 04:49:03.723109+00', '2026-12-21 04:48:48.734698+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (2, 2, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'succeeded', 1, '2026-12-21 04:48:48.698687+00', 1, 0, false, 0, '5cb55fd5-31e0-45be-882a-dfde8d63b1b1', 'host:15868', '2026-12-21 04:48:48.72954+00', '2026-12-21 04:49:03.72954+00', '2026-12-21 04:48:48.776+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (10, 3, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'plan', 0, 23, 'succeeded', NULL, '2026-12-21 04:48:48.695812+00', 1, 0, false, 0, '3d0dcb35-a85c-4d33-ab21-91d936329038', 'host:15868', '2026-12-21 04:48:48.737969+00', '2026-12-21 04:49:03.737969+00', '2026-12-21 04:48:48.787536+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (13, 2, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'plan', 0, 4, 'succeeded', NULL, '2026-12-21 04:48:48.776+00', 1, 0, false, 0, '8b472f77-3bb2-43d7-ba42-d629a17d85df', 'host:15868', '2026-12-21 04:48:48.803386+00', '2026-12-21 04:49:03.803386+00', '2026-12-21 04:48:48.821442+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (14, 3, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'assemble', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.787536+00', 1, 0, false, 0, 'b420ba24-e75f-4366-bad3-ef528cec819e', 'coordinator', '2026-12-21 04:48:48.793633+00', '2026-12-21 04:49:03.793633+00', '2026-12-21 04:48:48.828246+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (12, 1, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'assemble', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.734698+00', 1, 0, false, 0, 'cd441947-cc8b-496c-b849-c3e4af812d0e', 'coordinator', '2026-12-21 04:48:48.769668+00', '2026-12-21 04:49:03.769668+00', '2026-12-21 04:48:48.829966+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (4, 4, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'succeeded', 3, '2026-12-21 04:48:48.695812+00', 1, 0, false, 0, 'b8f3dca9-d670-43b1-98a0-fd39214df280', 'host:15868', '2026-12-21 04:48:48.786877+00', '2026-12-21 04:49:03.786877+00', '2026-12-21 04:48:48.839603+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (15, 2, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'assemble', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.821442+00', 1, 0, false, 0, '7fdf0dc4-a16e-45f7-8468-4a162850479a', 'coordinator', '2026-12-21 04:48:48.837878+00', '2026-12-21 04:49:03.837878+00', '2026-12-21 04:48:48.899153+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (11, 5, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'plan', 0, 20, 'succeeded', NULL, '2026-12-21 04:48:48.712152+00', 1, 0, false, 0, '8b6e94d8-0bd3-4939-b98b-8caf3cf0844b', 'host:15868', '2026-12-21 04:48:48.820809+00', '2026-12-21 04:49:03.820809+00', '2026-12-21 04:48:48.901393+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (6, 6, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'succeeded', 5, '2026-12-21 04:48:48.712152+00', 1, 0, false, 0, 'bf9a19ff-e31f-4ea6-b46d-7a8fb466c33b', 'host:15868', '2026-12-21 04:48:48.858051+00', '2026-12-21 04:49:03.858051+00', '2026-12-21 04:48:48.93561+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (16, 4, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'plan', 0, 23, 'succeeded', NULL, '2026-12-21 04:48:48.839603+00', 1, 0, false, 0, '5e7040cd-098d-4891-a18f-a34d77ed6523', 'host:15868', '2026-12-21 04:48:48.876498+00', '2026-12-21 04:49:03.876498+00', '2026-12-21 04:48:48.95099+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (7, 7, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'failed', NULL, '2026-12-21 04:48:48.525299+00', 1, 0, false, 0, '9a21b81f-6ca1-45b7-b23f-64d16b7980a5', 'host:15868', '2026-12-21 04:48:48.914926+00', '2026-12-21 04:49:03.914926+00', '2026-12-21 04:48:48.962825+00', 'the file is empty');
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (17, 5, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'assemble', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.901393+00', 1, 0, false, 0, 'fd1aa9c7-1aeb-4e0f-b243-e6ebaf062dbe', 'coordinator', '2026-12-21 04:48:48.912835+00', '2026-12-21 04:49:03.912835+00', '2026-12-21 04:48:48.999043+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (18, 6, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'plan', 0, 20, 'succeeded', NULL, '2026-12-21 04:48:48.93561+00', 1, 0, false, 0, '985a1150-f454-4a37-80f3-ce06d0290905', 'host:15868', '2026-12-21 04:48:48.958067+00', '2026-12-21 04:49:03.958067+00', '2026-12-21 04:48:49.000269+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (19, 4, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'assemble', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:48.95099+00', 1, 0, false, 0, '768ec718-67a6-4585-93b0-e2db621ee3f1', 'coordinator', '2026-12-21 04:48:48.990836+00', '2026-12-21 04:49:03.990836+00', '2026-12-21 04:48:49.03557+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (8, 8, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'prepare', NULL, NULL, 'failed', 7, '2026-12-21 04:48:48.962825+00', 1, 0, false, 0, 'aa58e7cd-348d-4b38-ad71-c6f8229eb247', 'host:15868', '2026-12-21 04:48:48.990688+00', '2026-12-21 04:49:03.990688+00', '2026-12-21 04:48:49.03655+00', 'the file is empty');
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (20, 6, 'a55b374a-7f99-4c19-9252-0dc4b22094ab', 'assemble', NULL, NULL, 'succeeded', NULL, '2026-12-21 04:48:49.000269+00', 1, 0, false, 0, '19107090-dfbb-44d0-8c4f-7d2c8ee17916', 'coordinator', '2026-12-21 04:48:49.013073+00', '2026-12-21 04:49:04.013073+00', '2026-12-21 04:48:49.040371+00', NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (21, 9, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 'prepare', NULL, NULL, 'queued', NULL, '2026-12-21 04:48:49.616944+00', 0, 0, false, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (22, 10, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 'prepare', NULL, NULL, 'waiting', 9, '2026-12-21 04:48:49.616944+00', 0, 0, false, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (23, 11, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 'prepare', NULL, NULL, 'queued', NULL, '2026-12-21 04:48:49.616944+00', 0, 0, false, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (24, 12, '1cb09407-ccaa-46bb-9c90-b74cc66f6891', 'prepare', NULL, NULL, 'waiting', 11, '2026-12-21 04:48:49.616944+00', 0, 0, false, 0, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO public.migrations VALUES ('0001_queue.sql', '\x24fb149ae33001b7ba579fe355d145720f8dda396a7b9720c08525351d18ecd3', '2026-12-21 04:48:47.487723+00');
INSERT INTO public.migrations VALUES ('0002_objects.sql', '\x2eceb33bfe904226b669f34ae30b16974dce1e8339e139ed37c0ad8b9def7543', '2026-12-21 04:48:47.487723+00');
INSERT INTO public.migrations VALUES ('0003_access.sql', '\x78146bd2dab6e8a88db14e1402db2b39e34c20f1570cbb7462957a2caf16a0a9', '2026-12-21 04:48:47.487723+00');

INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x694822b1c88eedd31e2c794fe00efe16095d7485a11cccc72a4470de7762cf57a7');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x696968793fe02b89e2acdd9e5699b39508f99575912c4ebc64b6fa005df91f4f73');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x697d59d08aaa9e053670fc3c00198bd438c346733d3b29ca3d7bc579882c81642f');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x69af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6ced2559258f537d0d307b4aa220cbba8b78bf026b7f7f35bc8f2e65339bf04496');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6dd130a200fba93dfdd26489b27f100e337a0451d8b023d9ef62e4df2ec23c36df');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6cda71b01b366a22d6d9fc22e4af0665d895524cba841657e4818368799f020619');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6dce6d88650144c5cd9c0c2f2d313c6f11167559546c499a2b247772b08adb7101');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6c14b0eb537adb23358b124fe0c3790095b6cf9ab63151316a0ba3db74cd1cd4be');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6dd8607eaff290aecdf008e5978ec863d67a163dae2b6c9990a8b9c210a73fad9b');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x62dcfb1066d08d812372d25e99abd0b540f330ce7f1a59495dc09458d8707e5adf');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x62eb48283f6fef39826f068d84d7adf8c3de5ac5348d01b481c90475d26318fa49');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x62aac30f1b9c03bb5823b38a562c3ff1037d5021ff74ddcf86c3ff931877adb3c5');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x632112ec64562436184b1c15dc91d93e9806317c2c5553e2a2320b31482ae2ed97');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6fed2559258f537d0d307b4aa220cbba8b78bf026b7f7f35bc8f2e65339bf04496');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x63adbab3106baa19d628817ed6f053c5977cacf6a51b7a706691ad3ba1ad37fc31');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6fda71b01b366a22d6d9fc22e4af0665d895524cba841657e4818368799f020619');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x63b8cce463b4244939caadb3e9aef4653caf9d98c72d81ba25a7459a03bfde7a8b');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f14b0eb537adb23358b124fe0c3790095b6cf9ab63151316a0ba3db74cd1cd4be');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6c983ef2b0441c8eb62decd47d788ec9a5a37c3cbf04c41236894cb152c2c8b0fb');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x634341fc20e609374fa05ff99bbc7e641f8155e19976c745c4c6131fad373b9ee2');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f983ef2b0441c8eb62decd47d788ec9a5a37c3cbf04c41236894cb152c2c8b0fb');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6c9ab176026183fa1972c876376315c85ee85496a519818d59e95a27a7e92f97a3');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f62aeedb1fc09bb1efc9c7cb70035ec349f4d4deba84bb4975260e3276252199d');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6fecdd288b4a223e8182dfc0eeba239e517b0380e2e3b7286831644ff847c4178f');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f88e18e2ae9854302701e63ec0063b976800b5acf3f80539eeac72eecb06e6fe1');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6ff196c1c292f86df71fb38385550cf9278839db563f7e5f1e22c9c3dbd040d893');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x63d799d4a6c3ffbe210bdcfee5361c89f03e0600ae4d7c5781a8097855b6d67072');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f9ab176026183fa1972c876376315c85ee85496a519818d59e95a27a7e92f97a3');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f21c556ee672b4ebff0f7e3d24a409eeab78115179b9e86eec59cc41a4fb10df1');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6feb88c832073e32cad95768e06b4b21c15ff08d7663f39f6f84fd144135e77d4c');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6c3acc6a2f07618bc27d8d84787e2296108e50fe68d879342793e759854ce55fc1');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x637acde0ca713ed6a4661c3d00844b9359488f59cb80f89738660efb146efcedfa');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f3acc6a2f07618bc27d8d84787e2296108e50fe68d879342793e759854ce55fc1');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6c8ad796ccf4b3fe8e26e7bfcd0292bf766ea78ee765d9f3f80afb05bea1dacf6c');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6dbc438bc1bbe7d716ec83ae1ab1ba4e6232febb8b51edf7529b7a326aba70de36');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f732561c89151cbdcc3136f643d827c18889b439f15a58b7baecf14ac48288647');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6fc8a0694f8ef830acbbd7fb11d088a324c7d4888966f16984304232b4b363b8a4');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f6957a3c5b173246fffd6add03731d7752aa5972a666a3874eff55d416affec24');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6ff05e427c0bbb567ce460fcfad9be243675372f85d2aa6c5c12302c8e0093fb07');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6ce36a5f073eb1a71f3f876ac8f0dd10a2c15a3729c5585b883c8362962d14e818');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f3c08fe2e4e23c446c5081ab5f92283f65be4fba06de1e2fe52c1644207516369');
INSERT INTO public.object_uses VALUES ('a55b374a-7f99-4c19-9252-0dc4b22094ab', '\x6f9c42f0ab37d84044d6b0decb746f5e591b9e5618d21972284ec1ad603df3cea3');
INSERT INTO public.object_uses VALUES ('1cb09407-ccaa-46bb-9c90-b74cc66f6891', '\x696968793fe02b89e2acdd9e5699b39508f99575912c4ebc64b6fa005df91f4f73');
INSERT INTO public.object_uses VALUES ('1cb09407-ccaa-46bb-9c90-b74cc66f6891', '\x697d59d08aaa9e053670fc3c00198bd438c346733d3b29ca3d7bc579882c81642f');

INSERT INTO public.tokens VALUES ('fixture', '\xb2c7be4207fa1a91dffa7b13899c6edc5951e478df44bac58bc03227a705ac6f', 'admin', NULL, '2026-12-21 04:48:47.767743+00', NULL);

SELECT pg_catalog.setval('public.audit_events_id_seq', 24, true);

SELECT pg_catalog.setval('public.batches_number_seq', 2, true);

SELECT pg_catalog.setval('public.builds_id_seq', 12, true);

SELECT pg_catalog.setval('public.jobs_id_seq', 24, true);

SELECT pg_catalog.setval('public.turns', 17, true);

ALTER TABLE ONLY public.audit_events
    ADD CONSTRAINT audit_events_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_number_key UNIQUE (number);

ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_project_idempotency_key_key UNIQUE (project, idempotency_key);

ALTER TABLE ONLY public.build_files
    ADD CONSTRAINT build_files_pkey PRIMARY KEY (build_id, name);

ALTER TABLE ONLY public.build_layers
    ADD CONSTRAINT build_layers_pkey PRIMARY KEY (build_id);

ALTER TABLE ONLY public.build_settings
    ADD CONSTRAINT build_settings_pkey PRIMARY KEY (batch_id, index);

ALTER TABLE ONLY public.builds
    ADD CONSTRAINT builds_batch_id_index_key UNIQUE (batch_id, index);

ALTER TABLE ONLY public.builds
    ADD CONSTRAINT builds_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.engines
    ADD CONSTRAINT engines_pkey PRIMARY KEY (version);

ALTER TABLE ONLY public.garbage
    ADD CONSTRAINT garbage_pkey PRIMARY KEY (project, key);

ALTER TABLE ONLY public.installation
    ADD CONSTRAINT installation_pkey PRIMARY KEY (is_only_row);

ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (name);

ALTER TABLE ONLY public.object_uses
    ADD CONSTRAINT object_uses_pkey PRIMARY KEY (batch_id, key);

ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_hash_key UNIQUE (hash);

ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (name);

ALTER TABLE ONLY public.uploads
    ADD CONSTRAINT uploads_pkey PRIMARY KEY (project, key);

ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (name);

CREATE INDEX audit_events_by_batch ON public.audit_events USING btree (batch_id, id);

CREATE INDEX audit_events_by_project ON public.audit_events USING btree (project, id);

CREATE INDEX batches_by_project ON public.batches USING btree (project, number);

CREATE INDEX batches_ended ON public.batches USING btree (ended_at) WHERE (ended_at IS NOT NULL);

CREATE INDEX batches_open ON public.batches USING btree (engine) WHERE (ended_at IS NULL);

CREATE UNIQUE INDEX builds_by_ending ON public.builds USING btree (batch_id, ending) WHERE (ending IS NOT NULL);

CREATE INDEX builds_running ON public.builds USING btree (batch_id, index) WHERE (state = 'running'::text);

CREATE INDEX garbage_due ON public.garbage USING btree (due_at);

CREATE INDEX garbage_of_batches ON public.garbage USING btree (batch_id) WHERE (batch_id IS NOT NULL);

CREATE INDEX jobs_by_build ON public.jobs USING btree (build_id);

CREATE INDEX jobs_for_coordinators ON public.jobs USING btree (batch_id, build_id, id) WHERE ((state = 'queued'::text) AND (kind = 'assemble'::text));

CREATE INDEX jobs_for_workers ON public.jobs USING btree (batch_id, build_id, id) WHERE ((state = 'queued'::text) AND (kind <> 'assemble'::text));

CREATE INDEX jobs_leased ON public.jobs USING btree (batch_id) WHERE (state = 'leased'::text);

CREATE INDEX jobs_oversized ON public.jobs USING btree (exceeded_memory) WHERE ((state = 'queued'::text) AND (exceeded_memory > 0));

CREATE INDEX jobs_waiting ON public.jobs USING btree (waits_for_build) WHERE (state = 'waiting'::text);

CREATE INDEX object_uses_by_key ON public.object_uses USING btree (key);

CREATE INDEX work_done_by_time ON public.work_done USING btree (at);

CREATE TRIGGER announce_ending AFTER UPDATE OF endings ON public.batches FOR EACH ROW EXECUTE FUNCTION public.announce_ending();

CREATE TRIGGER announce_job AFTER INSERT OR UPDATE OF state ON public.jobs FOR EACH ROW WHEN ((new.state = 'queued'::text)) EXECUTE FUNCTION public.announce_job();

ALTER TABLE ONLY public.build_files
    ADD CONSTRAINT build_files_build_id_fkey FOREIGN KEY (build_id) REFERENCES public.builds(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.build_layers
    ADD CONSTRAINT build_layers_build_id_fkey FOREIGN KEY (build_id) REFERENCES public.builds(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.build_settings
    ADD CONSTRAINT build_settings_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.builds
    ADD CONSTRAINT builds_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_build_id_fkey FOREIGN KEY (build_id) REFERENCES public.builds(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.object_uses
    ADD CONSTRAINT object_uses_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id) ON DELETE CASCADE;
