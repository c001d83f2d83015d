/** Event times as the nonparametric methods see them, and who is at risk when. */
import { range } from "../numeric/dense.ts";
import { ascendingOrder } from "../numeric/order.ts";
import { Status, type Times } from "./times.ts";

/** A time that lies in (lower, upper], or is exactly `lower` if the two are equal. `upper` may be infinite. */
export interface Bounded {
  lower: number;
  upper: number;
  weight: number;
  /** The subject is at risk only after this time. Default: 0. */
  entry?: number;
  /** Whether a competing event, rather than censoring, ended follow-up at `lower`. */
  competing?: boolean;
  /** Whose period this is, if a subject may have several. */
  subject?: number;
}

export function boundsOf({ status, time, upper }: Times, row: number): [number, number] {
  switch (status[row]) {
    case Status.exact:
      return [time[row], time[row]];
    case Status.left:
      return [0, time[row]];
    case Status.interval:
      return [time[row], upper[row]];
    default:
      return [status[row] === Status.right ? time[row] : 0, Infinity];
  }
}

export function boundedAt(times: Times, row: number, weight: number = 1): Bounded {
  const [lower, upper] = boundsOf(times, row);
  const bounded: Bounded = { lower, upper, weight, entry: times.entry?.[row] ?? 0 };
  if (times.competing) bounded.competing = times.competing[row] === 1;
  if (times.subject) bounded.subject = times.subject[row];
  return bounded;
}

/**
 * The time of an event that a terminal event may prevent. A subject who was last known to be free of it some time
 * before the terminal event is censored then, as nobody knows which came first.
 */
export function beforeTerminal(own: Bounded, terminal: Bounded): Bounded {
  const competing = own.upper === Infinity && terminal.upper <= own.lower;
  const entry = Math.max(own.entry ?? 0, terminal.entry ?? 0);
  return { ...own, entry, competing, lower: competing ? terminal.upper : own.lower };
}

/** Whether the time is exact or right-censored. */
export function isSharp({ lower, upper }: Bounded): boolean {
  return lower === upper || upper === Infinity;
}

/** The weight of the subjects who leave follow-up at one time, by cause, and of those at risk just before. */
export interface RiskSet {
  time: number;
  atRisk: number;
  events: number;
  competing: number;
  censored: number;
}

/** The risk sets as columns, which is quicker for many rows. */
export type RiskTable = Record<keyof RiskSet, Float64Array>;

/** Times that are exact or right-censored, as columns. */
export interface FollowUp {
  entry: Float64Array;
  exit: Float64Array;
  weight: Float64Array;
  ending: Uint8Array;
}

/** What ended a subject's follow-up. */
export const Ending = { censored: 0, event: 1, competing: 2 } as const;

export function followUpOf(times: readonly Bounded[]): FollowUp {
  const [entry, exit, weight] = [0, 1, 2].map(() => new Float64Array(times.length));
  const ending = new Uint8Array(times.length);
  for (let row = 0; row < times.length; row++) {
    const one = times[row];
    entry[row] = one.entry ?? 0;
    exit[row] = one.lower;
    weight[row] = one.weight;
    ending[row] = one.upper === one.lower ? Ending.event : one.competing ? Ending.competing : Ending.censored;
  }
  return { entry, exit, weight, ending };
}

/** One risk set for each time at which somebody leaves, in order. */
export function riskTable({ entry, exit, weight, ending }: FollowUp): RiskTable {
  const exits = ascendingOrder(exit);
  const entries = ascendingOrder(entry);
  const [time, atRisk, censored, events, competing] = [0, 1, 2, 3, 4].map(() => new Float64Array(exit.length));
  const leaving = [censored, events, competing];
  // Those who leave at time 0 are at risk then, as in a registry that counts whole months.
  const isFollowed = (row: number) => exit[row] > entry[row] || exit[row] === 0;
  let set = exit.length;
  let next = exit.length - 1;
  let present = 0;
  let total = 0;
  // Summed from the end, and from 0 after a gap, a set that all leave at once has exactly their weight.
  for (let i = exits.length - 1; i >= 0; i--) {
    const row = exits[i];
    if (!isFollowed(row)) continue;
    for (; next >= 0 && entry[entries[next]] > 0 && entry[entries[next]] >= exit[row]; next--) {
      if (!isFollowed(entries[next])) continue;
      present--;
      total = present === 0 ? 0 : total - weight[entries[next]];
    }
    if (set === exit.length || time[set] !== exit[row]) set--;
    present++;
    total += weight[row];
    time[set] = exit[row];
    atRisk[set] = total;
    leaving[ending[row]][set] += weight[row];
  }
  return {
    time: time.subarray(set),
    atRisk: atRisk.subarray(set),
    events: events.subarray(set),
    competing: competing.subarray(set),
    censored: censored.subarray(set),
  };
}

/** The same, one by one. The times must be sharp. */
export function riskSets(times: readonly Bounded[]): RiskSet[] {
  const { time, atRisk, events, competing, censored } = riskTable(followUpOf(times));
  return range(0, time.length).map((k) => (
    { time: time[k], atRisk: atRisk[k], events: events[k], competing: competing[k], censored: censored[k] }
  ));
}

/** The weight of the subjects known to be under observation and free of any event just before a time, or at time 0. */
export function numberAtRisk(times: readonly Bounded[], time: number): number {
  const atRisk = ({ lower, entry = 0 }: Bounded) => lower >= time && (entry < time || entry === 0);
  return times.reduce((sum, one) => sum + (atRisk(one) ? one.weight : 0), 0);
}
