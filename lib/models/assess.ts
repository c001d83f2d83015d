import { levelOfLoss, warning } from "../diagnostics/diagnostic.ts";
import { advice, callable } from "../diagnostics/message.ts";
import { hasFittedOutcomes, type Observed } from "../fit/build.ts";
import type { Fitted } from "../fit/fitted.ts";
import { outcomesAsked } from "../prediction/predict_options.ts";
import { type Fit, observedBy, stateOf } from "./fit.ts";
import { type Data, toTable } from "../io/columns.ts";
import { integer, LEVEL, optional, readOptions } from "../options.ts";
import { counted } from "../view/format.ts";
import type { ResultFrame } from "../view/result.ts";
import { assessmentOf } from "../checks/assessment.ts";
import { checkFollowed, defaultTimes, forecastsOf, HORIZONS } from "../checks/forecasts.ts";
import { prognosisOf } from "./kinds.ts";

/** The options of `assess`. */
export interface AssessOptions {
  /** The times by which risks are predicted and judged. Default: near the quartiles of each outcome's event times. */
  readonly times?: readonly number[];
  /** 1 or 2, to judge one outcome alone. */
  readonly margin?: number;
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
}

const OPTIONS = { times: HORIZONS, margin: optional(integer(1, 2)), level: LEVEL };

/**
 * How well a fit predicts the rows of `data`: `margin`, `time`, `concordance`, `brier`, `nullBrier` (without
 * covariates), `predicted` and `observed` (the mean risks), `concordanceLower`, `concordanceUpper`,
 * `concordanceOverall` (over all of follow-up) and `n`. `plotCalibration` draws the result. An outcome that a terminal
 * event may prevent is judged by its cumulative incidence.
 *
 * ```ts
 * import { assess, fitMargin, loadDataset } from "bisurv";
 *
 * const colon = await loadDataset("colon");
 * const fit = await fitMargin(colon.head(600), { outcome: { time: "t2", status: "d2" }, formula: "~ rx + node4" });
 * console.log(await assess(fit, colon.tail(329), { times: [730, 1826] }));
 * ```
 */
// deno-lint-ignore require-await
export async function assess(fit: Fit, data: Data, options: AssessOptions = {}): Promise<ResultFrame> {
  const { fitted } = stateOf(fit);
  return assessRows(
    fitted,
    observedBy(fit, data, "assess"),
    options,
    data === undefined ? undefined : toTable(data).rows,
  );
}

/** `rows` is how many the user gave, of which those in `observed` are complete. */
export function assessRows(
  { design, estimate }: Fitted,
  { problem, data: used }: Observed,
  options: AssessOptions = {},
  rows: number = used.rows,
): ResultFrame {
  const { times, margin, level } = readOptions(options, OPTIONS, "assess");
  const prognosis = prognosisOf({ design, estimate });
  const forecasts = outcomesAsked(design, margin).flatMap((margin) =>
    forecastsOf(
      design,
      prognosis,
      problem,
      margin,
      checkFollowed(design, problem, margin, times ?? defaultTimes(design, problem, margin)),
    )
  );
  const isApparent = hasFittedOutcomes(design, problem);
  const lost = rows - used.rows;
  const warnings = [
    !estimate.converged && warning("not-converged", "serious", {}, "The fit did not converge."),
    isApparent &&
    warning(
      "apparent-accuracy",
      "note",
      {},
      "These are the rows that were fitted, so the scores are too good.",
      advice`Use new rows, or ${callable("crossValidate")}.`,
    ),
    lost > 0 &&
    warning(
      "rows-left-out",
      levelOfLoss(lost, rows),
      { lost, rows },
      `Left out ${counted(lost, "row")} of ${rows}, for a missing value or a weight of 0.`,
    ),
  ].filter((found) => found !== false);
  return assessmentOf(
    { forecasts, level, isApparent },
    `Accuracy of the predicted risks in ${counted(used.rows, "row")}`,
    warnings,
  )
    .frame;
}
