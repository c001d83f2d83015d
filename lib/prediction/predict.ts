/** Predictions for rows of new data under one margin or a copula, and what to warn of in them. */
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { copyOf, type Subset, subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import { copulaFor } from "../copula/copulas.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { argument, byReader, callable, message, option } from "../diagnostics/message.ts";
import type { Variable } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import { covariatesFor, type Model, outcomesOf } from "../likelihood/model.ts";
import { DEPENDENCE } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { checkColumn } from "../columns/column_options.ts";
import { listedRows, shown } from "../options.ts";
import type { OneTimeOptions } from "../outcome/one_time.ts";
import { columnsIn } from "../terms/equation.ts";
import * as curves from "./curves.ts";
import { boundedInterval, type Interval } from "../inference/delta.ts";
import { gridOver, placeColumns, termEffects } from "./effects.ts";
import { after, jointProbability } from "./joint.ts";
import { equationsFor, MarginalPrognosis, timesByMargin } from "./marginal_prognosis.ts";
import { alongPath, pathWarnings, readPaths, unfollowedWarnings } from "./paths.ts";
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
  warnings: Diagnostic[];
}

/** Enough for a smooth line on a chart. */
const DEFAULT_TIMES = 50;

export function predict(
  { design, estimate }: { design: Model & { options?: object }; estimate: Posterior },
  table: Table,
  options: PredictOptions,
): Prediction {
  const request = checkPrediction(options, design);
  const { type, margins: [margin] } = request;
  const predictor = new Predictor(design, estimate, request.level);
  const prognosis = new MarginalPrognosis(predictor);
  checkHasRows(table);
  if (type === "terms") return smoothTerms(predictor, table);
  const isDependence = type === "theta" || type === "tau";
  const { subjects, warnings } = subjectsIn(design, table, isDependence ? [DEPENDENCE] : equationsFor(request));
  const { id, outcome }: Partial<OneTimeOptions> = design.options ?? {};
  if (request.id === undefined) warnings.push(...unfollowedWarnings(table, id));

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
      if (request.id !== undefined) {
        if (id === undefined) {
          throw new InputError(
            message`${argument("id")} follows changing covariates, and needs a fit with ${option("id")}.`,
          );
        }
        const paths = readPaths(table, request.id, outcome!);
        const records = paths.flatMap((path) =>
          times.map((time) => ({
            row: path.periods[0].row,
            id: path.id,
            time,
            ...alongPath(predictor, type, path, (row) => subjects[row][margin], time),
          }))
        );
        const doubts = [...timeWarnings(predictor, subjects, [times]), ...pathWarnings(paths, times), ...warnings];
        return { keys: ["id", "time"], records, warnings: doubts };
      }
      const at = (subject: Subject[]) =>
        times.map((time) => ({ time, ...curves[type](predictor, subject[margin], time) }));
      return byRow(["time"], timesByMargin(request, times), at);
    }
    case "restrictedMean":
    case "incidence":
    case "states": {
      const times = timesFor(design, request);
      const { keys, labels, at } = prognosis.quantities(request, times);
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
      const times = timesFor(design, request);
      const history = checkHistory(request.given, design);
      const read = range(0, 2).map((i) => i === margin ? [history.aliveAt, ...times] : [history.other.time]);
      const at = (subject: Subject[]) =>
        prognosis.survivalGiven(subject, margin, history, times).map((one, k) => ({ time: times[k], ...one }));
      return byRow(["time"], read, at);
    }
    case "theta":
    case "tau": {
      const copula = copulaFor(design.copula!);
      const measure = type === "theta" ? "theta" : "kendallTau";
      return byRow(
        [],
        [],
        (subject) => [predictor.interval(predictor.eta(subject[DEPENDENCE]), (eta) => copula[measure](eta))],
      );
    }
  }
}

export function checkHasRows(table: Table): void {
  if (table.rows > 0) return;
  {
    const remedy = byReader({ script: "pass one empty row: [{}]", command: "give any file with one row" });
    throw new InputError(message`The new data have no rows. For a model without covariates, ${remedy}.`);
  }
}

export function gridFor(design: Model, outcome: number): number[] {
  return [...gridOver(outcomesOf(design)[outcome].range, DEFAULT_TIMES)];
}

export function timesFor(design: Model, { type, times, margins }: Request): number[] {
  return (type === "hazard" ? checkPositiveTimes : checkTimes)(times ?? gridFor(design, margins[0]), "times");
}

/** Each row's covariates, indexed by equation. The equations not named are left out, and their columns not needed. */
export function subjectsIn(
  design: Model,
  table: Table,
  equations: number[],
): { subjects: Subject[][]; warnings: Diagnostic[] } {
  const variables = givenVariables(design, equations);
  const data = checkedData(table, variables);
  const subjects = range(0, table.rows).map((): Subject[] => []);
  for (const i of equations) {
    const covariates = covariatesFor(design, i, data);
    subjects.forEach((subject, row) => subject[i] = subjectAt(i, covariates, row));
  }
  return { subjects, warnings: covariateWarnings(variables, data) };
}

/** The variables of some equations that the data must give. */
export function givenVariables({ equations, derived = {} }: Model, among: number[]): Variable[] {
  const isGiven = (variable: Variable) => !columnsIn(variable).some((name) => Object.hasOwn(derived, name));
  return among.flatMap((i) => equations[i].variables).filter(isGiven);
}

export function smoothTerms(predictor: Predictor, table: Table): Prediction {
  const records = termEffects(predictor, (variables) => checkedData(table, variables));
  if (records.length === 0) {
    throw new InputError(
      message`The model has no smooth term such as s(age) for ${argument("type")} "terms". For baselines, use
        ${callable("effects()")}.`,
    );
  }
  return {
    keys: ["equation", "term", ...placeColumns(records)],
    records: records.sort((a, b) => a.row - b.row),
    warnings: [],
  };
}

/** The columns that some variables need, all present, and complete unless only a ridge uses them. */
function checkedData(table: Table, variables: Variable[]): Subset {
  const names = new Set(variables.flatMap(columnsIn));
  const data = subsetOf(copyOf(table, [...names].map((name) => checkColumn(table, name, "The model"))));
  for (const name of new Set(variables.filter(({ allowsGaps }) => !allowsGaps).flatMap(columnsIn))) {
    const gaps = rowsWhere(data.rows, (row) => isMissing(data.column(name), row));
    if (gaps.length === 0) continue;
    throw new InputError(`${shown(name)} is missing in ${listedRows(gaps)} of the new data. Fill or drop these rows.`);
  }
  return data;
}
