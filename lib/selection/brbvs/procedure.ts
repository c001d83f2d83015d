/** The selection procedure: rounds of screening, and what is taken from each. */
import { equationsOf, type Problem } from "../../likelihood/problem.ts";
import { columnsOf } from "../../terms/term.ts";
import type { Candidates } from "../candidates.ts";
import { type Member, unsupported, withDependenceOn, withMembers } from "./prune.ts";
import { selectedSet, steadyLeaders } from "./rule.ts";
import type { Metric } from "./screen/metrics.ts";
import type { Ranking, Subsampling } from "./screen/screen_job.ts";
import { rankingsOf, type Tally } from "./screening.ts";

export interface Settings extends Subsampling {
  metric: Metric;
  kmax: number;
  tau: number;
  standardize: boolean;
  exhaustive: boolean;
  method: "marginal" | "conditional";
  dependence: boolean;
}

/** One screening, and what the rule took from it. */
export interface Round {
  equations: number[];
  tally: Tally;
  /** For each of `equations`, best first. */
  added: number[][];
  /** What the joint fit did not support once this round had ended the search. */
  dropped: number[][];
}

export interface Findings {
  rounds: Round[];
  warnings: string[];
}

/** Runs the screening of the round at `index`. */
export type Screen = (model: Problem, ranking: Ranking, index: number) => Promise<Tally>;

export const MARGINS: readonly number[] = [0, 1];
const DEPENDENCE: readonly number[] = [2];
const MOST_ROUNDS = 20;
/** Fewer rows of a subsample than this for each kept column would make the next round's fits unreliable. */
const ROWS_A_COLUMN = 5;

export function rankingOf(settings: Settings, equations: readonly number[], members: readonly Member[] = []): Ranking {
  const { rows, subsampleSize, replicates, seed, metric, kmax, standardize, exhaustive } = settings;
  const held = [0, 1, 2].map((own) => members.filter(({ equation }) => equation === own).map(({ id }) => id));
  return { rows, subsampleSize, replicates, seed, metrics: [metric], kmax, standardize, exhaustive, equations, held };
}

/** Applies the selection rule to a finished screening. */
export function roundOf(tally: Tally, equations: readonly number[], tau: number): Round {
  const added = equations.map((_, list) => selectedSet(rankingsOf(tally, list), tau));
  return { equations: [...equations], tally, added, dropped: equations.map(() => []) };
}

/**
 * The marginal method is one round. The conditional method iterates as in Baranowski, Chen and Fryzlewicz (2020), but
 * keeps what it has selected in the model instead of taking residuals, and ends by pruning. The dependence equation,
 * when asked for, is always searched in that way, with the margins' sets in the model.
 */
export async function select(
  model: Problem,
  candidates: Candidates,
  settings: Settings,
  screen: Screen,
): Promise<Findings> {
  const rounds: Round[] = [], warnings: string[] = [];

  async function addRound(
    base: Problem,
    equations: readonly number[],
    members: Member[],
    isSearch: boolean,
  ): Promise<Member[]> {
    const tally = await screen(withMembers(base, members), rankingOf(settings, equations, members), rounds.length);
    const round = roundOf(tally, equations, settings.tau), added: Member[] = [];
    rounds.push(round);
    for (const [list, equation] of equations.entries()) {
      // A search can afford to be generous, as it ends by pruning.
      if (isSearch && round.added[list].length === 0) round.added[list] = steadyLeaders(rankingsOf(tally, list));
      for (const id of [...round.added[list]]) {
        const columns = await candidates.columns(id);
        // Among few candidates, even a constant is at the top.
        if (isSearch && columns.length === 0) round.added[list] = round.added[list].filter((other) => other !== id);
        else added.push({ id, equation, columns });
      }
    }
    return added;
  }

  async function search(base: Problem, equations: readonly number[]): Promise<Member[]> {
    const members: Member[] = [];
    for (let count = 1;; count++) {
      const added = await addRound(base, equations, members, true);
      if (added.length === 0) break;
      members.push(...added);
      const columns = Math.max(...equationsOf(withMembers(base, members)).map((own) => columnsOf(own).length));
      if (count < MOST_ROUNDS && columns * ROWS_A_COLUMN <= settings.subsampleSize) continue;
      warnings.push(
        `The search was stopped after round ${rounds.length}, while still adding covariates; some may be missing.`,
      );
      break;
    }
    const judge = equations === MARGINS ? withDependenceOn(base, members) : base;
    const { dropped, converged } = unsupported(judge, members, candidates.count);
    for (const { id, equation } of dropped) rounds.at(-1)!.dropped[equations.indexOf(equation)].push(id);
    if (!converged) {
      warnings.push("A joint fit of the selected covariates did not converge, so what was dropped is unsure.");
    }
    return members.filter((member) => !dropped.includes(member));
  }

  const members = await (settings.method === "marginal" ? addRound(model, MARGINS, [], false) : search(model, MARGINS));
  if (settings.dependence) await search(withMembers(model, members), DEPENDENCE);
  return { rounds, warnings };
}

/** An equation's selected candidates: in the order of the rounds, and best first within each. */
export function selectedIn(rounds: readonly Omit<Round, "tally">[], equation: number): number[] {
  const all = (key: "added" | "dropped") =>
    rounds.flatMap((round) => round[key][round.equations.indexOf(equation)] ?? []);
  const dropped = all("dropped");
  return all("added").filter((id) => !dropped.includes(id));
}
