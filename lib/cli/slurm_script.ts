import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";

export interface SlurmJob {
  /** The words that start bisurv. */
  program: string[];
  /** Where the paths in `selection` start from. */
  directory: string;
  folder: string;
  shards: number;
  /** The arguments of `select`. */
  selection: string[];
  sbatch: string[];
}

/** The options by which the array and its merge find their shards. */
const RESERVED = ["array", "chdir", "wrap"];

/** "mem=4G" or "--mem=4G" as sbatch takes it. */
export function sbatchOption(typed: string): string {
  const option = typed.replace(/^--/, ""), name = option.match(/^[a-z][a-z-]+(?==|$)/)?.[0];
  if (name === undefined) {
    throw new InputError(`--sbatch takes one long option, as in --sbatch time=2:00:00, but got ${shown(typed)}.`);
  }
  if (RESERVED.includes(name)) throw new InputError(`--sbatch cannot set ${name}, which belongs to the script.`);
  return `--${option}`;
}

/** One word that bash reads as exactly this text. It stays on one line, as sbatch refuses DOS line ends. */
function quoted(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  const escaped = (character: string) => `'$'\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}''`;
  return `'${text.replace(/['\n\r]/g, (character) => character === "'" ? "'\\''" : escaped(character))}'`;
}

const words = (texts: string[]) => texts.map(quoted).join(" ");

/**
 * One script that submits itself as the array and as the merge. Options reach sbatch as arguments, because #SBATCH
 * lines have quoting rules of their own that cannot hold every text.
 */
export function slurmScript({ program, directory, folder, shards, selection, sbatch }: SlurmJob): string {
  return `#!/usr/bin/env bash
# A bisurv selection as a Slurm job array with its merge. Submit it with: bash THIS_FILE
# If tasks fail or run out of time, submit it again: each resumes from its checkpoint.
set -eo pipefail

bisurv=(${words(program)})
directory=${quoted(directory)}
folder=${quoted(folder)}
shards=${shards}
selection=(${words(selection)})
options=(${words(sbatch)})

case "$1" in
  shard)
    cd "$directory"
    exec "\${bisurv[@]}" select --shard "$SLURM_ARRAY_TASK_ID/$shards" \\
      --workers "\${SLURM_CPUS_PER_TASK:-\${SLURM_CPUS_ON_NODE:-1}}" \\
      --checkpoint "$folder/shard-$SLURM_ARRAY_TASK_ID.checkpoint" \\
      --out "$folder/shard-$SLURM_ARRAY_TASK_ID.json" "\${selection[@]}"
    ;;
  merge)
    cd "$folder"
    exec "\${bisurv[@]}" merge $(seq -f shard-%.0f.json "$shards") --out selection.json
    ;;
  "")
    if [[ -e $folder/selection.json ]]; then
      echo "$folder already holds a finished selection. Move it, or use another folder." >&2
      exit 2
    fi
    mkdir -p "$folder"
    submit() { sbatch --parsable --requeue --open-mode=append --chdir="$folder" "$@" | cut -d ';' -f 1; }
    array=$(submit --job-name=bisurv-select --output=shard-%a.log "\${options[@]}" --array="1-$shards" "$0" shard)
    merge=$(submit --job-name=bisurv-merge --output=merge.log "\${options[@]}" --cpus-per-task=1 \\
      --dependency="afterok:$array" --kill-on-invalid-dep=yes "$0" merge)
    echo "Submitted the array $array and its merge $merge. The result will be $folder/selection.json."
    ;;
  *)
    echo "This script takes no arguments." >&2
    exit 2
    ;;
esac
`;
}
