import { mergeShards } from "../../selection/brbvs/shards.ts";
import type { Invocation } from "../commands.ts";
import type { OUTPUT } from "../flags.ts";
import { SELECTION_FORMATS } from "../formats.ts";
import { readSaved } from "../input.ts";
import { openOutput } from "../output.ts";

export async function run({ files, values }: Invocation<typeof OUTPUT>): Promise<void> {
  const write = openOutput(SELECTION_FORMATS, values, files), shards = [];
  // One at a time, since there may be more shards than a process may have open files.
  for (const name of files) shards.push({ name, json: await readSaved(name) });
  write(mergeShards(shards));
}
