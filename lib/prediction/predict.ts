/** Predictions for rows of new data, and what to warn of in them. */
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { copyOf, type Subset, subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import { copulaFor } from "../copula/copulas.ts";
import type { Variable } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import type { Model } from "../likelihood/model.ts";
import { range } from "../numeric/dense.ts";
import { checkColumn } from "../columns/column_options.ts";
import { listedRows, shown } from "../options.ts";
import { columnsIn, covariatesAt } from "../terms/equation.ts";
import * as curves from "./curves.ts";
import { boundedInterval, type Interval, type Linearised } from "../inference/delta.ts";
import { gridOver, placeColumns, termEffects } from "./effects.ts";
import { incidence, restrictedMean, stateProbability, STATES } from "./integrals.ts";
import { after, jointProbability, pairOf, probabilityOf } from "./joint.ts";
import {
  checkHistory,
  checkPositiveTimes,
  checkPrediction,
  checkTimePairs,
  checkTimes,
  type PredictOptions,
  type Request,
} from "./predict_options.ts";
import { covariateWarnings, latentWarnings, timeWarnings } from "./prediction_warnings.ts";
import { type Posterior, Predictor, type Subject, subjectAt } from "./predictor.ts";

/** A long table: the names of its columns between any `row` and `estimate`, and its records. */
export interface Prediction {
  keys: string[];
  records: Interval[];
  warnings: string[];
}

/** Enough for a smooth line on a chart. */
const DEFAULT_TIMES = 50;

export function predict(
  { design, estimate }: { design: Model; estimate: Posterior },
  table: Table,
  options: PredictOptions,
): Prediction {
  const request = checkPrediction(options, design), { type, margins, margins: [margin] } = request;
  const predictor = new Predictor(design, estimate, request.level);
  if (table.rows === 0) {
    throw new InputError("The new data have no rows. For a model without covariates, pass one empty row: [{}].");
  }
  if (type === "terms") return smoothTerms(predictor, table);
  const isDependence = type === "theta" || type === "tau";
  const { subjects, warnings } = subjectsIn(design, table, isDependence ? [2] : equationsFor(request));

  /** Calls `at` for each row. `times` holds the times at which each margin is read. */
  function byRow(keys: string[], times: number[][], at: (subject: Subject[]) => Interval[]): Prediction {
    return {
      keys,
      records: subjects.flatMap((subject, row) => at(subject).map((one) => ({ row, ...one }))),
      warnings: [...latentWarnings(design, request, times), ...timeWarnings(predictor, subjects, times), ...warnings],
    };
  }

  switch (type) {
    case "survival":
    case "hazard":
    case "cumulativeHazard": {
      const times = timesFor(design, request);
      const at = (subject: Subject[]) =>
        times.map((time) => ({ time, ...curves[type](predictor, subject[margin], time) }));
      return byRow(["time"], timesByMargin(request, times), at);
    }
    case "restrictedMean":
    case "incidence":
    case "states": {
      const times = timesFor(design, request), { keys, labels, at } = quantitiesOf(predictor, request, times);
      return byRow(keys, timesByMargin(request, times), (subject) =>
        at(subject).map((one, k) => (
          { ...labels[k], ...boundedInterval(one.value, predictor.halfWidth(one), labels[k].most) }
        )));
    }
    case "quantile": {
      const [first, last] = curves.timeRange(predictor, margin);
      return byRow(["probability", "extrapolated"], [], (subject) =>
        request.probabilities.map((probability) => {
          const time = curves.quantile(predictor, subject[margin], probability);
          return { probability, extrapolated: time.estimate < first || time.estimate > last, ...time };
        }));
    }
    case "joint": {
      const [first, second] = [0, 1].map((own) => gridFor(design, design.terminal ?? own));
      const pairs = checkTimePairs(request.times ?? first.map((time, i) => [time, second[i]]), "times");
      return byRow(
        ["time1", "time2"],
        [0, 1].map((i) => pairs.map((pair) => pair[i])),
        (subject) =>
          pairs.map(([time1, time2]) => (
            { time1, time2, ...jointProbability(predictor, subject, [after(time1), after(time2)]) }
          )),
      );
    }
    case "conditional": {
      const times = timesFor(design, request), { other, aliveAt } = checkHistory(request.given, design);
      const beyond = (time: number) => pairOf(margin, after(Math.max(time, aliveAt)), other);
      const read = range(0, 2).map((i) => i === margins[0] ? [aliveAt, ...times] : [other.time]);
      return byRow(
        ["time"],
        read,
        (subject) => times.map((time) => ({ time, ...jointProbability(predictor, subject, beyond(time), beyond(0)) })),
      );
    }
    case "theta":
    case "tau": {
      const copula = copulaFor(design.copula!), measure = type === "theta" ? "theta" : "kendallTau";
      return byRow([], [], (subject) => [predictor.interval(predictor.eta(subject[2]), (eta) => copula[measure](eta))]);
    }
  }
}

/** The equations that a prediction of one or both times rests on. */
export function equationsFor({ margins }: Request): number[] {
  return margins.length === 1 ? margins : [0, 1, 2];
}

function gridFor(design: Model, margin: number): number[] {
  return [...gridOver(curves.timeRange({ design }, margin), DEFAULT_TIMES)];
}

export function timesFor(design: Model, { type, times, margins }: Request): number[] {
  return (type === "hazard" ? checkPositiveTimes : checkTimes)(times ?? gridFor(design, margins[0]), "times");
}

export function timesByMargin({ margins }: Request, times: number[]): number[][] {
  return [0, 1].map((margin) => margins.includes(margin) ? times : []);
}

/** Quantities of a subject that can be averaged over subjects. Each lies between 0 and its label's `most`. */
export interface Quantities {
  keys: string[];
  labels: { time: number; state?: string; most: number }[];
  at(subject: readonly Subject[]): Linearised[];
}

/** For the types "survival", "restrictedMean", "incidence" and "states". */
export function quantitiesOf(predictor: Predictor, { type, margins }: Request, times: number[]): Quantities {
  if (type === "states") {
    const labels = times.flatMap((time) => STATES.map((state) => ({ time, state, most: 1 })));
    const at = (subject: Subject[]) =>
      labels.map(({ state, time }) => stateProbability(predictor, subject, state, time));
    return { keys: ["time", "state"], labels, at };
  }
  const at = (subject: Subject[]) => {
    if (type === "incidence") return incidence(predictor, subject, times);
    if (type === "survival") {
      return times.map((time) => probabilityOf(predictor, subject, pairOf(margins[0], after(time))));
    }
    return restrictedMean(predictor, subject, margins.length === 1 ? margins[0] : "both", times);
  };
  return { keys: ["time"], labels: times.map((time) => ({ time, most: type === "restrictedMean" ? time : 1 })), at };
}

/** Each row's covariates, indexed by equation. The equations not named are left out, and their columns not needed. */
export function subjectsIn(
  design: Model,
  table: Table,
  equations: number[],
): { subjects: Subject[][]; warnings: string[] } {
  const variables = equations.flatMap((i) => design.equations[i].variables), data = checkedData(table, variables);
  const subjects = range(0, table.rows).map((): Subject[] => []);
  for (const i of equations) {
    const covariates = covariatesAt(design.equations[i], data);
    subjects.forEach((subject, row) => subject[i] = subjectAt(i, covariates, row));
  }
  return { subjects, warnings: covariateWarnings(variables, data) };
}

function smoothTerms(predictor: Predictor, table: Table): Prediction {
  const records = termEffects(predictor, (variables) => checkedData(table, variables));
  if (records.length === 0) {
    throw new InputError('The model has no smooth term such as s(age) for type "terms". For baselines, use effects().');
  }
  return {
    keys: ["equation", "term", ...placeColumns(records)],
    records: records.sort((a, b) => a.row - b.row),
    warnings: [],
  };
}

/** The columns that some variables need, all present and complete. */
function checkedData(table: Table, variables: Variable[]): Subset {
  const names = new Set(variables.flatMap(columnsIn));
  const data = subsetOf(copyOf(table, [...names].map((name) => checkColumn(table, name, "The model"))));
  for (const name of names) {
    const gaps = rowsWhere(data.rows, (row) => isMissing(data.column(name), row));
    if (gaps.length === 0) continue;
    throw new InputError(`${shown(name)} is missing in ${listedRows(gaps)} of the new data. Fill or drop these rows.`);
  }
  return data;
}
