/** A model's predicted risks for some rows, ready to be judged. */
import { advice, byReader, callable, message, option } from "../diagnostics/message.ts";
import { type Design, outcomesIn } from "../fit/build.ts";
import { InputError } from "../input_error.ts";
import { outcomesOf } from "../likelihood/model.ts";
import type { Problem } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { type Check, checkList, checkNumber, optional, shown } from "../options.ts";
import { type Bounded, isSharp } from "../outcome/bounded.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import { unitOf } from "../outcome/time_columns.ts";
import type { Prognosis, Risks } from "../prediction/prognosis.ts";
import type { Forecast } from "./assessment.ts";
import { competitorOf, entrantAt, isPrevented, observedAt } from "../prediction/courses.ts";

/** The option `times`, in rising order. */
export const HORIZONS: Check<number[] | undefined> = optional((given, what) =>
  checkList(ArrayBuffer.isView(given) ? [...given as Float64Array] : given, what, (time) => checkNumber(time, what, 0))
    .sort((a, b) => a - b)
);

export function outcomeOf({ options }: Design, outcome: number): Outcome {
  return outcomesIn(options)[outcome];
}

const observed = new WeakMap<Problem, Bounded[][]>();

/** Each row's time of an outcome. Every step of an assessment asks for them, so they are kept with the problem. */
function observedTimes(design: Design, problem: Problem, margin: number): Bounded[] {
  if (!observed.has(problem)) observed.set(problem, []);
  const known = observed.get(problem)!;
  known[margin] ??= range(0, problem.margins[0].times.status.length).map((row) =>
    observedAt(design, problem, margin, row)
  );
  return known[margin];
}

/** Whether all the times that the outcome is judged by are exact or right-censored. */
export function canBeJudged(design: Design, problem: Problem, margin: number): boolean {
  const needed = isPrevented(design, margin) ? [0, 1] : [margin];
  return needed.every((margin) => observedTimes(design, problem, margin).every(isSharp));
}

/** Whether somebody who entered before a time is followed beyond it. */
function isFollowed(times: readonly Bounded[], time: number): boolean {
  return times.some(({ lower, entry = 0 }) => entry < time && lower > time);
}

/**
 * The quartiles of the event times, to two digits, where somebody is still followed. With few events there may be none.
 */
export function defaultTimes(design: Design, problem: Problem, margin: number): number[] {
  const times = observedTimes(design, problem, margin);
  const events = new Float64Array(times.map(({ upper }) => upper).filter(Number.isFinite)).sort();
  const quartiles = [0.25, 0.5, 0.75].map((share) => Number(events[Math.floor(share * events.length)]?.toPrecision(2)));
  return [...new Set(quartiles)].filter((time) => isFollowed(times, time));
}

/** Refuses times at which predictions cannot be judged. */
export function checkFollowed(design: Design, problem: Problem, margin: number, horizons: number[]): number[] {
  const times = observedTimes(design, problem, margin);
  const label = shown(outcomesOf(design)[margin].label);
  if (horizons.length === 0) {
    throw new InputError(
      message`${label} has too few events in these rows to choose times from. ${advice`Give ${option("times")}.`}`,
    );
  }
  // A study may end all follow-up on one day.
  const endsAt = (time: number) =>
    times.some(({ lower, upper, competing }) => lower === time && upper === Infinity && !competing);
  const unseen = horizons.find((time) => !isFollowed(times, time) && !endsAt(time));
  if (unseen === undefined) return horizons;
  throw new InputError(
    `Nobody is followed for ${label} past the time ${unseen}, so predictions for it cannot be judged. ` +
      "Choose times within the follow-up.",
  );
}

/** One forecast for each of some rising times. */
export function forecastsOf(
  design: Design,
  prognosis: Prognosis,
  problem: Problem,
  margin: number,
  horizons: readonly number[],
): Forecast[] {
  const { label } = outcomesOf(design)[margin];
  if (!canBeJudged(design, problem, margin)) {
    const data = byReader({ script: "`data`", command: "the data file" });
    const remedy = advice`Judge it by the held-out log-likelihood of ${callable("crossValidate")}, or by
      ${callable("plotResiduals")} with ${data}. ${option("margin")} picks the other outcome.`;
    throw new InputError(
      message`Concordance and the Brier score need exact or right-censored times, but ${shown(label)} depends on
        left- or interval-censored ones. ${remedy}`,
    );
  }
  const times = observedTimes(design, problem, margin);
  const { fromZero, fromEntry } = prognosis.risks?.(problem, margin, horizons) ??
    risksByRow(prognosis, problem, margin, horizons);
  return horizons.map((time, k) => ({
    margin,
    label,
    unit: unitOf(outcomeOf(design, margin)),
    competing: competitorOf(design, margin),
    time,
    times,
    risks: fromZero[k],
    risksFromEntry: fromEntry[k],
  }));
}

function risksByRow(prognosis: Prognosis, problem: Problem, margin: number, horizons: readonly number[]): Risks {
  const rows = problem.margins[0].times.status.length;
  const [fromZero, fromEntry] = [0, 1].map(() => horizons.map(() => new Float64Array(rows)));
  for (let row = 0; row < rows; row++) {
    const { subject, entries } = entrantAt(problem, row);
    const whole = prognosis.course({ subject, entries: entries.map(() => 0) }, margin, horizons);
    const late = entries.some((entry) => entry > 0) ? prognosis.course({ subject, entries }, margin, horizons) : whole;
    horizons.forEach((_, k) => {
      fromZero[k][row] = whole[k].event.value;
      fromEntry[k][row] = late[k].event.value;
    });
  }
  return { fromZero, fromEntry };
}
