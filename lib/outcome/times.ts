/** How one event time was observed. `unobserved` is right-censored at 0, which says nothing. */
export const Status = { exact: 0, right: 1, left: 2, interval: 3, unobserved: 4 } as const;

/** One margin's checked observations. */
export interface Times {
  status: Uint8Array;
  /** The exact time, the censoring time (right or left), or an interval's lower bound. Positive unless unobserved. */
  time: Float64Array;
  /** An interval's upper bound, above `time`; NaN otherwise. */
  upper: Float64Array;
}

export function timesAt(times: Times, rows: ArrayLike<number>): Times {
  const size = rows.length;
  const subset = { status: new Uint8Array(size), time: new Float64Array(size), upper: new Float64Array(size) };
  for (let i = 0; i < size; i++) {
    subset.status[i] = times.status[rows[i]];
    subset.time[i] = times.time[rows[i]];
    subset.upper[i] = times.upper[rows[i]];
  }
  return subset;
}

/** Whether the event is known to have happened. */
export function isEvent(status: number): boolean {
  return status !== Status.right && status !== Status.unobserved;
}
