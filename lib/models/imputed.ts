/** Any kind of model, built on rows whose missing covariates are imputed. */
import { copyOf, subsetOf } from "../columns/subset.ts";
import type { Column, Table } from "../columns/table.ts";
import { message, option } from "../diagnostics/message.ts";
import {
  type BuiltModel,
  completeRows,
  type Design,
  fingerprintOf,
  type Imputed,
  type Observed,
} from "../fit/build.ts";
import type { RowSpecification, Specification } from "../fit/specification.ts";
import { wideRidgeOf } from "../fit/shrunk.ts";
import { type Filling, roughFilling, withFilling } from "../imputation/chained.ts";
import { completedTables, FEW_IMPUTATIONS, imputationsFor } from "../imputation/completed.ts";
import type { CovariateUse } from "../imputation/predictors.ts";
import { InputError } from "../input_error.ts";
import { modelKindOf } from "./kinds.ts";

export type Imputable = RowSpecification & CovariateUse & Pick<Specification, "imputation">;

/** The rows that have all but their covariates. */
function usableRows(table: Table, specification: Imputable, among?: ArrayLike<number>) {
  const usable = completeRows(table, { ...specification, covariates: [] }, among);
  return { ...usable, rows: Array.from(usable.data.origin) };
}

function gapsOf(filling: Filling): NonNullable<Design["imputed"]> {
  return {
    gaps: [...filling].map(([column, { gaps }]) => ({ column, count: gaps.length })),
    incomplete: new Set([...filling.values()].flatMap(({ gaps }) => gaps)).size,
  };
}

export type Builder<Specified> = (table: Table, specification: Specified, among?: ArrayLike<number>) => BuiltModel;

/** What `build` gives, but if the specification asks to impute, with any known values in the gaps. */
export function roughModel<Specified extends Imputable>(
  table: Table,
  specification: Specified,
  build: Builder<Specified>,
  among?: ArrayLike<number>,
): { built: BuiltModel; filling: Filling; hasGaps: boolean } {
  const { imputation, covariates } = specification;
  const filling: Filling = imputation
    ? roughFilling(table, covariates, usableRows(table, specification, among).rows)
    : new Map();
  if (filling.size === 0) return { built: build(table, specification, among), filling, hasGaps: false };
  const built = build(withFilling(table, filling), { ...specification, isRough: true }, among);
  return { built, filling, hasGaps: true };
}

/**
 * What `build` gives, unless the specification asks to impute and a covariate has gaps. Then the knots, levels and
 * scales are those of the first imputation. With `training` rows, no other row's outcome is used.
 */
export function imputedModel<Specified extends Imputable>(
  given: Table,
  specification: Specified,
  build: Builder<Specified>,
  among?: ArrayLike<number>,
  training?: readonly number[],
): BuiltModel {
  const table = specification.imputation ? remembering(given) : given;
  const { built: rough, filling, hasGaps } = roughModel(table, specification, build, among);
  if (!hasGaps) return rough;
  checkNoWideRidge(rough.design);

  const imputed = gapsOf(filling);
  const { seed, count: asked = imputationsFor(imputed.incomplete, rough.data.rows) } = specification.imputation!;
  // A fold needs only the mean of the coefficients, and no error.
  const count = training
    ? Math.min(asked, FEW_IMPUTATIONS, imputationsFor(imputed.incomplete, rough.data.rows, 2))
    : asked;
  const tableOf = completedTables(table, specification, rough, { count, seed, training });
  const { problem, data, design: learnt, warnings } = build(tableOf(0), specification, among);
  const design = { ...learnt, options: { ...learnt.options, impute: asked, seed }, imputed };
  return { ...everyImputation(design, table, specification, { problem, data }, tableOf, count), design, warnings };
}

function checkNoWideRidge(design: Design): void {
  const wide = wideRidgeOf(design);
  if (!wide) return;
  throw new InputError(
    message`${wide.label} has too many columns for ${option("impute")}. Leave that out: in a ridge, the mean stands in
      for a gap, so no row is lost to it.`,
  );
}

/** Keeps each column as it was first read. The imputations are made again long after the user may have changed it. */
function remembering(table: Table): Table {
  const columns = new Map<string, Column>();
  const column = (name: string) => {
    if (!columns.has(name)) columns.set(name, table.column(name));
    return columns.get(name)!;
  };
  return { ...table, column };
}

function everyImputation(
  design: Design,
  table: Table,
  { covariates }: CovariateUse,
  first: Observed,
  tableOf: (k: number) => Table,
  count: number,
): Observed {
  const { origin } = first.data;
  const covariatesIn = (whole: Table) => subsetOf(copyOf(whole, covariates), origin);
  const imputed: Imputed = {
    count,
    given: covariatesIn(table),
    covariates: (k) => covariatesIn(tableOf(k)),
    completed: (k) => k === 0 ? first : modelKindOf(design).observe(design, tableOf(k), origin),
  };
  return { ...first, imputed };
}

/** The imputations of a fit, drawn again, if the table or the rows `among` it are the very ones that it imputed. */
export function imputedAgain(design: Design, table: Table, among?: ArrayLike<number>): Observed | undefined {
  if (!design.imputed) return;
  const { specify, observe } = modelKindOf(design);
  let specification: Imputable;
  try {
    specification = specify(table, design.options);
  } catch (error) {
    // New rows need not have the outcomes, the weights or the clusters.
    if (error instanceof InputError) return;
    throw error;
  }
  const { rows, times, weights } = usableRows(table, specification, among);
  if (fingerprintOf(times, weights) !== design.fingerprint) return;
  const filling = roughFilling(table, specification.covariates, rows);
  const countIn = (column: string) => filling.get(column)?.gaps.length;
  if (design.imputed.gaps.some(({ column, count }) => countIn(column) !== count)) return;

  const { count, seed } = specification.imputation!;
  const rough = observe(design, withFilling(table, filling), rows);
  const tableOf = completedTables(table, specification, rough, { count: count!, seed });
  return everyImputation(design, table, specification, observe(design, tableOf(0), rows), tableOf, count!);
}

/** A table's rows under a model: the fitted ones with their imputations, and of any others the complete ones. */
export function rowsFor(design: Design, table: Table, among?: ArrayLike<number>): Observed {
  return imputedAgain(design, table, among) ?? modelKindOf(design).observe(design, table, among);
}
