/** Eigendecompositions of symmetric matrices, and what is made from them. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { factorise } from "./cholesky.ts";

/** For a matrix that is symmetric but for rounding. The eigenvalues ascend. */
export function symmetricEigen(matrix: Matrix): EigenvalueDecomposition {
  return new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
}

export interface Eigenpair {
  value: number;
  vector: Float64Array;
}

/** The decomposition squares the entries, and throws if that overflows, as it can when a fit diverges. */
const HUGE = 2 ** 400;

function scaleOf(matrix: Float64Array): number {
  return matrix.some((entry) => Math.abs(entry) > HUGE) ? HUGE ** 2 : 1;
}

/** The eigenvalues of a row-major symmetric matrix, ascending, each with its unit vector. */
export function eigenpairs(matrix: Float64Array, size: number): Eigenpair[] {
  if (size === 0) return [];
  const scale = scaleOf(matrix);
  const { realEigenvalues, eigenvectorMatrix } = symmetricEigen(Matrix.from1DArray(size, size, matrix).div(scale));
  return realEigenvalues.map((value, k) => ({
    value: value * scale,
    vector: Float64Array.from(eigenvectorMatrix.getColumn(k)),
  }));
}

/** An eigenvalue below this share of the largest is rounding error, which is about 1e-16 times the size. */
const NUMERICALLY_ZERO = 1e-13;

/** Vectors r with Σ r r′ = matrix, as many as the rank of this positive semi-definite matrix. */
export function squareRoot(matrix: Float64Array, size: number): Float64Array[] {
  const pairs = eigenpairs(matrix, size);
  return pairs.filter(({ value }) => value > NUMERICALLY_ZERO * pairs[size - 1].value)
    .map(({ value, vector }) => vector.map((entry) => entry * Math.sqrt(value)));
}

/** Ascending. */
export function eigenvalues(matrix: Float64Array, size: number): number[] {
  const scale = scaleOf(matrix);
  return symmetricEigen(Matrix.from1DArray(size, size, matrix).div(scale)).realEigenvalues.map((value) =>
    value * scale
  );
}

/** The square root of a double's precision: an inverse keeps half its digits. */
export const EIGENVALUE_FLOOR: number = Math.sqrt(Number.EPSILON);

/** The matrix with each eigenvalue replaced by its absolute value, or by a floor. One that is not finite is returned. */
export function madePositive(matrix: Float64Array, size: number): Float64Array {
  const factor = new Float64Array(size * size);
  if (factorise(matrix, size, factor, -EIGENVALUE_FLOOR) || !matrix.every(Number.isFinite)) return matrix;
  const repaired = matrix.slice();
  for (const { value, vector } of eigenpairs(matrix, size)) {
    const rise = Math.max(Math.abs(value), EIGENVALUE_FLOOR) - value;
    if (rise === 0) break;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) repaired[i * size + j] += rise * vector[i] * vector[j];
    }
  }
  return repaired;
}
