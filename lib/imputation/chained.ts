/** Chained equations: each covariate with gaps is predicted in turn from the others, as they stand filled. */
import { isMissing } from "../columns/factors.ts";
import type { Column, Table } from "../columns/table.ts";
import { labelled, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { dot, moments } from "../numeric/dense.ts";
import { type Random, randomStream } from "../numeric/random.ts";
import type { Times } from "../outcome/times.ts";
import { levelDonors, numberDonors } from "./donors.ts";
import { type Covariate, covariatesIn, type CovariateUse, outcomeColumns } from "./predictors.ts";

/** For each column with gaps, the rows of the table that lack it, and those whose values they take. */
export type Filling = Map<string, { gaps: readonly number[]; donors: readonly number[] }>;

export function withFilling(table: Table, filling: Filling): Table {
  const filled = new Map<string, Column>();
  for (const [name, { gaps, donors }] of filling) {
    const column = table.column(name);
    const copy = column.kind === "factor"
      ? { ...column, codes: column.codes.slice() }
      : { ...column, values: column.values.slice() };
    const values = copy.kind === "factor" ? copy.codes : copy.values;
    gaps.forEach((row, i) => values[row] = values[donors[i]]);
    filled.set(name, copy);
  }
  return { ...table, column: (name) => filled.get(name) ?? table.column(name) };
}

/** Any known values, by which a model can be set up before its imputations. Refuses a column that has none. */
export function roughFilling(table: Table, names: readonly string[], rows: readonly number[]): Filling {
  const filling: Filling = new Map();
  for (const name of names) {
    const column = table.column(name);
    const { gaps, known } = Object.groupBy(rows, (row) => isMissing(column, row) ? "gaps" : "known");
    if (gaps && !known) refuseEmpty(name);
    if (gaps) filling.set(name, { gaps, donors: gaps.map((_, i) => known![i % known!.length]) });
  }
  return filling;
}

function refuseEmpty(name: string): never {
  throw new InputError(message`${labelled(name)} is missing in every row that is fitted, so it cannot be imputed.`);
}

/** The chain forgets its start within a few sweeps unless the covariates nearly determine each other. */
const SWEEPS = 10;
/** With fewer known rows for each predictor, a regression fits their noise. */
const ROWS_PER_PREDICTOR = 5;
/** The time grows with the square of their number, and the weakest of so many add little. */
const MOST_PREDICTORS = 50;

/** The covariates of some rows, ready for any number of chains. */
class Chains {
  readonly #covariates: Covariate[];
  readonly #targets: { covariate: Covariate; known: number[]; predictors: Float64Array[] }[];

  /** The regressions learn from the rows that `teaches` accepts, by place. They always hold the `outcomes`. */
  constructor(
    table: Table,
    use: CovariateUse,
    readonly rows: readonly number[],
    outcomes: Float64Array[],
    teaches: (place: number) => boolean = () => true,
  ) {
    const constant = new Float64Array(rows.length).fill(1);
    this.#covariates = covariatesIn(table, use, rows);
    this.#targets = this.#covariates.filter(({ gaps }) => gaps.length > 0).map((covariate) => {
      const known = covariate.known.filter(teaches);
      if (known.length === 0) refuseEmpty(covariate.name);
      return { covariate, known, predictors: [constant, ...outcomes, ...this.#helpers(covariate, known)] };
    });
  }

  /** The other covariates' columns, or of too many those that are most correlated with the target. */
  #helpers(target: Covariate, known: readonly number[]): Float64Array[] {
    const others = this.#covariates.filter((other) => other !== target).flatMap(({ columns }) => columns);
    const most = Math.min(MOST_PREDICTORS, Math.floor(known.length / ROWS_PER_PREDICTOR));
    if (others.length <= most) return others;
    const centred = target.columns.map((column) => {
      const { mean } = moments(Float64Array.from(known, (row) => column[row]));
      const own = new Float64Array(column.length);
      for (const row of known) own[row] = column[row] - mean;
      return own;
    });
    const strengthOf = (other: Float64Array) =>
      Math.max(0, ...centred.map((own) => dot(own, other) ** 2 / (dot(own, own) * dot(other, other)) || 0));
    return others.map((column) => ({ column, strength: strengthOf(column) }))
      .sort((a, b) => b.strength - a.strength).slice(0, most).map(({ column }) => column);
  }

  /** One chain, from the start. Without `random`, each gap takes its likeliest value. */
  run(weights: Float64Array, random?: Random): Filling {
    const steps = this.#targets.map(({ covariate: { name, gaps, columns, codes }, known, predictors }) => {
      const own = new Float64Array(weights.length);
      for (const row of known) own[row] = weights[row];
      for (const column of columns) for (const row of gaps) column[row] = 0;
      const equation = { gaps, known, predictors, weights: own };
      return { name, gaps, columns, find: codes ? levelDonors(equation, codes) : numberDonors(equation, columns[0]) };
    });
    const filling: Filling = new Map();
    const inTable = (places: number[]) => places.map((place) => this.rows[place]);
    for (let left = steps.length > 1 ? SWEEPS : 1; left > 0; left--) {
      for (const { name, gaps, columns, find } of steps) {
        const donors = find(random);
        for (const column of columns) gaps.forEach((row, i) => column[row] = column[donors[i]]);
        if (left === 1) filling.set(name, { gaps: inTable(gaps), donors: inTable(donors) });
      }
    }
    return filling;
  }
}

/** Rows of a table with what is known of their outcomes. */
export interface Sampled {
  rows: readonly number[];
  /** Of each margin. */
  times: readonly Times[];
  weights?: Float64Array;
  clusters?: Int32Array;
}

/**
 * Makes the function that draws the k-th imputation. Each weighs the rows or clusters anew, by Rubin's (1981) Bayesian
 * bootstrap, so the imputations differ by as much as the regressions and the donors are uncertain.
 */
export function imputer(table: Table, use: CovariateUse, sampled: Sampled, seed: number): (k: number) => Filling {
  const { rows, times, clusters, weights = new Float64Array(rows.length).fill(1) } = sampled;
  const chains = new Chains(table, use, rows, times.flatMap((own) => outcomeColumns(own, weights)));
  const units = clusters ? 1 + clusters.reduce((a, b) => Math.max(a, b)) : rows.length;
  return (k) => {
    const random = randomStream(seed, "imputation", k);
    const factors = new Float64Array(units).map(() => -Math.log(random.uniform()));
    return chains.run(weights.map((weight, i) => weight * factors[clusters?.[i] ?? i]), random);
  };
}

/**
 * The table with each gap of some `rows` at its likeliest value given the row's other covariates, as learnt from the
 * `training` rows among them. No outcome is used, so it serves for rows that are to be predicted.
 */
export function filledIn(table: Table, use: CovariateUse, rows: readonly number[], training: readonly number[]): Table {
  if (roughFilling(table, use.covariates, rows).size === 0) return table;
  const isTraining = new Set(training);
  const chains = new Chains(table, use, rows, [], (place) => isTraining.has(rows[place]));
  return withFilling(table, chains.run(new Float64Array(rows.length).fill(1)));
}
