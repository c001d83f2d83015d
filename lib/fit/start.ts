import { copulaFor } from "../copula/copulas.ts";
import { type Baseline, basisCentre } from "../terms/baseline.ts";
import { isEvent, Status, type Times } from "../outcome/times.ts";
import type { MonotoneBlock } from "../likelihood/monotone.ts";
import type { CopulaChoice, Margin } from "../likelihood/problem.ts";

/** Sets a block's parameters to give these rising B-spline coefficients. */
function setSpline({ start, size, anchor }: MonotoneBlock, coefficient: (j: number) => number, point: Float64Array) {
  point[start] = coefficient(anchor);
  for (let j = 1; j < size; j++) point[start + j] = Math.log(Math.max(coefficient(j) - coefficient(j - 1), 1e-8));
}

function typicalTime({ status, time, upper }: Times, row: number): number {
  if (status[row] === Status.unobserved) return 0;
  if (status[row] === Status.interval) return (time[row] + upper[row]) / 2;
  return status[row] === Status.left ? time[row] / 2 : time[row];
}

/** Starts a baseline near a constant hazard, for which η is about log(rate · t) under each link. */
export function startBaseline({ link, times, baseline }: Margin, block: MonotoneBlock, point: Float64Array): void {
  let events = 0.5, exposure = 0;
  times.status.forEach((status, row) => {
    events += Number(isEvent(status));
    exposure += typicalTime(times, row);
  });
  const step = basisCentre(baseline, 1) - basisCentre(baseline, 0), scale = link === "probit" ? 0.5 : 1;
  const logTimeAt = (j: number): number => {
    if (baseline.logTime) return basisCentre(baseline, j);
    // The first B-splines are centred on or before the earliest time, which may be near 0.
    return j === 0 ? 3 * logTimeAt(1) - 2 * logTimeAt(2) : Math.log(Math.max(basisCentre(baseline, j), step / 4));
  };
  setSpline(block, (j) => scale * (logTimeAt(j) + Math.log(events / exposure)), point);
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
export function startDependence(first: Times, second: Times, copula: CopulaChoice): number {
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
