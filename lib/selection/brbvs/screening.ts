import { runTasks } from "../../parallel/pool.ts";
import type { Candidates, Lease } from "../candidates.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { fitWhole, type Ranking } from "./screen/plan.ts";
import screenJob, { type CellResult } from "./screen/screen_job.ts";
import { subsampleCount, type Subsampling } from "./subsamples.ts";
import { addCell, emptyTally, type Tally } from "./tally.ts";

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
  const leases = new Map<number, Lease>(), finished = new Map<number, CellResult>();

  async function* cells() {
    for (let cell = tally.next; cell < end; cell++) {
      const lease = await candidates.lease(Math.floor(cell / subsamples));
      leases.set(cell, lease);
      yield { cell, block: lease.block, subsample: cell % subsamples };
    }
  }

  const workers = ranking.metrics.some((metric) => typeof metric === "function") ? 1 : control.workers;
  await runTasks(screenJob, { ...ranking, whole: fitWhole(model) }, cells(), {
    workers,
    signal,
    count: end - tally.next,
    onResult(result, { cell }) {
      // Results are added in order, so that a tally always stands for an unbroken run of cells.
      for (finished.set(cell, result); finished.has(tally.next);) {
        const { next } = tally, lease = leases.get(next)!;
        addCell(tally, finished.get(next)!, lease.gaps, ranking.kmax);
        lease.users--;
        leases.delete(next);
        finished.delete(next);
      }
      onAdvance?.(tally, end);
    },
  });
  return tally;
}
