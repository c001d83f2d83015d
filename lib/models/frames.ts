/** Predictions as data frames. */
import type { DataFrame } from "nodejs-polars";
import { printWarnings } from "../diagnostics/print.ts";
import type { FitState } from "../fit/fitted.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOfRecords } from "../io/frame.ts";
import type { Prediction } from "../prediction/predict.ts";
import type { PredictOptions } from "../prediction/predict_options.ts";
import { standardize, type StandardizeOptions } from "../prediction/standardize.ts";
import { withWarnings } from "../view/result.ts";
import { modelKindOf, prognosisOf } from "./kinds.ts";
import { imputedAgain } from "./imputed.ts";

/** A frame of predictions. Its `warnings` are also printed, each once per fit. A frame made from it has none. */
export type PredictionFrame = DataFrame & { readonly warnings: string[] };

function frameFor(state: FitState, type: unknown, { keys, records, warnings: own }: Prediction): PredictionFrame {
  const isOfIncidence = type === "incidence" || type === "states";
  const warnings = [...own, ...isOfIncidence && modelKindOf(state.fitted.design).incidenceWarnings?.(state) || []];
  printWarnings(warnings, state);
  const frame = frameOfRecords(records, [...keys, "estimate", "lower", "upper"], ["row", "equation"]);
  return withWarnings(frame, warnings);
}

export function predictionFrame(state: FitState, data: Data, options: PredictOptions): PredictionFrame {
  const prediction = modelKindOf(state.fitted.design).predict(state.fitted, toTable(data), options);
  return frameFor(state, options?.type, { ...prediction, keys: ["row", ...prediction.keys] });
}

export function standardizedFrame(state: FitState, options: StandardizeOptions, data?: Data): PredictionFrame {
  const { fitted } = state;
  const table = data === undefined ? undefined : toTable(data);
  const observed = table && imputedAgain(fitted.design, table);
  const prognosis = prognosisOf(fitted);
  return frameFor(
    state,
    options?.type,
    observed ? standardize({ fitted, observed }, prognosis, options) : standardize(state, prognosis, options, table),
  );
}
