/** Columns that record other events of the same follow-up. They are unknown at time 0, so they are no covariates. */
import { BEYOND_CHANCE } from "../columns/identifiers.ts";
import type { Column, Table } from "../columns/table.ts";
import { Status, type Times } from "./times.ts";

/** A score or a count can match a few round times, but not so many different ones. */
const FEWEST_TIMES = 10;

/** The least correlation of another event's status with whether its time differs from the outcome's. */
const STATUS_CORRELATION = 0.5;

/** Makes a test of the columns in `names`, which gives the reason to leave one out, or undefined. */
export function otherEvents(
  table: Table,
  names: readonly string[],
  times: readonly Times[],
): (column: Column, name: string) => string | undefined {
  const rows = [...times[0].status.keys()].filter((row) =>
    times.every(({ status }) => status[row] !== Status.unobserved)
  );
  const paired = times.length === 1 ? timesWithStatuses(table, names, rows, times[0]) : new Map<string, string>();
  const last = times[0].time.map((_, row) => Math.max(...times.map(({ time, upper }) => upper[row] || time[row])));
  const entry = last.map((_, row) => Math.max(...times.map(({ entry }) => entry?.[row] ?? 0)));
  return (column, name) => {
    if (paired.has(name)) return paired.get(name);
    if (column.kind === "numeric" && liesWithinFollowUp(column.values, rows, entry, last)) {
      return "it never passes the end of follow-up, so it looks like the time of another event";
    }
  };
}

/**
 * Whether the values are times that come before each row's last one, where dealing them out at random would put some
 * later. Those that all come before entry, such as an age at diagnosis, are known from the start.
 */
function liesWithinFollowUp(
  values: Float64Array,
  rows: readonly number[],
  entry: Float64Array,
  last: Float64Array,
): boolean {
  if (rows.some((row) => values[row] < 0 || values[row] > last[row])) return false;
  if (!rows.some((row) => values[row] > entry[row])) return false;
  const known = rows.filter((row) => !Number.isNaN(values[row]));
  const sorted = Float64Array.from(known, (row) => values[row]).sort();
  if (new Set(sorted).size < FEWEST_TIMES) return false;
  // From the shortest follow-up on, each row must draw one of the values left that fit within it.
  let fitting = 0;
  let logChance = 0;
  for (const [drawn, end] of Float64Array.from(known, (row) => last[row]).sort().entries()) {
    while (fitting < sorted.length && sorted[fitting] <= end) fitting++;
    logChance += Math.log((fitting - drawn) / (sorted.length - drawn));
  }
  return logChance < Math.log(BEYOND_CHANCE);
}

/** Beside one outcome: the columns of other outcomes that have a time and a status, each with its reason. */
function timesWithStatuses(
  table: Table,
  names: readonly string[],
  rows: readonly number[],
  outcome: Times,
): Map<string, string> {
  const reasons = new Map<string, string>();
  for (const name of names) {
    const column = table.column(name);
    if (column.kind !== "numeric" || !isOtherEventTime(column.values, rows, outcome)) continue;
    const known = rows.filter((row) => !Number.isNaN(column.values[row]));
    const status = statusAmong(table, names, known, (row) => column.values[row] !== outcome.time[row]);
    reasons.set(name, "it looks like the time of another event, whose status is no covariate either");
    if (status !== undefined) reasons.set(status, "it looks like the status of another event");
  }
  return reasons;
}

/** Two times of one follow-up, such as relapse and death, keep their order and mostly end together when censored. */
function isOtherEventTime(values: Float64Array, rows: readonly number[], { time, status }: Times): boolean {
  if (rows.some((row) => values[row] > time[row]) && rows.some((row) => values[row] < time[row])) return false;
  const censored = rows.filter((row) => status[row] === Status.right);
  const isShared = (row: number) => values[row] === time[row];
  if (censored.filter(isShared).length <= censored.length / 2) return false;
  return new Set(rows.filter(isShared).map((row) => time[row])).size >= FEWEST_TIMES;
}

/** The column of two values that best tells in which rows two times differ, if it does so well and beyond chance. */
function statusAmong(
  table: Table,
  names: readonly string[],
  rows: readonly number[],
  differs: (row: number) => boolean,
): string | undefined {
  let best: string | undefined;
  let highest = STATUS_CORRELATION;
  for (const name of names) {
    const { correlation, count } = agreement(table.column(name), rows, differs);
    const isBeyondChance = count * correlation ** 2 / 2 > -Math.log(BEYOND_CHANCE);
    if (correlation > highest && isBeyondChance) [best, highest] = [name, correlation];
  }
  return best;
}

/** The absolute correlation of a column with `holds`, over `count` rows. It is NaN unless the column has two values. */
function agreement(column: Column, rows: readonly number[], holds: (row: number) => boolean) {
  const cells = new Map<number, [number, number]>();
  for (const row of rows) {
    const value = column.kind === "numeric" ? column.values[row] : column.codes[row];
    if (column.kind === "numeric" ? Number.isNaN(value) : value < 0) continue;
    if (!cells.has(value)) cells.set(value, [0, 0]);
    if (cells.size > 2) break;
    cells.get(value)![Number(holds(row))]++;
  }
  if (cells.size !== 2) return { correlation: NaN, count: 0 };
  const [[a, b], [c, d]] = cells.values();
  const correlation = Math.abs(a * d - b * c) / Math.sqrt((a + b) * (c + d) * (a + c) * (b + d));
  return { correlation, count: a + b + c + d };
}
