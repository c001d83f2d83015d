import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { factorise } from "../numeric/cholesky.ts";
import { TrustRegion } from "../numeric/trust_region.ts";
import { DependenceBound } from "./dependence_bound.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import type { Problem } from "../likelihood/problem.ts";
import { chooseLogLambdas, type LocalModel } from "./smoothing.ts";
import { startingPoint } from "./start.ts";

export interface Optimum {
  /** In the likelihood's own parameters; it is left evaluated there, with the chosen λ in its penalties. */
  point: Float64Array;
  converged: boolean;
  /** Whether a {@link DependenceBound} holds the point back. */
  bounded: boolean;
  iterations: { trustRegion: number; smoothing: number };
}

const MAX_ROUNDS = 100;
const MAX_STEPS = 300;
/** After this many searches that reached no maximum, another λ is unlikely to help. */
const MAX_STALLS = 3;
/** λ has settled when a round changes ℓ by less than this a row; unlike a share of ℓ, it is free of the time unit. */
const SETTLED = 1e-7;
/** A λ that still swings at this share of its moves lies where the criterion jumps between minima, and stays there. */
const SLOWEST_PACE = 1 / 16;
/**
 * The most that log λ falls in the first round. About the starting point, which fits badly, the criterion can call for
 * almost no smoothing, and so skip the smoothest of its several solutions.
 */
const FIRST_FALL = 1;
const EIGENVALUE_FLOOR = 1.5e-8;

/** Maximises the penalised likelihood and chooses λ. If the dependence runs away, it begins again with that bounded. */
export function optimise(problem: Problem, likelihood: Likelihood): Optimum {
  const { penalties } = likelihood, lambdas = penalties.map(({ lambda }) => lambda);
  const bound = new DependenceBound(likelihood), iterations = { trustRegion: 0, smoothing: 0 };
  const attempt = (bound?: DependenceBound) => {
    const point = startingPoint(problem, likelihood), converged = alternate(likelihood, point, iterations, bound);
    return { point, converged, iterations, bounded: bound?.isPassed() ?? false };
  };
  const free = attempt();
  if (free.converged || !bound.isPassed()) return free;
  penalties.forEach((penalty, k) => penalty.lambda = lambdas[k]);
  return attempt(bound);
}

/** Alternates between moving `point` to the maximum and choosing λ, until ℓ stops changing. Says whether it did. */
function alternate(
  likelihood: Likelihood,
  point: Float64Array,
  iterations: Optimum["iterations"],
  bound?: DependenceBound,
): boolean {
  const { penalties, pass, sample, size, gradient, information } = likelihood;
  const bounded = (value: number) => value - (bound?.apply(gradient, information) ?? 0);
  const search = new TrustRegion({ size, gradient, information, evaluate: (at) => bounded(likelihood.evaluate(at)) });
  let stalls = 0;
  const climb = (tolerance: number) => {
    const value = bounded(likelihood.reweigh(point));
    const converged = search.maximise(point, { tolerance, maxSteps: MAX_STEPS, value });
    iterations.trustRegion += search.steps;
    if (!converged) stalls++;
    return converged;
  };

  likelihood.evaluate(point);
  climb(1e-6);
  const pace = penalties.map(() => ({ last: 0, share: 1 }));
  for (let round = 0; round < MAX_ROUNDS && stalls < MAX_STALLS && Number.isFinite(pass.value); round++) {
    iterations.smoothing++;
    const before = pass.value;
    chooseLogLambdas(localModel(likelihood, point, bound), penalties).forEach((target, k) => {
      const move = Math.max(target - Math.log(penalties[k].lambda), round === 0 ? -FIRST_FALL : -Infinity);
      // The criterion changes with the point, so λ can swing between two values; each swing halves its moves.
      if (move * pace[k].last < 0 && Math.abs(move) > Math.abs(pace[k].last) / 2) pace[k].share /= 2;
      pace[k].last = move;
      if (pace[k].share >= SLOWEST_PACE) penalties[k].lambda *= Math.exp(pace[k].share * move);
    });
    climb(1e-8);
    if (Math.abs(pass.value - before) < SETTLED * sample.rows) return climb(1e-11);
  }
  return false;
}

/** ℓ about the last point, with each spline's level as the intercept. `observed` is the information before its repair. */
export function localModel(
  likelihood: Likelihood,
  anchored: Float64Array,
  bound?: DependenceBound,
): LocalModel & { observed: Float64Array } {
  const { size } = likelihood, point = anchored.slice();
  const gradient = new Float64Array(size), observed = new Float64Array(size * size);
  likelihood.derivatives(likelihood.blocks.map((block) => ({ ...block, anchor: 0 })), gradient, observed);
  bound?.apply(gradient, observed);
  for (const { start } of likelihood.blocks) point[start] = likelihood.splines[start];
  return { point, gradient, observed, information: madePositive(observed, size) };
}

/** Replaces each eigenvalue by its absolute value, or by the floor. */
function madePositive(matrix: Float64Array, size: number): Float64Array {
  const finite = matrix.every(Number.isFinite);
  if (!finite || factorise(matrix, size, new Float64Array(size * size), -EIGENVALUE_FLOOR)) return matrix;
  const { realEigenvalues, eigenvectorMatrix } = eigenOf(matrix, size), repaired = matrix.slice();
  realEigenvalues.forEach((value, k) => {
    const rise = Math.max(Math.abs(value), EIGENVALUE_FLOOR) - value, vector = eigenvectorMatrix.getColumn(k);
    if (rise === 0) return;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) repaired[i * size + j] += rise * vector[i] * vector[j];
    }
  });
  return repaired;
}

export function eigenOf(matrix: Float64Array, size: number): EigenvalueDecomposition {
  return new EigenvalueDecomposition(Matrix.from1DArray(size, size, matrix), { assumeSymmetric: true });
}
