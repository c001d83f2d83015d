import { rowsWhere } from "../columns/factors.ts";
import { Bands } from "../numeric/simd/bands.ts";
import { Status, type Times } from "../outcome/times.ts";
import { type Baseline, basisAt, spacingAt } from "../terms/baseline.ts";
import type { MonotoneBlock } from "./monotone.ts";
import type { CopulaChoice, LinkCode, Problem } from "./problem.ts";

/**
 * The slots are what a row's likelihood is a function of. The first three are the equations' linear predictors: to move
 * that of a margin moves η at all the row's times. Then, for each margin: η at the row's time, at an interval's upper
 * bound and at entry, and ∂η/∂t at an exact time. Add the margin to these.
 */
export const SLOT = { time: 3, upper: 5, entry: 7, slope: 9, COUNT: 11 } as const;

/** A slot that belongs to one of a row's times. */
export interface TimeSlot {
  slot: number;
  margin: number;
  isSlope: boolean;
  /** The B-splines, or their slopes, at that time. No row has both an upper bound and a slope, so these share a band. */
  band: number;
  /** The time, or 0 in a row that has none of this kind. */
  timeOf(row: number): number;
}

/** The outcomes of some rows, with their B-splines worked out once for any number of fits. */
export interface Sample {
  rows: number;
  links: readonly [LinkCode, LinkCode];
  copula?: CopulaChoice;
  weights: Float64Array;
  status: readonly [Uint8Array, Uint8Array];
  /** By margin, if it has delayed entry. */
  entries: (Float64Array | undefined)[];
  /** By equation, if it has one. */
  offsets: (Float64Array | undefined)[];
  /** What narrow intervals, which count as exact times here, add to each row's log-likelihood. */
  logWidths: Float64Array;
  totalLogWidth: number;
  /** By margin: the rows with an exact time. */
  exactRows: Int32Array[];
  /** Where each margin's spline coefficients stand, over all its strata. Shared baselines stand in one place. */
  splines: { start: number; size: number }[];
  splineCount: number;
  /** One for each baseline that has coefficients of its own: by margin, then by stratum. */
  blocks: (MonotoneBlock & { margin: number; stratum: number })[];
  /** Those that some row has. */
  timeSlots: TimeSlot[];
  bands: Bands;
}

/** An interval is narrow below these shares of the baseline's range and of its own lower bound. */
const NARROW = { ofRange: 3e-4, ofTime: 1e-2 };

export function sampleOf({ margins, dependence, weights, shared }: Problem): Sample {
  const rows = margins[0].times.status.length, logWidths = new Float64Array(rows);
  const times = margins.map(({ times, baseline }) => withoutNarrow(times, baseline, logWidths));
  const sizes = margins.map(({ baseline }) => baseline.size * (baseline.strata?.length ?? 1));
  const splines = sizes.map((size, i) => ({ start: shared?.baseline ? 0 : i * sizes[0], size }));
  const timeSlots = times.flatMap(timeSlotsOf), bandCount = times.some(({ entry }) => entry) ? 6 : 2 * margins.length;
  const bands = new Bands(rows, Array.from({ length: bandCount }, (_, band) => splines[marginOf(band)] ?? splines[0]));

  const blocks: Sample["blocks"] = [];
  for (const { slot, margin, isSlope, band, timeOf } of timeSlots) {
    const { baseline, covariates: { stratum } } = margins[margin], { size } = baseline;
    const tallies = Array.from({ length: sizes[margin] / size }, () => ({ positions: 0, rows: 0 }));
    for (let row = 0, at = band * rows; row < rows; row++, at++) {
      const time = timeOf(row), own = stratum?.[row] ?? 0;
      if (time === 0) continue;
      const first = basisAt(baseline, time, isSlope, bands.values, 4 * at);
      bands.first[at] = own * size + first;
      tallies[own].positions += first;
      tallies[own].rows++;
    }
    if (slot !== SLOT.time + margin || (margin > 0 && shared?.baseline)) continue;
    const spacing = Array.from({ length: size }, (_, j) => spacingAt(baseline, j));
    tallies.forEach(({ positions, rows }, stratum) => {
      // The anchor is the B-spline nearest the mean of the times.
      const anchor = Math.round(positions / (rows || 1)) + 2;
      blocks.push({ start: splines[margin].start + stratum * size, size, anchor, spacing, margin, stratum });
    });
  }
  return {
    rows,
    links: [margins[0].link, margins.at(-1)!.link],
    copula: dependence?.copula,
    weights: weights ?? new Float64Array(rows).fill(1),
    status: [times[0].status, times[1]?.status ?? new Uint8Array(rows).fill(Status.unobserved)],
    entries: times.map(({ entry }) => entry),
    offsets: [...margins, dependence].map((equation) => equation?.covariates.offset),
    logWidths,
    totalLogWidth: logWidths.reduce((sum, logWidth, row) => sum + (weights?.[row] ?? 1) * logWidth, 0),
    exactRows: [0, 1].map((i) => Int32Array.from(rowsWhere(rows, (row) => times[i]?.status[row] === Status.exact))),
    splines,
    splineCount: splines.at(-1)!.start + sizes.at(-1)!,
    blocks,
    timeSlots,
    bands,
  };
}

/** Bands 0 to 3 are each margin's two; 4 and 5 are those at entry. */
const marginOf = (band: number) => band < 4 ? band >> 1 : band - 4;

function timeSlotsOf({ status, time, upper, entry }: Times, margin: number): TimeSlot[] {
  const slotOf = (kind: number, band: number, timeOf: TimeSlot["timeOf"]) => (
    { slot: kind + margin, margin, isSlope: kind === SLOT.slope, band, timeOf }
  );
  const only = (wanted: number, kind: number, times: Float64Array) =>
    status.includes(wanted) ? [slotOf(kind, 2 * margin + 1, (row) => status[row] === wanted ? times[row] : 0)] : [];
  return [
    slotOf(SLOT.time, 2 * margin, (row) => status[row] === Status.unobserved ? 0 : time[row]),
    ...only(Status.interval, SLOT.upper, upper),
    ...entry ? [slotOf(SLOT.entry, 4 + margin, (row) => entry[row])] : [],
    ...only(Status.exact, SLOT.slope, time),
  ];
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
