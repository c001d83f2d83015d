import { copulaFor } from "../copula/copulas.ts";
import { columnsIn, covariatesAt } from "../terms/equation.ts";
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { checkColumn, listedRows, shown } from "../options.ts";
import { copyOf, type Subset, subsetOf } from "../columns/subset.ts";
import type { NumericColumn, Table } from "../columns/table.ts";
import { readVariable, type Variable } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import { range } from "../numeric/dense.ts";
import * as curves from "./curves.ts";
import type { Interval } from "./delta.ts";
import { curvesOf, gridOver, smoothEffect } from "./effects.ts";
import type { Model } from "../likelihood/model.ts";
import {
  checkGiven,
  checkPrediction,
  checkProbabilities,
  checkTimePairs,
  checkTimes,
  type PredictOptions,
} from "./predict_options.ts";
import { type Posterior, Predictor, type Subject, subjectAt } from "./predictor.ts";

/** A long table: the names of its columns between `row` and `estimate`, and its records. */
export interface Prediction {
  keys: string[];
  records: (Interval & { row: number })[];
}

const DEFAULT_TIMES = 50;

export function predict(
  { design, estimate }: { design: Model; estimate: Posterior },
  table: Table,
  options: PredictOptions,
): Prediction {
  const { type, margin, level } = checkPrediction(options, design), predictor = new Predictor(design, estimate, level);
  if (table.rows === 0) {
    throw new InputError("The new data have no rows. For a model without covariates, pass one empty row: [{}].");
  }
  const gridFor = (margin: number) => gridOver(curves.timeRange(predictor, margin), DEFAULT_TIMES);

  /** Calls `at` for each row, with its covariates in the equations named. */
  function byRow(keys: string[], equations: number[], at: (parts: Subject[]) => Interval[]): Prediction {
    const data = checkedData(table, equations.flatMap((i) => design.equations[i].variables));
    const covariates = equations.map((i) => covariatesAt(design.equations[i], data));
    const parts = (row: number) => equations.map((equation, i) => subjectAt(equation, covariates[i], row));
    return { keys, records: range(0, table.rows).flatMap((row) => at(parts(row)).map((one) => ({ row, ...one }))) };
  }

  switch (type) {
    case "survival":
    case "hazard":
    case "cumulativeHazard": {
      const times = checkTimes(options.times ?? gridFor(margin), type !== "hazard");
      const at = ([part]: Subject[]) => times.map((time) => ({ time, ...curves[type](predictor, part, time) }));
      return byRow(["time"], [margin], at);
    }
    case "quantile": {
      const probabilities = checkProbabilities(options.probabilities),
        [first, last] = curves.timeRange(predictor, margin);
      return byRow(["probability", "extrapolated"], [margin], ([part]) =>
        probabilities.map((probability) => {
          const time = curves.quantile(predictor, part, probability);
          return { probability, extrapolated: time.estimate < first || time.estimate > last, ...time };
        }));
    }
    case "joint": {
      const second = gridFor(1), pairs = checkTimePairs(options.times ?? [...gridFor(0)].map((t, i) => [t, second[i]]));
      return byRow(["time1", "time2"], [0, 1, 2], (parts) =>
        pairs.map(([time1, time2]) => (
          { time1, time2, ...curves.jointProbability(predictor, parts, [after(time1), after(time2)]) }
        )));
    }
    case "conditional": {
      const times = checkTimes(options.times ?? gridFor(margin), true), other = checkGiven(options.given);
      const pair = (own: curves.Event): [curves.Event, curves.Event] => margin === 0 ? [own, other] : [other, own];
      return byRow(["time"], [0, 1, 2], (parts) =>
        times.map((time) => (
          { time, ...curves.jointProbability(predictor, parts, pair(after(time)), pair(curves.UNKNOWN)) }
        )));
    }
    case "theta":
    case "tau": {
      const copula = copulaFor(design.copula!), measure = type === "theta" ? "theta" : "kendallTau";
      return byRow([], [2], ([part]) => [predictor.interval(predictor.eta(part), (eta) => copula[measure](eta))]);
    }
    case "terms":
      return smoothTerms(predictor, table);
  }
}

function after(time: number): curves.Event {
  return { side: "after", time };
}

function smoothTerms(predictor: Predictor, table: Table): Prediction {
  const records = predictor.design.equations.flatMap((equation, i) =>
    curvesOf(equation).flatMap((smooth) => {
      const variable = equation.variables[smooth.variables[0]];
      const { values } = readVariable(variable, checkedData(table, [variable])) as NumericColumn;
      return smoothEffect(predictor, i, smooth, values).map((effect, row) => ({ row, ...effect }));
    })
  );
  if (records.length > 0) return { keys: ["equation", "term", "x"], records: records.sort((a, b) => a.row - b.row) };
  throw new InputError('The model has no smooth term such as s(age) for type "terms". For baselines, use effects().');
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
