/** The moves that add, drop or replace one signal: their forecast gains, and the fits that confirm them. */
import { combine } from "../../numeric/dense.ts";
import { Forecasts } from "./forecasts.ts";
import { type FittedSignal, keyOf, keyOfAll, Model, type ModelSpace } from "./model.ts";
import type { Prior, Signal } from "./prior.ts";
import { onlyIn } from "./quadratic.ts";
import { type CandidateTerm, candidateTerm, isMain } from "./terms.ts";

/** The terms that may enter. */
export interface Scope {
  termsFor(model: Model): Promise<readonly CandidateTerm[]>;
  /** Whether any covariate may enter the dependence. Those that act on a hazard always may. */
  dependence: boolean;
  /** Awaited between fits. It may throw to stop the search. */
  pause(): Promise<void>;
}

/** A change to a model, with the rise in log posterior probability that it is forecast or found to give. */
export interface Move {
  removed?: Signal;
  added?: Signal;
  gain: number;
  /** Whether the gain is that of a full fit. */
  isConfirmed?: boolean;
}

/** A smaller gain is within the tolerance of the fits. */
export const LEAST_GAIN = 0.01;

/** The same for signals that a model cannot hold apart: those of one term in the hazards, whatever its form. */
export function placeOf(prior: Prior, signal: Signal): string {
  return `${signal.term.subject} ${prior.isDependence(signal)}`;
}

/** The signals after a move. A term that comes to act on further hazards stays one signal. */
export function applied(prior: Prior, signals: readonly Signal[], { removed, added }: Omit<Move, "gain">): Signal[] {
  const kept = signals.filter((signal) => !removed || keyOf(signal) !== keyOf(removed));
  if (!added) return kept;
  const twin = twinOf(prior, added, kept);
  const equations = [...twin?.equations ?? [], ...added.equations].sort((a, b) => a - b);
  return [...kept.filter((signal) => signal !== twin), { term: added.term, equations }];
}

export function twinOf<One extends Signal>(prior: Prior, signal: Signal, among: readonly One[]): One | undefined {
  return among.find((other) =>
    other.term.subject === signal.term.subject && prior.isDependence(other) === prior.isDependence(signal)
  );
}

export function isChange({ removed, added }: Move): boolean {
  return !removed || !added || keyOf(removed) !== keyOf(added);
}

export function bestOf(moves: readonly Move[]): Move | undefined {
  return moves.reduce<Move | undefined>((best, move) => !best || move.gain > best.gain ? move : best, undefined);
}

/** Equations in which a term could come to act, and the log prior probability of the model with it there. */
interface Placing {
  equations: readonly number[];
  logPrior: number;
}

/** The moves that put each term in the place of one signal, or beside them all. */
export class Replacements {
  /** The forecast gain of dropping the signal with nothing in its place. */
  readonly dropGain: number;
  readonly #prior: Prior;
  readonly #others: FittedSignal[];
  /** The sum of their log Bayes factors, if there are any. */
  readonly #factors: Float64Array[];
  /** The covariates in their terms, and the log prior probability of them alone. */
  readonly #covariates: Set<number>;
  readonly #logPrior: number;
  readonly #now: number;
  readonly #placings = new Map<string, Placing[]>();

  constructor(readonly model: Model, readonly removed?: FittedSignal) {
    const { prior } = model.space;
    this.#prior = prior;
    this.#others = model.signals.filter((signal) => signal !== removed);
    const factors = this.#others.map(({ logBayesFactors }) => logBayesFactors);
    this.#factors = factors.length > 0 ? [combine(factors, factors.map(() => 1))] : [];
    this.#covariates = new Set(this.#others.flatMap(({ term }) => term.covariates));
    this.#logPrior = prior.logProbability(this.#others);
    this.#now = prior.logBayesFactor(model.signals.map(({ logBayesFactors }) => logBayesFactors)) +
      prior.logProbability(model.signals);
    this.dropGain = prior.logBayesFactor(this.#factors) + this.#logPrior - this.#now;
  }

  /** Every move that is forecast to gain more than `least`. */
  async all(scope: Scope, least: number): Promise<Move[]> {
    const { removed, model } = this;
    const prior = this.#prior;
    const terms = await scope.termsFor(model);
    const moves: Move[] = [];
    if (!removed || !prior.isDependence(removed)) {
      for (const term of terms) moves.push(...await this.of(term, false, least));
    }
    if (model.space.dependenceScale > 0 && (!removed || prior.isDependence(removed))) {
      for (const term of this.#dependenceTerms(scope.dependence ? terms : [])) {
        moves.push(...await this.of(term, true, least));
      }
    }
    return moves;
  }

  /** The moves of one term that are forecast to gain more than `least`. */
  async of(term: CandidateTerm, dependence: boolean, least: number): Promise<Move[]> {
    const { model, removed } = this;
    const prior = this.#prior;
    const everywhere = { term, equations: dependence ? prior.dependence : prior.hazards };
    const placings = this.#placingsOf(everywhere);
    if (placings.length === 0) return [];
    const forecasts = Forecasts.at(model);
    const forecast = await forecasts.of(everywhere, removed);
    if (!forecast) return [];
    // No Bayes factor exceeds the likelihood ratio.
    const most = forecasts.chiSquare(forecast, everywhere) / 2;
    const moves: Move[] = [];
    for (const { equations, logPrior } of placings) {
      if (most + logPrior - this.#logPrior + this.dropGain < least) continue;
      const own = prior.logBayesFactors(onlyIn(forecast, equations, everywhere.equations.length), equations);
      const gain = prior.logBayesFactor([...this.#factors, own]) + logPrior - this.#now;
      if (gain > least) moves.push({ removed, added: { term, equations }, gain });
    }
    return moves;
  }

  /** The covariates that act, each in the form that it has in the hazards, and the others among `open` in any form. */
  #dependenceTerms(open: readonly CandidateTerm[]): CandidateTerm[] {
    const adjusted = this.model.space.columns.adjustedTerms();
    const acting = new Map(adjusted.map((term) => [term.covariates[0], term]));
    for (const signal of this.model.signals) {
      const { term } = signal;
      if (isMain(term) && !this.#prior.isDependence(signal)) acting.set(term.covariates[0], term);
      for (const id of term.covariates) {
        if (!acting.has(id)) acting.set(id, isMain(term) ? term : candidateTerm("linear", id));
      }
    }
    return [...acting.values(), ...open.filter((term) => isMain(term) && !acting.has(term.covariates[0]))];
  }

  /** Terms of one shape and as many forms have the same placings, unless they share a covariate with a signal. */
  #placingsOf(everywhere: Signal): Placing[] {
    const prior = this.#prior;
    const { term } = everywhere;
    const dependence = prior.isDependence(everywhere);
    const isRelated = term.covariates.some((id) => this.#covariates.has(id) || prior.isAdjusted(id));
    const key = isRelated ? keyOf(everywhere) : `${term.shape} ${prior.formsOf(term.covariates[0])} ${dependence}`;
    const known = this.#placings.get(key);
    if (known) return known;
    const twin = twinOf(prior, everywhere, this.#others);
    const patterns = twin && twin.term.key !== term.key ? [] : dependence ? [prior.dependence] : prior.patterns;
    const placings = patterns.filter((equations) => !equations.some((one) => twin?.equations.includes(one)))
      .map((equations) => {
        const logPrior = prior.logProbability(applied(prior, this.#others, { added: { term, equations } }));
        return { equations, logPrior };
      });
    this.#placings.set(key, placings);
    return placings;
  }
}

/** The log posterior probability of each model that has been fitted. */
const fitted = new WeakMap<ModelSpace, Map<string, number>>();

function fittedIn(space: ModelSpace): Map<string, number> {
  if (!fitted.has(space)) fitted.set(space, new Map());
  return fitted.get(space)!;
}

/** The model with these signals, fitted in full from one that is near. Undefined if it cannot be fitted. */
export async function fitNear(near: Model, signals: readonly Signal[], scope: Scope): Promise<Model | undefined> {
  await scope.pause();
  const model = await Model.fit(near.space, signals, near);
  fittedIn(near.space).set(keyOfAll(signals), model?.logPosterior ?? -Infinity);
  return model;
}

/** How much more probable a full fit finds these signals than the model's, as a logarithm. */
export async function gainOf(model: Model, signals: readonly Signal[], scope: Scope): Promise<number> {
  const known = fittedIn(model.space);
  const key = keyOfAll(signals);
  if (!known.has(key)) await fitNear(model, signals, scope);
  return known.get(key)! - model.logPosterior;
}

/** Puts the gain of a full fit in place of the forecast. */
export async function confirm(model: Model, move: Move, scope: Scope): Promise<void> {
  if (move.isConfirmed) return;
  move.gain = isChange(move) ? await gainOf(model, applied(model.space.prior, model.signals, move), scope) : 0;
  move.isConfirmed = true;
}

/** The model that a move leads to, if a full fit finds it more probable. */
export async function improvedBy(model: Model, move: Move, scope: Scope): Promise<Model | undefined> {
  const signals = applied(model.space.prior, model.signals, move);
  const toBeat = model.logPosterior + LEAST_GAIN;
  if ((fittedIn(model.space).get(keyOfAll(signals)) ?? Infinity) <= toBeat) return;
  const next = await fitNear(model, signals, scope);
  return next && next.logPosterior > toBeat ? next : undefined;
}
