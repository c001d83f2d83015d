/** The steps by which the search finds a more probable model. */
import { FORECAST_ERROR } from "./forecasts.ts";
import { keyOf, type Model } from "./model.ts";
import {
  applied,
  bestOf,
  confirm,
  fitNear,
  improvedBy,
  isChange,
  LEAST_GAIN,
  type Move,
  Replacements,
  type Scope,
} from "./moves.ts";

/** From a local maximum, so many further signals are tried: effects that hide each other pay off only together. */
const LOOKAHEAD = 3;
/** Adding a term is tried in a lookahead only if its odds are above exp of this: 1 in 3,000. */
const HOPELESS = -8;

/** Makes the best move until none gains. */
export async function climb(start: Model, scope: Scope): Promise<Model> {
  const next = await makeMoves(start, await promisingMoves(start, scope), scope);
  return next === start ? start : climb(next, scope);
}

/**
 * Makes those of the moves that a fit confirms, best first. Forecasts for all moves are costly, so they are kept while
 * moves are made, and each is brought up to date only when it comes first (Minoux, 1978).
 */
async function makeMoves(start: Model, moves: readonly Move[], scope: Scope): Promise<Model> {
  const queue = moves.map((move) => ({ move, at: start }));
  let model = start;
  while (queue.length > 0) {
    const { move, at } = queue.sort((a, b) => a.move.gain - b.move.gain).pop()!;
    if (at === model) {
      model = await improvedBy(model, move, scope) ?? model;
    } else {
      const updated = await update(model, move);
      if (updated) queue.push({ move: updated, at: model });
    }
  }
  return model;
}

/** For each signal and each term, the best move, if it is worth a fit. */
async function promisingMoves(model: Model, scope: Scope): Promise<Move[]> {
  const { prior } = model.space;
  const moves: Move[] = [];
  for (const removed of [undefined, ...model.signals]) {
    const replacements = new Replacements(model, removed);
    const changes = (await replacements.all(scope, -FORECAST_ERROR)).filter(isChange);
    const byTerm = Map.groupBy(changes, ({ added }) => `${added!.term.key} ${prior.isDependence(added!)}`);
    moves.push(...[...byTerm.values()].map((own) => bestOf(own)!));
    if (removed && replacements.dropGain > -FORECAST_ERROR) moves.push({ removed, gain: replacements.dropGain });
    await scope.pause();
  }
  return moves;
}

/** A move that was forecast for another model, forecast for this one. Undefined if it is no longer worth a fit. */
async function update(model: Model, { removed: before, added }: Move): Promise<Move | undefined> {
  const removed = before && model.signals.find((signal) => keyOf(signal) === keyOf(before));
  if (before && !removed) return;
  const replacements = new Replacements(model, removed);
  if (!added) return replacements.dropGain > 0 ? { removed, gain: replacements.dropGain } : undefined;
  return bestOf((await replacements.of(added.term, model.space.prior.isDependence(added), 0)).filter(isChange));
}

/** A better model that lies a few additions away, each of which may lose. */
export async function lookAhead(start: Model, scope: Scope): Promise<Model | undefined> {
  let model: Model | undefined = start;
  for (let step = 0; model && step < LOOKAHEAD; step++) {
    model = await withBestAddition(model, scope);
    if (model && model.logPosterior > start.logPosterior + LEAST_GAIN) return model;
  }
}

/** The addition that is best when fitted: one that falls short of its forecast gives way to the next. */
async function withBestAddition(model: Model, scope: Scope): Promise<Model | undefined> {
  const moves = await new Replacements(model).all(scope, HOPELESS);
  const fits = new Map<Move, Model | undefined>();
  let best = bestOf(moves);
  while (best && !best.isConfirmed) {
    fits.set(best, await fitNear(model, applied(model.space.prior, model.signals, best), scope));
    await confirm(model, best, scope);
    best = bestOf(moves);
  }
  return best && fits.get(best);
}
