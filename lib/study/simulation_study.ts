import { range } from "../numeric/dense.ts";
import { runTasks } from "../parallel/pool.ts";
import dataSetJob from "./data_set_job.ts";
import { type DataSet, settingsOf, type Study } from "./study.ts";
import { withProgress } from "../view/progress.ts";
import { CheckpointFile } from "../io/checkpoint_file.ts";
import { checkStudy, type StudyOptions } from "./options.ts";
import { SimulationStudy } from "./result.ts";

export type { SimulationStudy, StudyOptions };

const CHECKPOINT_FORMAT = ["bisurv study checkpoint", 1] as const;

interface StudyRecord {
  study: Study;
  /** The data sets that are done, by their numbers. */
  results: Record<number, DataSet>;
}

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
  const { study, truth } = checkStudy(options), { signal, checkpoint: path } = options;
  // One data set may take minutes, so the pool is not left to try the first on this thread alone.
  const { workers = navigator.hardwareConcurrency } = options;
  const fresh: StudyRecord = { study, results: {} };
  const checkpoint = path === undefined
    ? undefined
    : new CheckpointFile(path, CHECKPOINT_FORMAT, fresh, (stored) => difference(stored.study, study));
  const { results } = checkpoint?.content ?? fresh, total = settingsOf(study).length * study.dataSets;
  const pending = range(0, total).filter((index) => !results[index]);
  let done = total - pending.length;
  try {
    await withProgress(options.onProgress, (report) =>
      runTasks(dataSetJob, study, pending, {
        workers,
        signal,
        onResult(result, index) {
          if (signal?.aborted) return;
          results[index] = result;
          checkpoint?.saveIfDue();
          report({ stage: "Simulating and selecting", done: ++done, total });
        },
      }));
  } finally {
    checkpoint?.save();
  }
  return new SimulationStudy(study, truth, range(0, total).map((index) => results[index]));
}

function difference(stored: Study, study: Study): string | undefined {
  const keys = (Object.keys(study) as (keyof Study)[]).filter((key) => `${stored[key]}` !== `${study[key]}`);
  return keys.length === 0 ? undefined : `options (it had ${keys.map((key) => `${key} ${stored[key]}`).join("; ")})`;
}
