/** The search for the most probable model, by moves that add, drop or replace one signal. */
import { chiSquareOf, type FittedSignal, inMargin, keyOf, Model } from "./model.ts";
import { DEPENDENCE, isDependence, type Signal } from "./prior.ts";
import { type CandidateTerm, candidateTerm } from "./terms.ts";

/** The terms that may enter. */
export interface Scope {
  termsFor(model: Model): Promise<readonly CandidateTerm[]>;
  /** Whether any covariate may enter the dependence. Those that act on a margin always may. */
  dependence: boolean;
  /** Awaited between fits. It may throw to stop the search. */
  pause(): Promise<void>;
}

/** A change to a model, with the rise in log posterior probability that it is forecast or found to give. */
export interface Move {
  removed?: Signal;
  added?: Signal;
  gain: number;
}

/** A move that is forecast to lose less than this is still fitted: forecasts for skewed covariates err by as much. */
const FORECAST_ERROR = 1;
/** A smaller gain is within the tolerance of the fits. */
export const LEAST_GAIN = 0.01;
/** From a local maximum, so many further signals are tried: effects that hide each other pay off only together. */
const LOOKAHEAD = 3;

/** The signals after a move. A term that comes to act on both margins is one signal. */
export function applied(signals: readonly Signal[], { removed, added }: Omit<Move, "gain">): Signal[] {
  const kept = signals.filter((signal) => !removed || keyOf(signal) !== keyOf(removed));
  if (!added) return kept;
  const twin = kept.find((signal) => isTwin(signal, added));
  return [...kept.filter((signal) => signal !== twin), twin ? { term: added.term, equations: [0, 1] } : added];
}

export function isTwin(a: Signal, b: Signal): boolean {
  return a.term.key === b.term.key && isDependence(a) === isDependence(b);
}

/** The moves that put each term in the place of one signal, or beside them all. */
export class Replacements {
  /** The gain of dropping the signal with nothing in its place. */
  readonly dropGain: number;
  readonly #others: FittedSignal[];
  readonly #factors: Float64Array[];
  readonly #now: number;
  readonly #priors = new Map<string, number>();

  constructor(readonly model: Model, readonly removed?: FittedSignal) {
    const { prior } = model.space;
    this.#others = model.signals.filter((signal) => signal !== removed);
    this.#factors = this.#others.map(({ logBayesFactors }) => logBayesFactors);
    this.#now = prior.logBayesFactor(model.signals.map(({ logBayesFactors }) => logBayesFactors)) +
      prior.logProbability(model.signals);
    this.dropGain = prior.logBayesFactor(this.#factors) + prior.logProbability(this.#others) - this.#now;
  }

  /** Every move that may gain more than `least`. */
  async all(scope: Scope, least: number): Promise<Move[]> {
    const moves: Move[] = [], { removed, model } = this, terms = await scope.termsFor(model);
    if (!removed || !isDependence(removed)) {
      for (const term of terms) moves.push(...await this.of(term, false, least));
    }
    if (model.space.dependenceScale > 0 && (!removed || isDependence(removed))) {
      const acting = model.signals.flatMap(({ term }) => term.covariates);
      const open = scope.dependence ? terms.flatMap(({ covariates }) => covariates) : acting;
      for (const id of new Set(open)) moves.push(...await this.of(candidateTerm("linear", id), true, least));
    }
    return moves;
  }

  /** The moves of one term that may gain more than `least`. */
  async of(term: CandidateTerm, dependence: boolean, least: number): Promise<Move[]> {
    const { model, removed } = this, { prior } = model.space, test = await model.test(term, dependence, removed);
    if (!test) return [];
    const twin = this.#others.find((other) => other.term.key === term.key && isDependence(other) === dependence);
    const patterns = (dependence ? [DEPENDENCE] : prior.patterns)
      .filter((equations) => !equations.some((one) => twin?.equations.includes(one)));
    // No Bayes factor exceeds the likelihood ratio.
    const most = chiSquareOf(test) / 2;
    return patterns.flatMap((equations) => {
      const added = { term, equations }, logPrior = this.#logPrior(added);
      if (most + logPrior - this.#logPrior() + this.dropGain < least) return [];
      const { score, information } = dependence || equations.length === 2 ? test : inMargin(test, equations[0]);
      const own = prior.logBayesFactors(score, information, equations);
      const gain = prior.logBayesFactor([...this.#factors, own]) + logPrior - this.#now;
      return gain > least ? [{ removed, added, gain }] : [];
    });
  }

  /** Terms of one shape that share no covariate with a signal have the same prior. */
  #logPrior(added?: Signal): number {
    const isRelated = added?.term.covariates.some((id) =>
      this.#others.some(({ term }) => term.covariates.includes(id))
    );
    const key = !added ? "" : isRelated ? keyOf(added) : `${added.term.shape} ${added.equations}`;
    if (!this.#priors.has(key)) {
      this.#priors.set(key, this.model.space.prior.logProbability(applied(this.#others, { added })));
    }
    return this.#priors.get(key)!;
  }
}

/** The model that a move leads to, fitted in full. Undefined if it cannot be fitted. */
export function fitMove(model: Model, move: Move): Promise<Model | undefined> {
  return Model.fit(model.space, applied(model.signals, move), model);
}

const bestOf = (moves: readonly Move[]) =>
  moves.reduce<Move | undefined>((best, move) => !best || move.gain > best.gain ? move : best, undefined);

/** The most probable model that moves from `start` lead to. */
export async function mostProbable(start: Model, scope: Scope): Promise<Model> {
  for (let best = await climb(start, scope);;) {
    const better = await lookAhead(best, scope);
    if (!better) return best;
    best = await climb(better, scope);
  }
}

/**
 * Makes the best move until none gains. Forecasts for all moves are costly, so they are kept while moves are made, and
 * each is brought up to date only when it comes first (Minoux, 1978).
 */
async function climb(model: Model, scope: Scope): Promise<Model> {
  for (;;) {
    const forecastAt = model;
    const queue = (await promisingMoves(model, scope)).map((move) => ({ move, at: model }));
    while (queue.length > 0) {
      const { move, at } = queue.sort((a, b) => a.move.gain - b.move.gain).pop()!;
      if (at !== model) {
        const updated = await update(model, move);
        if (updated) queue.push({ move: updated, at: model });
        continue;
      }
      await scope.pause();
      const next = await fitMove(model, move);
      if (next && next.logPosterior > model.logPosterior + LEAST_GAIN) model = next;
    }
    if (model === forecastAt) return model;
  }
}

/** For each signal and each term, the best move, if it is worth a fit. */
async function promisingMoves(model: Model, scope: Scope): Promise<Move[]> {
  const moves: Move[] = [];
  for (const removed of [undefined, ...model.signals]) {
    const replacements = new Replacements(model, removed);
    const changes = (await replacements.all(scope, -FORECAST_ERROR)).filter(isChange);
    const byTerm = Map.groupBy(changes, ({ added }) => `${added!.term.key} ${isDependence(added!)}`);
    moves.push(...[...byTerm.values()].map((own) => bestOf(own)!));
    if (removed && replacements.dropGain > -FORECAST_ERROR) moves.push({ removed, gain: replacements.dropGain });
    await scope.pause();
  }
  return moves;
}

export function isChange({ removed, added }: Move): boolean {
  return !removed || !added || keyOf(removed) !== keyOf(added);
}

/** A move that was forecast for another model, forecast for this one. Undefined if it is no longer worth a fit. */
async function update(model: Model, { removed: before, added }: Move): Promise<Move | undefined> {
  const removed = before && model.signals.find((signal) => keyOf(signal) === keyOf(before));
  if (before && !removed) return;
  const replacements = new Replacements(model, removed);
  if (!added) return replacements.dropGain > 0 ? { removed, gain: replacements.dropGain } : undefined;
  return bestOf((await replacements.of(added.term, isDependence(added), 0)).filter(isChange));
}

/** Adding a term is tried in a lookahead only if its odds are above exp of this: 1 in 3,000. */
const HOPELESS = -8;

/** A better model that lies a few additions away, each of which may lose. */
async function lookAhead(start: Model, scope: Scope): Promise<Model | undefined> {
  for (let model: Model | undefined = start, step = 0; model && step < LOOKAHEAD; step++) {
    const move = bestOf(await new Replacements(model).all(scope, HOPELESS));
    await scope.pause();
    model = move && await fitMove(model, move);
    if (model && model.logPosterior > start.logPosterior + LEAST_GAIN) return model;
  }
}
