/**
 * The score tests of one candidate in one likelihood. With two margins, the test of one lets the candidate have any
 * effect on the other, as a fit with the candidate in both would. The joint test has one degree of freedom per column
 * and margin.
 */
import { solveLower } from "../../numeric/cholesky.ts";
import { dot, range } from "../../numeric/dense.ts";
import { chiSquareLogTail } from "../../numeric/distributions.ts";
import { emptySums, type Sums, sumValues, type Weights } from "../core/sums.ts";
import { crossSlope, entriesOf, groupProducts, type NullModel, type Symmetric, weightedEntry } from "./null_model.ts";
import { CRITICAL, deviateOf, Tails } from "./tails.ts";

export interface Tests {
  /** For each margin, the normal deviate with its two-sided p-value. It has the sign of the effect if `df` is 1. */
  z: number[];
  /** The χ² with the p-value of the joint test. */
  chiSquare: number;
  /** Per margin. */
  df: number;
  /** For a number: the covariance of its scores. */
  covariance?: Symmetric;
}

/** With less than this share of its variance left by the adjusting covariates, a candidate is lost in rounding. */
const LEAST_REMAINING = 1e-5;

export class ScoreTests {
  /** What a pass must sum: the scores, then each column of the basis times each entry of the covariance. */
  readonly weights: Weights;
  readonly #margins: number;
  readonly #entries: number[][];
  readonly #tails: Tails;
  readonly #cross: Float64Array[];
  readonly #within: Float64Array;

  constructor(readonly model: NullModel) {
    const { scores, basis, groups, covariances } = model;
    this.#margins = scores.length;
    this.#entries = entriesOf(scores.length);
    const weighted = basis.flatMap((column) =>
      this.#entries.map((_, entry) => column.map((value, i) => value * covariances[groups.of[i]][entry]))
    );
    this.weights = { vectors: [...scores, ...weighted], groups };
    this.#tails = new Tails(model);
    this.#cross = this.#emptyCross();
    this.#within = new Float64Array(groups.count);
  }

  /**
   * Undefined for a candidate that cannot be tested. `values` is called only where a p-value is small enough for its
   * tail to need care.
   */
  ofNumber(sums: Sums, values: () => Float64Array): Tests | undefined {
    const { sizes } = this.model;
    const { products, groupSums, groupSquares, squares } = sums;
    const within = this.#within;
    for (let g = 0; g < sizes.length; g++) within[g] = groupSquares[g] - groupSums[g] * groupSums[g] / sizes[g];
    const cross = this.#whiten(products, this.#cross);
    const covariance = this.#entries.map((entry) => this.#covariance(within, cross, cross, entry[0], entry[1]));
    if (!(squares > 0) || !this.#isTestable(covariance, groupSquares)) return;

    const u = products[0];
    const a = covariance[0];
    if (this.#margins === 1) {
      const plain = u / Math.sqrt(a);
      const isSmall = Math.abs(plain) <= CRITICAL.margin;
      const z = isSmall ? plain : this.#tails.of(values(), sums.mean, groupSums).deviate(0, plain);
      return { z: [z], chiSquare: z * z, df: 1, covariance };
    }
    const v = products[1];
    const b = covariance[1];
    const d = covariance[2];
    const q = u / a * u + (v - b / a * u) ** 2 / (d - b / a * b);
    const s = crossSlope(this.model, covariance, 0);
    const t = crossSlope(this.model, covariance, 1);
    const first = (u - s * v) / Math.sqrt(a - 2 * s * b + s * s * d);
    const second = (v - t * u) / Math.sqrt(d - 2 * t * b + t * t * a);
    const isSmall = Math.max(Math.abs(first), Math.abs(second)) <= CRITICAL.margin && q <= CRITICAL.joint;
    if (isSmall) return { z: [first, second], chiSquare: q, df: 1, covariance };
    const tails = this.#tails.of(values(), sums.mean, groupSums);
    const z = [tails.deviate(0, first), tails.deviate(1, second)];
    return { z, chiSquare: -2 * tails.logJoint(q, covariance), df: 1, covariance };
  }

  /** A candidate's score in a margin as the fit gives it, before the groups' means and the basis were taken out. */
  fittedScore({ products, groupSums }: Sums, margin: number): number {
    const { means, step } = this.model.removed;
    let score = products[margin] + dot(groupSums, means[margin]);
    for (let at = 0; at < step.length; at++) score += step[at] * products[this.#productAt(at, margin)];
    return score;
  }

  /**
   * A factor's statistic is split into independent parts, one per level from the rarest up, each given those before
   * it. The parts are corrected like numbers and added up again, so a rare level cannot make the factor significant.
   */
  ofFactor(codes: Float64Array, levels: number): Tests | undefined {
    const { groups, sizes } = this.model;
    const size = this.#margins;
    const margins = range(0, size);
    const counts = new Int32Array(levels);
    for (const code of codes) if (code >= 0) counts[code]++;
    const order = range(0, levels).filter((level) => counts[level] > 0).sort((a, b) => counts[a] - counts[b]);
    const columns = order.slice(0, -1).map((level) => {
      const values = codes.map((code) => code >= 0 ? Number(code === level) : NaN);
      const sums = emptySums(this.weights);
      const centred = new Float64Array(codes.length);
      sumValues(values, this.weights, sums, centred);
      return { centred, sums, cross: this.#whiten(sums.products, this.#emptyCross()) };
    });
    const covariance = columns.flatMap((x) => {
      const withins = columns.map((y) =>
        groupProducts(x.centred, y.centred, groups).map((sum, g) =>
          sum - x.sums.groupSums[g] * y.sums.groupSums[g] / sizes[g]
        )
      );
      return margins.map((k) =>
        columns.flatMap((y, j) => margins.map((l) => this.#covariance(withins[j], x.cross, y.cross, k, l)))
      );
    });
    const scores = columns.flatMap(({ sums }) => margins.map((k) => sums.products[k]));
    const system = () => covariance.map((row, i) => [...row, scores[i]]);
    const blockOf = (rows: number[][], j: number) => this.#entries.map(([k, l]) => rows[size * j + k][size * j + l]);
    const tailsOf = (j: number) => this.#tails.of(columns[j].centred, 0, columns[j].sums.groupSums);
    const squared = (j: number, margin: number, z: number) =>
      (Math.abs(z) > CRITICAL.margin ? tailsOf(j).deviate(margin, z) : z) ** 2;

    const joint = system();
    const kept: number[] = [];
    let chiSquare = 0;
    columns.forEach(({ sums }, j) => {
      const own = blockOf(joint, j);
      if (!this.#isTestable(own, sums.groupSquares)) return;
      kept.push(j);
      const [first, second] = margins.map((k) => eliminate(joint, size * j + k));
      const q = first ** 2 + second ** 2;
      if (size === 1) chiSquare += squared(j, 0, first);
      else chiSquare += q > CRITICAL.joint ? -2 * tailsOf(j).logJoint(q, own) : q;
    });
    if (kept.length === 0) return;
    const ofMargin = (margin: number): number => {
      const mixes = kept.map((j) => ({ j, slope: crossSlope(this.model, blockOf(covariance, j), margin) }));
      const mixed = (entry: (index: number) => number) =>
        mixes.map(({ j, slope }) => entry(2 * j + margin) - slope * entry(2 * j + 1 - margin));
      const rows = system().map((row) => [...mixed((index) => row[index]), row.at(-1)!]);
      const transposed = rows[0].map((_, column) => mixed((index) => rows[index][column]));
      const own = kept.map((_, i) => transposed.map((column) => column[i]));
      return kept.reduce((sum, j, i) => sum + squared(j, margin, eliminate(own, i)), 0);
    };
    const byMargin = size === 1 ? [chiSquare] : margins.map(ofMargin);
    return { z: byMargin.map((own) => deviateOf(chiSquareLogTail(own, kept.length))), chiSquare, df: kept.length };
  }

  #emptyCross(): Float64Array[] {
    return this.model.scores.map(() => new Float64Array(this.#margins * this.model.basis.length));
  }

  /** Where the sums hold the covariance of a candidate's score in `margin` with the basis's score number `at`. */
  #productAt(at: number, margin: number): number {
    const size = this.#margins;
    return size + this.#entries.length * Math.floor(at / size) + at % size + margin;
  }

  /** The covariances of a candidate's score in each margin with those of the basis, once these are uncorrelated. */
  #whiten(products: Float64Array, cross: Float64Array[]): Float64Array[] {
    for (let k = 0; k < cross.length; k++) {
      const own = cross[k];
      for (let at = 0; at < own.length; at++) own[at] = products[this.#productAt(at, k)];
      solveLower(this.model.factor, own.length, own);
    }
    return cross;
  }

  #weighted(byGroup: Float64Array, entry: number): number {
    return weightedEntry(this.model.covariances, byGroup, entry);
  }

  /** Of x's score in margin k and y's in margin l. `within` has the products of x and y about each group's means. */
  #covariance(within: Float64Array, x: Float64Array[], y: Float64Array[], k: number, l: number): number {
    return this.#weighted(within, k + l) - dot(x[k], y[l]);
  }

  #isTestable(covariance: Symmetric, groupSquares: Float64Array): boolean {
    const [a, b, d] = covariance;
    if (!(a > LEAST_REMAINING * this.#weighted(groupSquares, 0))) return false;
    if (this.#margins === 1) return true;
    return d > LEAST_REMAINING * this.#weighted(groupSquares, 2) && 1 - b / a * b / d > LEAST_REMAINING ** 2;
  }
}

/** Each row is a score's covariances and then the score. Returns one score standardised, and makes the rest given it. */
function eliminate(system: number[][], pivot: number): number {
  const own = system[pivot].slice();
  for (const row of system) {
    const slope = row[pivot] / own[pivot];
    for (let j = 0; j < row.length; j++) row[j] -= slope * own[j];
  }
  return own.at(-1)! / Math.sqrt(own[pivot]);
}
