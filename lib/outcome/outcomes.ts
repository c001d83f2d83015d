/** Reads the outcomes that the options describe: each row's time and kind of censoring. */
import { DATE_ORDERS } from "../columns/dates.ts";
import { rowsWhere } from "../columns/factors.ts";
import type { ColumnNotes, Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, byReader, callable, labelled, message, option } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { checkColumn } from "../columns/column_options.ts";
import {
  checkBoolean,
  checkedLater,
  checkText,
  listed,
  listedRows,
  oneOf,
  optional,
  readOptions,
  shown,
} from "../options.ts";
import { checkOneRowEach } from "./entry.ts";
import { censoredAtLastSeen, checkNoneLost, followUpWarnings } from "./follow_up.ts";
import { repeatedSubjectWarnings } from "./repeated_subjects.ts";
import { type EventValue, readStatus } from "./status.ts";
import { applyTerminal, terminalWarnings } from "./terminal.ts";
import { halfDayOf, readTimeColumns, type TimeScale } from "./time_columns.ts";
import { isEvent, Status, type Times } from "./times.ts";
import { afterEntry, FAULTS, observe } from "./observation.ts";

/** The columns that hold one event time. */
export interface Outcome extends TimeScale {
  /** The time of the event or of censoring, or the lower bound of an interval. */
  readonly time: string;
  /** The upper bound of an interval. Without `status`, the two bounds decide how each time is censored. */
  readonly upper?: string;
  /** 1 or true for an event and 0 or false for none; or `U` (exact), `R`, `L`, `I` (right, left, interval). */
  readonly status?: string;
  /** For any other coding of `status`, the value that means an event. Every other value means right-censored. */
  readonly event?: string | number | boolean;
  /** The time of last follow-up. A row with an empty `time` is censored then, and `status` may be left out. */
  readonly lastSeen?: string;
  /** The time at which each subject came under observation, still free of this event (left truncation). */
  readonly entry?: string;
  /** This event ends the follow-up of the other, as death does for relapse (semi-competing risks). */
  readonly terminal?: boolean;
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
  warnings: Diagnostic[];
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
  warnings: Diagnostic[];
}

function checkOutcome(table: Table, outcome: Outcome, what: string): Outcome {
  const column = (name: unknown, key: string): string => checkColumn(table, name, key);
  return readOptions(
    outcome,
    {
      time: column,
      upper: optional(column),
      status: optional(column),
      event: optional(checkedLater<EventValue>()),
      lastSeen: optional(column),
      entry: optional(column),
      terminal: optional(checkBoolean),
      origin: optional(column),
      unit: optional(checkText),
      dateOrder: optional(oneOf(DATE_ORDERS)),
      label: optional(checkText),
    },
    what,
    `${what}.`,
  );
}

function readClaims(
  table: Table,
  { time, upper, status, event, lastSeen }: Outcome,
  what: string,
): ReturnType<typeof readStatus> {
  if (status !== undefined) return readStatus(table.column(status), status, event, what);
  if (event !== undefined) {
    throw new InputError(
      message`${argument(`${what}.event`)} needs ${argument(`${what}.status`)}, the column that holds it.`,
    );
  }
  if (upper !== undefined) return { claims: new Array(table.rows).fill("bounds decide"), warnings: [] };
  if (lastSeen !== undefined) return { claims: new Array(table.rows).fill("exact"), warnings: [] };
  const lacking = byReader({
    script: message`${option("status")} or ${option("upper")}`,
    report: "status or upper bound",
  });
  const fact = message`${labelled(time)} has no ${lacking}, so every time counts as an event.`;
  return {
    claims: new Array(table.rows).fill("exact"),
    warnings: [warning("no-status", "serious", { column: time }, fact)],
  };
}

const NO_ROWS = byReader({
  script: 'The data have no rows. If they were filtered, write a comparison as in pl.col("age").gt(18), with .gt, ' +
    ".lt or .eq: JavaScript's own >, < and === are simply false for a column, and keep no row.",
  command: "The data have no rows. Check the file.",
});

/** How an analysis differs from a model in what it can take. */
export interface Allowances {
  /** A curve may step at time 0, where a model has no density. Such an exact time is then 0. */
  eventsAtZero?: boolean;
  /** A subject may have several rows, which the caller checks. */
  periods?: boolean;
}

/** Checks one outcome and reads it. `what` is its place among the options, as in "outcomes[0]". */
export function readOutcome(table: Table, given: Outcome, what: string, allowances: Allowances = {}): ReadOutcome {
  const read = readRows(table, given, what, allowances);
  if (!allowances.periods) {
    read.warnings.push(...repeatedSubjectWarnings(table, read.times, read.missing, read.columns));
  }
  return read;
}

function firstDayNote(label: string, rows: number[]): Diagnostic {
  return warning(
    "event-on-first-day",
    "note",
    { outcome: label, rows: rows.length },
    message`${labelled(label)} came on the day that follow-up began in ${listedRows(rows)}. A model needs times above
      0, so it was placed half a day later.`,
  );
}

function readRows(table: Table, given: Outcome, what: string, { eventsAtZero, periods }: Allowances): ReadOutcome {
  const outcome = checkOutcome(table, given, what);
  if (table.rows === 0) throw new InputError(NO_ROWS);
  const label = outcome.label ?? outcome.time;
  const named = (...keys: ("time" | "upper" | "status" | "lastSeen" | "entry" | "origin")[]) =>
    keys.flatMap((key) => outcome[key] ?? []);
  const columns = named("time", "upper", "status", "lastSeen", "entry", "origin");
  if (new Set(columns).size < columns.length) {
    throw new InputError(
      message`${argument(what)} uses one column twice (${listed(columns)}). Give each part its own column.`,
    );
  }
  const numbers = readTimeColumns(table, named("time", "upper", "lastSeen", "entry"), outcome, what);
  const timesIn = (name?: string) => numbers.times.get(name!);
  const [lastSeen, entry] = [outcome.lastSeen, outcome.entry].map(timesIn);
  const { warnings, ...stated } = readClaims(table, outcome, what);
  const names = { ...outcome, what };
  const written = { claims: stated.claims, lower: timesIn(outcome.time)!, upper: timesIn(outcome.upper) };
  const { claims, lower, upper } = lastSeen ? censoredAtLastSeen(written, lastSeen, names) : written;
  const isEmpty = (row: number) => Number.isNaN(lower[row]) && Number.isNaN(upper?.[row] ?? NaN);
  if (named("status", "upper", "lastSeen").length === 0) {
    checkNoneLost(rowsWhere(table.rows, isEmpty).length, table.rows, names);
  }
  warnings.push(...followUpWarnings(claims, isEmpty, names));
  const earliest = eventsAtZero ? 0 : halfDayOf(outcome, what);
  const moved: number[] = [];
  const seen = claims.map((claim, row) => {
    let one = observe(claim, lower[row], upper?.[row] ?? NaN);
    if (one === "atZero" && earliest !== undefined) {
      one = { status: Status.exact, time: earliest };
      if (earliest > 0) moved.push(row);
    }
    return afterEntry(one, entry?.[row] ?? 0, upper !== undefined);
  });
  if (moved.length > 0) warnings.push(firstDayNote(label, moved));

  const fault = seen.find((one) => typeof one === "string" && one !== "missing");
  if (fault) {
    const [problem, remedy] = FAULTS[fault], rows = rowsWhere(table.rows, (row) => seen[row] === fault);
    throw new InputError(message`The outcome in ${listed(columns)} has ${problem} in ${listedRows(rows)}. ${remedy}`);
  }
  const times: Times = {
    status: new Uint8Array(seen.length).fill(Status.unobserved),
    time: new Float64Array(seen.length),
    upper: new Float64Array(seen.length).fill(NaN),
  };
  const missing = new Uint8Array(seen.length).fill(1);
  seen.forEach((one, row) => {
    if (typeof one === "string") return;
    missing[row] = 0;
    times.status[row] = one.status;
    times.time[row] = one.time;
    times.upper[row] = one.upper ?? NaN;
  });
  if (entry?.some((time) => time > 0)) {
    times.entry = entry.map((time, row) => missing[row] ? 0 : time);
    if (!periods) checkOneRowEach(table, times, columns);
  }
  warnings.push(...fileWarnings(table.column(outcome.time), outcome, what));
  if (upper) warnings.push(...placeholderWarning(times, outcome.upper!));
  return { times, missing, label, columns, warnings: [...warnings, ...numbers.warnings] };
}

/** What the file says of the times and the options may have missed. */
function fileWarnings({ entry: start, weightedBy }: ColumnNotes, { time, entry }: Outcome, what: string): Diagnostic[] {
  const warnings = [];
  if (start !== undefined && entry === undefined) {
    warnings.push(
      warning(
        "entry-not-used",
        "serious",
        { column: time, entry: start },
        message`${labelled(time)} has start times, which were not used.`,
        advice`Set ${argument(`${what}.entry`)} to ${shown(start)}.`,
      ),
    );
  }
  if (weightedBy !== undefined) {
    const given = byReader({ script: option("weights"), report: "the weights of the analysis" });
    warnings.push(
      warning(
        "file-is-weighted",
        "note",
        { column: weightedBy },
        message`The SPSS file is weighted by ${labelled(weightedBy)}. That applies only where it is given as
          ${given}.`,
      ),
    );
  }
  return warnings;
}

/** A last visit is seldom this many times later than the one before; a placeholder such as 999 is. */
const PLACEHOLDER_FACTOR = 3;

/** Warns of one far upper bound that several rows share: it often stands for "not yet". */
function placeholderWarning({ time, upper }: Times, name: string): Diagnostic[] {
  const greatest = (values: Float64Array) => values.reduce((most, one) => one > most ? one : most, 0);
  const far = greatest(upper), others = Math.max(greatest(time), greatest(upper.filter((bound) => bound < far)));
  const rows = rowsWhere(time.length, (row) => upper[row] === far);
  if (rows.length < 2 || far <= PLACEHOLDER_FACTOR * others) return [];
  return [
    warning(
      "placeholder-upper-bound",
      "serious",
      { column: name, bound: far },
      message`${labelled(name)} is ${Number(far.toPrecision(7))} in ${listedRows(rows)}, far beyond every other
        time. That was read as an event before then. If it stands for no event yet, leave the upper bound empty.`,
    ),
  ];
}

/** Checks the `outcomes` option and reads both. */
export function readOutcomes(table: Table, outcomes: readonly Outcome[], allowances: Allowances = {}): Outcomes {
  if (!Array.isArray(outcomes) || outcomes.length !== 2) {
    throw new InputError(
      `outcomes must list two event times, as in [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }], ` +
        `but got ${shown(outcomes)}.`,
    );
  }
  const [first, second] = [0, 1].map((i) => readRows(table, outcomes[i], `outcomes[${i}]`, allowances));
  if (outcomes[0].time === outcomes[1].time && !shareOnlyVisits(first, second)) {
    throw new InputError(
      `Both outcomes use the same time column, ${shown(outcomes[0].time)}. Give each event time its own column.`,
    );
  }
  const [{ status, event }, other] = outcomes, warnings = [...first.warnings, ...second.warnings];
  if (status !== undefined && status === other.status && event === other.event) {
    warnings.push(
      warning(
        "shared-status",
        "serious",
        { column: status },
        message`Both outcomes take their status from ${labelled(status)}. Each usually has a column of its own.`,
      ),
    );
  }
  const read: Outcomes = {
    warnings,
    times: [first.times, second.times],
    missing: first.missing.map((missing, row) => missing | second.missing[row]),
    labels: [first.label, second.label],
    columns: [...new Set([...first.columns, ...second.columns])],
  };
  warnings.push(...repeatedSubjectWarnings(table, first.times, read.missing, read.columns));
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

/** One outcome or two, over all rows of a table. */
export type SomeOutcomes = Omit<Outcomes, "times" | "labels"> & { times: Times[]; labels: string[] };

export function readOneOrTwoOutcomes(table: Table, outcomes: readonly Outcome[]): SomeOutcomes {
  if (!Array.isArray(outcomes) || outcomes.length !== 1) return readOutcomes(table, outcomes);
  const { times, label, ...rest } = readOutcome(table, outcomes[0], "outcomes[0]");
  return { ...rest, times: [times], labels: [label] };
}

/** The margin whose event ends the follow-up of the other, if there is one. */
export function terminalOf(outcomes: readonly Outcome[]): 0 | 1 | undefined {
  if (outcomes.length < 2) return undefined;
  if (outcomes[0].terminal && outcomes[1].terminal) {
    throw new InputError(
      message`Both outcomes are ${option("terminal")}. Those are competing risks: only one time is ever seen, so
        the data say nothing about their dependence. Keep ${option("terminal")} on the outcome that ends
        follow-up, or fit each with ${callable("fitMargin")}.`,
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
    message`The outcome ${shown(label)} has ${lack} in the ${times.status.length} rows used, so it cannot be
      fitted. Check its status column, and set ${option("event")} if another value means an event.`,
  );
}
