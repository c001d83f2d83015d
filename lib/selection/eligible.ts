import type { Column } from "../columns/table.ts";
import { Status, type Times } from "../outcome/times.ts";
import { LIMITS } from "../limits.ts";

/**
 * Makes the test that a column must pass to be a candidate by default. The test gives the reason to leave the column
 * out, or undefined. Each part stops at the first row that clears the column, so a wide table is checked quickly.
 */
export function eligibility(times: readonly Times[]): (column: Column) => string | undefined {
  const rows = [...times[0].status.keys()].filter((row) =>
    times.every(({ status }) => status[row] !== Status.unobserved)
  );
  const censoring = (row: number) => times[0].status[row] * 8 + times[1].status[row];
  const ends = [Math.min, Math.max].map((end) => times[0].time.map((time, row) => end(time, times[1].time[row])));
  const orders = [...times.flatMap(({ time, upper }) => [time, upper]), ...ends].map((values) => ({
    values,
    rows: rows.filter((row) => values[row] > 0).sort((a, b) => values[a] - values[b]),
  }));

  return (column) => {
    const values = column.kind === "numeric"
      ? column.values
      : Float64Array.from(column.codes, (code) => code < 0 ? NaN : code);
    if (column.kind === "factor" ? isLabel(column.levels.length, values.length) : isCounter(values)) {
      return "it looks like an identifier";
    }
    if (column.kind === "factor" && column.levels.length > LIMITS.factorLevels) {
      return `it is text with more than ${LIMITS.factorLevels} different values`;
    }
    const restates = isFunctionOf(values, rows, censoring) ||
      (column.kind === "numeric" && orders.some((order) => risesOrFallsWith(values, order.rows, order.values)));
    return restates ? "it restates the outcomes" : undefined;
  };
}

function isLabel(levels: number, rows: number): boolean {
  return levels > Math.max(rows / 2, 2);
}

/** Consecutive whole numbers, once each, in any order. */
function isCounter(values: ArrayLike<number>): boolean {
  const seen = new Set<number>();
  for (let row = 0, least = Infinity, most = -Infinity; row < values.length; row++) {
    const value = values[row];
    [least, most] = [Math.min(least, value), Math.max(most, value)];
    if (!Number.isInteger(value) || seen.has(value) || most - least >= values.length) return false;
    seen.add(value);
  }
  return true;
}

/** Whether the values vary, yet are fixed by the group of their row. */
function isFunctionOf(values: ArrayLike<number>, rows: readonly number[], group: (row: number) => number): boolean {
  const valueOf = new Map<number, number>();
  for (const row of rows) {
    if (Number.isNaN(values[row])) continue;
    if ((valueOf.get(group(row)) ?? values[row]) !== values[row]) return false;
    valueOf.set(group(row), values[row]);
  }
  return new Set(valueOf.values()).size > 1;
}

/** Whether the values are a time in other units, or any other monotone recoding of it. `rows` is in order of time. */
function risesOrFallsWith(values: ArrayLike<number>, rows: readonly number[], time: Float64Array): boolean {
  return [1, -1].some((sign) => {
    // Rows of one time may differ among themselves, as days do within a month.
    let earlier = -Infinity, highest = -Infinity, rises = 0, now = NaN;
    for (const row of rows) {
      if (time[row] !== now) {
        if (highest > earlier) rises++;
        [earlier, now] = [highest, time[row]];
      }
      if (sign * values[row] < earlier) return false;
      if (sign * values[row] > highest) highest = sign * values[row];
    }
    // A step or two can be chance: a rare variant may have only the longest times.
    return rises > 2;
  });
}
