import { factorise, invert } from "../numeric/cholesky.ts";
import { dot, moments, multiply, range } from "../numeric/dense.ts";
import { coefficientsAt, formulate, type Formulation } from "../likelihood/formulation.ts";
import { eigenOf, localModel, optimise, type Optimum } from "./optimum.ts";
import { addPenalties } from "../likelihood/penalty.ts";
import type { Estimate, Problem } from "../likelihood/problem.ts";

/** A coefficient of a standardised column with a larger standard error at a mean weight of 1 is not held back by the data. */
const DIVERGING_ERROR = 100;

/** Maximises a problem's likelihood and chooses λ. The likelihood is left evaluated at `point`. */
export function maximum(problem: Problem): Formulation & Optimum {
  const formulation = formulate(problem, true);
  return { ...formulation, ...optimise(problem, formulation.likelihood) };
}

/** Fits a model and chooses its smoothing parameters. Numerical trouble gives `converged: false`, never an error. */
export function fitProblem(problem: Problem): Estimate {
  const formulation = maximum(problem), { likelihood, spans, converged, bounded, iterations } = formulation;
  const { size } = likelihood, parameters = formulation.coefficients.map((terms) => terms.at(0)?.parameter);
  /** A value for each coefficient from its own parameter; 0 for one that is held. */
  const byCoefficient = (of: (parameter: number) => number) => parameters.map((i) => i === undefined ? 0 : of(i));
  const { point, information, observed } = localModel(likelihood, formulation.point);

  const penalised = (matrix: Float64Array) => {
    const sum = matrix.slice();
    addPenalties(likelihood.penalties, sum, size);
    return sum;
  };
  const factor = new Float64Array(size * size),
    curvature = penalised(observed),
    finite = curvature.every(Number.isFinite);
  const eigenvalues = finite ? eigenOf(curvature, size).realEigenvalues : [NaN];
  const positiveDefinite = finite && factorise(curvature, size, factor);
  const invertible = finite && factorise(penalised(information), size, factor);
  const covariance = invertible ? invert(factor, size) : factor.fill(NaN);

  // F = V I, by rows.
  const influence = range(0, size).map((i) => multiply(information, covariance.subarray(i * size, (i + 1) * size)));
  const squared = (i: number) => dot(influence[i], Float64Array.from(influence, (row) => row[i]));
  const halfway = range(0, size).map((i) => coefficientsAt(formulation, covariance.subarray(i * size, (i + 1) * size)));
  const meanWeight = moments(likelihood.sample.weights).mean,
    variances = byCoefficient((i) => covariance[i * (size + 1)]);
  return {
    coefficients: coefficientsAt(formulation, point),
    covariance: parameters.map((_, j) => coefficientsAt(formulation, halfway.map((row) => row[j]))),
    information: parameters.map((i) => byCoefficient((j) => i === undefined ? 0 : information[i * size + j])),
    edf: byCoefficient((i) => influence[i][i]),
    refDf: byCoefficient((i) => 2 * influence[i][i] - squared(i)),
    smoothing: formulation.penalties.map((own) => own.map(({ lambda }) => lambda)),
    logLik: likelihood.pass.value,
    converged: converged && invertible,
    bounded,
    convergence: {
      maxGradient: Math.max(...likelihood.gradient.map(Math.abs)),
      eigenvalueRange: [Math.min(...eigenvalues), Math.max(...eigenvalues)],
      positiveDefinite,
      iterations,
    },
    diverging: spans.flatMap((span) => range(span.covariates, span.baseline))
      .filter((i) => meanWeight * variances[i] > DIVERGING_ERROR ** 2),
  };
}
