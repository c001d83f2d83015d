/**
 * The thin plate regression spline of one variable (Wood, 2003). With one variable it is a natural cubic spline, so
 * both the kernel's action and the basis come from running sums over the sorted knots, with no kernel matrix.
 */
import { quantilesOf } from "../formula/transform.ts";
import { moments, range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { orthonormalCurves, truncatedWeights } from "./radial.ts";

export const DEFAULT_SMOOTH_RANK = 10;
const MOST_KNOTS = 2000;

/** A basis whose columns have mean 0 and variance 1 over the fitted rows and are uncorrelated. The last is linear. */
export interface ThinPlate {
  /** The spline is in z = (x − centre) / scale. */
  centre: number;
  scale: number;
  /** Ascending, in z. */
  knots: number[];
  /** The curved columns, each Σ weights[i] (z − knots[i])₊³ + intercept + slope z. */
  curves: { weights: number[]; intercept: number; slope: number }[];
  /** The diagonal of the penalty ∫ f″² over the curved columns, relative to the smoothest. */
  roughness: number[];
}

/** The spline of rank `k`, or less if `x` has fewer distinct values. It needs three. */
export function thinPlateFor(x: Float64Array, k: number): ThinPlate {
  return splineFor(x, k, (distinct) => {
    if (distinct.length <= MOST_KNOTS) return Array.from(distinct);
    const chosen = randomStream(1, "knots").permutation(distinct.length).slice(0, MOST_KNOTS).sort();
    return Array.from(chosen, (i) => distinct[i]);
  });
}

/** The natural cubic spline with `k` knots at quantiles of the distinct values: a thin plate spline of full rank. */
export function cubicSplineFor(x: Float64Array, k: number): ThinPlate {
  return splineFor(
    x,
    k,
    (distinct) =>
      distinct.length <= k ? Array.from(distinct) : quantilesOf(distinct, range(0, k).map((i) => i / (k - 1))),
  );
}

function splineFor(x: Float64Array, k: number, knotsAmong: (distinct: Float64Array) => number[]): ThinPlate {
  const { mean: centre, sd } = moments(x), scale = sd * Math.sqrt(1 - 1 / x.length);
  const z = x.map((value) => (value - centre) / scale);
  const knots = knotsAmong(z.toSorted().filter((value, i, all) => i === 0 || value !== all[i - 1]));
  const timesKernel = (vector: Float64Array) => kernelProduct(knots, vector);
  const weights = knots.length < 3 ? [] : truncatedWeights(timesKernel, [knots], Math.min(k, knots.length));
  const { curves, roughness } = orthonormalCurves(weights, (own) => cubesAt(knots, own, z), [z]);
  const plain = curves.map(({ weights, trend: [intercept, slope] }) => ({ weights, intercept, slope }));
  return { centre, scale, knots, curves: plain, roughness };
}

/** The basis at any values. Beyond the knots it continues linearly. */
export function thinPlateColumns({ centre, scale, knots, curves }: ThinPlate, x: Float64Array): Float64Array[] {
  const z = x.map((value) => (value - centre) / scale),
    columns = cubesAt(knots, curves.map(({ weights }) => weights), z);
  curves.forEach(({ intercept, slope }, j) => {
    const column = columns[j];
    for (let row = 0; row < z.length; row++) column[row] = column[row] + intercept + slope * z[row];
  });
  return [...columns, z];
}

/** The basis at one value, or its slopes there. This is the faster way for a spline with few knots. */
export function splineAt({ centre, scale, knots, curves }: ThinPlate, x: number, slopes: boolean): number[] {
  const z = (x - centre) / scale, inside = Math.min(z, knots.at(-1)!);
  const curved = curves.map(({ weights, intercept, slope }) => {
    let value = intercept + slope * inside;
    for (let i = 0; knots[i] < inside; i++) {
      const h = inside - knots[i];
      value += weights[i] * h * h * h;
      slope += 3 * weights[i] * h * h;
    }
    return slopes ? slope / scale : value + slope * (z - inside);
  });
  curved.push(slopes ? 1 / scale : z);
  return curved;
}

/** Σ over i of weights[i] |knots[j] − knots[i]|³ at each knot j, by running sums upwards and then downwards. */
function kernelProduct(knots: number[], weights: Float64Array): Float64Array {
  const sums = new Float64Array(knots.length), last = knots.length - 1;
  for (const direction of [1, -1]) {
    let j = direction > 0 ? 0 : last, m0 = weights[j], m1 = 0, m2 = 0, m3 = 0;
    for (let step = 0; step < last; step++) {
      const h = Math.abs(knots[j] - knots[j += direction]);
      sums[j] += m3 += h * (3 * m2 + h * (3 * m1 + h * m0));
      m2 += h * (2 * m1 + h * m0);
      m1 += h * m0;
      m0 += weights[j];
    }
  }
  return sums;
}

/** Σ over i ≤ j of weights[i] (knots[j] − knots[i])ᵖ at each knot j, for p = 0…3. */
function runningMoments(knots: number[], weights: ArrayLike<number>) {
  const { length } = knots, all = new Float64Array(4 * length);
  const [m0, m1, m2, m3] = [0, 1, 2, 3].map((power) => all.subarray(power * length, (power + 1) * length));
  m0[0] = weights[0];
  for (let j = 1; j < knots.length; j++) {
    const h = knots[j] - knots[j - 1];
    m3[j] = m3[j - 1] + h * (3 * m2[j - 1] + h * (3 * m1[j - 1] + h * m0[j - 1]));
    m2[j] = m2[j - 1] + h * (2 * m1[j - 1] + h * m0[j - 1]);
    m1[j] = m1[j - 1] + h * m0[j - 1];
    m0[j] = m0[j - 1] + weights[j];
  }
  return [m0, m1, m2, m3];
}

/**
 * Σ weights[i] (z − knots[i])₊³ for each set of weights. For weights orthogonal to (1, z) it is half of
 * Σ weights[i] |z − knots[i]|³ plus a line.
 */
function cubesAt(knots: number[], sets: ArrayLike<number>[], z: Float64Array): Float64Array[] {
  const last = knots.length - 1, below = new Int32Array(z.length);
  for (let row = 0; row < z.length; row++) {
    let j = -1;
    for (let beyond = last + 1; beyond - j > 1;) {
      const middle = (j + beyond) >> 1;
      if (knots[middle] <= z[row]) j = middle;
      else beyond = middle;
    }
    below[row] = j;
  }
  return sets.map((weights) => {
    const [m0, m1, m2, m3] = runningMoments(knots, weights), column = new Float64Array(z.length);
    for (let row = 0; row < z.length; row++) {
      const j = below[row];
      if (j < 0) continue;
      const h = z[row] - knots[j];
      column[row] = m3[j] + h * (3 * m2[j] + (j < last ? h * (3 * m1[j] + h * m0[j]) : 0));
    }
    return column;
  });
}
