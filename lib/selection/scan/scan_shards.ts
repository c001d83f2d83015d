/** A scan split over machines: each shard tests its own run of candidates, and merging puts them end to end. */
import { type TextWarnings, withSavedWarnings } from "../../diagnostics/diagnostic.ts";
import { InputError } from "../../input_error.ts";
import type { Data } from "../../io/columns.ts";
import type { Saved } from "../../io/saved.ts";
import { joinDetails } from "../../io/streamed/bim.ts";
import { type ShardNumber, shareOf } from "../../parallel/shards.ts";
import { formatCount } from "../../view/format.ts";
import { fromBase64, toBase64 } from "../core/resumable.ts";
import { gatherShards, type NamedShard, sealShard } from "../core/shard_files.ts";
import { fieldsFromVersion1, firstFieldOf } from "./fields.ts";
import { type Scan, scanOf, type ScanRecord } from "./results.ts";
import { scanFingerprint, type ScanOptions, scanRange, setUpScan } from "./scan_covariates.ts";

export const SCAN_SHARD_FORMAT = ["bisurv scan shard", 2, {
  1: (shard: { header: TextWarnings; values: string }) => ({
    ...shard,
    header: { ...withSavedWarnings(shard.header), model: "copula" },
    values: fieldsFromVersion1(shard.values),
  }),
}] as const;

/** A shard is one JSON text, which has at most 2^29 characters. */
const MOST_CANDIDATES = 4_000_000;

interface ShardResults extends Omit<ScanRecord, "values"> {
  /** In base 64. */
  values: string;
}

export function checkShardCount(candidates: number, shards: number): void {
  if (candidates <= shards * MOST_CANDIDATES) return;
  throw new InputError(
    `A shard holds at most ${formatCount(MOST_CANDIDATES)} candidates. Use at least ` +
      `${Math.ceil(candidates / MOST_CANDIDATES)} shards.`,
  );
}

/** One shard's part of `scanCovariates(data, options)`, ready for `JSON.stringify`. */
export async function scanShard(data: Data, options: ScanOptions, shard: ShardNumber): Promise<Saved> {
  const setup = await setUpScan(data, options);
  const range = shareOf(shard, setup.candidates.count);
  checkShardCount(setup.candidates.count, shard.count);
  const heading = { ...shard, fingerprint: await scanFingerprint(setup) };
  const record = await scanRange(setup, range);
  return sealShard<ShardResults>(SCAN_SHARD_FORMAT, heading, { ...record, values: toBase64(record.values) });
}

/** Joins all the shards of one scan. */
export function mergeScanShards(given: readonly NamedShard[]): Scan {
  const shards = gatherShards<ShardResults>(SCAN_SHARD_FORMAT, given);
  const names = shards.flatMap(({ names }) => names);
  const [{ header, details }] = shards;
  const width = firstFieldOf(header.labels.length);
  const values = new Float32Array(names.length * width);
  let used = 0;
  for (const shard of shards) {
    values.set(new Float32Array(fromBase64(shard.values)), used);
    used += shard.names.length * width;
  }
  return scanOf({ header, names, values, details: details && joinDetails(shards.map(({ details }) => details!)) });
}
