import { checkBoolean, checkChoice, checkInteger, shown } from "../../options.ts";
import { InputError } from "../../input_error.ts";
import { MODEL_KEYS, type ModelOptions } from "../../fit/model_options.ts";
import type { Settings } from "./procedure.ts";
import { type Metric, METRIC_NAMES, type MetricName } from "./screen/metrics.ts";
import type { CovariateFile } from "../../io/sources.ts";
import { RUN_KEYS, type RunOptions } from "../../parallel/run_options.ts";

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
export interface RankOptions extends ModelOptions, RunOptions {
  /** Columns, or a source that is read in blocks. Default: every column that is no part of an outcome. */
  readonly covariates?: readonly string[] | CovariateFile;
  readonly exclude?: readonly string[];
  /** Columns kept in both margins of every fit. */
  readonly adjust?: readonly string[];
  /** A higher score ranks higher. A function runs on the calling thread. Default: `"FIM"`. */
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
  /** `"marginal"`, the default, is the paper's; `"conditional"` ranks again given what it has selected. */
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

export const RANK_KEYS = [
  ...MODEL_KEYS,
  ...["covariates", "exclude", "adjust", "metric", "standardize", "logTime", "decoys", "seed"],
  ...RUN_KEYS,
];

export const SELECTION_KEYS = [
  ...RANK_KEYS,
  ...["kmax", "tau", "replicates", "subsampleSize", "method", "dependence", "exhaustive", "holdout", "checkpoint"],
];

const DEFAULT_KMAX = 10;
const MOST_KMAX = 200;
const MOST_REPLICATES = 10_000;
/** Each margin's baseline alone has ten coefficients. */
export const FEWEST_ROWS = 15;

export function checkMetric({ metric = "FIM" }: RankOptions, nameOf: (id: number) => string): Metric {
  if (typeof metric !== "function") return checkChoice(metric, METRIC_NAMES, "metric");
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
    throw new InputError(`metric must return a finite number, but gave ${shown(score)} for ${shown(nameOf(id))}.`);
  };
}

/** What the data allow. */
interface Sizes {
  rows: number;
  candidates: number;
  keptColumns: number;
}

export function checkSettings(options: SelectionOptions, sizes: Sizes, nameOf: (id: number) => string): Settings {
  const { rows, candidates, keptColumns } = sizes, fewest = FEWEST_ROWS + keptColumns;
  const { tau = 0.5, replicates = 50, subsampleSize = Math.floor(rows / 2), method = "marginal" } = options;
  if (candidates < 2) {
    throw new InputError("brbvs needs at least two candidate covariates to rank. Add covariates, or decoys: 100.");
  }
  if (!(typeof tau === "number" && tau > 0 && tau <= 1)) {
    throw new InputError(`tau must be a number above 0 and at most 1, but got ${shown(tau)}.`);
  }
  if (options.dependence && options.metric === "CE") {
    throw new InputError(
      'The metric "CE" cannot rank for the dependence, whose predictor only repeats the covariate. Use "FIM".',
    );
  }
  if (options.checkpoint !== undefined && typeof options.metric === "function") {
    throw new InputError(
      "A checkpoint cannot tell one metric function from another. Use a named metric, or no checkpoint.",
    );
  }
  if (rows <= fewest || (options.subsampleSize === undefined && subsampleSize < fewest)) {
    throw new InputError(`brbvs needs at least ${2 * fewest} rows, ${fewest} a subsample, but ${rows} can be used.`);
  }
  return {
    rows,
    metric: checkMetric(options, nameOf),
    kmax: checkInteger(options.kmax ?? Math.min(DEFAULT_KMAX, candidates), "kmax", 2, Math.min(candidates, MOST_KMAX)),
    tau,
    replicates: checkInteger(replicates, "replicates", 1, MOST_REPLICATES),
    subsampleSize: checkInteger(subsampleSize, "subsampleSize", fewest, rows - 1),
    standardize: checkBoolean(options.standardize ?? true, "standardize"),
    method: checkChoice(method, ["marginal", "conditional"], "method"),
    dependence: checkBoolean(options.dependence ?? false, "dependence"),
    exhaustive: checkBoolean(options.exhaustive ?? false, "exhaustive"),
    seed: options.seed ?? 1,
  };
}
