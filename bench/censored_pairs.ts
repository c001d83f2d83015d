/** Linked event times from a known model, seen under any mixture of exact, right, left and interval censoring. */
import { type CopulaCode, copulaFor } from "../lib/copula/copulas.ts";
import { LINKS } from "../lib/likelihood/links.ts";
import type { LinkCode } from "../lib/likelihood/problem.ts";
import type { Random } from "../lib/numeric/random.ts";

export interface TrueMargin {
  link: LinkCode;
  /** The baseline is shape · log t, which makes the time Weibull, log-logistic or log-normal. */
  shape: number;
  /** Follow-up ends at a uniform time between a tenth of this and this. */
  followUp: number;
  /** The share of subjects seen only at visits, and so left- or interval-censored; the others' events are exact. */
  visited: number;
}

export interface TrueModel {
  copula: CopulaCode;
  margins: TrueMargin[];
}

export const BOUNDS = [{ time: "lower1", upper: "upper1" }, { time: "lower2", upper: "upper2" }];

/** The columns of {@link BOUNDS}, for rows whose covariates add `effects[row]` to the three predictors. */
export function censoredPairs(model: TrueModel, effects: number[][], random: Random): Record<string, number[]> {
  const copula = copulaFor({ code: model.copula });
  const rows = effects.map((effect) => {
    const survivals = copula.sample(effect[2], random);
    return model.margins.flatMap((margin, i) => {
      const time = Math.exp((LINKS[margin.link].eta(survivals[i]) - effect[i]) / margin.shape);
      return boundsOf(time, margin, random);
    });
  });
  const names = BOUNDS.flatMap(({ time, upper }) => [time, upper]);
  return Object.fromEntries(names.map((name, j) => [name, rows.map((row) => row[j])]));
}

/** What is seen of a time. Neither the end of follow-up nor the visits, about four of them, depend on it. */
function boundsOf(time: number, { followUp, visited }: TrueMargin, random: Random): [number, number] {
  const end = followUp * (0.1 + 0.9 * random.uniform());
  if (random.uniform() >= visited) return time <= end ? [time, time] : [end, Infinity];
  for (let last = 0;;) {
    const next = Math.min(end, last + followUp * (0.05 + 0.15 * random.uniform()));
    if (time <= next) return [last, next];
    if (next === end) return [end, Infinity];
    last = next;
  }
}
