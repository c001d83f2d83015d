/** Work that is split over machines, or resumed: how its parts are cut, and how they are known to belong together. */
import { InputError } from "../input_error.ts";
import { checkInteger, listed } from "../options.ts";

/** Tells whether stored work belongs to a call. The parts stand apart so that a refusal can say which differs. */
export interface Fingerprint {
  data: string;
  options: string;
}

/** "data" or "options" where two fingerprints differ. */
export function difference(a: Fingerprint, b: Fingerprint): string | undefined {
  return (["data", "options"] as const).filter((part) => a[part] !== b[part]).join(" and ") || undefined;
}

/** Shard `index` of `count`, counting from 1. */
export interface ShardNumber {
  index: number;
  count: number;
}

export const MOST_SHARDS = 100_000;

/** From `first` up to, but without, `end`. */
export type Range = readonly [first: number, end: number];

/** A shard's even share of so many items. */
export function shareOf({ index, count }: ShardNumber, items: number): Range {
  checkInteger(index, "The shard's number", 1, checkInteger(count, "The number of shards", 1, MOST_SHARDS));
  return [Math.floor(items * (index - 1) / count), Math.floor(items * index / count)];
}

/** What is left of a range without some separate ranges inside it. */
export function remainderOf([first, end]: Range, done: readonly Range[]): Range[] {
  const sorted = done.toSorted((a, b) => a[0] - b[0]), starts = [first, ...sorted.map((range) => range[1])];
  return starts.map((start, i): Range => [start, sorted[i]?.[0] ?? end]).filter(([from, to]) => from < to);
}

/** The shards in order, unless they are not exactly those of one run. A refusal calls each by its `name`. */
export function completeShards<Shard extends ShardNumber & { name: string; fingerprint: Fingerprint }>(
  given: readonly Shard[],
): Shard[] {
  if (given.length === 0) throw new InputError("There are no shards to merge.");
  const shards = given.toSorted((a, b) => a.index - b.index), [first, ...rest] = shards;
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
  if (missing.length === 0) return shards;
  throw new InputError(
    `Of ${first.count} shards, these are missing: ${listed(missing, 20)}. Run them, then merge again.`,
  );
}
