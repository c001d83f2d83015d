/** A model fitted on some of its rows, and judged on the others. */
import { rowsWhere } from "../columns/factors.ts";
import type { Column, Table } from "../columns/table.ts";
import type { BuiltModel } from "../fit/build.ts";
import { fitCoefficients } from "../fit/fit_parts.ts";
import { rowLogLikelihoods } from "../likelihood/formulation.ts";
import { spansFor } from "../likelihood/model.ts";
import { equationsOf, mapEquations, type Problem, problemAt } from "../likelihood/problem.ts";
import { moments, range } from "../numeric/dense.ts";
import { Predictor } from "../prediction/predictor.ts";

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
 * group has an event.
 */
export function heldOut(
  { design, problem }: BuiltModel,
  training: readonly number[],
  test: readonly number[],
): HeldOut {
  const spans = spansFor(design), size = spans.at(-1)!.end, fitted = problemAt(problem, training);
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
    const estimate = fitCoefficients(mapEquations(fitted, (own, i) => ({
      ...own,
      blocks: own.blocks.map((block, b) => ({
        ...block,
        columns: block.columns.filter((_, c) => !dropped.has(places[i][b][c])),
      })),
    })));
    const diverging = estimate.diverging.map((j) => kept[j]).filter((j) => removable.includes(j));
    diverging.forEach((j) => dropped.add(j));
    if (diverging.length > 0) continue;
    const coefficients = new Array<number>(size).fill(0), tested = problemAt(problem, test);
    kept.forEach((j, k) => coefficients[j] = estimate.coefficients[k]);
    return {
      problem: tested,
      predictor: new Predictor(design, { coefficients, covariance: [] }),
      logLik: rowLogLikelihoods(tested, coefficients),
      converged: estimate.converged,
      diverged: dropped.size > 0,
    };
  }
}

/** The table with each missing value of some columns replaced by the training rows' mean, or commonest level. */
export function filledIn(
  table: Table,
  names: readonly string[],
  factors: readonly string[],
  training: readonly number[],
): Table {
  const commonest = (values: number[]) =>
    [...Map.groupBy(values, (value) => value)].reduce((most, one) => one[1].length > most[1].length ? one : most)[0];
  const filled = new Map(names.map((name): [string, Column] => {
    const column = table.column(name);
    if (column.kind === "factor") {
      const filler = commonest(training.map((row) => column.codes[row]).filter((code) => code >= 0));
      return [name, { ...column, codes: column.codes.map((code) => code < 0 ? filler : code) }];
    }
    const known = training.map((row) => column.values[row]).filter((value) => !Number.isNaN(value));
    const filler = factors.includes(name) ? commonest(known) : moments(Float64Array.from(known)).mean;
    return [name, { ...column, values: column.values.map((value) => Number.isNaN(value) ? filler : value) }];
  }));
  return { ...table, column: (name) => filled.get(name) ?? table.column(name) };
}
