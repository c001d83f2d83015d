/** The user's options for a fit, checked against the table and put in one form for one margin or two. */
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, callable, message, option, setting } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type CopulaChoice, DEPENDENCE, type LinkCode } from "../likelihood/problem.ts";
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { readOptions, shown } from "../options.ts";
import { readOneTime } from "../outcome/one_time.ts";
import { type Outcome, readOutcomes } from "../outcome/outcomes.ts";
import { unlessAllowedFor } from "../outcome/repeated_subjects.ts";
import type { Times } from "../outcome/times.ts";
import { readWeights } from "../outcome/weights.ts";
import type { BaselineTerm } from "../terms/baseline.ts";
import { covariateColumns, readEquation, type WrittenEquation } from "../terms/equation.ts";
import {
  FIT_OPTIONS,
  type FitOptions,
  MARGIN_OPTIONS,
  type MarginOptions,
  type SamplingOptions,
} from "./model_options.ts";
import { checkSharable } from "./shared.ts";

export type { FitOptions, MarginOptions };

/** What decides which rows are complete. */
export interface RowSpecification
  extends Pick<Specification, "formulas" | "covariates" | "missing" | "weights" | "imputation"> {
  options: SamplingOptions;
  /** Only the rows and their outcomes are wanted, so nothing need be fitted to choose the model's shape. */
  isRough?: boolean;
  /** The outcomes. */
  margins: { times: Times }[];
}

export interface Specification {
  /** A copy of the options with the defaults filled in, which reproduces the fit. `robust` is set if `cluster` is. */
  options: FitOptions | MarginOptions;
  margins: {
    outcome: Outcome;
    label: string;
    link: LinkCode;
    baseline: BaselineTerm;
    times: Times;
    competing?: string;
  }[];
  copula?: CopulaChoice;
  /** The margin whose event ends the follow-up of the other. */
  terminal?: 0 | 1;
  shared?: FitOptions["shared"];
  /** One for each equation. */
  formulas: WrittenEquation[];
  factors: string[];
  /** The columns that the formulas use. */
  covariates: string[];
  /** 1 where an outcome is missing. */
  missing: Uint8Array;
  weights?: Float64Array;
  /** If missing covariates are to be imputed. Without a `count`, the gaps decide it. */
  imputation?: { count?: number; seed: number };
  warnings: Diagnostic[];
}

export function specifyCopula(table: Table, given: FitOptions): Specification {
  const checked = readOptions(given, FIT_OPTIONS, "fitCopula"), { copula: code, dof, margins: links, shared } = checked;
  const { times, labels, missing, columns, warnings, terminal } = readOutcomes(table, checked.outcomes);
  const outcomes = checked.outcomes.map((outcome) => ({ ...outcome })), sources = [...checked.formulas];
  const formulas = sources.map((source, i) => readEquation(source, outcomes[i]?.time));
  if (code === "I" && formulas[DEPENDENCE].terms.length > 0) {
    const fact = `The independence copula has no parameter, so the formula ${shown(sources[DEPENDENCE])} was left out.`;
    warnings.push(warning("formula-left-out", "note", { formula: sources[DEPENDENCE] }, fact));
    sources[DEPENDENCE] = "~ 1";
    formulas[DEPENDENCE] = readEquation(sources[DEPENDENCE]);
  }
  if (shared) checkSharable(formulas, links, shared);
  const { options, ...rest } = specifyRows(table, checked, formulas, columns);
  if (shared && code === "I" && options.robust === undefined) {
    warnings.push(
      warning(
        "shared-without-robust",
        "serious",
        {},
        "The standard errors of shared coefficients treat a subject's two times as independent, which they seldom are.",
        advice`Set ${setting("robust", true)}, or use another copula.`,
      ),
    );
  }
  return {
    ...rest,
    options: {
      outcomes,
      formulas: sources,
      copula: code,
      margins: [...links],
      dof,
      ...shared && { shared },
      ...options,
    },
    margins: outcomes.map((outcome, i) => (
      { outcome, label: labels[i], link: links[i], baseline: formulas[i].baseline!, times: times[i] }
    )),
    copula: { code, dof },
    terminal,
    shared,
    missing,
    warnings: [...unlessAllowedFor(warnings, options.cluster, rest.covariates), ...rest.warnings],
  };
}

export function specifyMargin(table: Table, given: MarginOptions): Specification {
  const checked = readOptions(given, MARGIN_OPTIONS, "fitMargin"), { link, formula } = checked;
  const { times, label, competing, missing, columns, warnings } = readOneTime(table, checked);
  if (competing !== undefined) checkFineGray(checked, times);
  const outcome = { ...checked.outcome }, equation = readEquation(formula, outcome.time);
  const sampling = competing === undefined ? checked : { ...checked, robust: true };
  const { options, ...rest } = specifyRows(table, sampling, [equation], columns);
  const { id } = checked;
  if (id !== undefined && rest.imputation) {
    throw new InputError(
      message`${option("impute")} cannot go with ${option("id")}: it would draw each period as if it were another
        subject. Fill the gaps first, as by carrying each subject's last value forward.`,
    );
  }
  return {
    ...rest,
    options: {
      outcome,
      ...checked.competing && { competing: { ...checked.competing } },
      ...id !== undefined && { id },
      formula,
      link,
      ...options,
    },
    margins: [{ outcome, label, link, baseline: equation.baseline!, times, competing }],
    missing,
    warnings: [...unlessAllowedFor(warnings, options.cluster, rest.covariates), ...rest.warnings],
  };
}

function checkFineGray({ id, robust }: MarginOptions, { entry }: Times): void {
  if (id !== undefined) {
    throw new InputError(
      message`${option("competing")} cannot go with ${option("id")}: Fine and Gray's model keeps a subject at risk
        after the competing event, when its covariates are unknown. Leave out ${option("competing")} to fit the
        cause-specific hazard.`,
    );
  }
  if (entry) {
    throw new InputError(
      message`Fine and Gray's model is fitted only without delayed entry, but some rows have an ${option("entry")}.
        ${callable("fitIllnessDeath")} takes them, and also predicts the cumulative incidence.`,
    );
  }
  if (robust === false) {
    throw new InputError(
      message`Fine and Gray's model has only robust standard errors, so ${option("robust")} cannot be false.`,
    );
  }
}

/** For options that have been checked before, such as a fit's own. */
export function specify(table: Table, options: FitOptions | MarginOptions): Specification {
  return "outcome" in options ? specifyMargin(table, options) : specifyCopula(table, options);
}

/** What all kinds of model have in common: the columns used, and how the rows were sampled. */
export function specifyRows(
  table: Table,
  given: SamplingOptions & { factors: readonly string[] },
  formulas: WrittenEquation[],
  outcomes: string[],
) {
  const factors = checkColumns(table, given.factors, "factors");
  const covariates = [...new Set(formulas.flatMap((formula) => covariateColumns(formula, table, outcomes)))];
  const weights = given.weights === undefined ? undefined : readWeights(table, given.weights);
  const cluster = given.cluster === undefined ? undefined : checkColumn(table, given.cluster, "cluster");
  if (cluster !== undefined && given.robust === false) {
    throw new InputError("cluster gives robust standard errors, so robust cannot be false. Leave out one of the two.");
  }
  const robust = cluster !== undefined || given.robust;
  const options = {
    factors: factors.filter((name) => covariates.includes(name)),
    ...weights && { weights: typeof given.weights === "string" ? given.weights : Array.from(weights) },
    ...robust !== undefined && { robust },
    ...cluster !== undefined && { cluster },
  };
  const warnings = weights && robust === undefined ? weightWarnings(weights) : [];
  const { impute, seed = 1 } = given;
  const imputation = impute ? { count: impute === true ? undefined : impute, seed } : undefined;
  return { formulas, factors, covariates, imputation, weights, options, warnings };
}

/** Whole numbers with a mean above this seldom count identical rows, and often the people that a survey's row stands for. */
const LARGE_WEIGHT = 20;

function weightWarnings(weights: Float64Array): Diagnostic[] {
  const used = weights.filter((weight) => weight > 0), total = used.reduce((sum, weight) => sum + weight, 0);
  if (used.every(Number.isInteger) && total <= LARGE_WEIGHT * used.length) return [];
  return [
    warning(
      "weights-without-robust",
      "serious",
      { rows: used.length, total },
      message`The weights look like sampling or propensity weights, but the standard errors count the
        ${used.length} rows as ${Number(total.toPrecision(6))} independent subjects.`,
      advice`Set ${setting("robust", true)}, or ${setting("robust", false)} if the weights do count subjects.`,
    ),
  ];
}
