/**
 * A candidate's effects, as a fit with it in each margin would give them. That fit costs a thousand times as much as a
 * test, so there are three ways, and each candidate gets the cheapest whose error is forecast to be small:
 *
 * 1. One Newton step, from the sums that the test has made.
 * 2. The maximum of a cubic in the effects, from one further pass over the rows.
 * 3. The full fit. Strong hits and very rare variants need it.
 */
import { formulate } from "../../likelihood/formulation.ts";
import type { Likelihood } from "../../likelihood/likelihood.ts";
import { factorise, solve } from "../../numeric/cholesky.ts";
import { dot, moments } from "../../numeric/dense.ts";
import { VectorStore } from "../../numeric/simd/vector_store.ts";
import { TrustRegion } from "../../numeric/trust_region.ts";
import type { Sums } from "../core/sums.ts";
import type { NullFit } from "./null_fit.ts";
import { groupMeans, type Symmetric, weightedEntry } from "./null_model.ts";

/** For each margin, per unit of the candidate. NaN where the likelihood rises without end. */
export interface Effect {
  estimates: number[];
  stdErrors: number[];
}

/** The forecast error that is accepted, in standard errors. */
const ACCEPTED_ERROR = 0.15;
/**
 * A fit stops at these gains in the log-likelihood, and then takes one more Newton step unchecked. The rough one serves
 * if that step is short.
 */
const TOLERANCES = { rough: 0.25, fine: 2e-4 };
const SHORT_STEP = 0.15;
const MOST_STEPS = 30;
/** Keeps a direction that the data leave open, such as a copula's parameter at its limit, from hiding the others. */
const JITTER = 1e-6;
/**
 * On a likelihood that rises without end, as when no carrier has an event, Newton's step stays near 1 in the predictor
 * however little it gains. At a maximum it vanishes.
 */
const ENDLESS_STEP = 0.3;

export class Effects {
  /** The mean information of a row, in each risk group. */
  readonly #curvatures: Symmetric[];
  /** How much a row's information varies, relative to its mean. */
  readonly #unevenness: number;
  /** For each margin, how fast the information changes with the predictor, relative to itself. It is 1 under PH. */
  readonly #bends: number[];
  /** Chance errors in the information grow by this factor on inversion, as the margins are correlated. */
  readonly #magnification: number;
  /** About the share of a candidate's information that the other coefficients take by chance. */
  readonly #nuisanceShare: number;
  /** Takes each refitted candidate in turn, so that one likelihood serves all. */
  readonly #column: Float64Array;
  #expansion?: Expansion;
  #likelihood?: Likelihood;

  constructor(readonly fit: NullFit) {
    const { derivatives: { scores, curvatures, curvatureSlopes }, model: { groups, sizes } } = fit;
    const means = curvatures.map((own) => groupMeans(own, groups));
    const own = scores.map((_, k) => curvatures[2 * k]);
    const norm = (values: Float64Array) => Math.sqrt(dot(values, values));
    this.#column = new Float64Array(groups.of.length);
    this.#curvatures = sizes.map((_, group) => means.map((entry) => entry[group]));
    this.#unevenness = Math.max(...own.map(moments).map(({ mean, sd }) => sd / Math.abs(mean)));
    this.#bends = own.map((curvature, k) => Math.max(1, norm(curvatureSlopes[3 * k]) / norm(curvature)));
    const [a, b = 0, d = 1] = curvatures.map((entry) => moments(entry).mean);
    this.#magnification = 1 / (1 - b * b / (a * d));
    this.#nuisanceShare = fit.point.length / scores.length / groups.of.length;
  }

  /** `scores` are the candidate's at the fit, and `covariance` is what its test found for them. */
  of(sums: Sums, scores: number[], covariance: Symmetric, values: () => Float64Array): Effect {
    const { squares, fourthPowers } = sums;
    // The size of the values that carry the variance.
    const spread = Math.sqrt(fourthPowers / squares);
    const stepped = solved(this.#expectedInformation(sums, covariance), scores);
    const chanceInInformation = this.#unevenness * spread / Math.sqrt(squares);
    if (this.#isClose(stepped, this.#magnification * (chanceInInformation + this.#shift(stepped, spread) / 2))) {
      return stepped;
    }

    const cubic = this.#cubic(values(), sums.mean);
    const shift = this.#shift(cubic, spread);
    if (this.#isClose(cubic, shift * shift / 2)) return cubic;
    return this.#refitted(values(), sums, spread, shift < 1 ? cubic.estimates : undefined);
  }

  /** Whether an effect serves if its information may be off by this share. */
  #isClose(effect: Effect, share: number): boolean {
    return largestZ(effect) * (share + this.#nuisanceShare) <= ACCEPTED_ERROR;
  }

  /** How far the effects move the predictors, in units over which the information changes by as much as itself. */
  #shift({ estimates }: Effect, spread: number): number {
    let most = 0;
    for (let k = 0; k < estimates.length; k++) most = Math.max(most, Math.abs(estimates[k]) * this.#bends[k]);
    return most * spread;
  }

  /** The information of rows with their group's mean, less the share that the adjusting covariates take. */
  #expectedInformation({ groupSquares }: Sums, covariance: Symmetric): Symmetric {
    const { covariances } = this.fit.model;
    const last = covariance.length - 1;
    const firstShare = covariance[0] / weightedEntry(covariances, groupSquares, 0);
    const lastShare = covariance[last] / weightedEntry(covariances, groupSquares, last);
    const shares = [firstShare, Math.sqrt(firstShare * lastShare), lastShare];
    return covariance.map((_, entry) => shares[entry] * weightedEntry(this.#curvatures, groupSquares, entry));
  }

  #cubic(values: Float64Array, mean: number): Effect {
    this.#expansion ??= expansionOf(this.fit);
    const { score, information, slopes } = this.#expansion(values, mean);
    const informationAt = ({ estimates }: Effect, share: number): Symmetric =>
      information.map((own, entry) => estimates.reduce((sum, beta, m) => sum + share * beta * slopes[entry + m], own));
    // The score falls by the effects times the information halfway to them.
    let effect = solved(information, score);
    for (let round = 0; round < 3; round++) effect = solved(informationAt(effect, 0.5), score);
    return { estimates: effect.estimates, stdErrors: solved(informationAt(effect, 1), score).stdErrors };
  }

  /** All coefficients are estimated again. The smoothing stays as it is. */
  #refitted(values: Float64Array, { mean, squares }: Sums, spread: number, start?: number[]): Effect {
    this.#likelihood ??= this.#likelihoodWithColumn();
    const likelihood = this.#likelihood;
    const scale = Math.sqrt(squares / values.length);
    for (let i = 0; i < values.length; i++) this.#column[i] = (values[i] - mean) / scale || 0;
    const first = this.fit.point.length;
    const point = Float64Array.of(...this.fit.point, ...this.#bends.map((_, k) => (start?.[k] ?? 0) * scale));
    const search = new TrustRegion(likelihood);
    const stepAfter = (tolerance: number, value?: number): Effect => {
      const converged = search.maximise(point, { tolerance, maxSteps: MOST_STEPS, value });
      return lastStep(likelihood, first, converged, scale);
    };
    const rough = stepAfter(TOLERANCES.rough);
    const step = this.#shift(rough, spread) <= SHORT_STEP ? rough : stepAfter(TOLERANCES.fine, search.value);
    const hasMaximum = step.estimates.map((move) => Math.abs(move) * spread < ENDLESS_STEP);
    return {
      estimates: step.estimates.map((move, k) => hasMaximum[k] ? point[first + k] / scale + move : NaN),
      stdErrors: step.stdErrors.map((error, k) => hasMaximum[k] ? error : NaN),
    };
  }

  #likelihoodWithColumn(): Likelihood {
    const { likelihood } = formulate(this.fit.problem, true);
    for (const [k, penalty] of likelihood.penalties.entries()) penalty.lambda = this.fit.lambdas[k];
    const added = this.#bends.map((_, equation) => ({ equation, values: this.#column }));
    return likelihood.extended(added, { keepsRows: false });
  }
}

/** The first three derivatives of the log-likelihood in a candidate's effects, at 0. Its values are NaN where missing. */
type Expansion = (values: Float64Array, mean: number) => { score: number[]; information: Symmetric; slopes: number[] };

function expansionOf({ derivatives, adjusting, rows }: NullFit): Expansion {
  const given = [derivatives.scores, derivatives.curvatures, derivatives.curvatureSlopes, adjusting];
  const store = new VectorStore(rows.length, given.flat().length + 2);
  const [scores, curvatures, curvatureSlopes, basis] = given.map((vectors) => vectors.map((own) => store.add(own)));
  const x = store.add();
  const power = store.add();
  return (values, mean) => {
    store.centre(values, mean, x);
    for (const column of basis) store.addScaled(-store.dot(column, x), column, x);
    const score = scores.map((own) => store.dot(x, own));
    store.multiply(x, x, power);
    const information = curvatures.map((own) => store.dot(power, own));
    store.multiply(power, x, power);
    return { score, information, slopes: curvatureSlopes.map((own) => store.dot(power, own)) };
  };
}

/** Newton's step in the parameters from `first` on, and their errors, for columns that were divided by `scale`. */
function lastStep(
  { size, information, gradient }: Likelihood,
  first: number,
  converged: boolean,
  scale: number,
): Effect {
  const factor = new Float64Array(size * size);
  if (!converged || !factorise(information, size, factor, JITTER)) factor.fill(NaN);
  const step: Effect = { estimates: [], stdErrors: [] };
  for (let at = first; at < size; at++) {
    const covariances = new Float64Array(size).with(at, 1);
    solve(factor, size, covariances);
    step.estimates.push(dot(covariances, gradient) / scale);
    step.stdErrors.push(Math.sqrt(covariances[at]) / scale);
  }
  return step;
}

function largestZ({ estimates, stdErrors }: Effect): number {
  let most = 0;
  for (let k = 0; k < estimates.length; k++) most = Math.max(most, Math.abs(estimates[k]) / stdErrors[k]);
  return most;
}

/** The maximum of a quadratic log-likelihood. The errors are NaN if it has none. */
function solved(information: Symmetric, score: readonly number[]): Effect {
  const a = information[0];
  if (score.length === 1) return { estimates: [score[0] / a], stdErrors: [1 / Math.sqrt(a)] };
  const b = information[1];
  const d = information[2];
  const determinant = a * d - b * b;
  return {
    estimates: [(d * score[0] - b * score[1]) / determinant, (a * score[1] - b * score[0]) / determinant],
    stdErrors: [Math.sqrt(d / determinant), Math.sqrt(a / determinant)],
  };
}
