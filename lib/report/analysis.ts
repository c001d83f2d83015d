/** What a report is about, checked to belong together. */
import type { Table } from "../columns/table.ts";
import { byReader } from "../diagnostics/message.ts";
import { type Design, fingerprintOf, hasFittedOutcomes, type Observed, outcomesIn } from "../fit/build.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { covariatesOf, outcomesOf } from "../likelihood/model.ts";
import { partsOf } from "../likelihood/parts.ts";
import { equationsOf, type Problem } from "../likelihood/problem.ts";
import { type Fit, stateOf } from "../models/fit.ts";
import { rowsFor } from "../models/imputed.ts";
import { moments } from "../numeric/dense.ts";
import { readOneTime } from "../outcome/one_time.ts";
import { type Outcome, readOutcomes } from "../outcome/outcomes.ts";
import { timesAt } from "../outcome/times.ts";
import { type AnyRecord, methodOf, selectedSets } from "../selection/methods.ts";
import { checkOwnData } from "../selection/own_data.ts";
import { type AnySelection, selectionStateOf } from "../selection/selection.ts";
import { columnsOf, type Covariates } from "../terms/term.ts";

export interface Analysis {
  selection?: AnyRecord;
  fit?: FitState;
  /** The whole table, if it was given or the selection holds it. */
  table?: Table;
}

export function analysisOf(given: { selection?: AnySelection; fit?: Fit; data?: Data }): Analysis {
  if (given.selection === undefined && given.fit === undefined) {
    throw new InputError("report needs a selection, a fit or both, as in report({ selection, fit }).");
  }
  const selected = given.selection === undefined ? undefined : selectionStateOf(given.selection);
  const selection = selected?.record;
  const fit = given.fit === undefined ? undefined : stateOf(given.fit);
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

export function outcomesGiven({ selection, fit }: Analysis): readonly Outcome[] {
  return outcomesIn(fit?.fitted.design.options ?? selection!.options);
}

export function outcomeLabels({ selection, fit }: Analysis): string[] {
  return fit ? outcomesOf(fit.fitted.design).map(({ label }) => label) : selection!.labels;
}

/** The covariates that were kept in the selection, selected or fitted. */
export function covariatesUsed({ selection, fit }: Analysis): Set<string> {
  const selected = selection && selectedSets(selection).flat();
  return new Set([
    ...selection?.options.adjust ?? [],
    ...selected ?? [],
    ...fit ? describedCovariates(fit.fitted.design) : [],
  ]);
}

/** A fit's covariates, without those of its ridges if they are many. */
function describedCovariates(design: Design): string[] {
  const all = covariatesOf(design);
  if (all.length <= MOST_CANDIDATES) return all;
  const equations = design.equations.map((own) => (
    { ...own, variables: own.variables.filter(({ allowsGaps }) => !allowsGaps) }
  ));
  return covariatesOf({ ...design, equations });
}

/** With more candidates than this, Table 1 would not fit on a page. */
const MOST_CANDIDATES = 20;

/** All of a selection's candidates, if they are few and are columns of the table. Otherwise none. */
export function fewCandidates({ selection }: Analysis, table: Table): string[] {
  if (!selection || selection.fromMatrix || selection.candidates > MOST_CANDIDATES) return [];
  const names = methodOf(selection).candidateNames();
  return names.every(table.has) ? names : [];
}

function refuseFit(): never {
  throw new InputError(byReader({
    script: "The fit was made on other data than the report was given, or on these rows in another order. " +
      "Pass its own data, or none.",
    command: "The fit was made on other data than this file, or on these rows in another order. " +
      "Give its own data and, if it was fitted on held-out rows, its --selection.",
  }));
}

function hasOutcomes({ options, fingerprint }: Design, table: Table, { data, problem }: Observed): boolean {
  const all = "outcome" in options ? [readOneTime(table, options).times] : readOutcomes(table, options.outcomes).times;
  const times = all.map((own) => timesAt(own, data.origin));
  return fingerprintOf(times, problem.weights) === fingerprint;
}

/** The fit's rows in a table: those that it names, or all, or those held out from the selection. */
function fittedRows({ fitted: { design }, observed }: FitState, table: Table, heldOut: number[]): Observed | undefined {
  if (observed && observed.data.origin[observed.data.rows - 1] >= table.rows) return;
  const choices = observed ? [observed.data.origin] : [...heldOut.length > 0 ? [heldOut] : [], undefined];
  for (const among of choices) {
    const found = rowsFor(design, table, among);
    if (isFitted(design, found.problem)) return found;
  }
}

/** A fit keeps a digest of its outcomes, and of its covariates the means. */
function isFitted(design: Design, problem: Problem): boolean {
  const hasMeans = (covariates: Covariates, equation: number) => {
    const { means } = design.equations[equation];
    return columnsOf(covariates).map(moments).every(({ mean, sd }, j) => Math.abs(mean - means[j]) <= 1e-9 * sd);
  };
  const sameMeans = problem.margins.length === 1
    ? hasMeans(problem.margins[0].covariates, 0)
    : partsOf(problem).every((part) =>
      equationsOf(part.problem).every((covariates, i) => hasMeans(covariates, part.equations[i]))
    );
  return sameMeans && hasFittedOutcomes(design, problem);
}
