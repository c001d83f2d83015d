/** Probabilities that concern both event times of one subject. `subject` holds the covariates of all three equations. */
import { CORNER, cornerKernel, type Side } from "../likelihood/corner.ts";
import { DEPENDENCE, type LinkCode } from "../likelihood/problem.ts";
import { bisect } from "../numeric/roots.ts";
import { certain, chain, type Interval, type Linearised } from "../inference/delta.ts";
import type { Predictor, Subject } from "./predictor.ts";

/** What is known of one event time. */
export interface Event {
  side: Side;
  time: number;
}

export type Events = readonly [Event, Event];

export const UNKNOWN: Event = { side: "anywhere", time: 0 };

export function after(time: number): Event {
  return time === 0 ? UNKNOWN : { side: "after", time };
}

/** The events in the order of the margins, where `own` is that of `margin`. */
export function pairOf(margin: number, own: Event, other: Event = UNKNOWN): Events {
  return margin === 0 ? [own, other] : [other, own];
}

const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);

/** Leaves the log probability of the events in `corner`, with its derivatives in η. `adjust` may replace each η. */
function evaluate(
  predictor: Predictor,
  subject: readonly Subject[],
  events: Events,
  adjust?: (link: LinkCode, eta: number) => number,
): void {
  const { margins, copula } = predictor.design, links = [margins[0].link, margins.at(-1)!.link] as const;
  const [first, second] = events.map(({ side, time }, i) => {
    if (time === 0) return "anywhere";
    etas[i] = predictor.evaluate(subject[i], time);
    if (adjust) etas[i] = adjust(links[i], etas[i]);
    return side;
  });
  etas[DEPENDENCE] = first === "anywhere" || second === "anywhere" ? 0 : predictor.evaluate(subject[DEPENDENCE]);
  cornerKernel(links, copula, [first, second])(etas, corner);
}

/** Adds `weight` times the gradient of the log probability that was last evaluated. */
function addGradient(
  predictor: Predictor,
  subject: readonly Subject[],
  events: Events,
  gradient: Float64Array,
  weight: number,
): void {
  for (let i = 0; i < 3; i++) {
    const slope = weight * corner[CORNER.GRADIENT + i];
    if (slope !== 0) predictor.evaluate(subject[i], events.at(i)?.time, false, gradient, slope);
  }
}

/** The log probability of the events. For an event "at" a time it is a log density in that margin's η. */
export function logProbability(predictor: Predictor, subject: readonly Subject[], events: Events): number {
  evaluate(predictor, subject, events);
  return corner[0];
}

/**
 * Adds `weight` times the probability of the events to `sum`, and returns the probability. The equations of which
 * nothing is asked may be absent from `subject`.
 */
export function addProbability(
  predictor: Predictor,
  subject: readonly Subject[],
  events: Events,
  sum: Linearised,
  weight: number = 1,
): number {
  // The formulas give NaN only where a margin's probability has long underflowed.
  const probability = Math.exp(logProbability(predictor, subject, events)) || 0;
  if (probability === 0) return 0;
  sum.value += weight * probability;
  addGradient(predictor, subject, events, sum.gradient, weight * probability);
  return probability;
}

export function probabilityOf(predictor: Predictor, subject: readonly Subject[], events: Events): Linearised {
  const sum = predictor.constant(0);
  addProbability(predictor, subject, events, sum);
  return sum;
}

/** A ratio of probabilities is a difference of logs, which keeps eight digits while they are above this. */
const LOWEST_LOG = -1e8;
/** The values of −log p beyond which a margin is pulled in, tried in turn: t quantiles overflow early at few `dof`. */
const DEPTHS = [300, 20, 2];

/**
 * P(both events | given), where `given` repeats some of them. Where floating point fails, far in the tails, the margins
 * are pulled in with their order kept. That gives a rough limit, whose interval runs from 0 to 1.
 */
export function jointProbability(
  predictor: Predictor,
  subject: readonly Subject[],
  events: Events,
  given: Events = [UNKNOWN, UNKNOWN],
): Interval {
  const logsOf = (adjust?: (link: LinkCode, eta: number) => number) =>
    [events, given].map((pair) => {
      const log = predictor.constant(0);
      evaluate(predictor, subject, pair, adjust);
      addGradient(predictor, subject, pair, log.gradient, 1);
      return { ...log, value: corner[0] };
    });
  const holds = ([both, known]: Linearised[]) => both.value < Infinity && known.value > LOWEST_LOG;
  const logs = logsOf();
  if (!holds(logs)) {
    const pulled = DEPTHS.map((depth) => logsOf((link, eta) => pulledIn(link, eta, depth))).find(holds);
    const estimate = pulled ? Math.min(Math.exp(pulled[0].value - pulled[1].value), 1) : 0;
    const isConditionSound = logs[1].value > LOWEST_LOG;
    return isConditionSound && estimate < Number.EPSILON ? certain(0) : { estimate, lower: 0, upper: 1 };
  }
  const logP = logs[0].value - logs[1].value;
  if (logP >= 0) return certain(1);
  if (logP === -Infinity) return certain(0);
  // The interval is on the scale log(−log P).
  const logLog = chain(Math.log(-logP), [1 / logP, -1 / logP], logs), estimate = Math.exp(logP);
  if (logLog.gradient.every(Number.isFinite)) return predictor.interval(logLog, (x) => Math.exp(-Math.exp(x)));
  return estimate === 0 || estimate === 1 ? certain(estimate) : { estimate, lower: 0, upper: 1 };
}

/** Moves an η whose tail probability p has −log p beyond `depth`, so that −log p grows only logarithmically past it. */
function pulledIn(link: LinkCode, eta: number, depth: number): number {
  const input = new Float64Array(3), output = new Float64Array(CORNER.SIZE);
  const kernel = cornerKernel([link, link], undefined, [eta > 0 ? "after" : "before", "anywhere"]);
  const depthAt = (at: number) => {
    kernel(input.fill(at), output);
    return -output[0] < Infinity ? -output[0] : Number.MAX_VALUE;
  };
  if (depthAt(eta) <= depth) return eta;
  const wanted = depth * (1 + Math.log(depthAt(eta) / depth) / 10);
  return bisect((at) => depthAt(at) < wanted, 0, Math.sign(eta) * Math.min(Math.abs(eta), wanted));
}
