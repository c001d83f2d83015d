import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../input_error.ts";
import { shown } from "../options.ts";
import { shellWord } from "./shell.ts";

export interface SlurmJob {
  /** A `select` by BRBVS and a `scan` are one array and a merge. A `joint` selection is one array per pass. */
  kind: "select" | "scan" | "joint";
  /** The words that start bisurv. */
  program: string[];
  /** Where the paths in `analysis` start from. */
  directory: string;
  folder: string;
  shards: number;
  throttle?: number;
  /** The flags and the data file. */
  analysis: string[];
  sbatch: string[];
}

/** The status with which the search of a joint selection asks for another pass. */
export const PASS_NEEDED = 3;

/** The options by which the array and its merge find their shards. */
const RESERVED = ["array", "chdir", "wrap"];

/** "mem=4G" or "--mem=4G" as sbatch takes it. */
export function sbatchOption(typed: string): string {
  const option = typed.replace(/^--/, ""), name = option.match(/^[a-z][a-z-]+(?==|$)/)?.[0];
  if (name === undefined) {
    throw new InputError(`--sbatch takes one long option, as in --sbatch time=2:00:00, but got ${shown(typed)}.`);
  }
  if (RESERVED.includes(name)) {
    const remedy = name === "array" ? " Use --shards and --throttle." : "";
    throw new InputError(`--sbatch cannot set ${name}, which belongs to the script.${remedy}`);
  }
  return `--${option}`;
}

/**
 * The words that start this very program on a node, whose PATH may have neither it nor Deno. An installed command has
 * a configuration of its own, with only the packages that it needs. A task must use that one, and download nothing.
 */
export function ownProgram(): string[] {
  const config = denoOptions().join("\0").match(/(?:^|\0)(?:-c|--config)[\0=]([^\0]+)/)?.[1];
  const configuration = config === undefined ? [] : ["--config", resolve(config)];
  return [Deno.execPath(), "run", "-A", "--cached-only", ...configuration, fileURLToPath(Deno.mainModule)];
}

/** What stood before the program's own arguments. Only Linux tells, but Slurm runs nowhere else. */
function denoOptions(): string[] {
  if (Deno.build.os !== "linux") return [];
  return readFileSync("/proc/self/cmdline", "utf8").split("\0").slice(0, -1 - Deno.args.length);
}

const words = (texts: string[]) => texts.map(shellWord).join(" ");

const WORKERS = `--workers "\${SLURM_CPUS_PER_TASK:-\${SLURM_CPUS_ON_NODE:-1}}"`;

/** What a task does, what follows the tasks, and what is submitted first. */
function stepsOf({ kind }: SlurmJob): { shard: string; merge: string; start: string } {
  if (kind !== "joint") {
    return {
      shard: `exec "\${bisurv[@]}" ${kind} --shard "$shard/$shards" ${WORKERS} \\
      --checkpoint "$folder/shard-$shard.checkpoint" --out "$folder/shard-$shard.json" "\${analysis[@]}"`,
      merge: `cd "$folder"
    exec "\${bisurv[@]}" merge $(seq -f shard-%.0f.json "$shards") --out "$result"`,
      start: "submit_arrays",
    };
  }
  const job = `"\${bisurv[@]}" slurm --shards "$shards" --folder "$folder"`;
  return {
    shard: `exec ${job} --job "$shard" "\${analysis[@]}"`,
    merge: `cd "$directory"
    ${job} --job search "\${analysis[@]}" || status=$?
    # The search stops at each pass that it needs, and runs again after that pass's tasks.
    if ((status == ${PASS_NEEDED})); then submit_arrays; else exit "$status"; fi`,
    start: `if [[ -e $folder/request.json ]]; then submit_arrays; else submit_merge; fi`,
  };
}

/**
 * One script that submits itself as the array and as the merge. Options reach sbatch as arguments, because #SBATCH
 * lines have quoting rules of their own that cannot hold every text.
 */
export function slurmScript(job: SlurmJob): string {
  const { kind, program, directory, folder, shards, throttle, analysis, sbatch } = job, steps = stepsOf(job);
  const noun = kind === "scan" ? "scan" : "selection";
  return `#!/usr/bin/env bash
# A bisurv ${noun} as Slurm job arrays. Submit it with: bash THIS_FILE
# If tasks fail or run out of time, submit it again: each resumes from its checkpoint.
set -eo pipefail

bisurv=(${words(program)})
directory=${shellWord(directory)}
folder=${shellWord(folder)}
result=${kind === "scan" ? "scan.csv" : "selection.json"}
shards=${shards}
throttle=${throttle ?? ""}
analysis=(${words(analysis)})
options=(${words(sbatch)})
script=$(realpath "$0")
status=0 arrays=

# Slurm reads % and \\ in the path of a log as patterns. In such a folder, the jobs write their logs themselves.
is_plain() { [[ $folder != *[%\\\\]* ]]; }
log_to() { is_plain || exec >>"$folder/$1.log" 2>&1; }

# Usage: submit NAME LOG ARGUMENT...
submit() {
  local log=$2.log
  is_plain || log=/dev/null
  sbatch --parsable --requeue --open-mode=append --chdir="$folder" --job-name="bisurv-$1" --output="$log" \\
    "\${options[@]}" "\${@:3}" | cut -d ';' -f 1
}

submit_merge() {
  merge=$(submit merge merge --cpus-per-task=1 "$@" "$script" merge)
  echo "Submitted \${arrays:+the array \${arrays//:/, } and }the merge $merge. The result will be $folder/$result."
}

# A cluster limits the size of an array, by default to 1,000 tasks. More shards become several arrays.
submit_arrays() {
  local limit before count array
  limit=$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" && $3 > 1 { print $3 - 1 }') || true
  for ((before = 0; before < shards; before += count)); do
    count=$((shards - before < \${limit:=1000} ? shards - before : limit))
    if ((before == 0)); then
      array=$(submit ${kind} shard-%a --array="1-$count\${throttle:+%$throttle}" "$script" shard)
    else
      # A throttle holds for one array, so with it each waits for the one before.
      array=$(submit ${kind} "shard-$before+%a" --array="1-$count\${throttle:+%$throttle}" \\
        \${throttle:+--dependency="afterany:$array"} "$script" shard "$before")
    fi
    arrays+=\${arrays:+:}$array
  done
  submit_merge --dependency="afterok:$arrays" --kill-on-invalid-dep=yes
}

case "$1" in
  shard)
    shard=$((\${2:-0} + SLURM_ARRAY_TASK_ID))
    log_to "shard-$shard"
    cd "$directory"
    ${steps.shard}
    ;;
  merge)
    log_to merge
    ${steps.merge}
    ;;
  "")
    if [[ -e $folder/$result ]]; then
      echo "$folder already holds a finished ${noun}. Move it, or use another folder." >&2
      exit 2
    fi
    mkdir -p "$folder"
    ${steps.start}
    ;;
  *)
    echo "This script takes no arguments." >&2
    exit 2
    ;;
esac
`;
}
