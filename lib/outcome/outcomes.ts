import { InputError } from "../input_error.ts";
import { asNumbers, labelsOf, parseNumber, rowsWhere } from "../columns/factors.ts";
import { checkBoolean, checkColumn, checkKeys, checkText, listed, listedRows, shown } from "../options.ts";
import type { Table } from "../columns/table.ts";
import { checkOneRowEach } from "./entry.ts";
import { applyTerminal, terminalWarnings } from "./terminal.ts";
import { isEvent, isSameTime, Status, type Times } from "./times.ts";

/** The columns that hold one event time. */
export interface Outcome {
  /** The time of the event or of censoring, or the lower bound of an interval. */
  readonly time: string;
  /** The upper bound of an interval. Without `status`, the two bounds decide how each time is censored. */
  readonly upper?: string;
  /** 1 or true for an event and 0 or false for none; or `U` (exact), `R`, `L`, `I` (right, left, interval). */
  readonly status?: string;
  /** For any other coding of `status`, the value that means an event. Every other value means right-censored. */
  readonly event?: string | number | boolean;
  /** The time at which each subject came under observation, still free of this event (left truncation). */
  readonly entry?: string;
  /** This event ends the follow-up of the other, as death does for relapse (semi-competing risks). */
  readonly terminal?: boolean;
  /** The unit of the times, such as "months", for charts and tables. */
  readonly unit?: string;
  /** The name in summaries and charts. Default: `time`. */
  readonly label?: string;
}

/** One outcome over all rows of a table. */
export interface ReadOutcome {
  /** `unobserved` where the outcome is missing. */
  times: Times;
  /** 1 where the outcome is missing. */
  missing: Uint8Array;
  label: string;
  /** The names of the columns used. */
  columns: string[];
  warnings: string[];
}

/** Both outcomes over all rows of a table. */
export interface Outcomes {
  times: [Times, Times];
  /** 1 where either outcome is missing. */
  missing: Uint8Array;
  labels: [string, string];
  /** The margin whose event ends the follow-up of the other, if there is one. */
  terminal?: 0 | 1;
  /** The names of the columns used. */
  columns: string[];
  warnings: string[];
}

/** What the status column says of a row. An `event` is exact unless it has an upper bound. */
type Claim = "event" | "exact" | "right" | "left" | "interval" | "bounds decide" | "missing";

const CLAIMS = new Map<string, Claim>([
  ["1", "event"],
  ["true", "event"],
  ["0", "right"],
  ["false", "right"],
  ["u", "exact"],
  ["r", "right"],
  ["l", "left"],
  ["i", "interval"],
]);

/** One spelling for " Dead" and "dead", and for 1 and "1.0". */
function normalised(label: string): string {
  return String(parseNumber(label) ?? label.trim()).toLowerCase();
}

const MISSING = normalised("");

/** A boolean column has become 0 and 1 by now. */
function eventCodes(event: NonNullable<Outcome["event"]>): string[] {
  return [normalised(String(event)), ...(typeof event === "boolean" ? [String(Number(event))] : [])];
}

function readClaims(table: Table, { status, event, upper }: Outcome, what: string): Claim[] {
  if (status === undefined) {
    if (event !== undefined) throw new InputError(`${what}.event needs ${what}.status, the column that holds it.`);
    return new Array(table.rows).fill(upper === undefined ? "exact" : "bounds decide");
  }
  const labels = labelsOf(table.column(status));
  const spelling = new Map([...new Set(labels)].map((label) => [label, normalised(label ?? "")]));
  const values = [...spelling.keys()].filter((label) => spelling.get(label) !== MISSING).sort();
  const codes = labels.map((label) => spelling.get(label)!);

  if (event !== undefined) {
    const wanted = eventCodes(event);
    if (codes.some((code) => code !== MISSING && wanted.includes(code))) {
      return codes.map((code) => code === MISSING ? "missing" : wanted.includes(code) ? "event" : "right");
    }
    throw new InputError(
      `${what}.event is ${shown(event)}, but ${shown(status)} holds only ${listed(values)}, so there are no events. ` +
        "Set event to the value that means an event.",
    );
  }
  const unknown = rowsWhere(table.rows, (row) => codes[row] !== MISSING && !CLAIMS.has(codes[row]));
  if (unknown.length === 0) return codes.map((code) => CLAIMS.get(code) ?? "missing");
  throw new InputError(
    `The status ${shown(status)} must be 0/1, true/false or U/R/L/I, but holds ${listed(values)}; see ` +
      `${listedRows(unknown)}. Add \`event\` to ${what} with the value that means an event, as in ` +
      `event: ${shown(parseNumber(values.at(-1)!) ?? values.at(-1))} if that is the one.`,
  );
}

/** What can be wrong with a row, and the remedy. */
const FAULTS = {
  negative: ["a negative time", "Times count from 0: correct these rows, or mark them as missing."],
  infinite: ["an infinite time", "Give the last time at which the subject was seen, as right-censored."],
  reversed: ["a lower bound above its upper bound", "Correct these rows, or swap `time` and `upper`."],
  atZero: ["an event at time 0", "Give a time by which the event had happened, as left-censored, or drop these rows."],
  open: ["status I with no upper bound", "Name the column of upper bounds in `upper` and fill it, or use status R."],
  contradictory: [
    "an upper bound that contradicts the status",
    "If the columns are the start and the stop of follow-up, give the start as `entry` and the stop as `time`. If " +
    "they bound the time of the event, leave the upper bound empty wherever the event was not seen.",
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

function observe(claim: Claim, lower: number, bound: number): Observation {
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
function afterEntry(seen: Observation, entry: number, visits: boolean): Observation {
  if (typeof seen === "string" || entry === 0) return seen;
  if (Number.isNaN(entry)) return "missing";
  if (entry < 0) return "negative";
  const { status, time, upper = time } = seen;
  if (status === Status.right && visits && isSameTime(time, entry)) return { status, time: entry };
  if (entry > upper || isSameTime(entry, upper)) return "lateEntry";
  if (status === Status.left) return { status: Status.interval, time: entry, upper };
  return { ...seen, time: Math.max(time, entry) };
}

/** The unit of an outcome's times, if it is known. */
export function unitOf({ unit }: Outcome): string | undefined {
  return unit;
}

/** Checks one outcome and reads it. `what` is its place among the options, as in "outcomes[0]". */
export function readOutcome(table: Table, outcome: Outcome, what: string): ReadOutcome {
  checkKeys(outcome, ["time", "upper", "status", "event", "entry", "terminal", "unit", "label"], what);
  if (outcome.terminal !== undefined) checkBoolean(outcome.terminal, `${what}.terminal`);
  if (outcome.unit !== undefined) checkText(outcome.unit, `${what}.unit`);
  const columns = (["time", "upper", "status", "entry"] as const)
    .filter((key) => key === "time" || outcome[key] !== undefined)
    .map((key) => checkColumn(table, outcome[key], `${what}.${key}`));
  if (new Set(columns).size < columns.length) {
    throw new InputError(`${what} uses one column twice (${listed(columns)}). Give each part its own column.`);
  }
  const label = outcome.label ?? outcome.time;
  if (typeof label !== "string") throw new InputError(`${what}.label must be text, but got ${shown(label)}.`);

  const numbers = (name: string) =>
    asNumbers(table.column(name), name, "Give the time since the start of follow-up as a number.");
  const lower = numbers(outcome.time), upper = outcome.upper === undefined ? undefined : numbers(outcome.upper);
  const entry = outcome.entry === undefined ? undefined : numbers(outcome.entry);
  const seen = readClaims(table, outcome, what).map((claim, row) =>
    afterEntry(observe(claim, lower[row], upper?.[row] ?? NaN), entry?.[row] ?? 0, upper !== undefined)
  );

  const fault = seen.find((one) => typeof one === "string" && one !== "missing");
  if (fault) {
    const [problem, remedy] = FAULTS[fault], rows = rowsWhere(table.rows, (row) => seen[row] === fault);
    throw new InputError(`The outcome in ${listed(columns)} has ${problem} in ${listedRows(rows)}. ${remedy}`);
  }
  const status = Uint8Array.from(seen, (one) => typeof one === "string" ? Status.unobserved : one.status);
  const times: Times = {
    status,
    time: Float64Array.from(seen, (one) => typeof one === "string" ? 0 : one.time),
    upper: Float64Array.from(seen, (one) => typeof one === "string" ? NaN : one.upper ?? NaN),
  };
  const missing = Uint8Array.from(seen, (one) => Number(one === "missing"));
  if (entry?.some((time) => time > 0)) {
    times.entry = entry.map((time, row) => missing[row] ? 0 : time);
    checkOneRowEach(table, times, columns);
  }
  return { times, missing, label, columns, warnings: statusWarnings(table, outcome) };
}

/** Readings that are valid, but more often a slip. */
function statusWarnings(table: Table, { time, upper, status, event }: Outcome): string[] {
  if (status === undefined) {
    return upper === undefined
      ? [`${shown(time)} has no \`status\` or \`upper\`, so every time counts as an event.`]
      : [];
  }
  if (event === undefined) return [];
  const others = [...new Set([...new Set(labelsOf(table.column(status)))].map((label) => normalised(label ?? "")))]
    .filter((code) => code !== MISSING && !eventCodes(event).includes(code)).sort();
  if (others.length < 2) return [];
  return [`In ${shown(status)}, only ${shown(event)} counts as an event: ${listed(others)} were all read as censored.`];
}

/** Checks the `outcomes` option and reads both. */
export function readOutcomes(table: Table, outcomes: readonly Outcome[]): Outcomes {
  if (!Array.isArray(outcomes) || outcomes.length !== 2) {
    throw new InputError(
      `outcomes must list two event times, as in [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }], ` +
        `but got ${shown(outcomes)}.`,
    );
  }
  const [first, second] = [0, 1].map((i) => readOutcome(table, outcomes[i], `outcomes[${i}]`));
  if (outcomes[0].time === outcomes[1].time && !shareOnlyVisits(first, second)) {
    throw new InputError(
      `Both outcomes use the same time column, ${shown(outcomes[0].time)}. Give each event time its own column.`,
    );
  }
  const [{ status, event }, other] = outcomes, warnings = [...first.warnings, ...second.warnings];
  if (status !== undefined && status === other.status && event === other.event) {
    warnings.push(`Both outcomes take their status from ${shown(status)}. Each usually has a column of its own.`);
  }
  const read: Outcomes = {
    warnings,
    times: [first.times, second.times],
    missing: first.missing.map((missing, row) => missing | second.missing[row]),
    labels: [first.label, second.label],
    columns: [...new Set([...first.columns, ...second.columns])],
  };
  const terminal = terminalOf(outcomes);
  if (terminal !== undefined) {
    warnings.push(...applyTerminal(read.times, read.labels, terminal));
    return { ...read, terminal };
  }
  // `terminal: false` says that the user has thought about it.
  if (outcomes.every((outcome) => outcome.terminal === undefined)) {
    warnings.push(...terminalWarnings(read.times, read.labels));
  }
  return read;
}

/** The margin whose event ends the follow-up of the other, if there is one. */
export function terminalOf(outcomes: readonly Outcome[]): 0 | 1 | undefined {
  if (outcomes.length < 2) return undefined;
  if (outcomes[0].terminal && outcomes[1].terminal) {
    throw new InputError(
      "Both outcomes are `terminal`. Those are competing risks: only one time is ever seen, so the data say nothing " +
        "about their dependence. Keep `terminal` on the outcome that ends follow-up, or fit each with fitMargin.",
    );
  }
  return outcomes[0].terminal ? 0 : outcomes[1].terminal ? 1 : undefined;
}

/** In current-status data one visit time rightly serves both outcomes, each left- or right-censored at it. */
function shareOnlyVisits({ times: first }: ReadOutcome, { times: second }: ReadOutcome): boolean {
  const exact = first.status.includes(Status.exact) || second.status.includes(Status.exact);
  return !exact && first.status.some((status, row) => status !== second.status[row]);
}

/** Refuses a margin in which no event is seen, or no survival. `times` holds only the rows to be used. */
export function checkEvents(times: Times, label: string): void {
  const survived = times.status.some((status) => status !== Status.left && status !== Status.unobserved);
  const lack = !times.status.some(isEvent) ? "no events" : !survived ? "only left-censored times" : undefined;
  if (!lack) return;
  throw new InputError(
    `The outcome ${shown(label)} has ${lack} in the ${times.status.length} rows used, so it cannot be fitted. ` +
      "Check its status column, and set `event` if another value means an event.",
  );
}
