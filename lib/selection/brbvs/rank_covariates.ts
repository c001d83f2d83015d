import type { DataFrame } from "nodejs-polars";
import { message, option } from "../../diagnostics/message.ts";
import { printWarnings } from "../../diagnostics/print.ts";
import { readOptions } from "../../options.ts";
import { InputError } from "../../input_error.ts";
import { runTasks } from "../../parallel/pool.ts";
import { missingValueWarning } from "../candidate_source.ts";
import { addMissing, NONE_MISSING } from "../candidates.ts";
import { fitWhole } from "./screen/base_fit.ts";
import rankJob, { type Scored } from "./screen/rank_job.ts";
import type { Data } from "../../io/columns.ts";
import { frameOfRecords } from "../../io/frame.ts";
import { withProgress } from "../../view/progress.ts";
import { metricOf, RANK_OPTIONS, type RankOptions } from "./options.ts";
import { onRows, readInput } from "./setup.ts";
import { signWarning } from "./warnings.ts";

/** So many candidates take a few milliseconds, far longer than a message to a worker. */
const TASK_SIZE = 16;

/**
 * Scores each covariate once, on all rows, as `brbvs` does on each subsample: `covariate`, `score1`, `score2`,
 * `estimate1`, `estimate2`, `converged`, in the order given. Estimates are per standard deviation unless `standardize`
 * is false; a factor of three or more levels has none. A constant covariate, or a fit that failed, has no scores.
 *
 * ```ts
 * import { loadDataset, rankCovariates } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const ranks = await rankCovariates(await loadDataset("retinopathy"), { outcomes, copula: "C0" });
 * console.log(ranks.sort("score2", true));
 * ```
 */
export async function rankCovariates(data: Data, given: RankOptions): Promise<DataFrame> {
  const options = readOptions(given, RANK_OPTIONS, "rankCovariates"), input = await readInput(data, options);
  const { model, candidates } = onRows(input, input.usable);
  if (candidates.count === 0) {
    throw new InputError(message`There are no covariates to rank. Name some in ${option("covariates")}.`);
  }
  const metric = metricOf(options.metric, (id) => candidates.name(id)), { standardize } = options;
  const context = { whole: fitWhole(model), metric, standardize, seed: candidates.seed };

  const scored = new Array<Scored>(candidates.count);
  let done = 0, gaps = NONE_MISSING;
  await withProgress(options.onProgress, async (report) => {
    for (let index = 0; index < candidates.blockCount; index++) {
      const lease = await candidates.lease(index), { block } = lease, ranges = [];
      for (let start = 0; start < block.count; start += TASK_SIZE) {
        ranges.push({ block, start, end: Math.min(start + TASK_SIZE, block.count) });
      }
      await runTasks(rankJob, context, ranges, {
        workers: typeof metric === "function" ? 1 : options.workers,
        signal: options.signal,
        onResult(results, { start }) {
          results.forEach((result, i) => scored[block.first + start + i] = result);
          report({ stage: "Ranking covariates", done: done += results.length, total: candidates.count });
        },
      });
      gaps = addMissing(gaps, lease.gaps);
      lease.users--;
    }
  });

  const warnings = [
    ...input.warnings,
    ...missingValueWarning(input.usable.length, gaps, (id) => candidates.name(id)),
    ...context.whole.wrongSign ? [signWarning(options)] : [],
  ];
  // A frame has no place for warnings.
  printWarnings(warnings);
  const records = scored.map((result, id) => {
    const [first, second] = typeof result === "string" ? [] : result;
    return {
      covariate: candidates.name(id),
      score1: first?.score ?? null,
      score2: second?.score ?? null,
      estimate1: first?.estimate ?? null,
      estimate2: second?.estimate ?? null,
      converged: typeof result !== "string",
    };
  });
  return frameOfRecords(records, ["covariate", "score1", "score2", "estimate1", "estimate2", "converged"]);
}
