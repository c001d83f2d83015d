/** One model of the joint search: its fit, its posterior probability, and forecasts for the models next to it. */
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import { Likelihood } from "../../likelihood/likelihood.ts";
import { factorise, invert, solve } from "../../numeric/cholesky.ts";
import { dot, multiply, range, submatrix } from "../../numeric/dense.ts";
import { TrustRegion } from "../../numeric/trust_region.ts";
import { DEPENDENCE, isDependence, type Prior, type Signal } from "./prior.ts";
import type { CandidateTerm, TermColumns } from "./terms.ts";

/** What all the models of one search share. */
export interface ModelSpace {
  /** The likelihood without any candidate. Its smoothing is held, so that models differ by their signals alone. */
  base: Likelihood;
  prior: Prior;
  columns: TermColumns;
  /** A dependence term's columns are multiplied by this, so that a row tells as much of it as of a margin's term. */
  dependenceScale: number;
  /** Whether a term has one coefficient for both margins. */
  shared: boolean;
}

/** A log-likelihood score′β − ½ β′ information β, with all other parameters at their best for each β. */
export interface Quadratic {
  score: Float64Array;
  information: Float64Array;
}

/** A term that is added to a model. `displaced` is how far each parameter of the model falls per unit of it. */
interface Addition extends Quadratic {
  displaced: Float64Array[];
}

/** A signal in a fitted model. */
export interface FittedSignal extends Signal, Quadratic {
  parameters: number[];
  logBayesFactors: Float64Array;
}

/**
 * A normal penalty with a standard deviation of 2 keeps the estimate finite when a group has no events. It is twice as
 * wide as the widest effect that the prior expects.
 */
const RIDGE = 1 / 4;
/** Log probabilities are wanted to about two decimals. */
const TOLERANCE = 2e-3;
const MAX_STEPS = 40;
/** Columns are standardised, and for a strong one a longer first step overshoots. */
const RADIUS = 1;
/** Keeps a direction that the data leave open, such as a copula's parameter at its limit, from stopping the search. */
const JITTER = 1e-6;

export const keyOf = ({ term, equations }: Signal): string => `${term.key} in ${equations}`;

/** A term's columns in some equations, one for each parameter. */
function placed(columns: readonly Float64Array[], equations: readonly number[], shared: boolean): ModelColumn[] {
  return shared && equations.length === 2
    ? columns.map((values) => ({ equation: 0, values, parts: equations.map((slot) => ({ slot, values })) }))
    : equations.flatMap((equation) => columns.map((values) => ({ equation, values })));
}

/** Each signal's columns as the likelihood takes them. */
export async function columnsOfSignals(
  space: Omit<ModelSpace, "base" | "prior">,
  signals: readonly Signal[],
): Promise<ModelColumn[][]> {
  const columns = [];
  for (const signal of signals) {
    columns.push(placed(await columnsOf(space, signal.term, isDependence(signal)), signal.equations, space.shared));
  }
  return columns;
}

function extended(likelihood: Likelihood, added: readonly ModelColumn[]): Likelihood {
  const { size, penalties } = likelihood, matrix = Float64Array.of(1);
  const ridges = added.map((_, i) => ({ start: size + i, size: 1, matrix, lambda: RIDGE }));
  return new Likelihood(likelihood.sample, [...likelihood.columns, ...added], [...penalties, ...ridges]);
}

/** A symmetric matrix's inverse and log determinant. Both are NaN unless it is positive definite. */
export function inverted(matrix: Float64Array, size: number): { inverse: Float64Array; logDeterminant: number } {
  const factor = new Float64Array(size * size);
  if (!factorise(matrix, size, factor)) factor.fill(NaN);
  const logDeterminant = range(0, size).reduce((sum, i) => sum + 2 * Math.log(factor[i * size + i]), 0);
  return { inverse: invert(factor, size), logDeterminant };
}

export class Model {
  readonly signals: FittedSignal[];
  /** The log posterior probability, up to a constant, by Laplace's approximation. */
  readonly logPosterior: number;
  readonly #additions = new Map<string, Addition | undefined>();
  readonly #extensions = new Map<string, { likelihood: Likelihood; slots: Float64Array[] }>();

  /** Undefined if the fit finds no proper maximum. `from` is a fitted model, or a point at which to start. */
  static async fit(
    space: ModelSpace,
    signals: readonly Signal[],
    from: Model | Float64Array,
  ): Promise<Model | undefined> {
    const columns = await columnsOfSignals(space, signals), likelihood = extended(space.base, columns.flat());
    let next = space.base.size;
    const places = columns.map(({ length }) => range(next, next += length));
    const { size } = likelihood, point = new Float64Array(size);
    point.set(from instanceof Model ? from.point.subarray(0, space.base.size) : from);
    if (from instanceof Model) {
      signals.forEach((signal, s) => {
        const before = from.signals.find((other) => keyOf(other) === keyOf(signal));
        before?.parameters.forEach((parameter, i) => point[places[s][i]] = from.point[parameter]);
      });
    }
    const search = new TrustRegion(likelihood), factor = new Float64Array(size * size);
    if (!search.maximise(point, { tolerance: TOLERANCE, maxSteps: MAX_STEPS, radius: RADIUS })) return;
    if (!factorise(likelihood.information, size, factor, JITTER)) return;
    const model = new Model(space, likelihood, point, factor, search.value, signals, places);
    return Number.isFinite(model.logPosterior) ? model : undefined;
  }

  private constructor(
    readonly space: ModelSpace,
    /** Left evaluated at `point`. */
    readonly likelihood: Likelihood,
    readonly point: Float64Array,
    /** The Cholesky factor of the information. */
    readonly factor: Float64Array,
    logLik: number,
    signals: readonly Signal[],
    places: number[][],
  ) {
    const { size } = likelihood, { prior } = space, covariance = invert(factor, size), all = places.flat();
    // The prior is averaged over each signal's own posterior; the volume of the posterior is that of all together.
    let value = logLik + inverted(submatrix(covariance, size, all), all.length).logDeterminant / 2;
    this.signals = signals.map(({ term, equations }, s) => {
      const parameters = places[s], estimate = Float64Array.from(parameters, (i) => point[i]);
      const { inverse, logDeterminant } = inverted(submatrix(covariance, size, parameters), parameters.length);
      const score = multiply(inverse, estimate);
      value -= (logDeterminant + dot(score, estimate)) / 2;
      const logBayesFactors = prior.logBayesFactors(score, inverse, equations);
      return { term, equations, parameters, score, information: inverse, logBayesFactors };
    });
    this.logPosterior = value + prior.logBayesFactor(this.signals.map(({ logBayesFactors }) => logBayesFactors)) +
      prior.logProbability(signals);
  }

  /**
   * The efficient score and information of a term in both margins or in the dependence: beside this model's signals,
   * or in place of the one `replaced`. Undefined if the term does not vary.
   */
  async test(term: CandidateTerm, dependence: boolean, replaced?: FittedSignal): Promise<Quadratic | undefined> {
    const key = `${term.key} ${dependence}`;
    if (!this.#additions.has(key)) {
      this.#additions.set(key, this.#add(await columnsOf(this.space, term, dependence), dependence));
    }
    const addition = this.#additions.get(key);
    if (!addition || !replaced) return addition;
    // With the replaced coefficients held at zero, the term takes over what it shares with them.
    const shared = addition.displaced.map((own) => Float64Array.from(replaced.parameters, (i) => own[i]));
    const score = addition.score.slice(), information = addition.information.slice();
    shared.forEach((own, i) => {
      const weighted = multiply(replaced.information, own);
      score[i] += dot(own, replaced.score);
      shared.forEach((other, j) => information[i * score.length + j] += dot(weighted, other));
    });
    return { score, information };
  }

  #add(columns: Float64Array[], dependence: boolean): Addition | undefined {
    if (columns.length === 0) return;
    const { likelihood, slots } = this.#extension(columns.length, dependence), known = this.point.length;
    const { size } = likelihood, point = new Float64Array(size), added = range(known, size);
    columns.forEach((values, k) => slots[k].set(values));
    point.set(this.point);
    likelihood.evaluateFrom(this.likelihood, point);
    const crosses = added.map((i) => likelihood.information.subarray(i * size, i * size + known));
    const displaced = crosses.map((cross) => cross.slice());
    for (const own of displaced) solve(this.factor, known, own);
    const information = submatrix(likelihood.information, size, added);
    displaced.forEach((own, i) => crosses.forEach((cross, j) => information[i * added.length + j] -= dot(own, cross)));
    const score = Float64Array.from(
      added,
      (at, i) => likelihood.gradient[at] - dot(displaced[i], this.likelihood.gradient),
    );
    return { score, information, displaced };
  }

  #extension(width: number, dependence: boolean): { likelihood: Likelihood; slots: Float64Array[] } {
    const key = `${width} ${dependence}`;
    if (!this.#extensions.has(key)) {
      const slots = range(0, width).map(() => new Float64Array(this.likelihood.sample.rows));
      const added = placed(slots, dependence ? DEPENDENCE : [0, 1], this.space.shared);
      this.#extensions.set(key, { likelihood: extended(this.likelihood, added), slots });
    }
    return this.#extensions.get(key)!;
  }
}

async function columnsOf(
  space: Pick<ModelSpace, "columns" | "dependenceScale">,
  term: CandidateTerm,
  dependence: boolean,
): Promise<Float64Array[]> {
  const columns = await space.columns.of(term);
  return dependence ? columns.map((values) => values.map((value) => value * space.dependenceScale)) : columns;
}

/** The part of a test of both margins that concerns one, with the term left out of the other. */
export function inMargin({ score, information }: Quadratic, margin: number): Quadratic {
  const width = score.length / 2, own = range(margin * width, (margin + 1) * width);
  return { score: score.slice(own[0], own[0] + width), information: submatrix(information, score.length, own) };
}

/** score′ information⁻¹ score. NaN where the likelihood does not curve down. */
export function chiSquareOf({ score, information }: Quadratic): number {
  const factor = new Float64Array(information.length), step = score.slice();
  if (!factorise(information, score.length, factor)) return NaN;
  solve(factor, score.length, step);
  return dot(score, step);
}
