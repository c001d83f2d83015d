/** A model's rows with their missing covariates imputed, several times over. */
import { subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import type { Observed } from "../fit/build.ts";
import type { FitState } from "../fit/fitted.ts";
import { problemAt } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { filledIn, type Filling, imputer, withFilling } from "./chained.ts";
import type { CovariateUse } from "./predictors.ts";

/** Fewer leave the standard errors themselves too uncertain. */
const LEAST_IMPUTATIONS = 10;
/** Enough where only a mean over the imputations is wanted, or a check. */
export const FEW_IMPUTATIONS = 5;

/** One for each percent of rows with a gap (White, Royston and Wood, 2011), and no fewer than `least`. */
export function imputationsFor(incomplete: number, rows: number, least: number = LEAST_IMPUTATIONS): number {
  return Math.max(least, Math.ceil(100 * incomplete / rows));
}

export interface Plan {
  count: number;
  seed: number;
  /** In a cross-validation, the rows of the table whose outcomes may be used. The others are to be predicted. */
  training?: readonly number[];
}

/**
 * Makes the function that gives the table as the k-th imputation completes it. `rough` is the model's rows under any
 * filling, and supplies their outcomes.
 */
export function completedTables(table: Table, use: CovariateUse, rough: Observed, plan: Plan): (k: number) => Table {
  const all = Array.from(rough.data.origin);
  const training = plan.training && new Set(plan.training);
  const places = range(0, all.length).filter((place) => training?.has(all[place]) ?? true);
  const { margins, weights, clusters } = training ? problemAt(rough.problem, places) : rough.problem;
  const rows = places.map((place) => all[place]);
  const draw = imputer(table, use, { rows, times: margins.map(({ times }) => times), weights, clusters }, plan.seed);
  const base = training ? filledIn(table, use, all, rows) : table;
  const fillings: Filling[] = range(0, plan.count).map(draw);
  return (k) => withFilling(base, fillings[k]);
}

/** Some of the rows, by their places, in every imputation. */
export function observedAmong({ problem, data, imputed }: Observed, places: readonly number[]): Observed {
  return {
    problem: problemAt(problem, places),
    data: subsetOf(data, places),
    imputed: imputed && {
      count: imputed.count,
      given: subsetOf(imputed.given, places),
      covariates: (k) => subsetOf(imputed.covariates(k), places),
      completed: (k) => observedAmong(imputed.completed(k), places),
    },
  };
}

/** The fits of as many imputations as a check needs, each with its own rows. An ordinary fit gives itself. */
export function separateFits(state: FitState): FitState[] {
  const { fitted, observed } = state;
  const { design, estimate: { imputations, ...estimate } } = fitted;
  if (!imputations || !observed?.imputed) return [state];
  const count = imputationsFor(design.imputed!.incomplete, design.rows, FEW_IMPUTATIONS);
  return imputations.slice(0, count).map((own, k) => (
    { fitted: { ...fitted, estimate: { ...estimate, ...own } }, observed: observed.imputed!.completed(k) }
  ));
}
