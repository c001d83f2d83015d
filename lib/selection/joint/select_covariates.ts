import { argument, callable, message, option } from "../../diagnostics/message.ts";
import { fingerprintOf } from "../../fit/build.ts";
import type { FitOptions } from "../../fit/specification.ts";
import { InputError } from "../../input_error.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { storedSource } from "../../io/sources.ts";
import type { IllnessDeathFit } from "../../models/illness_death/fit_illness_death.ts";
import type { MarginFit } from "../../models/margin/fit_margin.ts";
import {
  checkBoolean,
  type Checked,
  checkedLater,
  integer,
  numberBetween,
  oneOf,
  optional,
  readOptions,
} from "../../options.ts";
import type { Outcome } from "../../outcome/outcomes.ts";
import { isEvent } from "../../outcome/times.ts";
import { TURN_MS } from "../../parallel/pool.ts";
import { RUN_OPTIONS, type RunOptions } from "../../parallel/run_options.ts";
import { columnsOf } from "../../terms/term.ts";
import { type Progress, withProgress } from "../../view/progress.ts";
import { columnSource, FEWEST_ROWS, isStreamed, splitRows } from "../candidate_source.ts";
import { Candidates } from "../candidates.ts";
import { type AnySelection, Selection } from "../selection.ts";
import { type Pair, pairedValues, withPairs } from "./pairs.ts";
import { type PassSupplier, withCheckpointedPasses } from "./passes.ts";
import {
  type AnyJointOptions,
  hazardLabels,
  type JointOptions,
  type JointRecord,
  type MarginSearchOptions,
  modelNameOf,
  type TransitionSearchOptions,
} from "./record.ts";
import { searchJointly } from "./rounds.ts";
import { type Search, SEARCHES } from "./searches.ts";
import {
  BASE_OPTIONS,
  baseFingerprint,
  type BaseInput,
  baseOnRows,
  type BaseOptions,
  KIND_OPTIONS,
  type KindOptions,
  readBase,
} from "../core/setup.ts";
import { withFindings } from "./stored_findings.ts";
import { searchWarnings } from "./warnings.ts";

/** The options of `selectCovariates`. */
export interface SelectCovariatesOptions extends BaseOptions, KindOptions, RunOptions {
  /** The least inclusion probability of a selected signal. Default: 0.5. */
  readonly threshold?: number;
  /** Also search for curved effects and pairwise interactions. Default: `false`. */
  readonly nonlinear?: boolean;
  /** Also select covariates for the dependence equation, among the candidates and the columns in `adjust`. Default: `false`. */
  readonly dependence?: boolean;
  /** As in `fitCopula`: each covariate has one effect on both times. Default: `false`. */
  readonly shared?: FitOptions["shared"];
  /** The share of the rows to keep out of the selection, for `fit()` to use alone. Default: 0. */
  readonly holdout?: number;
  /** Fixes the held-out rows; nothing else is random. Default: 1. */
  readonly seed?: number;
  /** A file in which to record the passes over the candidates, and from which the same call resumes. */
  readonly checkpoint?: string;
  /** Accepted so that a selection's `options` can be passed again. */
  readonly method?: "joint";
}

function refuseCovariance(value: unknown, what: string): undefined {
  if (value === undefined) return;
  throw new InputError(
    message`${argument(what)} changes the standard errors of a fit, so pass it to
      ${callable("selection.fit()")}. To allow for centres in the selection itself, use
      ${argument("adjust", ["strata(site)"])}.`,
  );
}

export const JOINT_OPTIONS = {
  ...BASE_OPTIONS,
  ...KIND_OPTIONS,
  threshold: optional(numberBetween(0, 1), 0.5),
  nonlinear: optional(checkBoolean, false),
  dependence: optional(checkBoolean, false),
  shared: checkedLater<FitOptions["shared"]>(),
  holdout: optional(checkedLater<number>(), 0),
  seed: optional(integer(), 1),
  checkpoint: checkedLater<string | undefined>(),
  method: optional(oneOf(["joint"])),
  ...RUN_OPTIONS,
};

type Options = Checked<typeof JOINT_OPTIONS>;

/** The user's data and options, checked. */
export interface JointInput extends BaseInput {
  options: Options;
  pairs?: Pair[];
}

/**
 * Selects the covariates that matter for each of two censored event times. It searches the joint likelihood for the
 * most probable model, and gives each candidate's inclusion probability and each signal's credible set. The copula and
 * the links are chosen by AIC unless they are given. With `model: "illnessDeath"` it selects for the three transitions of
 * `fitIllnessDeath`, and with one outcome for the model of `fitMargin`.
 *
 * ```ts
 * import { loadDataset, selectCovariates } from "bisurv";
 *
 * const selection = await selectCovariates(await loadDataset("colon"), {
 *   outcomes: [
 *     { time: "t1", status: "d1", label: "recurrence" },
 *     { time: "t2", status: "d2", label: "death", terminal: true },
 *   ],
 * });
 * console.log(selection, selection.inclusion(), await selection.fit());
 * ```
 */
export function selectCovariates(
  data: Data,
  options: SelectCovariatesOptions & { model: "illnessDeath" },
): Promise<Selection<TransitionSearchOptions, IllnessDeathFit, [string[], string[], string[]]>>;
/** Selects the covariates of one censored event time. */
export function selectCovariates(
  data: Data,
  options: SelectCovariatesOptions & { outcomes: readonly [Outcome] },
): Promise<Selection<MarginSearchOptions, MarginFit, [string[]]>>;
/** Selects the covariates of two censored event times under a copula. */
export function selectCovariates(data: Data, options: SelectCovariatesOptions): Promise<Selection<JointOptions>>;
export async function selectCovariates(data: Data, options: SelectCovariatesOptions): Promise<AnySelection> {
  for (const key of ["robust", "cluster"]) {
    refuseCovariance((options as unknown as Record<string, unknown>)?.[key], key);
  }
  const input = await readJointInput(data, readOptions(options, JOINT_OPTIONS, "selectCovariates"));
  const record = await withProgress(input.options.onProgress, (report) => selectJointly(input, report));
  const source = isStreamed(input.options.covariates) ? input.source : undefined;
  return new Selection({ record, data: { table: input.table, source } });
}

export async function readJointInput(data: Data, options: Options): Promise<JointInput> {
  if (options.dependence && options.copula === "I") {
    throw new InputError(message`The copula "I" has no dependence to select for. Choose another, or leave out
      ${option("dependence")}.`);
  }
  const model = modelNameOf(options);
  const ofCopula = (["copula", "dof", "shared", "dependence"] as const).find((key) => options[key]);
  if (model !== "copula" && ofCopula) {
    const instead = model === "margin" ? "a single outcome" : "an illness-death model";
    throw new InputError(message`${option(ofCopula)} belongs to a copula, not to ${instead}. Leave it out.`);
  }
  const sharing = options.shared === undefined ? {} : { shared: options.shared };
  const input = await readBase(
    toTable(data),
    { ...options, takesOneOutcome: true, fewestValues: FEWEST_ROWS },
    sharing,
  );
  return { ...options.shared ? withPairs(input, !isStreamed(options.covariates)) : input, options };
}

/** The selection on the input's usable rows. `withPasses` supplies the passes over streamed candidates. */
export async function selectJointly(
  input: JointInput,
  report: (progress: Progress) => void,
  withPasses: PassSupplier = withCheckpointedPasses,
): Promise<JointRecord> {
  const { options, outcomes, open, pairs = [] } = input;
  const { used, heldOut } = splitRows(input.usable, options);
  const base = baseOnRows(input, used);
  const { problem, candidates } = base;
  const { dependence, nonlinear, signal } = options;
  const fingerprint = () => baseFingerprint(input, candidates, [input.model.shared, open, dependence, nonlinear]);
  let turn = -Infinity;
  async function pause(round: number): Promise<void> {
    if (performance.now() - turn > TURN_MS) {
      // The number of rounds is not known in advance; at least two are needed.
      report({ stage: "Searching", done: round - 1, total: Math.max(round, 2) });
      await new Promise((resolve) => setTimeout(resolve));
      turn = performance.now();
    }
    signal?.throwIfAborted();
  }

  signal?.throwIfAborted();
  const adjusting = new Set(problem.margins.flatMap(({ covariates }) => columnsOf(covariates)));
  const preparation = {
    isFull: !areGenotypes(options.covariates),
    adjusting: [...adjusting],
    adjusted: dependence ? adjustedColumns(input, candidates.rows) : undefined,
    paired: pairedValues(input, pairs, candidates.rows),
  };
  const search: Search = (searched) =>
    withPasses(
      { candidates, options, fingerprint, report },
      (pass) => searchJointly({ searched, candidates, preparation, dependence, nonlinear, pass, pause }),
    );
  const { findings, equations, kendallTau, ...own } = await SEARCHES[modelNameOf(options)](base, input, search);
  const { covariates, exclude, adjust, factors, shared, threshold, holdout, seed } = options;
  const fromMatrix = isStreamed(covariates) && "matrix" in covariates;
  const stored: AnyJointOptions = structuredClone({
    method: "joint",
    outcomes: input.model.outcomes,
    ...covariates && !fromMatrix && { covariates: isStreamed(covariates) ? storedSource(covariates) : covariates },
    ...{ exclude, adjust, factors, ...own.options },
    ...shared && { shared },
    ...{ dependence, nonlinear, threshold, holdout, seed },
  });
  const hazards = problem.margins.map(({ times, covariates }) => (
    { events: times.status.filter(isEvent).length, coefficients: columnsOf(covariates).length }
  ));
  const labels = hazardLabels({ options: stored, labels: outcomes.labels });
  const searchedHazards = equations.map((equation) => ({ label: labels[equation], ...hazards[equation] }));
  const heading = {
    options: stored,
    chosen: open,
    kendallTau,
    labels: outcomes.labels,
    hazards,
    outcomeDigest: fingerprintOf(outcomes.times),
    checksums: input.checksums,
    sourceChecksum: await input.source.checksum?.(),
    n: used.length,
    heldOut,
    fromMatrix,
    candidates: candidates.count,
    ...pairs.length > 0 && { pairs },
    warnings: [...base.warnings, ...searchWarnings(findings, searchedHazards), ...own.warnings],
  };
  return withFindings(heading, findings, equations, problem);
}

/** The plain columns in `adjust`, on the rows of the selection. */
function adjustedColumns({ table, options, pairs = [] }: JointInput, rows: Int32Array): Candidates {
  const names = [...new Set(options.adjust)].filter((term) => table.has(term) && !pairs.flat().includes(term));
  return new Candidates(columnSource(table, names, options.factors), table.rows, rows, 0, 1);
}

/** Every file but Parquet holds genotypes. */
function areGenotypes(covariates: Options["covariates"]): boolean {
  return isStreamed(covariates) && !("parquet" in covariates) && !("matrix" in covariates);
}
