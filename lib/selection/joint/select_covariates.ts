import { copulaFor } from "../../copula/copulas.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, argument, callable, message, option } from "../../diagnostics/message.ts";
import { fingerprintOf } from "../../fit/build.ts";
import type { FitOptions } from "../../fit/specification.ts";
import { InputError } from "../../input_error.ts";
import { type Data, toTable } from "../../io/columns.ts";
import { storedSource } from "../../io/sources.ts";
import { range } from "../../numeric/dense.ts";
import {
  checkBoolean,
  type Checked,
  checkedLater,
  integer,
  numberBetween,
  oneOf,
  optional,
  readOptions,
  shown,
} from "../../options.ts";
import { isEvent } from "../../outcome/times.ts";
import { TURN_MS } from "../../parallel/pool.ts";
import { MOST_NAMED } from "../candidates.ts";
import { RUN_OPTIONS, type RunOptions } from "../../parallel/run_options.ts";
import { counted, formatCount } from "../../view/format.ts";
import { type Progress, withProgress } from "../../view/progress.ts";
import { isStreamed, missingValueWarning, splitRows } from "../candidate_source.ts";
import { Selection } from "../selection.ts";
import { evidenceFor } from "./evidence.ts";
import { type PassSupplier, withCheckpointedPasses } from "./passes.ts";
import type { JointOptions, JointRecord } from "./record.ts";
import { type Findings, searchJointly } from "./rounds.ts";
import {
  BASE_OPTIONS,
  baseFingerprint,
  type BaseInput,
  baseOnRows,
  type BaseOptions,
  readBase,
} from "../core/setup.ts";
import { candidateTerm } from "./terms.ts";

/** The options of `selectCovariates`. */
export interface SelectCovariatesOptions extends BaseOptions, RunOptions {
  /** The least inclusion probability of a selected signal. Default: 0.5. */
  readonly threshold?: number;
  /** Also search for curved effects and pairwise interactions. Default: `false`. */
  readonly nonlinear?: boolean;
  /** Also select covariates for the dependence equation. Default: `false`. */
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
}

/**
 * Selects the covariates that matter for each of two censored event times. It searches the joint likelihood for the
 * most probable model, and gives each candidate's inclusion probability and each signal's credible set. The copula and
 * the links are chosen by AIC unless they are given.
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
export async function selectCovariates(data: Data, options: SelectCovariatesOptions): Promise<Selection<JointOptions>> {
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
  return {
    ...await readBase(toTable(data), options, options.shared === undefined ? {} : { shared: options.shared }),
    options,
  };
}

/** The selection on the input's usable rows. `withPasses` supplies the passes over streamed candidates. */
export async function selectJointly(
  input: JointInput,
  report: (progress: Progress) => void,
  withPasses: PassSupplier = withCheckpointedPasses,
): Promise<JointRecord> {
  const { options, outcomes, open } = input, { used, heldOut } = splitRows(input.usable, options);
  const { problem, candidates, warnings } = baseOnRows(input, used), { dependence, nonlinear, signal } = options;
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
  const findings = await withPasses(
    { candidates, options, fingerprint, report },
    (pass) => searchJointly({ problem, candidates, open, dependence, nonlinear, pass, pause }),
  );
  const { covariates, exclude, adjust, factors, shared, threshold, holdout, seed } = options;
  const fromMatrix = isStreamed(covariates) && "matrix" in covariates;
  const stored: JointOptions = structuredClone({
    method: "joint",
    outcomes: options.outcomes,
    ...covariates && !fromMatrix && { covariates: isStreamed(covariates) ? storedSource(covariates) : covariates },
    ...{ exclude, adjust, factors, copula: findings.copula.code, margins: findings.links, dof: findings.copula.dof },
    ...shared && { shared },
    ...{ dependence, nonlinear, threshold, holdout, seed },
  });
  return {
    options: stored,
    chosen: open,
    kendallTau: findings.kendallTau,
    labels: outcomes.labels,
    outcomeDigest: fingerprintOf(outcomes.times),
    checksums: input.checksums,
    sourceChecksum: await input.source.checksum?.(),
    n: used.length,
    heldOut,
    fromMatrix,
    candidates: candidates.count,
    ...await storedFindings(findings, dependence),
    warnings: [...warnings, ...searchWarnings(findings, input, problem.margins.map(({ times }) => times.status))],
  };
}

async function storedFindings(
  { model, pool, signals }: Findings,
  dependence: boolean,
): Promise<Pick<JointRecord, "terms" | "others" | "signals">> {
  const { candidates } = pool.columns, explanations = signals.flat();
  const byKey = new Map(
    [...await pool.termsFor(model), ...explanations.map(({ term }) => term)].map((term) => [term.key, term]),
  );
  const terms = [...byKey.values()], places = new Map(terms.map(({ key }, i) => [key, i]));
  const evidence = await evidenceFor(model, terms, dependence),
    rounded = (value: number) => Number(value.toPrecision(6));
  const isOther = (id: number) => !byKey.has(candidateTerm("linear", id).key);
  return {
    terms: terms.map(({ shape, covariates }, i) => ({
      shape,
      covariates: covariates.map((id) => candidates.name(id)),
      z: evidence[i].z.map(rounded),
      zAlone: evidence[i].zAlone.map(rounded),
      explainedBy: evidence[i].explainedBy.map((term) => term ? places.get(term.key)! : -1),
    })),
    others: range(0, candidates.count <= MOST_NAMED ? candidates.count : 0).filter(isOther).map((id) =>
      candidates.name(id)
    ),
    signals: signals.map((own) =>
      own.map(({ term, equations, probability }) => ({
        term: places.get(term.key)!,
        equations,
        probability: rounded(probability),
      }))
    ),
  };
}

/** Below five events per coefficient, estimates and their errors are unreliable (Vittinghoff and McCulloch, 2007). */
const EVENTS_PER_COEFFICIENT = 5;
/** Kendall's τ this near the end of a family's range is at that end. */
const AT_LIMIT = 0.01;

function searchWarnings(findings: Findings, { options, outcomes }: JointInput, statuses: Uint8Array[]): Diagnostic[] {
  const { model, pool, kendallTau, copula } = findings,
    { candidates } = pool.columns,
    warnings = missingValueWarning(candidates.rows.length, pool.gaps, (id) => candidates.name(id));
  statuses.forEach((status, margin) => {
    const events = status.filter(isEvent).length,
      own = model.signals.filter(({ equations }) => equations.includes(margin));
    const coefficients = own.reduce((sum, { parameters, equations }) => sum + parameters.length / equations.length, 0);
    if (events >= EVENTS_PER_COEFFICIENT * (coefficients + 2)) return;
    warnings.push(
      warning(
        "few-events-to-select",
        "serious",
        { outcome: outcomes.labels[margin], events },
        message`${shown(outcomes.labels[margin])} has only ${counted(events, "event")}, so only very strong effects
          can be found, and the probabilities are rough.`,
      ),
    );
  });
  if (
    copula.code !== "I" && copulaFor(copula).tauRange.some((end) => Math.abs(kendallTau - end) < AT_LIMIT) &&
    options.copula
  ) {
    warnings.push(
      warning(
        "copula-at-limit",
        "serious",
        { copula: copula.code, tau: kendallTau },
        message`The dependence is at the limit of the ${copula.code} copula, which may have the wrong sign or too
          small a range.`,
        advice`Leave out ${option("copula")} to have one chosen.`,
      ),
    );
  }
  if (options.nonlinear && candidates.count > pool.mostPaired) {
    warnings.push(
      warning(
        "few-paired",
        "note",
        { candidates: pool.mostPaired },
        message`Curves and interactions were sought only among the ${formatCount(pool.mostPaired)} or fewer
          candidates with the strongest linear effects.`,
        advice`To search others, name them in ${option("covariates")}.`,
      ),
    );
  }
  if (!findings.settled) {
    const fact = "The search was stopped while it was still finding signals, so some may be missing.";
    warnings.push(warning("search-stopped", "serious", {}, fact));
  }
  return warnings;
}
