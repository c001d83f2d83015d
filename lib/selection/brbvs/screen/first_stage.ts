/**
 * The first stage of the shortlist, for large blocks. In each subsample it finds the few candidates that are worth a
 * Newton step, from two inner products each: those with the margins' scores. It guesses the rest of the step, the
 * candidate's information, from that of the intercepts. Several subsamples share one pass over the block.
 */
import { gramSchmidt } from "../../../inference/gram_schmidt.ts";
import { DEPENDENCE } from "../../../likelihood/problem.ts";
import { combine, dot, range } from "../../../numeric/dense.ts";
import { exp } from "../../../numeric/elementary.ts";
import { InnerProducts } from "../../../numeric/simd/products.ts";
import { allocateBlock, type CandidateBlock } from "../../block.ts";
import { TopList } from "../../ranking.ts";
import type { BaseFit, WholeFit } from "./base_fit.ts";

/** With fewer candidates per place in a top list, the full fits take most of the time, and too few are set aside. */
export const CANDIDATES_PER_PLACE = 200;
/**
 * Reading a block costs about as much as the products of ten subsamples, so a pass takes at least that many. With more
 * than 25, little is saved, and progress and checkpoints wait too long.
 */
export const SUBSAMPLES_PER_PASS = { least: 10, most: 25 } as const;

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
  readonly #kept: Float64Array[];
  #products?: InnerProducts;
  /** By subsample and margin, then by candidate: its step if it had the typical information. */
  #steps: Float32Array[] = [];
  /** By candidate: the share of the typical information that its missing values and the kept columns leave it. */
  #shares = new Float32Array(0);
  #narrowed?: CandidateBlock;

  /** Too little information raises an estimate in proportion, but a z only by the square root. */
  constructor(whole: WholeFit, readonly kmax: number, readonly ranksEstimates: boolean) {
    const columns = whole.columns.filter(({ equation }) => equation !== DEPENDENCE).map(({ values }) => values);
    // Most columns are kept in both margins, and leave nothing the second time.
    this.#kept = gramSchmidt(columns, { negligible: (index) => 1e-12 * columns[index].length });
  }

  /** One pass over the block for these subsamples. */
  run(bases: readonly BaseFit[], block: CandidateBlock): void {
    const { rows, count } = block, kept = this.#kept, products = this.#products ??= this.#productsFor(rows);
    const { chunk, out, weights } = products, lanes = 2 * SUBSAMPLES_PER_PASS.most;
    for (let i = 0; i < SUBSAMPLES_PER_PASS.most; i++) products.setRows(i, bases[i]?.rows ?? new Int32Array());
    bases.forEach((base, i) => stepWeights(base).forEach((own, margin) => weights[2 * i + margin].set(own)));
    if (this.#shares.length < count) {
      this.#shares = new Float32Array(count);
      this.#steps = Array.from({ length: lanes }, () => new Float32Array(count));
    }
    for (let first = 0; first < count; first += chunk) {
      const size = Math.min(chunk, count - first);
      products.run(block.values.subarray(first * rows, (first + size) * rows));
      for (let lane = 0; lane < 2 * bases.length; lane++) {
        this.#steps[lane].set(out.subarray(lane * chunk, lane * chunk + size), first);
      }
      for (let c = 0; c < size; c++) {
        let squares = out[lanes * chunk + c];
        for (let k = 0; k < kept.length; k++) squares -= out[(lanes + 2 + k) * chunk + c] ** 2;
        this.#shares[first + c] = squares / rows;
      }
    }
  }

  /** A pair of weights for each subsample, then pairs on all rows: one for the sum of squares, and the kept columns. */
  #productsFor(rows: number): InnerProducts {
    const { most } = SUBSAMPLES_PER_PASS, pairs = most + 1 + Math.ceil(this.#kept.length / 2);
    const products = new InnerProducts(rows, pairs), all = Int32Array.from(range(0, rows));
    for (let pair = most; pair < pairs; pair++) products.setRows(pair, all, pair === most);
    products.weights[2 * most].fill(1);
    this.#kept.forEach((own, k) => products.weights[2 * most + 2 + k].set(own));
    return products;
  }

  /**
   * The candidates that could reach a top list in the pass's i-th subsample, as a block that is valid until the next
   * call, and their indices in the whole one. Undefined if they are too many to repay the copying.
   */
  contenders(
    i: number,
    base: BaseFit,
    block: CandidateBlock,
  ): { block: CandidateBlock; indices: number[] } | undefined {
    const { count, spread, levels } = block, shares = this.#shares, size = base.rows.length;
    const [first, second] = this.#steps.slice(2 * i);
    // A place in the top lists takes about the kmax-th best guess. As guesses err both ways, the bar is put at 2 kmax.
    const [bar1, bar2] = [first, second].map((steps) => {
      const leaders = new TopList(2 * this.kmax, 0);
      for (let index = 0, least = -1; index < count; index++) {
        const step = Math.abs(steps[index]);
        if (!(step > least && levels[index] === 0 && spread[index] ** 2 * FEWEST_CARRIERS < size)) continue;
        leaders.offer(index, step);
        least = leaders.threshold;
      }
      return leaders.threshold;
    });
    const slope = DEVIATIONS * curvatureVariation(base) / Math.sqrt(size), widest = Math.sqrt(size / FEWEST_CARRIERS);
    if (!(bar1 > 0 && bar2 > 0 && slope > 0)) return;

    const indices = [], { ranksEstimates } = this;
    for (let index = 0; index < count; index++) {
      const u = Math.abs(first[index]) / bar1, v = Math.abs(second[index]) / bar2, shortfall = slope * spread[index];
      const relative1 = ranksEstimates ? u : u * u, relative2 = ranksEstimates ? v : v * v;
      // As exp(−x) ≥ 1 − x, most candidates are out without it.
      let least = shares[index] * (1 - shortfall);
      if (!(relative1 < least && relative2 < least && shortfall < 1)) least = shares[index] * exp(-shortfall);
      if (!(relative1 < least && relative2 < least && levels[index] === 0 && spread[index] < widest)) {
        indices.push(index);
      }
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

/** Each row's two scores times the inverse of the intercepts' information. */
function stepWeights({ likelihood: { pass: { score, curvature } } }: BaseFit): Float64Array[] {
  const a = sum(curvature[0][0]), b = sum(curvature[0][1]), d = sum(curvature[1][1]), determinant = a * d - b * b;
  return [[d, -b], [-b, a]].map((row) => combine(score.slice(0, 2), row.map((entry) => entry / determinant)));
}

/** √(E W²) / E W, for the margin whose curvatures vary the more. */
function curvatureVariation({ likelihood: { pass: { curvature } } }: BaseFit): number {
  return Math.max(...[curvature[0][0], curvature[1][1]].map((w) => Math.sqrt(w.length * dot(w, w)) / sum(w)));
}

function copyCandidates(block: CandidateBlock, indices: readonly number[], out: CandidateBlock): CandidateBlock {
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
