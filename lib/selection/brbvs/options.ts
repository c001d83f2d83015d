import { argument, byReader, callable, message, option } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { MODEL_OPTIONS, type ModelOptions } from "../../fit/model_options.ts";
import {
  checkBoolean,
  type Checked,
  checkedLater,
  checkInteger,
  checkText,
  integer,
  oneOf,
  optional,
  shown,
} from "../../options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../parallel/run_options.ts";
import { type CandidateOptions, FEWEST_ROWS } from "../candidate_source.ts";
import type { Settings } from "./procedure.ts";
import { type Metric, METRIC_NAMES, type MetricName } from "./screen/metrics.ts";

/** What a metric of your own sees: one covariate's fitted effect on one margin, in one subsample. */
export interface CovariateEffect {
  covariate: string;
  /** 1 or 2; 3 for the dependence. */
  margin: number;
  /** A factor of three or more levels is described by a one-column covariate with the same evidence. */
  estimate: number;
  /** The observed information for the estimate; `"FIM"` is estimate² · information. */
  information: number;
  /** The covariate and the fitted predictor on the subsample's rows. Read them during the call. */
  readonly x: Float64Array;
  readonly eta: Float64Array;
}

/** The options of `rankCovariates`, which `brbvs` shares. */
export interface RankOptions extends ModelOptions, CandidateOptions, RunOptions {
  /**
   * `"FIM"`, the default, is the Fisher information measure; `"Abs"` the size of the estimate; `"CE"` copula entropy;
   * `"LR"` the likelihood ratio, which suits skewed covariates. A function's higher scores rank higher, and it runs
   * on the calling thread.
   */
  readonly metric?: MetricName | ((effect: CovariateEffect) => number);
  /** Default: `true`. */
  readonly standardize?: boolean;
  /** Put both baselines in log time, which suits skewed times. Default: `false`. */
  readonly logTime?: boolean;
  /** How many Gaussian noise covariates to add. Default: 0. */
  readonly decoys?: number;
  /** Default: 1. */
  readonly seed?: number;
}

/** The options of `brbvs`. */
export interface SelectionOptions extends RankOptions {
  /** The largest top set considered; at most kmax − 1 covariates are selected in a round. Default: min(10, p). */
  readonly kmax?: number;
  /** The exponent of the selection rule, in (0, 1]. Default: 0.5. */
  readonly tau?: number;
  /** B. Default: 50. */
  readonly replicates?: number;
  /** m. Default: half the rows. */
  readonly subsampleSize?: number;
  /**
   * `"marginal"`, the default, is the paper's; `"conditional"` ranks again given what it has selected, and ends
   * in the search of `selectCovariates`.
   */
  readonly method?: "marginal" | "conditional";
  /** Also select covariates for the dependence equation. Default: `false`. */
  readonly dependence?: boolean;
  /** Fit every covariate in full, with no shortlist. Default: `false`. */
  readonly exhaustive?: boolean;
  /** The share of the rows to keep out of the selection, for `fit()` to use alone. Default: 0. */
  readonly holdout?: number;
  /** A file in which to record progress, and from which the same call resumes. */
  readonly checkpoint?: string;
}

/** These limits keep a saved selection, which holds every top list, to tens of megabytes. */
const MOST_KMAX = 200, MOST_REPLICATES = 10_000;
const DEFAULT_KMAX = 10;
const MOST_DECOYS = 1_000_000;

type OwnMetric = NonNullable<RankOptions["metric"]>;

function checkTau(value: unknown, what: string): number {
  if (typeof value === "number" && value > 0 && value <= 1) return value;
  throw new InputError(message`${argument(what)} must be a number above 0 and at most 1, but got ${shown(value)}.`);
}

export const RANK_OPTIONS = {
  ...MODEL_OPTIONS,
  covariates: checkedLater<RankOptions["covariates"]>(),
  exclude: checkedLater<RankOptions["exclude"]>(),
  adjust: checkedLater<RankOptions["adjust"]>(),
  metric: optional<OwnMetric>(
    (value, what) => typeof value === "function" ? value as OwnMetric : oneOf(METRIC_NAMES)(value, what),
    "FIM",
  ),
  standardize: optional(checkBoolean, true),
  logTime: optional(checkBoolean, false),
  decoys: optional(integer(0, MOST_DECOYS), 0),
  seed: optional(integer(), 1),
  ...RUN_OPTIONS,
};

export const SELECTION_OPTIONS = {
  ...RANK_OPTIONS,
  kmax: checkedLater<number | undefined>(),
  tau: optional(checkTau, 0.5),
  replicates: optional(integer(1, MOST_REPLICATES), 50),
  subsampleSize: checkedLater<number | undefined>(),
  method: optional(oneOf(["marginal", "conditional"]), "marginal"),
  dependence: optional(checkBoolean, false),
  exhaustive: optional(checkBoolean, false),
  holdout: optional(checkedLater<number>(), 0),
  checkpoint: optional(checkText),
};

export type CheckedOptions = Checked<typeof SELECTION_OPTIONS>;

/** Gives a user's metric function the public view of an effect. */
export function metricOf(metric: OwnMetric, nameOf: (id: number) => string): Metric {
  if (typeof metric !== "function") return metric;
  return ({ id, equation, estimate, information, rows }) => {
    const score = metric({
      covariate: nameOf(id),
      margin: equation + 1,
      estimate,
      information,
      get x() {
        return rows().x;
      },
      get eta() {
        return rows().eta;
      },
    });
    if (Number.isFinite(score)) return score;
    throw new InputError(
      message`${argument("metric")} must return a finite number, but gave ${shown(score)} for ${shown(nameOf(id))}.`,
    );
  };
}

const SELECTION = byReader({ script: callable("brbvs"), command: "select" });

export function checkKmax(kmax: number | undefined, candidates: number): number {
  return checkInteger(kmax ?? Math.min(DEFAULT_KMAX, candidates), "kmax", 2, Math.min(candidates, MOST_KMAX));
}

/** Checks the options against each other, and against the size of the data. */
export function checkSettings(
  options: CheckedOptions,
  { rows, candidates, keptColumns }: { rows: number; candidates: number; keptColumns: number },
  nameOf: (id: number) => string,
): Settings {
  const { metric, tau, replicates, standardize, method, dependence, exhaustive, seed } = options;
  const { subsampleSize = Math.floor(rows / 2) } = options, fewest = FEWEST_ROWS + keptColumns;
  if (candidates < 2) {
    throw new InputError(
      message`${SELECTION} needs at least two candidate covariates to rank. Add covariates, or
        ${argument("decoys", 100)}.`,
    );
  }
  if (dependence && metric === "CE") {
    throw new InputError(
      'The metric "CE" cannot rank for the dependence, whose predictor only repeats the covariate. Use "FIM".',
    );
  }
  if (dependence && options.copula === "I") {
    throw new InputError(
      message`The copula "I" has no dependence to select for. Choose another, or leave out ${option("dependence")}.`,
    );
  }
  if (options.checkpoint !== undefined && typeof metric === "function") {
    throw new InputError(
      "A checkpoint cannot tell one metric function from another. Use a named metric, or no checkpoint.",
    );
  }
  if (rows <= fewest || (options.subsampleSize === undefined && subsampleSize < fewest)) {
    throw new InputError(
      message`${SELECTION} needs at least ${2 * fewest} rows, ${fewest} per subsample, but ${rows} can be used.`,
    );
  }
  return {
    rows,
    metric: metricOf(metric, nameOf),
    kmax: checkKmax(options.kmax, candidates),
    subsampleSize: checkInteger(subsampleSize, "subsampleSize", fewest, rows - 1),
    ...{ tau, replicates, standardize, method, dependence, exhaustive, seed },
  };
}
