/** How one event time was observed. `unobserved` is right-censored at 0, which says nothing. */
export const Status = { exact: 0, right: 1, left: 2, interval: 3, unobserved: 4 } as const;

/** One margin's checked observations. */
export interface Times {
  status: Uint8Array;
  /** The exact time, the censoring time (right or left), or an interval's lower bound. Positive unless unobserved, or an event at 0 that a curve has allowed. */
  time: Float64Array;
  /** An interval's upper bound, above `time`; NaN otherwise. */
  upper: Float64Array;
  /**
   * Delayed entry: the subject is in the data only because the event had not happened by this time. It is 0 for a
   * subject followed from the start, and absent if all were. It is below an exact time and at most a lower bound. A
   * left-censored or unobserved row has entry 0.
   */
  entry?: Float64Array;
  /** 1 where a competing event, and not censoring, ended the follow-up of a right-censored row. */
  competing?: Uint8Array;
  /** If the rows are periods of follow-up, a number for each row's subject. */
  subject?: Int32Array;
}

export function timesAt(times: Times, rows: ArrayLike<number>): Times {
  const size = rows.length;
  const subset = { status: new Uint8Array(size), time: new Float64Array(size), upper: new Float64Array(size) };
  for (let i = 0; i < size; i++) {
    subset.status[i] = times.status[rows[i]];
    subset.time[i] = times.time[rows[i]];
    subset.upper[i] = times.upper[rows[i]];
  }
  const { entry, competing, subject } = times;
  return {
    ...subset,
    ...entry && { entry: Float64Array.from(rows, (row) => entry[row]) },
    ...competing && { competing: Uint8Array.from(rows, (row) => competing[row]) },
    ...subject && { subject: Int32Array.from(rows, (row) => subject[row]) },
  };
}

/** Some rows, or all, grouped by their statuses in two margins. The groups are in the order of those. */
export function rowsByCensoring(
  firsts: Uint8Array,
  seconds: Uint8Array,
  rows?: Int32Array,
): { first: number; second: number; rows: number[] }[] {
  const kinds = Status.unobserved + 1, groups = [];
  for (let first = 0; first < kinds; first++) {
    for (let second = 0; second < kinds; second++) groups.push({ first, second, rows: [] as number[] });
  }
  for (let i = 0, count = rows ? rows.length : firsts.length; i < count; i++) {
    const row = rows ? rows[i] : i;
    groups[kinds * firsts[row] + seconds[row]].rows.push(row);
  }
  return groups.filter(({ rows }) => rows.length > 0);
}

/** Whether the event is known to have happened. */
export function isEvent(status: number): boolean {
  return status !== Status.right && status !== Status.unobserved;
}

/** Times that differ by a smaller share, as 0.3 and 0.1 + 0.2 do, are one time: no probability lies between them. */
const ROUNDING = 1e-12;

export function isSameTime(a: number, b: number): boolean {
  return Math.abs(a - b) <= ROUNDING * a && a < Infinity;
}

/** The latest time that a row mentions: an interval's upper bound, and otherwise its time. */
export function latestTime({ status, time, upper }: Times, row: number): number {
  return status[row] === Status.interval ? upper[row] : time[row];
}

/** Whether anybody comes under observation after time 0. */
export function hasDelayedEntry({ entry }: Times): boolean {
  return entry?.some((time) => time > 0) ?? false;
}
