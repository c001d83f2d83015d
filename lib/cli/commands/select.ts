import type { Data } from "../../io/columns.ts";
import { brbvs } from "../../selection/brbvs/brbvs.ts";
import type { SelectionOptions } from "../../selection/brbvs/options.ts";
import { checkShardable, screenShard } from "../../selection/brbvs/shards.ts";
import { selectCovariates } from "../../selection/joint/select_covariates.ts";
import type { AnySelection } from "../../selection/selection.ts";
import type { Invocation } from "../commands.ts";
import { refuseAny, type Values } from "../flag.ts";
import type { OUTPUT, READING, RUNNING, SHARDING } from "../flags.ts";
import { jsonLine } from "../formats.ts";
import { SELECTION_FORMATS } from "../selection_formats.ts";
import { readData, withBothHalves } from "../input.ts";
import { candidateFiles, jointOptionsOf, type SelectingFlags, selectionOptionsOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { watched } from "../terminal.ts";

type Own = SelectingFlags & typeof RUNNING & typeof SHARDING & typeof READING & typeof OUTPUT;

export type MethodOptions = SelectionOptions | ReturnType<typeof jointOptionsOf>;

/** The options of the method that --method names. */
export function methodOptionsOf(values: Values<SelectingFlags & typeof RUNNING>): MethodOptions {
  const { method, workers, checkpoint } = values;
  return { ...method === "joint" ? jointOptionsOf(values) : selectionOptionsOf(values), workers, checkpoint };
}

export function select(data: Data, options: MethodOptions): Promise<AnySelection> {
  return watched<AnySelection>(
    options.checkpoint,
    (watch) =>
      options.method === "joint"
        ? selectCovariates(data, { ...options, ...watch })
        : brbvs(data, { ...options, ...watch }),
  );
}

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { checkpoint, shard } = values, inputs = [file, checkpoint, ...candidateFiles(values)];
  const options = methodOptionsOf(values);
  if (options.method === "joint") {
    refuseAny({ shard }, "cannot split --method joint, which makes several passes. Use bisurv slurm, or --checkpoint.");
  } else if (shard) {
    checkShardable(options);
    const write = openOutput({ json: jsonLine }, values, inputs), data = await readData(file, values);
    return await write(await watched(checkpoint, (watch) => screenShard(data, { ...options, ...watch }, shard)));
  }
  const write = openOutput(SELECTION_FORMATS, values, inputs);
  const data = await readData(file, values);
  await write(await select(data, withBothHalves(options, data, values)));
}
