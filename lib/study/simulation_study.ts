import { type TextWarnings, withSavedWarnings } from "../diagnostics/diagnostic.ts";
import { range } from "../numeric/dense.ts";
import { type Check, checkList, integer, oneOf, optional, readOptions } from "../options.ts";
import { LIMITS } from "../limits.ts";
import { runTasks } from "../parallel/pool.ts";
import { RUN_OPTIONS, type RunOptions } from "../parallel/run_options.ts";
import { checkKmax, SELECTION_OPTIONS, type SelectionOptions } from "../selection/brbvs/options.ts";
import { METRIC_NAMES, type MetricName } from "../selection/brbvs/screen/metrics.ts";
import { FEWEST_ROWS } from "../selection/candidate_source.ts";
import { type CheckpointFormat, runResumably } from "../selection/core/resumable.ts";
import { withProgress } from "../view/progress.ts";
import { SimulationStudy } from "./result.ts";
import { checkSize, SIMULATE_OPTIONS, type SimulateOptions } from "./simulate.ts";
import dataSetJob, { type DataSet, settingsOf, type Study } from "./study.ts";

export type { SimulationStudy };

/** The options of `simulationStudy`. Those that it shares with `simulate` and `brbvs` have the same defaults. */
export interface StudyOptions
  extends
    Pick<SimulateOptions, "covariates" | "seed">,
    Pick<SelectionOptions, "standardize" | "kmax" | "tau" | "replicates" | "exhaustive" | "method" | "checkpoint">,
    RunOptions {
  /** Where `n`, `p` or `scenario` is a list, every combination is studied. */
  readonly n: number | readonly number[];
  readonly p: number | readonly number[];
  /** Default: `"A"`. */
  readonly scenario?: "A" | "B" | readonly ("A" | "B")[];
  /** For each combination. Default: 100. */
  readonly dataSets?: number;
  /** They are compared on the same data sets and the same fits. Default: `["FIM", "Abs"]`. */
  readonly metrics?: readonly MetricName[];
  /**
   * What counts as true in margin 2: with `"effects"`, the default, x1 and x3, which have an effect on it; with
   * `"paper"` also x2, which is only correlated with them. In margin 1, x1 and x2 are true.
   */
  readonly truth?: "effects" | "paper";
}

const MOST_DATA_SETS = 100_000;

function oneOrMore<Value>(check: Check<Value>): Check<Value[]> {
  return (value, what) => checkList(value, what, (one) => check(one, what));
}

const { standardize, kmax, tau, replicates, exhaustive, method, checkpoint } = SELECTION_OPTIONS;

const STUDY_OPTIONS = {
  ...SIMULATE_OPTIONS,
  n: oneOrMore(integer(2 * FEWEST_ROWS, LIMITS.rows)),
  p: oneOrMore(SIMULATE_OPTIONS.p),
  scenario: optional(oneOrMore(SIMULATE_OPTIONS.scenario), ["A"]),
  dataSets: optional(integer(1, MOST_DATA_SETS), 100),
  metrics: optional(oneOrMore(oneOf(METRIC_NAMES)), ["FIM", "Abs"]),
  truth: optional(oneOf(["effects", "paper"]), "effects"),
  ...{ standardize, kmax, tau, replicates, exhaustive, method, checkpoint },
  ...RUN_OPTIONS,
};

const CHECKPOINT: CheckpointFormat<{ study: Study }> = {
  envelope: ["bisurv study checkpoint", 2, {
    1: (stored: { results: Record<string, TextWarnings> }) => {
      const results = Object.entries(stored.results).map(([task, result]) => [task, withSavedWarnings(result)]);
      return { ...stored, results: Object.fromEntries(results) };
    },
  }],
  identityOf: ({ study }) => ({ settings: study }),
};

/**
 * Runs BRBVS on many data sets of the paper's design (see `simulate`), with the true copula and links and subsamples of
 * half the rows, and counts what it finds and misses.
 *
 * ```ts
 * import { simulationStudy } from "bisurv";
 *
 * const study = await simulationStudy({ n: 400, p: 20, dataSets: 4, kmax: 6, replicates: 10, truth: "paper" });
 * console.log(study, study.sets());
 * ```
 */
export async function simulationStudy(options: StudyOptions): Promise<SimulationStudy> {
  const checked = readOptions(options, STUDY_OPTIONS, "simulationStudy");
  // One data set may take minutes, so the pool is not left to try the first on this thread alone.
  const { truth, checkpoint: path, signal, onProgress, workers = navigator.hardwareConcurrency, ...rest } = checked;
  checkSize(Math.max(...rest.n), Math.max(...rest.p));
  const study: Study = { ...rest, kmax: checkKmax(rest.kmax, Math.min(...rest.p)) };
  const total = settingsOf(study).length * study.dataSets;
  // The data sets that are done, by their numbers.
  const fresh: { results: Record<number, DataSet> } = { results: {} };
  const run = { format: CHECKPOINT, path, heading: () => ({ study }), fresh };
  return await runResumably(run, async ({ results }, advanced) => {
    const pending = range(0, total).filter((index) => !results[index]);
    let done = total - pending.length;
    await withProgress(onProgress, (report) =>
      runTasks(dataSetJob, study, pending, {
        workers,
        signal,
        onResult(result, index) {
          if (signal?.aborted) return;
          results[index] = result;
          done++;
          advanced();
          report({ stage: "Simulating and selecting", done, total });
        },
      }));
    return new SimulationStudy(study, truth, range(0, total).map((index) => results[index]));
  });
}
