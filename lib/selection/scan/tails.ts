/** A closer look at a candidate whose p-value is small: the two ways in which the normal tail can be too thin. */
import { removeProjection } from "../../inference/gram_schmidt.ts";
import { normalQuantileFromLog } from "../../numeric/distributions.ts";
import { type NullModel, type Symmetric, weightedEntry } from "./null_model.ts";
import { Saddlepoint } from "./saddlepoint.ts";

/** |z| and χ² at p = 0.05. Above that p, skewness cancels between the two tails, and kurtosis barely acts. */
export const CRITICAL = { margin: 1.96, joint: 5.99 };
/** The normal tail is also kept where Edgeworth's series puts it within this share of the truth. */
const NEGLIGIBLE_ERROR = 0.02;
/** A surplus of variance counts from this many standard errors, which chance gives to about one candidate in 700. */
const CLEAR_SURPLUS = 3;

/** The normal deviate with this two-sided tail. */
export const deviateOf = (logP: number): number => Math.abs(normalQuantileFromLog(Math.min(logP, 0) - Math.LN2));

/**
 * A few rows may dominate a candidate's score, which the saddlepoint allows for. And a candidate may vary most among the
 * rows with the most information, as one that marks a longer follow-up does; its variance is then scaled up to match.
 */
export class Tails {
  readonly #saddlepoint: Saddlepoint;
  /** What the adjustment leaves of the candidate, and the sums of its second and fourth powers in each group. */
  readonly #residuals: Float64Array;
  readonly #squares: Float64Array;
  readonly #fourthPowers: Float64Array;
  /** For each margin, the factor on the variance. */
  readonly #inflation = [1, 1];
  /** About the score's fourth cumulant, and at least its squared third. */
  #excess = 0;
  #isDescribed = false;

  constructor(readonly model: NullModel) {
    this.#saddlepoint = new Saddlepoint(model);
    this.#residuals = new Float64Array(model.groups.of.length);
    this.#squares = new Float64Array(model.groups.count);
    this.#fourthPowers = new Float64Array(model.groups.count);
  }

  /** Turns to a candidate, with NaN where it is missing. `groupSums` are those of the values less their mean. */
  of(values: Float64Array, mean: number, groupSums: Float64Array): this {
    const { groups: { of }, sizes, basis, covariances, surplus } = this.model, x = this.#residuals;
    const means = groupSums.map((sum, group) => sum / sizes[group]);
    const first = surplus[0].values;
    const second = surplus.at(-1)!.values;
    const squares = this.#squares.fill(0), fourthPowers = this.#fourthPowers.fill(0);
    for (let i = 0; i < x.length; i++) x[i] = (Number.isNaN(values[i]) ? 0 : values[i] - mean) - means[of[i]];
    removeProjection(x, basis);
    let inFirst = 0, inSecond = 0;
    for (let i = 0; i < x.length; i++) {
      const square = x[i] * x[i];
      squares[of[i]] += square;
      fourthPowers[of[i]] += square * square;
      inFirst += square * first[i];
      inSecond += square * second[i];
    }
    [inFirst, inSecond].slice(0, surplus.length).forEach((extra, margin) => {
      const error = Math.sqrt(surplus[margin].meanSquares.reduce((sum, own, g) => sum + own * fourthPowers[g], 0));
      this.#inflation[margin] = extra > CLEAR_SURPLUS * error
        ? 1 + extra / weightedEntry(covariances, squares, 2 * margin)
        : 1;
    });
    const total = squares.reduce((a, b) => a + b);
    this.#excess = this.#saddlepoint.kurtosis * (fourthPowers.reduce((a, b) => a + b) / total / total || 1);
    this.#isDescribed = false;
    return this;
  }

  /** The normal deviate with the two-sided tail that the standardised score `plain` of a margin really has. */
  deviate(margin: number, plain: number): number {
    const z = plain / Math.sqrt(this.#inflation[margin]);
    if (Math.abs(z) <= CRITICAL.margin || this.#isNormal(z * z)) return z;
    return Math.sign(z) * deviateOf(this.#described().logMarginTail(margin, z));
  }

  /** The log of the tail of the quadratic form in both scores, whose covariance is given. */
  logJoint(plain: number, covariance: Symmetric): number {
    const q = plain / Math.max(...this.#inflation);
    return q <= CRITICAL.joint || this.#isNormal(q) ? -q / 2 : this.#described().logJointTail(q, covariance);
  }

  #isNormal(square: number): boolean {
    return this.#excess * square * square * (1 / 24 + square / 72) <= NEGLIGIBLE_ERROR;
  }

  #described(): Saddlepoint {
    if (!this.#isDescribed) this.#saddlepoint.describe(this.#residuals, this.#squares);
    this.#isDescribed = true;
    return this.#saddlepoint;
  }
}
