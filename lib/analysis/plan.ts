/** From the options of `analyze` to those of the calls that it makes. A saved notebook spells out the same calls. */
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { isIdentifier } from "../columns/identifiers.ts";
import type { Table } from "../columns/table.ts";
import type { CopulaName } from "../copula/copulas.ts";
import { MOST_GROUPS } from "../describe/groups.ts";
import { argument, message, option, setting } from "../diagnostics/message.ts";
import type { FitOptions, SamplingOptions } from "../fit/model_options.ts";
import { quoteName } from "../formula/names.ts";
import { InputError } from "../input_error.ts";
import type { IllnessDeathOptions } from "../models/illness_death/options.ts";
import {
  type Checked,
  checkedLater,
  checkText,
  integer,
  listOf,
  oneOf,
  optional,
  readOptions,
  shown,
  stated,
} from "../options.ts";
import { type Outcome, readOutcomes } from "../outcome/outcomes.ts";
import { Status } from "../outcome/times.ts";
import { RUN_OPTIONS, type RunOptions } from "../parallel/run_options.ts";
import { WORDING_OPTIONS, type WordingOptions } from "../report/report.ts";
import type { SelectCovariatesOptions } from "../selection/joint/select_covariates.ts";

type Selecting = Pick<
  SelectCovariatesOptions,
  "covariates" | "exclude" | "adjust" | "nonlinear" | "threshold" | "holdout"
>;
type Transitions = Pick<IllnessDeathOptions, "clock" | "eventTime" | "gaps">;

/** The options of `analyze`. Only `outcomes` is needed. */
export interface AnalyzeOptions extends Selecting, Transitions, SamplingOptions, WordingOptions, RunOptions {
  /** One event time, or two. Give `terminal: true` to one that ends the other's follow-up, as death does. */
  readonly outcomes: readonly Outcome[];
  /** For two times. Default: the illness-death model if one is terminal and none is known only within bounds. */
  readonly model?: "copula" | "illnessDeath";
  /** As typed in R, for every time or transition. Without it, the covariates are selected. */
  readonly formula?: string;
  /** In place of `formula`: one for each equation, as in `fitCopula` or `fitIllnessDeath`. */
  readonly formulas?: readonly string[];
  /** Numeric columns to treat as factors. */
  readonly factors?: readonly string[];
  /** Default: chosen by AIC. */
  readonly copula?: CopulaName;
  /** As in `fitCopula`, for two times that are alike. Default: `false`. */
  readonly shared?: FitOptions["shared"];
  /** The number of imputations of missing covariates, or `false` to drop their rows. Default: `true`. */
  readonly impute?: boolean | number;
  /** Of the cross-validation; 0 leaves it out. Default: 5. */
  readonly folds?: number;
  /** Fixes the folds, the imputations and any held-out rows. Default: 1. */
  readonly seed?: number;
}

export type ModelName = "margin" | "copula" | "illnessDeath";

/** The options of each call, without `outcomes`. */
export interface Plan {
  outcomes: readonly Outcome[];
  model: ModelName;
  /** Of `selectCovariates`, if the covariates are selected. */
  selecting?: object;
  /** Its further options that a cross-validation does not take. */
  splitting?: object;
  /** Of `compareCopulas`, if a copula is to be chosen for a given formula. */
  comparing?: object;
  /** Of the selection's `fit`, or else of the model's own function. */
  fitting: object;
  /** Of `crossValidate`, beyond those of the selection or the fit. */
  validating?: object;
  /** Of `report`, beyond the results. */
  reporting: WordingOptions;
}

function checkOutcomes(outcomes: unknown, what: string): Outcome[] {
  if (Array.isArray(outcomes) && (outcomes.length === 1 || outcomes.length === 2)) return structuredClone(outcomes);
  throw new InputError(
    message`${argument(what)} must list one or two event times, as in [{ time: "months", status: "died" }], but got
      ${shown(outcomes)}.`,
  );
}

function checkFolds(folds: unknown, what: string): number {
  return folds === 0 ? 0 : integer(2)(folds, what);
}

/** These are checked by the functions that they are passed to. */
function passedOn<const Key extends keyof AnalyzeOptions>(...keys: Key[]) {
  return Object.fromEntries(keys.map((key) => [key, checkedLater()])) as {
    [Own in Key]: (value: unknown) => AnalyzeOptions[Own];
  };
}

const OPTIONS = {
  outcomes: checkOutcomes,
  model: optional(oneOf(["copula", "illnessDeath"])),
  ...passedOn("formula", "formulas", "covariates", "exclude", "adjust", "nonlinear", "threshold", "holdout"),
  ...passedOn("factors", "copula", "shared", "clock", "eventTime", "gaps", "weights", "robust", "cluster", "impute"),
  folds: optional(checkFolds, 5),
  seed: optional(integer()),
  ...WORDING_OPTIONS,
  ...RUN_OPTIONS,
};

/** Refuses options that would otherwise be ignored. */
function refuseAny(options: object, reason: ReturnType<typeof message>): void {
  const [key] = Object.keys(stated(options));
  if (key !== undefined) throw new InputError(message`${option(key)} ${reason}`);
}

function modelFor(table: Table, outcomes: readonly Outcome[], asked?: ModelName): ModelName {
  if (outcomes.length === 1) {
    refuseAny({ model: asked }, message`chooses among the models of two times, but there is one outcome.`);
    return "margin";
  }
  if (asked) return asked;
  const { terminal, times } = readOutcomes(table, outcomes);
  const isBounded = times.some(({ status }) => status.includes(Status.interval) || status.includes(Status.left));
  return terminal === undefined || isBounded ? "copula" : "illnessDeath";
}

/** A slip in these would otherwise show only in the report, after the long work. */
function checkWordedColumns(table: Table, options: AnalyzeOptions): void {
  if (options.by !== undefined) checkColumn(table, options.by, "by");
  // Streamed candidates are not columns of the table.
  if (options.covariates !== undefined && !Array.isArray(options.covariates)) return;
  for (const key of ["per", "reference", "labels"] as const) checkColumns(table, Object.keys(options[key] ?? {}), key);
}

/** Numbers that have a reference level, or that name three or more groups to compare, are codes. */
function withCodes(table: Table, options: Checked<typeof OPTIONS>): Checked<typeof OPTIONS> {
  const { by, breaks, reference } = options;
  const valuesIn = (name: string) => {
    const column = table.has(name) ? table.column(name) : undefined;
    return column?.kind === "numeric" ? new Set(column.values.filter((value) => !Number.isNaN(value))).size : 0;
  };
  const isGrouping = by !== undefined && breaks === undefined && valuesIn(by) > 2 && valuesIn(by) <= MOST_GROUPS;
  const codes = [...reference.keys().filter((name) => valuesIn(name) > 0), ...isGrouping ? [by] : []];
  if (codes.length === 0) return options;
  return { ...options, factors: [...new Set([...checkColumns(table, options.factors ?? [], "factors"), ...codes])] };
}

/** A reader expects the ratio of the groups that are compared, whether or not they differ. */
function withGroupsKept(options: Checked<typeof OPTIONS>): Checked<typeof OPTIONS> {
  const { by, breaks, formula, formulas } = options;
  if (by === undefined || breaks !== undefined || formula !== undefined || formulas !== undefined) return options;
  const [adjust, exclude] = (["adjust", "exclude"] as const).map((key) => listOf(checkText)(options[key] ?? [], key));
  const isSettled = exclude.includes(by) || adjust.some((term) => term === by || term.includes(`(${quoteName(by)}`));
  return isSettled ? options : { ...options, adjust: [...adjust, by] };
}

/** With nothing to select among, the terms of `adjust` are the model. In a copula they may change the dependence too. */
function unlessNoCandidates(table: Table, options: Checked<typeof OPTIONS>, model: ModelName): Checked<typeof OPTIONS> {
  const { outcomes, formula, formulas, covariates } = options;
  if (formula !== undefined || formulas !== undefined || covariates !== undefined) return options;
  const adjust = listOf(checkText)(options.adjust ?? [], "adjust");
  const exclude = checkColumns(table, options.exclude ?? [], "exclude");
  const ofOutcomes = outcomes.flatMap((
    one,
  ) => [one?.time, one?.upper, one?.status, one?.entry, one?.origin, one?.lastSeen]);
  const taken = new Set([...ofOutcomes, ...adjust, ...exclude]);
  if (table.names.some((name) => !taken.has(name) && !isIdentifier(table.column(name), name))) return options;

  const formulaOf = (terms: string[]) =>
    `~ ${terms.map((term) => table.has(term) ? quoteName(term) : term).join(" + ") || 1}`;
  const own = formulaOf(adjust);
  const isLinked = model === "copula" && options.copula !== "I";
  const terms = isLinked ? { formulas: [own, own, formulaOf(adjust.filter(table.has))] } : { formula: own };
  return { ...options, ...terms, adjust: undefined, exclude: undefined };
}

export function planOf(table: Table, options: AnalyzeOptions): Plan {
  const given = readOptions(options, OPTIONS, "analyze");
  checkWordedColumns(table, options);
  const model = modelFor(table, given.outcomes, given.model);
  const checked = unlessNoCandidates(table, withGroupsKept(withCodes(table, given)), model);
  const { outcomes, formula, formulas, factors, copula, shared, folds, seed, holdout } = checked;
  const transitions = { clock: checked.clock, eventTime: checked.eventTime, gaps: checked.gaps };
  const { covariates, exclude, adjust, nonlinear, threshold, weights, robust, cluster } = checked;
  if (model !== "copula") {
    const remedy = model === "margin" ? "Leave it out." : message`Add ${setting("model", "copula")}, or leave it out.`;
    refuseAny({ copula, shared }, message`belongs to a copula, which is not the model for these outcomes. ${remedy}`);
  }
  if (model !== "illnessDeath") refuseAny(transitions, message`belongs to the illness-death model. Leave it out.`);

  const wording = Object.keys(WORDING_OPTIONS).map((key) => [key, options[key as keyof WordingOptions]]);
  const reporting: WordingOptions = structuredClone(stated(Object.fromEntries(wording)));
  const { times, level } = reporting;
  const validating = folds === 0 ? undefined : stated({ folds, times, level, seed });
  const imputing = checked.impute === false ? {} : stated({ impute: checked.impute ?? true, seed });
  const common = { outcomes, model, validating, reporting };
  const candidates = { covariates, exclude, adjust, nonlinear, threshold };
  const sampling = { weights, robust, cluster };
  if (formula === undefined && formulas === undefined) {
    refuseAny(sampling, message`needs ${option("formula")}, as a selection cannot allow for it.`);
    const own = {
      margin: { margins: ["PH"] },
      copula: { copula, shared, margins: ["PH", "PH"], dependence: copula !== "I" },
      illnessDeath: { model, ...transitions },
    }[model];
    const splitting = holdout === undefined ? undefined : stated({ holdout, seed });
    return { ...common, selecting: stated({ ...own, ...candidates, factors }), splitting, fitting: imputing };
  }

  refuseAny(
    { ...candidates, holdout },
    message`belongs to a selection, but with a formula nothing is selected. Leave out one of them.`,
  );
  if (formula !== undefined) refuseAny({ formulas }, message`cannot go with ${option("formula")}. Give one of them.`);
  if (model === "margin") refuseAny({ formulas }, message`is for two times. For one, give ${option("formula")}.`);
  const terms = model === "copula" ? { formulas: formulas ?? [formula, formula] } : { formula, formulas };
  const described = stated({ ...terms, factors, copula, shared, ...transitions, ...sampling });
  const comparing = model === "copula" && copula === undefined ? described : undefined;
  return { ...common, comparing, fitting: { ...described, ...imputing } };
}
