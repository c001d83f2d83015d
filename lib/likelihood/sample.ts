import { dot, range } from "../numeric/dense.ts";
import { Bands } from "../numeric/simd/bands.ts";
import { rowsByCensoring, Status, type Times } from "../outcome/times.ts";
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

/**
 * The rows of a tile that have the same two statuses, as a run of its `order`. SIMD code takes them in pairs, so one row
 * is listed twice where it must be. Each pair of an adjacent group is a row and the next.
 */
export interface Group {
  first: number;
  second: number;
  from: number;
  count: number;
  isAdjacent: boolean;
}

/** A run of rows that is worked on at once, so that its vectors stay in the processor's cache. */
export interface Tile {
  from: number;
  rows: number;
  weights: Float64Array;
  groups: Group[];
  order: Int32Array;
  /** By margin: the entry times if it has delayed entry, and the rows with an exact time. */
  entries: (Float64Array | undefined)[];
  exactRows: Int32Array[];
  /** By equation, if it has one. */
  offsets: (Float64Array | undefined)[];
  /** What narrow intervals, which count as exact times here, add to each row's log-likelihood, and to the total. */
  logWidths: Float64Array;
  totalLogWidth: number;
  bands: Bands;
}

/** A row takes about 500 bytes in a pass, so this many fit in a second-level cache. */
const TILE_ROWS = 1024;

/** The outcomes of some rows, with their B-splines worked out once for any number of fits. */
export interface Sample {
  rows: number;
  links: readonly [LinkCode, LinkCode];
  copula?: CopulaChoice;
  weights: Float64Array;
  status: readonly [Uint8Array, Uint8Array];
  /** By margin, if it has delayed entry. */
  entries: (Float64Array | undefined)[];
  /** Where each margin's spline coefficients stand, over all its strata. Shared baselines stand in one place. */
  splines: { start: number; size: number }[];
  splineCount: number;
  /** One for each baseline that has coefficients of its own: by margin, then by stratum. */
  blocks: (MonotoneBlock & { margin: number; stratum: number })[];
  /** Groups of B-splines that no row links, as those of different strata. None if they would save little. */
  separate: Int32Array[];
  /** Those that some row has. */
  timeSlots: TimeSlot[];
  tiles: Tile[];
}

/** An interval is narrow below these shares of the baseline's range and of its own lower bound. */
const NARROW = { ofRange: 3e-4, ofTime: 1e-2 };

export function sampleOf({ margins, dependence, weights: given, shared }: Problem): Sample {
  const rows = margins[0].times.status.length, logWidths = new Float64Array(rows);
  const times = margins.map(({ times, baseline }) => withoutNarrow(times, baseline, logWidths));
  const weights = given ?? new Float64Array(rows).fill(1), entries = times.map(({ entry }) => entry);
  const status = [times[0].status, times[1]?.status ?? new Uint8Array(rows).fill(Status.unobserved)] as const;
  const sizes = margins.map(({ baseline }) => baseline.size * (baseline.strata?.length ?? 1));
  const splines = sizes.map((size, i) => ({ start: shared?.baseline ? 0 : i * sizes[0], size }));
  const timeSlots = times.flatMap(timeSlotsOf), bandCount = entries.some(Boolean) ? 6 : 2 * margins.length;
  const columns = range(0, bandCount).map((band) => splines[marginOf(band)] ?? splines[0]);

  // Sums run over the rows that share their B-splines, so with many strata a tile takes more rows.
  const length = Math.min(Math.max(TILE_ROWS, Math.max(...sizes) ** 2), 16 * TILE_ROWS);
  const tiles = range(0, Math.ceil(rows / length)).map((index): Tile => {
    const from = index * length, to = Math.min(from + length, rows), own = status.map((all) => all.subarray(from, to));
    return {
      from,
      rows: to - from,
      weights: weights.subarray(from, to),
      ...groupsOf(own[0], own[1]),
      entries: entries.map((entry) => entry?.subarray(from, to)),
      offsets: [...margins, dependence].map((equation) => equation?.covariates.offset?.subarray(from, to)),
      logWidths: logWidths.subarray(from, to),
      totalLogWidth: dot(weights.subarray(from, to), logWidths.subarray(from, to)),
      bands: new Bands(to - from, columns),
    };
  });

  const blocks = timeSlots.flatMap((timeSlot) => {
    const { margin } = timeSlot, { baseline, covariates } = margins[margin], { size } = baseline;
    const strata = baseline.strata?.length ?? 1, tallies = new Float64Array(2 * strata);
    for (const tile of tiles) fillBand(tile, timeSlot, baseline, covariates.stratum, tallies);
    if (timeSlot.slot !== SLOT.time + margin || (margin > 0 && shared?.baseline)) return [];
    const spacing = range(0, size).map((j) => spacingAt(baseline, j)), { start } = splines[margin];
    return range(0, strata).map((stratum) => ({
      start: start + stratum * size,
      size,
      // The B-spline nearest the rows' mean.
      anchor: Math.round(tallies[2 * stratum + 1] / (tallies[2 * stratum] || 1)) + 2,
      spacing,
      margin,
      stratum,
    }));
  });
  const links = [margins[0].link, margins.at(-1)!.link] as const, splineCount = splines.at(-1)!.start + sizes.at(-1)!;
  return {
    rows,
    links,
    copula: dependence?.copula,
    weights,
    status,
    entries,
    splines,
    splineCount,
    blocks,
    separate: separateStrata(margins, splines),
    timeSlots,
    tiles,
  };
}

/** Up to this many strata, the information is so small that it is as quick to treat it as dense. */
const FEW_STRATA = 5;

/**
 * The B-splines of each stratum: in both margins if they have the same strata, and else in the one that has more. A
 * baseline that the margins share links the two strata of a row.
 */
function separateStrata(margins: Problem["margins"], splines: Sample["splines"]): Int32Array[] {
  const counts = margins.map(({ baseline }) => baseline.strata?.length ?? 1);
  const most = Math.max(...counts);
  if (most <= FEW_STRATA) return [];
  const [first, second] = margins.map(({ covariates }) => covariates.stratum);
  const areAlike = counts[0] === counts[1] && first!.every((stratum, row) => stratum === second![row]);
  const isShared = splines[0].start === splines[1]?.start;
  if (isShared && !areAlike) return [];
  const among = areAlike && !isShared ? [0, 1] : [counts.indexOf(most)];
  const splinesOf = (stratum: number, margin: number) => {
    const { size } = margins[margin].baseline;
    const start = splines[margin].start + stratum * size;
    return range(start, start + size);
  };
  return range(0, most).map((stratum) => new Int32Array(among.flatMap((margin) => splinesOf(stratum, margin))));
}

/** A tile's lists of rows. */
function groupsOf(firsts: Uint8Array, seconds: Uint8Array): Pick<Tile, "groups" | "order" | "exactRows"> {
  const order: number[][] = [], exactRows: number[][][] = [[], []];
  let from = 0;
  const groups = rowsByCensoring(firsts, seconds).map(({ first, second, rows }) => {
    const last = rows[rows.length - 1], isAdjacent = rows.length > 1 && last - rows[0] === rows.length - 1;
    if (first === Status.exact) exactRows[0].push(rows);
    if (second === Status.exact) exactRows[1].push(rows);
    const listed = rows.length % 2 === 1 ? rows.toSpliced(-1, 0, rows.at(-2) ?? last) : rows;
    order.push(listed);
    return { first, second, from: (from += listed.length) - listed.length, count: listed.length, isAdjacent };
  });
  const joined = (lists: number[][]) => new Int32Array(([] as number[]).concat(...lists));
  return { groups, order: joined(order), exactRows: exactRows.map(joined) };
}

/** Writes the B-splines at one of a tile's times. Adds each row, and its first B-spline, to its stratum's tally. */
function fillBand(
  { from, rows, bands }: Tile,
  { band, isSlope, timeOf }: TimeSlot,
  baseline: Baseline,
  strata: Int32Array | undefined,
  tallies: Float64Array,
): void {
  for (let row = from, at = band * rows; row < from + rows; row++, at++) {
    const time = timeOf(row), stratum = strata ? strata[row] : 0;
    if (time === 0) continue;
    const first = basisAt(baseline, time, isSlope, bands.values, 4 * at);
    bands.first[at] = stratum * baseline.size + first;
    tallies[2 * stratum]++;
    tallies[2 * stratum + 1] += first;
  }
}

/** Bands 0 to 3 are each margin's two; 4 and 5 are those at entry. */
const marginOf = (band: number) => band < 4 ? band >> 1 : band - 4;

function timeSlotsOf({ status, time, upper, entry }: Times, margin: number): TimeSlot[] {
  /** For the rows whose status is from `least` to `most`. */
  const slotOf = (kind: number, band: number, times: Float64Array, least: number, most: number): TimeSlot => ({
    slot: kind + margin,
    margin,
    isSlope: kind === SLOT.slope,
    band,
    timeOf: (row) => status[row] >= least && status[row] <= most ? times[row] : 0,
  });
  const only = (wanted: number, kind: number, times: Float64Array) =>
    status.includes(wanted) ? [slotOf(kind, 2 * margin + 1, times, wanted, wanted)] : [];
  return [
    slotOf(SLOT.time, 2 * margin, time, Status.exact, Status.interval),
    ...only(Status.interval, SLOT.upper, upper),
    ...entry ? [slotOf(SLOT.entry, 4 + margin, entry, Status.exact, Status.unobserved)] : [],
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
