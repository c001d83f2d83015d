/** One screening: the candidates are ranked in every subsample, and the top lists are tallied. */
import type { Problem } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { runTasks } from "../../parallel/pool.ts";
import { blockSize } from "../block.ts";
import { addMissing, type Candidates, type Lease, type MissingCounts, NONE_MISSING } from "../candidates.ts";
import { type Ranked, TopList } from "../ranking.ts";
import { fitWhole } from "./screen/base_fit.ts";
import screenJob, {
  type CellResult,
  cellsPerTask,
  type Evidence,
  type Ranking,
  subsampleCount,
  type Subsampling,
  type Task,
} from "./screen/screen_job.ts";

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
  /** The missing values. */
  gaps: MissingCounts;
  evidence: Evidence[];
  /** Whether the copula has the wrong sign. */
  wrongSign: boolean;
}

/** A tally as version 1 of the checkpoints and shards stored it had no checks on all rows. */
export function migratedTally(tally: Omit<Tally, "evidence" | "wrongSign">): Tally {
  return { ...tally, evidence: [], wrongSign: false };
}

export function emptyTally(from: number, subsamples: number): Tally {
  const tops = Array.from({ length: subsamples }, () => []);
  return {
    from,
    next: from,
    tops,
    fits: 0,
    failed: {},
    constant: {},
    gaps: NONE_MISSING,
    evidence: [],
    wrongSign: false,
  };
}

/** Adds the cell `tally.next`. A block's missing values are counted with its first subsample. */
function addCell(
  tally: Tally,
  { tops, fits, failed, constant, evidence }: CellResult,
  gaps: MissingCounts,
  kmax: number,
): void {
  const subsample = tally.next++ % tally.tops.length;
  addTops(tally, subsample, tops, kmax);
  tally.fits += fits;
  tally.evidence.push(...evidence);
  for (const id of failed) tally.failed[id] = (tally.failed[id] ?? 0) + 1;
  for (const id of constant) tally.constant[id] = (tally.constant[id] ?? 0) + 1;
  if (subsample === 0) tally.gaps = addMissing(tally.gaps, gaps);
}

/** Adds the tally of the cells that follow. */
export function addTally(tally: Tally, later: Tally, kmax: number): void {
  later.tops.forEach((tops, subsample) => addTops(tally, subsample, tops, kmax));
  tally.next = later.next;
  tally.fits += later.fits;
  tally.evidence = tally.evidence.concat(later.evidence);
  tally.wrongSign ||= later.wrongSign;
  for (const reason of ["failed", "constant"] as const) {
    for (const [id, count] of Object.entries(later[reason])) tally[reason][+id] = (tally[reason][+id] ?? 0) + count;
  }
  tally.gaps = addMissing(tally.gaps, later.gaps);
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

export function failuresIn({ failed }: Tally): number {
  return Object.values(failed).reduce((sum, count) => sum + count, 0);
}

/** How many of the candidates had a score in a subsample, on average. */
export function rankedIn({ failed, constant, tops }: Tally, candidates: number): number {
  const unranked = [...Object.values(failed), ...Object.values(constant)].reduce((a, b) => a + b, 0);
  return candidates - Math.round(unranked / tops.length);
}

export interface ScreeningControl {
  workers?: number;
  signal?: AbortSignal;
  /** The tally to go on from, which is updated in place, and the cell before which to stop. Default: all cells. */
  tally?: Tally;
  end?: number;
  onAdvance?(tally: Tally, end: number): void;
}

export function cellCount(candidates: Candidates, subsampling: Subsampling): number {
  return candidates.blockCount * subsampleCount(subsampling);
}

/** Ranks the candidates in every subsample, a block at a time. */
export async function screenCandidates(
  model: Problem,
  ranking: Ranking,
  candidates: Candidates,
  control: ScreeningControl,
): Promise<Tally> {
  const subsamples = subsampleCount(ranking);
  const { tally = emptyTally(0, subsamples), end = cellCount(candidates, ranking), signal, onAdvance } = control;
  if (tally.next >= end) return tally;
  const workers = ranking.metrics.some((metric) => typeof metric === "function") ? 1 : control.workers;
  const threads = workers ?? navigator.hardwareConcurrency;
  const leases = new Map<number, Lease>(), finished = new Map<number, CellResult[]>();

  async function* tasks(): AsyncGenerator<Task & { cell: number }> {
    for (let cell = tally.next; cell < end;) {
      const lease = await candidates.lease(Math.floor(cell / subsamples)), first = cell % subsamples;
      const count = Math.min(cellsPerTask(ranking, lease.block.count, threads), subsamples - first, end - cell);
      leases.set(cell, lease);
      yield { cell, block: lease.block, subsamples: range(first, first + count) };
      cell += count;
    }
  }

  const whole = fitWhole(model), size = blockSize(candidates.rows.length, candidates.count);
  tally.wrongSign = whole.wrongSign;
  await runTasks(screenJob, { ...ranking, whole }, tasks(), {
    workers,
    signal,
    count: Math.ceil((end - tally.next) / cellsPerTask(ranking, size, threads)),
    onResult(results, { cell }) {
      // Results are added in order, so that a tally always stands for an unbroken run of cells.
      for (finished.set(cell, results); finished.has(tally.next);) {
        const { next } = tally, lease = leases.get(next)!;
        for (const result of finished.get(next)!) addCell(tally, result, lease.gaps, ranking.kmax);
        lease.users--;
        leases.delete(next);
        finished.delete(next);
      }
      onAdvance?.(tally, end);
    },
  });
  return tally;
}
