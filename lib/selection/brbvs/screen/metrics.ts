/** The scores by which candidates are ranked. */
import { type Random, randomStream } from "../../../numeric/random.ts";

/** A candidate's effect in one equation. A factor is described by a one-column candidate with the same p-value. */
export interface Effect {
  id: number;
  equation: number;
  /** NaN if it diverges, as for a group with no events. */
  estimate: number;
  information: number;
  /** Twice the log-likelihood that is lost when the candidate leaves this equation. NaN unless it was asked for. */
  likelihoodRatio: number;
  /** The candidate on each row (for a factor, its fitted effect), and the fitted predictor. Valid until the next fit. */
  rows(): { x: Float64Array; eta: Float64Array };
}

export const METRIC_NAMES = ["FIM", "Abs", "CE", "LR"] as const;
export type MetricName = typeof METRIC_NAMES[number];

/** A higher score ranks higher. A function cannot be sent to a worker. */
export type Metric = MetricName | ((effect: Effect) => number);

/** NaN if the metric needs an estimate that diverges. */
export function scoreOf(metric: Metric, effect: Effect, seed: number, subsample: number): number {
  if (metric === "LR") return effect.likelihoodRatio;
  if (Number.isNaN(effect.estimate)) return NaN;
  if (typeof metric === "function") return metric(effect);
  if (metric === "FIM") return effect.estimate ** 2 * effect.information;
  if (metric === "Abs") return Math.abs(effect.estimate);
  const { x, eta } = effect.rows();
  return mutualInformation(x, eta, randomStream(seed, "ties", subsample, effect.id, effect.equation));
}

/** The k of the paper's estimator. */
const NEIGHBOURS = 3;

/**
 * The mutual information of x and y as minus the entropy of their copula (Ma and Sun, 2011). The entropy of the
 * scaled ranks is ψ(n) − ψ(k) + (2/n) Σ log 2εᵢ, where εᵢ is the distance in the maximum norm to the k-th nearest
 * neighbour (Kraskov, Stögbauer and Grassberger, 2004).
 */
export function mutualInformation(x: Float64Array, y: Float64Array, random: Random): number {
  const n = x.length, yRank = new Int32Array(n);
  order(y, random).forEach((row, rank) => yRank[row] = rank);
  const ranks = order(x, random).map((row) => yRank[row]), nearest = new Float64Array(NEIGHBOURS);

  let entropy = 0;
  for (let i = NEIGHBOURS; i < n; i++) entropy += 1 / i;
  for (let i = 0; i < n; i++) {
    nearest.fill(n);
    // Points further off in x than the k-th nearest so far cannot be nearer.
    for (let gap = 1; gap < nearest[NEIGHBOURS - 1]; gap++) {
      for (let j = i - gap; j <= i + gap; j += 2 * gap) {
        if (j < 0 || j >= n) continue;
        const distance = Math.max(gap, Math.abs(ranks[j] - ranks[i]));
        let at = NEIGHBOURS - 1;
        if (distance >= nearest[at]) continue;
        for (; at > 0 && nearest[at - 1] > distance; at--) nearest[at] = nearest[at - 1];
        nearest[at] = distance;
      }
    }
    entropy += 2 / n * Math.log(2 * nearest[NEIGHBOURS - 1] / n);
  }
  return -entropy;
}

/** The rows in ascending order of value, and ties in random order. */
function order(values: Float64Array, random: Random): Int32Array {
  return Int32Array.from([...random.permutation(values.length)].sort((a, b) => values[a] - values[b]));
}
