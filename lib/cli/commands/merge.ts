import { mergeShards } from "../../selection/brbvs/shards.ts";
import { mergeScanShards, SCAN_SHARD_FORMAT } from "../../selection/scan/scan_shards.ts";
import type { Invocation } from "../commands.ts";
import type { OUTPUT } from "../flags.ts";
import { SELECTION_FORMATS } from "../selection_formats.ts";
import { readSaved } from "../input.ts";
import { openOutput } from "../output.ts";
import { openScanOutput } from "./scan.ts";

export async function run({ files, values }: Invocation<typeof OUTPUT>): Promise<void> {
  const shards: { name: string; json: unknown }[] = [];
  // One at a time, since there may be more shards than a process may have open files.
  for (const name of files) shards.push({ name, json: await readSaved(name) });
  const isScan = (shards[0].json as { format?: unknown } | null)?.format === SCAN_SHARD_FORMAT[0];
  if (isScan) await openScanOutput(values, files)(mergeScanShards(shards));
  else await openOutput(SELECTION_FORMATS, values, files)(mergeShards(shards));
}
