/** Which columns are candidates when the user names none. No column is left out on evidence that chance would give. */
import { areDates } from "../columns/dates.ts";
import { BEYOND_CHANCE, isIdentifier } from "../columns/identifiers.ts";
import type { Column } from "../columns/table.ts";
import { LIMITS } from "../limits.ts";
import { Status, type Times } from "./times.ts";

/**
 * Makes the test that a column must pass to be a candidate by default. The test gives the reason to leave the column
 * out, or undefined. Each part stops at the first row that clears the column, so a wide table is checked quickly.
 */
export function eligibility(times: readonly Times[]): (column: Column, name?: string) => string | undefined {
  const rows = [...times[0].status.keys()].filter((row) =>
    times.every(({ status }) => status[row] !== Status.unobserved)
  );
  const censoring = (row: number) => times.reduce((pattern, { status }) => pattern * 8 + status[row], 0);
  const ends = [Math.min, Math.max].map((end) =>
    times[0].time.map((_, row) => end(...times.map(({ time }) => time[row])))
  );
  const durations = times.flatMap(({ time, entry }) => entry ? [time.map((end, row) => end - entry[row])] : []);
  const orders = [...times.flatMap(({ time, upper }) => [time, upper]), ...ends, ...durations].map((values) => ({
    values,
    rows: rows.filter((row) => values[row] > 0).sort((a, b) => values[a] - values[b]),
  }));

  return (column, name) => {
    if (column.kind === "factor" && areDates(column.levels)) return "it holds dates";
    if (isIdentifier(column, name)) return "it looks like an identifier";
    if (column.kind === "factor" && column.levels.length > LIMITS.factorLevels) {
      return `it is text with more than ${LIMITS.factorLevels} different values`;
    }
    const values = column.kind === "numeric"
      ? column.values
      : Float64Array.from(column.codes, (code) => code < 0 ? NaN : code);
    const restates = isFunctionOf(values, rows, censoring) ||
      (column.kind === "numeric" && orders.some((order) => risesOrFallsWith(values, order.rows, order.values)));
    if (restates) return "it restates the outcomes";
  };
}

/** The log of the number of distinct ways to deal the known values of these rows among them. */
function logArrangements(values: ArrayLike<number>, rows: readonly number[]): number {
  const counts = new Map<number, number>();
  let dealt = 0, sum = 0;
  for (const row of rows) {
    if (Number.isNaN(values[row])) continue;
    const count = (counts.get(values[row]) ?? 0) + 1;
    counts.set(values[row], count);
    sum += Math.log(++dealt / count);
  }
  return sum;
}

/** Whether the values are fixed by the group of their row. For k values and g groups, at most kᵍ arrangements are. */
function isFunctionOf(values: ArrayLike<number>, rows: readonly number[], group: (row: number) => number): boolean {
  const valueOf = new Map<number, number>();
  for (const row of rows) {
    if (Number.isNaN(values[row])) continue;
    if ((valueOf.get(group(row)) ?? values[row]) !== values[row]) return false;
    valueOf.set(group(row), values[row]);
  }
  const logChance = valueOf.size * Math.log(new Set(valueOf.values()).size) - logArrangements(values, rows);
  return logChance < Math.log(BEYOND_CHANCE);
}

/** Whether the values are a time in other units, or any other monotone recoding of it. `rows` is in order of time. */
function risesOrFallsWith(values: ArrayLike<number>, rows: readonly number[], time: Float64Array): boolean {
  const isMonotone = [1, -1].some((sign) => {
    // Rows of one time may differ among themselves, as days do within a month.
    let earlier = -Infinity, highest = -Infinity, now = NaN;
    for (const row of rows) {
      if (time[row] !== now) [earlier, now] = [highest, time[row]];
      if (sign * values[row] < earlier) return false;
      if (sign * values[row] > highest) highest = sign * values[row];
    }
    return true;
  });
  if (!isMonotone) return false;
  let logMonotone = Math.LN2;
  for (const tied of Map.groupBy(rows, (row) => time[row]).values()) logMonotone += logArrangements(values, tied);
  return logMonotone - logArrangements(values, rows) < Math.log(BEYOND_CHANCE);
}
