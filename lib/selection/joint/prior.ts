/**
 * The prior of the joint search: which terms act, in which equations, and how strongly. With the likelihood it gives
 * the one criterion of the search, a model's posterior probability.
 */
import { range, smallVector } from "../../numeric/dense.ts";
import { logMomentBayesFactor } from "./moment_prior.ts";
import type { Quadratic } from "./quadratic.ts";
import type { Layout } from "./searched_model.ts";
import { type CandidateTerm, isMain } from "./terms.ts";

/** A term that acts in some of the hazards, or in the dependence. The equations ascend. */
export interface Signal {
  term: CandidateTerm;
  equations: readonly number[];
}

/**
 * The smallest typical effect, in standard errors. Effects much smaller could not be told from none, and a prior that
 * expected them would select noise whenever the candidates are few.
 */
const SMALLEST_EFFECT = 3;
/** The largest typical effect, as a log hazard ratio per standard deviation: a hazard ratio of 2.7. */
const LARGEST_EFFECT = 1;
/** A term's effects on linked times are unrelated or alike, with equal chance. Alike is this correlation. */
const CORRELATIONS = [0, 0.9];

export function logSumExp(values: ArrayLike<number>): number {
  let largest = -Infinity;
  let sum = 0;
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

  /** The equations of all hazards, and that of the dependence. */
  readonly hazards: readonly number[];
  readonly dependence: readonly number[];
  /** The ways in which a term can act on the hazards. */
  readonly patterns: readonly (readonly number[])[];

  /** The log of the sum of their odds. */
  readonly #logPatterns: number;

  /**
   * `events` is the mean number of events per hazard. `formsOf` counts the forms in which a candidate competes. `adjusted`
   * counts the covariates that are in every hazard and compete for the dependence. Their numbers follow the candidates'.
   */
  constructor(
    readonly candidates: number,
    readonly events: number,
    readonly layout: Layout,
    readonly formsOf: (id: number) => number = () => 1,
    readonly adjusted: number = 0,
  ) {
    this.hazards = range(0, layout.hazards);
    this.dependence = [layout.hazards];
    const subsets = range(1, 2 ** layout.hazards).map((bits) => this.hazards.filter((hazard) => bits >> hazard & 1));
    this.patterns = layout.shared ? [this.hazards] : subsets;
    this.#logPatterns = logSumExp(this.patterns.map(({ length }) => logOddsOfSubset(length, layout.hazards)));
    const smallest = SMALLEST_EFFECT / Math.sqrt(events);
    const count = 1 + Math.max(1, Math.round(2 * Math.log2(LARGEST_EFFECT / smallest)));
    this.#variances = range(0, count).map((step) => smallest ** 2 * 2 ** step / 4);
    this.#logWeights = [...this.#variances.map(() => -Math.log(2 * count)), -Math.LN2];
  }

  isDependence({ equations }: Pick<Signal, "equations">): boolean {
    return equations[0] === this.layout.hazards;
  }

  isAdjusted(id: number): boolean {
    return id >= this.candidates;
  }

  /** How many coefficients each of a term's columns has in these equations. */
  effectsIn(equations: readonly number[]): number {
    return this.layout.shared ? 1 : equations.length;
  }

  /**
   * Up to a constant, the log prior probability that exactly these terms act, in these equations. In a family of p
   * terms, the share that acts is Beta(1, p) (Castillo and van der Vaart, 2012). So none acts with probability ½, and
   * the penalty for multiplicity falls as more are found. Curves, interactions and dependence terms are families of
   * their own, and so are those of covariates that already act. A term is found once. The hazards are then one more
   * family, in which it acts on at least one; its forms have equal chance.
   */
  logProbability(signals: readonly Signal[]): number {
    const inHazards = signals.filter((signal) => !this.isDependence(signal));
    const acting = new Set(inHazards.filter(({ term }) => isMain(term)).map(({ term }) => term.covariates[0]));
    const pairs = (count: number) => count * (count - 1) / 2;
    const curves = inHazards.filter(({ term }) => term.shape === "curve");
    const products = inHazards.filter(({ term }) => term.shape === "interaction");
    const inDependence = signals.filter((signal) => this.isDependence(signal));
    const families = [
      { members: inDependence, sizeAmong: (count: number) => count + this.adjusted },
      { members: curves, sizeAmong: (count: number) => count },
      { members: products, sizeAmong: pairs },
    ];
    let sum = logOddsOfSubset(acting.size, this.candidates);
    for (const { equations } of inHazards) {
      sum += logOddsOfSubset(equations.length, this.layout.hazards) - this.#logPatterns;
    }
    const acts = (id: number) => acting.has(id) || this.isAdjusted(id);
    for (const { members, sizeAmong } of families) {
      const ofActing = members.filter(({ term }) => term.covariates.every(acts)).length;
      sum += logOddsOfSubset(ofActing, sizeAmong(acting.size));
      sum += logOddsOfSubset(members.length - ofActing, sizeAmong(this.candidates) - sizeAmong(acting.size));
    }
    const withForm = new Set(signals.filter(({ term }) => isMain(term)).map(({ term }) => term.covariates[0]));
    for (const id of withForm) sum -= Math.log(this.formsOf(id));
    return sum;
  }

  /** Under each hypothesis on the size of effects, the log Bayes factor of a signal whose columns are orthonormal. */
  logBayesFactors(likelihood: Quadratic, equations: readonly number[]): Float64Array {
    const effects = this.effectsIn(equations);
    const correlations = effects > 1 ? CORRELATIONS : [0];
    const factors = smallVector(this.#logWeights.length);
    const last = factors.length - 1;
    const each = [...correlations];
    const byVariance = [];
    for (let h = 0; h < last; h++) {
      for (let k = 0; k < each.length; k++) {
        each[k] = logMomentBayesFactor(likelihood, effects, this.#variances[h], correlations[k]);
      }
      factors[h] = each.length > 1 ? logSumExp(each) - Math.log(each.length) : each[0];
      byVariance.push(factors[h]);
    }
    factors[last] = logSumExp(byVariance) - Math.log(last);
    // The size of effects on the hazards says nothing of those on the dependence.
    return this.isDependence({ equations }) ? factors.fill(factors[last]) : factors;
  }

  /** The log Bayes factor of several signals together, averaged over the hypotheses. */
  logBayesFactor(signals: readonly Float64Array[]): number {
    return logSumExp(this.#logWeights.map((weight, h) => signals.reduce((sum, own) => sum + own[h], weight)));
  }
}

/** The log odds of one subset of `count` terms against the empty one: B(1 + count, 2 size − count) / B(1, 2 size). */
function logOddsOfSubset(count: number, size: number): number {
  let sum = 0;
  for (let k = 1; k <= count; k++) sum += Math.log(k / (2 * size - k));
  return sum;
}
