/** How work that is split over machines, or resumed, is cut into parts. */
import { checkInteger } from "../options.ts";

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
  const sorted = done.toSorted((a, b) => a[0] - b[0]);
  const starts = [first, ...sorted.map((range) => range[1])];
  return starts.map((start, i): Range => [start, sorted[i]?.[0] ?? end]).filter(([from, to]) => from < to);
}
