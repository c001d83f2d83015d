/** Any kind of model, built on rows whose missing covariates are imputed. */
import type { Table } from "../columns/table.ts";
import { type BuiltModel, completeRows, type Design, fingerprintOf, type Observed } from "../fit/build.ts";
import type { RowSpecification, Specification } from "../fit/specification.ts";
import { type Filling, roughFilling, withFilling } from "../imputation/chained.ts";
import { completedTables, FEW_IMPUTATIONS, imputationsFor, imputedRows } from "../imputation/completed.ts";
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

/**
 * What `build` gives, unless the specification asks to impute and a covariate has gaps. Then the knots, levels and
 * scales are those of the first imputation. With `training` rows, no other row's outcome is used.
 */
export function imputedModel<Specified extends Imputable>(
  table: Table,
  specification: Specified,
  build: (table: Table, specification: Specified, among?: ArrayLike<number>) => BuiltModel,
  among?: ArrayLike<number>,
  training?: readonly number[],
): BuiltModel {
  const { imputation, covariates } = specification;
  if (!imputation) return build(table, specification, among);
  const { rows } = usableRows(table, specification, among);
  const filling = roughFilling(table, covariates, rows);
  if (filling.size === 0) return build(table, specification, among);

  const imputed = gapsOf(filling);
  const { seed, count: asked = imputationsFor(imputed.incomplete, rows.length) } = imputation;
  const count = training ? Math.min(asked, FEW_IMPUTATIONS) : asked;
  const rough = build(withFilling(table, filling), specification, among);
  const tableOf = completedTables(table, specification, rough, { count, seed, training });
  const { problem, data, design: learnt, warnings } = build(tableOf(0), specification, among);
  const design = { ...learnt, options: { ...learnt.options, impute: asked, seed }, imputed };
  return { ...everyImputation(design, table, specification, { problem, data }, tableOf, count), design, warnings };
}

function everyImputation(
  design: Design,
  table: Table,
  use: CovariateUse,
  first: Observed,
  tableOf: (k: number) => Table,
  count: number,
): Observed {
  const observe = (k: number) => modelKindOf(design).observe(design, tableOf(k), first.data.origin);
  return { ...first, imputed: imputedRows(table, use, first, count, observe) };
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
