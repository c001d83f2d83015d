/** A scan from the user's options to its results: the model without candidates, the pass, and its checkpoint. */
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, callable, message, setting } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { detailsOf } from "../../io/streamed/variants.ts";
import { partsOf } from "../../likelihood/parts.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { type Checked, checkedLater, readOptions, shown } from "../../options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../parallel/run_options.ts";
import type { Range } from "../../parallel/shards.ts";
import { formatCount } from "../../view/format.ts";
import { withProgress } from "../../view/progress.ts";
import { FEWEST_ROWS } from "../candidate_source.ts";
import { chooseCopulaAndLinks, withChoice } from "../core/copula_choice.ts";
import { type CheckpointFormat, fromBase64, runResumably, toBase64 } from "../core/resumable.ts";
import type { Fingerprint } from "../core/run_identity.ts";
import {
  type Base,
  BASE_OPTIONS,
  baseFingerprint,
  type BaseInput,
  baseOnRows,
  type BaseOptions,
  KIND_OPTIONS,
  type KindOptions,
  readBase,
} from "../core/setup.ts";
import { fieldsFromVersion1, firstFieldOf } from "./fields.ts";
import { type NullFit, nullFit } from "./null_fit.ts";
import { type Scan, type ScanHeader, scanOf, type ScanRecord } from "./results.ts";
import { testCandidates } from "./test_pass.ts";

/** The options of `scanCovariates`. */
export interface ScanOptions extends BaseOptions, KindOptions, RunOptions {
  /** A file in which to record progress, and from which the same call resumes. */
  readonly checkpoint?: string;
}

const SCAN_OPTIONS = {
  ...BASE_OPTIONS,
  ...KIND_OPTIONS,
  checkpoint: checkedLater<string | undefined>(),
  ...RUN_OPTIONS,
};

/** A checkpoint is one JSON text, which has at most 2^29 characters. In base 64, this many numbers just fit. */
const MOST_NUMBERS = 100_000_000;

interface Heading {
  fingerprint: Fingerprint;
  /** The candidates that the run covers: all of them, or a shard's. */
  range: Range;
}

interface Done {
  /** The stretches that are done, each with its results in base 64. */
  stretches: [Range, string][];
}

const CHECKPOINT: CheckpointFormat<Heading> = {
  envelope: ["bisurv scan checkpoint", 2, {
    1: (old: Done) => ({ ...old, stretches: old.stretches.map(([range, text]) => [range, fieldsFromVersion1(text)]) }),
  }],
  identityOf: ({ fingerprint, range }) => ({ fingerprint, share: range }),
};

/** A scan that is ready to run. */
export interface ScanSetup extends Base {
  options: Checked<typeof SCAN_OPTIONS>;
  input: BaseInput;
}

/**
 * Tests each candidate once, beside the terms in `adjust`, with a score test. It gives one row per candidate, in their
 * order. For each margin, or each transition of an illness-death model, there are `z1`, `pValue1`, `estimate1`,
 * `stdError1` and so on; `pValue` tests them all together. A positive z means earlier events. The p-values stay
 * calibrated for rare and skewed candidates. Variants also have their `chromosome`, `position`, `allele`, `otherAllele`
 * and `frequency`.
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
  const options = readOptions(given, SCAN_OPTIONS, "scanCovariates");
  const input = await readBase(toTable(data), { ...options, leavesFilter: true });
  return { options, input, ...baseOnRows(input, input.usable) };
}

export function scanFingerprint({ input, candidates }: ScanSetup): Promise<Fingerprint> {
  return baseFingerprint(input, candidates, [input.open, ...input.filter ? [input.filter] : []]);
}

/** The results for some of the candidates. */
export function scanRange(setup: ScanSetup, range: Range): Promise<ScanRecord> {
  const { options: { workers, signal, onProgress, checkpoint: path }, input: { filter }, candidates } = setup;
  const [first, end] = range;
  const equations = setup.problem.margins.length;
  const width = firstFieldOf(equations);
  if (path !== undefined && (end - first) * width > MOST_NUMBERS) {
    throw new InputError(
      `A checkpoint holds at most ${formatCount(Math.floor(MOST_NUMBERS / width))} candidates. Scan one chromosome ` +
        "at a time, or split the scan into shards.",
    );
  }
  const heading = async () => ({ fingerprint: await scanFingerprint(setup), range });
  const fresh: Done = { stretches: [] };
  return runResumably(
    { format: CHECKPOINT, path, heading, fresh },
    ({ stretches }, advanced) =>
      withProgress(onProgress, async (report) => {
        const problem = await chosenProblem(setup);
        const parts = nullFitsOf(problem);
        const values = new Float32Array((end - first) * width);
        const put = (own: Float32Array, [from]: Range) => values.set(own, (from - first) * width);
        for (const [stretch, text] of stretches) put(new Float32Array(fromBase64(text)), stretch);
        const onAdvance = (done: number, total: number) => report({ stage: "Testing the candidates", done, total });
        const control = { workers, signal, onAdvance, range, done: stretches.map(([stretch]) => stretch) };
        const model = { rows: candidates.rows.length, equations, parts, filter };
        await testCandidates(candidates, model, control, (own, stretch) => {
          put(own, stretch);
          if (path !== undefined) stretches.push([stretch, toBase64(own)]);
          advanced();
        });
        return {
          header: headerOf(setup, problem, parts),
          names: candidates.source.names.slice(first, end),
          details: candidates.source.packed && await detailsOf(candidates.packed(first, end)),
          values,
        };
      }),
  );
}

/** With the copula and links that were left open. */
async function chosenProblem({ problem, input, options: { signal } }: ScanSetup): Promise<Problem> {
  if (!problem.dependence) return problem;
  const choice = await chooseCopulaAndLinks(problem, input.open, async () => {
    await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
  });
  return withChoice(problem, choice);
}

const fitterOf = (problem: Problem) => callable(problem.dependence ? "fitCopula" : "fitIllnessDeath");

function nullFitsOf(problem: Problem): NullFit[] {
  const parts = partsOf(problem).flatMap((part) => part.rows.length < FEWEST_ROWS ? [] : nullFit(part) ?? []);
  if (parts.length > 0) return parts;
  throw new InputError(
    message`The model without candidates has no best fit, as happens when the two outcomes are the same event. Fit it
      with ${fitterOf(problem)} to see why.`,
  );
}

function headerOf(
  { options, input, candidates, design, warnings }: ScanSetup,
  problem: Problem,
  parts: NullFit[],
): ScanHeader {
  const labels = design.margins.map(({ label }) => label);
  const hasTerminalCopula = problem.dependence && input.outcomes.terminal !== undefined;
  return {
    model: options.model,
    labels,
    n: candidates.rows.length,
    adjust: options.adjust,
    copula: problem.dependence?.copula.code ?? "I",
    margins: problem.margins.map(({ link }) => link),
    ...input.filter && { filter: input.filter },
    warnings: [
      ...warnings,
      ...hasTerminalCopula ? [terminalWarning(labels, input.outcomes.terminal!)] : [],
      ...labels.flatMap((label, k) =>
        parts.some(({ equations }) => equations.includes(k)) ? [] : untestedWarning(label)
      ),
      ...parts.every(({ converged }) => converged) ? [] : [convergenceWarning(problem)],
    ],
  };
}

function terminalWarning(labels: string[], terminal: number): Diagnostic {
  const death = shown(labels[terminal]);
  const event = shown(labels[1 - terminal]);
  return warning(
    "scan-under-terminal-copula",
    "serious",
    { event: labels[1 - terminal], terminal: labels[terminal] },
    `Under a copula, a candidate that acts only on ${death} can show in the test of ${event}.`,
    advice`With ${setting("model", "illnessDeath")} it cannot.`,
  );
}

function untestedWarning(transition: string): Diagnostic {
  const fact = `${shown(transition)} has too few events or subjects at risk, and was not tested.`;
  return warning("transition-not-tested", "serious", { transition }, fact);
}

function convergenceWarning(problem: Problem): Diagnostic {
  return warning(
    "scan-not-converged",
    "serious",
    {},
    "The model without candidates did not converge, so the tests may be weak.",
    advice`Fit it with ${fitterOf(problem)} to see why.`,
  );
}
