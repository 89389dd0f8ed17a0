#!/usr/bin/env bash
# Runs one superstep command on a cluster that lasts as long as the allocation, with a worker for
# each task and the master beside this script:
#
#   sbatch --nodes 8 superstep.sbatch run pagerank web.tsv -o ranks.tsv
#
# All nodes must share the working directory, which is the data root, and have superstep in PATH.
#
#SBATCH --job-name=superstep
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=1:00:00
# The job goes on from a checkpoint when a node fails, so Slurm must not end it.
#SBATCH --no-kill
set -euo pipefail

if [ $# -eq 0 ]; then
  echo "usage: sbatch [options] superstep.sbatch COMMAND [arguments]" >&2
  exit 2
fi

# The nodes may have other users, who can see arguments but not the environment.
SUPERSTEP_SECRET=$(superstep token --new-secret)
export SUPERSTEP_SECRET
state=$(mktemp -d "$PWD/superstep-state.XXXXXX")
log=$PWD/superstep-$SLURM_JOB_ID.log
tasks=${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}

finish() {
  # srun answers SIGTERM by killing its tasks.
  for pid in ${workers:-} ${master:-}; do
    kill "$pid" 2>/dev/null || true
    wait "$pid" || true
  done
  rm -rf "$state"
}
trap finish EXIT

# Free ports let jobs share a node. The log says which they are.
: >"$log"
superstep master --listen 0.0.0.0:0 --gossip 0.0.0.0:0 --state "$state" --data-root "$PWD" \
  --min-workers "$tasks" --worker-timeout 5m --log-level info --log-format json 2>>"$log" &
master=$!
address() { sed -n "/\"master started\"/s/.*\"$1\":\"\([^\"]*\)\".*/\1/p" "$log"; }
until [ -n "$(address gossip)" ]; do
  if ! kill -0 "$master" 2>/dev/null || [ "$SECONDS" -gt 60 ]; then
    echo "the master has not started:" >&2
    cat "$log" >&2
    exit 1
  fi
  sleep 0.1
done

# Not every site confines tasks in cgroups, where a worker would find its share by itself.
megabytes=$((SLURM_MEM_PER_CPU * SLURM_CPUS_PER_TASK))
srun --ntasks "$tasks" --cpus-per-task "$SLURM_CPUS_PER_TASK" --no-kill --kill-on-bad-exit=0 --wait 0 \
  superstep worker --join "$(address gossip)" --join-timeout 2m --gossip 0.0.0.0:0 \
  --threads "$SLURM_CPUS_PER_TASK" --memory "$((megabytes * 4 / 5))MiB" --log-format json 2>>"$log" &
workers=$!

superstep "$@" --master "$(address listen)"
