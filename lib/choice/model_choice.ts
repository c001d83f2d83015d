/** What `selectLinks`, `compareCopulas` and `stepwise` share. */
import type { DataFrame } from "nodejs-polars";
import { checkChoice, checkKeys } from "../options.ts";
import { FIT_KEYS, type FitOptions } from "../fit/specification.ts";
import { type Criterion, type Placed, scoreRivals } from "./compare.ts";
import type { Rival, Score } from "./score_job.ts";
import { frameOfRecords } from "../io/frame.ts";
import { withProgress } from "../view/progress.ts";
import { checkRunOptions, RUN_KEYS, type RunOptions } from "../parallel/run_options.ts";

/** The options of `fitCopula`, and how to choose between its models. */
export interface ChoiceOptions extends FitOptions, RunOptions {
  /** Default: `"AIC"`. */
  readonly criterion?: "AIC" | "BIC";
}

export const SCORE_FIELDS = ["logLik", "edf", "aic", "bic", "delta"] as const;

/** Checks the options of the function `what`, which has `own` keys too, and picks out those of `fitCopula`. */
export function checkChoiceOptions(
  options: ChoiceOptions,
  own: readonly string[],
  what: string,
): { model: FitOptions; criterion: Criterion } {
  checkKeys(options, [...FIT_KEYS, ...own, "criterion", ...RUN_KEYS], what);
  checkRunOptions(options);
  const criterion = checkChoice(options.criterion ?? "AIC", ["AIC", "BIC"], "criterion") === "AIC" ? "aic" : "bic";
  const { outcomes, formulas, copula, margins, dof, factors, weights } = options;
  return { model: { outcomes, formulas, copula, margins, dof, factors, weights }, criterion };
}

/** Scores the rivals with the user's workers, progress and signal. */
export function runRivals(rivals: Rival[], stage: string, options: RunOptions): Promise<Score[]> {
  const { workers, signal, onProgress } = options, total = rivals.length;
  return withProgress(
    onProgress,
    (report) => scoreRivals(rivals, { workers, signal, onAdvance: (done) => report({ stage, done, total }) }),
  );
}

/**
 * Rows that come best first, as a frame of `fields`, `converged` and `note`. A note holds its fit's warnings. Those that are
 * `shared` by all the fits stand once, in the first row.
 */
export function rankedFrame(
  rows: readonly Placed<Score>[],
  shared: readonly string[],
  fields: readonly string[],
  integers: readonly string[] = [],
): DataFrame {
  const records = rows
    .map((row, place) => ({ ...row, note: [...new Set([...row.warnings, ...place === 0 ? shared : []])].join(" ") }));
  return frameOfRecords(records, [...fields, "converged", "note"], integers);
}
