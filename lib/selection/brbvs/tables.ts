/** A selection's record as rows, for its frames, its summary and its charts. */
import { DEPENDENCE } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { selectedIn } from "./procedure.ts";
import { byMeanRank, type Rankings, selectionPath, topFrequencies } from "./rule.ts";
import { type Assumption, falseSelectionBound, type PairedSubsamples } from "./stability.ts";
import type { SelectionRecord, StoredRound } from "./record.ts";

export function selectedNames({ rounds, names }: SelectionRecord, equation: number): string[] {
  return selectedIn(rounds, equation).map((id) => names[id]);
}

/** The equations that were searched: both margins, and the dependence if asked for. */
export function equationsOf({ options }: SelectionRecord): number[] {
  return options.dependence ? [0, 1, DEPENDENCE] : [0, 1];
}

function rankingsIn({ equations, rankings }: StoredRound, equation: number): Rankings {
  return rankings[equations.indexOf(equation)];
}

/** The rounds that ranked for an equation; with `round`, counted from 1, at most that one. */
function roundsFor({ rounds }: SelectionRecord, equation: number, round?: number): StoredRound[] {
  return rounds.filter(({ equations }, i) => equations.includes(equation) && (round ?? i + 1) === i + 1);
}

export interface PathRow {
  margin: number;
  k: number;
  set: string;
  probability: number;
  ratio: number | null;
  chosen: boolean;
}

/** k = 0 … kmax, in the given round or else in each equation's first. */
export function pathRows(record: SelectionRecord, round?: number): PathRow[] {
  return equationsOf(record).flatMap((equation) =>
    roundsFor(record, equation, round).slice(0, 1).flatMap((own) => {
      const { steps, chosen } = selectionPath(rankingsIn(own, equation), record.options.tau);
      return steps.map(({ set, probability, ratio }, k) => ({
        margin: equation + 1,
        k,
        set: set.map((id) => record.names[id]).join(", "),
        probability,
        ratio: Number.isNaN(ratio) ? null : ratio,
        chosen: k === chosen,
      }));
    })
  );
}

export interface FrequencyRow {
  margin: number;
  covariate: string;
  frequency: number;
  selected: boolean;
}

/** Most frequent first, in the given round or else in the last in which each candidate was ranked. */
export function frequencyRows(record: SelectionRecord, round?: number): FrequencyRow[] {
  return equationsOf(record).flatMap((equation) => {
    const rounds = roundsFor(record, equation, round), selected = selectedIn(record.rounds, equation);
    if (rounds.length === 0) return [];
    const rankings = rounds.map((own) => rankingsIn(own, equation)), frequencies = rankings.map(topFrequencies);
    const added = rounds.map((own) => own.added[own.equations.indexOf(equation)]);
    const frequencyOf = (id: number) => frequencies.at(added.findIndex((ids) => ids.includes(id)))!.get(id) ?? 0;
    const byRank = byMeanRank(rankings.flat());
    return range(0, record.names.length).map((id) => ({ id, frequency: frequencyOf(id) }))
      .sort((a, b) => b.frequency - a.frequency || byRank(a.id, b.id))
      .map(({ id, frequency }) => ({
        margin: equation + 1,
        covariate: record.names[id],
        frequency,
        selected: selected.includes(id),
      }));
  });
}

export interface RoundRow {
  round: number;
  margin: number;
  covariate: string;
  action: "added" | "dropped";
}

export function roundRows({ rounds, names }: SelectionRecord): RoundRow[] {
  return rounds.flatMap((own, i) =>
    (["added", "dropped"] as const).flatMap((action) =>
      own[action].flatMap((ids, list) =>
        ids.map((id) => ({ round: i + 1, margin: own.equations[list] + 1, covariate: names[id], action }))
      )
    )
  );
}

/** Undefined unless each replicate is two disjoint subsamples. */
export function pairsOf({ n, ranked, options }: SelectionRecord): PairedSubsamples | undefined {
  if (Math.floor(n / options.subsampleSize) !== 2) return;
  return { candidates: Math.max(ranked, options.kmax), kmax: options.kmax, pairs: options.replicates };
}

/**
 * The bound at the least first-round frequency in a margin's set, or at 1 for an empty set. It is an average over data
 * sets, so the size of this one set must not cap it.
 */
export function boundFor(record: SelectionRecord, margin: number, assumption: Assumption): number {
  const design = pairsOf(record), selected = selectedIn(record.rounds, margin);
  if (!design) return NaN;
  const frequencies = topFrequencies(rankingsIn(record.rounds[0], margin));
  const least = Math.min(1, ...selected.map((id) => frequencies.get(id) ?? 0));
  return falseSelectionBound(design, least, assumption);
}
