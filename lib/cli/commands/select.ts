import { brbvs } from "../../selection/brbvs/brbvs.ts";
import { checkShardable, screenShard } from "../../selection/brbvs/shards.ts";
import type { Invocation } from "../commands.ts";
import type { OUTPUT, READING, RUNNING, SHARDING } from "../flags.ts";
import { jsonLine, SELECTION_FORMATS } from "../formats.ts";
import { readData } from "../input.ts";
import { candidateFiles, type SelectingFlags, selectionOptionsOf } from "../options.ts";
import { openOutput } from "../output.ts";
import { watched } from "../watch.ts";

type Own = SelectingFlags & typeof RUNNING & typeof SHARDING & typeof READING & typeof OUTPUT;

export async function run({ files: [file], values }: Invocation<Own>): Promise<void> {
  const { workers, checkpoint, shard } = values, inputs = [file, checkpoint, ...candidateFiles(values)];
  const options = { ...selectionOptionsOf(values), workers, checkpoint };
  if (shard) {
    checkShardable(options);
    const write = openOutput({ json: jsonLine }, values, inputs), data = await readData(file, values);
    write(await watched(checkpoint, (watch) => screenShard(data, { ...options, ...watch }, shard)));
  } else {
    const write = openOutput(SELECTION_FORMATS, values, inputs), data = await readData(file, values);
    write(await watched(checkpoint, (watch) => brbvs(data, { ...options, ...watch })));
  }
}
