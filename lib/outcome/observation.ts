/** From one row's status, bounds and entry to what was observed, or to what is wrong with it. */
import { message, option } from "../diagnostics/message.ts";
import type { Claim } from "./status.ts";
import { isSameTime, Status } from "./times.ts";

/** What can be wrong with a row, and the remedy. */
export const FAULTS = {
  negative: [
    "a negative time",
    "Times count from 0, and dates from the origin: correct these rows. Write a year before 1969 with four digits.",
  ],
  infinite: ["an infinite time", "Give the last time at which the subject was seen, as right-censored."],
  reversed: [
    "a lower bound above its upper bound",
    message`Correct these rows, or swap ${option("time")} and ${option("upper")}.`,
  ],
  atZero: [
    "an event at time 0",
    "A model needs times above 0. If they were rounded down to whole days or months, add half a unit to every time. " +
    "Or give these rows a time by which the event had happened, as left-censored.",
  ],
  open: [
    "status I with no upper bound",
    message`Name the column of upper bounds in ${option("upper")} and fill it, or use status R.`,
  ],
  contradictory: [
    "an upper bound that contradicts the status",
    message`If the columns are the start and the stop of follow-up, give the start as ${option("entry")} and
      the stop as ${option("time")}. If they bound the time of the event, leave the upper bound empty wherever
      the event was not seen.`,
  ],
  lateEntry: [
    "an entry at or after its time",
    "A subject enters before the event or the end of follow-up, on the same time scale: correct or drop these rows.",
  ],
} as const;

type Observation = { status: number; time: number; upper?: number } | keyof typeof FAULTS | "missing";

function at(status: number, time: number): Observation {
  if (Number.isNaN(time)) return "missing";
  if (time > 0) return { status, time };
  return status === Status.right ? { status: Status.unobserved, time } : "atZero";
}

function between(lower: number, upper: number): Observation {
  if (!Number.isFinite(upper)) return at(Status.right, lower);
  if (lower === upper) return at(Status.exact, lower);
  return lower > 0 ? { status: Status.interval, time: lower, upper } : at(Status.left, upper);
}

export function observe(claim: Claim, lower: number, bound: number): Observation {
  const upper = isSameTime(lower, bound) ? lower : bound;
  // A lower bound of −∞ is how R and others write a left-censored time.
  const time = lower === -Infinity && Number.isFinite(upper) ? 0 : lower;
  if (time < 0 || upper < 0) return "negative";
  if (time === Infinity) return "infinite";
  if (time > upper) return "reversed";
  const oneTime = Number.isNaN(upper) || upper === time;
  switch (claim) {
    case "missing":
      return "missing";
    case "bounds decide":
      return between(time, upper);
    case "interval":
      if (Number.isNaN(upper)) return Number.isNaN(time) ? "missing" : "open";
      return between(time, upper);
    case "event":
      if (oneTime) return at(Status.exact, time);
      return upper === Infinity ? "contradictory" : between(time, upper);
    case "exact":
      return oneTime ? at(Status.exact, time) : "contradictory";
    case "right":
      return oneTime || upper === Infinity ? at(Status.right, time) : "contradictory";
    case "left":
      if (oneTime) return at(Status.left, time);
      return time > 0 || upper === Infinity ? "contradictory" : at(Status.left, upper);
  }
}

/**
 * The observation of a subject who was free of the event at `entry`. An event before some time then lies between the
 * entry and that time. Where there are `visits`, the entry may be the last visit at which the subject was event-free.
 */
export function afterEntry(seen: Observation, entry: number, visits: boolean): Observation {
  if (typeof seen === "string" || entry === 0) return seen;
  if (Number.isNaN(entry)) return "missing";
  if (entry < 0) return "negative";
  const { status, time, upper = time } = seen;
  if (status === Status.right && visits && isSameTime(time, entry)) return { status, time: entry };
  if (entry > upper || isSameTime(entry, upper)) return "lateEntry";
  if (status === Status.left) return { status: Status.interval, time: entry, upper };
  return { ...seen, time: Math.max(time, entry) };
}
