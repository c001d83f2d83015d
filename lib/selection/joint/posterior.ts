/** From the most probable model to the probability of each signal, and of each term that could stand behind it. */

import { keyOf, type Model } from "./model.ts";
import { isDependence, logSumExp, type Signal } from "./prior.ts";
import { fitMove, isChange, isTwin, LEAST_GAIN, type Move, Replacements, type Scope } from "./search.ts";
import { sharedVariance } from "./terms.ts";

/** The ways in which one signal could come about. They exclude each other, and with "no signal" they sum to 1. */
export type Explanations = (Signal & { probability: number })[];

/** Explanations with odds below exp of this against the most probable model are left out: 1 in 160,000. */
export const NEGLIGIBLE = -12;
/** An explanation that is forecast to hold more than this share of a signal's probability is fitted in full. */
const WORTH_A_FIT = 0.02;
/** Two terms outside the model explain the same signal if each holds most of the other's variance. */
const SAME_SIGNAL = 0.5;

/**
 * The explanations of each signal of the model, with the other signals held, as in SuSiE (Wang et al., 2020); then
 * those of every signal that the model lacks. Returns a better model instead, if a full fit shows one.
 */
export async function explainSignals(model: Model, scope: Scope): Promise<Explanations[] | { better: Model }> {
  let better = model;
  async function confirm(moves: Move[], logTotal: number): Promise<void> {
    for (const move of moves.filter((move) => isChange(move) && move.gain - logTotal > Math.log(WORTH_A_FIT))) {
      await scope.pause();
      const fitted = await fitMove(model, move);
      move.gain = fitted ? fitted.logPosterior - model.logPosterior : -Infinity;
      if (fitted && fitted.logPosterior > better.logPosterior + LEAST_GAIN) better = fitted;
    }
  }

  const additions = await new Replacements(model).all(scope, NEGLIGIBLE), signals: Explanations[] = [];
  // A signal's spread to the other margin is among that signal's own explanations.
  const further = additions.filter(({ added }) => !model.signals.some((signal) => isTwin(signal, added!)));
  await confirm(further, 0);
  const oddsBeside = new Map(additions.map(({ added, gain }) => [keyOf(added!), Math.exp(gain)]));
  for (const removed of model.signals) {
    const replacements = new Replacements(model, removed), drop: Move = { removed, gain: replacements.dropGain };
    const moves = await replacements.all(scope, NEGLIGIBLE);
    // A term that would be as probable beside this signal as without it is another signal, not an explanation of this.
    const oddsOf = ({ added, gain }: Move) =>
      Math.max(Math.exp(gain) - Math.exp(drop.gain) * (oddsBeside.get(keyOf(added!)) ?? 0), 0);
    const competing = moves.filter((move) => oddsOf(move) > Math.exp(move.gain) / 2);
    await confirm([drop, ...competing], logSumExp([drop, ...competing].map(({ gain }) => gain)));
    signals.push(normalised(competing.map((move) => ({ ...move.added!, odds: oddsOf(move) })), Math.exp(drop.gain)));
  }
  if (better !== model) return { better };
  const absent = await grouped(model, further.filter(({ gain }) => gain > NEGLIGIBLE));
  return [
    ...signals,
    ...absent.map((own) => normalised(own.map(({ added, gain }) => ({ ...added!, odds: Math.exp(gain) })), 1)),
  ];
}

function normalised(explanations: (Signal & { odds: number })[], oddsOfNone: number): Explanations {
  const total = explanations.reduce((sum, { odds }) => sum + odds, oddsOfNone);
  return explanations.map(({ term, equations, odds }) => ({ term, equations, probability: odds / total }));
}

/** The moves by term, with those of closely correlated terms together. Only a term that matters gathers others. */
async function grouped(model: Model, additions: Move[]): Promise<Move[][]> {
  const sorted = additions.toSorted((a, b) => b.gain - a.gain);
  const byTerm = Map.groupBy(sorted, ({ added }) => `${added!.term.key} ${isDependence(added!)}`);
  const leads: { columns: Float64Array[]; moves: Move[] }[] = [], alone: Move[][] = [];
  for (const moves of byTerm.values()) {
    const [{ added, gain }] = moves, columns = await model.space.columns.of(added!.term);
    const lead = leads.find((lead) =>
      isDependence(lead.moves[0].added!) === isDependence(added!) && sharedVariance(lead.columns, columns) > SAME_SIGNAL
    );
    if (lead) lead.moves.push(...moves);
    else if (gain > Math.log(WORTH_A_FIT)) leads.push({ columns, moves });
    else alone.push(moves);
  }
  return [...leads.map(({ moves }) => moves), ...alone];
}
