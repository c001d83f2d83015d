import { fitProblem } from "../fit/estimation.ts";
import { rowLogLikelihoods } from "../likelihood/formulation.ts";
import { equationsOf, mapEquations, type Problem, problemAt, spansOf } from "../likelihood/problem.ts";
import { baselineFor } from "../terms/baseline.ts";
import { columnsOf } from "../terms/term.ts";

/** Fits the model on some of its rows, and gives the log-likelihood of each of the others under that fit. */
export function heldOutLikelihood(
  model: Problem,
  training: readonly number[],
  test: readonly number[],
): { values: Float64Array; converged: boolean; diverged: boolean } {
  const fitted = problemAt(model, training), tested = problemAt(model, test);
  fitted.margins.forEach((margin, i) => {
    const { size, logTime } = margin.baseline;
    tested.margins[i].baseline = margin.baseline = { ...margin.baseline, ...baselineFor(margin.times, size, logTime) };
  });
  const { coefficients, converged, diverging } = fitProblem(fitted);
  if (diverging.length === 0) return { values: rowLogLikelihoods(tested, coefficients), converged, diverged: false };

  // Left in, such a column would stake the whole score on whether a held-out row of its group has an event.
  const columns = equationsOf(model).map(columnsOf);
  const spans = spansOf(columns.map(({ length }, i) => ({ columns: length, baseline: model.margins[i]?.baseline })));
  const reduced = mapEquations(model, (own, i) => {
    const lost = diverging.map((j) => columns[i][j - spans[i].covariates]);
    return { ...own, blocks: own.blocks.filter((block) => !block.columns.some((column) => lost.includes(column))) };
  });
  return { ...heldOutLikelihood(reduced, training, test), diverged: true };
}
