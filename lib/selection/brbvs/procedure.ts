/** The selection procedure: rounds of screening, and what is taken from each. */
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice } from "../../diagnostics/message.ts";
import { InputError, messageOf } from "../../input_error.ts";
import { COPULA_EQUATIONS, DEPENDENCE, equationsOf, type Problem, withColumns } from "../../likelihood/problem.ts";
import { normalQuantile } from "../../numeric/distributions.ts";
import { throwIfStopped } from "../../parallel/job.ts";
import { TURN_MS } from "../../parallel/pool.ts";
import type { RunOptions } from "../../parallel/run_options.ts";
import { defaultBaseline } from "../../terms/baseline_knots.ts";
import { columnsOf } from "../../terms/term.ts";
import type { Candidates } from "../candidates.ts";
import { searchJointly } from "../joint/rounds.ts";
import { searchedCopula } from "../joint/searched_copula.ts";
import { candidateTerm } from "../joint/terms.ts";
import { strongestCandidates } from "../core/strongest.ts";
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
  /** For each of `equations`, best first. The last round of a search also holds what the joint search added. */
  added: number[][];
  /** What the joint search dropped, if it followed this round. */
  dropped: number[][];
}

export interface Findings {
  rounds: Round[];
  warnings: Diagnostic[];
}

/** Runs the screening of the round at `index`. */
export type Screen = (model: Problem, ranking: Ranking, index: number) => Promise<Tally>;

export const MARGINS: readonly number[] = [0, 1];
const DEPENDENCE_ALONE: readonly number[] = [DEPENDENCE];
/**
 * Rounds end once an equation holds more selected columns than two rounds add with the default kmax. A round's cost
 * grows with their square, and with a large kmax the rule takes whole groups of correlated candidates at a time.
 */
const MOST_HELD_COLUMNS = 18;
/** With fewer rows of a subsample per kept column, the next round's fits would be unreliable. */
const ROWS_PER_COLUMN = 5;
/** Evidence is overwhelming if noise alone reaches it, for any candidate or margin, with at most this chance. */
const OVERWHELMING_LEVEL = 0.001;

/** A selected candidate in one equation. */
interface SelectedTerm {
  id: number;
  equation: number;
}

export function rankingOf(settings: Settings, equations: readonly number[], terms: SelectedTerm[] = []): Ranking {
  const { rows, subsampleSize, replicates, seed, metric, kmax, standardize, exhaustive } = settings;
  const held = COPULA_EQUATIONS.map((equation) => idsIn(terms, equation));
  return { rows, subsampleSize, replicates, seed, metrics: [metric], kmax, standardize, exhaustive, equations, held };
}

/** The one ranking of the marginal method. */
export function marginalRanking(settings: Settings, candidates: number): Ranking {
  // Bonferroni's correction, for two tails and two margins.
  return { ...rankingOf(settings, MARGINS), overwhelming: normalQuantile(OVERWHELMING_LEVEL / (4 * candidates)) ** 2 };
}

function idsIn(terms: readonly SelectedTerm[], equation: number): number[] {
  return terms.filter((term) => term.equation === equation).map(({ id }) => id);
}

/** Applies the selection rule to a finished screening. */
export function roundOf(tally: Tally, equations: readonly number[], tau: number): Round {
  const added = equations.map((_, list) => selectedSet(rankingsOf(tally, list), tau));
  return { equations: [...equations], tally, added, dropped: equations.map(() => []) };
}

/**
 * The marginal method is one round. The conditional method iterates as in Baranowski, Chen and Fryzlewicz (2020), but
 * keeps what it has selected in the model instead of taking residuals, and ends in the joint search, which starts from
 * each round's leaders. The dependence equation, when asked for, is always searched in that way, with the margins' sets in the model.
 */
export async function select(
  model: Problem,
  candidates: Candidates,
  settings: Settings,
  screen: Screen,
  run: RunOptions = {},
): Promise<Findings> {
  const rounds: Round[] = [], warnings: Diagnostic[] = [];
  const selectedTerms = () =>
    COPULA_EQUATIONS.flatMap((equation) => selectedIn(rounds, equation).map((id) => ({ id, equation })));
  const widths = (problem: Problem) => equationsOf(problem).map((own) => columnsOf(own).length);

  /** Says whether another round should follow. */
  async function addRound(equations: readonly number[]): Promise<boolean> {
    const terms = selectedTerms(), base = await withTerms(model, candidates, terms);
    const tally = await screen(base, rankingOf(settings, equations, terms), rounds.length);
    const round = roundOf(tally, equations, settings.tau);
    for (const [list, chosen] of round.added.entries()) {
      // A round can afford to be generous, as the joint search drops what does not belong.
      const ids = chosen.length > 0 ? chosen : steadyLeaders(rankingsOf(tally, list));
      // Among few candidates, even a constant is at the top.
      round.added[list] = [];
      for (const id of ids) if ((await candidates.columns(id)).length > 0) round.added[list].push(id);
    }
    rounds.push(round);
    const kept = widths(model), now = widths(await withTerms(model, candidates, selectedTerms()));
    return round.added.flat().length > 0 && Math.max(...now) * ROWS_PER_COLUMN <= settings.subsampleSize &&
      equations.every((equation) => now[equation] - kept[equation] <= MOST_HELD_COLUMNS);
  }

  async function search(equations: readonly number[]): Promise<void> {
    const start = selectedTerms(), first = rounds.length;
    while (await addRound(equations));
    // From whole groups of correlated candidates, the joint search is slow, and can end at a pair that cancels out.
    for (const { added } of rounds.slice(first)) {
      start.push(...equations.flatMap((equation, list) => added[list].slice(0, 1).map((id) => ({ id, equation }))));
    }
    const before = selectedTerms(), { added, dropped } = rounds.at(-1)!;
    const after = await searchFrom(start, model, candidates, equations === DEPENDENCE_ALONE, run).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      const fact = "The sets are those of the rounds, unchecked by the joint search.";
      warnings.push(warning("sets-unchecked", "serious", {}, fact, advice`${messageOf(error)}`));
      return before;
    });
    equations.forEach((equation, list) => {
      const [had, has] = [before, after].map((terms) => idsIn(terms, equation));
      added[list].push(...has.filter((id) => !had.includes(id)));
      dropped[list].push(...had.filter((id) => !has.includes(id)));
    });
  }

  if (settings.method === "conditional") await search(MARGINS);
  else rounds.push(roundOf(await screen(model, marginalRanking(settings, candidates.count), 0), MARGINS, settings.tau));
  if (settings.dependence) await search(DEPENDENCE_ALONE);
  return { rounds, warnings };
}

/** The model with these terms in it too, after its own kept columns. */
async function withTerms(model: Problem, candidates: Candidates, terms: readonly SelectedTerm[]): Promise<Problem> {
  const added = [];
  for (const { id, equation } of terms) {
    added.push(...(await candidates.columns(id)).map((values) => ({ equation, values })));
  }
  return withColumns(model, added);
}

/** The most probable model that the joint search reaches from these terms, under the given copula and links. */
async function searchFrom(
  terms: readonly SelectedTerm[],
  screened: Problem,
  candidates: Candidates,
  dependence: boolean,
  { workers, signal }: RunOptions,
): Promise<SelectedTerm[]> {
  // Where the screening's even knots follow the times badly, noise would be selected to make up for them.
  const margins = screened.margins.map((margin) => ({ ...margin, baseline: defaultBaseline(margin.times) }));
  const problem = { ...screened, margins };
  // A covariate in both margins is one signal.
  const start = [...Map.groupBy(terms, ({ id, equation }) => `${id} ${equation === DEPENDENCE}`).values()].map((
    own,
  ) => (
    { term: candidateTerm("linear", own[0].id), equations: own.map(({ equation }) => equation).sort() }
  ));
  const { model } = await searchJointly({
    searched: searchedCopula(problem, { copula: false, margins: false }),
    ...{ candidates, start, dependence, nonlinear: false },
    pass: ({ weights, keep }) => strongestCandidates(candidates, weights, keep, { workers, signal }),
    pause: takingTurns(signal),
  });
  return model.signals.flatMap(({ term, equations }) =>
    equations.map((equation) => ({ id: term.covariates[0], equation }))
  );
}

/** A pause that lets timers, signals and displays run now and then, and throws if the work was stopped. */
function takingTurns(signal?: AbortSignal): () => Promise<void> {
  let due = 0;
  return async () => {
    if (performance.now() > due) {
      await new Promise((resolve) => setTimeout(resolve));
      due = performance.now() + TURN_MS;
    }
    throwIfStopped();
    signal?.throwIfAborted();
  };
}

/** An equation's selected candidates: in the order of the rounds, and best first within each. */
export function selectedIn(rounds: readonly Omit<Round, "tally">[], equation: number): number[] {
  const all = (key: "added" | "dropped") =>
    rounds.flatMap((round) => round[key][round.equations.indexOf(equation)] ?? []);
  const dropped = all("dropped");
  return all("added").filter((id) => !dropped.includes(id));
}
