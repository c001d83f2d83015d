import { canBeJudged, checkFollowed, defaultTimes, forecastsOf, HORIZONS } from "../checks/forecasts.ts";
import { rowsWhere } from "../columns/factors.ts";
import { type Diagnostic, distinct, matterOf, warning, within } from "../diagnostics/diagnostic.ts";
import { message, option, setting } from "../diagnostics/message.ts";
import type { BuiltModel } from "../fit/build.ts";
import {
  FIT_OPTIONS,
  type FitOptions,
  MARGIN_OPTIONS,
  type MarginOptions,
  SAMPLING_OPTIONS,
} from "../fit/model_options.ts";
import { hasRidge } from "../fit/shrunk.ts";
import { InputError } from "../input_error.ts";
import type { Data } from "../io/columns.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { ILLNESS_DEATH_OPTIONS, type IllnessDeathOptions } from "../models/illness_death/options.ts";
import { prognosisOf } from "../models/kinds.ts";
import { range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import {
  checkInteger,
  checkKeys,
  integer,
  LEVEL,
  listedRows,
  oneOf,
  optional,
  readOptions,
  shown,
} from "../options.ts";
import { periodsOf, subjectSums, wholeFollowUp } from "../outcome/periods.ts";
import { RUN_OPTIONS, type RunOptions } from "../parallel/run_options.ts";
import { withProgress } from "../view/progress.ts";
import { SELECTION_OPTIONS, type SelectionOptions } from "./brbvs/options.ts";
import { heldOut } from "./held_out.ts";
import { JOINT_OPTIONS, type SelectCovariatesOptions } from "./joint/select_covariates.ts";
import {
  givenIllnessDeath,
  givenModel,
  type Imputing,
  jointSelection,
  type Procedure,
  rankingSelection,
} from "./procedures.ts";
import { FIT_TERMS, type FitTerms } from "./methods.ts";
import type { Validated } from "./validated.ts";
import { CrossValidation, type Fold } from "./cross_validation.ts";

/** The options that every cross-validation takes. */
interface FoldOptions extends RunOptions {
  /** Default: 5. */
  readonly folds?: number;
  /** The times by which risks are judged, as in `assess`. Default: near the quartiles of each outcome's event times. */
  readonly times?: readonly number[];
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
  /**
   * As in a fit, but inside each fold and with at most 5 imputations. A held-out row's gaps take their likeliest values
   * given its other covariates, and its outcomes are not used.
   */
  readonly impute?: boolean | number;
  /** Fixes the folds and the imputations. Default: 1. */
  readonly seed?: number;
}

interface SelectionFoldOptions extends FoldOptions {
  /** What each fold fits after its selection, as in `selection.fit`. */
  readonly terms?: FitTerms;
}

/** The options of `crossValidate` for `brbvs`. */
export interface CrossValidationOptions
  extends Omit<SelectionOptions, "holdout" | "checkpoint">, SelectionFoldOptions {}

/** The options of `crossValidate` for `selectCovariates`. */
export interface JointValidationOptions
  extends Omit<SelectCovariatesOptions, "holdout" | "checkpoint">, SelectionFoldOptions {
  readonly method: "joint";
}

/**
 * The options of `crossValidate` for a given model: those of `fitCopula` with `formulas`, those of `fitMargin`, or with
 * `model: "illnessDeath"` those of `fitIllnessDeath`.
 */
export type ModelValidationOptions =
  & (
    | FitOptions & Required<Pick<FitOptions, "formulas">>
    | MarginOptions
    | IllnessDeathOptions & { model: "illnessDeath" }
  )
  & FoldOptions;

type AnyOptions = CrossValidationOptions | JointValidationOptions | ModelValidationOptions;

const FOLD_OPTIONS = {
  folds: optional(integer(2), 5),
  times: HORIZONS,
  level: LEVEL,
  impute: SAMPLING_OPTIONS.impute,
  seed: optional(integer(), 1),
  ...RUN_OPTIONS,
};

/** Checks the options that go with what is validated. */
function procedureFor(data: Data, options: AnyOptions, imputing: Imputing): Procedure | Promise<Procedure> {
  const given = (options ?? {}) as unknown as Record<string, unknown>;
  const only = (keys: readonly string[]) => {
    const usable = keys.filter((key) => key !== "holdout" && key !== "checkpoint");
    checkKeys(
      options,
      [...new Set([...usable, ...Object.keys(FOLD_OPTIONS), "method", "model", "terms"])],
      "crossValidate",
    );
    return Object.fromEntries(Object.entries(given).filter(([key]) => usable.includes(key)));
  };
  const method = optional(oneOf(["marginal", "conditional", "joint"]))(given.method, "method");
  const model = optional(oneOf(["copula", "illnessDeath"]))(given.model, "model");
  const terms = optional(oneOf(FIT_TERMS))(given.terms, "terms");
  const isIllnessDeath = model === "illnessDeath";
  if (given.formulas !== undefined || given.outcome !== undefined || (isIllnessDeath && given.formula !== undefined)) {
    if (method || terms) {
      const stray = option(method ? "method" : "terms");
      throw new InputError(
        message`A given model is only refitted, so it takes no ${stray}. Leave out one of the two.`,
      );
    }
    if (isIllnessDeath) {
      return givenIllnessDeath(data, only(Object.keys(ILLNESS_DEATH_OPTIONS)) as unknown as IllnessDeathOptions);
    }
    return givenModel(data, only(Object.keys(given.outcome ? MARGIN_OPTIONS : FIT_OPTIONS)) as unknown as FitOptions);
  }
  if (method === "joint") {
    return jointSelection(
      data,
      readOptions(only(Object.keys(JOINT_OPTIONS)), JOINT_OPTIONS, "crossValidate"),
      imputing,
      terms,
    );
  }
  if (isIllnessDeath) {
    throw new InputError(
      message`To validate an illness-death model, give its ${option("formula")}, or ${setting("method", "joint")} to
        select its covariates.`,
    );
  }
  return rankingSelection(
    data,
    readOptions(only(Object.keys(SELECTION_OPTIONS)), SELECTION_OPTIONS, "crossValidate"),
    imputing,
    terms,
  );
}

/** The times at which each margin is judged, and a warning for one that cannot be. */
function horizonsFor({ design, problem }: BuiltModel, times: number[] | undefined, warnings: Diagnostic[]): number[][] {
  return outcomesOf(design).map(({ label }, margin) => {
    if (canBeJudged(design, problem, margin)) {
      return times ? checkFollowed(design, problem, margin, times) : defaultTimes(design, problem, margin);
    }
    if (times) {
      const fact = `${shown(label)} has no concordance or Brier score, as they need exact or right-censored times.`;
      warnings.push(warning("no-scores", "note", { outcome: label }, fact));
    }
    return [];
  });
}

/**
 * Repeats a whole analysis without each fold of the rows, and judges it on that fold: by the log-likelihood that it
 * gains, and by concordance, Brier score and calibration. It takes the options of `brbvs`; or with `method: "joint"`
 * those of `selectCovariates`; or with `formulas` or `outcome` those of `fitCopula` or `fitMargin`; or with
 * `model: "illnessDeath"` those of `fitIllnessDeath`. After a selection, `terms` says what is fitted, as in its `fit`.
 *
 * ```ts
 * import { crossValidate, loadDataset, plotCalibration } from "bisurv";
 *
 * const data = await loadDataset("retinopathy");
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * console.log(await crossValidate(data, { outcomes, method: "joint" }));
 * const validation = await crossValidate(data, { outcomes, formulas: ["~ risk", "~ risk"], times: [36] });
 * plotCalibration(validation.assessment());
 * ```
 */
export async function crossValidate(data: Data, options: AnyOptions): Promise<CrossValidation> {
  const own = Object.fromEntries(Object.entries(options ?? {}).filter(([key]) => Object.hasOwn(FOLD_OPTIONS, key)));
  const { folds: asked, times, level, impute, seed, signal, onProgress } = readOptions(
    own,
    FOLD_OPTIONS,
    "crossValidate",
  );
  const procedure = await procedureFor(data, options, { impute, seed }), { rows, clusters } = procedure;
  const units = clusters ? new Set(clusters).size : rows.length, count = checkInteger(asked, "folds", 2, units);
  const places = randomStream(seed, "folds").permutation(units);
  const folds: Fold[] = [], warnings = [...procedure.warnings], inFolds: FoldWarning[] = [];
  let what: Validated | undefined;
  let horizons: number[][] | undefined;

  await withProgress(onProgress, async (report) => {
    for (const fold of range(0, count)) {
      // A pause lets an abort arrive.
      await new Promise((resolve) => setTimeout(resolve));
      signal?.throwIfAborted();
      const name = `Fold ${fold + 1} of ${count}`;
      const [test, training] = [true, false].map((out) =>
        rowsWhere(rows.length, (i) => (places[clusters?.[i] ?? i] % count === fold) === out)
      );
      const { model, nullModel, sets, ...choice } = await procedure.choose(
        training.map((i) => rows[i]),
        (progress) =>
          report({ ...progress, stage: progress.stage ? `${name}, ${progress.stage.toLowerCase()}` : name }),
      );
      what ??= choice.selection ? { selection: choice.selection } : { design: model.design };
      if (hasRidge(model.design)) what.isShrunk = true;
      if (model.imputed) what.isImputed = true;
      horizons ??= horizonsFor(model, times, warnings);
      const [full, none] = [model, nullModel].map((built) => heldOut(built, training, test)), { problem } = full;
      const [{ times: seen }] = problem.margins;
      const subjects = periodsOf(seen);
      folds.push({
        sets,
        logLik: subjectSums(seen, full.logLik, problem.weights),
        nullLogLik: subjectSums(seen, none.logLik, problem.weights),
        weights: wholeFollowUp(seen, problem.weights).weights ?? new Float64Array(subjects.length).fill(1),
        clusters: problem.clusters && Int32Array.from(subjects, ([row]) => problem.clusters![row]),
        forecasts: horizons.flatMap((times, margin) =>
          times.length > 0 ? forecastsOf(model.design, prognosisOf(full.predictor), problem, margin, times) : []
        ),
      });
      if (!sets) report({ stage: "Cross-validating", done: fold + 1, total: count });
      const troubles = [
        ...distinct(choice.warnings, procedure.warnings),
        (full.diverged || none.diverged) &&
        warning(
          "fold-diverged",
          "note",
          {},
          "a coefficient diverged, as for a level with no events, and was taken as 0.",
        ),
        (!full.converged || !none.converged) &&
        warning("not-converged", "serious", {}, "a final fit did not converge."),
        !full.logLik.every(Number.isFinite) &&
        warning(
          "no-likelihood",
          "serious",
          {},
          "the model gives a held-out row no likelihood, as a negative hazard does.",
        ),
        ...outlierWarning(full.logLik, none.logLik, test.map((i) => rows[i])),
      ];
      for (const diagnostic of troubles) if (diagnostic) inFolds.push({ fold: fold + 1, diagnostic });
    }
  });
  return new CrossValidation(what!, folds, level, [...warnings, ...merged(inFolds)]);
}

interface FoldWarning {
  fold: number;
  diagnostic: Diagnostic;
}

/** Warnings that differ only in their counts are given once, with the first fold's. */
function merged(warnings: readonly FoldWarning[]): Diagnostic[] {
  const alike = Map.groupBy(warnings, ({ diagnostic }) => matterOf(diagnostic));
  return [...alike.values()].map(([{ fold, diagnostic }, ...others]) => {
    const likewise = others.length > 0 ? ` (and likewise ${others.map((one) => one.fold).join(", ")})` : "";
    return within(`Fold ${fold}${likewise}`, diagnostic);
  });
}

/** A row that a sound model makes e²⁰ times less likely than the model without covariates occurs once in 500 million. */
const IMPLAUSIBLE_LOSS = 20;

function outlierWarning(logLik: Float64Array, nullLogLik: Float64Array, rows: readonly number[]): Diagnostic[] {
  const outliers = rows.filter((_, i) => Number.isFinite(logLik[i]) && nullLogLik[i] - logLik[i] > IMPLAUSIBLE_LOSS);
  if (outliers.length === 0) return [];
  return [
    warning(
      "held-out-outliers",
      "serious",
      { rows: outliers },
      message`the model predicts ${listedRows(outliers)} very badly, which drags down the gain. Either the model has
        too many terms for these rows, or a covariate has a far outlier: check it, or use the covariate's logarithm.`,
    ),
  ];
}
