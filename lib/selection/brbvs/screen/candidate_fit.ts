/** The full fit of one candidate on one subsample. It starts from the base fit, and keeps its λ. */
import type { Likelihood } from "../../../likelihood/likelihood.ts";
import { COPULA_EQUATIONS } from "../../../likelihood/problem.ts";
import { dot, range } from "../../../numeric/dense.ts";
import { chiSquareLogTail, normalQuantileFromLog } from "../../../numeric/distributions.ts";
import { TrustRegion } from "../../../numeric/trust_region.ts";
import { type CandidateBlock, contrastsOf } from "../../block.ts";
import { type BaseFit, noiseScales, NuisanceParameters } from "./base_fit.ts";
import type { Effect } from "./metrics.ts";

/** Why a candidate has no effect to report. A constant one adds nothing to the intercept and the kept columns. */
export type Unranked = "constant" | "failed";

export interface FitterOptions {
  standardize: boolean;
  /** Stop at {@link QUICK_TOLERANCE}. */
  quick: boolean;
  /** Also find the likelihood ratios, which take one more fit per equation. */
  ratios: boolean;
}

/** A fit has converged when a Newton step would gain less log-likelihood than this: a 2,000th of a standard error. */
const TOLERANCE = 1e-7;
/** For fits of which only the likelihood is used. */
const RATIO_TOLERANCE = 1e-4;
/**
 * Per row. A step that gains this much moves the predictors by about 0.01, so the information is right to about 1%.
 * Subsamples differ by far more.
 */
const QUICK_TOLERANCE = 5e-5;
/** At a maximum, the next step moves no row's predictor by this much. A diverging coefficient moves one by about 1. */
const SETTLED_MOVE = 0.05;
/** A candidate of which the kept columns leave a smaller share is their combination, rounded to single precision. */
const COLLINEAR = 1e-6;
/** A diverging coefficient gains about e times less with each step, so it too reaches the tolerance within these. */
const MAX_STEPS = 60;
/** Candidates are standardised, and for a strong one a longer first step overshoots. */
const RADIUS = 0.4;

/** The base model with room for a candidate's columns in each of some equations. */
class CandidateModel {
  readonly likelihood: Likelihood;
  readonly point: Float64Array;
  /** The penalised log-likelihood at the last point evaluated. */
  value: number = NaN;
  readonly #search: TrustRegion;
  #withRows: Likelihood | undefined;

  /** The caller puts the candidate in `columns`, then calls `restart`. */
  constructor(readonly base: BaseFit, readonly equations: readonly number[], readonly columns: Float64Array[]) {
    const added = equations.flatMap((equation) => columns.map((values) => ({ equation, values })));
    this.likelihood = base.likelihood.extended(added, { keepsRows: false });
    this.point = new Float64Array(this.likelihood.size);
    this.#search = new TrustRegion(this.likelihood);
  }

  /** The first of the candidate's parameters in an equation. */
  parameter(equation: number): number {
    return this.base.likelihood.size + this.equations.indexOf(equation) * this.columns.length;
  }

  /** Goes to the base fit, where the candidate has no effect. */
  restart(): this {
    this.point.fill(0).set(this.base.point);
    this.value = this.likelihood.evaluateFrom(this.base.likelihood, this.point);
    return this;
  }

  /** Takes Newton steps until the next would gain less than `tolerance`, and says whether it got there. */
  maximise(tolerance: number): boolean {
    const { point, value } = this;
    const converged = this.#search.maximise(point, { tolerance, maxSteps: MAX_STEPS, radius: RADIUS, value });
    this.value = this.#search.value;
    return converged;
  }

  /** The most that the next step would change a coefficient of the candidate. */
  get remainingStep(): number {
    const { step } = this.#search;
    let most = 0;
    for (let i = this.base.likelihood.size; i < step.length; i++) most = Math.max(most, Math.abs(step[i]));
    return most;
  }

  /** The value that the next step is predicted to reach. */
  get maximum(): number {
    return this.value + dot(this.likelihood.gradient, this.#search.step) / 2;
  }

  /** A parameter after that step. Taking it unchecked gains several digits at no cost. */
  estimate(parameter: number): number {
    return this.point[parameter] + this.#search.step[parameter];
  }

  /** An equation's fitted predictor on each row. */
  predictor(equation: number): Float64Array {
    const likelihood = this.#withRows ??= this.likelihood.extended([]);
    likelihood.evaluate(this.point.map((_, i) => this.estimate(i)));
    return likelihood.pass.predictor(equation);
  }
}

export class CandidateFitter {
  readonly #models = new Map<string, CandidateModel>();
  readonly #columns: Float64Array[] = [];
  readonly #nuisance: NuisanceParameters[];

  constructor(readonly base: BaseFit, readonly options: FitterOptions) {
    this.#nuisance = COPULA_EQUATIONS.map((equation) => new NuisanceParameters(base.likelihood, equation));
  }

  /** Fits the candidate `id`, which is at `index` of the block, in these equations together. */
  fit(id: number, block: CandidateBlock, index: number, equations: readonly number[]): Effect[] | Unranked {
    if (block.scale[index] === 0) return "constant";
    if (!this.base.converged) return "failed";
    return block.levels[index] > 0
      ? this.#fitFactor(id, block, index, equations)
      : this.#fitNumber(id, block, index, equations);
  }

  #fitNumber(id: number, block: CandidateBlock, index: number, equations: readonly number[]): Effect[] | Unranked {
    const { standardize, quick, ratios } = this.options, { rows } = this.base;
    const model = this.#model(equations, 1), { likelihood, columns: [x] } = model;
    const largest = gather(block.values, index * block.rows, rows, x);
    model.restart();
    for (const equation of equations) {
      const nuisance = this.#nuisance[equation], own = nuisance.take(likelihood, model.parameter(equation));
      if (Math.abs(nuisance.unexplained(own)) <= COLLINEAR * Math.abs(own)) return "constant";
    }

    const tolerance = quick ? QUICK_TOLERANCE * rows.length : TOLERANCE;
    const isSettled = () => model.remainingStep * largest <= SETTLED_MOVE;
    if (!(model.maximise(tolerance) && isSettled()) && !model.maximise(TOLERANCE)) return "failed";
    const diverges = !isSettled(), [scale, offset] = standardize ? [1, 0] : [block.scale[index], block.offset[index]];
    if (diverges && !ratios) return "failed";
    return equations.map((equation) => {
      const nuisance = this.#nuisance[equation], parameter = model.parameter(equation);
      const information = nuisance.measured(nuisance.take(likelihood, parameter), offset) * scale * scale;
      return {
        id,
        equation,
        estimate: diverges || !(information >= 0) ? NaN : model.estimate(parameter) / scale,
        information,
        likelihoodRatio: ratios ? this.#ratio(model, equation, Math.max(tolerance, RATIO_TOLERANCE)) : NaN,
        rows: () => ({ x: x.map((value) => (value + offset) * scale), eta: model.predictor(equation) }),
      };
    });
  }

  /**
   * A factor gets the scores of a one-column candidate with the same p-value, so with no effect it scores as numeric
   * noise does, however many levels it has. The p-value is that of the likelihood ratio, which unlike β′Iβ stays sound
   * when a level has no events.
   */
  #fitFactor(id: number, block: CandidateBlock, index: number, equations: readonly number[]): Effect[] | Unranked {
    const { base } = this;
    const contrasts = contrastsOf(block.values.subarray(index * block.rows), base.rows, block.levels[index]);
    if (contrasts.length === 0) return "constant";
    const model = this.#model(equations, contrasts.length);
    contrasts.forEach((contrast, k) => model.columns[k].set(contrast));
    if (!model.restart().maximise(RATIO_TOLERANCE)) return "failed";
    // In small samples a likelihood ratio runs high, by about the share of the rows that the parameters use up.
    const freeShare = Math.max(1 - model.likelihood.size / base.rows.length, 0);
    return equations.map((equation) => {
      const { dispersion, inflation } = noiseScales(base, equation);
      const ratio = freeShare * this.#ratio(model, equation, RATIO_TOLERANCE) / dispersion;
      // The test is two-sided, so z has half of the p-value in each tail.
      const z = normalQuantileFromLog(chiSquareLogTail(ratio, contrasts.length) - Math.LN2);
      const nuisance = this.#nuisance[equation], start = model.parameter(equation);
      nuisance.update(base.likelihood);
      const fitted = (_: number, row: number) =>
        contrasts.reduce((sum, contrast, k) => sum + model.point[start + k] * contrast[row], 0);
      return {
        id,
        equation,
        estimate: Math.sqrt(inflation * dispersion * z * z / nuisance.intercept),
        information: nuisance.intercept,
        likelihoodRatio: dispersion * z * z,
        rows: () => ({ x: contrasts[0].map(fitted), eta: model.predictor(equation) }),
      };
    });
  }

  /** The likelihood ratio of a fitted model against that with the candidate in its other equations alone. */
  #ratio(model: CandidateModel, equation: number, tolerance: number): number {
    const reduced = this.#model(model.equations.filter((other) => other !== equation), model.columns.length);
    return reduced.restart().maximise(tolerance) ? Math.max(2 * (model.maximum - reduced.maximum), 0) : NaN;
  }

  /** All the models share their columns. */
  #model(equations: readonly number[], width: number): CandidateModel {
    const key = `${equations} ${width}`;
    if (!this.#models.has(key)) {
      const columns = range(0, width).map((k) => this.#columns[k] ??= new Float64Array(this.base.rows.length));
      this.#models.set(key, new CandidateModel(this.base, equations, columns));
    }
    return this.#models.get(key)!;
  }
}

/** Copies these rows of the candidate that begins at `start`, and returns the largest size among them. */
function gather(values: Float32Array, start: number, rows: Int32Array, out: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < rows.length; i++) {
    const size = Math.abs(out[i] = values[start + rows[i]]);
    if (size > largest) largest = size;
  }
  return largest;
}
