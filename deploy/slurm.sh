#!/usr/bin/env bash
# Usage: sbatch --ntasks=64 deploy/slurm.sh FOLDER MODEL [SOLVE OPTIONS]
# Solves one model with a worker per task. FOLDER comes from `make-secrets`, and must be on a file system
# that all nodes share and that supports locks. A requeued job goes on from its last checkpoint.
#SBATCH --job-name=coppice
#SBATCH --cpus-per-task=1
#SBATCH --requeue
set -euo pipefail

folder=$1
shift
work=$folder/job-$SLURM_JOB_ID
mkdir -p "$work"
rm -f "$work/url"

coppice coordinator --listen "${COPPICE_LISTEN:-0.0.0.0:0}" --state "$work/state" \
    --tls-cert "$folder/tls.crt" --tls-key "$folder/tls.key" \
    --client-token-file "$folder/client.token" --worker-token-file "$folder/worker.token" >"$work/url" &
coordinator=$!
trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
until [[ -s $work/url ]]; do
    kill -0 "$coordinator"
    sleep 0.1
done

# Slurm picks the node, so the certificate is checked against a name that is always in it.
url=$(<"$work/url")
export COPPICE_COORDINATOR=https://$SLURMD_NODENAME:${url##*:}
export COPPICE_TLS_CA=$folder/ca.crt COPPICE_TLS_NAME=coordinator

srun --no-kill --kill-on-bad-exit=0 --wait=0 coppice worker --token-file "$folder/worker.token" &

# Not a waiting `submit`, which would take a preemption's SIGTERM for a wish to cancel.
as_client=(--token-file "$folder/client.token")
job=$(coppice submit "${as_client[@]}" --detach --key "slurm-$SLURM_JOB_ID" "$@")
coppice result "${as_client[@]}" "$job" --wait --solution "$work/solution.sol"
