/** A simulation study as plain data, and the job that analyses one of its data sets. */
import { type Diagnostic, distinct, warning } from "../diagnostics/diagnostic.ts";
import { emptyProblem } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { Status, type Times } from "../outcome/times.ts";
import type { Job } from "../parallel/job.ts";
import { MARGINS, rankingOf, select, selectedIn, type Settings } from "../selection/brbvs/procedure.ts";
import type { MetricName } from "../selection/brbvs/screen/metrics.ts";
import { failuresIn, screenCandidates } from "../selection/brbvs/screening.ts";
import { Candidates } from "../selection/candidates.ts";
import { type Design, DESIGN_MODEL, simulateDesign } from "./paper_design.ts";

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
  warnings: Diagnostic[];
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

/** A study is parallel over its data sets, so each keeps to one thread. */
const HERE = { workers: 1 };

/** Simulates the study's data set at `index`, and selects in it by each metric under the true copula and links. */
async function analyse(study: Study, index: number): Promise<DataSet> {
  const { scenario, n, p, seed } = dataSetAt(study, index), { metrics, covariates } = study;
  const { t1, d1, t2, d2, ...x } = simulateDesign({ n, p, scenario, covariates, seed }), columns = Object.values(x);
  const model = emptyProblem(DESIGN_MODEL, [timesOf(t1, d1), timesOf(t2, d2)]);
  const read = (ids: readonly number[], out: Float64Array) => ids.forEach((id, k) => out.set(columns[id], k * n));
  const candidates = new Candidates({ names: Object.keys(x), read }, n, Int32Array.from(range(0, n)), 0, seed);
  const settings = { ...study, rows: n, subsampleSize: Math.floor(n / 2), seed, metric: metrics[0], dependence: false };

  // The metrics share the fits of the first round, which is all there is to the marginal method.
  const shared = await screenCandidates(model, { ...rankingOf(settings, MARGINS), metrics }, candidates, HERE);
  const result: DataSet = { selected: [], failedFits: failuresIn(shared), warnings: [] };
  for (const [place, metric] of metrics.entries()) {
    const first = { ...shared, tops: shared.tops.map((lists) => lists.slice(2 * place, 2 * place + 2)) };
    const { rounds, warnings } = await select(
      model,
      candidates,
      { ...settings, metric },
      (base, ranking, round) =>
        round === 0 ? Promise.resolve(first) : screenCandidates(base, ranking, candidates, HERE),
      HERE,
    );
    result.selected.push(MARGINS.map((margin) => selectedIn(rounds, margin).map((id) => id + 1)));
    for (const { tally } of rounds.slice(1)) result.failedFits += failuresIn(tally);
    if (study.method === "marginal" && rounds[0].added.some(({ length }) => length === study.kmax - 1)) {
      const fact = `The rule took ${study.kmax - 1} covariates, the most that kmax allows; kmax may be too small.`;
      warnings.push(warning("kmax-reached", "serious", { kmax: study.kmax }, fact));
    }
    result.warnings = distinct([...result.warnings, ...warnings]);
  }
  return result;
}

function timesOf(time: Float64Array, event: Float64Array): Times {
  const status = Uint8Array.from(event, (one) => one ? Status.exact : Status.right);
  return { status, time, upper: new Float64Array(time.length).fill(NaN) };
}

const job: Job<Study, number, DataSet> = { url: import.meta.url, start: (study) => (index) => analyse(study, index) };

export default job;
