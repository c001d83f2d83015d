/**
 * A gap is the time for which a subject is followed for death, after follow-up for the event has ended without one.
 *
 * If that follow-up ended for reasons of its own, censoring there is unbiased, while a death in the gap may come after
 * an event that nobody saw. But it often ends because the subject dies before the next visit, and censoring would then
 * lose just the deaths. The rate of death in the gaps tells the two apart.
 */
import { rowsWhere } from "../../columns/factors.ts";
import { boundedAt, riskSets } from "../../outcome/bounded.ts";
import { dropAt, type SurvivalEstimate } from "../../outcome/nonparametric.ts";
import { Status } from "../../outcome/times.ts";
import { type Histories, outlasts } from "./transitions.ts";

/** By chance, a count exceeds its expectation by this many standard deviations in under 1% of studies. */
const CLEAR_EXCESS = 3;

export interface Gaps {
  rows: number[];
  deaths: number;
  /** The deaths expected in the gaps at the whole cohort's rate. */
  expected: number;
  /** Whether there are clearly more than that, so that death is what ends follow-up. */
  endedByDeath: boolean;
}

export function gapsIn({ event, death }: Histories): Gaps {
  const count = event.status.length;
  const rows = rowsWhere(count, (row) => event.status[row] !== Status.exact && outlasts(death, event, row));
  if (rows.length === 0) return { rows, deaths: 0, expected: 0, endedByDeath: false };
  const cohort = flemingHarrington(riskSets(Array.from(death.status, (_, row) => boundedAt(death, row))));
  const hazardBy = (time: number) => -Math.log(dropAt(cohort, time).survival);
  const startOf = (row: number) => Math.max(event.time[row], death.entry?.[row] ?? 0);
  const expected = rows.reduce((sum, row) => sum + hazardBy(death.time[row]) - hazardBy(startOf(row)), 0);
  const deaths = rows.filter((row) => death.status[row] === Status.exact).length;
  return { rows, deaths, expected, endedByDeath: deaths - expected > CLEAR_EXCESS * Math.sqrt(expected) };
}

/** exp(−H) for the Nelson–Aalen estimate H. Unlike the Kaplan–Meier curve it never reaches 0. */
function flemingHarrington(sets: ReturnType<typeof riskSets>): SurvivalEstimate {
  let hazard = 0;
  const drops = sets.map(({ time, events, atRisk }) => {
    hazard += events / atRisk;
    return { lower: time, upper: time, survival: Math.exp(-hazard) };
  });
  return { method: "Kaplan–Meier", drops, end: Infinity };
}
