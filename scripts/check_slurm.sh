#!/usr/bin/env bash
# Runs the scripts that `bisurv slurm` writes on a real one-node Slurm: a selection by BRBVS, a scan and a joint
# selection. It requeues a running task of each, and compares the result with the plain run's. bisurv is the installed
# command with a fresh cache, so the check needs the npm registry, and Debian's slurmctld, slurmd and slurm-client. While
# it runs, the cluster takes jobs on 127.0.0.1 without authentication, so keep it off machines that others use.
set -euo pipefail

project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
daemons=()
export SLURM_CONF=$work/slurm.conf PATH=$PATH:/usr/sbin

bisurv() { "$work/root/bin/bisurv" "$@"; }
free_port() { deno eval 'console.log(String(Deno.listen({ hostname: "127.0.0.1", port: 0 }).addr.port))'; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

# Usage: await SECONDS COMMAND...
await() {
  local deadline=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < deadline)) || { echo "Gave up waiting for: ${*:2}" >&2 && return 1; }
    sleep 0.2
  done
}

stop() {
  local status=$?
  ((status == 0)) || find "$work" -name '*.log' -exec tail -v -n 15 {} + >&2
  if ((${#daemons[@]} > 0)); then
    { scancel --user="$(id -un)" && await 30 queue_is_empty; } || true
    kill "${daemons[@]}" || true
    wait
  fi
  rm -rf "$work"
}
trap stop EXIT

# The genotypes are written with the project's own cache, before the command gets its fresh one.
deno eval --config "$project/deno.json" 'await (await import(Deno.args[0])).writeCohort(Deno.args[1], 2000, 400_000)' \
  "$project/bench/genome_scan.ts" "$work/cohort"
export DENO_DIR=$work/cache
deno install --quiet --global -A --root "$work/root" --name bisurv --config "$project/deno.json" "$project/cli.ts"
packages=$(ls "$DENO_DIR"/npm/*)

mkdir "$work/state" "$work/spool"
cat >"$SLURM_CONF" <<EOF
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=3
MailProg=/bin/true
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES State=UP
EOF
slurmctld -D >"$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N node >"$work/slurmd.log" 2>&1 &
daemons+=($!)
await 60 node_is_idle

cd "$work"

is_in_state() { [[ $(squeue --noheader --jobs="$1" --format=%t) == "$2" ]]; }

first_task() { squeue --noheader --array --states=RUNNING --format=%i | grep -m 1 '_1$'; }

# Requeues the first task once the command succeeds. Usage: requeue_when COMMAND...
requeue_when() {
  await 300 "$@" >/dev/null
  task=$(first_task)
  scontrol requeue "$task"
  await 60 is_in_state "$task" PD
  # Slurm would hold a requeued task back for two minutes.
  scontrol update JobId="$task" StartTime=now
}

# The names are awkward for the shell and for sbatch on purpose. Three shards need two arrays on this cluster.
data="patient's \$HOME.csv" folder='run "1" #2'
selection=("$data" --time t1,t2 --status d1,d2 --label '$(left) eye,right\, `eye`' --copula C0 --decoys 4000 --exhaustive)
bisurv simulate --n 400 --p 20 --out "$data"
bisurv slurm "${selection[@]}" --shards 3 --folder "$folder" --out submit.sh \
  --sbatch cpus-per-task=2 --sbatch time=10 --sbatch "comment=it's a \"check\""
bash submit.sh
[[ $(squeue --noheader --format='%C %k' --name=bisurv-select | sort -u) == "2 it's a \"check\"" ]]
requeue_when grep -qsE '"next":[1-9]' "$folder/shard-1.checkpoint"
grep "Progress is saved" "$folder/shard-1.log"
await 600 queue_is_empty
bisurv select "${selection[@]}" --json >plain.json
cmp plain.json "$folder/selection.json"
echo "ok: the selection by BRBVS equals the plain run's, byte for byte"

genome=(cohort.csv --time t1,t2 --status d1,d2 --plink cohort --id id --adjust 's(age),sex' --copula C0 --margins PH,PO)
folder='scan %j\x'
bisurv slurm "${genome[@]}" --scan --shards 3 --throttle 1 --folder "$folder" --out submit.sh
bash submit.sh
requeue_when grep -qsF '"stretches":[[' "$folder/shard-1.checkpoint"
grep "Progress is saved" "$folder/shard-1.log"
await 600 queue_is_empty
bisurv scan "${genome[@]}" --workers 1 --out plain.csv >/dev/null
cmp plain.csv "$folder/scan.csv"
echo "ok: the scan equals the plain run's, byte for byte"

folder=joint
bisurv slurm "${genome[@]}" --method joint --shards 2 --throttle 1 --folder "$folder" --out submit.sh
bash submit.sh
# A pass over so few genotypes ends before it saves any progress.
requeue_when first_task
await 900 queue_is_empty
bisurv select "${genome[@]}" --method joint --workers 1 --json >plain.json
cmp plain.json "$folder/selection.json"
[[ -e $folder/pass-2-shard-2.json ]]
echo "ok: the joint selection equals the plain run's, byte for byte"

[[ $(ls "$DENO_DIR"/npm/*) == "$packages" ]]
echo "ok: nothing was downloaded after the installation"
