import { factorise, invert, solveLower } from "../numeric/cholesky.ts";
import { dot, multiply, range, submatrix } from "../numeric/dense.ts";
import { type Objective, TrustRegion } from "../numeric/trust_region.ts";
import { addPenalties, type Penalty, subtractPull } from "../likelihood/penalty.ts";

/** The quadratic model of the unpenalised ℓ about a point δ, with the information I made positive definite. */
export interface LocalModel {
  point: Float64Array;
  gradient: Float64Array;
  information: Float64Array;
}

/** Past this range of log λ a term is as good as unpenalised, or as good as null, and rounding takes over. */
const LOG_LAMBDA_RANGE = [-14, 18];

/** The log λ that minimise the criterion, by a search from the penalties' own. */
export function chooseLogLambdas(model: LocalModel, penalties: readonly Penalty[]): Float64Array {
  const logLambdas = Float64Array.from(penalties, ({ lambda }) => Math.log(lambda));
  new TrustRegion(smoothingCriterion(...penalisedPart(model, penalties))).maximise(logLambdas, {
    tolerance: 1e-7,
    maxSteps: 60,
    radius: 2,
  });
  return logLambdas;
}

/**
 * The model of the penalised parameters alone, with the others at their best for each value of these. Its criterion
 * differs by a constant, and costs far less. With the others first in L L′ = I, its information is the product of L's
 * last diagonal block with itself.
 */
function penalisedPart(model: LocalModel, penalties: readonly Penalty[]): [LocalModel, readonly Penalty[]] {
  const size = model.point.length, penalised = penalties.flatMap(({ start, size }) => range(start, start + size));
  const order = [...range(0, size).filter((i) => !penalised.includes(i)), ...penalised];
  const factor = new Float64Array(size * size), count = penalised.length, others = size - count;
  if (!factorise(submatrix(model.information, size, order), size, factor)) return [model, penalties];
  const whitened = Float64Array.from(order, (i) => model.gradient[i]);
  solveLower(factor, size, whitened);
  const rows = range(others, size).map((i) => factor.subarray(i * size + others, (i + 1) * size));
  const information = new Float64Array(count * count);
  rows.forEach((row, i) => rows.forEach((other, j) => information[i * count + j] = dot(row, other)));
  const point = Float64Array.from(penalised, (i) => model.point[i]);
  const gradient = Float64Array.from(rows, (row) => dot(row, whitened.subarray(others)));
  return [{ point, gradient, information }, penalties.map((one) => ({ ...one, start: penalised.indexOf(one.start) }))];
}

/**
 * Minus half of ‖M − AM‖² + 2 tr A (Marra and Radice, 2020), as a function of ρ = log λ. With V = (I + S)⁻¹ and the
 * Newton step d = V (g − Sδ) this is, up to a constant, g′d − ½ d′I d − tr(V I): the gain in ℓ less the degrees of
 * freedom. The derivatives follow from ∂V/∂ρₖ = −V Sₖ V (Wood, 2004).
 */
export function smoothingCriterion(
  { point, gradient, information }: LocalModel,
  initial: readonly Penalty[],
): Objective {
  const size = point.length, count = initial.length, factor = new Float64Array(size * size);
  const slope = new Float64Array(count), bend = new Float64Array(count * count);
  /** −S v */
  const pull = (penalties: Penalty[], vector: Float64Array) => {
    const out = new Float64Array(size);
    for (const penalty of penalties) subtractPull(penalty, vector, out);
    return out;
  };

  function evaluate(rho: Float64Array): number {
    const penalties = initial.map((penalty, k) => ({ ...penalty, lambda: Math.exp(rho[k]) }));
    const penalised = information.slice();
    addPenalties(penalties, penalised, size);
    if (!factorise(penalised, size, factor)) return NaN;
    const covariance = invert(factor, size);
    const step = multiply(covariance, pull(penalties, point).map((value, i) => value + gradient[i]));
    const fitted = step.map((value, i) => value + point[i]);
    let value = dot(gradient, step) - dot(step, multiply(information, step)) / 2 - dot(covariance, information);

    // ℓ's slope at the fitted point is r = S · fitted; `back` is V r, and `moves` are ∂fitted/∂ρₖ.
    const residual = pull(penalties, fitted).map((entry) => -entry), back = multiply(covariance, residual);
    const moves = penalties.map((penalty) => multiply(covariance, pull([penalty], fitted)));
    const pulledBack = penalties.map((penalty) => pull([penalty], back));
    const traces = tracesOf(penalties, covariance, size);
    for (let k = 0; k < count; k++) {
      slope[k] = dot(residual, moves[k]) + traces.first[k];
      const informed = multiply(information, moves[k]);
      for (let l = 0; l < count; l++) {
        bend[k * count + l] = dot(informed, moves[l]) - dot(pulledBack[k], moves[l]) - dot(pulledBack[l], moves[k]) +
          2 * traces.second[k][l] - (k === l ? slope[k] : 0);
      }
      const excess = Math.min(rho[k] - LOG_LAMBDA_RANGE[0], 0) + Math.max(rho[k] - LOG_LAMBDA_RANGE[1], 0);
      value -= excess * excess / 2;
      slope[k] -= excess;
      if (excess !== 0) bend[k * count + k] += 1;
    }
    return value;
  }
  return { size: count, evaluate, gradient: slope, information: bend };
}

/** tr(Sₖ G) and tr(Sₖ V Sₗ G) for G = V I V = V − V S V, from the penalised blocks of W = S V alone. */
function tracesOf(penalties: Penalty[], covariance: Float64Array, size: number) {
  const owner = penalties.flatMap(({ size }, k) => Array<number>(size).fill(k));
  const index = penalties.flatMap(({ start, size }) => Array.from({ length: size }, (_, i) => start + i));
  const order = index.length, w = new Float64Array(order * order);
  for (let a = 0; a < order; a++) {
    const { start, size: width, matrix, lambda } = penalties[owner[a]];
    for (let j = 0; j < width; j++) {
      const entry = lambda * matrix[(index[a] - start) * width + j];
      if (entry !== 0) {
        for (let b = 0; b < order; b++) w[a * order + b] += entry * covariance[(start + j) * size + index[b]];
      }
    }
  }
  const first = penalties.map(() => 0), second = penalties.map(() => penalties.map(() => 0));
  for (let a = 0; a < order; a++) {
    for (let b = 0; b < order; b++) {
      // S G = W − W².
      let entry = w[b * order + a];
      for (let c = 0; c < order; c++) entry -= w[b * order + c] * w[c * order + a];
      if (a === b) first[owner[a]] += entry;
      second[owner[a]][owner[b]] += w[a * order + b] * entry;
    }
  }
  return { first, second };
}
