/** A model fitted on some of its rows, and judged on the others. */
import { rowsWhere } from "../columns/factors.ts";
import type { BuiltModel } from "../fit/build.ts";
import { fitCoefficients } from "../fit/fit_parts.ts";
import { rowLogLikelihoods } from "../likelihood/formulation.ts";
import { spansFor } from "../likelihood/model.ts";
import { equationsOf, mapEquations, type Problem, problemAt } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { Predictor } from "../prediction/predictor.ts";
import { warmFitter } from "../fit/estimation.ts";
import { meanVector } from "../inference/rubin.ts";

export interface HeldOut {
  /** The held-out rows, and the model that was fitted without them. */
  problem: Problem;
  predictor: Predictor;
  /** Of each held-out row, unweighted. */
  logLik: Float64Array;
  converged: boolean;
  diverged: boolean;
}

/**
 * `training` and `test` count the built rows. Knots and levels are those of all of them, so that every row can be
 * scored. A coefficient that diverges is taken as 0: it would stake the whole score on whether a held-out row of its
 * group has an event. With imputations, the coefficients are their mean.
 */
export function heldOut(
  { design, problem, imputed }: BuiltModel,
  training: readonly number[],
  test: readonly number[],
): HeldOut {
  const spans = spansFor(design), size = spans.at(-1)!.end;
  const problems = imputed ? range(0, imputed.count).map((k) => imputed.completed(k).problem) : [problem];
  const fitted = problems.map((own) => problemAt(own, training));
  /** For each equation and block, its columns' places among the coefficients. */
  const places = design.equations.map(({ terms }, i) =>
    terms.map(({ start, end }) => range(spans[i].covariates + start, spans[i].covariates + end))
  );
  const removable = equationsOf(problem).flatMap(({ blocks }, i) =>
    blocks.flatMap(({ penalties, varying }, b) => penalties?.length || varying ? [] : places[i][b])
  );
  const dropped = new Set<number>();
  for (;;) {
    const kept = rowsWhere(size, (j) => !dropped.has(j));
    const fitter = warmFitter();
    const estimates = fitted.map((one) =>
      fitCoefficients(
        mapEquations(one, (own, i) => ({
          ...own,
          blocks: own.blocks.map((block, b) => ({
            ...block,
            columns: block.columns.filter((_, c) => !dropped.has(places[i][b][c])),
          })),
        })),
        fitter,
      )
    );
    const diverging = estimates.flatMap((own) => own.diverging).map((j) => kept[j]).filter((j) =>
      removable.includes(j)
    );
    diverging.forEach((j) => dropped.add(j));
    if (diverging.length > 0) continue;
    const coefficients = new Array<number>(size).fill(0), tested = problemAt(problem, test);
    meanVector(estimates.map((own) => own.coefficients)).forEach((mean, k) => coefficients[kept[k]] = mean);
    return {
      problem: tested,
      predictor: new Predictor(design, { coefficients, covariance: [] }),
      logLik: rowLogLikelihoods(tested, coefficients),
      converged: estimates.every(({ converged }) => converged),
      diverged: dropped.size > 0,
    };
  }
}
