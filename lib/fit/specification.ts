/** The user's options for a fit, checked and put in one form for one margin or two. */
import type { BaselineTerm } from "../terms/baseline.ts";
import { covariateColumns, readEquation, type WrittenEquation } from "../terms/equation.ts";
import { checkColumns, checkKeys, shown } from "../options.ts";
import { type Outcome, readOutcome, readOutcomes } from "../outcome/outcomes.ts";
import type { Table } from "../columns/table.ts";
import type { Times } from "../outcome/times.ts";
import { readWeights, type Weights } from "../outcome/weights.ts";
import { InputError } from "../input_error.ts";
import { checkLink, checkModel, type Link, MODEL_KEYS, type ModelOptions } from "./model_options.ts";
import type { CopulaChoice, LinkCode } from "../likelihood/problem.ts";

/** The options of `fitCopula`. */
export interface FitOptions extends ModelOptions {
  /** As typed in R: one for each margin, and optionally one for the dependence. Default: no covariates. */
  readonly formulas?: readonly string[];
  /** A column of row weights, or one weight a row. A row of weight 2 counts as two rows. */
  readonly weights?: Weights;
}

/** The options of `fitMargin`. */
export interface MarginOptions extends Pick<FitOptions, "factors" | "weights"> {
  readonly outcome: Outcome;
  /** As typed in R. Default: no covariates. */
  readonly formula?: string;
  /** Default: `"PH"`. */
  readonly link?: Link;
}

export interface Specification {
  /** A copy of the options with the defaults filled in, which reproduces the fit. */
  options: FitOptions | MarginOptions;
  margins: { outcome: Outcome; label: string; link: LinkCode; baseline: BaselineTerm; times: Times }[];
  copula?: CopulaChoice;
  /** The margin whose event ends the follow-up of the other. */
  terminal?: 0 | 1;
  /** One for each equation. */
  formulas: WrittenEquation[];
  factors: string[];
  /** The columns that the formulas use. */
  covariates: string[];
  /** 1 where an outcome is missing. */
  missing: Uint8Array;
  weights?: Float64Array;
  warnings: string[];
}

export const FIT_KEYS = [...MODEL_KEYS, "formulas", "weights"] as const;
export const MARGIN_KEYS = ["outcome", "formula", "link", "factors", "weights"] as const;

export function specifyCopula(table: Table, options: FitOptions): Specification {
  checkKeys(options, FIT_KEYS, "fitCopula");
  const { links, copula } = checkModel(options), { formulas = ["~ 1", "~ 1"] } = options;
  const { times, labels, missing, columns, warnings, terminal } = readOutcomes(table, options.outcomes);
  if (!Array.isArray(formulas) || formulas.length < 2 || formulas.length > 3) {
    throw new InputError(
      `formulas must list one formula for each margin and optionally one for the dependence, as in ` +
        `["~ age", "~ age", "~ 1"], but got ${shown(formulas)}.`,
    );
  }
  const sources = [formulas[0], formulas[1], formulas[2] ?? "~ 1"];
  const outcomes = options.outcomes.map((outcome) => ({ ...outcome }));
  const equations = sources.map((source, i) => readEquation(source, outcomes[i]?.time));
  const { given, ...shared } = specifyShared(table, options, equations, columns);
  return {
    ...shared,
    options: { outcomes, formulas: sources, copula: options.copula ?? "N", margins: links, dof: copula.dof, ...given },
    margins: outcomes.map((outcome, i) => (
      { outcome, label: labels[i], link: links[i], baseline: equations[i].baseline!, times: times[i] }
    )),
    copula,
    terminal,
    missing,
    warnings,
  };
}

export function specifyMargin(table: Table, options: MarginOptions): Specification {
  checkKeys(options, MARGIN_KEYS, "fitMargin");
  const link = checkLink(options.link ?? "PH", "link"), { formula = "~ 1" } = options;
  const { times, label, missing, columns, warnings } = readOutcome(table, options.outcome, "outcome");
  const outcome = { ...options.outcome }, equation = readEquation(formula, outcome.time);
  const { given, ...shared } = specifyShared(table, options, [equation], columns);
  const margins = [{ outcome, label, link, baseline: equation.baseline!, times }];
  return { ...shared, options: { outcome, formula, link, ...given }, margins, missing, warnings };
}

/** For options that have been checked before, such as a fit's own. */
export function specify(table: Table, options: FitOptions | MarginOptions): Specification {
  return "outcome" in options ? specifyMargin(table, options) : specifyCopula(table, options);
}

function specifyShared(
  table: Table,
  options: FitOptions | MarginOptions,
  formulas: WrittenEquation[],
  outcomes: string[],
) {
  const factors = checkColumns(table, options.factors ?? [], "factors");
  const covariates = [...new Set(formulas.flatMap((formula) => covariateColumns(formula, table, outcomes)))];
  const weights = options.weights === undefined ? undefined : readWeights(table, options.weights);
  const given = {
    factors: factors.filter((name) => covariates.includes(name)),
    ...weights && { weights: typeof options.weights === "string" ? options.weights : Array.from(weights) },
  };
  return { formulas, factors, covariates, weights, given };
}
