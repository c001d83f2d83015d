/**
 * The choice of the smoothing parameters λ by AIC, under a quadratic model of the log-likelihood ℓ. That is the
 * criterion of Marra and Radice (2020). It is followed along one λ at a time.
 */
import { addPenaltyGradient, type Penalty, startsOf, withPenalties } from "../likelihood/penalty.ts";
import type { Arrowhead } from "../numeric/arrowhead.ts";
import { ArrowheadFactor } from "../numeric/arrowhead_factor.ts";
import { combine, dot, innerProducts } from "../numeric/dense.ts";
import { eigenpairs, squareRoot } from "../numeric/eigen.ts";
import { bracketedRoot } from "../numeric/roots.ts";
import { ridgeMove } from "./ridge_penalty.ts";

/** The quadratic model of the unpenalised ℓ about a point δ, with the information I made positive definite. */
export interface LocalModel {
  point: Float64Array;
  gradient: Float64Array;
  information: Arrowhead;
}

/** Past this range of log λ a term is practically unpenalised, or practically null, and rounding takes over. */
const LOWEST = -14, HIGHEST = 18;
export const LARGEST_LAMBDA = Math.exp(HIGHEST);
/** A coefficient's shrinkage goes from 10% to 90% over 4.4 units of log λ, so this grid passes over no minimum. */
const GRID_STEP = 0.5;
const GRID = Array.from({ length: (HIGHEST - LOWEST) / GRID_STEP + 1 }, (_, i) => LOWEST + i * GRID_STEP);

/** Differences in AIC below this matter to no comparison of models. */
export const NEGLIGIBLE_AIC = 0.01;
/** The λ are nearly independent, and need one sweep, unless their penalties overlap. This only guards the loop then. */
const MAX_SWEEPS = 20;

/**
 * The log λ at the nearest minimum of AIC, downhill from the penalties' own, and how much each lowers AIC.
 * A ridge moves by its own criterion.
 */
export function chooseLogLambdas(
  model: LocalModel,
  penalties: readonly Penalty[],
): { logLambdas: number[]; falls: number[] } {
  const trial = penalties.map((penalty) => ({ ...penalty })), falls = trial.map(() => 0);
  const sweeps = overlap(penalties) ? MAX_SWEEPS : 1;
  for (let sweep = 0, largest = Infinity; sweep < sweeps && largest > NEGLIGIBLE_AIC; sweep++) {
    largest = 0;
    trial.forEach((penalty, k) => {
      if (penalty.isRidge) return;
      const aic = aicProfile(model, trial, k), from = Math.log(penalty.lambda), to = downhill(aic, from);
      const fall = aic(from) - aic(to);
      if (!(fall > 0)) return;
      falls[k] += fall;
      largest = Math.max(largest, fall);
      penalty.lambda = Math.exp(to);
    });
  }
  const covariance = penalties.some(({ isRidge }) => isRidge) && penalisedFactor(model, penalties)?.inverseWithin();
  trial.forEach((penalty, k) => {
    if (!penalty.isRidge || !covariance) return;
    const { move, fall } = ridgeMove(penalty, model.point, covariance);
    penalty.lambda *= Math.exp(move);
    falls[k] = fall;
  });
  return { logLambdas: trial.map(({ lambda }) => Math.log(lambda)), falls };
}

function overlap(penalties: readonly Penalty[]): boolean {
  return penalties.some((a) => penalties.some((b) => a !== b && a.start <= b.start && b.start < a.start + a.size));
}

/** A minimum is placed to this much in log λ, which is near what rounding lets the slope of AIC show. */
const LOG_LAMBDA_TOLERANCE = 1e-8;

function downhill(aic: (logLambda: number) => number, from: number): number {
  const slope = (logLambda: number) => aic(logLambda + 1e-3) - aic(logLambda - 1e-3);
  let last = { x: from, value: slope(from) };
  const isUpward = last.value < 0;
  while (isUpward ? last.x < HIGHEST : last.x > LOWEST) {
    const x = last.x + (isUpward ? GRID_STEP : -GRID_STEP);
    const next = { x, value: slope(x) };
    if (next.value < 0 !== isUpward) {
      const [low, high] = isUpward ? [last, next] : [next, last];
      return bracketedRoot(slope, low, high, LOG_LAMBDA_TOLERANCE);
    }
    last = next;
  }
  return isUpward ? HIGHEST : LOWEST;
}

/** A minimum of the modelled AIC along one λ. */
export interface Minimum {
  penalty: number;
  logLambda: number;
  /** How far its AIC lies above that of the present λ. */
  excess: number;
}

/** The minima along each λ that a peak separates from the present one, best first. */
export function otherMinima(model: LocalModel, penalties: readonly Penalty[]): Minimum[] {
  return penalties.flatMap(({ lambda, isRidge }, penalty) => {
    if (isRidge) return [];
    const aic = aicProfile(model, penalties, penalty), here = Math.log(lambda), values = GRID.map(aic);
    return GRID.flatMap((logLambda, i) => {
      if (!(values[i] < (values[i - 1] ?? Infinity) && values[i] <= (values[i + 1] ?? Infinity))) return [];
      const ridge = Math.max(...values.filter((_, j) => (GRID[j] - logLambda) * (GRID[j] - here) < 0));
      return ridge > values[i] + NEGLIGIBLE_AIC ? { penalty, logLambda, excess: values[i] - aic(here) } : [];
    });
  }).sort((a, b) => a.excess - b.excess);
}

/** tr(V I), where V = (I + S)⁻¹. */
export function effectiveDf(model: LocalModel, penalties: readonly Penalty[]): number {
  const factor = penalisedFactor(model, penalties);
  return factor ? factor.inverseWithin().traceOfProduct(model.information) : NaN;
}

/** The Cholesky factor of I + S. */
export function penalisedFactor(model: LocalModel, penalties: readonly Penalty[]): ArrowheadFactor | undefined {
  return ArrowheadFactor.of(withPenalties(model.information, penalties));
}

const squareRoots = new WeakMap<Float64Array, Float64Array[]>();

/** The columns of R, where the penalty's matrix is R R′, over all `size` parameters. */
function rootOf(penalty: Penalty, size: number): Float64Array[] {
  const { matrix } = penalty;
  if (!squareRoots.has(matrix)) squareRoots.set(matrix, squareRoot(matrix, penalty.size));
  return startsOf(penalty).flatMap((start) =>
    squareRoots.get(matrix)!.map((column) => {
      const whole = new Float64Array(size);
      whole.set(column, start);
      return whole;
    })
  );
}

/** The modelled AIC, −2ℓ + 2 tr(V I) up to a constant, as a function of the k-th log λ. */
export function aicProfile(model: LocalModel, penalties: readonly Penalty[], k: number): (logLambda: number) => number {
  const spansBlocks = model.information.pattern.blockOf(penalties[k].start) !== undefined;
  return spansBlocks ? solvedProfile(model, penalties, k) : closedProfile(model, penalties, k);
}

/** Solves anew for each λ. That grows in proportion to the strata, and the closed form as their cube. */
function solvedProfile(model: LocalModel, penalties: readonly Penalty[], k: number): (logLambda: number) => number {
  const { point, gradient, information } = model;
  const others = penalties.toSpliced(k, 1);
  const fixed = withPenalties(information, others);
  const fixedGradient = gradient.slice();
  for (const penalty of others) addPenaltyGradient(penalty, point, fixedGradient);
  const factor = new ArrowheadFactor(information.pattern);

  return (logLambda) => {
    const penalty = { ...penalties[k], lambda: Math.exp(logLambda) };
    if (!factor.factorise(withPenalties(fixed, [penalty]))) return NaN;
    const step = fixedGradient.slice();
    addPenaltyGradient(penalty, point, step);
    factor.solve(step);
    const gain = dot(gradient, step) - dot(step, information.times(step)) / 2;
    return 2 * (factor.inverseWithin().traceOfProduct(information) - gain);
  };
}

/**
 * Let V₀ and β₀ be the covariance and the estimate at λ = 1, let R′V₀R = Q diag(μ) Q′, and let B = V₀RQ. By Woodbury's
 * identity V = V₀ − B diag(w) B′, with wᵢ = (λ − 1) / (1 + (λ − 1) μᵢ). So the estimate is β₀ − B diag(w) Q′R′β₀.
 */
function closedProfile(model: LocalModel, penalties: readonly Penalty[], k: number): (logLambda: number) => number {
  const { point, gradient, information } = model;
  const root = rootOf(penalties[k], point.length);
  const rank = root.length;
  const factor = penalisedFactor(model, penalties.with(k, { ...penalties[k], lambda: 1 }));
  if (!factor || rank === 0) return () => NaN;
  const spanned = root.map((column) => factor.solved(column));
  const pairs = eigenpairs(innerProducts(root, spanned), rank);
  const directions = pairs.map(({ vector }) => combine(spanned, vector));
  const curvature = innerProducts(directions, directions.map((direction) => information.times(direction)));
  // The modelled ℓ has the gradient score − Iβ.
  const score = combine([gradient, information.times(point)], [1, 1]);
  const residual = combine([score, information.times(factor.solved(score))], [1, -1]);
  const sizes = directions.map((direction) => dot(direction, score));
  const slopes = directions.map((direction) => dot(direction, residual)), moves = new Float64Array(rank);

  return (logLambda) => {
    const change = Math.expm1(logLambda);
    let aic = 0;
    for (let i = 0; i < rank; i++) {
      const weight = change / (1 + change * pairs[i].value), move = moves[i] = weight * sizes[i];
      aic += 2 * slopes[i] * move + (move * move - 2 * weight) * curvature[i * rank + i];
      for (let j = 0; j < i; j++) aic += 2 * move * moves[j] * curvature[i * rank + j];
    }
    return aic;
  };
}
