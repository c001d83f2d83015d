import { maximum } from "../../../fit/estimation.ts";
import { type EquationColumn, mapEquations, type Problem } from "../../../likelihood/problem.ts";
import type { Subsampling } from "../subsamples.ts";
import type { Metric } from "./metrics.ts";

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
  /** The outcomes, links, baselines and copula. Its covariates are in `columns`. */
  problem: Problem;
  /** By margin: the baseline's B-spline coefficients, and its λ. */
  baselines: { splines: Float64Array; lambda: number }[];
  /** The kept columns, standardised, and the dependence intercept. */
  columns: (EquationColumn & { coefficient: number })[];
}

/** All that a worker needs beside the blocks of candidates. */
export interface Plan extends Ranking {
  whole: WholeFit;
}

/** Fits the model to which candidates are added one at a time. Its blocks must be plain columns. */
export function fitWhole(model: Problem): WholeFit {
  const { likelihood: { blocks, splines, columns, sample }, penalties, point } = maximum(model);
  return {
    problem: mapEquations(model, () => ({ blocks: [] })),
    baselines: blocks.map(({ start, size }, i) => (
      { splines: splines.slice(start, start + size), lambda: penalties[i].at(-1)!.lambda }
    )),
    columns: columns.map(({ equation, values }, i) => ({
      equation,
      values,
      coefficient: point[sample.splineCount + i],
    })),
  };
}
