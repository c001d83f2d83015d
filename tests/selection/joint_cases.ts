import { copulaFor } from "../../lib/copula/copulas.ts";
import { randomStream } from "../../lib/numeric/random.ts";

export const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
export const MODEL = { outcomes, copula: "C0", margins: ["PH", "PH"] };

export function normals(n, p, seed = 1) {
  const column = (j) => Array.from({ length: n }, randomStream(seed, "x", j).normal);
  return Object.fromEntries(Array.from({ length: p }, (_, j) => [`x${j + 1}`, column(j)]));
}

/** Adds exponential times with these log hazards, joined by a copula with the third predictor. A fifth are censored. */
export function withTimes(x, predictors, { seed = 1, code = "C0" } = {}) {
  const random = randomStream(seed, "times"), times = { t1: [], d1: [], t2: [], d2: [] };
  Object.values(x)[0].forEach((_, row) => {
    const [first, second, third = 0.3] = predictors(row), end = 5 * random.uniform() + 0.2;
    copulaFor({ code }).sample(third, random).forEach((survival, margin) => {
      const time = -Math.log(survival) / Math.exp([first, second][margin]);
      times[`t${margin + 1}`].push(Math.min(time, end));
      times[`d${margin + 1}`].push(Number(time <= end));
    });
  });
  return { ...times, ...x };
}

/** x1 acts on both times, x2 on the first and x3 on the second. */
export function plain(n = 400, p = 10, options) {
  const x = normals(n, p);
  return withTimes(x, (i) => [0.5 * x.x1[i] + 0.5 * x.x2[i], 0.5 * x.x1[i] - 0.5 * x.x3[i]], options);
}
export const TRUTH = [["x1", "x2"], ["x1", "x3"]];

export const probabilityOf = (selection, margin, covariate) =>
  selection.inclusion().toRecords().find((row) => row.margin === margin && row.covariate === covariate).probability;
