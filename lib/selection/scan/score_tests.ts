/**
 * The score tests of one candidate. That of a margin lets the candidate have any effect on the other margin, as a fit
 * with the candidate in both would. The joint test has two degrees of freedom per column.
 */
import { solveLower } from "../../numeric/cholesky.ts";
import { dot, range } from "../../numeric/dense.ts";
import { chiSquareLogTail } from "../../numeric/distributions.ts";
import { crossSlope, groupProducts, type NullModel, type Pair, type Symmetric, weightedEntry } from "./null_model.ts";
import { emptySums, type Sums, sumValues, type Weights } from "../core/sums.ts";
import { CRITICAL, deviateOf, Tails } from "./tails.ts";

/** NaN for a candidate that cannot be tested, whose `df` is 0. */
export interface Tests {
  /** The normal deviate with the margin's two-sided p-value. It has the sign of the effect if `df` is 1. */
  z1: number;
  z2: number;
  /** Of the joint test. */
  logP: number;
  /** Per margin. */
  df: number;
}

/** With less than this share of its variance left by the adjusting covariates, a candidate is lost in rounding. */
const LEAST_REMAINING = 1e-5;

const UNTESTED: Tests = { z1: NaN, z2: NaN, logP: NaN, df: 0 };

export class ScoreTests {
  /** What a pass must sum: the scores, then each column of the basis times the three entries of the covariance. */
  readonly weights: Weights;
  readonly #tails: Tails;
  readonly #cross: Pair<Float64Array>;
  readonly #within: Float64Array;

  constructor(readonly model: NullModel) {
    const { scores, basis, groups, covariances } = model;
    const weighted = basis.flatMap((column) =>
      [0, 1, 2].map((entry) => column.map((value, i) => value * covariances[groups.of[i]][entry]))
    );
    this.weights = { vectors: [...scores, ...weighted], groups };
    this.#tails = new Tails(model);
    this.#cross = this.#emptyCross();
    this.#within = new Float64Array(groups.count);
  }

  /** `values` is called only where a p-value is small enough for its tail to need care. */
  ofNumber(sums: Sums, values: () => Float64Array): Tests {
    const { sizes } = this.model, { products, groupSums, groupSquares, squares } = sums, within = this.#within;
    for (let g = 0; g < sizes.length; g++) within[g] = groupSquares[g] - groupSums[g] * groupSums[g] / sizes[g];
    const cross = this.#whiten(products, this.#cross);
    const a = this.#covariance(within, cross, cross, 0, 0), b = this.#covariance(within, cross, cross, 0, 1);
    const d = this.#covariance(within, cross, cross, 1, 1);
    if (!(squares > 0) || !this.#isTestable([a, b, d], groupSquares)) return UNTESTED;

    const u = products[0], v = products[1], q = u / a * u + (v - b / a * u) ** 2 / (d - b / a * b);
    const s = crossSlope(this.model, [a, b, d], 0), first = (u - s * v) / Math.sqrt(a - 2 * s * b + s * s * d);
    const t = crossSlope(this.model, [a, b, d], 1), second = (v - t * u) / Math.sqrt(d - 2 * t * b + t * t * a);
    const isSmall = Math.max(Math.abs(first), Math.abs(second)) <= CRITICAL.margin && q <= CRITICAL.joint;
    if (isSmall) return { z1: first, z2: second, logP: -q / 2, df: 1 };
    const tails = this.#tails.of(values(), sums.mean, groupSums);
    return { z1: tails.deviate(0, first), z2: tails.deviate(1, second), logP: tails.logJoint(q, [a, b, d]), df: 1 };
  }

  /**
   * A factor's statistic is split into independent parts, one per level from the rarest up, each given those before
   * it. The parts are corrected like numbers and added up again, so a rare level cannot make the factor significant.
   */
  ofFactor(codes: Float64Array, levels: number): Tests {
    const { groups, sizes } = this.model, counts = new Int32Array(levels);
    for (const code of codes) if (code >= 0) counts[code]++;
    const order = range(0, levels).filter((level) => counts[level] > 0).sort((a, b) => counts[a] - counts[b]);
    const columns = order.slice(0, -1).map((level) => {
      const values = codes.map((code) => code >= 0 ? Number(code === level) : NaN), sums = emptySums(this.weights);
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
      return [0, 1].map((k) =>
        columns.flatMap((y, j) => [0, 1].map((l) => this.#covariance(withins[j], x.cross, y.cross, k, l)))
      );
    });
    const system = () => covariance.map((row, i) => [...row, columns[i >> 1].sums.products[i & 1]]);
    const tailsOf = (j: number) => this.#tails.of(columns[j].centred, 0, columns[j].sums.groupSums);

    const joint = system(), kept: number[] = [];
    let both = 0;
    columns.forEach(({ sums }, j) => {
      const own = blockOf(joint, j);
      if (!this.#isTestable(own, sums.groupSquares)) return;
      const q = eliminate(joint, 2 * j) ** 2 + eliminate(joint, 2 * j + 1) ** 2;
      both += q > CRITICAL.joint ? -2 * tailsOf(j).logJoint(q, own) : q;
      kept.push(j);
    });
    if (kept.length === 0) return UNTESTED;
    const [z1, z2] = [0, 1].map((margin) => {
      const mixes = kept.map((j) => ({ j, slope: crossSlope(this.model, blockOf(covariance, j), margin) }));
      const mixed = (entry: (index: number) => number) =>
        mixes.map(({ j, slope }) => entry(2 * j + margin) - slope * entry(2 * j + 1 - margin));
      const rows = system().map((row) => [...mixed((index) => row[index]), row.at(-1)!]);
      const transposed = rows[0].map((_, column) => mixed((index) => rows[index][column]));
      const own = kept.map((_, i) => transposed.map((column) => column[i]));
      const parts = kept.map((j, i) => {
        const z = eliminate(own, i);
        return Math.abs(z) > CRITICAL.margin ? tailsOf(j).deviate(margin, z) : z;
      });
      return deviateOf(chiSquareLogTail(parts.reduce((sum, z) => sum + z * z, 0), kept.length));
    });
    return { z1, z2, logP: chiSquareLogTail(both, 2 * kept.length), df: kept.length };
  }

  #emptyCross(): Pair<Float64Array> {
    return [new Float64Array(2 * this.model.basis.length), new Float64Array(2 * this.model.basis.length)];
  }

  /** The covariances of a candidate's score in each margin with those of the basis, once these are uncorrelated. */
  #whiten(products: Float64Array, cross: Pair<Float64Array>): Pair<Float64Array> {
    for (let k = 0; k < 2; k++) {
      const own = cross[k];
      for (let at = 0; at < own.length; at++) own[at] = products[2 + 3 * (at >> 1) + (at & 1) + k];
      solveLower(this.model.factor, own.length, own);
    }
    return cross;
  }

  #weighted(byGroup: Float64Array, entry: number): number {
    return weightedEntry(this.model.covariances, byGroup, entry);
  }

  /** Of x's score in margin k and y's in margin l. `within` has the products of x and y about each group's means. */
  #covariance(within: Float64Array, x: Pair<Float64Array>, y: Pair<Float64Array>, k: number, l: number): number {
    return this.#weighted(within, k + l) - dot(x[k], y[l]);
  }

  #isTestable([a, b, d]: Symmetric, groupSquares: Float64Array): boolean {
    return a > LEAST_REMAINING * this.#weighted(groupSquares, 0) &&
      d > LEAST_REMAINING * this.#weighted(groupSquares, 2) && 1 - b / a * b / d > LEAST_REMAINING ** 2;
  }
}

/** The covariance of the two scores of column j. */
function blockOf(rows: number[][], j: number): Symmetric {
  return [rows[2 * j][2 * j], rows[2 * j][2 * j + 1], rows[2 * j + 1][2 * j + 1]];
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
