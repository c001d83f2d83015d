/** Fits a model of independent margins, one at a time, and joins the estimates into one. */
import { distinct } from "../diagnostics/diagnostic.ts";
import { clusterScores } from "../inference/sandwich.ts";
import { coefficientsAt } from "../likelihood/formulation.ts";
import { partModel, partsOf, type ProblemPart, problemSpans } from "../likelihood/parts.ts";
import type { Convergence, Estimate, Problem } from "../likelihood/problem.ts";
import { dot, range } from "../numeric/dense.ts";
import type { BuiltModel } from "./build.ts";
import { coldFitter, type Estimation, type Fitter } from "./estimation.ts";
import { describeFit, type Fitted } from "./fitted.ts";

/** The intercept of a margin without events. Its exponential is 0, and unlike −∞ it can be saved. */
const NO_HAZARD = -1000;

/** The coefficients alone, of a problem in one part or several. */
export function fitCoefficients(
  problem: Problem,
  fitter: Fitter = coldFitter,
): Pick<Estimate, "coefficients" | "converged" | "diverging"> {
  const coefficients = heldCoefficients(problem);
  const fits = partsOf(problem).map((part, index) => {
    const estimate = fitter(part.problem, index);
    part.coefficients.forEach((place, i) => coefficients[place] = estimate.coefficients[i]);
    return { converged: estimate.converged, diverging: estimate.diverging.map((i) => part.coefficients[i]) };
  });
  const diverging = fits.flatMap(({ diverging }) => diverging);
  return { coefficients, converged: fits.every(({ converged }) => converged), diverging };
}

/** The values that stay where no part is fitted. */
function heldCoefficients(problem: Problem): number[] {
  const spans = problemSpans(problem);
  const coefficients = new Array<number>(spans.at(-1)!.end).fill(0);
  for (const { intercept } of spans) coefficients[intercept] = NO_HAZARD;
  return coefficients;
}

export function fitParts(built: BuiltModel, fitter: Fitter = coldFitter): Fitted {
  const { design, problem } = built;
  const coefficients = heldCoefficients(problem);
  const edf = coefficients.map(() => 0);
  const covariance = coefficients.map(() => edf.slice());
  const smoothing = design.equations.map((): number[] => []);

  const influences: { part: ProblemPart; columns: Float64Array[] }[] = [];
  const fits = partsOf(problem).map((part, index) => {
    const estimate = fitter(part.problem, index);
    if (problem.clusters) influences.push({ part, columns: influencesOf(estimate, part, problem.clusters.length) });
    part.coefficients.forEach((place, i) => {
      coefficients[place] = estimate.coefficients[i];
      edf[place] = estimate.edf[i];
      part.coefficients.forEach((other, j) => covariance[place][other] = estimate.covariance[i][j]);
    });
    part.equations.forEach((equation, i) => smoothing[equation] = estimate.smoothing[i]);
    const own = { ...design, ...partModel(design, part), terminal: undefined, outcomes: undefined };
    const { smooths, warnings } = describeFit({ ...built, design: own, problem: part.problem, warnings: [] }, estimate);
    const renumbered = smooths.map((test) => ({ ...test, equation: part.equations[test.equation - 1] + 1 }));
    return { estimate, smooths: renumbered, warnings };
  });

  // One subject or cluster is in several parts, so under the sandwich their estimates are correlated.
  for (const first of influences) {
    for (const second of influences.filter((other) => other !== first)) {
      first.part.coefficients.forEach((place, i) => {
        second.part.coefficients.forEach((other, j) =>
          covariance[place][other] = dot(first.columns[i], second.columns[j])
        );
      });
    }
  }
  const estimates = fits.map(({ estimate }) => estimate);
  return {
    design,
    estimate: {
      coefficients,
      covariance,
      edf,
      smoothing,
      logLik: estimates.reduce((sum, { logLik }) => sum + logLik, 0),
      converged: estimates.every(({ converged }) => converged),
      convergence: worstOf(estimates.map(({ convergence }) => convergence)),
    },
    smooths: fits.flatMap(({ smooths }) => smooths),
    warnings: distinct([...built.warnings, ...fits.flatMap(({ warnings }) => warnings)]),
  };
}

/** For each coefficient, how far each cluster moves it: V times the cluster's total score. */
function influencesOf({ maximum, local }: Estimation, { problem }: ProblemPart, count: number): Float64Array[] {
  const { likelihood } = maximum;
  const { size } = likelihood;
  const influences = maximum.coefficients.map(() => new Float64Array(count));
  clusterScores(likelihood, problem.clusters!).forEach((scores, parameter) => {
    const moves = coefficientsAt(maximum, local.covariance.subarray(parameter * size, (parameter + 1) * size));
    for (const i of range(0, moves.length)) {
      for (let cluster = 0; cluster < scores.length; cluster++) influences[i][cluster] += moves[i] * scores[cluster];
    }
  });
  return influences;
}

export function worstOf(all: Convergence[]): Convergence {
  const eigenvalues = all.flatMap(({ eigenvalueRange }) => eigenvalueRange);
  const total = (key: keyof Convergence["iterations"]) => all.reduce((sum, { iterations }) => sum + iterations[key], 0);
  return {
    maxGradient: Math.max(...all.map(({ maxGradient }) => maxGradient)),
    eigenvalueRange: [Math.min(...eigenvalues), Math.max(...eigenvalues)],
    positiveDefinite: all.every(({ positiveDefinite }) => positiveDefinite),
    iterations: { trustRegion: total("trustRegion"), smoothing: total("smoothing") },
  };
}
