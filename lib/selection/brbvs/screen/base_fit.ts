import { baselineFor } from "../../../terms/baseline.ts";
import { isEvent, timesAt } from "../../../outcome/times.ts";
import { baselinePenalty } from "../../../likelihood/formulation.ts";
import { Likelihood } from "../../../likelihood/likelihood.ts";
import { sampleOf } from "../../../likelihood/sample.ts";
import { transferBaseline } from "../../../fit/start.ts";
import { TrustRegion } from "../../../numeric/trust_region.ts";
import type { WholeFit } from "./plan.ts";

/** The base model fitted to one subsample. Its basis, and its last pass over the rows, serve every candidate. */
export interface BaseFit {
  /** The subsample's rows of the data, in the order of the likelihood's. */
  rows: Int32Array;
  likelihood: Likelihood;
  point: Float64Array;
  converged: boolean;
}

/** Too slight to move an estimate, but it pins a kept column that happens to be constant in the subsample. */
export const RIDGE = 1e-6;

export function fitBase(whole: WholeFit, subsample: Int32Array): BaseFit {
  const rows = groupedByCensoring(whole, subsample);
  const margins = whole.problem.margins.map((margin) => {
    const times = timesAt(margin.times, rows);
    return { ...margin, times, baseline: baselineFor(times, margin.baseline.size, margin.baseline.logTime) };
  });
  const sample = sampleOf({ ...whole.problem, margins }), { splineCount } = sample;
  const columns = whole.columns.map(({ equation, values: all }) => {
    const values = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) values[i] = all[rows[i]];
    return { equation, values };
  });
  const likelihood = new Likelihood(sample, columns, [
    ...sample.splines.map((spline, i) => baselinePenalty(spline, whole.baselines[i].lambda)),
    ...columns.map((_, i) => ({ start: splineCount + i, size: 1, matrix: Float64Array.of(1), lambda: RIDGE })),
  ]);

  const point = new Float64Array(likelihood.size);
  margins.forEach(({ baseline }, i) => {
    const fitted = { baseline: whole.problem.margins[i].baseline, splines: whole.baselines[i].splines };
    transferBaseline(fitted, baseline, likelihood.blocks[i], point);
  });
  point.set(whole.columns.map(({ coefficient }) => coefficient), splineCount);
  const converged = margins.every(({ times }) => times.status.some(isEvent)) &&
    new TrustRegion(likelihood).maximise(point, { tolerance: 1e-2, maxSteps: 200 });
  return { rows, likelihood, point, converged };
}

/** Rows censored alike take the same branches, which the processor then predicts. */
function groupedByCensoring({ problem: { margins: [first, second] } }: WholeFit, rows: Int32Array): Int32Array {
  const total = first.times.status.length;
  return rows.map((row) => (8 * first.times.status[row] + second.times.status[row]) * total + row).sort()
    .map((key) => key % total);
}
