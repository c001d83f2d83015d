import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { readInput } from "../../selection/input.ts";
import { setUp } from "../../selection/brbvs/setup.ts";
import { checkShardable, MOST_SHARDS } from "../../selection/brbvs/shards.ts";
import { checkInteger } from "../../options.ts";
import { toTable } from "../../io/columns.ts";
import { retyped } from "../arguments.ts";
import { COMMANDS, flagsOf, type Invocation } from "../commands.ts";
import { required } from "../flag.ts";
import type { CLUSTER, FILE_OUTPUT, READING } from "../flags.ts";
import { readData } from "../input.ts";
import { candidateFiles, type SelectingFlags, selectionOptionsOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { sbatchOption, slurmScript } from "../slurm_script.ts";
import { say } from "../streams.ts";
import { inTermsOfFlags } from "../wording.ts";

type Own = SelectingFlags & typeof CLUSTER & typeof READING & typeof FILE_OUTPUT;

export async function run({ files: [file], values, typed }: Invocation<Own>): Promise<void> {
  const write = openOutput({ sh: slurmScript }, values, [file, ...candidateFiles(values)]);
  const passedOn = [...typed].filter(([key]) => key !== "out" && key in flagsOf(COMMANDS.select));
  const job = {
    // A compute node's PATH may have neither.
    program: [Deno.execPath(), "run", "-A", fileURLToPath(Deno.mainModule)],
    directory: Deno.cwd(),
    folder: resolve(required(values.folder, "--folder run")),
    shards: checkInteger(required(values.shards, "--shards 20"), "--shards", 1, MOST_SHARDS),
    selection: [...retyped(COMMANDS.select, new Map(passedOn)), "--", file],
    sbatch: (values.sbatch ?? []).map(sbatchOption),
  };

  // A mistake is better found now than by every task, after its wait in the queue.
  const options = selectionOptionsOf(values);
  checkShardable(options);
  const { header } = setUp(await readInput(toTable(await readData(file, values)), options));
  for (const warning of header.warnings) say(`Warning: ${inTermsOfFlags(warning)}`);
  write(job);
}
