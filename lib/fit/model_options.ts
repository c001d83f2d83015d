/** The options of a model: what users give, and how each is checked. */
import { checkCopulaName, type CopulaName } from "../copula/copulas.ts";
import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type CopulaChoice, DEPENDENCE, type LinkCode } from "../likelihood/problem.ts";
import {
  checkBoolean,
  checkChoice,
  checkedLater,
  checkText,
  integer,
  numberBetween,
  optional,
  shown,
} from "../options.ts";
import { ONE_TIME_OPTIONS, type OneTimeOptions } from "../outcome/one_time.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import type { Weights } from "../outcome/weights.ts";

/** A margin's link: proportional hazards, proportional odds or probit, each also in GJRM's spelling. */
export type Link = "PH" | "PO" | "probit" | "-cloglog" | "-logit" | "-probit";

/** The options that every function of two event times shares. */
export interface ModelOptions {
  /** The two event times. */
  readonly outcomes: readonly Outcome[];
  /** A code such as `"C0"`, or a name such as `"clayton"`; `"I"` is independence. Default: `"N"`, the Gaussian copula. */
  readonly copula?: CopulaName;
  /** One link for both outcomes, or one for each. Default: `"PH"`. */
  readonly margins?: Link | readonly Link[];
  /** Degrees of freedom of the Student t copula. Default: 3. */
  readonly dof?: number;
  /** Numeric columns to treat as factors. Text and categorical columns are factors by themselves. */
  readonly factors?: readonly string[];
}

/** How the rows were sampled, and what to do about their gaps. */
export interface SamplingOptions {
  /**
   * A column of row weights, or one weight per row. A row of weight 2 counts as two rows. With `robust` or `cluster`
   * they are sampling weights instead, whose scale does not matter.
   */
  readonly weights?: Weights;
  /** Sandwich standard errors, which hold under sampling weights or a wrong copula. Default: `false`. */
  readonly robust?: boolean;
  /** A column that names each row's cluster, such as its site. Gives sandwich standard errors that allow for it. */
  readonly cluster?: string;
  /**
   * Keeps the rows that miss a covariate, by multiple imputation. A number says how many imputations; `true` makes one
   * for each percent of rows with a gap, and at least 10. Default: `false`, which drops those rows.
   */
  readonly impute?: boolean | number;
  /** Fixes the imputations. Default: 1. */
  readonly seed?: number;
}

/** The options of `fitCopula`. */
export interface FitOptions extends ModelOptions, SamplingOptions {
  /** As typed in R: one for both margins, or one for each and optionally one for the dependence. Default: no covariates. */
  readonly formulas?: string | readonly string[];
  /**
   * For paired organs. With `"coefficients"`, terms in the same place of both margins' formulas have one coefficient.
   * With `true`, the margins have one baseline too. Default: `false`.
   */
  readonly shared?: boolean | "coefficients";
}

/** The options of `fitMargin`. */
export interface MarginOptions extends OneTimeOptions, Pick<ModelOptions, "factors">, SamplingOptions {
  /** As typed in R. Default: no covariates. */
  readonly formula?: string;
  /** Default: `"PH"`. */
  readonly link?: Link;
}

const LINK_CODES: Record<Link, LinkCode> = {
  "PH": "PH",
  "PO": "PO",
  "probit": "probit",
  "-cloglog": "PH",
  "-logit": "PO",
  "-probit": "probit",
};

function checkLink(link: unknown, what: string): LinkCode {
  return LINK_CODES[checkChoice(link, Object.keys(LINK_CODES) as Link[], what)];
}

/** One link or formula, alone or in a list, stands for both margins. */
export function forBoth<One>(given: One | readonly One[]): readonly One[] {
  const list: readonly One[] = Array.isArray(given) ? given : [given as One];
  return list.length === 1 ? [list[0], list[0]] : list;
}

function checkLinks(given: unknown, what: string): [LinkCode, LinkCode] {
  const links = forBoth(given);
  if (links.length === 2) {
    return [checkLink(links[0], `${what}[0]`), checkLink(links[1], `${what}[1]`)];
  }
  throw new InputError(
    message`${argument(what)} must be a link, or list two, as in ["PH", "PO"], but got ${shown(given)}.`,
  );
}

function checkFormulas(given: unknown, what: string): string[] {
  const formulas = forBoth(given);
  if (formulas.length >= 2 && formulas.length <= 3) {
    return [formulas[0], formulas[1], formulas[DEPENDENCE] ?? "~ 1"] as string[];
  }
  throw new InputError(
    message`${argument(what)} must list one formula for each margin and optionally one for the dependence, as in ["~
      age", "~ age", "~ 1"], but got ${shown(given)}.`,
  );
}

function checkShared(shared: unknown, what: string): boolean | "coefficients" {
  if (typeof shared === "boolean" || shared === "coefficients") return shared;
  throw new InputError(message`${argument(what)} must be true, false or "coefficients", but got ${shown(shared)}.`);
}

/** Each is a fit, whose coefficients are kept. */
const MOST_IMPUTATIONS = 1000;

function checkImpute(impute: unknown, what: string): boolean | number {
  if (typeof impute === "boolean") return impute;
  if (typeof impute === "number" && Number.isInteger(impute) && impute >= 2 && impute <= MOST_IMPUTATIONS) {
    return impute;
  }
  throw new InputError(
    message`${argument(what)} must be true, false or a number of imputations from 2 to ${MOST_IMPUTATIONS}, but got
      ${shown(impute)}.`,
  );
}

export const MODEL_OPTIONS = {
  outcomes: checkedLater<readonly Outcome[]>(),
  copula: optional(checkCopulaName, "N"),
  margins: optional(checkLinks, ["PH", "PH"]),
  dof: optional(numberBetween(0.1, 1e6), 3),
  factors: optional(checkedLater<readonly string[]>(), []),
};

export const SAMPLING_OPTIONS = {
  weights: checkedLater<Weights | undefined>(),
  robust: optional(checkBoolean),
  cluster: optional(checkText),
  impute: optional(checkImpute),
  seed: optional(integer()),
};

export const FIT_OPTIONS = {
  ...MODEL_OPTIONS,
  formulas: optional(checkFormulas, ["~ 1", "~ 1", "~ 1"]),
  shared: optional(checkShared, false),
  ...SAMPLING_OPTIONS,
};

export const MARGIN_OPTIONS = {
  ...ONE_TIME_OPTIONS,
  formula: optional(checkedLater<string>(), "~ 1"),
  link: optional(checkLink, "PH"),
  factors: MODEL_OPTIONS.factors,
  ...SAMPLING_OPTIONS,
};

/** The links and the copula, with defaults filled in. */
export function checkModel(
  options: Omit<ModelOptions, "outcomes">,
): { links: [LinkCode, LinkCode]; copula: CopulaChoice } {
  const { copula, margins, dof } = MODEL_OPTIONS;
  return {
    links: margins(options.margins, "margins"),
    copula: { code: copula(options.copula, "copula"), dof: dof(options.dof, "dof") },
  };
}
