/** From a table and options to the base model and the candidates of a joint selection or a scan. */
import type { Table } from "../../columns/table.ts";
import { checkCopulaName, type CopulaName } from "../../copula/copulas.ts";
import { type Diagnostic, distinct } from "../../diagnostics/diagnostic.ts";
import { argument, Message, message, option, sentences, setting } from "../../diagnostics/message.ts";
import { buildModel, type BuiltModel, fingerprintOf } from "../../fit/build.ts";
import { type Link, MARGIN_OPTIONS, type MarginOptions } from "../../fit/model_options.ts";
import { type FitOptions, specify } from "../../fit/specification.ts";
import { quoteName } from "../../formula/names.ts";
import { namesIn, parseSyntax } from "../../formula/syntax.ts";
import { InputError } from "../../input_error.ts";
import { buildIllnessDeath } from "../../models/illness_death/build.ts";
import {
  type IllnessDeathOptions,
  readHistories,
  specifyIllnessDeath,
  TRANSITION_OPTIONS,
} from "../../models/illness_death/options.ts";
import { type Checked, checkedLater, checkText, listOf, oneOf, optional, shown } from "../../options.ts";
import type { Outcome } from "../../outcome/outcomes.ts";
import {
  type CandidateInput,
  type CandidateOptions,
  FEWEST_ROWS,
  readCandidates,
  type ReadingOptions,
  withAdjustedVariants,
} from "../candidate_source.ts";
import { Candidates } from "../candidates.ts";
import { FIRST_COPULA, type Open } from "./copula_choice.ts";
import { type Fingerprint, runFingerprint } from "./run_identity.ts";

/** The options that `selectCovariates` and `scanCovariates` share. */
export interface BaseOptions extends CandidateOptions {
  /** Kept in both margins of every model: columns, IDs of variants, or terms of a formula such as `s(age)` and `strata(site)`. */
  readonly adjust?: readonly string[];
  /** Default: chosen by AIC. */
  readonly copula?: CopulaName;
  /** One link for each outcome. Default: chosen by AIC. */
  readonly margins?: Link | readonly Link[];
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

/** The options that choose between a copula and an illness-death model. */
export interface KindOptions extends Pick<IllnessDeathOptions, "clock" | "eventTime" | "gaps"> {
  /** With `"illnessDeath"` the equations are the three transitions of `fitIllnessDeath`. Default: `"copula"`. */
  readonly model?: "copula" | "illnessDeath";
}

export const KIND_OPTIONS = {
  model: optional(oneOf(["copula", "illnessDeath"] as const), "copula"),
  ...TRANSITION_OPTIONS,
  clock: optional(TRANSITION_OPTIONS.clock),
};

export interface BaseInput extends CandidateInput {
  /** The options of `fitCopula` for the model without candidates. */
  model: FitOptions;
  /** Those of `fitIllnessDeath`, if that is the model instead. */
  transitions?: IllnessDeathOptions;
  /** Those of `fitMargin`, if there is one outcome. */
  margin?: MarginOptions;
  open: Open;
}

/** `more` are further options of `fitCopula` for the base model. */
export async function readBase(
  given: Table,
  options:
    & Checked<typeof BASE_OPTIONS>
    & KindOptions
    & Pick<ReadingOptions, "leavesFilter" | "takesOneOutcome" | "fewestValues">,
  more: Partial<FitOptions> = {},
): Promise<BaseInput> {
  const { factors, copula = FIRST_COPULA, margins, dof, clock, eventTime, gaps } = options;
  const hasTransitions = options.model === "illnessDeath";
  checkKind(options);
  const outcomes = hasTransitions ? readHistories(given, options.outcomes).outcomes : options.outcomes;
  const { table, opened } = await withAdjustedVariants(given, options);
  const times = Array.isArray(outcomes) ? outcomes.map((outcome) => outcome?.time) : [];
  const columns = options.adjust.flatMap((term) =>
    table.has(term) ? [term] : columnsIn(table, term).filter((name) => !times.includes(name))
  );
  const input = await readCandidates(table, { ...options, outcomes, opened, adjust: [...new Set(columns)] });
  const formulaOf = (terms: string[]) => `~ ${terms.join(" + ") || 1}`;
  const terms = adjustingTerms(table, options.adjust, outcomes);
  const model = { outcomes, factors, copula, margins, dof, formulas: terms.map(formulaOf), ...more };
  const formula = formulaOf([...new Set(terms.flat())]);
  const isSingle = outcomes.length === 1;
  return {
    ...input,
    model,
    ...isSingle && { margin: { outcome: outcomes[0], factors, formula, link: singleLink(margins) } },
    ...hasTransitions && { transitions: { outcomes, factors, formula, clock, eventTime, gaps } },
    open: {
      copula: !hasTransitions && !isSingle && options.copula === undefined,
      margins: !hasTransitions && margins === undefined,
    },
  };
}

function singleLink(margins: BaseOptions["margins"] = "PH"): Link {
  const links = [margins].flat();
  if (links.length === 1) return MARGIN_OPTIONS.link(links[0], "margins");
  throw new InputError(message`With one outcome, ${argument("margins")} takes one link, but got ${shown(margins)}.`);
}

/** Refuses the options of the other kind of model. */
function checkKind(options: Partial<BaseOptions> & KindOptions): void {
  const hasTransitions = options.model === "illnessDeath";
  const others = hasTransitions ? ["copula", "margins", "dof"] as const : ["clock", "eventTime", "gaps"] as const;
  const stray = others.find((key) => options[key] !== undefined);
  if (stray === undefined) return;
  const verb = hasTransitions ? "does not apply with" : "applies only with";
  throw new InputError(message`${option(stray)} ${verb} ${setting("model", "illnessDeath")}.`);
}

/** The columns that a term of `adjust` mentions. Text without an operator or call is a misspelt column. */
function columnsIn(table: Table, term: string): string[] {
  return table.has(term) || !/[(:*`]/.test(term) ? [term] : namesIn(parseSyntax(term)).map(({ name }) => name);
}

/** Each margin's share of `adjust`, as a formula spells it. A term in one outcome's time belongs to that margin. */
export function adjustingTerms(table: Table, adjust: readonly string[], outcomes: readonly Outcome[]): string[][] {
  return outcomes.map(({ time }, margin) => {
    const other = outcomes.at(margin - 1)!.time;
    return [...new Set(adjust)].filter((term) => other === time || !columnsIn(table, term).includes(other))
      .map((term) => table.has(term) ? quoteName(term) : term);
  });
}

/** The model without candidates, and the candidates on its rows. */
export interface Base extends Pick<BuiltModel, "design" | "problem"> {
  candidates: Candidates;
  warnings: Diagnostic[];
}

/** The base model and the candidates on some of the usable rows. */
export function baseOnRows(
  { table, model, transitions, margin, source, warnings: known }: BaseInput,
  rows: readonly number[],
): Base {
  if (rows.length < FEWEST_ROWS) {
    throw new InputError(`Testing covariates needs at least ${FEWEST_ROWS} rows, but ${rows.length} can be used.`);
  }
  if (source.names.length === 0) {
    const reasons = known.map(({ parts }) => new Message(parts));
    throw new InputError(
      sentences(message`There are no candidate covariates. Name some in ${option("covariates")}.`, ...reasons),
    );
  }
  const { design, problem, warnings } = transitions
    ? buildIllnessDeath(table, specifyIllnessDeath(table, withLogEventTime(transitions)), rows)
    : buildModel(table, specify(table, margin ?? model), rows);
  const candidates = new Candidates(source, table.rows, Int32Array.from(rows), 0, 1);
  return { design, problem, candidates, warnings: distinct([...known, ...warnings]) };
}

/** Only a final fit chooses the shape of the event time's effect. Its logarithm serves for testing covariates. */
function withLogEventTime(options: IllnessDeathOptions): IllnessDeathOptions {
  return { ...options, eventTime: options.eventTime ?? options.clock !== "forward" };
}

/** `further` holds whatever else decides the results. Checkpoints and shards hold this, so it must stay as it is. */
export async function baseFingerprint(
  { model, transitions, outcomes, checksums }: BaseInput,
  candidates: Candidates,
  further: readonly unknown[],
): Promise<Fingerprint> {
  const { formulas, copula, margins, dof, factors } = model;
  const data = JSON.stringify([fingerprintOf(outcomes.times), checksums, await candidates.checksum()]);
  const ofTransitions = transitions ? [transitions.clock ?? "reset", transitions.eventTime, transitions.gaps] : [];
  return runFingerprint([data], [formulas, copula, margins, dof, factors, ...further, ...ofTransitions]);
}
