/** From a problem to its estimates and their covariance. */
import { sandwich } from "../inference/sandwich.ts";
import { coefficientsAt, formulate, type Formulation } from "../likelihood/formulation.ts";
import { withPenalties } from "../likelihood/penalty.ts";
import type { Estimate, Problem } from "../likelihood/problem.ts";
import { weightedRows } from "../likelihood/subdistribution.ts";
import { ArrowheadFactor } from "../numeric/arrowhead_factor.ts";
import { eigenvalueRange } from "../numeric/arrowhead_spectrum.ts";
import { combine, moments, range, rowsOf } from "../numeric/dense.ts";
import { fitInStages } from "./held_ridges.ts";
import { localModel, optimise, type Optimum, resume, type WarmStart } from "./optimum.ts";

/** A coefficient of a standardised column with a larger standard error at a mean weight of 1 is not held back by the data. */
const DIVERGING_ERROR = 100;

/** Maximises a problem's likelihood and chooses λ. The likelihood is left evaluated at `point`. */
export function maximum(problem: Problem, start?: WarmStart): Formulation & Optimum {
  const formulation = formulate(problem, true);
  if (start) {
    const optimum = resume(formulation.likelihood, start);
    return optimum ? { ...formulation, ...optimum } : maximum(problem);
  }
  return { ...formulation, ...optimise(problem, formulation.likelihood) };
}

/** An estimate, with its likelihood left evaluated at the maximum. */
export interface Estimation extends Estimate {
  maximum: Formulation & Optimum;
}

/** Fits a model and chooses its smoothing parameters. Numerical trouble gives `converged: false`, never an error. */
export function fitProblem(problem: Problem, start?: WarmStart): Estimation {
  return fitInStages(problem, fitInOneStage, (rest) => fitInOneStage(rest, start));
}

/** The maximum of the penalised likelihood, with no ridge held. */
export function fitInOneStage(given: Problem, start?: WarmStart): Estimation {
  const { problem } = weightedRows(given);
  const formulation = maximum(problem, start), { likelihood, spans, converged, bounded, iterations } = formulation;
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
    (factor ? sandwich(likelihood, factor, problem.clusters) : covariance);

  // The diagonals of F = V I and of F².
  const influence = factor?.inverseWithin().diagonalOfProduct(information) ?? unknown(size);
  const squared = factor?.sandwichWithin(information).diagonalOfProduct(information) ?? unknown(size);
  /** A value for each coefficient from its parameter. One that is held, or shared with an earlier one, gets 0. */
  const once = (of: (parameter: number) => number) =>
    parameters.map((i, place) => i === undefined || parameters.indexOf(i) < place ? 0 : of(i));
  const meanWeight = given.weights ? moments(given.weights).mean : 1;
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

/** Fits one part of a model. The parts of a model that has several are numbered from 0. */
export type Fitter = (problem: Problem, part?: number) => Estimation;

export const coldFitter: Fitter = (problem) => fitProblem(problem);

/**
 * For one model on the same outcomes, with slightly different covariates. Each part starts from its first sound fit, and
 * keeps the λ of its baselines, so that their coefficients mean the same and can be averaged.
 */
export function warmFitter(): Fitter {
  const starts: WarmStart[] = [];
  return (problem, part = 0) => {
    const estimate = fitProblem(problem, starts[part]);
    if (estimate.converged && !estimate.bounded) {
      const { point, likelihood: { penalties, sample } } = estimate.maximum;
      const smoothing = penalties.map(({ lambda, start }) => ({ lambda, isHeld: start < sample.splineCount }));
      starts[part] ??= { point: point.slice(), smoothing };
    }
    return estimate;
  };
}

/** The covariance of the reported coefficients, from that of the parameters. */
function reportedCovariance(formulation: Formulation, covariance: Float64Array): number[][] {
  const rows = rowsOf(covariance, formulation.likelihood.size);
  const { coefficients } = formulation;
  // Nearly all coefficients are one parameter as it stands.
  const isPlain = coefficients.map((terms) => terms.length === 1 && terms[0].weight === 1);
  const firsts = new Int32Array(coefficients.map((terms) => terms.at(0)?.parameter ?? 0));
  const others = range(0, coefficients.length).filter((j) => !isPlain[j]);
  return coefficients.map((terms, i) => {
    if (terms.length === 0) return coefficients.map(() => 0);
    const own = terms.map(({ parameter }) => rows[parameter]);
    const halfway = isPlain[i] ? own[0] : combine(own, terms.map(({ weight }) => weight));
    const row = new Array<number>(firsts.length);
    for (let j = 0; j < firsts.length; j++) row[j] = halfway[firsts[j]];
    for (const j of others) row[j] = coefficients[j].reduce((sum, one) => sum + one.weight * halfway[one.parameter], 0);
    return row;
  });
}
