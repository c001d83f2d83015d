/**
 * The thin plate regression spline of one variable (Wood, 2003). With one variable it is a natural cubic spline, so
 * both the kernel's action and the basis come from running sums over the sorted knots, with no kernel matrix.
 */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { dot, moments } from "../numeric/dense.ts";
import { symmetricEigen } from "../numeric/eigen.ts";
import { randomStream } from "../numeric/random.ts";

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
  const { mean: centre, sd } = moments(x), scale = sd * Math.sqrt(1 - 1 / x.length);
  const z = x.map((value) => (value - centre) / scale), knots = knotsFor(z);
  const weights = unitRoughnessWeights(knots, Math.min(k, knots.length));
  if (weights.length === 0) return { centre, scale, knots, curves: [], roughness: [] };

  // Rotating to the singular vectors of the detrended columns keeps the penalty diagonal (Demmler and Reinsch, 1975).
  const detrended = weights.map((one) => {
    const values = cubesAt(knots, one, z), { intercept, slope } = detrending(values, z);
    return values.map((value, row) => value + intercept + slope * z[row]);
  });
  const { diagonal: sizes, rightSingularVectors: rotation } = new SingularValueDecomposition(
    new Matrix(detrended).transpose(),
    { computeLeftSingularVectors: false },
  );
  const kept = sizes.filter((size) => size > 1e-7 * sizes[0]);
  const rotated = rotation.transpose().mmul(new Matrix(weights));
  const curves = kept.map((size, j) => {
    const weights = rotated.getRow(j).map((weight) => weight * Math.sqrt(z.length) / size);
    return { weights, ...detrending(cubesAt(knots, weights, z), z) };
  });
  return { centre, scale, knots, curves, roughness: kept.map((size) => (sizes[0] / size) ** 2) };
}

/** The basis at any values. Beyond the knots it continues linearly. */
export function thinPlateColumns({ centre, scale, knots, curves }: ThinPlate, x: Float64Array): Float64Array[] {
  const z = x.map((value) => (value - centre) / scale);
  const curved = curves.map(({ weights, intercept, slope }) =>
    cubesAt(knots, weights, z).map((value, row) => value + intercept + slope * z[row])
  );
  return [...curved, z];
}

function knotsFor(z: Float64Array): number[] {
  const distinct = [...new Set(z.toSorted())];
  if (distinct.length <= MOST_KNOTS) return distinct;
  const chosen = randomStream(1, "knots").permutation(distinct.length).slice(0, MOST_KNOTS).sort();
  return Array.from(chosen, (i) => distinct[i]);
}

/** Knot weights δ in the span of the kernel's `k` leading eigenvectors, orthogonal to (1, z), with δ′Eδ = I. */
function unitRoughnessWeights(knots: number[], k: number): number[][] {
  const { values, vectors } = leadingEigenpairs(knots, k);
  const lines = vectors.mmul(new Matrix(knots.map((knot) => [1, knot])));
  // Eigenvectors come in ascending order, so all but the last two of these are orthogonal to both lines.
  const free = symmetricEigen(lines.mmul(lines.transpose())).eigenvectorMatrix.subMatrix(0, k - 1, 0, k - 3);
  const penalty = symmetricEigen(free.transpose().mmul(Matrix.diag(values)).mmul(free));
  const weights = free.mmul(penalty.eigenvectorMatrix).transpose().mmul(vectors);
  const resolvable = 1e-14 * Math.abs(values[0]);
  return penalty.realEigenvalues.flatMap((value, j) =>
    value > resolvable ? [weights.getRow(j).map((weight) => weight / Math.sqrt(value))] : []
  );
}

/** The `k` eigenpairs of Eᵢⱼ = |zᵢ − zⱼ|³ of largest magnitude, vectors as rows, by Lanczos' method. */
function leadingEigenpairs(knots: number[], k: number): { values: number[]; vectors: Matrix } {
  const random = randomStream(1, "lanczos"), mirrored = knots.map((knot) => -knot).reverse();
  const basis: Float64Array[] = [], images: Float64Array[] = [];
  let next = Float64Array.from(knots, random.normal);
  // The eigenvalues fall as j⁻⁴, so this many steps leave the first k exact to rounding.
  while (basis.length < Math.min(knots.length, 2 * k + 20)) {
    const vector = orthonormalised(orthonormalised(next, basis), basis);
    const above = runningMoments(mirrored, vector.toReversed())[3].reverse();
    next = runningMoments(knots, vector)[3].map((below, i) => below + above[i]);
    basis.push(vector);
    images.push(next);
  }
  const projected = symmetricEigen(new Matrix(basis.map((a) => images.map((b) => dot(a, b)))));
  const all = projected.realEigenvalues;
  const leading = [...all.keys()].sort((i, j) => Math.abs(all[j]) - Math.abs(all[i])).slice(0, k);
  const vectors = projected.eigenvectorMatrix.subMatrixColumn(leading).transpose().mmul(new Matrix(basis));
  return { values: leading.map((i) => all[i]), vectors };
}

/** Σ over i ≤ j of weights[i] (knots[j] − knots[i])ᵖ at each knot j, for p = 0…3. */
function runningMoments(knots: number[], weights: ArrayLike<number>) {
  const [m0, m1, m2, m3] = [0, 1, 2, 3].map(() => new Float64Array(knots.length));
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

/** Σ weights[i] (z − knots[i])₊³. For weights orthogonal to (1, z) it is half of Σ weights[i] |z − knots[i]|³ plus a line. */
function cubesAt(knots: number[], weights: number[], z: Float64Array): Float64Array {
  const [m0, m1, m2, m3] = runningMoments(knots, weights), last = knots.length - 1;
  return z.map((value) => {
    if (value <= knots[0]) return 0;
    let j = 0;
    for (let beyond = last + 1; beyond - j > 1;) {
      const middle = (j + beyond) >> 1;
      if (knots[middle] <= value) j = middle;
      else beyond = middle;
    }
    const h = value - knots[j];
    return m3[j] + h * (3 * m2[j] + (j < last ? h * (3 * m1[j] + h * m0[j]) : 0));
  });
}

/** The line that, added to `values`, leaves them uncorrelated with 1 and the standardised `z`. */
function detrending(values: Float64Array, z: Float64Array): { intercept: number; slope: number } {
  return { intercept: -moments(values).mean, slope: -dot(values, z) / z.length };
}

function orthonormalised(vector: Float64Array, basis: Float64Array[]): Float64Array {
  const rest = vector.slice();
  for (const other of basis) {
    const along = dot(rest, other);
    for (let i = 0; i < rest.length; i++) rest[i] -= along * other[i];
  }
  const length = Math.sqrt(dot(rest, rest));
  return rest.map((value) => value / length);
}
