import { type Criterion, lossOf } from "./compare.ts";
import type { Score } from "./score_job.ts";
import { isMarginal, type Term } from "./terms.ts";

export const DIRECTIONS = ["forward", "backward", "both"] as const;

export interface Search {
  /** The terms of the largest model, and those among them that every model has. */
  scope: readonly Term[];
  kept: readonly Term[];
  direction: typeof DIRECTIONS[number];
  criterion: Criterion;
}

/** A model, and how the search came to it. Its terms are in the order of the scope. */
export interface Move {
  action: "start" | "add" | "drop";
  term?: Term;
  terms: readonly Term[];
}

export interface Step extends Move, Score {
  /** The moves from this model that could not be judged, with the reasons. */
  skipped: (Move & { reason: string })[];
}

/** Scores the moves of one step, which is 0 for the start. Text is the reason why a model cannot be built. */
export type Judge = (moves: Move[], step: number) => Promise<(Score | string)[]>;

/** Makes the move that most lowers the criterion, until none does. Returns every model on the way. */
export async function searchSteps(search: Search, judge: Judge): Promise<Step[]> {
  const steps: Step[] = [];
  let moves: Move[] = [{ action: "start", terms: search.direction === "backward" ? search.scope : search.kept }];
  while (moves.length > 0) {
    const scores = await judge(moves, steps.length), current = steps.at(-1);
    let best = current;
    scores.forEach((score, i) => {
      const skip = (reason: string) => current!.skipped.push({ ...moves[i], reason });
      if (typeof score === "string") skip(score);
      else if (current && !score.converged) skip("The fit did not converge.");
      else if (current?.converged && !current.bounded && score.bounded) skip("The dependence became perfect.");
      else if (!best || isBetter(score, best, search.criterion)) best = { ...moves[i], ...score, skipped: [] };
    });
    if (!best || best === current) break;
    steps.push(best);
    moves = movesFrom(best, search);
  }
  return steps;
}

/** Any spare term lets the dependence of a few rows run to its bound, so a criterion gained that way counts for nothing. */
function isBetter(converged: Score, other: Score, criterion: Criterion): boolean {
  if (other.converged && converged.bounded !== other.bounded) return other.bounded;
  return lossOf(converged, criterion) < lossOf(other, criterion);
}

/** An interaction enters after the terms that are marginal to it, and leaves before them. */
export function movesFrom({ terms, term: last }: Move, { scope, kept, direction }: Search): Move[] {
  const absent = scope.filter((term) => !terms.includes(term));
  return scope.filter((term) => term !== last && !kept.includes(term)).flatMap((term): Move[] => {
    if (absent.includes(term)) {
      if (direction === "backward" || absent.some((other) => isMarginal(other, term))) return [];
      return [{ action: "add", term, terms: scope.filter((other) => other === term || terms.includes(other)) }];
    }
    if (direction === "forward" || terms.some((other) => isMarginal(term, other))) return [];
    return [{ action: "drop", term, terms: terms.filter((other) => other !== term) }];
  });
}
