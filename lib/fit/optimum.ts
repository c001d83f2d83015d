/** The maximum of the penalised likelihood, together with the smoothing parameters λ of least AIC. */
import type { Likelihood } from "../likelihood/likelihood.ts";
import { withPenalties } from "../likelihood/penalty.ts";
import type { Problem } from "../likelihood/problem.ts";
import type { Arrowhead } from "../numeric/arrowhead.ts";
import { madePositiveWithin } from "../numeric/arrowhead_spectrum.ts";
import { TrustRegion } from "../numeric/trust_region.ts";
import { DependenceBound } from "./dependence_bound.ts";
import { chooseLogLambdas, effectiveDf, type LocalModel, NEGLIGIBLE_AIC, otherMinima } from "./smoothing.ts";
import { startingPoint } from "./start.ts";

export interface Optimum {
  /** In the likelihood's own parameters; it is left evaluated there, with the chosen λ in its penalties. */
  point: Float64Array;
  converged: boolean;
  /** Whether a {@link DependenceBound} holds the point back. */
  bounded: boolean;
  iterations: { trustRegion: number; smoothing: number };
}

/** Guards against a search that never ends. An ordinary fit takes under 10 rounds and 30 steps in all. */
const MAX_ROUNDS = 100, MAX_STEPS = 300;
/** After this many searches that reached no maximum, another λ is unlikely to help. */
const MAX_STALLS = 3;
/** λ has converged when AIC would fall by less than this. A term's edf is then good to about its root, 0.005. */
const AIC_TOLERANCE = 2e-5;
/** The gain in ℓ at which a search stops: below `AIC_TOLERANCE` while λ moves, and near rounding at the end. */
const WORKING_TOLERANCE = 1e-6, FINAL_TOLERANCE = 1e-11;
/** The quadratic model is rough far from its point, so a minimum that it puts up to one parameter's cost higher is tried. */
const WORTH_TRYING = 2;
/** A rough fit there, good to this gain in ℓ, must then come within half of that cost for the trial to go on. */
const ROUGH_TOLERANCE = 0.05;

/** Where a search of nearly the same problem ended. */
export interface WarmStart {
  point: Float64Array;
  /** Each penalty's λ, and whether it is to stay. */
  smoothing: { lambda: number; isHeld: boolean }[];
}

/** Maximises from a warm start. Undefined if that reaches no maximum. */
export function resume(likelihood: Likelihood, start: WarmStart): Optimum | undefined {
  const point = start.point.slice();
  const iterations = { trustRegion: 0, smoothing: 0 };
  likelihood.penalties.forEach((penalty, k) => penalty.lambda = start.smoothing[k].lambda);
  const converged = search(likelihood, point, iterations, undefined, start.smoothing.map(({ isHeld }) => isHeld));
  return converged ? { point, converged, iterations, bounded: false } : undefined;
}

/** Maximises the penalised likelihood and chooses λ. If the dependence runs away, it begins again with that bounded. */
export function optimise(problem: Problem, likelihood: Likelihood): Optimum {
  const { penalties } = likelihood, lambdas = penalties.map(({ lambda }) => lambda);
  const bound = new DependenceBound(likelihood), iterations = { trustRegion: 0, smoothing: 0 };
  const attempt = (bound?: DependenceBound) => {
    const point = startingPoint(problem, likelihood), converged = search(likelihood, point, iterations, bound);
    return { point, converged, iterations, bounded: bound?.isPassed() ?? false };
  };
  const free = attempt();
  if (free.converged || !bound.isPassed()) return free;
  penalties.forEach((penalty, k) => penalty.lambda = lambdas[k]);
  return attempt(bound);
}

/**
 * Moves `point` and λ to a minimum of AIC, then tries its other minima and keeps the best. Says whether it converged.
 * A warm search, which says of each λ whether it `isHeld`, stays with the nearest minimum.
 */
function search(
  likelihood: Likelihood,
  point: Float64Array,
  iterations: Optimum["iterations"],
  bound?: DependenceBound,
  isHeld?: readonly boolean[],
): boolean {
  const { penalties, pass, size, gradient, information, pattern } = likelihood;
  const bounded = (value: number) => value - (bound?.apply(gradient, information) ?? 0);
  const evaluate = (at: Float64Array) => bounded(likelihood.evaluate(at));
  const region = new TrustRegion({ size, gradient, information, pattern, evaluate });

  function maximise(tolerance: number): boolean {
    const value = bounded(likelihood.reweigh(point));
    const converged = region.maximise(point, { tolerance, maxSteps: MAX_STEPS, value });
    iterations.trustRegion += region.steps;
    return converged;
  }

  /** Alternates between the coefficients and λ. Returns the quadratic model at the end, unless that is never reached. */
  function alternate(maxStalls: number): LocalModel | undefined {
    const steps = penalties.map(secantSteps);
    for (let round = 0, stalls = 0; round < MAX_ROUNDS; round++) {
      const converged = maximise(WORKING_TOLERANCE);
      if (!Number.isFinite(pass.value) || (!converged && ++stalls === maxStalls)) return;
      iterations.smoothing++;
      const model = localModel(likelihood, point, bound), { logLambdas, falls } = chooseLogLambdas(model, penalties);
      const moves = penalties.map(({ lambda }, k) => isHeld?.[k] ? 0 : steps[k](logLambdas[k] - Math.log(lambda)));
      if (converged && moves.every((move, k) => move === 0 || falls[k] < AIC_TOLERANCE)) return model;
      penalties.forEach((penalty, k) => penalty.lambda *= Math.exp(moves[k]));
    }
  }

  const stateAt = (model: LocalModel) => ({
    point: point.slice(),
    lambdas: penalties.map(({ lambda }) => lambda),
    aic: 2 * (effectiveDf(model, penalties) - pass.value),
  });

  likelihood.evaluate(point);
  if (isHeld) return (!isHeld.includes(false) || alternate(MAX_STALLS) !== undefined) && maximise(FINAL_TOLERANCE);
  const first = alternate(MAX_STALLS);
  if (!first) return false;
  let best: ReturnType<typeof stateAt> | undefined;
  for (const { penalty, logLambda, excess } of otherMinima(first, penalties)) {
    if (excess > WORTH_TRYING) break;
    best ??= stateAt(first);
    penalties[penalty].lambda = Math.exp(logLambda);
    const isPromising = maximise(ROUGH_TOLERANCE) &&
      stateAt(localModel(likelihood, point, bound)).aic < best.aic + WORTH_TRYING / 2;
    const model = isPromising ? alternate(1) : undefined, other = model && stateAt(model);
    if (other && other.aic < best.aic - NEGLIGIBLE_AIC) best = other;
    best.lambdas.forEach((lambda, k) => penalties[k].lambda = lambda);
    point.set(best.point);
    likelihood.evaluate(point);
  }
  return maximise(FINAL_TOLERANCE);
}

/** A step in log λ is at most this multiple of the proposed move. Each swing halves it, and the fifth stops λ. */
const LONGEST_STEP = 2, SHORTEST_STEP = 1 / 16;

/**
 * Turns the moves proposed for one log λ into steps. The quadratic model changes with the point, so plain moves creep
 * or swing; the secant method finds where they vanish. A λ that keeps swinging lies where AIC jumps, and stays there.
 */
function secantSteps(): (move: number) => number {
  let last = 0, multiple = 1, limit = LONGEST_STEP;
  return (move) => {
    const ratio = move / last, size = Math.abs(move);
    // Moves under 0.01 change no edf by more than that, and over 1 are not proportional to the distance left.
    if (last !== 0 && ratio < -0.5 && size > 0.01) limit /= 2;
    if (last === 0 || Math.max(size, Math.abs(last)) > 1) multiple = 1;
    else multiple = ratio < 1 ? multiple / (1 - ratio) : Math.max(multiple, 1);
    multiple = Math.min(multiple, limit);
    last = move;
    return limit > SHORTEST_STEP ? multiple * move : 0;
  };
}

/** ℓ about the last point, with each spline's level as the intercept. `observed` is the information before its repair. */
export function localModel(
  likelihood: Likelihood,
  anchored: Float64Array,
  bound?: DependenceBound,
): LocalModel & { observed: Arrowhead } {
  const point = anchored.slice();
  const atZero = likelihood.blocks.map((block) => ({ ...block, anchor: 0 }));
  const { gradient, information: observed } = likelihood.derivatives(atZero);
  bound?.apply(gradient, observed.corner);
  for (const { start } of likelihood.blocks) point[start] = likelihood.splines[start];
  return { point, gradient, observed, information: repaired(observed, likelihood) };
}

/** A ridge's columns are often collinear, which needs no repair, as its penalty holds every one of them. */
function repaired(observed: Arrowhead, { penalties }: Likelihood): Arrowhead {
  const ridges = penalties.filter(({ isRidge }) => isRidge);
  if (ridges.length === 0) return madePositiveWithin(observed);
  const removed = ridges.map((penalty) => ({ ...penalty, lambda: -penalty.lambda }));
  return withPenalties(madePositiveWithin(withPenalties(observed, ridges)), removed);
}
