/** The covariance of a fit's parameters that holds under sampling weights, clusters or a wrong copula. */
import type { Likelihood } from "../likelihood/likelihood.ts";
import { withPenalties } from "../likelihood/penalty.ts";
import { Arrowhead, Pattern } from "../numeric/arrowhead.ts";
import type { ArrowheadFactor } from "../numeric/arrowhead_factor.ts";
import { innerProducts, rowsOf } from "../numeric/dense.ts";
import { independentParts } from "./clusters.ts";

/**
 * The model's covariance is V = V (I + S) V. The sandwich puts the scores' own variance in the place of I, and keeps S
 * for the bias of smoothing. `factor` is that of I + S, with each baseline anchored at 0.
 */
export function sandwich(likelihood: Likelihood, factor: ArrowheadFactor, clusters: Int32Array): Float64Array {
  const { size, penalties } = likelihood;
  const scores = clusterScores(likelihood, clusters);
  const variance = new Arrowhead(Pattern.dense(size), innerProducts(scores, scores));
  const filling = withPenalties(variance, penalties).values;
  const half = rowsOf(filling, size).map((row) => factor.solved(row));
  const whole = new Float64Array(size * size);
  rowsOf(whole, size).forEach((row, j) => {
    for (let i = 0; i < size; i++) row[i] = half[i][j];
    factor.solve(row);
  });
  return whole;
}

/** For each parameter, each cluster's total score, with each baseline anchored at 0. */
export function clusterScores(likelihood: Likelihood, clusters: Int32Array): Float64Array[] {
  const blocks = likelihood.blocks.map((block) => ({ ...block, anchor: 0 }));
  return likelihood.axes().map((axis) => independentParts(likelihood.scoreAlong(axis, blocks), { clusters }));
}
