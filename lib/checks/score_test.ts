/**
 * Score tests: would the likelihood rise along some further parameters that the fit holds at 0? The fit's own
 * parameters are projected out of the further scores, so nothing is refitted and the statistic is chi-square.
 */
import { Matrix } from "ml-matrix";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { CORNER, cornerKernel } from "../likelihood/corner.ts";
import { rowLogLikelihoods } from "../likelihood/formulation.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { subtractPull } from "../likelihood/penalty.ts";
import type { LinkCode, Problem } from "../likelihood/problem.ts";
import { factorise, solve } from "../numeric/cholesky.ts";
import { dot, range } from "../numeric/dense.ts";
import { symmetricEigen } from "../numeric/eigen.ts";

/** The fitted rows. A score test holds on no others. `what` names the check. */
export function fittedRows({ fitted: { estimate }, observed }: FitState, what: string): Problem {
  if (!observed) throw new InputError(`A loaded fit holds no rows, so ${what} needs the fitted data as \`data\`.`);
  if (!Number.isFinite(estimate.logLik)) throw new InputError(`The fit failed, so ${what} has nothing to test.`);
  const { weights } = observed.problem;
  const logLik = rowLogLikelihoods(observed.problem, estimate.coefficients)
    .reduce((sum, value, row) => sum + (weights?.[row] ?? 1) * value, 0);
  if (Math.abs(logLik - estimate.logLik) < 1e-6 * (1 + Math.abs(logLik))) return observed.problem;
  throw new InputError(
    `${what} needs the data that were fitted, but these give another likelihood. For new data, use assess.`,
  );
}

/** Tests that take their variance from fewer clusters than this reject too seldom, or too often. */
const FEW_CLUSTERS = 30;

/** Reasons to doubt a score test of this fit. */
export function testWarnings({ fitted: { design: { clusters = Infinity }, estimate } }: FitState): string[] {
  return [
    !estimate.converged && "The fit did not converge, so this test may not hold.",
    clusters < FEW_CLUSTERS && `With only ${clusters} clusters, the p-values are rough.`,
  ].filter((warning) => warning !== false);
}

/** One further parameter. */
export interface Departure {
  /** Each row's score, times its weight. */
  scores: Float64Array;
  /** Its information with each of the fit's parameters. */
  information: Float64Array;
}

/** The further scores, less what the fit's parameters explain of them. */
export interface EfficientScores {
  totals: number[];
  /** By row. */
  rows: Float64Array[];
  /** For each further parameter, how far the fit's parameters would fall if it rose by 1. */
  adjustments: Float64Array[];
}

export function efficientScores(likelihood: Likelihood, departures: readonly Departure[]): EfficientScores {
  const solveFor = solverOf(likelihood.information, likelihood.size);
  const adjustments = departures.map(({ information }) => solveFor(information));
  const rows = departures.map(({ scores }, k) => {
    const explained = likelihood.scoreAlong(adjustments[k]);
    return scores.map((score, row) => score - explained[row]);
  });
  return { totals: departures.map(({ scores }) => scores.reduce((sum, score) => sum + score, 0)), rows, adjustments };
}

/** Where the likelihood is flat, as along a diverging coefficient, the solution has no part. */
function solverOf(information: Float64Array, size: number): (vector: Float64Array) => Float64Array {
  const factor = new Float64Array(size * size);
  if (factorise(information, size, factor)) {
    return (vector) => {
      const solution = vector.slice();
      solve(factor, size, solution);
      return solution;
    };
  }
  const scales = range(0, size).map((i) => 1 / (Math.sqrt(Math.abs(information[i * size + i])) || 1));
  const scaled = new Matrix(scales.map((own, i) => scales.map((other, j) => own * other * information[i * size + j])));
  const { realEigenvalues, eigenvectorMatrix } = symmetricEigen(scaled);
  return (vector) => {
    const rotated = Matrix.rowVector(scales.map((scale, i) => scale * vector[i])).mmul(eigenvectorMatrix).getRow(0);
    const divided = rotated.map((value, k) => realEigenvalues[k] > 1e-10 ? value / realEigenvalues[k] : 0);
    return Float64Array.from(
      eigenvectorMatrix.mmul(Matrix.columnVector(divided)).getColumn(0),
      (value, i) => value * scales[i],
    );
  };
}

/**
 * The covariance of the totals, from their spread over the rows, or over `clusters` (Boos, 1992). A weight counts as
 * that many rows, unless there are clusters. The penalty adds its share, as it does in the fit's own covariance.
 */
export function empiricalCovariance(
  likelihood: Likelihood,
  { rows, adjustments }: EfficientScores,
  clusters?: Int32Array,
): number[][] {
  const { weights } = likelihood.sample;
  const units = rows.map((scores) => {
    if (!clusters) return scores.map((score, row) => score / Math.sqrt(weights[row]));
    const sums = new Float64Array(clusters.reduce((most, cluster) => Math.max(most, cluster)) + 1);
    scores.forEach((score, row) => sums[clusters[row]] += score);
    return sums;
  });
  const penalised = adjustments.map((adjustment) => {
    const negated = new Float64Array(adjustment.length);
    for (const penalty of likelihood.penalties) subtractPull(penalty, adjustment, negated);
    return negated;
  });
  return units.map((own, k) => units.map((other, l) => dot(own, other) - dot(adjustments[k], penalised[l])));
}

/** Makes 1 − G(η), the chance that the event has happened, with its slope in η. */
export function eventChance(link: LinkCode): (eta: number) => { value: number; slope: number } {
  const kernel = cornerKernel([link, link], undefined, ["after", "anywhere"]);
  const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);
  return (eta) => {
    etas[0] = eta;
    kernel(etas, corner);
    const survival = Math.exp(corner[0]);
    return { value: -Math.expm1(corner[0]), slope: survival === 0 ? 0 : -survival * corner[CORNER.GRADIENT] };
  };
}
