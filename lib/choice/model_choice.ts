/** What `selectLinks`, `compareCopulas` and `stepwise` share: fitting candidate models of the same rows, and ranking them. */
import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, distinct, warning, warningTexts } from "../diagnostics/diagnostic.ts";
import type { BuiltModel } from "../fit/build.ts";
import { FIT_OPTIONS, type FitOptions } from "../fit/model_options.ts";
import { frameOfRecords } from "../io/frame.ts";
import { oneOf, optional } from "../options.ts";
import { runTasks } from "../parallel/pool.ts";
import { RUN_OPTIONS, type RunOptions } from "../parallel/run_options.ts";
import { type Progress, withProgress } from "../view/progress.ts";
import scoreJob, { type CandidateModel, type Score } from "./score_job.ts";
import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";

/** The options of `fitCopula`, and how to choose between its models. */
export interface ChoiceOptions extends Omit<FitOptions, "impute" | "seed">, RunOptions {
  /** Default: `"AIC"`. */
  readonly criterion?: "AIC" | "BIC";
}

export type Criterion = "aic" | "bic";

function refuseImputation(impute: unknown, what: string): undefined {
  if (impute === undefined || impute === false) return;
  throw new InputError(
    message`Models are ranked by AIC or BIC, which cannot be pooled over imputations. Leave out ${argument(what)} to
      choose on the complete rows, and then impute in the fit of the chosen model.`,
  );
}

export const CHOICE_OPTIONS = {
  ...FIT_OPTIONS,
  impute: refuseImputation,
  criterion: (value: unknown, what: string) =>
    optional(oneOf(["AIC", "BIC"]), "AIC")(value, what).toLowerCase() as Criterion,
  ...RUN_OPTIONS,
};

/** The options that are `fitCopula`'s, as they were given. */
export function fitOptionsIn(options: ChoiceOptions): FitOptions {
  return Object.fromEntries(Object.entries(options).filter(([key]) => key in FIT_OPTIONS)) as FitOptions;
}

/** The candidates' scores, in their order. Each is drawn only when a thread is free for it. */
export async function scoreModels(
  candidates: Iterable<CandidateModel>,
  { workers, signal }: RunOptions,
  onDone: (done: number) => void,
): Promise<Score[]> {
  const scores: Score[] = [];
  // The criteria need no sandwich covariance.
  const tasks = Iterator.from(candidates)
    .map(({ design, problem }, index) => ({ design, problem: { ...problem, clusters: undefined }, index }));
  let done = 0;
  await runTasks(scoreJob, undefined, tasks, {
    workers,
    signal,
    onResult(score, { index }) {
      scores[index] = score;
      onDone(++done);
    },
  });
  return scores;
}

/** Scores the candidates with the user's workers, progress and signal. */
export function scoreAll(candidates: CandidateModel[], stage: string, options: RunOptions): Promise<Score[]> {
  const score = (report: (progress: Progress) => void) =>
    scoreModels(candidates, options, (done) => report({ stage, done, total: candidates.length }));
  return withProgress(options.onProgress, score);
}

/**
 * Negative if `a` is the better. A fit at the bound on its dependence has a criterion that the bound sets, so it loses
 * to any ordinary fit. A fit that failed loses to both.
 */
export function compareScores(a: Score, b: Score, criterion: Criterion): number {
  const tier = ({ converged, bounded }: Score) => converged ? Number(bounded === true) : 2;
  return tier(a) - tier(b) || (a.converged ? a[criterion] - b[criterion] : 0);
}

/** `delta` is the criterion less that of the first row, or NaN for a fit that failed. */
export type Placed<Row> = Row & { delta: number };

export function withDeltas<Row extends Score>(bestFirst: readonly Row[], criterion: Criterion): Placed<Row>[] {
  return bestFirst.map((row) => ({ ...row, delta: row.converged ? row[criterion] - bestFirst[0][criterion] : NaN }));
}

/** Best first, with ties in the order given. */
export function ranked<Row extends Score>(rows: readonly Row[], criterion: Criterion): Placed<Row>[] {
  return withDeltas(rows.toSorted((a, b) => compareScores(a, b, criterion)), criterion);
}

export const SCORE_FIELDS = ["logLik", "edf", "aic", "bic", "delta"] as const;

const notesByFrame = new WeakMap<DataFrame, Diagnostic[][]>();

/** The warnings behind each row's `note` in a ranking. */
export function notesOf(ranking: DataFrame): Diagnostic[][] {
  return notesByFrame.get(ranking)!;
}

/**
 * Rows that come best first, as a frame of `fields`, `converged` and `note`. A note holds its fit's warnings. Those of
 * the model that all the fits came from stand once, in the first row.
 */
export function rankedFrame(
  rows: readonly Placed<Score>[],
  { design, warnings }: Pick<BuiltModel, "design" | "warnings">,
  fields: readonly string[],
  integers: readonly string[] = [],
): DataFrame {
  const common = design.clusters === undefined ? warnings : [
    ...warnings,
    warning(
      "criteria-ignore-clusters",
      "note",
      {},
      "AIC and BIC take the rows as independent, so within clusters they can favour too large a model.",
    ),
  ];
  const notes = rows.map((row, place) => distinct([...row.warnings, ...place === 0 ? common : []]));
  const records = rows.map((row, place) => ({ ...row, note: warningTexts(notes[place]).join(" ") }));
  const frame = frameOfRecords(records, [...fields, "converged", "note"], integers);
  notesByFrame.set(frame, notes);
  return frame;
}
