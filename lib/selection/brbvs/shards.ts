/** A selection split over machines: each shard screens its own run of cells, and merging joins their top lists. */
import { checkInteger, listed } from "../../options.ts";
import { InputError } from "../../input_error.ts";
import { marginalRanking, MARGINS, roundOf } from "./procedure.ts";
import { addTally, cellCount, migratedTally, type Tally } from "./screening.ts";
import type { Data } from "../../io/columns.ts";
import { type Saved, seal, unsealNamed } from "../../io/saved.ts";
import type { SelectionOptions } from "./options.ts";
import { type Header, mentionedIn, recordOf } from "./record.ts";
import { withProgress } from "../../view/progress.ts";
import { type Cells, withScreen } from "./brbvs.ts";
import { Selection } from "../selection.ts";
import { difference, type Fingerprint, fingerprint, prepare } from "./setup.ts";

const SHARD_FORMAT = ["bisurv shard", 2] as const;
const MIGRATIONS = { 1: (shard: ShardRecord) => ({ ...shard, tally: migratedTally(shard.tally) }) };

/** Shard `index` of `count`, counting from 1. */
export interface ShardNumber {
  index: number;
  count: number;
}

interface ShardRecord extends ShardNumber {
  fingerprint: Fingerprint;
  header: Header;
  tally: Tally;
  names: [id: number, name: string][];
}

export const MOST_SHARDS = 100_000;

export function checkShardable({ method, dependence }: Pick<SelectionOptions, "method" | "dependence">): void {
  if (method !== "conditional" && !dependence) return;
  throw new InputError(
    "Conditional and dependence selection cannot be sharded, because each round needs the whole of the one before. " +
      "Run them on one machine, with a checkpoint.",
  );
}

/** One shard's part of `brbvs(data, options)`, ready for `JSON.stringify`. */
export async function screenShard(
  data: Data,
  options: SelectionOptions,
  { index, count }: ShardNumber,
): Promise<Saved> {
  checkInteger(index, "The shard's number", 1, checkInteger(count, "The number of shards", 1, MOST_SHARDS));
  checkShardable(options);
  const setup = await prepare(data, options), { model, candidates, settings, header } = setup;
  const edge = (shards: number) => Math.floor(cellCount(candidates, settings) * shards / count);
  const own = await fingerprint(setup);
  const ranking = marginalRanking(settings, candidates.count), cells: Cells = [edge(index - 1), edge(index)];
  const tally = await withProgress(
    options.onProgress,
    (report) => withScreen(setup, cells, report, (screen) => screen(model, ranking, 0), own),
  );
  const names = mentionedIn([tally], candidates.count).map((id): [number, string] => [id, candidates.name(id)]);
  return seal(...SHARD_FORMAT, { index, count, fingerprint: own, header, tally, names } satisfies ShardRecord);
}

/** Joins all the shards of one selection. Each has a name, for error messages. */
export function mergeShards(given: readonly { name: string; json: unknown }[]): Selection {
  if (given.length === 0) throw new InputError("There are no shards to merge.");
  const shards = given.map(({ name, json }) => ({
    name,
    ...unsealNamed<ShardRecord>(name, json, ...SHARD_FORMAT, MIGRATIONS),
  }))
    .sort((a, b) => a.index - b.index);
  const [first, ...rest] = shards;
  rest.forEach((shard, before) => {
    const other = difference(first.fingerprint, shard.fingerprint) ??
      (first.count === shard.count ? "" : "numbers of shards");
    if (other) throw new InputError(`${first.name} and ${shard.name} come from runs with different ${other}.`);
    if (shard.index !== shards[before].index) return;
    throw new InputError(
      `Shard ${shard.index} is repeated, as ${shards[before].name} and ${shard.name}. Give it once.`,
    );
  });
  const present = new Set(shards.map(({ index }) => index));
  const missing = Array.from({ length: first.count }, (_, i) => i + 1).filter((index) => !present.has(index));
  if (missing.length > 0) {
    throw new InputError(
      `Of ${first.count} shards, these are missing: ${listed(missing, 20)}. Run them, then merge again.`,
    );
  }

  const { header, tally } = first, names = new Map(shards.flatMap(({ names }) => names));
  for (const shard of rest) addTally(tally, shard.tally, header.options.kmax);
  const findings = { rounds: [roundOf(tally, MARGINS, header.options.tau)], warnings: [] };
  return new Selection({ record: recordOf(header, findings, (id) => names.get(id)!) });
}
