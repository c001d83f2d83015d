import { range } from "../numeric/dense.ts";
import { log } from "../numeric/elementary.ts";
import { UPPER } from "./contribution.ts";
import { DEPENDENCE } from "./problem.ts";
import { type Sample, SLOT } from "./sample.ts";

/** One vector over the rows for each {@link SLOT}, or none where it would be 0 throughout. */
export type BySlot<Vector = Float64Array> = (Vector | undefined)[];

/** The slots that a row's rectangle is a function of, in the order of its inputs, and those of its corner at entry. */
export const RECTANGLE: readonly number[] = [SLOT.time, SLOT.time + 1, 2, SLOT.upper, SLOT.upper + 1];
export const AT_ENTRY: readonly number[] = [SLOT.entry, SLOT.entry + 1, 2];

/** What a pass works out for each row. Vectors are numbered from 0 up to `count`. */
export interface RowVectors {
  count: number;
  /** By slot. For an equation, what its covariates add to η; for one of a row's times, the part that changes with time. */
  inputs: number[];
  /** By slot: ∂ℓ/∂slot. By two slots: −∂²ℓ/∂slot∂slot′. Both times the row's weight. */
  slotScore: BySlot<number>;
  slotCurvature: BySlot<number>[];
  /** By band: its B-splines times the coefficients. These are among the `inputs`. */
  baselines: BySlot<number>;
  /** Derivatives in a margin's linear predictor are sums over the row's times: the sum, then its terms. */
  sums: number[][];
  /** The log-likelihood, unweighted, without the slopes of exact times and the widths of narrow intervals. */
  values: number;
}

const layouts = new Map<string, RowVectors>();

/** The vectors that a sample's kinds of time need. */
export function vectorsOf({ timeSlots }: Sample): RowVectors {
  const key = timeSlots.map(({ slot }) => slot).join();
  if (!layouts.has(key)) layouts.set(key, vectorsFor(timeSlots));
  return layouts.get(key)!;
}

function vectorsFor(timeSlots: Sample["timeSlots"]): RowVectors {
  let count = 0;
  const slotScore: BySlot<number> = Array(SLOT.COUNT).fill(undefined);
  const slotCurvature = slotScore.map(() => slotScore.slice());
  const has = (slot: number) => slot === 2 || timeSlots.some((one) => one.slot === slot);
  const set = (a: number, b: number, own?: number) => slotCurvature[a][b] = slotCurvature[b][a] = own;
  const groups = [
    RECTANGLE.filter((slot, i) => i < UPPER || has(slot)),
    ...[AT_ENTRY, [SLOT.slope], [SLOT.slope + 1]].map((group) => group.filter(has)),
  ];
  for (const group of groups) {
    for (const a of group) {
      slotScore[a] ??= count++;
      for (const b of group) set(a, b, slotCurvature[a][b] ?? count++);
    }
  }

  const sums: number[][] = [];
  for (const margin of [0, 1]) {
    const overTimes = (all: BySlot<number>) => {
      const terms = [SLOT.time, SLOT.upper, SLOT.entry].flatMap((at) => all[at + margin] ?? []);
      if (terms.length < 2) return terms.at(0);
      sums.push([count, ...terms]);
      return count++;
    };
    slotScore[margin] = overTimes(slotScore);
    for (let slot = 2; slot < SLOT.slope; slot++) set(margin, slot, overTimes(slotCurvature[slot]));
    for (let other = 0; other <= margin; other++) set(margin, other, overTimes(slotCurvature[other]));
  }

  const zeros = count++, values = count++, inputs = slotScore.map((_, slot) => slot < 3 ? count++ : zeros);
  const baselines: BySlot<number> = [];
  for (const { slot, band } of timeSlots) inputs[slot] = baselines[band] ??= count++;
  return { count, inputs, slotScore, slotCurvature, baselines, sums, values };
}

/** How far apart vectors of so many rows stand: an odd number of cache lines, so that they share the cache evenly. */
export function strideFor(rows: number): number {
  return 8 * (Math.ceil(rows / 8) | 1);
}

/**
 * What one pass over a sample's rows found: the log-likelihood, and each row's derivatives in its slots, from which
 * those in any coefficient follow by inner products.
 */
export class RowPass {
  value: number = NaN;
  /** By equation and row: ∂ℓ/∂η, times the row's weight. */
  readonly score: Float64Array[];
  /** By two equations and row: −∂²ℓ/∂η∂η′, times the row's weight. */
  readonly curvature: Float64Array[][];
  /** See {@link RowVectors}. */
  readonly inputs: Float64Array[];
  readonly slotScore: BySlot;
  readonly slotCurvature: BySlot[];
  /** All the vectors, {@link strideFor} the rows apart. */
  readonly storage: Float64Array;
  readonly #values: Float64Array;

  constructor(readonly sample: Sample) {
    const { count, inputs, slotScore, slotCurvature, values } = vectorsOf(sample), stride = strideFor(sample.rows);
    const storage = this.storage = new Float64Array(count * stride);
    const all = range(0, count).map((i) => storage.subarray(i * stride, i * stride + sample.rows));
    const cut = (vectors: BySlot<number>) => vectors.map((vector) => vector === undefined ? vector : all[vector]);
    this.inputs = cut(inputs) as Float64Array[];
    this.slotScore = cut(slotScore);
    this.slotCurvature = slotCurvature.map(cut);
    this.#values = all[values];
    this.score = this.slotScore.slice(0, 3) as Float64Array[];
    this.curvature = this.slotCurvature.slice(0, 3).map((row) => row.slice(0, 3) as Float64Array[]);
  }

  /** Each row's log-likelihood, unweighted. */
  get values(): Float64Array {
    const values = this.#values.slice();
    for (const { from, exactRows, logWidths } of this.sample.tiles) {
      exactRows.forEach((rows, margin) =>
        rows.forEach((row) => values[from + row] += log(this.inputs[SLOT.slope + margin][from + row]))
      );
      logWidths.forEach((logWidth, row) => values[from + row] += logWidth);
    }
    return values;
  }

  /** An equation's η on each row, at the row's time. */
  predictor(equation: number): Float64Array {
    const { inputs } = this;
    return inputs[equation].map((own, row) => own + (equation !== DEPENDENCE ? inputs[SLOT.time + equation][row] : 0));
  }
}
