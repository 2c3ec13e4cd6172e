#!/usr/bin/env bash
# Runs the array script on a private one-node Slurm: a batch, the exit when idle, and the exit before the time limit.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"
isolate postgresql munge slurmctld slurmd slurm-client
enter_scratch_folder

start_slurm() {
    # Slurm resolves with AI_ADDRCONFIG, which finds nothing while 127.0.0.1 is the only IPv4 address.
    ip address add 127.0.0.2/8 dev lo
    mkdir munge state spool
    mungekey --create --keyfile="$work/munge/key"
    munged --foreground --socket="$work/munge/socket" --key-file="$work/munge/key" \
        --pid-file="$work/munge/pid" --seed-file="$work/munge/seed" >munged.log 2>&1 &
    wait_until 10 test -S munge/socket

    export SLURM_CONF=$work/slurm.conf
    cat >"$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=$(hostname --short)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge/socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
# The node claims room for two tasks, whatever the machine has.
SlurmdParameters=config_overrides
NodeName=node NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=trial Nodes=node Default=YES State=UP
END
    slurmctld -D >slurmctld.log 2>&1 &
    slurmd -D -N node >slurmd.log 2>&1 &
    wait_until 60 node_is_idle
}

node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }
queue_is_empty() { local jobs && jobs=$(squeue --noheader) && [[ -z $jobs ]]; }

before_stopping() {
    [[ -n ${SLURM_CONF:-} ]] && timeout 10 scancel --partition=trial && (wait_until 40 queue_is_empty)
}

submit_workers() {
    OSTEON_TOKEN_FILE=$work/worker.token sbatch --parsable "$@" "$repository/deploy/slurm/worker.sbatch"
}

# Usage: check_task JOB INDEX RESOURCES. A task that met its time limit would be in the state TIMEOUT.
check_task() {
    local record
    record=$(scontrol show job "$1_$2")
    [[ $record == *JobState=COMPLETED*ExitCode=0:0* ]] || fail "task $1_$2 did not end well: $record"
    grep --quiet "$3\$" "osteon-worker-$1_$2.log" || fail "task $1_$2 was not given $3"
    echo "Task $1_$2 had $3: $(grep --only-matching 'RunTime=[^ ]* TimeLimit=[^ ]*' <<<"$record")"
}

start_postgres
createdb osteon
make_tokens osteon
export OSTEON_STORE=file://$work/store OSTEON_COORDINATOR=http://127.0.0.1:7420
start_coordinator osteon
start_slurm

"$OSTEON" sample s >/dev/null
batch=$("$OSTEON" submit s)
job=$(IDLE_SECONDS=5 submit_workers --array=1-2 --cpus-per-task=1 --mem=2000M)
timeout 120 "$OSTEON" fetch "$batch" --out out
check_results out
wait_until 60 queue_is_empty
check_task "$job" 1 "threads 1, memory 1700M"
check_task "$job" 2 "threads 1, memory 1700M"

# This worker is never idle for long enough, so only the warning signal can end it in time.
job=$(IDLE_SECONDS=3600 submit_workers --array=1 --cpus-per-task=2 --mem-per-cpu=1500M --time=3)
batch=$("$OSTEON" submit s --set layers.height=0.3)
timeout 120 "$OSTEON" fetch "$batch" --out second
check_results second --set layers.height=0.3
wait_until 270 queue_is_empty
check_task "$job" 1 "threads 2, memory 2550M"
