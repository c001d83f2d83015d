/**
 * The curves that the times alone suggest, with or without delayed entry: Kaplan and Meier's (1958), Turnbull's (1976)
 * for intervals, and Aalen and Johansen's (1978) when another event competes.
 */
import { type Bounded, followUpOf, isSharp, riskSets, type RiskTable, riskTable } from "./bounded.ts";
import { turnbull } from "./turnbull.ts";

/** The curve falls to `survival` somewhere between `lower` and `upper`; the data cannot say where. */
export interface Drop {
  lower: number;
  upper: number;
  survival: number;
  /** Of `survival`. Turnbull's estimate has none. */
  variance?: number;
}

/** For Aalen–Johansen, "survival" is one minus the cumulative incidence. */
export interface SurvivalEstimate {
  method: "Kaplan–Meier" | "Turnbull" | "Aalen–Johansen";
  drops: Drop[];
  /** The last time about which the data say anything. */
  end: number;
}

function endOf(times: readonly Bounded[]): number {
  return times.reduce((last, { lower, upper }) => Math.max(last, upper < Infinity ? upper : lower), 0);
}

/** The nonparametric maximum likelihood estimate. A competing event counts as censoring. */
export function estimateSurvival(times: readonly Bounded[]): SurvivalEstimate {
  if (!times.every(isSharp)) return { method: "Turnbull", drops: turnbull(times), end: endOf(times) };
  const { time, events, atRisk } = riskTable(followUpOf(times));
  const drops: Drop[] = [];
  let survival = 1;
  let greenwood = 0;
  for (let k = 0; k < time.length; k++) {
    if (!(events[k] > 0)) continue;
    const left = Math.max(0, atRisk[k] - events[k]);
    survival *= left / atRisk[k];
    greenwood += events[k] / (atRisk[k] * left);
    drops.push({ lower: time[k], upper: time[k], survival, variance: survival > 0 ? survival ** 2 * greenwood : NaN });
  }
  return { method: "Kaplan–Meier", drops, end: endOf(times) };
}

/**
 * One minus the cumulative incidence, for sharp times. At each time those at risk split multinomially among the event,
 * the competing event and neither. The delta method carries that split's covariance forward, as in Greenwood's formula.
 */
export function estimateIncidence(times: readonly Bounded[]): SurvivalEstimate {
  const drops: Drop[] = [];
  followIncidence(riskTable(followUpOf(times)), (time, incidence, variance) => {
    drops.push({ lower: time, upper: time, survival: 1 - incidence, variance });
  });
  return { method: "Aalen–Johansen", drops, end: endOf(times) };
}

/** Gives `visit` the cumulative incidence and its variance after each time of an event. */
export function followIncidence(
  { time, atRisk, events, competing }: RiskTable,
  visit: (time: number, incidence: number, variance: number) => void,
): void {
  let free = 1;
  let incidence = 0;
  let freeVariance = 0;
  let covariance = 0;
  let variance = 0;
  for (let k = 0; k < time.length; k++) {
    const hazard = events[k] / atRisk[k];
    const stay = Math.max(0, 1 - (events[k] + competing[k]) / atRisk[k]);
    const scale = free ** 2 / atRisk[k];
    variance += 2 * hazard * covariance + hazard ** 2 * freeVariance + scale * hazard * (1 - hazard);
    covariance = stay * (covariance + hazard * freeVariance - scale * hazard);
    freeVariance = stay ** 2 * freeVariance + scale * stay * (1 - stay);
    incidence += free * hazard;
    free *= stay;
    if (events[k] > 0) visit(time[k], incidence, Math.max(0, variance));
  }
}

/** The shares free of both events, alive after the first, and dead, from a time on. */
export interface Occupancy {
  time: number;
  eventFree: number;
  afterEvent: number;
  dead: number;
}

/**
 * The Aalen–Johansen estimate for an event and death, from sharp times. `first` is each subject's time of the event,
 * with death competing. `deaths` are the times of death of those who had the event, who enter at it.
 */
export function estimateStates(first: readonly Bounded[], deaths: readonly Bounded[]): Occupancy[] {
  // At one time the deaths come first, as those who have the event then are not yet at risk.
  const steps = [
    ...riskSets(deaths).map(({ time, events, atRisk }) => ({
      time,
      falling: 0,
      dying: 0,
      dyingAfter: events / atRisk,
    })),
    ...riskSets(first).map(({ time, events, competing, atRisk }) => ({
      time,
      falling: events / atRisk,
      dying: competing / atRisk,
      dyingAfter: 0,
    })),
  ].sort((a, b) => a.time - b.time);
  const states = [{ time: 0, eventFree: 1, afterEvent: 0, dead: 0 }];
  for (const { time, falling, dying, dyingAfter } of steps) {
    const { eventFree, afterEvent, dead } = states.at(-1)!;
    states.push({
      time,
      eventFree: eventFree * (1 - falling - dying),
      afterEvent: afterEvent * (1 - dyingAfter) + eventFree * falling,
      dead: dead + eventFree * dying + afterEvent * dyingAfter,
    });
  }
  return states;
}

/** The last drop that is complete by a time. */
export function dropAt({ drops }: SurvivalEstimate, time: number): Drop {
  let from = 0, to = drops.length;
  while (from < to) {
    const middle = (from + to) >> 1;
    if (drops[middle].upper <= time) from = middle + 1;
    else to = middle;
  }
  return drops[from - 1] ?? { lower: 0, upper: 0, survival: 1, variance: 0 };
}
