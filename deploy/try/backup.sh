#!/usr/bin/env bash
# Backs up a running cluster as docs/deploy.md says, destroys it, and restores it under other names.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"
isolate postgresql
enter_scratch_folder

start_worker() {
    OSTEON_TOKEN_FILE=$work/worker.token "$OSTEON" worker --threads 1 >>worker.log 2>&1 &
}

start_postgres
createdb original
make_tokens original
export OSTEON_STORE=file://$work/original
start_coordinator original
coordinator=$!

"$OSTEON" sample s >/dev/null
start_worker
finished=$("$OSTEON" submit s)
timeout 120 "$OSTEON" status "$finished" --watch >/dev/null
stop $!
queued=$("$OSTEON" submit s --set layers.height=0.3)

pg_dump --format=custom --file=osteon.dump original
cp --archive original backup

stop "$coordinator"
dropdb --force original
rm -r original

createdb restored
pg_restore --no-owner --exit-on-error --dbname=restored osteon.dump
cp --archive backup restored
export OSTEON_STORE=file://$work/restored
start_coordinator restored
coordinator=$!

# No worker runs, so these files can only have come from the backup.
timeout 60 "$OSTEON" fetch "$finished" --out finished
check_results finished

start_worker
timeout 120 "$OSTEON" fetch "$queued" --out queued
check_results queued --set layers.height=0.3
stop $!
stop "$coordinator"

# The state folder of a stopped `serve` is its own backup.
unset OSTEON_STORE OSTEON_TOKEN_FILE
start_serve() {
    "$OSTEON" serve --state "$1" --workers "$2" >>serve.log 2>&1 &
    wait_until 60 timeout 5 "$OSTEON" status
}
start_serve state 1
finished=$("$OSTEON" submit s)
timeout 120 "$OSTEON" status "$finished" --watch >/dev/null
stop $!
cp --archive state state-copy
rm -r state
start_serve state-copy 0
timeout 60 "$OSTEON" fetch "$finished" --out served
check_results served
