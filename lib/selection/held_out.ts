import { timesAt } from "../outcome/times.ts";
import { fitProblem } from "../fit/estimation.ts";
import { rowLogLikelihoods } from "../likelihood/likelihood_at.ts";
import { spansOf } from "../likelihood/problem.ts";
import { type BaseModel, problemOf } from "./brbvs/screen/plan.ts";

function modelAt(model: BaseModel, rows: readonly number[]): BaseModel {
  return {
    ...model,
    times: [timesAt(model.times[0], rows), timesAt(model.times[1], rows)],
    kept: model.kept.map((columns) => columns.map((values) => Float64Array.from(rows, (row) => values[row]))),
  };
}

/** Fits the model on some of its rows, and gives the log-likelihood of each of the others under that fit. */
export function heldOutLikelihood(
  model: BaseModel,
  training: readonly number[],
  test: readonly number[],
): { values: Float64Array; converged: boolean; diverged: boolean } {
  const fitted = problemOf(modelAt(model, training)), tested = problemOf(modelAt(model, test));
  const { coefficients, converged, diverging } = fitProblem(fitted);
  if (diverging.length > 0) {
    // Left in, such a column would stake the whole score on whether a held-out row of its group has an event.
    const spans = spansOf(
      model.kept.map(({ length }, i) => ({ columns: length, baseline: fitted.margins[i]?.baseline })),
    );
    const kept = model.kept.map((own, i) => own.filter((_, c) => !diverging.includes(spans[i].covariates + c)));
    return { ...heldOutLikelihood({ ...model, kept }, training, test), diverged: true };
  }
  tested.margins.forEach((margin, i) => margin.baseline = fitted.margins[i].baseline);
  return { values: rowLogLikelihoods(tested, coefficients), converged, diverged: false };
}
