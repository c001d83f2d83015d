import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import type { DataFrame } from "nodejs-polars";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { printWarnings } from "../../diagnostics/print.ts";
import { InputError } from "../../input_error.ts";
import { checkInteger } from "../../options.ts";
import { MOST_SHARDS } from "../../parallel/shards.ts";
import { fingerprint, prepare } from "../../selection/brbvs/setup.ts";
import { checkShardable } from "../../selection/brbvs/shards.ts";
import { REQUEST_FILE, runPassShard, searchFromPasses, setUpJoint } from "../../selection/joint/pass_shards.ts";
import { setUpScan } from "../../selection/scan/scan_covariates.ts";
import { checkShardCount } from "../../selection/scan/scan_shards.ts";
import { retyped } from "../arguments.ts";
import { COMMANDS, flagsOf, type Invocation } from "../commands.ts";
import { refuseAny, required } from "../flag.ts";
import type { CLUSTER, FILE_OUTPUT, READING } from "../flags.ts";
import { SELECTION_FORMATS } from "../selection_formats.ts";
import { readData } from "../input.ts";
import { candidateFiles, jointOptionsOf, scanOptionsOf, type SelectingFlags, selectionOptionsOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { ownProgram, PASS_NEEDED, sbatchOption, type SlurmJob, slurmScript } from "../slurm_script.ts";
import { watched } from "../terminal.ts";

type Own = Invocation<SelectingFlags & typeof CLUSTER & typeof READING & typeof FILE_OUTPUT>;

export async function run(invocation: Own): Promise<void> {
  const { files: [file], values, typed } = invocation, folder = resolve(required(values.folder, "--folder run"));
  const shards = checkInteger(required(values.shards, "--shards 20"), "--shards", 1, MOST_SHARDS);
  if (values.job !== undefined) return await runJob(invocation, folder, shards);

  const write = openOutput({ sh: slurmScript }, values, [file, ...candidateFiles(values)]);
  const kind = values.scan ? "scan" : values.method === "joint" ? "joint" : "select";
  const command = COMMANDS[values.scan ? "scan" : "select"],
    isPassedOn = (key: string) => key !== "out" && key in flagsOf(command);
  const ofSelection = Object.entries(values).filter(([key]) =>
    key in flagsOf(COMMANDS.select) && !(key in flagsOf(command))
  );
  refuseAny(Object.fromEntries(ofSelection), "belongs to a selection, and does not apply with --scan.");
  // Without a cache, every task would read all the genotypes to find which variants are its own.
  if (values.plink ?? values.bgen) typed.set("cache", [values.cache ??= join(folder, "cache")]);
  const job: SlurmJob = {
    kind,
    program: ownProgram(),
    directory: Deno.cwd(),
    folder,
    shards,
    throttle: values.throttle === undefined ? undefined : checkInteger(values.throttle, "--throttle", 1),
    analysis: [...retyped(command, new Map([...typed].filter(([key]) => isPassedOn(key)))), "--", file],
    sbatch: (values.sbatch ?? []).map(sbatchOption),
  };
  // A mistake is better found here than by every task, after its wait in the queue.
  printWarnings(await check(job, await readData(file, values), values));
  await write(job);
}

/** Does what each task does before its real work, which also fills the cache. Returns the warnings. */
async function check({ kind, shards }: SlurmJob, data: DataFrame, values: Own["values"]): Promise<Diagnostic[]> {
  if (kind === "select") {
    const options = selectionOptionsOf(values);
    checkShardable(options);
    const setup = await prepare(data, options);
    if (values.cache !== undefined) await fingerprint(setup);
    return setup.header.warnings;
  }
  const { candidates, warnings } = kind === "scan"
    ? await setUpScan(data, scanOptionsOf(values))
    : await setUpJoint(data, jointOptionsOf(values));
  if (kind === "scan") checkShardCount(candidates.count, shards);
  if (values.cache !== undefined) await candidates.checksum();
  return warnings;
}

/** One job of a joint selection: the search, or a shard of the pass that the search has asked for. */
async function runJob({ files: [file], values }: Own, folder: string, count: number): Promise<void> {
  if (values.method !== "joint") throw new InputError("--job belongs to the script of --method joint. Leave it out.");
  const data = await readData(file, values), { job } = values;
  const cpus = Deno.env.get("SLURM_CPUS_PER_TASK") ?? Deno.env.get("SLURM_CPUS_ON_NODE") ?? 1;
  const options = { ...jointOptionsOf(values), workers: Number(cpus) };
  if (job !== "search") {
    const shard = { index: Number(job), count };
    return await watched(folder, (watch) => runPassShard(data, { ...options, ...watch }, folder, shard));
  }
  const write = openOutput(SELECTION_FORMATS, { out: join(folder, "selection.json") });
  const selection = await watched(folder, (watch) => searchFromPasses(data, { ...options, ...watch }, folder, count));
  if (!selection) Deno.exit(PASS_NEEDED);
  await write(selection);
  rmSync(join(folder, REQUEST_FILE), { force: true });
}
