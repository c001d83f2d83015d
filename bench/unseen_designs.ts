/**
 * Three designs that were written after the joint search was fixed. They differ from those it was developed on in the
 * copula, the margins, the censoring and the covariates.
 */
import { type CopulaCode, copulaFor } from "../lib/copula/copulas.ts";
import { LINKS } from "../lib/likelihood/links.ts";
import type { LinkCode } from "../lib/likelihood/problem.ts";
import { range } from "../lib/numeric/dense.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";

export interface DataSet {
  /** t1, d1, t2, d2, then the candidates. */
  data: Record<string, ArrayLike<number>>;
  truth: [string[], string[]];
}

export interface Recipe {
  n: number;
  covariates(random: Random): number[];
  /** By margin and by the covariate's number, from 1. */
  effects: [Record<number, number>, Record<number, number>];
  copula: CopulaCode;
  tau: number;
  links: [LinkCode, LinkCode];
  /** From the baseline's value to the time. */
  time(baseline: number): number;
  censoring(random: Random): number;
}

/** Outcomes for these rows of covariates. */
export function outcomesFor(
  rows: readonly ArrayLike<number>[],
  recipe: Omit<Recipe, "n" | "covariates">,
  random: Random,
): Record<"t1" | "d1" | "t2" | "d2", number[]> {
  const copula = copulaFor({ code: recipe.copula }), eta = copula.startingEta(recipe.tau);
  const times: number[][] = [[], []], events: number[][] = [[], []];
  for (const row of rows) {
    const end = recipe.censoring(random);
    copula.sample(eta, random).forEach((survival, margin) => {
      const effect = Object.entries(recipe.effects[margin]).reduce((sum, [j, size]) => sum + size * row[+j - 1], 0);
      const time = recipe.time(LINKS[recipe.links[margin]].eta(survival) - effect);
      times[margin].push(Math.min(time, end));
      events[margin].push(Number(time <= end));
    });
  }
  return { t1: times[0], d1: events[0], t2: times[1], d2: events[1] };
}

const autoregressive = (p: number, rho: number, random: Random) => {
  let last = random.normal();
  return range(0, p).map(() => last = rho * last + Math.sqrt(1 - rho * rho) * random.normal());
};

const RECIPES: Record<string, Recipe> = {
  /** Log-normal expression levels in chains, with effects from strong to barely detectable. */
  expression: {
    n: 400,
    covariates: (random) => autoregressive(1000, 0.7, random).map((z) => Math.exp(0.6 * z)),
    effects: [{ 10: 1.4, 200: -0.9, 410: 0.6, 700: 0.4 }, { 10: 1, 200: -0.6, 555: 0.8, 900: -0.4 }],
    copula: "G0",
    tau: 0.6,
    links: ["PO", "PO"],
    time: (baseline) => Math.exp((baseline + 2) / 1.5),
    censoring: (random) => 12 * random.uniform(),
  },
  /** Yes-or-no diagnoses of 2% to 30%, which cluster in the frail; few events; and negative dependence. */
  registry: {
    n: 3000,
    covariates(random) {
      const frailty = random.normal();
      return range(0, 60).map((j) => Number(0.5 * frailty + Math.sqrt(0.75) * random.normal() > 2.05 - 1.53 * j / 59));
    },
    effects: [{ 1: 0.8, 15: 0.5, 30: -0.4, 60: 0.25 }, { 1: 0.8, 8: -0.7, 45: 0.3, 60: -0.25 }],
    copula: "N",
    tau: -0.3,
    links: ["probit", "probit"],
    time: (baseline) => Math.exp(2 * baseline),
    censoring: (random) => 0.1 + 0.3 * random.uniform(),
  },
  /** A small trial with ordinal scores and heavy-tailed markers, tail dependence, and a hazard that levels off. */
  trial: {
    n: 250,
    covariates: (random) =>
      autoregressive(25, 0.4, random).map((z, j) =>
        j % 2 ? Math.round(Math.min(Math.max(z, -2), 2)) : z * Math.exp(0.4 * random.normal())
      ),
    effects: [{ 1: 0.5, 4: -0.4, 9: 0.3 }, { 1: 0.7, 4: -0.6, 20: 0.6 }],
    copula: "T",
    tau: 0.25,
    links: ["PH", "PO"],
    time: (baseline) => Math.expm1(Math.exp(baseline)),
    censoring: (random) => 1 + 4 * random.uniform(),
  },
};

export const unseenDesigns: Record<string, (seed: number) => DataSet> = Object.fromEntries(
  Object.entries(RECIPES).map(([name, recipe]) => [name, (seed: number) => {
    const random = randomStream(seed, name), rows = range(0, recipe.n).map(() => recipe.covariates(random));
    const columns = rows[0].map((_, j) => [`x${j + 1}`, rows.map((row) => row[j])]);
    const [first, second] = recipe.effects.map((own) => Object.keys(own).map((j) => `x${j}`));
    return { data: { ...outcomesFor(rows, recipe, random), ...Object.fromEntries(columns) }, truth: [first, second] };
  }]),
);
