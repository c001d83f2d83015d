import { copulaFor } from "../copula/copulas.ts";
import { type Baseline, basisCentre } from "../terms/baseline.ts";
import { moments } from "../numeric/dense.ts";
import { isEvent, Status, type Times } from "../outcome/times.ts";
import type { MonotoneBlock } from "../likelihood/monotone.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { type CopulaChoice, DEPENDENCE, type Margin, type Problem } from "../likelihood/problem.ts";

/** Where the search for the maximum begins: rough baselines and dependence, and no covariate effects. */
export function startingPoint(
  { margins, dependence }: Problem,
  { size, blocks, columns, sample }: Likelihood,
): Float64Array {
  const point = new Float64Array(size), intercept = columns.findIndex(({ equation }) => equation === DEPENDENCE);
  margins.forEach((margin, i) => startBaselines(margin, blocks.filter((block) => block.margin === i), point));
  if (intercept >= 0) {
    point[sample.splineCount + intercept] = startDependence(margins[0].times, margins[1].times, dependence!.copula);
  }
  return point;
}

/** Sets a block's parameters to give these rising B-spline coefficients. */
function setSpline(
  { start, size, anchor, spacing }: MonotoneBlock,
  coefficient: (j: number) => number,
  point: Float64Array,
) {
  point[start] = coefficient(anchor);
  for (let j = 1; j < size; j++) {
    point[start + j] = Math.log(Math.max(coefficient(j) - coefficient(j - 1), 1e-8) / spacing[j]);
  }
}

/** An exact or censoring time, or the middle of the interval in which the event lies. */
function typicalTime({ status, time, upper }: Times, row: number): number {
  if (status[row] === Status.unobserved) return 0;
  if (status[row] === Status.interval) return (time[row] + upper[row]) / 2;
  return status[row] === Status.left ? time[row] / 2 : time[row];
}

/**
 * Starts each stratum near a Weibull, for which η is about level + shape · log t under each link. Between even knots, the
 * shape is 1. Otherwise it follows from the spread of the events, as a Weibull's log has the variance π² / 6 shape².
 */
function startBaselines(margin: Margin, blocks: MonotoneBlock[], point: Float64Array): void {
  if (blocks.length === 0) return;
  const { link, times, baseline, covariates: { offset, stratum } } = margin;
  const { status, entry } = times;
  let shape = 1;
  let unit = 1;
  if (baseline.knots) {
    const logs = new Float64Array(status.length).fill(NaN);
    for (let row = 0; row < logs.length; row++) if (isEvent(status[row])) logs[row] = Math.log(typicalTime(times, row));
    // Tied events have no spread, so the range of all times sets a floor.
    shape = Math.PI / Math.sqrt(6) / Math.max(moments(logs).sd, (baseline.to - baseline.from) / 10);
    unit = Math.exp(baseline.to);
  }
  const cumulativeHazard = (time: number) => shape === 1 ? time / unit : (time / unit) ** shape;
  const events = new Float64Array(blocks.length).fill(0.5);
  const exposures = new Float64Array(blocks.length);
  for (let row = 0; row < status.length; row++) {
    const own = stratum ? stratum[row] : 0;
    const atRisk = cumulativeHazard(typicalTime(times, row)) - (entry ? cumulativeHazard(entry[row]) : 0);
    events[own] += Number(isEvent(status[row]));
    exposures[own] += offset ? atRisk * Math.exp(offset[row]) : atRisk;
  }
  const step = basisCentre(baseline, 1) - basisCentre(baseline, 0), scale = link === "probit" ? 0.5 : 1;
  const logTimeAt = (j: number): number => {
    if (baseline.logTime) return basisCentre(baseline, j) - Math.log(unit);
    // The first B-splines are centred on or before the earliest time, which may be near 0.
    return j === 0 ? 3 * logTimeAt(1) - 2 * logTimeAt(2) : Math.log(Math.max(basisCentre(baseline, j), step / 4));
  };
  blocks.forEach((block, own) => {
    const level = Math.log(events[own] / (exposures[own] || 1));
    setSpline(block, (j) => scale * (shape * logTimeAt(j) + level), point);
  });
}

/** Starts a baseline from one fitted on other knots, by interpolating its B-spline coefficients. */
export function transferBaseline(
  fitted: { baseline: Baseline; splines: ArrayLike<number> },
  baseline: Baseline,
  block: MonotoneBlock,
  point: Float64Array,
): void {
  const origin = basisCentre(fitted.baseline, 0), step = basisCentre(fitted.baseline, 1) - origin;
  setSpline(block, (j) => {
    const position = (basisCentre(baseline, j) - origin) / step;
    const below = Math.min(Math.max(Math.floor(position), 0), fitted.baseline.size - 2);
    return fitted.splines[below] + (position - below) * (fitted.splines[below + 1] - fitted.splines[below]);
  }, point);
}

/** Starts η3 from a rough Kendall's τ, over pairs of nearby rows whose order is known in both margins. */
function startDependence(first: Times, second: Times, copula: CopulaChoice): number {
  const order = (times: Times, a: number, b: number) => {
    const sign = Math.sign(typicalTime(times, a) - typicalTime(times, b));
    return isEvent(times.status[sign < 0 ? a : b]) ? sign : 0;
  };
  const rows = first.status.length;
  let concordance = 0, pairs = 20;
  for (let a = 0; a < rows; a++) {
    for (const share of [0.19, 0.31, 0.47]) {
      const b = (a + Math.ceil(share * rows)) % rows, agreement = order(first, a, b) * order(second, a, b);
      concordance += agreement;
      pairs += Math.abs(agreement);
    }
  }
  // Halved, as covariates explain some of it and strong dependence makes a poor start costly.
  return copulaFor(copula).startingEta(concordance / pairs / 2);
}
