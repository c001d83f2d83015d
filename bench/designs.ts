/** Simulated designs beyond the paper's. In each, the true covariates come first and the rest are noise. */
import type { Outcome } from "../mod.ts";
import { type Random, randomStream } from "../lib/numeric/random.ts";
import { simulateOutcomes } from "../lib/study/paper_design.ts";

export type Columns = Record<string, Float64Array>;

export const OUTCOMES: Outcome[] = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
export const INTERVAL_OUTCOMES: Outcome[] = [{ time: "t1", upper: "u1" }, { time: "t2", upper: "u2" }];
export const MODEL = { outcomes: OUTCOMES, copula: "C0", margins: ["PH", "PO"] } as const;

/** η3 of the paper's scenario A, where Kendall's τ is 0.62. */
const DEPENDENCE = 1.2;

type Effects = (x: (j: number) => number) => [number, number];

/** Columns x1 … xp from `column`, and outcomes with the paper's baselines and censoring. `x(j)` is the row's xj. */
function design(
  [n, p, seed]: Size,
  column: (j: number, random: Random, before: Float64Array[]) => (row: number) => number,
  effects: Effects,
): Columns {
  const columns: Float64Array[] = [];
  for (let j = 1; j <= p; j++) {
    const value = column(j, randomStream(seed, "bench", j), columns);
    columns.push(new Float64Array(n).map((_, row) => value(row)));
  }
  const predictors = (row: number): [number, number, number] => [...effects((j) => columns[j - 1][row]), DEPENDENCE];
  return {
    ...simulateOutcomes(n, predictors, randomStream(seed, "bench", "times")),
    ...Object.fromEntries(columns.map((values, j) => [`x${j + 1}`, values])),
  };
}

type Size = [n: number, p: number, seed: number];

export const pureNoise = (...size: Size): Columns => design(size, (_, random) => random.normal, () => [0, 0]);

/** Student's t on 2 degrees of freedom and log-normal covariates, in turn. */
export const heavyTailed = (...size: Size): Columns =>
  design(
    size,
    (j, random) => () => j % 2 ? random.normal() / Math.sqrt(-Math.log(random.uniform())) : Math.exp(random.normal()),
    (x) => [0.15 * x(1) - 0.15 * x(2), 0.2 * x(1) + 0.2 * x(3)],
  );

/** Allele counts whose frequencies run from 0.2% to 5%. */
export const rareVariants = (...size: Size): Columns =>
  design(size, (j, random) => {
    const frequency = j <= 3 ? 0.03 : 0.002 * 25 ** random.uniform();
    return () => Number(random.uniform() < frequency) + Number(random.uniform() < frequency);
  }, (x) => [x(1) - x(2), x(1) + x(3)]);

/** Allele counts whose frequencies run from 5% to 50%. */
export const commonVariants = (...size: Size): Columns =>
  design(size, (_, random) => {
    const frequency = 0.05 + 0.45 * random.uniform();
    return () => Number(random.uniform() < frequency) + Number(random.uniform() < frequency);
  }, (x) => [0.5 * (x(1) - x(2)), 0.5 * (x(1) + x(3))]);

/** Neighbours have correlation 0.7. Margin 1 depends on x1 and x4, and margin 2 on x1 and x8. */
export const autoregressive = (...size: Size): Columns =>
  design(
    size,
    (j, random, before) => (row) =>
      j === 1 ? random.normal() : 0.7 * before[j - 2][row] + Math.sqrt(0.51) * random.normal(),
    (x) => [-0.4 * x(1) + 0.5 * x(4), -0.5 * x(1) - 0.4 * x(8)],
  );

/**
 * x1 and x2 have correlation 0.5, and both predictors are multiples of x1 − x2 / 2. That is independent of x2, which
 * therefore has an effect on both times and no marginal association with either.
 */
export const hiddenCovariate = (...size: Size): Columns =>
  design(
    size,
    (j, random, before) => (row) => j === 2 ? before[0][row] / 2 + Math.sqrt(0.75) * random.normal() : random.normal(),
    (x) => [0.6 * (x(1) - x(2) / 2), -0.8 * (x(1) - x(2) / 2)],
  );

/** The same subjects seen only at visits about 0.4 apart, so that each event lies in an interval from t to u. */
export function atVisits(columns: Columns, seed: number): Columns {
  const random = randomStream(seed, "bench", "visits"), { d1, d2, ...rest } = columns;
  for (const [margin, status] of [[1, d1], [2, d2]] as const) {
    const lower = new Float64Array(status.length), upper = lower.slice();
    columns[`t${margin}`].forEach((time, row) => {
      while (upper[row] < time) [lower[row], upper[row]] = [upper[row], upper[row] + 0.2 + 0.4 * random.uniform()];
      if (!status[row]) upper[row] = Infinity;
    });
    [rest[`t${margin}`], rest[`u${margin}`]] = [lower, upper];
  }
  return rest;
}
