import { factorise, invert } from "../numeric/cholesky.ts";
import { dot, moments, multiply, range } from "../numeric/dense.ts";
import { formulate, type Formulation } from "../likelihood/formulation.ts";
import { eigenOf, localModel, optimise } from "./optimum.ts";
import { addPenalties } from "../likelihood/penalty.ts";
import type { Estimate, Problem } from "../likelihood/problem.ts";

/** A coefficient of a standardised column with a larger standard error at a mean weight of 1 is not held back by the data. */
const DIVERGING_ERROR = 100;

/** Fits a model and chooses its smoothing parameters. Numerical trouble gives `converged: false`, never an error. */
export function fitProblem(problem: Problem): Estimate {
  const formulation = formulate(problem, true),
    { likelihood, coefficients, spans } = formulation,
    { size } = likelihood;
  const { point: anchored, converged, bounded, iterations } = optimise(problem, likelihood);
  const { point, information, observed } = localModel(likelihood, anchored);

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
  const halfway = range(0, size).map((i) => inOwnUnits(formulation, covariance.subarray(i * size, (i + 1) * size)));
  const meanWeight = moments(likelihood.sample.weights).mean;
  return {
    coefficients: inOwnUnits(formulation, point),
    covariance: range(0, size).map((j) => inOwnUnits(formulation, halfway.map((row) => row[j]))),
    information: coefficients.map((row) =>
      coefficients.map(({ parameter }) => information[row.parameter * size + parameter])
    ),
    edf: coefficients.map(({ parameter: i }) => influence[i][i]),
    refDf: coefficients.map(({ parameter: i }) => 2 * influence[i][i] - squared(i)),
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
      .filter((i) => meanWeight * covariance[coefficients[i].parameter * (size + 1)] > DIVERGING_ERROR ** 2),
  };
}

/** The linear map from parameters to coefficients: it reorders them and undoes the conditioning. */
function inOwnUnits({ coefficients, spans }: Formulation, parameters: ArrayLike<number>): number[] {
  const values = coefficients.map(({ parameter, scale }) => parameters[parameter] / scale);
  for (const { intercept, covariates, baseline } of spans) {
    // In ascending order, each value is handed on before any later column has changed it.
    for (let i = covariates; i < baseline; i++) {
      values[intercept] -= values[i] * coefficients[i].centre;
      coefficients[i].multiples.forEach((multiple, j) => values[covariates + j] -= values[i] * multiple);
    }
  }
  return values;
}
