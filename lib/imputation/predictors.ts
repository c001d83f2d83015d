/** Covariates and outcomes as the columns of the regressions that impute. */
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { subsetOf } from "../columns/subset.ts";
import type { Column, Table } from "../columns/table.ts";
import type { Specification } from "../fit/specification.ts";
import { quoteName } from "../formula/names.ts";
import { deparse, namesIn, parseSyntax, type Syntax } from "../formula/syntax.ts";
import { learnVariable } from "../formula/variables.ts";
import { distinctValues, moments, range } from "../numeric/dense.ts";
import { Ending, riskTable } from "../outcome/bounded.ts";
import { isEvent, Status, type Times } from "../outcome/times.ts";

/** The columns that a model uses, and how. */
export type CovariateUse = Pick<Specification, "covariates" | "formulas" | "factors">;

/** One column of the table, in the rows that are imputed together. */
export interface Covariate {
  name: string;
  /** Places among those rows. */
  gaps: number[];
  known: number[];
  /** A number, standardised; or an indicator for each level but the first. They are 0 in the gaps. */
  columns: Float64Array[];
  /** Each known row's level, for a factor or a number with two values. */
  codes?: Int32Array;
}

/** In the order of their names, so that the imputations do not depend on that of a formula's terms. */
export function covariatesIn(table: Table, use: CovariateUse, rows: readonly number[]): Covariate[] {
  return use.covariates.toSorted().map((name) => {
    const column = table.column(name);
    const gaps = rowsWhere(rows.length, (i) => isMissing(column, rows[i]));
    const known = rowsWhere(rows.length, (i) => !isMissing(column, rows[i]));
    const data = subsetOf(table, known.map((i) => rows[i]));
    const { values } = learnVariable(scaleOf(name, use), data, use.factors);
    const spread = (own: ArrayLike<number>) => {
      const whole = new Float64Array(rows.length);
      known.forEach((place, i) => whole[place] = own[i]);
      return whole;
    };
    const codes = levelsOf(values);
    if (!codes) return { name, gaps, known, columns: [spread(standardised((values as Numbers).values))] };
    const levels = range(1, 1 + codes.reduce((a, b) => Math.max(a, b), 0));
    const columns = levels.map((level) => spread(codes.map((code) => Number(code === level))));
    return { name, gaps, known, columns, codes: new Int32Array(spread(codes)) };
  });
}

type Numbers = Extract<Column, { kind: "numeric" }>;

function levelsOf(column: Column): Int32Array | undefined {
  if (column.kind === "factor") return column.codes;
  const found = distinctValues(column.values, 3);
  return found.length < 3 ? Int32Array.from(column.values, (value) => found.indexOf(value)) : undefined;
}

/** A column that the model uses in one form only, such as log(x) or factor(x), is imputed in that form. */
function scaleOf(name: string, { formulas }: CovariateUse): Syntax {
  const uses = formulas.flatMap(({ terms }) => terms).flatMap(({ variables }) => variables)
    .filter((node) => namesIn(node).some((one) => one.name === name));
  const isOneForm = new Set(uses.map((node) => deparse(node))).size === 1 &&
    namesIn(uses[0]).every((one) => one.name === name);
  return isOneForm ? uses[0] : parseSyntax(quoteName(name));
}

function standardised(values: Float64Array): Float64Array {
  const { mean, sd } = moments(values);
  return values.map((value) => (value - mean) / (sd || 1));
}

/**
 * Whether each row had the event, and the Nelson–Aalen hazard that it was exposed to. Under proportional hazards these
 * carry what the outcome says of a covariate (White and Royston, 2009). An event in an interval counts at its middle.
 * A competing event has its own two columns.
 */
export function outcomeColumns(times: Times, weights: Float64Array): Float64Array[] {
  const { status, time, upper, entry, competing } = times;
  if (competing) {
    const other = competing.map((isCompeting) => isCompeting ? Status.exact : Status.right);
    return [status, other].flatMap((own) => outcomeColumns({ ...times, status: own, competing: undefined }, weights));
  }
  const exit = time.map((own, row) => {
    if (status[row] === Status.interval) return (own + upper[row]) / 2;
    return status[row] === Status.unobserved ? 0 : status[row] === Status.left ? own / 2 : own;
  });
  const ending = status.map((own) => isEvent(own) ? Ending.event : Ending.censored);
  const sets = riskTable({ entry: entry ?? new Float64Array(exit.length), exit, weight: weights, ending });
  const hazards = new Float64Array(sets.time.length + 1);
  sets.events.forEach((events, k) => hazards[k + 1] = hazards[k] + (events > 0 ? events / sets.atRisk[k] : 0));
  const hazardBy = (end: number) => hazards[countUpTo(sets.time, end)];
  const exposures = exit.map((end, row) => hazardBy(end) - hazardBy(entry?.[row] ?? 0));
  return [Float64Array.from(ending), exposures].map(standardised);
}

/** How many of some ascending values are at most `value`. */
export function countUpTo(ascending: Float64Array, value: number): number {
  let from = 0;
  let to = ascending.length;
  while (from < to) {
    const middle = (from + to) >> 1;
    if (ascending[middle] <= value) from = middle + 1;
    else to = middle;
  }
  return from;
}
