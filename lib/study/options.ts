import { checkChoice, checkInteger, checkKeys, checkList } from "../options.ts";
import { LIMITS } from "../limits.ts";
import { METRIC_NAMES } from "../selection/brbvs/screen/metrics.ts";
import { type Truth, TRUTHS } from "./performance.ts";
import type { Study } from "./study.ts";
import { checkRunOptions, RUN_KEYS, type RunOptions } from "../parallel/run_options.ts";
import { checkSettings, FEWEST_ROWS, type SelectionOptions } from "../selection/brbvs/options.ts";
import { checkDesign, type SimulateOptions } from "./simulate.ts";

const SELECTION_KEYS = ["standardize", "kmax", "tau", "replicates", "exhaustive", "method", "checkpoint"] as const;

/** The options of `simulationStudy`. Those that it shares with `simulate` and `brbvs` have the same defaults. */
export interface StudyOptions
  extends
    Pick<SimulateOptions, "covariates" | "seed">,
    Pick<SelectionOptions, typeof SELECTION_KEYS[number]>,
    RunOptions {
  /** Where `n`, `p` or `scenario` is a list, every combination is studied. */
  readonly n: number | readonly number[];
  readonly p: number | readonly number[];
  /** Default: `"A"`. */
  readonly scenario?: "A" | "B" | readonly ("A" | "B")[];
  /** For each combination. Default: 100. */
  readonly dataSets?: number;
  /** They are compared on the same data sets and the same fits. Default: `["FIM", "Abs"]`. */
  readonly metrics?: readonly ("FIM" | "Abs" | "CE")[];
  /**
   * What counts as true in margin 2: with `"effects"`, the default, x1 and x3, which have an effect on it; with
   * `"paper"` also x2, which is only correlated with them. In margin 1, x1 and x2 are true.
   */
  readonly truth?: "effects" | "paper";
}

const KEYS = [
  "n",
  "p",
  "scenario",
  "dataSets",
  "metrics",
  "truth",
  "covariates",
  "seed",
  ...SELECTION_KEYS,
  ...RUN_KEYS,
];
const MOST_DATA_SETS = 100_000;

export function checkStudy(options: StudyOptions): { study: Study; truth: Truth } {
  checkKeys(options, KEYS, "simulationStudy");
  checkRunOptions(options);
  const n = checkList(options.n, "n", (one) => checkInteger(one, "n", 2 * FEWEST_ROWS, LIMITS.rows));
  const p = checkList(options.p, "p", (one) => checkInteger(one, "p", 3));
  const { covariates, seed } = checkDesign({ ...options, n: Math.max(...n), p: Math.max(...p), scenario: "A" });
  const least = { rows: Math.min(...n), candidates: Math.min(...p), keptColumns: 0 };
  const { standardize, kmax, tau, replicates, exhaustive, method } = checkSettings(
    { ...options, covariates: [], outcomes: [] },
    least,
    String,
  );
  const study: Study = {
    scenario: checkList(options.scenario ?? "A", "scenario", (one) => checkChoice(one, ["A", "B"], "scenario")),
    ...{ n, p, covariates, seed, standardize, kmax, tau, replicates, exhaustive, method },
    dataSets: checkInteger(options.dataSets ?? 100, "dataSets", 1, MOST_DATA_SETS),
    metrics: checkList(
      options.metrics ?? ["FIM", "Abs"],
      "metrics",
      (one) => checkChoice(one, METRIC_NAMES, "metrics"),
    ),
  };
  return { study, truth: checkChoice(options.truth ?? "effects", Object.keys(TRUTHS) as Truth[], "truth") };
}
