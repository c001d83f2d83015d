/** What a report is about, checked to belong together. */
import { warningTexts } from "../diagnostics/diagnostic.ts";
import { type Fit, stateOf } from "../models/fit.ts";
import type { FitState } from "../fit/fitted.ts";
import { checkOwnData } from "../selection/own_data.ts";
import { selectedNames } from "../selection/brbvs/tables.ts";
import { type AnyRecord, isJoint } from "../selection/final_fit.ts";
import { selectedCovariates } from "../selection/joint/record.ts";
import { type Selection, selectionStateOf } from "../selection/selection.ts";
import { covariatesOf } from "../charts/profiles.ts";
import type { Summary } from "../view/summary.ts";
import { type Outcome, readOutcome, readOutcomes } from "../outcome/outcomes.ts";
import type { Table } from "../columns/table.ts";
import { timesAt } from "../outcome/times.ts";
import { InputError } from "../input_error.ts";
import { type Design, fingerprintOf, observe, type Observed } from "../fit/build.ts";
import type { Problem } from "../likelihood/problem.ts";
import { columnsOf } from "../terms/term.ts";
import { moments } from "../numeric/dense.ts";
import { type Data, toTable } from "../io/columns.ts";

export interface Analysis {
  selection?: AnyRecord;
  fit?: FitState;
  /** The whole table, if it was given or the selection holds it. */
  table?: Table;
}

export function analysisOf(given: { selection?: Selection<unknown>; fit?: Fit; data?: Data }): Analysis {
  if (given.selection === undefined && given.fit === undefined) {
    throw new InputError("report needs a selection, a fit or both, as in report({ selection, fit }).");
  }
  const selected = given.selection === undefined ? undefined : selectionStateOf(given.selection);
  const selection = selected?.record, fit = given.fit === undefined ? undefined : stateOf(given.fit);
  const table = given.data === undefined ? selected?.data?.table : toTable(given.data);
  if (!table) return { selection, fit };

  if (selection) checkOwnData(selection, table);
  if (!fit || (fit.observed && given.data === undefined)) return { selection, fit, table };

  const { design } = fit.fitted;
  if (!covariatesOf(design).every(table.has)) {
    // Covariates streamed from a file are not in the table. A fit that holds its rows can still check the outcomes.
    if (fit.observed && !hasOutcomes(design, table, fit.observed)) refuseFit();
    if (fit.observed || selection) return { selection, fit, table };
  }
  const found = fittedRows(fit, table, selection?.heldOut ?? []);
  if (!found && given.data !== undefined) refuseFit();
  return { selection, fit: { fitted: fit.fitted, observed: fit.observed ?? found }, table };
}

export function outcomesOf({ selection, fit }: Analysis): readonly Outcome[] {
  const options = fit?.fitted.design.options ?? selection!.options;
  return "outcome" in options ? [options.outcome] : options.outcomes;
}

export function labelsOf({ selection, fit }: Analysis): string[] {
  return fit?.fitted.design.margins.map(({ label }) => label) ?? selection!.labels;
}

/** The covariates that were kept in the selection, selected or fitted. */
export function covariatesUsed({ selection, fit }: Analysis): Set<string> {
  const selected = selection &&
    [0, 1, 2].flatMap((i) => isJoint(selection) ? selectedCovariates(selection, i) : selectedNames(selection, i));
  return new Set([
    ...selection?.options.adjust ?? [],
    ...selected ?? [],
    ...fit ? covariatesOf(fit.fitted.design) : [],
  ]);
}

/** With more candidates than this, Table 1 would not fit on a page. */
const MOST_CANDIDATES = 20;

/** All of a selection's candidates, if they are few and are columns of the table. Otherwise none. */
export function fewCandidates({ selection }: Analysis, table: Table): string[] {
  if (!selection || selection.fromMatrix || selection.candidates > MOST_CANDIDATES) return [];
  const names = isJoint(selection)
    ? [...selection.terms.flatMap(({ covariates }) => covariates), ...selection.others]
    : selection.names.slice(0, selection.firstDecoy);
  return names.every(table.has) ? names : [];
}

/** Without the warnings of the selection and the fit, which stand at the top of the report. */
export function withNewWarnings(summary: Summary, { selection, fit }: Analysis): Summary {
  const known = warningTexts([...selection?.warnings ?? [], ...fit?.fitted.warnings ?? []]);
  return { ...summary, warnings: summary.warnings.filter((warning) => !known.includes(warning)) };
}

function refuseFit(): never {
  throw new InputError(
    "The fit was made on other data than the report was given, or on these rows in another order. " +
      "Pass its own data, or none.",
  );
}

function hasOutcomes({ options, fingerprint }: Design, table: Table, { data, problem }: Observed): boolean {
  const all = "outcome" in options
    ? [readOutcome(table, options.outcome, "outcome").times]
    : readOutcomes(table, options.outcomes).times;
  const times = all.map((own) => timesAt(own, data.origin));
  return fingerprintOf(times, problem.weights) === fingerprint;
}

/** The fit's rows in a table: those that it names, or all, or those held out from the selection. */
function fittedRows({ fitted: { design }, observed }: FitState, table: Table, heldOut: number[]): Observed | undefined {
  if (observed && observed.data.origin[observed.data.rows - 1] >= table.rows) return;
  const choices = observed ? [observed.data.origin] : [...heldOut.length > 0 ? [heldOut] : [], undefined];
  for (const among of choices) {
    const found = observe(design, table, among);
    if (isFitted(design, found.problem)) return found;
  }
}

/** A fit keeps a digest of its outcomes, and of its covariates the means. */
function isFitted({ fingerprint, equations }: Design, { margins, dependence, weights }: Problem): boolean {
  const sameMeans = [...margins, ...dependence ? [dependence] : []].every(({ covariates }, i) =>
    columnsOf(covariates).map(moments).every(({ mean, sd }, j) => Math.abs(mean - equations[i].means[j]) <= 1e-9 * sd)
  );
  return sameMeans && fingerprintOf(margins.map(({ times }) => times), weights) === fingerprint;
}
