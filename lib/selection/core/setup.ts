/** From a table and options to the base model and the candidates of a joint selection or a scan. */
import type { Table } from "../../columns/table.ts";
import { checkCopulaName, type CopulaName } from "../../copula/copulas.ts";
import { type Diagnostic, distinct } from "../../diagnostics/diagnostic.ts";
import { Message, message, option, sentences } from "../../diagnostics/message.ts";
import { buildModel, fingerprintOf } from "../../fit/build.ts";
import type { Link } from "../../fit/model_options.ts";
import { type FitOptions, specify } from "../../fit/specification.ts";
import { quoteName } from "../../formula/names.ts";
import { namesIn, parseSyntax } from "../../formula/syntax.ts";
import { InputError } from "../../input_error.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { type Checked, checkedLater, checkText, listOf, optional } from "../../options.ts";
import type { Outcome } from "../../outcome/outcomes.ts";
import { type CandidateInput, type CandidateOptions, FEWEST_ROWS, readCandidates } from "../candidate_source.ts";
import { Candidates } from "../candidates.ts";
import { FIRST_COPULA, type Open } from "./copula_choice.ts";
import { type Fingerprint, runFingerprint } from "./run_identity.ts";

/** The options that `selectCovariates` and `scanCovariates` share. */
export interface BaseOptions extends CandidateOptions {
  /** Kept in both margins of every model: columns, or terms of a formula such as `s(age)` and `strata(site)`. */
  readonly adjust?: readonly string[];
  /** Default: chosen by AIC. */
  readonly copula?: CopulaName;
  /** One link for each outcome. Default: chosen by AIC. */
  readonly margins?: readonly Link[];
  /** Degrees of freedom of the Student t copula. Default: 3. */
  readonly dof?: number;
}

export const BASE_OPTIONS = {
  outcomes: checkedLater<BaseOptions["outcomes"]>(),
  covariates: checkedLater<BaseOptions["covariates"]>(),
  exclude: optional(listOf(checkText), []),
  adjust: optional(listOf(checkText), []),
  factors: optional(listOf(checkText), []),
  copula: optional(checkCopulaName),
  margins: checkedLater<BaseOptions["margins"]>(),
  dof: checkedLater<BaseOptions["dof"]>(),
};

export interface BaseInput extends CandidateInput {
  /** The options of `fitCopula` for the model without candidates. */
  model: FitOptions;
  open: Open;
}

/** `more` are further options of `fitCopula` for the base model. */
export async function readBase(
  table: Table,
  options: Checked<typeof BASE_OPTIONS>,
  more: Partial<FitOptions> = {},
): Promise<BaseInput> {
  const { outcomes, factors, copula = FIRST_COPULA, margins, dof } = options;
  const times = Array.isArray(outcomes) ? outcomes.map((outcome) => outcome?.time) : [];
  const columns = options.adjust.flatMap((term) =>
    table.has(term) ? [term] : columnsIn(table, term).filter((name) => !times.includes(name))
  );
  const input = await readCandidates(table, { ...options, adjust: [...new Set(columns)] });
  const formulas = adjustingTerms(table, options.adjust, outcomes).map((terms) => `~ ${terms.join(" + ") || 1}`);
  const model = { outcomes, factors, copula, margins, dof, formulas, ...more };
  return { ...input, model, open: { copula: options.copula === undefined, margins: margins === undefined } };
}

/** The columns that a term of `adjust` mentions. Text without an operator or call is a misspelt column. */
function columnsIn(table: Table, term: string): string[] {
  return table.has(term) || !/[(:*`]/.test(term) ? [term] : namesIn(parseSyntax(term)).map(({ name }) => name);
}

/** Each margin's share of `adjust`, as a formula spells it. A term in one outcome's time belongs to that margin. */
export function adjustingTerms(table: Table, adjust: readonly string[], outcomes: readonly Outcome[]): string[][] {
  return outcomes.map(({ time }, margin) => {
    const other = outcomes[1 - margin].time;
    return [...new Set(adjust)].filter((term) => other === time || !columnsIn(table, term).includes(other))
      .map((term) => table.has(term) ? quoteName(term) : term);
  });
}

/** The base model and the candidates on some of the usable rows. */
export function baseOnRows(
  { table, model, source, warnings: known }: BaseInput,
  rows: readonly number[],
): { problem: Problem; candidates: Candidates; warnings: Diagnostic[] } {
  if (rows.length < FEWEST_ROWS) {
    throw new InputError(`Testing covariates needs at least ${FEWEST_ROWS} rows, but ${rows.length} can be used.`);
  }
  if (source.names.length === 0) {
    const reasons = known.map(({ parts }) => new Message(parts));
    throw new InputError(
      sentences(message`There are no candidate covariates. Name some in ${option("covariates")}.`, ...reasons),
    );
  }
  const { problem, warnings } = buildModel(table, specify(table, model), rows);
  const candidates = new Candidates(source, table.rows, Int32Array.from(rows), 0, 1);
  return { problem, candidates, warnings: distinct([...known, ...warnings]) };
}

/** `further` holds whatever else decides the results. Checkpoints and shards hold this, so it must stay as it is. */
export async function baseFingerprint(
  { model, outcomes, checksums }: BaseInput,
  candidates: Candidates,
  further: readonly unknown[],
): Promise<Fingerprint> {
  const { formulas, copula, margins, dof, factors } = model;
  const data = JSON.stringify([fingerprintOf(outcomes.times), checksums, await candidates.checksum()]);
  return runFingerprint([data], [formulas, copula, margins, dof, factors, ...further]);
}
