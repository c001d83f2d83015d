import { randomStream } from "../numeric/random.ts";
import type { Settings } from "../selection/brbvs/procedure.ts";
import type { MetricName } from "../selection/brbvs/screen/metrics.ts";
import type { Design } from "./paper_design.ts";

/** All that decides what a study selects. Checkpoints hold it, so a change needs a new format version. */
export interface Study
  extends
    Pick<Design, "covariates" | "seed">,
    Pick<Settings, "standardize" | "kmax" | "tau" | "replicates" | "exhaustive" | "method"> {
  scenario: Design["scenario"][];
  n: number[];
  p: number[];
  /** For each setting. */
  dataSets: number;
  metrics: MetricName[];
}

export type Setting = Pick<Design, "scenario" | "n" | "p">;

/** What was found in one data set. Checkpoints hold these too. */
export interface DataSet {
  /** By metric, then by margin: the j of each selected xj, best first. */
  selected: number[][][];
  failedFits: number;
  warnings: string[];
}

/** Every combination of scenario, n and p. */
export function settingsOf(study: Study): Setting[] {
  return study.scenario.flatMap((scenario) => study.n.flatMap((n) => study.p.map((p) => ({ scenario, n, p }))));
}

/**
 * Data sets are numbered by setting, then from 0 within it. The seed depends on that last number alone, so a setting's
 * figures are the same whichever others are studied with it.
 */
export function dataSetAt(study: Study, index: number): Setting & { seed: number } {
  const seed = Math.floor(2 ** 48 * randomStream(study.seed, "study", index % study.dataSets).uniform());
  return { ...settingsOf(study)[Math.floor(index / study.dataSets)], seed };
}
