/** From a problem to its estimates and their covariance. */
import { coefficientsAt, formulate, type Formulation } from "../likelihood/formulation.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { addPenalties } from "../likelihood/penalty.ts";
import type { Estimate, Problem } from "../likelihood/problem.ts";
import { factorise, invert } from "../numeric/cholesky.ts";
import { dot, moments, multiply, range } from "../numeric/dense.ts";
import { eigenvalues } from "../numeric/eigen.ts";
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
  const { size, penalties } = likelihood, { observed, ...local } = localModel(likelihood, formulation.point);
  const { point, information } = local, parameters = formulation.coefficients.map((terms) => terms.at(0)?.parameter);

  const penalised = (matrix: Float64Array) => {
    const sum = matrix.slice();
    addPenalties(penalties, sum, size);
    return sum;
  };
  const factor = new Float64Array(size * size), curvature = penalised(observed);
  const finite = curvature.every(Number.isFinite);
  const spectrum = finite ? eigenvalues(curvature, size) : [NaN];
  const positiveDefinite = finite && factorise(curvature, size, factor);
  const invertible = finite && factorise(penalised(information), size, factor);
  const covariance = invertible ? invert(factor, size) : factor.fill(NaN);
  // V = V (I + S) V. The sandwich puts the scores' own variance in the place of I, and keeps S for the bias of smoothing.
  const robustCovariance = problem.clusters &&
    product(covariance, product(penalised(scoreVariance(likelihood, problem.clusters)), covariance, size), size);

  const influence = product(covariance, information, size),
    squared = (i: number) =>
      range(0, size).reduce((sum, j) => sum + influence[i * size + j] * influence[j * size + i], 0);
  /** A value for each coefficient from its parameter. One that is held, or shared with an earlier one, gets 0. */
  const once = (of: (parameter: number) => number) =>
    parameters.map((i, place) => i === undefined || parameters.indexOf(i) < place ? 0 : of(i));
  const halfway = rowsOf(robustCovariance ?? covariance, size).map((row) => coefficientsAt(formulation, row));
  const meanWeight = moments(likelihood.sample.weights).mean;
  return {
    coefficients: coefficientsAt(formulation, point),
    covariance: parameters.map((_, j) => coefficientsAt(formulation, halfway.map((row) => row[j]))),
    information: parameters.map((i) =>
      parameters.map((j) => i === undefined || j === undefined ? 0 : information[i * size + j])
    ),
    edf: once((i) => influence[i * (size + 1)]),
    refDf: once((i) => 2 * influence[i * (size + 1)] - squared(i)),
    smoothing: formulation.penalties.map((own) => own.map(({ lambda }) => lambda)),
    logLik: likelihood.pass.value,
    converged: converged && invertible,
    bounded,
    convergence: {
      maxGradient: Math.max(...likelihood.gradient.map(Math.abs)),
      eigenvalueRange: [Math.min(...spectrum), Math.max(...spectrum)],
      positiveDefinite,
      iterations,
    },
    diverging: spans.flatMap((span) => range(span.covariates, span.baseline))
      .filter((i) => meanWeight * covariance[parameters[i]! * (size + 1)] > DIVERGING_ERROR ** 2),
    local: { ...local, penalties, parameters, covariance, robustCovariance },
    maximum: formulation,
  };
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

/** The matrix product A B. */
function product(a: Float64Array, b: Float64Array, size: number): Float64Array {
  const result = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    const column = multiply(a, new Float64Array(size).map((_, i) => b[i * size + j]));
    for (let i = 0; i < size; i++) result[i * size + j] = column[i];
  }
  return result;
}
