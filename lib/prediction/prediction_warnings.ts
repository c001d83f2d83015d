/** What makes a prediction doubtful: extrapolation, a negative hazard, or a quantity that cannot be observed. */
import { rowsWhere } from "../columns/factors.ts";
import type { Subset } from "../columns/subset.ts";
import { type Diagnostic, distinct, warning } from "../diagnostics/diagnostic.ts";
import { advice, argument, labelled, message } from "../diagnostics/message.ts";
import { readVariable, type Variable } from "../formula/variables.ts";
import type { Model } from "../likelihood/model.ts";
import { listedRows, shown } from "../options.ts";
import { range } from "../numeric/dense.ts";
import { columnsIn } from "../terms/equation.ts";
import { ridgeGapWarnings } from "../terms/ridge.ts";
import { timeRange } from "./curves.ts";
import type { Request } from "./predict_options.ts";
import type { Predictor, Subject } from "./predictor.ts";

/** A time or a covariate is far outside its fitted range when it passes it by this share of the range's length. */
const FAR = 0.25;
/** Among the many covariates of a ridge, some pass that by chance, and each has little effect. */
const FAR_IN_RIDGE = 1;
/** A fact about a time this many times earlier than any that was fitted is as far outside. */
const FAR_EARLIER = 100;

const rounded = (value: number) => Number(value.toPrecision(3));

/** `times` holds the times at which each margin is read. */
export function timeWarnings(predictor: Predictor, subjects: readonly Subject[][], times: number[][]): Diagnostic[] {
  return times.flatMap((all, margin) => {
    const own = all.filter((time) => time > 0), warnings = [];
    if (own.length === 0) return [];
    const [first, last] = timeRange(predictor, margin);
    const outcome = predictor.design.margins[margin].label;
    const far = own.find((time) => time > last + FAR * (last - first) || time < first / FAR_EARLIER);
    if (far !== undefined) {
      warnings.push(
        warning(
          "time-extrapolated",
          "serious",
          { outcome, time: far },
          message`The time ${rounded(far)} lies far outside the fitted times of ${shown(outcome)}, ${rounded(first)}
            to ${rounded(last)}. The prediction there is an extrapolation, and its interval does not allow for that.`,
        ),
      );
    }
    const isNegative = (row: number) => own.some((time) => predictor.evaluate(subjects[row][margin], time, true) < 0);
    const negative = rowsWhere(subjects.length, isNegative);
    if (negative.length > 0) {
      warnings.push(
        warning(
          "negative-predicted-hazard",
          "serious",
          { outcome, rows: negative.length },
          message`A time-varying effect makes the hazard of ${shown(outcome)} negative, and its survival rise, in
            ${listedRows(negative)}. The model does not hold there.`,
        ),
      );
    }
    return warnings;
  });
}

export function covariateWarnings(variables: readonly Variable[], data: Subset): Diagnostic[] {
  const warnings = variables.flatMap((variable) => {
    const column = variable.range && readVariable(variable, data);
    if (column?.kind !== "numeric") return [];
    const [lowest, highest] = variable.range!, { values } = column;
    const allowed = (variable.allowsGaps ? FAR_IN_RIDGE : FAR) * (highest - lowest);
    const far = rowsWhere(data.rows, (row) => values[row] < lowest - allowed || values[row] > highest + allowed);
    if (far.length === 0) return [];
    return warning(
      "covariate-extrapolated",
      "serious",
      { column: variable.label, rows: far.length },
      message`${labelled(variable.label)} lies far outside its fitted range, ${rounded(lowest)} to
        ${rounded(highest)}, in ${listedRows(far)}. The prediction there is an extrapolation.`,
    );
  });
  const mayHaveGaps = new Set(variables.filter(({ allowsGaps }) => allowsGaps).flatMap(columnsIn));
  return distinct([...warnings, ...ridgeGapWarnings(data, [...mayHaveGaps], range(0, data.rows))]);
}

/** Under a terminal event, the other margin is latent, and so is the joint survival where its time is the later. */
export function latentWarnings({ terminal, margins }: Model, request: Request, times: number[][]): Diagnostic[] {
  if (terminal === undefined) return [];
  const other = 1 - terminal;
  const isLatent = request.type === "joint"
    ? times[other].some((time, i) => time > times[terminal][i])
    : request.margins.length === 1 && request.margins[0] === other;
  if (!isLatent) return [];
  const [own, ending] = [other, terminal].map((i) => shown(margins[i].label));
  return [
    warning(
      "latent-prediction",
      "serious",
      { outcome: margins[other].label },
      message`This prediction is latent: it describes ${own} as if ${ending} could not end its follow-up, and it
        rests on the copula.`,
      advice`For what can be observed, use ${argument("type")} "incidence" or "states".`,
    ),
  ];
}
