/** Fits rival models of the same rows, and ranks them by an information criterion. */
import { runTasks } from "../parallel/pool.ts";
import scoreJob, { type Rival, type Score } from "./score_job.ts";

export type Criterion = "aic" | "bic";

export interface ScoreControl {
  workers?: number;
  signal?: AbortSignal;
  onAdvance(done: number): void;
}

/** The rivals' scores, in their order. Each is drawn only when a thread is free for it. */
export async function scoreRivals(rivals: Iterable<Rival>, control: ScoreControl): Promise<Score[]> {
  const scores: Score[] = [], { workers, signal, onAdvance } = control;
  const tasks = Iterator.from(rivals).map(({ design, problem }, index) => ({ design, problem, index }));
  let done = 0;
  await runTasks(scoreJob, undefined, tasks, {
    workers,
    signal,
    onResult(score, { index }) {
      scores[index] = score;
      onAdvance(++done);
    },
  });
  return scores;
}

/** Lower is better. A fit that failed loses to any other. */
export function lossOf(score: Score, criterion: Criterion): number {
  return score.converged ? score[criterion] : Infinity;
}

/** `delta` is the distance behind the first row, or NaN for a fit that failed. */
export type Placed<Row> = Row & { delta: number };

export function withDeltas<Row extends Score>(bestFirst: readonly Row[], criterion: Criterion): Placed<Row>[] {
  return bestFirst.map((row) => ({ ...row, delta: row.converged ? row[criterion] - bestFirst[0][criterion] : NaN }));
}

/** Best first, with ties in the order given. */
export function ranked<Row extends Score>(rows: readonly Row[], criterion: Criterion): Placed<Row>[] {
  return withDeltas(rows.toSorted((a, b) => lossOf(a, criterion) - lossOf(b, criterion) || 0), criterion);
}
