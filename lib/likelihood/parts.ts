/** A model whose likelihood is a product of independent parts, each with its own equations, rows and coefficients. */
import { rowsWhere } from "../columns/factors.ts";
import { range } from "../numeric/dense.ts";
import { isEvent, Status } from "../outcome/times.ts";
import { columnsOf } from "../terms/term.ts";
import type { Model } from "./model.ts";
import { equationsOf, type Estimate, marginAlone, type Problem, problemAt, type Span, spansOf } from "./problem.ts";
import { weightedRows } from "./subdistribution.ts";

export interface ProblemPart {
  /** What one likelihood takes: one margin, or two and their dependence. */
  problem: Problem;
  /** Where its rows, equations and coefficients stand in the whole. */
  rows: number[];
  /** Where several of its rows stand for one of the whole, the share of each. */
  shares?: Float64Array;
  equations: number[];
  coefficients: number[];
}

/** The whole problem, if one likelihood takes it. Otherwise each margin that has events, on the rows that it observes. */
export function partsOf(problem: Problem): ProblemPart[] {
  const { margins, dependence } = problem;
  const count = margins[0].times.status.length;
  const spans = problemSpans(problem);
  if (dependence || margins.length === 1) {
    const coefficients = range(0, spans.at(-1)!.end);
    return [{ ...weightedRows(problem), equations: range(0, spans.length), coefficients }];
  }
  return margins.flatMap((margin, equation) => {
    if (!margin.times.status.some(isEvent)) return [];
    const rows = rowsWhere(count, (row) => margin.times.status[row] !== Status.unobserved);
    return {
      problem: problemAt(marginAlone(problem, equation), rows),
      rows,
      equations: [equation],
      coefficients: range(spans[equation].intercept, spans[equation].end),
    };
  });
}

export function problemSpans(problem: Problem): Span[] {
  return spansOf(
    equationsOf(problem).map((own, i) => ({ columns: columnsOf(own).length, baseline: problem.margins[i]?.baseline })),
  );
}

/** The model of one part. */
export function partModel(model: Model, { equations }: ProblemPart): Model {
  if (equations.length === model.equations.length) return model;
  return { margins: equations.map((i) => model.margins[i]), equations: equations.map((i) => model.equations[i]) };
}

export type PartEstimate = Pick<Estimate, "coefficients" | "covariance" | "smoothing">;

/** What an estimate of the whole says of one part. */
export function partEstimate(whole: PartEstimate, { equations, coefficients }: ProblemPart): PartEstimate {
  return {
    coefficients: coefficients.map((i) => whole.coefficients[i]),
    covariance: coefficients.map((i) => coefficients.map((j) => whole.covariance[i][j])),
    smoothing: equations.map((i) => whole.smoothing[i]),
  };
}
