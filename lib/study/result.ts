/** How a study's selected sets compare with the truth. */
import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, identityOf, warning, within } from "../diagnostics/diagnostic.ts";
import { frameOfRecords } from "../io/frame.ts";
import type { DraftSummary } from "../view/draft_summary.ts";
import { counted, formatFixed, formatPercent } from "../view/format.ts";
import { Result } from "../view/result.ts";
import { type Average, averageOf } from "./average.ts";
import { type DataSet, dataSetAt, type Setting, settingsOf, type Study } from "./study.ts";

/**
 * The j of each xj that counts as true, by margin. x2 has no effect on margin 2: the paper counts it because it is
 * correlated with x1 and x3.
 */
const TRUTHS = { effects: [[1, 2], [1, 3]], paper: [[1, 2], [1, 2, 3]] };
type Truth = keyof typeof TRUTHS;

/** Any later covariate is independent noise. */
const LAST_SIGNAL = 3;

/** One margin under one metric in one setting. */
interface Cell extends Setting {
  metric: string;
  /** From 1. */
  margin: number;
  truth: number[];
  /** What each data set selected. */
  sets: number[][];
}

function cellsOf(study: Study, results: readonly DataSet[], truth: Truth): Cell[] {
  return settingsOf(study).flatMap((setting, i) => {
    const own = results.slice(i * study.dataSets, (i + 1) * study.dataSets);
    return study.metrics.flatMap((metric, place) =>
      TRUTHS[truth].map((truth, margin) => (
        { ...setting, metric, margin: margin + 1, truth, sets: own.map(({ selected }) => selected[place][margin]) }
      ))
    );
  });
}

const MEASURES = ["size", "hits", "falsePositives", "falseNegatives", "exact"] as const;
type Measure = typeof MEASURES[number];

function measuresOf(set: readonly number[], truth: readonly number[]): Record<Measure, number> {
  const hits = set.filter((j) => truth.includes(j)).length, size = set.length;
  const exact = Number(hits === size && hits === truth.length);
  return { size, hits, falsePositives: size - hits, falseNegatives: truth.length - hits, exact };
}

function performanceOf({ sets, truth }: Cell): Record<Measure, Average> {
  const each = sets.map((set) => measuresOf(set, truth));
  const averages = MEASURES.map((measure) => [measure, averageOf(each.map((one) => one[measure]))]);
  return Object.fromEntries(averages);
}

/** As in "x1, x2" and "x1, x2, noise". One noise covariate is as good as another, so they are not told apart. */
function setLabel(set: readonly number[]): string {
  return set.toSorted((a, b) => a - b).map((j) => j <= LAST_SIGNAL ? `x${j}` : "noise").join(", ") || "none";
}

/** The sets that were selected, the most frequent first. */
function setFrequencies({ sets, truth }: Cell): { set: string; size: number; exact: boolean; share: Average }[] {
  const groups = [...Map.groupBy(sets, setLabel)].sort(([, a], [, b]) => b.length - a.length);
  return groups.map(([set, members]) => ({
    set,
    size: members[0].length,
    exact: set === setLabel(truth),
    share: averageOf(sets.map((_, i) => i < members.length)),
  }));
}

const CELL_FIELDS = ["scenario", "n", "p", "metric", "margin"] as const;
const INTEGERS = ["n", "p", "margin"];

/** How often BRBVS finds the true covariates in simulated data. */
export class SimulationStudy extends Result {
  /** The options that reproduce the study, with the defaults filled in. */
  readonly options: Study & { truth: Truth };
  /** The covariates that count as true in each margin. */
  readonly trueSets: [string[], string[]];
  /** How many screening fits did not converge, over all data sets. */
  readonly failedFits: number;
  readonly #study: Study;
  readonly #cells: Cell[];

  constructor(study: Study, truth: Truth, results: readonly DataSet[]) {
    const cells = cellsOf(study, results, truth), failedFits = results.reduce((sum, one) => sum + one.failedFits, 0);
    super(summaryOf(study, truth, cells, warningsOf(results, failedFits)));
    this.options = { ...structuredClone(study), truth };
    this.trueSets = [namesOf(TRUTHS[truth][0]), namesOf(TRUTHS[truth][1])];
    this.failedFits = failedFits;
    this.#study = study;
    this.#cells = cells;
  }

  /**
   * `scenario`, `n`, `p`, `metric`, `margin`, `dataSets`; the mean counts `size`, `hits`, `falsePositives` and
   * `falseNegatives`; and `exact`, the share of data sets with just the true set. Each of the five is followed by its
   * Monte Carlo standard error, as in `sizeError`.
   */
  performance(): DataFrame {
    const rows = this.#cells.map((cell) => {
      const averages = Object.entries(performanceOf(cell)).map(([name, average]) => columnsOf(name, average));
      return Object.assign({ ...cell, dataSets: cell.sets.length }, ...averages);
    });
    const fields = [...CELL_FIELDS, "dataSets", ...MEASURES.flatMap((name) => [name, `${name}Error`])];
    return frameOfRecords(rows, fields, [...INTEGERS, "dataSets"]);
  }

  /**
   * How often each set was selected: `scenario`, `n`, `p`, `metric`, `margin`, `set`, `size`, `exact` (whether it is the
   * true set), `frequency`, `frequencyError`. Any covariate after x3 is written `noise`, and the empty set `none`.
   */
  sets(): DataFrame {
    const rows = this.#cells.flatMap((cell) =>
      setFrequencies(cell).map((one) => ({ ...cell, ...one, ...columnsOf("frequency", one.share) }))
    );
    const fields = [...CELL_FIELDS, "set", "size", "exact", "frequency", "frequencyError"];
    return frameOfRecords(rows, fields, [...INTEGERS, "size"]);
  }

  /**
   * What each data set selected, best first: `scenario`, `n`, `p`, `metric`, `margin`, `dataSet`, `seed`, `selected`.
   * Passing the seed to `simulate` and to `brbvs` repeats that data set.
   */
  selections(): DataFrame {
    const rows = this.#cells.flatMap((cell) =>
      cell.sets.map((set, i) => (
        { ...cell, dataSet: i + 1, seed: dataSetAt(this.#study, i).seed, selected: namesOf(set).join(", ") }
      ))
    );
    return frameOfRecords(rows, [...CELL_FIELDS, "dataSet", "seed", "selected"], [...INTEGERS, "dataSet"]);
  }
}

const namesOf = (set: readonly number[]) => set.map((j) => `x${j}`);

const columnsOf = (name: string, { mean, error }: Average) => ({ [name]: mean, [`${name}Error`]: error });

function warningsOf(results: readonly DataSet[], failedFits: number): Diagnostic[] {
  const repeated = [...Map.groupBy(results.flatMap(({ warnings }) => warnings), identityOf).values()]
    .map((alike) => within(`In ${alike.length} of ${counted(results.length, "data set")}`, alike[0]));
  if (failedFits === 0) return repeated;
  const fact = `${counted(failedFits, "screening fit")} did not converge and ranked last.`;
  return [...repeated, warning("screening-fits-failed", "note", { failed: failedFits }, fact)];
}

function summaryOf(study: Study, truth: Truth, cells: Cell[], warnings: Diagnostic[]): DraftSummary {
  const { dataSets, method, covariates, standardize, kmax, tau, replicates, seed } = study;
  const columns = [...CELL_FIELDS, "size", "false positives", "false negatives", "exact"]
    .map((heading) => ({
      heading,
      align: ["scenario", "metric"].includes(heading) ? "left" as const : "right" as const,
    }));
  const rows = cells.map((cell) => {
    const { size, falsePositives, falseNegatives, exact } = performanceOf(cell);
    return [
      ...CELL_FIELDS.map((field) => `${cell[field]}`),
      ...[size, falsePositives, falseNegatives].map(({ mean, error }) =>
        `${formatFixed(mean, 2)} (${formatFixed(error, 2)})`
      ),
      `${formatPercent(exact.mean)} (${formatFixed(100 * exact.error, 0)})`,
    ];
  });
  const [first, second] = TRUTHS[truth].map(setLabel);
  const lines = [
    `${method} method; ${covariates} covariates, ${standardize ? "" : "not "}standardised; ` +
    `kmax ${kmax}, tau ${tau}, ${counted(replicates, "replicate")}, seed ${seed}`,
    `True sets: {${first}} and {${second}}.`,
    truth === "paper"
      ? "As in the paper, x2 counts in margin 2, although it has no effect there."
      : 'The paper also counts x2 in margin 2, where it has no effect; to do so, pass truth: "paper".',
  ];
  return {
    title: `Simulation study of BRBVS, ${counted(dataSets, "data set")} per setting`,
    sections: [{ lines }, { heading: "Means (Monte Carlo errors)", table: { columns, rows } }],
    warnings,
  };
}
