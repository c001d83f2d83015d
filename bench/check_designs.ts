/** Data for the study of the checks: a PH and a PO margin with a normal, a binary and a skewed covariate. */
import { type CopulaCode, copulaFor } from "../lib/copula/copulas.ts";
import type { FitOptions } from "../lib/fit/specification.ts";
import { bisect } from "../lib/numeric/roots.ts";
import { randomStream } from "../lib/numeric/random.ts";

export interface CheckDesign {
  n: number;
  copula: CopulaCode;
  tau: number;
  /** The copula that is fitted, if it is not the true one. */
  fitted?: CopulaCode;
  /** Fits proportional hazards to the second margin too. */
  wrongLink?: boolean;
  /** Both margins have proportional odds and the same effects, and both are fitted with proportional hazards. */
  sharedDrift?: boolean;
  /** Events are only seen at visits; with `terminal`, the terminal event is still exact. */
  visits?: boolean;
  entry?: boolean;
  terminal?: boolean;
}

/** About a third of the times are right-censored, and more with a terminal event. */
export function checkData(design: CheckDesign, seed: number): { data: object[]; options: FitOptions } {
  const random = randomStream(seed, "checks", JSON.stringify(design)),
    copula = copulaFor({ code: design.copula, dof: 3 });
  const rising = copula.kendallTau(1) > copula.kendallTau(0), data = [];
  const eta = design.tau === 0 ? 0 : bisect((eta) => copula.kendallTau(eta) < design.tau === rising, -8, 8);
  while (data.length < design.n) {
    const x = random.normal(), z = Number(random.uniform() < 0.4), skewed = -Math.log(random.uniform());
    const [u, v] = copula.sample(eta, random);
    const byOdds = (survival: number) => ((1 / survival - 1) / Math.exp(-0.8 * x + 0.9 * z)) ** (1 / 1.8);
    const byHazards = (-Math.log(u) / Math.exp(0.6 * x - 0.5 * z + 0.2 * skewed)) ** (1 / 1.3);
    const first = design.sharedDrift ? byOdds(u) : byHazards;
    const second = byOdds(v);
    const entry = design.entry ? Math.max(0, 0.7 * random.uniform() - 0.1) : 0,
      end = entry + 0.2 + 2.6 * random.uniform();
    if (Math.min(first, second) <= entry) continue;
    const visits = [entry];
    while (design.visits && visits.at(-1)! < end) {
      visits.push(Math.min(end, visits.at(-1)! + 0.2 + 0.4 * random.uniform()));
    }
    const bounds = (time: number, last: number, exact: boolean) => {
      if (exact) return time <= last ? [time, time] : [last, null];
      const seen = visits.filter((visit) => visit <= last);
      return [seen.findLast((visit) => visit < time)!, seen.find((visit) => visit >= time) ?? null];
    };
    const [t1, upper1] = bounds(first, design.terminal ? Math.min(second, end) : end, !design.visits);
    const [t2, upper2] = bounds(second, end, !design.visits || design.terminal === true);
    data.push({ x, z, skewed, entry, t1, upper1, t2, upper2 });
  }
  const entry = design.entry ? { entry: "entry" } : {};
  const options: FitOptions = {
    outcomes: [{ time: "t1", upper: "upper1", ...entry }, {
      time: "t2",
      upper: "upper2",
      ...entry,
      terminal: design.terminal,
    }],
    formulas: ["~ x + z + skewed", "~ x + z"],
    copula: design.fitted ?? design.copula,
    margins: ["PH", design.wrongLink || design.sharedDrift ? "PH" : "PO"],
  };
  return { data, options };
}
