/** One subject's quantities that are integrals over time: restricted means, cumulative incidence and its hazard. */
import { range } from "../numeric/dense.ts";
import { gaussLegendre } from "../numeric/quadrature.ts";
import { cumulativeHazardAt } from "./curves.ts";
import type { Linearised } from "../inference/delta.ts";
import { addProbability, after, type Events, logProbability, pairOf, probabilityOf, UNKNOWN } from "./joint.ts";
import type { Predictor, Subject } from "./predictor.ts";

/** Gauss-Legendre points per panel. With the panels below, integrals are good to about 1e-4. */
const POINTS = 4;
/** A panel ends at most this many times as late as it begins, and no η changes by more than this over it. */
const MAX_RATIO = 4, MAX_CHANGE = 0.75;
/** An integral from 0 begins where η lies this far lower than at its end, and so the risk is a thousand times less. */
const DEPTH = 7;
/** A panel is not split where the risk is below about e^−4, or survival below e^−40. */
const EARLY_ETA = -4, SPENT_HAZARD = 40;
/** Guards for an η that does not fall, as a time-varying effect can cause. */
const MAX_PANELS = 30, MAX_SPLITS = 10;

/** Calls `add` with each node and weight of a rule for the integral between two times above 0, suited to these margins. */
function integrate(
  predictor: Predictor,
  margins: readonly Subject[],
  from: number,
  to: number,
  add: (time: number, weight: number) => void,
  splits: number = 0,
): void {
  const isSteep = (margin: Subject) => {
    const start = predictor.evaluate(margin, from), end = predictor.evaluate(margin, to);
    return Math.abs(end - start) > MAX_CHANGE && Math.max(start, end) > EARLY_ETA &&
      cumulativeHazardAt(predictor.design.margins[margin.equation].link, start) < SPENT_HAZARD;
  };
  const isLong = to > MAX_RATIO * from;
  if (isLong || (splits < MAX_SPLITS && margins.some(isSteep))) {
    const middle = Math.sqrt(from) * Math.sqrt(to), next = isLong ? splits : splits + 1;
    integrate(predictor, margins, from, middle, add, next);
    return integrate(predictor, margins, middle, to, add, next);
  }
  const { nodes, weights } = gaussLegendre(POINTS);
  for (let i = 0; i < POINTS && to > from; i++) add(from + (to - from) * nodes[i], (to - from) * weights[i]);
}

/** A time by which these margins have had a negligible share of the events that they have by `end`. */
function earlyTime(predictor: Predictor, margins: readonly Subject[], end: number): number {
  const floors = margins.map((margin) => Math.min(predictor.evaluate(margin, end), 0) - DEPTH);
  let time = end / MAX_RATIO;
  for (let panel = 1; panel < MAX_PANELS; panel++, time /= MAX_RATIO) {
    if (margins.every((margin, i) => predictor.evaluate(margin, time) < floors[i])) break;
  }
  return Math.max(time, Number.MIN_VALUE);
}

/** The integral from 0 to each time, in one pass. `first` gives it up to an early time, and `add` one node's part. */
function cumulative(
  predictor: Predictor,
  margins: readonly Subject[],
  times: readonly number[],
  first: (early: number, sum: Linearised) => void,
  add: (time: number, weight: number, sum: Linearised) => void,
): Linearised[] {
  const sum = predictor.constant(0), results: Linearised[] = [];
  let reached = 0;
  for (const i of range(0, times.length).sort((a, b) => times[a] - times[b])) {
    if (times[i] > 0) {
      if (reached === 0) first(reached = earlyTime(predictor, margins, times[i]), sum);
      integrate(predictor, margins, reached, times[i], (time, weight) => add(time, weight, sum));
      reached = times[i];
    }
    results[i] = { value: sum.value, gradient: sum.gradient.slice() };
  }
  return results;
}

/** ∫₀ᵗ S: the mean time, up to each t, that is free of one margin's event or of both. */
export function restrictedMean(
  predictor: Predictor,
  subject: readonly Subject[],
  margin: number | "both",
  times: readonly number[],
): Linearised[] {
  const margins = margin === "both" ? subject.slice(0, 2) : [subject[margin]];
  const eventsAt = (time: number): Events =>
    margin === "both" ? [after(time), after(time)] : pairOf(margin, after(time));
  const add = (time: number, weight: number, sum: Linearised) =>
    addProbability(predictor, subject, eventsAt(time), sum, weight);
  return cumulative(predictor, margins, times, (early, sum) => add(early / 2, early, sum), add);
}

/** The margin whose event a terminal event can prevent. */
function nonTerminal({ design }: Predictor): number {
  return 1 - design.terminal!;
}

/** P(the non-terminal event comes by t, and before the terminal one) = ∫₀ᵗ P(it comes at s, the other after s) ds. */
export function incidence(predictor: Predictor, subject: readonly Subject[], times: readonly number[]): Linearised[] {
  const margin = nonTerminal(predictor), own = subject[margin];
  const first = (time: number, sum: Linearised) =>
    addProbability(predictor, subject, pairOf(margin, { side: "before", time }, after(time)), sum);
  return cumulative(predictor, subject.slice(0, 2), times, first, (time, weight, sum) => {
    const events = pairOf(margin, { side: "at", time }, after(time));
    const density = addProbability(predictor, subject, events, sum, weight * predictor.evaluate(own, time, true));
    predictor.evaluate(own, time, true, sum.gradient, weight * density);
  });
}

export const STATES = ["eventFree", "afterEvent", "dead"] as const;

export type State = typeof STATES[number];

/** The probability of being free of both events, alive after the non-terminal one, or dead. */
export function stateProbability(
  predictor: Predictor,
  subject: readonly Subject[],
  state: State,
  time: number,
): Linearised {
  if (time === 0) return predictor.constant(Number(state === "eventFree"));
  const before = { side: "before", time } as const, margin = nonTerminal(predictor);
  const events = state === "dead"
    ? pairOf(margin, UNKNOWN, before)
    : pairOf(margin, state === "eventFree" ? after(time) : before, after(time));
  return probabilityOf(predictor, subject, events);
}

/**
 * The integral between two times of the non-terminal event's cause-specific hazard: its rate among those who are free
 * of it and alive. The subject is known to be alive until `aliveAt`.
 */
export function causeSpecificHazard(
  predictor: Predictor,
  subject: readonly Subject[],
  from: number,
  to: number,
  aliveAt: number = 0,
): number {
  const margin = nonTerminal(predictor), margins = subject.slice(0, 2);
  const logWith = (side: "at" | "after", time: number, alive: number) =>
    logProbability(predictor, subject, pairOf(margin, time === 0 ? UNKNOWN : { side, time }, after(alive)));
  // While the subject is known to be alive, and while deaths are negligible, the integral has a closed form.
  const start = Math.min(Math.max(from || earlyTime(predictor, margins, to), aliveAt), to),
    alive = Math.max(start, aliveAt);
  let sum = logWith("after", from, alive) - logWith("after", start, alive);
  integrate(predictor, margins, start, to, (time, weight) => {
    const hazard = Math.exp(logWith("at", time, time) - logWith("after", time, time));
    sum += weight * hazard * predictor.evaluate(subject[margin], time, true);
  });
  return sum;
}
