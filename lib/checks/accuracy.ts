/**
 * How near predicted risks of an event by some time are to what happened. All times here are exact or right-censored.
 * Under delayed entry a risk is that of an event between the subject's entry and the time, and all have entered by
 * then.
 */
import { Curve } from "../describe/curve.ts";
import { type Bounded, riskSets } from "../outcome/bounded.ts";
import { dropAt, type SurvivalEstimate } from "../outcome/nonparametric.ts";
import { criticalValue, type Interval } from "../inference/delta.ts";

/** Whether the event or a competing one was seen. */
const ended = ({ upper, competing }: Bounded) => upper < Infinity || competing === true;

function meanOver(times: readonly Bounded[], value: (row: number) => number): number {
  return times.reduce((sum, { weight }, row) => sum + weight * value(row), 0) /
    times.reduce((sum, { weight }) => sum + weight, 0);
}

/**
 * For each subject whose state at the horizon is known, the inverse of the chance of staying uncensored for that long;
 * otherwise 0 (Graf and others, 1999). The chance is the reverse Kaplan–Meier estimate in time since entry, the scale
 * on which studies end. At a tie, the event comes before the censoring.
 */
function censoringWeights(times: readonly Bounded[], horizon: number): number[] {
  const sinceEntry = times.map((one) => {
    const lower = one.lower - (one.entry ?? 0);
    return { lower, upper: ended(one) ? Infinity : lower, weight: one.weight };
  });
  let survival = 1;
  const drops = riskSets(sinceEntry).filter(({ events }) => events > 0).map(({ time, atRisk, events, censored }) => (
    { lower: time, upper: time, survival: survival *= 1 - events / (atRisk - censored) }
  ));
  const uncensored: SurvivalEstimate = { method: "Kaplan–Meier", drops, end: Infinity };
  return times.map((one, row) => {
    if (one.lower > horizon) return 1 / dropAt(uncensored, horizon - (one.entry ?? 0)).survival;
    return ended(one) ? 1 / dropAt(uncensored, sinceEntry[row].lower * (1 - Number.EPSILON)).survival : 0;
  });
}

/** Each subject's risk by the horizon when covariates are ignored: the Aalen–Johansen estimate from its entry on. */
function commonRisks(times: readonly Bounded[], horizon: number): number[] {
  const sets = riskSets(times).filter(({ time }) => time <= horizon).reverse(), risks = new Array(times.length);
  let risk = 0, next = 0;
  for (const row of [...times.keys()].sort((a, b) => (times[b].entry ?? 0) - (times[a].entry ?? 0))) {
    for (; sets[next]?.time > (times[row].entry ?? 0); next++) {
      const { atRisk, events, competing } = sets[next];
      risk = (events + (atRisk - events - competing) * risk) / atRisk;
    }
    risks[row] = risk;
  }
  return risks;
}

/** The mean squared difference between the event, 0 or 1, and its risk; and the same when covariates are ignored. */
export function brierScores(
  times: readonly Bounded[],
  risks: ArrayLike<number>,
  horizon: number,
): { brier: number; nullBrier: number } {
  const weights = censoringWeights(times, horizon);
  const scoreOf = (risks: ArrayLike<number>) =>
    meanOver(times, (row) => weights[row] * (Number(times[row].upper <= horizon) - risks[row]) ** 2);
  return { brier: scoreOf(risks), nullBrier: scoreOf(commonRisks(times, horizon)) };
}

/** Some subjects' mean predicted risk, beside the share who had the event. */
export interface Calibration {
  subjects: number;
  predicted: number;
  /** NaN if none of them was followed to the horizon. */
  observed: Interval;
}

export function calibration(
  times: readonly Bounded[],
  risks: ArrayLike<number>,
  horizon: number,
  level: number,
): Calibration {
  const subjects = times.reduce((sum, { weight }) => sum + weight, 0), predicted = meanOver(times, (row) => risks[row]);
  // With nothing competing, the cumulative incidence is one minus the Kaplan–Meier curve.
  const curve = new Curve(times, level, true),
    known = times.some((one) => one.lower >= horizon) ||
      riskSets(times).at(-1)?.censored === 0;
  if (!known) return { subjects, predicted, observed: { estimate: NaN, lower: NaN, upper: NaN } };
  if (!times.some(({ entry }) => entry)) {
    return { subjects, predicted, observed: curve.after(dropAt(curve.estimate, horizon)) };
  }
  // Taking the censoring weights as known makes the interval a little too wide.
  const events = censoringWeights(times, horizon).map((weight, row) => times[row].upper <= horizon ? weight : 0);
  const estimate = meanOver(times, (row) => events[row]);
  const halfWidth = criticalValue(level) *
    Math.sqrt(meanOver(times, (row) => (events[row] - estimate) ** 2) / subjects);
  return {
    subjects,
    predicted,
    observed: { estimate, lower: Math.max(0, estimate - halfWidth), upper: Math.min(1, estimate + halfWidth) },
  };
}

/** The rows in up to `count` groups of about equal size, by rising risk. Equal risks stay together. */
export function riskGroups(risks: readonly number[], count: number): number[][] {
  const order = [...risks.keys()].sort((a, b) => risks[a] - risks[b]);
  const ties = [...Map.groupBy(order, (row) => risks[row]).values()];
  if (ties.length <= count) return ties;
  let before = 0;
  const groups = Map.groupBy(
    ties,
    ({ length }) => Math.floor(count * ((before += length) - length / 2) / order.length),
  );
  return [...groups.values()].map((group) => group.flat());
}
