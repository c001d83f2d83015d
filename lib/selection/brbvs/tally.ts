import { addGaps, type Gaps, NO_GAPS } from "../candidates.ts";
import { type Ranked, TopList } from "../ranking.ts";
import type { CellResult } from "./screen/screen_job.ts";

/**
 * What a screening has found in the cells from `from` up to `next`. Cells are numbered by block, then by subsample.
 * Checkpoints and shards store tallies as they are.
 */
export interface Tally {
  from: number;
  next: number;
  /** By subsample, then by top list. */
  tops: Ranked[][][];
  fits: number;
  /** By candidate: in how many subsamples it ranked last for each reason. */
  failed: Record<number, number>;
  constant: Record<number, number>;
  gaps: Gaps;
}

export function emptyTally(from: number, subsamples: number): Tally {
  const tops = Array.from({ length: subsamples }, () => []);
  return { from, next: from, tops, fits: 0, failed: {}, constant: {}, gaps: NO_GAPS };
}

/** Adds the cell `tally.next`. A block's gaps are counted with its first subsample. */
export function addCell(tally: Tally, { tops, fits, failed, constant }: CellResult, gaps: Gaps, kmax: number): void {
  const subsample = tally.next++ % tally.tops.length;
  addTops(tally, subsample, tops, kmax);
  tally.fits += fits;
  for (const id of failed) tally.failed[id] = (tally.failed[id] ?? 0) + 1;
  for (const id of constant) tally.constant[id] = (tally.constant[id] ?? 0) + 1;
  if (subsample === 0) tally.gaps = addGaps(tally.gaps, gaps);
}

/** Adds the tally of the cells that follow. */
export function addTally(tally: Tally, later: Tally, kmax: number): void {
  later.tops.forEach((tops, subsample) => addTops(tally, subsample, tops, kmax));
  tally.next = later.next;
  tally.fits += later.fits;
  for (const reason of ["failed", "constant"] as const) {
    for (const [id, count] of Object.entries(later[reason])) tally[reason][+id] = (tally[reason][+id] ?? 0) + count;
  }
  tally.gaps = addGaps(tally.gaps, later.gaps);
}

function addTops(tally: Tally, subsample: number, tops: Ranked[][], kmax: number): void {
  tops.forEach((entries, list) => {
    const merged = new TopList(kmax, subsample, tally.tops[subsample][list] ??= []);
    for (const { id, score } of entries) merged.offer(id, score);
  });
}

/** The candidates of one top list, by subsample. */
export function rankingsOf(tally: Tally, list: number): number[][] {
  return tally.tops.map((tops) => tops[list].map(({ id }) => id));
}

/** How many of the candidates had a score in a subsample, on average. The others were no rivals. */
export function rankedIn({ failed, constant, tops }: Tally, candidates: number): number {
  const unranked = [...Object.values(failed), ...Object.values(constant)].reduce((a, b) => a + b, 0);
  return candidates - Math.round(unranked / tops.length);
}
