#!/bin/bash
# An array of Osteon workers. Flags to sbatch override those below, and arguments after the script go to each worker.
# It needs OSTEON_COORDINATOR, OSTEON_STORE and OSTEON_TOKEN_FILE. See docs/deploy.md.
#
#SBATCH --job-name=osteon-worker
#SBATCH --array=1-8
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --output=osteon-worker-%A_%a.log
#SBATCH --requeue
#
# Two minutes before the time limit, SIGTERM tells the worker to finish the jobs in hand.
#SBATCH --signal=B:TERM@120
set -euo pipefail

: "${OSTEON_COORDINATOR:?set it to the URL of the coordinator}"
: "${OSTEON_STORE:?set it to the URL of the store}"

threads=${SLURM_CPUS_PER_TASK:-1}
megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * threads))}

# Not every site confines jobs with cgroups, so the worker may be unable to see its limit. 0 means the whole node.
if ((megabytes > 0)); then
    export OSTEON_MEMORY=${OSTEON_MEMORY:-$((megabytes * 85 / 100))M}
fi
echo "osteon worker on $HOSTNAME: threads $threads, memory ${OSTEON_MEMORY:-that of the node}"

# With exec the worker is the process that Slurm signals.
exec "${OSTEON:-osteon}" worker --threads "$threads" --idle-exit "${IDLE_SECONDS:-300}" "$@"
