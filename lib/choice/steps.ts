/** A stepwise search over the terms of a model's formulas. */
import { Message, type Text } from "../diagnostics/message.ts";
import { COPULA_EQUATIONS } from "../likelihood/problem.ts";
import type { BaselineTerm } from "../terms/baseline.ts";
import type { WrittenEquation } from "../terms/equation.ts";
import * as nesting from "../terms/nesting.ts";
import type { WrittenTerm } from "../terms/term.ts";
import { compareScores, type Criterion } from "./model_choice.ts";
import type { Score } from "./score_job.ts";

/** A term that the search adds and drops whole. */
export interface ScopeTerm extends WrittenTerm {
  /** From 0. */
  equation: number;
  /** With shared coefficients: the term in the same place of the second formula, which moves with this one. */
  partner?: string;
}

export function termsOf(formulas: readonly WrittenEquation[], shared: boolean = false): ScopeTerm[] {
  return formulas.flatMap(({ terms }, equation) =>
    shared && equation === 1 ? [] : terms.map((term, place) => ({
      ...term,
      equation,
      partner: shared && equation === 0 ? formulas[1].terms[place].text : undefined,
    }))
  );
}

/** The three equations' formulas. A baseline is written only where it is not the default. */
export function formulasOf(terms: readonly ScopeTerm[], baselines: readonly BaselineTerm[]): string[] {
  return COPULA_EQUATIONS.map((own) => {
    const texts = terms.flatMap(({ equation, text, partner }) => equation === own ? text : own === 1 && partner || []);
    return `~ ${[baselines[own]?.text ?? [], texts].flat().join(" + ") || 1}`;
  });
}

export function isSame(a: ScopeTerm, b: ScopeTerm): boolean {
  return a.equation === b.equation && nesting.isSame(a, b);
}

function isMarginal(lower: ScopeTerm, higher: ScopeTerm): boolean {
  return lower.equation === higher.equation && nesting.isMarginal(lower, higher);
}

export const DIRECTIONS = ["forward", "backward", "both"] as const;

export interface Search {
  /** The terms of the largest model, and those among them that every model has. */
  scope: readonly ScopeTerm[];
  kept: readonly ScopeTerm[];
  direction: typeof DIRECTIONS[number];
  criterion: Criterion;
}

/** A model, and how the search came to it. Its terms are in the order of the scope. */
export interface Move {
  action: "start" | "add" | "drop";
  term?: ScopeTerm;
  terms: readonly ScopeTerm[];
}

export interface Step extends Move, Score {
  /** The moves from this model that could not be scored, with the reasons. */
  skipped: (Move & { reason: Text })[];
}

/** Scores the moves of one step, which is 0 for the start. A message is the reason why a model cannot be built. */
export type Scorer = (moves: Move[], step: number) => Promise<(Score | Message)[]>;

/** Makes the move that most lowers the criterion, until none does. Returns every model on the way. */
export async function searchSteps(search: Search, scoreMoves: Scorer): Promise<Step[]> {
  const steps: Step[] = [];
  let moves: Move[] = [{ action: "start", terms: search.direction === "backward" ? search.scope : search.kept }];
  while (moves.length > 0) {
    const scores = await scoreMoves(moves, steps.length), current = steps.at(-1);
    let best = current;
    scores.forEach((score, i) => {
      const skip = (reason: Text) => current!.skipped.push({ ...moves[i], reason });
      if (score instanceof Message) skip(score);
      else if (current && !score.converged) skip("The fit did not converge.");
      else if (current?.converged && !current.bounded && score.bounded) skip("The dependence became perfect.");
      else if (!best || compareScores(score, best, search.criterion) < 0) best = { ...moves[i], ...score, skipped: [] };
    });
    if (!best || best === current) break;
    steps.push(best);
    moves = movesFrom(best, search);
  }
  return steps;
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
