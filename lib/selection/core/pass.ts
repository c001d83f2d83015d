/** One pass over the candidates, in stretches. Workers read PLINK and BGEN files themselves; the rest is read here. */
import type { VariantSet } from "../../io/streamed/variants.ts";
import { range } from "../../numeric/dense.ts";
import type { Job } from "../../parallel/job.ts";
import { runTasks } from "../../parallel/pool.ts";
import { type Range, remainderOf } from "../../parallel/shards.ts";
import type { Candidates } from "../candidates.ts";
import { dosageSummer } from "./dosage_sums.ts";
import { packedSummer, type Summer, type Weights } from "./sums.ts";

export interface PassControl {
  workers?: number;
  signal?: AbortSignal;
  /** Called with the number of candidates that are done. */
  onAdvance?(done: number, total: number): void;
  /** Only these candidates. */
  range?: Range;
  /** Parts of the range that an earlier run has done. */
  done?: readonly Range[];
}

/** The files of a pass, with `places` for the rows that it uses, and what its job needs besides. */
export interface PackedContext<Given> {
  sets: VariantSet[];
  given: Given;
}

/** Consecutive candidates, from the number `first`, that are variants of one set. */
export interface Stretch {
  set: number;
  first: number;
  variants: Uint32Array;
}

/** The two ways in which a pass turns a stretch of candidates into a result. */
export interface Pass<Given, Result> {
  packed: Job<PackedContext<Given>, Stretch, Result>;
  decoded(given: Given, candidates: Candidates, ids: number[]): Promise<Result>;
}

/** A stretch has about this many values: some hundredths of a second of work, so that a pass can be stopped at once. */
const PACKED_VALUES = 2 ** 26;
const DECODED_VALUES = 2 ** 22;
/** Dosages are summed this many variants at a time. */
const DOSAGE_BATCH = 16;

/** Calls `take` with the result of each stretch, in no fixed order. */
export async function runPass<Given, Result>(
  pass: Pass<Given, Result>,
  given: Given,
  candidates: Candidates,
  control: PassControl,
  take: (result: Result, stretch: Range) => void,
): Promise<void> {
  const { range: whole = [0, candidates.count], done = [], onAdvance } = control, left = remainderOf(whole, done);
  const total = whole[1] - whole[0];
  let count = left.reduce((count, [first, end]) => count - (end - first), total);
  for (const part of left) {
    await runRange(pass, given, candidates, part, control, (result, stretch) => {
      take(result, stretch);
      onAdvance?.(count += stretch[1] - stretch[0], total);
    });
  }
}

async function runRange<Given, Result>(
  pass: Pass<Given, Result>,
  given: Given,
  candidates: Candidates,
  [first, end]: Range,
  { workers, signal }: PassControl,
  take: (result: Result, stretch: Range) => void,
): Promise<void> {
  const packed = candidates.packed(first, end), stretches: Stretch[] = [];
  let next = first;
  for (const [set, own] of packed.entries()) {
    const { variants } = own;
    const step = "bed" in own
      ? Math.ceil(PACKED_VALUES / own.bed.subjects)
      : DOSAGE_BATCH * Math.ceil(DECODED_VALUES / DOSAGE_BATCH / own.bgen.subjects);
    for (let at = 0; at < variants.length; at += step) {
      stretches.push({ set, first: next + at, variants: variants.slice(at, at + step) });
    }
    next += variants.length;
  }
  if (stretches.length > 0) {
    // Each stretch brings its own variants.
    const sets = packed.map((set) => ({ ...set, variants: new Uint32Array() }));
    await runTasks(pass.packed, { sets, given }, stretches, {
      workers,
      signal,
      onResult: (result, { first, variants }) => take(result, [first, first + variants.length]),
    });
  }

  const step = Math.ceil(DECODED_VALUES / candidates.dataRows);
  for (let at = next; at < end; at += step) {
    const ids = range(at, Math.min(at + step, end));
    take(await pass.decoded(given, candidates, ids), [at, at + ids.length]);
    // Lets timers, signals and displays run.
    if (at + step < end) await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
  }
}

/** Gives the sums of a file's variants under each of the `views`. */
export function summerOf(set: VariantSet, views: readonly Weights[]): Summer {
  if ("bgen" in set) return dosageSummer(set, views);
  const summers = views.map((weights, view) => packedSummer(set, weights, view));
  return (variants, visit) => summers.forEach((summer) => summer(variants, visit));
}

/** Makes a value for the set that is asked for, and keeps the last: each holds a kernel with all the weights. */
export function forCurrentSet<Value>(make: (set: number) => Value): (set: number) => Value {
  let current: { set: number; value: Value } | undefined;
  return (set) => (current = current?.set === set ? current : { set, value: make(set) }).value;
}
