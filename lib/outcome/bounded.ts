/** Event times as the nonparametric methods see them, and who is at risk when. */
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
  return { lower, upper, weight, entry: times.entry?.[row] ?? 0 };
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

/** One risk set for each time at which somebody leaves, in order. The times must be sharp. */
export function riskSets(times: readonly Bounded[]): RiskSet[] {
  const followed = times.filter(({ lower, upper, entry = 0 }) => lower > entry || upper === 0);
  const late = followed.filter(({ entry }) => entry).sort((a, b) => b.entry! - a.entry!);
  const sets: RiskSet[] = [];
  let atRisk = 0, present = 0, next = 0;
  // Summed from the end, and from 0 after a gap, a set that all leave at once has exactly their weight.
  for (const { lower: time, upper, weight, competing } of followed.sort((a, b) => b.lower - a.lower)) {
    for (; next < late.length && late[next].entry! >= time; next++) {
      atRisk = --present === 0 ? 0 : atRisk - late[next].weight;
    }
    if (sets.at(-1)?.time !== time) sets.push({ time, atRisk, events: 0, competing: 0, censored: 0 });
    const set = sets.at(-1)!;
    present++;
    set.atRisk = atRisk += weight;
    set[upper === time ? "events" : competing ? "competing" : "censored"] += weight;
  }
  return sets.reverse();
}

/** The weight of the subjects known to be under observation and free of any event just before a time, or at time 0. */
export function numberAtRisk(times: readonly Bounded[], time: number): number {
  const atRisk = ({ lower, entry = 0 }: Bounded) => lower >= time && (entry < time || entry === 0);
  return times.reduce((sum, one) => sum + (atRisk(one) ? one.weight : 0), 0);
}
