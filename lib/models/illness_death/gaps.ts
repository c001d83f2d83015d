/**
 * A gap is the time for which a subject is followed for death, after follow-up for the event has ended without one.
 *
 * If that follow-up ended for reasons of its own, censoring there is unbiased, while a death in the gap may come after
 * an event that nobody saw. But it often ends because the subject dies before the next visit, and censoring would then
 * lose just the deaths. The rate of death in the gaps tells the two apart.
 */
import { rowsWhere } from "../../columns/factors.ts";
import { Status } from "../../outcome/times.ts";
import { type Histories, outlasts } from "./transitions.ts";

export interface Gaps {
  rows: number[];
  /** Weighted, as is `expected`. */
  deaths: number;
  /** The deaths expected in the gaps at the whole cohort's rate per unit of time. */
  expected: number;
  /**
   * Following subjects through their gaps may misplace the expected deaths, and censoring loses the excess over those.
   * This is whether the excess is the larger.
   */
  endedByDeath: boolean;
}

export function gapsIn({ event, death }: Histories, weights?: Float64Array): Gaps {
  const count = event.status.length;
  const rows = rowsWhere(count, (row) => event.status[row] !== Status.exact && outlasts(death, event, row));
  if (rows.length === 0) return { rows, deaths: 0, expected: 0, endedByDeath: false };
  const total = (among: Iterable<number>, of: (row: number) => number) => {
    let sum = 0;
    for (const row of among) sum += (weights?.[row] ?? 1) * of(row);
    return sum;
  };
  const died = (row: number) => Number(death.status[row] === Status.exact);
  const followedFrom = (row: number, start: number) => death.time[row] - Math.max(start, death.entry?.[row] ?? 0);
  const rate = total(death.time.keys(), died) / total(death.time.keys(), (row) => followedFrom(row, 0));
  const expected = rate * total(rows, (row) => followedFrom(row, event.time[row]));
  const deaths = total(rows, died);
  return { rows, deaths, expected, endedByDeath: deaths - expected > expected };
}
