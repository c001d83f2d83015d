/**
 * The first stage of the shortlist, for large blocks. In each subsample it finds the few candidates that are worth a
 * Newton step, from two inner products each: those with the margins' scores. It guesses the rest of the step, the
 * candidate's information, from that of the intercepts. Several subsamples share one pass over the block.
 */
import { combine, dot } from "../../../numeric/dense.ts";
import { exp } from "../../../numeric/elementary.ts";
import { InnerProducts } from "../../../numeric/simd/products.ts";
import { allocateBlock, type Block } from "../../block.ts";
import { TopList } from "../../ranking.ts";
import type { BaseFit, WholeFit } from "./base_fit.ts";

/** With fewer candidates per place in a top list, the full fits take most of the time, and too few are set aside. */
export const CANDIDATES_PER_PLACE = 200;
/** With the sum of squares, so many subsamples fill three panels of the kernel. */
export const SUBSAMPLES_PER_PASS = 10;

/**
 * A candidate's information is a sum of W x² over m rows. Its relative standard deviation is about spread · √(E W² / m)
 * for a mean W of 1, and it is taken to fall short by at most so many of those, on the log scale. A normal variable falls
 * short by four once in 30,000 times.
 */
const DEVIATIONS = 4;
/** That argument needs many rows to carry the variance. A candidate with fewer than this is never set aside. */
const FEWEST_CARRIERS = 25;

export class FirstStage {
  /** The kept columns of both margins on all rows, centred and orthonormal. */
  readonly #kept: Float64Array[] = [];
  #products?: InnerProducts;
  /** By subsample and margin, then by candidate: the size of its step if it had the typical information. */
  #steps: Float32Array[] = [];
  /** By candidate: the share of the typical information that its missing values and the kept columns leave it. */
  #shares = new Float32Array(0);
  #narrowed?: Block;

  /** Too little information raises an estimate in proportion, but a z only by the square root. */
  constructor(whole: WholeFit, readonly kmax: number, readonly ranksEstimates: boolean) {
    for (const { values } of whole.columns.filter(({ equation }) => equation < 2)) {
      const rest = combine([values, ...this.#kept], [1, ...this.#kept.map((other) => -dot(values, other))]);
      // Most columns are kept in both margins, and leave nothing the second time.
      const length = Math.sqrt(dot(rest, rest));
      if (length > 1e-6 * Math.sqrt(rest.length)) this.#kept.push(rest.map((value) => value / length));
    }
  }

  /** One pass over the block for these subsamples. */
  run(bases: readonly BaseFit[], block: Block): void {
    const { rows, count } = block, kept = this.#kept, lanes = 2 * SUBSAMPLES_PER_PASS;
    const products = this.#products ??= new InnerProducts(rows, rows, lanes + kept.length);
    const { stride, quadraticAt, out } = products;
    bases.forEach((base, i) =>
      stepWeights(base, rows).forEach((own, margin) => products.setWeights(2 * i + margin, own))
    );
    kept.forEach((own, k) => products.setWeights(lanes + k, own));
    products.setWeights(quadraticAt, new Float64Array(rows).fill(1));
    if (this.#shares.length < count) {
      this.#shares = new Float32Array(count);
      this.#steps = Array.from({ length: lanes }, () => new Float32Array(count));
    }
    for (let first = 0; first < count; first += products.chunk) {
      const end = Math.min(first + products.chunk, count);
      products.run(block.values.subarray(first * rows, end * rows));
      for (let lane = 0; lane < 2 * bases.length; lane++) {
        const steps = this.#steps[lane];
        for (let index = first, at = lane; index < end; index++, at += stride) steps[index] = Math.abs(out[at]);
      }
      for (let index = first, at = 0; index < end; index++, at += stride) {
        let squares = out[at + quadraticAt];
        for (let k = 0; k < kept.length; k++) squares -= out[at + lanes + k] ** 2;
        this.#shares[index] = squares / rows;
      }
    }
  }

  /**
   * The candidates that could reach a top list in the pass's i-th subsample, as a block that is valid until the next
   * call, and their indices in the whole one. Undefined if they are too many to repay the copying.
   */
  contenders(i: number, base: BaseFit, block: Block): { block: Block; indices: number[] } | undefined {
    const { count, spread, levels } = block, shares = this.#shares, size = base.rows.length;
    const [first, second] = this.#steps.slice(2 * i);
    // A place in the top lists takes about the kmax-th best guess. As guesses err both ways, the bar is put at 2 kmax.
    const [bar1, bar2] = [first, second].map((steps) => {
      const leaders = new TopList(2 * this.kmax, 0);
      for (let index = 0, least = -1; index < count; index++) {
        if (!(steps[index] > least && levels[index] === 0 && spread[index] ** 2 * FEWEST_CARRIERS < size)) continue;
        leaders.offer(index, steps[index]);
        least = leaders.threshold;
      }
      return leaders.threshold;
    });
    const slope = DEVIATIONS * curvatureVariation(base) / Math.sqrt(size), widest = Math.sqrt(size / FEWEST_CARRIERS);
    if (!(bar1 > 0 && bar2 > 0 && slope > 0)) return;

    const indices = [];
    for (let index = 0; index < count; index++) {
      const relative = Math.max(first[index] / bar1, second[index] / bar2);
      const least = shares[index] * exp(-slope * spread[index]);
      const isOut = levels[index] === 0 && spread[index] < widest &&
        (this.ranksEstimates ? relative : relative * relative) < least;
      if (!isOut) indices.push(index);
    }
    const capacity = Math.ceil(count / 4);
    if (indices.length > capacity) return;
    if (!this.#narrowed || this.#narrowed.levels.length < capacity) {
      this.#narrowed = allocateBlock(block.rows, capacity);
    }
    return { block: copyCandidates(block, indices, this.#narrowed), indices };
  }
}

const sum = (values: Float64Array) => values.reduce((a, b) => a + b);

/** Each row's two scores times the inverse of the intercepts' information, and 0 outside the subsample. */
function stepWeights({ rows, likelihood: { pass } }: BaseFit, allRows: number): Float64Array[] {
  const a = sum(pass.curvature[0][0]), b = sum(pass.curvature[0][1]), d = sum(pass.curvature[1][1]);
  const determinant = a * d - b * b,
    [first, second] = pass.score,
    weights = [0, 1].map(() => new Float64Array(allRows));
  for (let i = 0; i < rows.length; i++) {
    weights[0][rows[i]] = (d * first[i] - b * second[i]) / determinant;
    weights[1][rows[i]] = (a * second[i] - b * first[i]) / determinant;
  }
  return weights;
}

/** √(E W²) / E W, for the margin whose curvatures vary the more. */
function curvatureVariation({ likelihood: { pass: { curvature } } }: BaseFit): number {
  return Math.max(...[curvature[0][0], curvature[1][1]].map((w) => Math.sqrt(w.length * dot(w, w)) / sum(w)));
}

function copyCandidates(block: Block, indices: readonly number[], out: Block): Block {
  const { rows } = block;
  indices.forEach((index, k) => {
    out.values.set(block.values.subarray(index * rows, (index + 1) * rows), k * rows);
    out.levels[k] = block.levels[index];
    out.scale[k] = block.scale[index];
    out.offset[k] = block.offset[index];
    out.spread[k] = block.spread[index];
  });
  return { ...out, first: block.first, count: indices.length };
}
