/** Semi-competing risks: one event, such as death, ends the follow-up of the other, such as relapse. */
import { rowsWhere } from "../columns/factors.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { byReader, message, option, setting } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listedRows, shown } from "../options.ts";
import { isEvent, isSameTime, latestTime, Status, type Times } from "./times.ts";

/** Stata and SPSS may keep one column in single precision, which rounds a number by up to half this share. */
const SINGLE_PRECISION = 2 ** -23;

/** Gives the other outcome, in place, the terminal one's time wherever the two differ only in their precision. */
function alignPrecision(other: Times, terminal: Times): void {
  for (let row = 0; row < other.time.length; row++) {
    const time = latestTime(other, row);
    const end = latestTime(terminal, row);
    if (isSameTime(time, end) || !(Math.abs(time - end) < SINGLE_PRECISION * end)) continue;
    (other.status[row] === Status.interval ? other.upper : other.time)[row] = end;
  }
}

/** The rows with a terminal event, by where the other outcome's time lies. */
function rowsAround(other: Times, terminal: Times): { before: number[]; at: number[]; after: number[] } {
  const rows = rowsWhere(
    terminal.status.length,
    (row) => isEvent(terminal.status[row]) && other.status[row] !== Status.unobserved,
  );
  const { before = [], at = [], after = [] } = Object.groupBy(rows, (row) => {
    const time = latestTime(other, row), end = latestTime(terminal, row);
    return isSameTime(time, end) ? "at" : time < end ? "before" : "after";
  });
  return { before, at, after };
}

/** The rows in which the other event is recorded at the exact time of the terminal one. */
function bothAtOnce(other: Times, terminal: Times, at: readonly number[]): number[] {
  return at.filter((row) => terminal.status[row] === Status.exact && isEvent(other.status[row]));
}

/**
 * Refuses a time after the terminal event, and returns warnings. Progression-free survival counts death as an event,
 * so an event recorded at the time of death is changed, in place, to right-censored at its time or lower bound.
 */
export function applyTerminal(times: readonly Times[], labels: readonly string[], margin: number): Diagnostic[] {
  const terminal = times[margin], other = times[1 - margin];
  alignPrecision(other, terminal);
  const [last, first] = [labels[margin], labels[1 - margin]].map(shown), { at, after } = rowsAround(other, terminal);
  if (after.length > 0) {
    throw new InputError(
      message`${first} has a time after the terminal event ${last} in ${listedRows(after)}. Correct these rows,
        and check that ${option("terminal")} is on the outcome that ends follow-up and that both times have one
        origin and unit.`,
    );
  }
  if (other.entry) enterAlive(terminal, other.entry, last);
  const both = bothAtOnce(other, terminal, at);
  for (const row of both) {
    if (other.status[row] === Status.left) other.time[row] = 0;
    other.status[row] = other.time[row] > 0 ? Status.right : Status.unobserved;
    other.upper[row] = NaN;
  }
  if (both.length === 0) return [];
  return [
    warning(
      "both-events-at-once",
      "note",
      { terminal: labels[margin], rows: both.length },
      message`Both events are recorded at one time in ${listedRows(both)}. That was read as the event of ${last}
        without the event of ${first}, as in progression-free survival.`,
    ),
  ];
}

/** A subject who enters the follow-up of relapse is alive then, so the terminal outcome, changed in place, enters too. */
function enterAlive(terminal: Times, entry: Float64Array, label: string): void {
  const { status, time, upper } = terminal, late = rowsWhere(entry.length, (row) => entry[row] > 0);
  const dead = late.filter((row) => isEvent(status[row]) && latestTime(terminal, row) <= entry[row]);
  if (dead.length > 0) {
    throw new InputError(
      `The terminal event ${label} is at or before the entry in ${listedRows(dead)}. Drop these rows.`,
    );
  }
  terminal.entry = entry.map((one, row) => Math.max(one, terminal.entry?.[row] ?? 0));
  for (const row of late) {
    if (status[row] === Status.left) [status[row], upper[row], time[row]] = [Status.interval, time[row], 0];
    if (status[row] === Status.unobserved) status[row] = Status.right;
    time[row] = Math.max(time[row], entry[row]);
  }
}

/** If either event were as likely to come first, ten in a row in one order would have a chance of 1 in 1,024. */
const FEWEST_EVENTS = 10;

/** Real tables have a few slips of the pen. Two organs have about half of their times on either side. */
const MOST_AFTER = 0.02;

/** Rounded times tie now and then. Follow-up that a death cuts short ends at the time of death far more often. */
const FEWEST_AT = 0.05;

/** Warns if the follow-up of one outcome stops at the event of the other. */
export function terminalWarnings(times: readonly Times[], labels: readonly string[]): Diagnostic[] {
  return [0, 1].flatMap((margin) => {
    const terminal = times[margin], other = times[1 - margin], { before, at, after } = rowsAround(other, terminal);
    const events = before.length + at.length + after.length;
    const cutShort = at.filter((row) => terminal.status[row] === Status.exact).length;
    if (before.length + at.length < FEWEST_EVENTS || before.length === 0) return [];
    if (after.length > MOST_AFTER * events || cutShort < Math.max(2, FEWEST_AT * events)) return [];
    const [last, first] = [labels[margin], labels[1 - margin]].map(shown),
      both = bothAtOnce(other, terminal, at).length;
    const ties = both > 0 ? `, and ${both} of ${other.status.length} rows have both events at one time` : "";
    const remedy = byReader({
      script: message`set ${setting("terminal", true)} on ${last}`,
      command: message`give ${setting("terminal", labels[margin])}`,
      report: `declare ${last} a terminal event`,
    });
    return warning(
      "undeclared-terminal",
      "serious",
      { terminal: labels[margin] },
      message`The follow-up of ${first} stops at the event of ${last}, as that of relapse does at death${ties}.
        If that is the design, ${remedy}; without it, results for ${first} can mislead.`,
    );
  });
}
