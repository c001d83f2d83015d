/** Predictions averaged over a population with everyone given each treatment in turn: regression standardisation. */
import { isMissing, labelsOf, rowsWhere } from "../columns/factors.ts";
import type { Column, Table } from "../columns/table.ts";
import { type Diagnostic, distinct } from "../diagnostics/diagnostic.ts";
import { argument, callable, message, sentences } from "../diagnostics/message.ts";
import type { Variable } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import type { Model } from "../likelihood/model.ts";
import { dot, entriesAt, range } from "../numeric/dense.ts";
import {
  checkedLater,
  checkText,
  listed,
  listOf,
  needsData,
  oneOf,
  optional,
  readOptions,
  shown,
  suggestion,
} from "../options.ts";
import { readWeights } from "../outcome/weights.ts";
import { columnsIn } from "../terms/equation.ts";
import {
  boundedInterval,
  chain,
  criticalValue,
  imputedShifts,
  intervalOf,
  type Linearised,
  standardError,
} from "../inference/delta.ts";
import { independentParts } from "../inference/clusters.ts";
import { givenVariables, type Prediction, subjectsIn, timesFor } from "./predict.ts";
import { checkPrediction, type PredictOptions } from "./predict_options.ts";
import type { Posterior, Predictor, Subject } from "./predictor.ts";
import type { Prognosis, Quantities } from "./prognosis.ts";
import { subsetOf } from "../columns/subset.ts";
import { addedVariance, lossOf, meanOf } from "../inference/rubin.ts";

const TYPES = ["survival", "restrictedMean", "incidence", "states"] as const;

/** The options of a fit's `standardize`. */
export interface StandardizeOptions extends Pick<PredictOptions, "margin" | "level"> {
  /** The column that is set to each of its values for everyone. Default: none, which averages the rows as they are. */
  readonly treatment?: string;
  /** The treatment's values to compare. The first is the reference. Default: all, if there are at most 10. */
  readonly values?: readonly (string | number)[];
  /** Default: `"survival"`, but `"incidence"` for a fit with `competing`. */
  readonly type?: typeof TYPES[number];
  /** Default: 50 over the fitted range. */
  readonly times?: ArrayLike<number>;
}

function checkValue(value: unknown, what: string): string | number {
  if (typeof value === "string" || Number.isFinite(value)) return value as string | number;
  throw new InputError(message`${argument(what)} must be a level or a number, but got ${shown(value)}.`);
}

const STANDARDIZE_OPTIONS = {
  treatment: optional(checkText),
  values: optional(listOf(checkValue)),
  type: optional(oneOf(TYPES)),
  margin: checkedLater<PredictOptions["margin"]>(),
  times: checkedLater<PredictOptions["times"]>(),
  level: checkedLater<number | undefined>(),
};

/** A numeric treatment with more values than this is a dose, and the user must say which to compare. */
const MOST_VALUES = 10;

/** What is read of a fit: its model, how its rows were sampled, and the rows themselves unless it was loaded. */
interface FittedRows {
  fitted: {
    design: Model & { options: { weights?: unknown; robust?: boolean; cluster?: string; id?: string } };
    estimate: Posterior;
  };
  observed?: {
    data: Table;
    problem: { weights?: Float64Array; clusters?: Int32Array };
    imputed?: { count: number; given: Table; covariates(k: number): Table };
  };
}

/** The rows to average over. Each belongs to one independent unit: itself, or its cluster. */
interface Population {
  table: Table;
  weights: Float64Array;
  /** Under a robust fit. A row of weight 2 then stands for two, instead of being two independent rows. */
  clusters?: Int32Array;
}

/** A mean over the population. `sampling` is linear in it as the gradient is, and its square is a variance. */
interface Mean extends Linearised {
  sampling: Linearised;
  /** Likewise linear: how far each imputation's covariates move it. Empty if none were imputed. */
  imputed: Linearised;
}

/**
 * The records have a `measure`, "average", "difference" or "ratio", and the treatment's value as `group`. Intervals
 * allow for the error of the coefficients and for the population being a sample. `table` defaults to the fitted rows.
 */
export function standardize(
  state: FittedRows,
  prognosis: Prognosis,
  options: StandardizeOptions,
  table?: Table,
): Prediction {
  const { treatment, values, ...asked } = readOptions(options, STANDARDIZE_OPTIONS, "standardize");
  const { design, estimate } = state.fitted;
  const request = checkPrediction(asked, design);
  const quantities = prognosis.quantities(request, timesFor(design, request));
  const { equations } = quantities;
  const population = populationOf(state, table);
  if (values && treatment === undefined) {
    throw new InputError(message`${argument("values")} needs the treatment that they are values of.`);
  }
  const groups = treatment === undefined ? ["all"] : valuesOf(design, equations, population.table, treatment, values);

  const warnings: Diagnostic[] = [];
  const incomplete = table ? undefined : incompleteRows(state, population);
  const means = groups.map((group) => {
    const subjectsOf = (rows: Table) =>
      subjectsIn(design, treatment === undefined ? rows : withValue(rows, treatment, group), equations);
    const { subjects, warnings: own } = subjectsOf(population.table);
    warnings.push(...quantities.warnings(subjects), ...own);
    const first = meansOf(prognosis.predictor, quantities, subjects, population);
    if (!incomplete) return first;
    const ofIncomplete = incomplete.populations.map((one) =>
      meansOf(prognosis.predictor, quantities, subjectsOf(one.table).subjects, one)
    );
    return first.map((mean, k) => overImputations(mean, ofIncomplete.map((one) => one[k]), incomplete.share));
  });

  const halfWidth = (mean: Mean) => halfWidthFor(mean, estimate, request.level);
  const halfWidthOf = (partials: number[], pair: Mean[]) =>
    halfWidth({
      ...chain(0, partials, pair),
      sampling: chain(0, partials, pair.map(({ sampling }) => sampling)),
      imputed: chain(0, partials, pair.map(({ imputed }) => imputed)),
    });
  const intervals = {
    average: (own: Mean, _: Mean, most: number) => boundedInterval(own.value, halfWidth(own), most),
    difference: (own: Mean, first: Mean) => intervalOf(own.value - first.value, halfWidthOf([1, -1], [own, first])),
    ratio: (own: Mean, first: Mean) =>
      intervalOf(
        Math.log(own.value / first.value),
        halfWidthOf([1 / own.value, -1 / first.value], [own, first]),
        Math.exp,
      ),
  };
  const records = Object.entries(intervals).flatMap(([name, interval]) =>
    range(name === "average" ? 0 : 1, groups.length).flatMap((g) =>
      quantities.labels.map((label, k) => (
        { measure: name, group: String(groups[g]), ...label, ...interval(means[g][k], means[0][k], label.most) }
      ))
    )
  );
  return { keys: ["measure", "group", ...quantities.keys], records, warnings: distinct(warnings) };
}

function halfWidthFor(mean: Mean, estimate: Posterior, level: number): number {
  const { sampling, imputed } = mean;
  const stdError = Math.hypot(
    standardError(mean, estimate.covariance),
    Math.sqrt(dot(sampling.gradient, sampling.gradient)),
  );
  if (!estimate.imputations) return criticalValue(level) * stdError;
  // An imputation moves both the coefficients and the covariates, and the two partly cancel.
  const ofCoefficients = imputedShifts(mean, estimate);
  const shifts = ofCoefficients.map((shift, k) => shift + (imputed.gradient.at(k) ?? 0));
  const variance = Math.max(stdError ** 2 - addedVariance(ofCoefficients), 0) + addedVariance(shifts);
  return criticalValue(level, lossOf(shifts, variance).df) * Math.sqrt(variance);
}

/** The fitted rows that had gaps, as each imputation completes them, and their share of the population. */
function incompleteRows({ observed }: FittedRows, { weights }: Population) {
  const imputed = observed?.imputed;
  if (!imputed) return;
  const columns = imputed.given.names.map(imputed.given.column);
  const rows = rowsWhere(weights.length, (row) => columns.some((column) => isMissing(column, row)));
  if (rows.length === 0) return;
  const own = entriesAt(weights, rows);
  const populations = range(0, imputed.count)
    .map((k): Population => ({ table: subsetOf(imputed.covariates(k), rows), weights: own }));
  return { populations, share: own.reduce((a, b) => a + b) / weights.reduce((a, b) => a + b) };
}

/** From the mean under the first imputation, and that of the incomplete rows under each. */
function overImputations(first: Mean, ofIncomplete: Mean[], share: number): Mean {
  const moves = ofIncomplete.map(({ value }) => share * (value - ofIncomplete[0].value));
  const partials = [1, -share, ...ofIncomplete.map(() => share / ofIncomplete.length)];
  return {
    ...chain(first.value + meanOf(moves), partials, [first, ofIncomplete[0], ...ofIncomplete]),
    sampling: first.sampling,
    imputed: { value: 0, gradient: Float64Array.from(moves) },
  };
}

function meansOf(predictor: Predictor, quantities: Quantities, subjects: Subject[][], population: Population): Mean[] {
  const { weights } = population;
  const total = weights.reduce((sum, weight) => sum + weight);
  const means = quantities.labels.map(() => predictor.constant(0));
  // Rows with the same covariates, as factors alone give, are worked out once.
  const alike = Map.groupBy(subjects.keys(), (row) => JSON.stringify(subjects[row]));
  const values = means.map(() => new Float64Array(subjects.length));
  for (const rows of alike.values()) {
    const share = rows.reduce((sum, row) => sum + weights[row], 0) / total;
    quantities.at(subjects[rows[0]]).forEach(({ value, gradient }, k) => {
      for (const row of rows) values[k][row] = value;
      means[k].value += share * value;
      for (let j = 0; j < gradient.length; j++) means[k].gradient[j] += share * gradient[j];
    });
  }
  return means.map((mean, k) => {
    const terms = values[k].map((value, row) => weights[row] * (value - mean.value) / total);
    return {
      ...mean,
      sampling: { value: 0, gradient: independentParts(terms, population) },
      imputed: { value: 0, gradient: new Float64Array() },
    };
  });
}

function populationOf({ fitted, observed }: FittedRows, given?: Table): Population {
  const table = given ?? observed?.data;
  const { id } = fitted.design.options;
  if (id !== undefined && (!given || (given.has(id) && new Set(labelsOf(given.column(id))).size < given.rows))) {
    throw new InputError(
      message`${callable("standardize")} averages over subjects, but these rows are periods of follow-up. Give it
        data with one row per subject, whose covariates are then held constant.`,
    );
  }
  if (!table) throw new InputError(needsData("standardize"));
  if (table.rows === 0) throw new InputError("The data to average over have no rows.");
  const { weights: column, robust, cluster } = fitted.design.options;
  const own: { weights?: Float64Array; clusters?: Int32Array } = given ? {} : observed!.problem;
  const has = (name: unknown): name is string => typeof name === "string" && given?.has(name) === true;
  const weights = has(column) ? readWeights(table, column) : own.weights ?? new Float64Array(table.rows).fill(1);
  if (weights.some(Number.isNaN)) {
    throw new InputError(`The weight ${shown(column)} is missing in some rows of the data.`);
  }
  if (!robust) return { table, weights };
  const labels = has(cluster) ? labelsOf(table.column(cluster)) : own.clusters ?? range(0, table.rows);
  const lastRows = new Map<unknown, number>(
    Array.from<unknown, [unknown, number]>(labels, (label, row) => [label, row]),
  );
  return { table, weights, clusters: Int32Array.from<unknown>(labels, (label) => lastRows.get(label)!) };
}

/** The values to compare, the reference first. */
function valuesOf(
  design: Model,
  equations: number[],
  table: Table,
  treatment: string,
  given?: (string | number)[],
): (string | number)[] {
  const variables = givenVariables(design, equations);
  const names = [...new Set(variables.flatMap(columnsIn))];
  if (!names.includes(treatment)) {
    throw new InputError(
      sentences(
        message`${argument("treatment")} names ${shown(treatment)}, on which this prediction does not
          depend.${suggestion(treatment, names)}`,
        names.length > 0 ? `It depends on ${listed(names)}.` : "It has no covariates.",
      ),
    );
  }
  if (given?.length === 0) {
    throw new InputError(message`${argument("values")} is an empty list. Give at least one value.`);
  }
  const levels = variables.find(({ label }) => label === treatment)?.levels;
  if (given ?? levels) return [...new Set(given ?? levels)];
  const column = table.has(treatment) ? table.column(treatment) : undefined;
  if (column?.kind === "factor") {
    // Under relevel(), a variable has the same levels with the fit's reference first.
    const reordered = ({ label, levels }: Variable) =>
      label.includes(treatment) && levels?.length === column.levels.length &&
      levels.every((level) => column.levels.includes(level));
    return variables.find(reordered)?.levels ?? [...column.levels];
  }
  const different = [...new Set(column?.values.toSorted())].filter(Number.isFinite);
  if (different.length > 1 && different.length <= MOST_VALUES) return different;
  throw new InputError(
    message`Say which values of ${shown(treatment)} to compare, as in ${argument("values", [0, 1])}.`,
  );
}

/** The table with one value in every row of a column. */
function withValue(table: Table, name: string, value: string | number): Table {
  const column: Column = typeof value === "number"
    ? { kind: "numeric", values: new Float64Array(table.rows).fill(value) }
    : { kind: "factor", codes: new Int32Array(table.rows), levels: [value] };
  return {
    rows: table.rows,
    names: [...new Set([...table.names, name])],
    has: (other) => other === name || table.has(other),
    column: (other) => other === name ? column : table.column(other),
  };
}
