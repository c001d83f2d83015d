/** A scan split over machines: each shard tests its own run of candidates, and merging puts them end to end. */
import { InputError } from "../../input_error.ts";
import type { Data } from "../../io/columns.ts";
import { type Saved, seal, unsealNamed } from "../../io/saved.ts";
import { joinDetails } from "../../io/streamed/bim.ts";
import { completeShards, type Fingerprint, type ShardNumber, shareOf } from "../../parallel/shards.ts";
import { formatCount } from "../../view/format.ts";
import { type Scan, scanOf, type ScanRecord } from "./results.ts";
import {
  fromText,
  MOST_STORED,
  scanFingerprint,
  type ScanOptions,
  scanRange,
  setUpScan,
  toText,
} from "./scan_covariates.ts";
import { FIELDS } from "./test_pass.ts";

export const SCAN_SHARD_FORMAT = ["bisurv scan shard", 1] as const;

interface ShardRecord extends ShardNumber, Omit<ScanRecord, "values"> {
  fingerprint: Fingerprint;
  /** In base 64. */
  values: string;
}

export function checkShardCount(candidates: number, shards: number): void {
  if (candidates <= shards * MOST_STORED.shard) return;
  throw new InputError(
    `A shard holds at most ${formatCount(MOST_STORED.shard)} candidates. Use at least ` +
      `${Math.ceil(candidates / MOST_STORED.shard)} shards.`,
  );
}

/** One shard's part of `scanCovariates(data, options)`, ready for `JSON.stringify`. */
export async function scanShard(data: Data, options: ScanOptions, shard: ShardNumber): Promise<Saved> {
  const setup = await setUpScan(data, options), range = shareOf(shard, setup.candidates.count);
  checkShardCount(setup.candidates.count, shard.count);
  const fingerprint = await scanFingerprint(setup), record = await scanRange(setup, range);
  return seal(
    ...SCAN_SHARD_FORMAT,
    { ...shard, fingerprint, ...record, values: toText(record.values) } satisfies ShardRecord,
  );
}

/** Joins all the shards of one scan. Each comes with the name by which to call it in a refusal. */
export function mergeScanShards(given: readonly { name: string; json: unknown }[]): Scan {
  const shards = completeShards(
    given.map(({ name, json }) => ({ name, ...unsealNamed<ShardRecord>(name, json, ...SCAN_SHARD_FORMAT) })),
  );
  const names = shards.flatMap(({ names }) => names), values = new Float32Array(names.length * FIELDS.length);
  let used = 0;
  for (const shard of shards) {
    values.set(fromText(shard.values), used);
    used += shard.names.length * FIELDS.length;
  }
  const [{ header, details }] = shards;
  return scanOf({ header, names, values, details: details && joinDetails(shards.map(({ details }) => details!)) });
}
