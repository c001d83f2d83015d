/**
 * The prior of the joint search: which terms act, in which equations, and how strongly. With the likelihood it gives
 * the one criterion of the search, a model's posterior probability.
 */
import { factorise, invert } from "../../numeric/cholesky.ts";
import { dot, multiply, range } from "../../numeric/dense.ts";
import { logGamma } from "../../numeric/special.ts";
import type { CandidateTerm } from "./terms.ts";

/** A term that acts in some equations: margin 1 (0), margin 2 (1), both margins, or the dependence (2). */
export interface Signal {
  term: CandidateTerm;
  equations: readonly number[];
}

export const DEPENDENCE: readonly number[] = [2];

export const isDependence = ({ equations }: Pick<Signal, "equations">): boolean => equations[0] === 2;

/**
 * The smallest typical effect, in standard errors. Effects much smaller could not be told from none, and a prior that
 * expected them would select noise whenever the candidates are few.
 */
const SMALLEST_EFFECT = 3;
/** The largest typical effect, as a log hazard ratio per standard deviation: a hazard ratio of 2.7. */
const LARGEST_EFFECT = 1;
/** A term's effects on two linked times are unrelated or alike, with equal chance. Alike is this correlation. */
const CORRELATIONS = [0, 0.9];

export function logSumExp(values: ArrayLike<number>): number {
  let largest = -Infinity, sum = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, values[i]);
  if (largest === -Infinity) return largest;
  for (let i = 0; i < values.length; i++) sum += Math.exp(values[i] - largest);
  return largest + Math.log(sum);
}

export class Prior {
  /** The variances of the moment priors. Their modes, the typical effects, rise in steps of √2. */
  readonly #variances: number[];
  /** Of each hypothesis: that all signals have one of those variances, or (the last) that each has its own. */
  readonly #logWeights: number[];

  /** The ways in which a term can act on the margins. */
  readonly patterns: readonly (readonly number[])[];

  /** `events` is the mean number of events per margin. A `shared` term has one coefficient for both margins. */
  constructor(readonly candidates: number, events: number, readonly shared: boolean) {
    this.patterns = shared ? [[0, 1]] : [[0], [1], [0, 1]];
    const smallest = SMALLEST_EFFECT / Math.sqrt(events);
    const count = 1 + Math.max(1, Math.round(2 * Math.log2(LARGEST_EFFECT / smallest)));
    this.#variances = range(0, count).map((step) => smallest ** 2 * 2 ** step / 2);
    this.#logWeights = [...this.#variances.map(() => -Math.log(2 * count)), -Math.LN2];
  }

  /**
   * Up to a constant, the log prior probability that exactly these terms act, in these equations. In a family of p terms, the share
   * that acts is Beta(1, p) (Castillo and van der Vaart, 2012). So none acts with probability ½, and the penalty for
   * multiplicity falls as more are found.
   * Curves, interactions and dependence terms of covariates that already act are families of their own. The
   * shares of signals in margin 1, margin 2 and both have a uniform prior too.
   */
  logProbability(signals: readonly Signal[]): number {
    const isMain = (signal: Signal) => signal.term.shape === "linear" && !isDependence(signal);
    const acting = new Set(signals.filter(isMain).map(({ term }) => term.covariates[0]));
    const p = this.candidates, k = acting.size, pairs = (count: number) => count * (count - 1) / 2;
    const sizes = {
      dependence: [p - k, k],
      curve: [p - k, k],
      interaction: [pairs(p) - pairs(k), pairs(k)],
    };
    const counts = { dependence: [0, 0], curve: [0, 0], interaction: [0, 0] }, patterns = [0, 0, 0];
    for (const signal of signals) {
      const { term: { shape, covariates }, equations } = signal;
      if (!isDependence(signal) && !this.shared) patterns[equations.length === 2 ? 2 : equations[0]]++;
      if (isMain(signal)) continue;
      counts[shape === "linear" ? "dependence" : shape][Number(covariates.every((id) => acting.has(id)))]++;
    }
    let sum = logOddsOfSubset(k, p) + Math.LN2 - logGamma(3 + patterns[0] + patterns[1] + patterns[2]);
    for (const count of patterns) sum += logGamma(1 + count);
    for (const family of ["dependence", "curve", "interaction"] as const) {
      counts[family].forEach((count, i) => sum += logOddsOfSubset(count, sizes[family][i]));
    }
    return sum;
  }

  /**
   * Under each hypothesis on the size of effects, the log Bayes factor of a signal whose log-likelihood is
   * score′β − ½ β′ information β. Its coefficients come by equation, for orthonormal columns.
   *
   * The prior is the moment prior of Johnson and Rossell (2010): a normal density times the squared size of the
   * effect in each equation. It vanishes at zero, so a signal that is absent gathers evidence of its absence.
   */
  logBayesFactors(score: Float64Array, information: Float64Array, equations: readonly number[]): Float64Array {
    const effects = this.shared ? 1 : equations.length;
    const correlations = effects === 2 ? CORRELATIONS : [0], factors = new Float64Array(this.#logWeights.length);
    this.#variances.forEach((variance, h) => {
      const each = correlations.map((rho) => logMomentBayesFactor(score, information, effects, variance, rho));
      factors[h] = logSumExp(each) - Math.log(each.length);
    });
    factors[factors.length - 1] = logSumExp(factors.subarray(0, -1)) - Math.log(factors.length - 1);
    // The size of effects on the margins says nothing of those on the dependence.
    return isDependence({ equations }) ? factors.fill(factors[factors.length - 1]) : factors;
  }

  /** The log Bayes factor of several signals together, averaged over the hypotheses. */
  logBayesFactor(signals: readonly Float64Array[]): number {
    return logSumExp(this.#logWeights.map((weight, h) => signals.reduce((sum, own) => sum + own[h], weight)));
  }
}

/** The log odds of one subset of `count` terms against the empty one: B(1 + count, 2 size − count) / B(1, 2 size). */
function logOddsOfSubset(count: number, size: number): number {
  return count === 0 ? 0 : logGamma(1 + count) + logGamma(2 * size - count) - logGamma(2 * size);
}

/**
 * The Bayes factor of the normal prior, times the posterior mean of the product of squared sizes over its prior mean.
 * The `variance` is shared among a term's columns, so a factor's effect is as large as a number's.
 */
export function logMomentBayesFactor(
  score: Float64Array,
  information: Float64Array,
  equations: number,
  variance: number,
  rho: number,
): number {
  const size = score.length, width = size / equations, each = variance / width;
  const precision = information.slice(), factor = new Float64Array(size * size), inverse = 1 / (each * (1 - rho * rho));
  for (let i = 0; i < size; i++) {
    precision[i * size + i] += inverse;
    if (equations === 2) precision[i * size + (i + width) % size] -= rho * inverse;
  }
  if (!factorise(precision, size, factor)) return -Infinity;
  const covariance = invert(factor, size), mean = multiply(covariance, score);
  let normal = (dot(score, mean) - size * Math.log(each) - width * Math.log(1 - rho * rho)) / 2;
  const squares = [0, 0];
  for (let i = 0; i < size; i++) {
    normal -= Math.log(factor[i * size + i]);
    squares[Math.floor(i / width)] += covariance[i * size + i] + mean[i] * mean[i];
  }
  if (equations === 1) return normal + Math.log(squares[0] / variance);
  // Isserlis' theorem.
  let product = squares[0] * squares[1];
  for (let i = 0; i < width; i++) {
    for (let j = width; j < size; j++) {
      product += 2 * covariance[i * size + j] * (covariance[i * size + j] + 2 * mean[i] * mean[j]);
    }
  }
  return normal + Math.log(product / (variance * variance * (1 + 2 * rho * rho / width)));
}
