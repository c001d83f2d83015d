/**
 * The prior of the joint search: which terms act, in which equations, and how strongly. With the likelihood it gives
 * the one criterion of the search, a model's posterior probability.
 */
import { range } from "../../numeric/dense.ts";
import { logGamma } from "../../numeric/special.ts";
import { logMomentBayesFactor } from "./moment_prior.ts";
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
    this.#variances = range(0, count).map((step) => smallest ** 2 * 2 ** step / 4);
    this.#logWeights = [...this.#variances.map(() => -Math.log(2 * count)), -Math.LN2];
  }

  /**
   * Up to a constant, the log prior probability that exactly these terms act, in these equations. In a family of p
   * terms, the share that acts is Beta(1, p) (Castillo and van der Vaart, 2012). So none acts with probability ½, and
   * the penalty for multiplicity falls as more are found. Curves, interactions and dependence terms are families of
   * their own, and so are those of covariates that already act. A term is found once: it then acts on margin 1, margin 2
   * or both with equal chance.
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
    const counts = { dependence: [0, 0], curve: [0, 0], interaction: [0, 0] };
    for (const signal of signals) {
      const { shape, covariates } = signal.term;

      if (isMain(signal)) continue;
      counts[shape === "linear" ? "dependence" : shape][Number(covariates.every((id) => acting.has(id)))]++;
    }
    let sum = logOddsOfSubset(k, p) -
      signals.filter((signal) => !isDependence(signal)).length * Math.log(this.patterns.length);
    for (const family of ["dependence", "curve", "interaction"] as const) {
      counts[family].forEach((count, i) => sum += logOddsOfSubset(count, sizes[family][i]));
    }
    return sum;
  }

  /**
   * Under each hypothesis on the size of effects, the log Bayes factor of a signal whose log-likelihood is
   * score′β − ½ β′ information β. Its coefficients come by equation, for orthonormal columns.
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
