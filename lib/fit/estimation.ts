/** From a problem to its estimates and their covariance. */
import { coefficientsAt, formulate, type Formulation } from "../likelihood/formulation.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { type Penalty, withPenalties } from "../likelihood/penalty.ts";
import type { Estimate, Problem } from "../likelihood/problem.ts";
import { Arrowhead, Pattern } from "../numeric/arrowhead.ts";
import { ArrowheadFactor } from "../numeric/arrowhead_factor.ts";
import { eigenvalueRange } from "../numeric/arrowhead_spectrum.ts";
import { combine, dot, moments, range } from "../numeric/dense.ts";
import { localModel, optimise, type Optimum } from "./optimum.ts";

/** A coefficient of a standardised column with a larger standard error at a mean weight of 1 is not held back by the data. */
const DIVERGING_ERROR = 100;

/** Maximises a problem's likelihood and chooses λ. The likelihood is left evaluated at `point`. */
export function maximum(problem: Problem): Formulation & Optimum {
  const formulation = formulate(problem, true);
  return { ...formulation, ...optimise(problem, formulation.likelihood) };
}

/** An estimate, with its likelihood left evaluated at the maximum. */
export interface Estimation extends Estimate {
  maximum: Formulation & Optimum;
}

/** Fits a model and chooses its smoothing parameters. Numerical trouble gives `converged: false`, never an error. */
export function fitProblem(problem: Problem): Estimation {
  const formulation = maximum(problem), { likelihood, spans, converged, bounded, iterations } = formulation;
  const { size, penalties } = likelihood;
  const { observed, ...local } = localModel(likelihood, formulation.point);
  const { point, information } = local;
  const parameters = formulation.coefficients.map((terms) => terms.at(0)?.parameter);

  const curvature = withPenalties(observed, penalties);
  const finite = curvature.values.every(Number.isFinite);
  const factor = finite ? ArrowheadFactor.of(withPenalties(information, penalties)) : undefined;
  const unknown = (length: number) => new Float64Array(length).fill(NaN);
  const covariance = factor?.inverse() ?? unknown(size * size);
  const robustCovariance = problem.clusters &&
    (factor ? sandwich(factor, scoreVariance(likelihood, problem.clusters), penalties) : covariance);

  // The diagonals of F = V I and of F².
  const influence = factor?.inverseWithin().diagonalOfProduct(information) ?? unknown(size);
  const squared = factor?.sandwichWithin(information).diagonalOfProduct(information) ?? unknown(size);
  /** A value for each coefficient from its parameter. One that is held, or shared with an earlier one, gets 0. */
  const once = (of: (parameter: number) => number) =>
    parameters.map((i, place) => i === undefined || parameters.indexOf(i) < place ? 0 : of(i));
  const meanWeight = moments(likelihood.sample.weights).mean;
  return {
    coefficients: coefficientsAt(formulation, point),
    covariance: reportedCovariance(formulation, robustCovariance ?? covariance),
    edf: once((i) => influence[i]),
    refDf: once((i) => 2 * influence[i] - squared[i]),
    smoothing: formulation.penalties.map((own) => own.map(({ lambda }) => lambda)),
    logLik: likelihood.pass.value,
    converged: converged && factor !== undefined,
    bounded,
    convergence: {
      maxGradient: Math.max(...likelihood.gradient.map(Math.abs)),
      eigenvalueRange: finite ? eigenvalueRange(curvature) : [NaN, NaN],
      positiveDefinite: finite && ArrowheadFactor.of(curvature) !== undefined,
      iterations,
    },
    diverging: spans.flatMap((span) => range(span.covariates, span.baseline))
      .filter((i) => meanWeight * covariance[parameters[i]! * (size + 1)] > DIVERGING_ERROR ** 2),
    local: { ...local, penalties, parameters, covariance, robustCovariance },
    maximum: formulation,
  };
}

/** The covariance of the reported coefficients, from that of the parameters. */
function reportedCovariance(formulation: Formulation, covariance: Float64Array): number[][] {
  const rows = rowsOf(covariance, formulation.likelihood.size);
  return formulation.coefficients.map((terms) => {
    if (terms.length === 0) return formulation.coefficients.map(() => 0);
    const isPlain = terms.length === 1 && terms[0].weight === 1;
    const own = terms.map(({ parameter }) => rows[parameter]);
    return coefficientsAt(formulation, isPlain ? own[0] : combine(own, terms.map(({ weight }) => weight)));
  });
}

/** V = V (I + S) V. The sandwich puts the scores' own variance in the place of I, and keeps S for the bias of smoothing. */
function sandwich(factor: ArrowheadFactor, variance: Float64Array, penalties: readonly Penalty[]): Float64Array {
  const { size } = factor.pattern;
  const filling = withPenalties(new Arrowhead(Pattern.dense(size), variance), penalties).values;
  const half = rowsOf(filling, size).map((row) => factor.solved(row));
  const whole = new Float64Array(size * size);
  rowsOf(whole, size).forEach((row, j) => {
    for (let i = 0; i < size; i++) row[i] = half[i][j];
    factor.solve(row);
  });
  return whole;
}

/** Σ s s′ over the clusters' total scores s, with each baseline anchored at 0. */
function scoreVariance(likelihood: Likelihood, clusters: Int32Array): Float64Array {
  const { size } = likelihood, blocks = likelihood.blocks.map((block) => ({ ...block, anchor: 0 }));
  const count = clusters.reduce((most, cluster) => Math.max(most, cluster + 1), 0);
  const totals = likelihood.axes().map((axis) => {
    const scores = likelihood.scoreAlong(axis, blocks), sums = new Float64Array(count);
    for (let row = 0; row < scores.length; row++) sums[clusters[row]] += scores[row];
    return sums;
  });
  const variance = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) variance[i * size + j] = variance[j * size + i] = dot(totals[i], totals[j]);
  }
  return variance;
}

function rowsOf(matrix: Float64Array, size: number): Float64Array[] {
  return range(0, size).map((i) => matrix.subarray(i * size, (i + 1) * size));
}
