/** The simulated cohort on which everyday work is timed. */
import pl, { type DataFrame } from "nodejs-polars";
import { frameOf } from "../lib/io/frame.ts";
import { range } from "../lib/numeric/dense.ts";
import { randomStream } from "../lib/numeric/random.ts";

/** Ten normal covariates and the treatment arm. */
export const COVARIATES: string[] = [...range(1, 11).map((j) => `x${j}`), "arm"];

/** The variance of the gamma frailty that links a subject's two times. Kendall's τ is then 1/3. */
const FRAILTY = 1;

/**
 * Two times under a Clayton copula, each with proportional hazards and about 60% events. The hazard is a Weibull's that
 * differs by `site` and bends in the middle. `entry` is a time before t1, and `group` has three levels.
 */
export function everydayCohort(rows: number, sites: number = 1, seed: number = 1): DataFrame {
  const random = randomStream(seed, "everyday");
  const draws = (draw: () => number) => Float64Array.from({ length: rows }, draw);
  const covariates = COVARIATES.map((name) =>
    draws(name === "arm" ? () => Math.round(random.uniform()) : random.normal)
  );
  const levels = range(0, sites).map(() => 0.3 * random.normal());
  const site = range(0, rows).map((row) => row % sites);
  const frailty = draws(() => -Math.log(random.uniform()));
  const followUp = draws(() => 3 * random.uniform());

  const outcome = (sign: number) => {
    const times = frailty.map((shared, row) => {
      const eta = covariates.reduce((sum, x, j) => sum + sign ** j * 0.4 * x[row] / (1 + j), levels[site[row]]);
      const cumulative = Math.log1p(-Math.log(random.uniform()) / shared) / FRAILTY / Math.exp(eta);
      return cumulative < 0.5 ? cumulative ** 0.8 : 0.5 ** 0.8 + 1.5 * (cumulative - 0.5);
    });
    return {
      time: times.map((time, row) => Math.min(time, followUp[row])),
      status: times.map((time, row) => Number(time <= followUp[row])),
    };
  };
  const first = outcome(1);
  const second = outcome(-1);
  return frameOf({
    t1: first.time,
    d1: first.status,
    t2: second.time,
    d2: second.status,
    entry: first.time.map((time) => 0.5 * time * random.uniform()),
    site: site.map((level) => `site ${level + 1}`),
    group: range(0, rows).map(() => "abc"[Math.floor(3 * random.uniform())]),
    ...Object.fromEntries(COVARIATES.map((name, j) => [name, covariates[j]])),
  });
}

/** The same cohort if the second event ended the follow-up of the first. */
export function withDeathTerminal(cohort: DataFrame): DataFrame {
  const isPrevented = pl.col("t2").lt(pl.col("t1"));
  return cohort.withColumns(
    pl.when(isPrevented).then(pl.col("t2")).otherwise(pl.col("t1")).alias("t1"),
    pl.when(isPrevented).then(pl.lit(0)).otherwise(pl.col("d1")).alias("d1"),
  );
}
