/** A scan from the user's options to its results: the model without candidates, the pass, and its checkpoint. */
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, callable, message } from "../../diagnostics/message.ts";
import { maximum } from "../../fit/estimation.ts";
import { InputError } from "../../input_error.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { detailsOf } from "../../io/streamed/plink.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { type Checked, checkedLater, readOptions } from "../../options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../parallel/run_options.ts";
import type { Range } from "../../parallel/shards.ts";
import { columnsOf } from "../../terms/term.ts";
import { formatCount } from "../../view/format.ts";
import { withProgress } from "../../view/progress.ts";
import type { Candidates } from "../candidates.ts";
import { chooseCopulaAndLinks, withChoice } from "../core/copula_choice.ts";
import { type CheckpointFormat, fromBase64, runResumably, toBase64 } from "../core/resumable.ts";
import type { Fingerprint } from "../core/run_identity.ts";
import {
  BASE_OPTIONS,
  baseFingerprint,
  type BaseInput,
  baseOnRows,
  type BaseOptions,
  readBase,
} from "../core/setup.ts";
import { type NullModel, nullModel } from "./null_model.ts";
import { type Scan, scanOf, type ScanRecord } from "./results.ts";
import { FIELDS, testCandidates } from "./test_pass.ts";

/** The options of `scanCovariates`. */
export interface ScanOptions extends BaseOptions, RunOptions {
  /** A file in which to record progress, and from which the same call resumes. */
  readonly checkpoint?: string;
}

const SCAN_OPTIONS = { ...BASE_OPTIONS, checkpoint: checkedLater<string | undefined>(), ...RUN_OPTIONS };

/** A checkpoint or shard is one JSON text, and a text has at most 2^29 characters. */
export const MOST_STORED = { checkpoint: 10_000_000, shard: 4_000_000 };

interface Heading {
  fingerprint: Fingerprint;
  /** The candidates that the run covers: all of them, or a shard's. */
  range: Range;
}

interface Tested {
  /** The stretches that are done, each with its results in base 64. */
  stretches: [Range, string][];
}

const CHECKPOINT: CheckpointFormat<Heading> = {
  envelope: ["bisurv scan checkpoint", 1],
  identityOf: ({ fingerprint, range }) => ({ fingerprint, share: range }),
};

/** A scan that is ready to run. */
export interface ScanSetup {
  options: Checked<typeof SCAN_OPTIONS>;
  input: BaseInput;
  problem: Problem;
  candidates: Candidates;
  warnings: Diagnostic[];
}

/**
 * Tests each candidate once, beside the terms in `adjust`, with a score test on the joint likelihood. It gives one row
 * per candidate, in their order: `covariate`, `z1`, `z2`, `pValue1` and `pValue2` for each margin, and `pValue` for both
 * together. A positive z means earlier events. The p-values stay calibrated for rare and skewed candidates. Variants
 * also have their `chromosome`, `position`, `allele`, `otherAllele` and `frequency`.
 *
 * ```ts
 * import { loadDataset, scanCovariates } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const scan = await scanCovariates(await loadDataset("retinopathy"), { outcomes, adjust: ["age"] });
 * console.log(scan, scan.sort("pValue").head(2));
 * ```
 */
export async function scanCovariates(data: Data, options: ScanOptions): Promise<Scan> {
  const setup = await setUpScan(data, options);
  return scanOf(await scanRange(setup, [0, setup.candidates.count]));
}

export async function setUpScan(data: Data, given: ScanOptions): Promise<ScanSetup> {
  const options = readOptions(given, SCAN_OPTIONS, "scanCovariates"), input = await readBase(toTable(data), options);
  return { options, input, ...baseOnRows(input, input.usable) };
}

export function scanFingerprint({ input, candidates }: ScanSetup): Promise<Fingerprint> {
  return baseFingerprint(input, candidates, [input.open]);
}

/** The results for some of the candidates. */
export function scanRange(setup: ScanSetup, range: Range): Promise<ScanRecord> {
  const { options: { workers, signal, onProgress, checkpoint: path }, input, candidates } = setup;
  const [first, end] = range;
  if (path !== undefined && end - first > MOST_STORED.checkpoint) {
    throw new InputError(
      `A checkpoint holds at most ${formatCount(MOST_STORED.checkpoint)} candidates. Scan one chromosome at a time, ` +
        "or split the scan into shards.",
    );
  }
  const heading = async () => ({ fingerprint: await scanFingerprint(setup), range });
  const fresh: Tested = { stretches: [] };
  return runResumably(
    { format: CHECKPOINT, path, heading, fresh },
    ({ stretches }, advanced) =>
      withProgress(onProgress, async (report) => {
        const choice = await chooseCopulaAndLinks(setup.problem, input.open, async () => {
          await new Promise((resolve) => setTimeout(resolve));
          signal?.throwIfAborted();
        });
        const { model, warnings } = fitNullModel(withChoice(setup.problem, choice));
        const values = new Float32Array((end - first) * FIELDS.length);
        const put = (own: Float32Array, [from]: Range) => values.set(own, (from - first) * FIELDS.length);
        for (const [stretch, text] of stretches) put(new Float32Array(fromBase64(text)), stretch);
        const onAdvance = (done: number, total: number) => report({ stage: "Testing the candidates", done, total });
        const control = { workers, signal, onAdvance, range, done: stretches.map(([stretch]) => stretch) };
        await testCandidates(candidates, model, control, (own, stretch) => {
          put(own, stretch);
          if (path !== undefined) stretches.push([stretch, toBase64(own)]);
          advanced();
        });
        const header = { labels: input.outcomes.labels, n: candidates.rows.length, adjust: setup.options.adjust };
        return {
          header: {
            ...header,
            copula: choice.copula.code,
            margins: choice.links,
            warnings: [...setup.warnings, ...warnings],
          },
          names: candidates.source.names.slice(first, end),
          details: candidates.source.packed && await detailsOf(candidates.packed(first, end)),
          values,
        };
      }),
  );
}

function fitNullModel(problem: Problem): { model: NullModel; warnings: Diagnostic[] } {
  const { likelihood: { pass: { score, curvature } }, converged, bounded } = maximum(problem);
  const remedy = advice`Fit it with ${callable("fitCopula")} to see why.`;
  if (bounded || !score[0].every(Number.isFinite) || !score[1].every(Number.isFinite)) {
    throw new InputError(
      message`The model without candidates has no best fit, as happens when the two outcomes are the same event.
        ${remedy}`,
    );
  }
  // The margins have the same terms, but for those that vary with one's own time.
  const adjusting = problem.margins.flatMap(({ covariates }) => {
    const { stratum = new Int32Array() } = covariates, levels = [...new Set(stratum)].slice(1);
    return [
      ...columnsOf(covariates),
      ...levels.map((level) => Float64Array.from(stratum, (own) => Number(own === level))),
    ];
  });
  return {
    model: nullModel([score[0], score[1]], [curvature[0][0], curvature[0][1], curvature[1][1]], adjusting),
    warnings: converged ? [] : [
      warning(
        "not-converged",
        "serious",
        {},
        "The model without candidates did not converge, so the tests may be weak.",
        remedy,
      ),
    ],
  };
}
