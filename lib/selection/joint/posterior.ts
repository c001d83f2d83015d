/** From the most probable model to the probability of each signal, and of each term that could stand behind it. */
import { FORECAST_ERROR, relativeError } from "./forecasts.ts";
import { type FittedSignal, keyOf, type Model } from "./model.ts";
import {
  bestOf,
  confirm,
  gainOf,
  improvedBy,
  LEAST_GAIN,
  type Move,
  placeOf,
  Replacements,
  type Scope,
  twinOf,
} from "./moves.ts";
import { NEGLIGIBLE } from "./pool.ts";
import { logSumExp, type Signal } from "./prior.ts";
import { chiSquareOf } from "./quadratic.ts";
import { type CandidateTerm, isMain, orthonormalised, sharedVariance, WIDE } from "./terms.ts";

type Explanation = Signal & { probability: number };

/** The ways in which one signal could come about. They exclude each other, and with "no signal" they sum to 1. */
export type Explanations = Explanation[];

/** The explanations of the model's signals in their order, then those of the signals it lacks; or a better model. */
export type Posterior = { signals: Explanations[]; better?: undefined } | { better: Model };

/** An explanation is fitted in full if it is forecast to hold more than this share of a signal's probability. */
const WORTH_A_FIT = 0.01;
/** The same for a wide term. Its fit is slow, and its many small effects are forecast well. */
const WORTH_A_WIDE_FIT = 0.1;
/** Two terms outside the model explain the same signal if each holds most of the other's variance. */
const SAME_SIGNAL = 0.5;
/** A term that is less correlated with a signal's own is no explanation of it (Wang et al., 2020). */
const LEAST_CORRELATION = 0.5;

/**
 * Explains each signal of the model with the other signals held, as in SuSiE (Wang et al., 2020). `distant` holds
 * the other local maxima that the search came upon.
 */
export async function explainSignals(
  model: Model,
  scope: Scope,
  distant: readonly Signal[][] = [],
): Promise<Posterior> {
  const { prior } = model.space;
  const additions = await new Replacements(model).all(scope, NEGLIGIBLE);
  await confirmLikely(model, additions, scope, () => 0);
  const alternatives: Move[][] = [];
  for (const signal of model.signals) alternatives.push(await alternativesTo(signal, model, scope));

  const best = bestOf([...additions, ...alternatives.flat()].filter(({ isConfirmed }) => isConfirmed));
  const better = best && best.gain > LEAST_GAIN && await improvedBy(model, best, scope);
  if (better) return { better };

  const oddsBeside = new Map(additions.map(({ added, gain }) => [keyOf(added!), Math.exp(gain)]));
  const signals: Explanations[] = [];
  const strangers: Explanation[] = [];
  for (const [s, signal] of model.signals.entries()) {
    const oddsElsewhere = await oddsOfLacking(signal, model, distant, scope);
    const explanations = weighed(alternatives[s], oddsBeside, oddsElsewhere);
    const own: Explanations = [];
    for (const one of explanations) (await standsFor(one, signal, model) ? own : strangers).push(one);
    signals.push(own);
  }
  // A signal's spread to a further hazard is among that signal's own explanations.
  const isAbsent = (signal: Signal) => !twinOf(prior, signal, model.signals);
  const further = additions.filter(({ added, gain }) => gain > NEGLIGIBLE && isAbsent(added!));
  for (const other of distant) {
    const together = other.filter(isAbsent);
    const gain = together.length > 1 ? await gainOf(model, other, scope) : -Infinity;
    if (gain > NEGLIGIBLE) {
      further.push(...together.map(({ term, equations }) => ({ added: { term, equations }, gain })));
    }
  }
  return { signals: [...signals, ...await absentSignals(model, further, strangers.filter(isAbsent))] };
}

/**
 * Fits the best forecast until none that is left could hold a share worth a fit. The total is taken anew each time: a
 * forecast that proves false must not hide the next one.
 */
async function confirmLikely(model: Model, moves: Move[], scope: Scope, logTotal: () => number): Promise<void> {
  for (const move of moves.toSorted((a, b) => b.gain - a.gain)) {
    if (move.isConfirmed) continue;
    const share = Math.exp(move.gain - logTotal());
    if (share <= WORTH_A_FIT) return;
    const isWide = move.added && (await model.space.columns.of(move.added.term)).length > WIDE;
    if (!isWide || share > WORTH_A_WIDE_FIT) await confirm(model, move, scope);
  }
}

/** The moves that drop a signal (the first) or replace it, which includes keeping it. */
async function alternativesTo(removed: FittedSignal, model: Model, scope: Scope): Promise<Move[]> {
  const { prior, columns } = model.space;
  const { term } = removed;
  const replacements = new Replacements(model, removed);
  const drop: Move = { removed, gain: replacements.dropGain };
  const moves = [drop, ...await replacements.all(scope, NEGLIGIBLE)];
  // An uneven column's own curvature says little of the models without it, or with its other form.
  const isUneven = await relativeError(model, term, chiSquareOf(removed)) * -drop.gain > FORECAST_ERROR;
  const forms = isMain(term) && !prior.isDependence(removed) ? await columns.mainTerms(term.covariates[0]) : [term];
  const certain = forms.map((form) => ({ term: form, equations: removed.equations }));
  for (const added of certain) {
    if (!moves.some((move) => move.added && keyOf(move.added) === keyOf(added))) {
      moves.push({ removed, added, gain: 0 });
    }
  }
  for (const move of moves) {
    const isCertain = move.added ? certain.some((one) => keyOf(one) === keyOf(move.added!)) : isUneven;
    if (isCertain) await confirm(model, move, scope);
  }
  const confirmedTotal = () => logSumExp(moves.filter(({ isConfirmed }) => isConfirmed).map(({ gain }) => gain));
  await confirmLikely(model, moves, scope, confirmedTotal);
  return moves;
}

/** The odds of the local maxima that lack this signal and another. Holding the others would never reach them. */
async function oddsOfLacking(
  signal: Signal,
  model: Model,
  distant: readonly Signal[][],
  scope: Scope,
): Promise<number> {
  let odds = 0;
  for (const other of distant) {
    const lacking = model.signals.filter((own) => !twinOf(model.space.prior, own, other));
    if (lacking.length > 1 && lacking.some((own) => own === signal)) {
      odds += Math.exp(await gainOf(model, other, scope));
    }
  }
  return odds;
}

/** The probabilities of the moves that replace a signal, against each other and against having none in its place. */
function weighed([drop, ...moves]: Move[], oddsBeside: Map<string, number>, oddsElsewhere: number): Explanations {
  const oddsOfDrop = Math.exp(drop.gain);
  const competing = moves.flatMap(({ added, gain }) => {
    // A term that would be as probable beside this signal as without it is another signal, not an explanation of this.
    const odds = Math.exp(gain) - oddsOfDrop * (oddsBeside.get(keyOf(added!)) ?? 0);
    return odds > Math.exp(gain) / 2 ? [{ added: added!, odds }] : [];
  });
  const total = competing.reduce((sum, { odds }) => sum + odds, oddsOfDrop + oddsElsewhere);
  return competing.map(({ added: { term, equations }, odds }) => ({ term, equations, probability: odds / total }));
}

/** Whether a term is like a signal's own, in itself or in what the model's other signals leave of the two. */
async function standsFor({ term, probability }: Explanation, signal: Signal, model: Model): Promise<boolean> {
  if (term.subject === signal.term.subject) return true;
  const { columns } = model.space;
  const pair = [await columns.of(term), await columns.of(signal.term)];
  const isAlike = ([a, b]: Float64Array[][]) => sharedVariance(a, b) >= LEAST_CORRELATION ** 2;
  if (isAlike(pair)) return true;
  if (probability < WORTH_A_FIT) return false;
  const others = [];
  for (const other of model.signals) if (other !== signal) others.push(await columns.of(other.term));
  const held = orthonormalised(others.filter(({ length }) => length <= WIDE).flat());
  return isAlike(pair.map((own) => orthonormalised(own, held)));
}

/**
 * The signals that the model lacks. Each has the probability of being added to the model, and that of taking the place
 * of an unrelated signal, which the `strangers` give.
 */
async function absentSignals(model: Model, additions: Move[], strangers: Explanation[]): Promise<Explanations[]> {
  const all = [
    ...additions.map(({ added, gain }) => ({ ...added!, weight: Math.exp(gain), isBeside: true })),
    ...strangers.map(({ probability, ...signal }) => ({ ...signal, weight: probability, isBeside: false })),
  ];
  const sumOf = (some: typeof all) => some.reduce((sum, { weight }) => sum + weight, 0);
  return (await grouped(model, all)).map((group) => {
    const oddsBeside = sumOf(group.filter(({ isBeside }) => isBeside));
    const inPlace = sumOf(group.filter(({ isBeside }) => !isBeside));
    const scales = { beside: Math.max(1 - inPlace, 0) / (1 + oddsBeside), inPlace: 1 / Math.max(inPlace, 1) };
    return [...Map.groupBy(group, keyOf).values()].map((same) => ({
      term: same[0].term,
      equations: same[0].equations,
      probability: same.reduce((sum, one) => sum + one.weight * (one.isBeside ? scales.beside : scales.inPlace), 0),
    }));
  });
}

/** By term, with closely correlated terms together. Only a term that matters gathers others. */
async function grouped<One extends Signal & { weight: number }>(model: Model, all: readonly One[]): Promise<One[][]> {
  const { prior, columns } = model.space;
  const isAlike = async (a: CandidateTerm, b: CandidateTerm) =>
    sharedVariance(await columns.of(a), await columns.of(b)) > SAME_SIGNAL;
  const gathering: One[][] = [];
  const alone: One[][] = [];
  for (const own of Map.groupBy(all.toSorted((a, b) => b.weight - a.weight), (one) => placeOf(prior, one)).values()) {
    let home: One[] | undefined;
    for (const group of gathering) {
      if (home || prior.isDependence(group[0]) !== prior.isDependence(own[0])) continue;
      if (await isAlike(group[0].term, own[0].term)) home = group;
    }
    if (home) home.push(...own);
    else (own[0].weight > WORTH_A_FIT ? gathering : alone).push(own);
  }
  return [...gathering, ...alone];
}
