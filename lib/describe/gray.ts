/** Gray's (1988) test that groups have one cumulative incidence, for sharp times without delayed entry. */
import { type ChiSquareTest, quadraticTest } from "../numeric/quadratic_form.ts";
import { type Bounded, riskSets } from "../outcome/bounded.ts";

/** One group at one time. */
interface Step {
  atRisk: number;
  events: number;
  competing: number;
  /** The share free of both events, just before and just after. */
  free: [number, number];
  /** The number that would be under observation if nobody had either event. */
  observed: number;
  /** Of those, the number who have not had the event. */
  susceptible: number;
}

function stepsOf(group: readonly Bounded[], times: readonly number[]): Step[] {
  const sets = riskSets(group);
  let next = 0, free = 1, incidence = 0;
  return times.map((time) => {
    while (sets[next]?.time < time) next++;
    const atRisk = sets[next]?.atRisk ?? 0, before = free, observed = atRisk && atRisk / free;
    const { events, competing } = sets[next]?.time === time ? sets[next] : { events: 0, competing: 0 };
    const susceptible = observed * (1 - incidence);
    if (atRisk > 0) {
      [incidence, free] = [incidence + free * events / atRisk, free * (1 - (events + competing) / atRisk)];
    }
    return { atRisk, events, competing, free: [before, free], observed, susceptible };
  });
}

/** The factor by which tied events, drawn without replacement, vary less. */
const untied = (events: number, among: number) => events > 1 ? Math.max(0, 1 - (events - 1) / (among - 1)) : 1;

/** A log-rank score in which those with the competing event stay at risk, with the variance of Gray's theorem 1. */
export function grayTest(groups: readonly Bounded[][]): ChiSquareTest {
  const times = riskSets(groups.flat()).filter(({ events, competing }) => events + competing > 0).map(({ time }) =>
    time
  );
  const steps = groups.map((group) => stepsOf(group, times)), compared = [...groups.keys()].slice(1);
  const total = (k: number, part: "events" | "observed" | "susceptible") =>
    steps.reduce((sum, own) => sum + own[k][part], 0);
  const excess = compared.map((g) =>
    steps[g].reduce(
      (sum, own, k) => sum + own.events - total(k, "events") * own.susceptible / total(k, "susceptible"),
      0,
    )
  );
  // The pooled incidence rises by `rise`, and leaves `spared` without the event.
  let spared = 1;
  const pooled = times.map((_, k) => {
    const rise = total(k, "events") / total(k, "observed");
    return { rise, spared: spared -= rise };
  });
  const covariance = compared.map(() => compared.map(() => 0));
  const add = (influences: number[], variance: number) =>
    influences.forEach((one, i) => influences.forEach((other, j) => covariance[i][j] += one * other * variance));
  steps.forEach((own, source) => {
    // An event in the source group moves each score at once, and through the group's curves at all later times.
    const later = compared.map(() => 0);
    for (let k = times.length - 1; k >= 0; k--) {
      const { atRisk, competing, free: [before, after], observed } = own[k], { rise, spared } = pooled[k];
      if (atRisk === 0) continue;
      const all = total(k, "observed"), ratio = after > 0 ? spared / after : 0;
      const direct = compared.map((g) => steps[g][k].observed * (Number(g === source) - observed / all));
      add(
        direct.map((one, i) => one + (1 - ratio) * later[i]),
        untied(total(k, "events"), all * before) * rise / observed,
      );
      add(later.map((one) => ratio * one), untied(competing, atRisk) * competing / observed ** 2);
      if (rise > 0) direct.forEach((one, i) => later[i] += one * rise / (spared + rise));
    }
  });
  return quadraticTest(excess, covariance);
}
