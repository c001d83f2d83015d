/**
 * The choice of the smoothing parameters λ by AIC, under a quadratic model of the log-likelihood ℓ. That is the
 * criterion of Marra and Radice (2020). It is followed along one λ at a time, where it has a closed form.
 */
import { addPenalties, type Penalty } from "../likelihood/penalty.ts";
import { factorise, invert, solve } from "../numeric/cholesky.ts";
import { combine, dot, innerProducts, multiply } from "../numeric/dense.ts";
import { eigenpairs, squareRoot } from "../numeric/eigen.ts";
import { bisect } from "../numeric/roots.ts";

/** The quadratic model of the unpenalised ℓ about a point δ, with the information I made positive definite. */
export interface LocalModel {
  point: Float64Array;
  gradient: Float64Array;
  information: Float64Array;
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

/** The log λ at the nearest minimum of AIC, downhill from the penalties' own, and how much each lowers AIC. */
export function chooseLogLambdas(
  model: LocalModel,
  penalties: readonly Penalty[],
): { logLambdas: number[]; falls: number[] } {
  const trial = penalties.map((penalty) => ({ ...penalty })), falls = trial.map(() => 0);
  const sweeps = overlap(penalties) ? MAX_SWEEPS : 1;
  for (let sweep = 0, largest = Infinity; sweep < sweeps && largest > NEGLIGIBLE_AIC; sweep++) {
    largest = 0;
    trial.forEach((penalty, k) => {
      const aic = aicProfile(model, trial, k), from = Math.log(penalty.lambda), to = downhill(aic, from);
      const fall = aic(from) - aic(to);
      if (!(fall > 0)) return;
      falls[k] += fall;
      largest = Math.max(largest, fall);
      penalty.lambda = Math.exp(to);
    });
  }
  return { logLambdas: trial.map(({ lambda }) => Math.log(lambda)), falls };
}

function overlap(penalties: readonly Penalty[]): boolean {
  return penalties.some((a) => penalties.some((b) => a !== b && a.start <= b.start && b.start < a.start + a.size));
}

function downhill(aic: (logLambda: number) => number, from: number): number {
  const falls = (at: number) => aic(at + 1e-3) < aic(at - 1e-3), step = falls(from) ? GRID_STEP : -GRID_STEP;
  for (let at = from; step > 0 ? at < HIGHEST : at > LOWEST; at += step) {
    if (falls(at + step) !== step > 0) return bisect(falls, Math.min(at, at + step), Math.max(at, at + step));
  }
  return step > 0 ? HIGHEST : LOWEST;
}

/** A minimum of the modelled AIC along one λ. */
export interface Minimum {
  penalty: number;
  logLambda: number;
  /** How far its AIC lies above that of the present λ. */
  excess: number;
}

/** The minima along each λ that a ridge separates from the present one, best first. */
export function otherMinima(model: LocalModel, penalties: readonly Penalty[]): Minimum[] {
  return penalties.flatMap(({ lambda }, penalty) => {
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
  return factor ? dot(invert(factor, model.point.length), model.information) : NaN;
}

/** The Cholesky factor of I + S. */
export function penalisedFactor(
  { point, information }: LocalModel,
  penalties: readonly Penalty[],
): Float64Array | undefined {
  const penalised = information.slice(), factor = new Float64Array(information.length);
  addPenalties(penalties, penalised, point.length);
  return factorise(penalised, point.length, factor) ? factor : undefined;
}

const squareRoots = new WeakMap<Float64Array, Float64Array[]>();

/** The columns of R, where the penalty's matrix is R R′, over all `size` parameters. */
function rootOf({ start, size: width, matrix }: Penalty, size: number): Float64Array[] {
  if (!squareRoots.has(matrix)) squareRoots.set(matrix, squareRoot(matrix, width));
  return squareRoots.get(matrix)!.map((column) => {
    const whole = new Float64Array(size);
    whole.set(column, start);
    return whole;
  });
}

/**
 * The modelled AIC, −2ℓ + 2 tr(V I) up to a constant, as a function of the k-th log λ.
 *
 * Let V₀ and β₀ be the covariance and the estimate at λ = 1, let R′V₀R = Q diag(μ) Q′, and let B = V₀RQ. By Woodbury's
 * identity V = V₀ − B diag(w) B′, with wᵢ = (λ − 1) / (1 + (λ − 1) μᵢ). So the estimate is β₀ − B diag(w) Q′R′β₀.
 */
export function aicProfile(model: LocalModel, penalties: readonly Penalty[], k: number): (logLambda: number) => number {
  const { point, gradient, information } = model, size = point.length, root = rootOf(penalties[k], size);
  const factor = penalisedFactor(model, penalties.with(k, { ...penalties[k], lambda: 1 })), rank = root.length;
  if (!factor || rank === 0) return () => NaN;
  const solved = (vector: Float64Array) => {
    const solution = vector.slice();
    solve(factor, size, solution);
    return solution;
  };
  const spanned = root.map(solved), pairs = eigenpairs(innerProducts(root, spanned), rank);
  const directions = pairs.map(({ vector }) => combine(spanned, vector));
  const curvature = innerProducts(directions, directions.map((direction) => multiply(information, direction)));
  // The modelled ℓ has the gradient score − Iβ.
  const score = combine([gradient, multiply(information, point)], [1, 1]);
  const residual = combine([score, multiply(information, solved(score))], [1, -1]);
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
