/** Rows whose time is empty because there was no event: the usual layout of a clinic's sheet. */
import { rowsWhere } from "../columns/factors.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, labelled, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listedRows, shown } from "../options.ts";
import type { Claim } from "./status.ts";

/** What each row says of its event. The times are NaN where missing. */
export interface Statements {
  claims: Claim[];
  lower: Float64Array;
  upper?: Float64Array;
}

/** The outcome's columns, and its place among the options. */
interface Names {
  time: string;
  status?: string;
  lastSeen?: string;
  what: string;
}

/** Censors each row that has no time at its last follow-up. An event without a time is refused. */
export function censoredAtLastSeen(given: Statements, lastSeen: Float64Array, { time, status }: Names): Statements {
  const claims = [...given.claims];
  const lower = given.lower.slice();
  const empty = rowsWhere(lower.length, (row) => Number.isNaN(lower[row]) && Number.isNaN(given.upper?.[row] ?? NaN));
  const isEvent = (row: number) => status !== undefined && ["event", "exact", "interval"].includes(claims[row]);
  const undated = empty.filter((row) => isEvent(row) && !Number.isNaN(lastSeen[row]));
  if (undated.length > 0) {
    throw new InputError(
      `${shown(status)} records an event in ${listedRows(undated)}, but ${shown(time)} is empty there. Fill in the ` +
        "time, or the best estimate of it. If there was no event, correct the status.",
    );
  }
  for (const row of empty) {
    lower[row] = lastSeen[row];
    if (status === undefined) claims[row] = "right";
  }
  return { claims, lower, upper: given.upper };
}

/** A loss of this share of the censored rows leaves little but events. Fewer rows than this may be lost by chance. */
const NEARLY_ALL = 0.9;
const FEWEST_LOST = 5;

/** A loss of more than this share of the censored rows is warned of, if it is this many times that of the events. */
const MANY = 0.1;
const UNEVEN = 5;

/**
 * Leaving out the rows without a time is harmless only if they are like the others. Refuses, or warns, if they are the
 * censored ones. `isEmpty` tells the rows that give no time.
 */
export function followUpWarnings(
  claims: readonly Claim[],
  isEmpty: (row: number) => boolean,
  { time, lastSeen, what }: Names,
): Diagnostic[] {
  const censored = rowsWhere(claims.length, (row) => claims[row] === "right");
  const events = rowsWhere(claims.length, (row) => claims[row] !== "right" && claims[row] !== "missing");
  const lost = censored.filter(isEmpty).length;
  const share = lost / censored.length;
  const shareOfEvents = events.filter(isEmpty).length / Math.max(events.length, 1);
  const isMany = share > 0.5 || (share > MANY && lost >= FEWEST_LOST);
  if (!isMany || share < UNEVEN * shareOfEvents) return [];
  const column = lastSeen ?? time;
  const problem = message`${labelled(column)} is missing in ${lost} of the ${censored.length} censored rows, and in
    ${shareOfEvents > 0 ? "few rows" : "no row"} with an event. Leaving those rows out overstates the risk.`;
  const remedy = lastSeen === undefined
    ? message`Name the column with the time of last follow-up in ${argument(`${what}.lastSeen`)}.`
    : message`Fill in the time of last follow-up there. For a subject who died, that is the time of death.`;
  if (share >= NEARLY_ALL && lost >= FEWEST_LOST) throw new InputError(message`${problem} ${remedy}`);
  const values = { column, lost, censored: censored.length };
  return [warning("censored-times-missing", "serious", values, problem, advice`${remedy}`)];
}

/** With no status, every time is an event. The rows without one are then likely to be all those with no event. */
export function checkNoneLost(empty: number, rows: number, { time, what }: Names): void {
  if (empty < FEWEST_LOST || empty <= MANY * rows) return;
  throw new InputError(
    message`${shown(time)} is empty in ${empty} of ${rows} rows, and has no status, so only events would be left. If
      those subjects had no event, name the column with the time of last follow-up in ${argument(`${what}.lastSeen`)}.
      If their times are unknown, name a column of events in ${argument(`${what}.status`)}.`,
  );
}
