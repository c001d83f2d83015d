/** The terms of a fit for prediction: every candidate, under a ridge that is lighter on the selected ones. */
import { labelsOf, missingAmong } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { message, option, setting } from "../diagnostics/message.ts";
import { quoteName } from "../formula/names.ts";
import { InputError } from "../input_error.ts";
import { range } from "../numeric/dense.ts";
import { formatCount } from "../view/format.ts";
import { type AnyRecord, byMethod, methodOf, type SelectedTerm } from "./methods.ts";

/** A saved selection names all its candidates up to this many. */
const MOST_CANDIDATES = 10_000;

/** The names of all candidates, in an order that does not depend on what was selected. */
export function everyCandidate(record: AnyRecord): string[] {
  const count = byMethod(record, { joint: (own) => own.candidates, brbvs: (own) => own.firstDecoy });
  if (count > MOST_CANDIDATES) {
    throw new InputError(
      message`${setting("terms", "shrunk")} takes up to ${formatCount(MOST_CANDIDATES)} candidates, and the selection
        has ${formatCount(count)}. Give fewer ${option("covariates")}, chosen without the outcomes.`,
    );
  }
  return [...new Set(methodOf(record).candidateNames())].sort();
}

/**
 * One ridge for an equation's selected covariates, and one for the other `candidates`. Each chooses its own penalty.
 * Curves and interactions stand outside both, unless a gap in one of their covariates would lose a row. `spelt` writes
 * terms as a formula does.
 */
export function shrunkSpelling(
  selected: readonly SelectedTerm[],
  candidates: readonly string[],
  table: Table,
  spelt: (terms: readonly SelectedTerm[]) => string[],
): string[] {
  const isComplete = (name: string) => missingAmong(table.column(name), range(0, table.rows)).length === 0;
  const shaped = selected.filter(({ shape, covariates }) => shape !== "linear" && covariates.every(isComplete));
  const outside = new Set(shaped.flatMap(({ covariates }) => covariates));
  const lines = selected.flatMap(({ covariates, form }) =>
    covariates.filter((name) => !outside.has(name))
      .map((name): SelectedTerm => ({ shape: "linear", covariates: [name], form }))
  );
  const taken = new Set(selected.flatMap(({ covariates }) => covariates));
  const others = candidates.filter((name) => !taken.has(name));
  const varies = (name: string) => new Set(labelsOf(table.column(name)).filter((label) => label !== null)).size > 1;
  const ridges = [spelt(lines), others.some(varies) ? others.map((name) => quoteName(name)) : []].filter((names) =>
    names.length > 0
  );
  return [...spelt(shaped), ...ridges.map((names) => `ridge(${names.join(", ")})`)];
}
