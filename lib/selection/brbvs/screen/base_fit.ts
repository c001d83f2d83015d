/** The base model, to which candidates are added one at a time: the baselines, the kept columns and the copula. */
import { copulaFor } from "../../../copula/copulas.ts";
import { maximum } from "../../../fit/estimation.ts";
import { transferBaseline } from "../../../fit/start.ts";
import { baselinePenalty } from "../../../likelihood/formulation.ts";
import { Likelihood } from "../../../likelihood/likelihood.ts";
import { DEPENDENCE, type EquationColumn, mapEquations, type Problem } from "../../../likelihood/problem.ts";
import { sampleOf } from "../../../likelihood/sample.ts";
import { factorise, solveLower } from "../../../numeric/cholesky.ts";
import { dot, moments, submatrix } from "../../../numeric/dense.ts";
import { TrustRegion } from "../../../numeric/trust_region.ts";
import { isEvent, rowsByCensoring, timesAt } from "../../../outcome/times.ts";
import { baselineFor } from "../../../terms/baseline.ts";

/** The base model fitted to all rows. Every subsample takes its λ, and starts from its coefficients. */
export interface WholeFit {
  /** The outcomes, links, baselines and copula. Its covariates are in `columns`. */
  problem: Problem;
  /** By margin: the baseline's B-spline coefficients, and its λ. */
  baselines: { splines: Float64Array; lambda: number }[];
  /** The kept columns, standardised, and the dependence intercept. */
  columns: (EquationColumn & { coefficient: number })[];
  /** Whether the times depend on each other in the direction that the copula cannot take. */
  wrongSign: boolean;
}

/** The model's blocks must be plain columns. */
export function fitWhole(model: Problem): WholeFit {
  const { likelihood, penalties, point } = maximum(model), { blocks, splines, columns, sample } = likelihood;
  return {
    problem: mapEquations(model, () => ({ blocks: [] })),
    baselines: blocks.map(({ start, size }, i) => (
      { splines: splines.slice(start, start + size), lambda: penalties[i].at(-1)!.lambda }
    )),
    columns: columns.map(({ equation, values }, i) => (
      { equation, values, coefficient: point[sample.splineCount + i] }
    )),
    wrongSign: hasWrongSign(likelihood),
  };
}

/** A copula of the wrong sign is fitted at independence, or within this much of Kendall's τ of it. */
const NEAR_INDEPENDENCE = 0.05;
/** One-sided p = 0.001. */
const CLEAR_Z = 3.09;

/** Under a model that holds, the product of the margins' scores has their cross information as its mean. */
function hasWrongSign({ sample, pass: { inputs, score, curvature } }: Likelihood): boolean {
  const copula = copulaFor(sample.copula!), [lowest, highest] = copula.tauRange;
  const sign = Number(lowest === 0) - Number(highest === 0);
  if (sign === 0 || Math.abs(copula.kendallTau(moments(inputs[DEPENDENCE]).mean)) > NEAR_INDEPENDENCE) return false;
  const { count, mean, sd } = moments(score[0].map((own, row) => own * score[1][row] - curvature[0][1][row]));
  return sign * mean / sd * Math.sqrt(count) < -CLEAR_Z;
}

/** The base model fitted to one subsample. Its basis, and its last pass over the rows, serve every candidate. */
export interface BaseFit {
  /** The subsample's rows of the data, in the order of the likelihood's. */
  rows: Int32Array;
  likelihood: Likelihood;
  point: Float64Array;
  converged: boolean;
}

/** Too slight to move an estimate, but it fixes the coefficient of a kept column that is constant in the subsample. */
const RIDGE = 1e-6;
/** In log-likelihood: within a seventh of a standard error. Each candidate's fit goes on from here. */
const TOLERANCE = 1e-2;

/** Fits the base model to a subsample, or to all rows. */
export function fitBase(whole: WholeFit, subsample?: Int32Array): BaseFit {
  const rows = groupedByCensoring(whole.problem, subsample);
  const margins = whole.problem.margins.map((margin) => {
    const times = timesAt(margin.times, rows);
    return { ...margin, times, baseline: baselineFor(times, margin.baseline.size, margin.baseline.logTime) };
  });
  const sample = sampleOf({ ...whole.problem, margins }), { splineCount } = sample;
  const columns = whole.columns.map(({ equation, values: all }) => {
    const values = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) values[i] = all[rows[i]];
    return { equation, values };
  });
  const likelihood = new Likelihood(sample, columns, [
    ...sample.splines.map((spline, i) => baselinePenalty(spline, whole.baselines[i].lambda)),
    ...columns.map((_, i) => ({ start: splineCount + i, size: 1, matrix: Float64Array.of(1), lambda: RIDGE })),
  ]);

  const point = new Float64Array(likelihood.size);
  margins.forEach(({ baseline }, i) => {
    const fitted = { baseline: whole.problem.margins[i].baseline, splines: whole.baselines[i].splines };
    transferBaseline(fitted, baseline, likelihood.blocks[i], point);
  });
  point.set(whole.columns.map(({ coefficient }) => coefficient), splineCount);
  const converged = margins.every(({ times }) => times.status.some(isEvent)) &&
    new TrustRegion(likelihood).maximise(point, { tolerance: TOLERANCE, maxSteps: 200 });
  return { rows, likelihood, point, converged };
}

/** The likelihood works fastest where the rows that are censored alike follow each other. */
function groupedByCensoring({ margins: [first, second] }: Problem, subsample?: Int32Array): Int32Array {
  const rows = subsample?.toSorted(), grouped = new Int32Array((rows ?? first.times.status).length);
  let used = 0;
  for (const alike of rowsByCensoring(first.times.status, second.times.status, rows)) {
    grouped.set(alike.rows, used);
    used += alike.rows.length;
  }
  return grouped;
}

/**
 * How the scores of numeric noise exceed a χ² on one degree of freedom. A one-candidate model leaves out the other
 * effects, so its variances are too small by the `dispersion` that a sandwich estimate shows. The Fisher measure also
 * ignores the other margin, which multiplies it by the `inflation`.
 */
export function noiseScales({ likelihood }: BaseFit, equation: number): { dispersion: number; inflation: number } {
  const { score, curvature } = likelihood.pass;
  const total = (i: number, j: number) => curvature[i][j].reduce((a, b) => a + b);
  const other = equation === DEPENDENCE ? equation : 1 - equation;
  const slope = other === equation ? 0 : total(equation, other) / total(other, other);
  const efficient = score[equation].map((value, row) => value - slope * score[other][row]);
  const information = total(equation, equation) - slope * total(equation, other);
  return {
    // With few events the estimate is rough, and one below 1 would overstate the evidence.
    dispersion: Math.max(dot(efficient, efficient) / information, 1),
    inflation: total(equation, equation) / information,
  };
}

/**
 * The nuisance parameters of a candidate's linear predictor: that equation's intercept, then its kept columns.
 *
 * The Fisher measure takes the diagonal element of the information. With kept columns it takes the part that they do
 * not explain; otherwise noise that is correlated with a kept column would score high through its inflated variance.
 */
export class NuisanceParameters {
  readonly parameters: number[];
  /** The caller puts the candidate's information with each parameter here. */
  readonly cross: Float64Array;
  /** The information of the intercept, which is about that of any standardised candidate. */
  intercept: number = NaN;
  readonly #factor: Float64Array;

  constructor({ sample, columns }: Likelihood, equation: number) {
    const own = columns.flatMap((column, i) => column.equation === equation ? [sample.splineCount + i] : []);
    this.parameters = equation === DEPENDENCE ? own : [sample.splines[equation].start, ...own];
    this.cross = new Float64Array(this.parameters.length);
    this.#factor = new Float64Array(this.parameters.length ** 2);
  }

  /** Takes the parameters' information from the likelihood that they were found in, or from one that extends it. */
  update({ information, size }: Likelihood): void {
    const count = this.parameters.length;
    this.intercept = information[this.parameters[0] * (size + 1)];
    if (count > 1 && !factorise(submatrix(information, size, this.parameters), count, this.#factor)) {
      this.#factor.fill(NaN);
    }
  }

  /** Updates from a likelihood, and sets `cross` for its parameter `candidate`. Returns that one's own information. */
  take(likelihood: Likelihood, candidate: number): number {
    const { information, size } = likelihood;
    this.update(likelihood);
    this.parameters.forEach((parameter, i) => this.cross[i] = information[parameter * size + candidate]);
    return information[candidate * (size + 1)];
  }

  /** The part of a candidate's `own` information that the parameters do not explain. Overwrites `cross`. */
  unexplained(own: number): number {
    if (this.parameters.length === 1) return own - this.cross[0] ** 2 / this.intercept;
    solveLower(this.#factor, this.cross.length, this.cross);
    return own - dot(this.cross, this.cross);
  }

  /** The information that the Fisher measure uses, for the candidate with `offset` added. Overwrites `cross`. */
  measured(own: number, offset: number): number {
    if (this.parameters.length > 1) return this.unexplained(own);
    return own + offset * (2 * this.cross[0] + offset * this.intercept);
  }
}
