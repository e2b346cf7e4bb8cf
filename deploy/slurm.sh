#!/usr/bin/env bash
# Usage: sbatch --ntasks=64 deploy/slurm.sh FOLDER MODEL [SOLVE OPTIONS]
# Solves one model with a worker per task. FOLDER comes from `make-secrets`, and must be on a file system
# that all nodes share and that supports locks. A requeued job goes on from its last checkpoint.
#SBATCH --job-name=coppice
#SBATCH --cpus-per-task=1
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
set -euo pipefail

folder=$1
shift
work=$folder/job-$SLURM_JOB_ID
mkdir -p "$work"

# A node's name need not be in DNS. Slurm picks the node, so the certificate is checked against a name that is
# always in it.
address=$(sinfo --noheader --nodes "$SLURMD_NODENAME" --format %o | head -1)
export COPPICE_TLS_CA=$folder/ca.crt COPPICE_TLS_NAME=coordinator
listen=${COPPICE_LISTEN:-0.0.0.0:0}
as_client=(--token-file "$folder/client.token")
coordinator='' workers='' client='' job=''

is_alive() { [[ -n $1 ]] && kill -0 "$1" 2>/dev/null; }

stop() {
    if is_alive "$1"; then
        kill "$1" 2>/dev/null || true
        wait "$1" || true
    fi
}

start_coordinator() {
    rm -f "$work/url"
    coppice coordinator --listen "$listen" --state "$work/state" \
        --tls-cert "$folder/tls.crt" --tls-key "$folder/tls.key" \
        --client-token-file "$folder/client.token" --worker-token-file "$folder/worker.token" >"$work/url" &
    coordinator=$!
    until [[ -s $work/url ]]; do
        is_alive "$coordinator" || return 1
        sleep 0.1
    done
    local url
    url=$(<"$work/url")
    listen=${listen%:*}:${url##*:}
    export COPPICE_COORDINATOR=https://$address:${url##*:}
}

save_solution() {
    [[ -z $job ]] || coppice result "${as_client[@]}" "$job" --solution "$work/solution.sol"
}

finish() {
    trap : TERM USR1
    # Workers drain on either signal, but Slurm reports SIGTERM as an error.
    while is_alive "$workers"; do
        scancel --signal=INT "$SLURM_JOB_ID" 2>/dev/null || stop "$workers"
        sleep 0.3 || true
    done
    stop "$client"
    stop "$coordinator"
    # Slurm's SIGTERM reaches the coordinator too, so the best solution is taken from its state.
    if [[ -n $job ]] && start_coordinator; then
        save_solution || true
        stop "$coordinator"
    fi
}
trap finish EXIT
trap 'exit 143' TERM
trap 'save_solution >/dev/null || true' USR1

start_coordinator
srun --export=ALL --no-kill --kill-on-bad-exit=0 --wait=0 coppice worker --token-file "$folder/worker.token" &
workers=$!

# Not a waiting `submit`, which would take a preemption's SIGTERM for a wish to cancel.
job=$(coppice submit "${as_client[@]}" --detach --key "slurm-$SLURM_JOB_ID" "$@")
coppice result "${as_client[@]}" "$job" --wait --solution "$work/solution.sol" &
client=$!
while is_alive "$client"; do
    if ! is_alive "$workers"; then
        echo "every worker has ended before the job" >&2
        exit 1
    fi
    is_alive "$coordinator" || start_coordinator
    sleep 0.2 || true
done
wait "$client"
job=''
