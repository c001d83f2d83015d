/**
 * Would the likelihood rise along some further parameters that a fit holds at 0? An efficient score is the score of
 * such a parameter, less what the fit's own parameters explain of it. So nothing is refitted, and the test is chi-square.
 */
import { Matrix } from "ml-matrix";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { addPenaltyGradient } from "../likelihood/penalty.ts";
import { factorise, solve } from "../numeric/cholesky.ts";
import { addMultiple, dot, range, submatrix } from "../numeric/dense.ts";
import { symmetricEigen } from "../numeric/eigen.ts";
import { independentParts } from "./clusters.ts";

/** Multiplies a vector by the inverse of the fitted parameters' information. */
export type Solver = (vector: Float64Array) => Float64Array;

/** Where the likelihood is flat, as along a diverging coefficient, the solution has no part. */
export function solverOf(information: Float64Array, size: number): Solver {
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

/** The efficient scores of some further parameters, with the variance that the model gives them. */
export interface EfficientScore {
  score: Float64Array;
  /** By rows. */
  information: Float64Array;
  /** For each further parameter, how far the fit's parameters would fall if it rose by 1. */
  adjustments: Float64Array[];
}

/** `wide` is a likelihood at the fit, whose first `fitted` parameters are the fit's. `further` are some of the others. */
export function efficientScore(
  wide: Pick<Likelihood, "size" | "gradient" | "information">,
  fitted: number,
  further: readonly number[],
  solver: Solver,
): EfficientScore {
  const { size, gradient } = wide;
  const crosses = further.map((i) => wide.information.subarray(i * size, i * size + fitted));
  const adjustments = crosses.map(solver);
  const information = submatrix(wide.information, size, further);
  adjustments.forEach((adjustment, i) => {
    crosses.forEach((cross, j) => information[i * further.length + j] -= dot(adjustment, cross));
  });
  // The fit's own gradient is 0 only to within its tolerance.
  const score = Float64Array.from(further, (at, i) => gradient[at] - dot(adjustments[i], gradient));
  return { score, information, adjustments };
}

/** The rows' scores of one further parameter, less what the fit's parameters explain of them. */
export function unexplained(likelihood: Likelihood, scores: Float64Array, adjustment: Float64Array): Float64Array {
  const rest = scores.slice();
  addMultiple(rest, -1, likelihood.scoreAlong(adjustment));
  return rest;
}

/** One further parameter. */
export interface Departure {
  /** Each row's score, times its weight. */
  scores: Float64Array;
  /** Its information with each of the fit's parameters. */
  information: Float64Array;
}

/** The efficient scores of some further parameters row by row, for a variance that does not rest on the model. */
export interface EfficientRows extends Pick<EfficientScore, "adjustments"> {
  totals: number[];
  rows: Float64Array[];
}

export function efficientRows(
  likelihood: Likelihood,
  departures: readonly Departure[],
): EfficientRows {
  const factor = likelihood.factor();
  const solver: Solver = factor ? (vector) => factor.solved(vector) : solverOf(likelihood.information, likelihood.size);
  const adjustments = departures.map(({ information }) => solver(information));
  const rows = departures.map(({ scores }, k) => unexplained(likelihood, scores, adjustments[k]));
  const totals = departures.map(({ scores }) => scores.reduce((sum, score) => sum + score, 0));
  return { totals, rows, adjustments };
}

/**
 * The covariance of the totals, from their spread over the rows, or over `clusters` (Boos, 1992). The penalty adds its
 * share, as it does in the fit's own covariance.
 */
export function empiricalCovariance(
  likelihood: Likelihood,
  { rows, adjustments }: EfficientRows,
  clusters?: Int32Array,
  subjects?: Int32Array,
): number[][] {
  const { weights } = likelihood.sample;
  const parts = rows.map((scores) => independentParts(scores, { weights, clusters, subjects }));
  const penaltyGradients = adjustments.map((adjustment) => {
    const gradient = new Float64Array(adjustment.length);
    for (const penalty of likelihood.penalties) addPenaltyGradient(penalty, adjustment, gradient);
    return gradient;
  });
  // The gradient of −½ a′Sa is −Sa, so subtracting it adds a′Sa.
  return parts.map((own, k) => parts.map((other, l) => dot(own, other) - dot(adjustments[k], penaltyGradients[l])));
}
