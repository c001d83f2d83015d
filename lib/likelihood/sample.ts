import { type Baseline, basisAt } from "../terms/baseline.ts";
import { Status, type Times } from "../outcome/times.ts";
import { Bands } from "../numeric/simd/bands.ts";
import type { CopulaChoice, LinkCode } from "./problem.ts";

/** The outcomes of some rows, with their B-splines worked out once for any number of fits. */
export interface Sample {
  rows: number;
  links: readonly [LinkCode, LinkCode];
  copula?: CopulaChoice;
  weights: Float64Array;
  status: readonly [Uint8Array, Uint8Array];
  hasIntervals: boolean;
  /** What narrow intervals, which count as exact times here, add to each row's log-likelihood. */
  logWidths: Float64Array;
  /** Where each margin's spline coefficients stand, and one near the middle of its times. */
  splines: { start: number; size: number; middle: number }[];
  splineCount: number;
  /**
   * Band 2 · margin is the B-splines at the row's time. The next is those at an interval's upper bound, or their slopes
   * at an exact time.
   */
  bands: Bands;
}

/** An interval is narrow below these shares of the baseline's range and of its own lower bound. */
const NARROW = { ofRange: 3e-4, ofTime: 1e-2 };

export function sampleOf(
  given: readonly { link: LinkCode; times: Times; baseline: Baseline }[],
  copula?: CopulaChoice,
  weights?: Float64Array,
): Sample {
  const rows = given[0].times.status.length, logWidths = new Float64Array(rows);
  const margins = given.map((margin) => ({
    ...margin,
    times: withoutNarrow(margin.times, margin.baseline, logWidths),
  }));
  const columns = margins.map(({ baseline }, i) => ({ start: i * margins[0].baseline.size, size: baseline.size }));
  const bands = new Bands(rows, columns.flatMap((own) => [own, own]));
  return {
    rows,
    links: [margins[0].link, margins[margins.length - 1].link],
    copula,
    weights: weights ?? new Float64Array(rows).fill(1),
    status: [margins[0].times.status, margins[1]?.times.status ?? new Uint8Array(rows).fill(Status.unobserved)],
    hasIntervals: margins.some(({ times }) => times.status.includes(Status.interval)),
    splines: margins.map(({ times, baseline }, i) => ({ ...columns[i], middle: fillBands(bands, i, times, baseline) })),
    logWidths,
    splineCount: columns.reduce((count, { size }) => count + size, 0),
    bands,
  };
}

/**
 * A narrow interval's probability is a difference of nearly equal numbers, and with one in each margin too few digits
 * are left for the Hessian. The density at its middle times its width is the same to four digits or more.
 */
function withoutNarrow(times: Times, { from, to, logTime }: Baseline, logWidths: Float64Array): Times {
  if (!times.status.includes(Status.interval)) return times;
  const status = times.status.slice(), time = times.time.slice();
  for (let row = 0; row < status.length; row++) {
    const width = times.upper[row] - time[row], range = (to - from) * (logTime ? time[row] : 1);
    if (status[row] !== Status.interval || width > Math.min(NARROW.ofRange * range, NARROW.ofTime * time[row])) {
      continue;
    }
    status[row] = Status.exact;
    time[row] += width / 2;
    logWidths[row] += Math.log(width);
  }
  return { ...times, status, time };
}

/** Returns the B-spline nearest the mean of the times. */
function fillBands({ rows, first, values }: Bands, margin: number, times: Times, baseline: Baseline): number {
  let positions = 0, observed = 0;
  for (let row = 0; row < rows; row++) {
    const status = times.status[row], at = 2 * margin * rows + row, next = at + rows;
    if (status === Status.unobserved) continue;
    positions += first[at] = basisAt(baseline, times.time[row], false, values, 4 * at);
    observed++;
    if (status === Status.exact) first[next] = basisAt(baseline, times.time[row], true, values, 4 * next);
    if (status === Status.interval) first[next] = basisAt(baseline, times.upper[row], false, values, 4 * next);
  }
  return Math.round(positions / (observed || 1)) + 2;
}
