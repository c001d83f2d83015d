import { randomStream } from "../../../numeric/random.ts";
import type { Effect } from "./candidate_fit.ts";
import { mutualInformation } from "./copula_entropy.ts";

export const METRIC_NAMES = ["FIM", "Abs", "CE"] as const;
export type MetricName = typeof METRIC_NAMES[number];

/** A higher score ranks higher. A function cannot be sent to a worker. */
export type Metric = MetricName | ((effect: Effect) => number);

export function scoreOf(metric: Metric, effect: Effect, seed: number, subsample: number): number {
  if (typeof metric === "function") return metric(effect);
  if (metric === "FIM") return effect.estimate ** 2 * effect.information;
  if (metric === "Abs") return Math.abs(effect.estimate);
  const { x, eta } = effect.rows();
  return mutualInformation(x, eta, randomStream(seed, "ties", subsample, effect.id, effect.equation));
}

/** The metrics that one Newton step can foretell, as these powers of an amplitude that is linear in the estimate. */
export const AMPLITUDE_POWERS: ReadonlyMap<Metric, number> = new Map([["FIM", 2], ["Abs", 1]]);
