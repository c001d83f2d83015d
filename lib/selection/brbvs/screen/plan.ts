import { type Baseline, baselineFor, DEFAULT_BASELINE_SIZE } from "../../../terms/baseline.ts";
import type { Times } from "../../../outcome/times.ts";
import { formulate } from "../../../likelihood/formulation.ts";
import { optimise } from "../../../fit/optimum.ts";
import type { CopulaChoice, LinkCode, Problem } from "../../../likelihood/problem.ts";
import type { Subsampling } from "../subsamples.ts";
import type { Metric } from "./metrics.ts";

/** The model to which candidates are added one at a time. */
export interface BaseModel {
  links: readonly [LinkCode, LinkCode];
  times: readonly [Times, Times];
  copula: CopulaChoice;
  /** Whether the baselines are splines in log time. */
  logTime?: boolean;
  /** The columns in every fit, for each of the three equations. */
  kept: readonly Float64Array[][];
}

/** How the candidates are ranked. */
export interface Ranking extends Subsampling {
  /** The equations that a candidate enters and is ranked in: both margins (0, 1), or the dependence (2). */
  equations: readonly number[];
  /** By equation: the candidates that are among its kept columns, and so are not ranked in it. */
  held: readonly (readonly number[])[];
  /** Metrics share their fits. There is a top list for each metric and, within that, for each equation. */
  metrics: readonly Metric[];
  kmax: number;
  standardize: boolean;
  exhaustive: boolean;
}

/** The base model fitted to all rows. Every subsample takes its λ, and starts from its coefficients. */
export interface WholeFit {
  margins: { link: LinkCode; times: Times; baseline: Baseline; splines: Float64Array; lambda: number }[];
  copula: CopulaChoice;
  /** The kept columns, standardised, and the dependence intercept. */
  columns: { equation: number; values: Float64Array; coefficient: number }[];
}

/** All that a worker needs beside the blocks of candidates. */
export interface Plan extends Ranking {
  whole: WholeFit;
}

export function problemOf({ links, times, copula, logTime, kept }: BaseModel): Problem {
  const covariates = (equation: number) => ({ columns: kept[equation], penalties: [] });
  const margin = (i: number) => ({
    link: links[i],
    times: times[i],
    baseline: baselineFor(times[i], DEFAULT_BASELINE_SIZE, logTime),
    covariates: covariates(i),
  });
  return { margins: [margin(0), margin(1)], dependence: { copula, covariates: covariates(2) } };
}

export function fitWhole(model: BaseModel): WholeFit {
  const problem = problemOf(model), { likelihood, penalties } = formulate(problem, true);
  const { point } = optimise(problem, likelihood);
  return {
    copula: model.copula,
    margins: problem.margins.map(({ link, times, baseline }, i) => {
      const { start, size } = likelihood.blocks[i];
      return {
        link,
        times,
        baseline,
        splines: likelihood.splines.slice(start, start + size),
        lambda: penalties[i][0].lambda,
      };
    }),
    columns: likelihood.columns.map((column, i) => ({
      ...column,
      coefficient: point[likelihood.sample.splineCount + i],
    })),
  };
}
