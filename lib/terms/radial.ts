/**
 * What thin plate splines of one and two variables share (Wood, 2003). A curve is a weighted sum of a kernel centred on
 * each knot, plus a linear trend. With weights δ that are orthogonal to the trends, its roughness is δ′Eδ, where E
 * holds the kernel between each pair of knots.
 */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { dot } from "../numeric/dense.ts";
import { symmetricEigen } from "../numeric/eigen.ts";
import { randomStream } from "../numeric/random.ts";

/**
 * Weights with δ′Eδ = I in the span of the `k` leading eigenvectors of E. `times` multiplies a vector by E, and `knots`
 * holds a list for each coordinate.
 */
export function truncatedWeights(
  times: (vector: Float64Array) => Float64Array,
  knots: number[][],
  k: number,
): number[][] {
  const { values, vectors } = leadingEigenpairs(times, knots[0].length, k, knots.length);
  const trends = [knots[0].map(() => 1), ...knots].map((trend) => Float64Array.from(trend));
  const along = new Matrix(vectors.map((vector) => trends.map((trend) => dot(vector, trend))));
  // Eigenvectors come in ascending order, so all but the last few of these are orthogonal to the trends.
  const free = symmetricEigen(along.mmul(along.transpose())).eigenvectorMatrix.subMatrix(
    0,
    k - 1,
    0,
    k - trends.length - 1,
  );
  const penalty = symmetricEigen(free.transpose().mmul(Matrix.diag(values)).mmul(free));
  const mixtures = free.mmul(penalty.eigenvectorMatrix), resolvable = 1e-14 * Math.abs(values[0]);
  return penalty.realEigenvalues.flatMap((value, j) =>
    value > resolvable ? [Array.from(combination(vectors, mixtures.getColumn(j), 1 / Math.sqrt(value)))] : []
  );
}

/** The `k` eigenpairs of largest magnitude, by Lanczos' method. */
function leadingEigenpairs(times: (vector: Float64Array) => Float64Array, size: number, k: number, dimension: number) {
  const basis: Float64Array[] = [], images: Float64Array[] = [], random = randomStream(1, "lanczos");
  let next: Float64Array = new Float64Array(size).map(() => random.normal());
  // The eigenvalues fall as j⁻⁴ in one dimension and as j⁻² in two, so this many steps leave the first k converged.
  while (basis.length < Math.min(size, (dimension + 1) * k + 20)) {
    const vector = next.slice();
    orthonormalise(vector, basis);
    basis.push(vector);
    images.push(next = times(vector));
  }
  const projected = new Matrix(basis.length, basis.length);
  for (let i = 0; i < basis.length; i++) {
    for (let j = Math.max(i - 1, 0); j <= i; j++) {
      projected.set(i, j, dot(basis[i], images[j])).set(j, i, projected.get(i, j));
    }
  }
  const { realEigenvalues: all, eigenvectorMatrix } = symmetricEigen(projected);
  const leading = [...all.keys()].sort((i, j) => Math.abs(all[j]) - Math.abs(all[i])).slice(0, k);
  return {
    values: leading.map((i) => all[i]),
    vectors: leading.map((i) => combination(basis, eigenvectorMatrix.getColumn(i))),
  };
}

/**
 * Mixes curves of unit roughness so that over the fitted rows they have variance 1, and are uncorrelated with each other
 * and with the `lines`. Their penalty stays diagonal (Demmler and Reinsch, 1975); `roughness` is that diagonal,
 * relative to the smoothest. `sumsAt` gives the kernel's sums in the rows, and a `trend` multiplies 1 and the lines.
 */
export function orthonormalCurves(
  weights: number[][],
  sumsAt: (weights: number[][]) => Float64Array[],
  lines: Float64Array[],
): { curves: { weights: number[]; trend: number[] }[]; roughness: number[] } {
  if (weights.length === 0) return { curves: [], roughness: [] };
  // R of the QR decomposition of [1, lines, curves], by columns.
  const rows = lines[0].length, count = lines.length + 1, basis: Float64Array[] = [];
  const factor = [new Float64Array(rows).fill(1), ...lines.map((line) => line.slice()), ...sumsAt(weights)].map(
    (column) => {
      const coordinates = orthonormalise(column, basis);
      basis.push(column);
      return coordinates;
    },
  );
  const own = factor.slice(count), detrended = weights.map((_, i) => own.map((column) => column[count + i] ?? 0));
  const { diagonal: sizes, rightSingularVectors } = new SingularValueDecomposition(detrended, {
    computeLeftSingularVectors: false,
  });
  const kept = sizes.filter((size) => size > 1e-7 * sizes[0]);
  const mixed = kept.map((size, j) =>
    Array.from(combination(weights, rightSingularVectors.getColumn(j), Math.sqrt(rows) / size))
  );
  // Mixing cancels digits where a value lies far out, so the trends are fitted to the curves as they will be computed.
  const curves = sumsAt(mixed).map((column, j) => {
    const trend = basis.slice(0, count).map((axis) => -dot(axis, column));
    for (let i = count - 1; i >= 0; i--) {
      trend[i] /= factor[i][i];
      for (let l = 0; l < i; l++) trend[l] -= factor[i][l] * trend[i];
    }
    return { weights: mixed[j], trend };
  });
  return { curves, roughness: kept.map((size) => (sizes[0] / size) ** 2) };
}

/** scale · Σ multiples[j] vectors[j] */
function combination(vectors: ArrayLike<number>[], multiples: number[], scale: number = 1): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  for (let j = 0; j < vectors.length; j++) {
    const vector = vectors[j], multiple = scale * multiples[j];
    for (let i = 0; i < sum.length; i++) sum[i] += multiple * vector[i];
  }
  return sum;
}

/** In place, by Gram–Schmidt, twice for accuracy. Returns the vector's coordinates in the basis, and then in itself. */
function orthonormalise(vector: Float64Array, basis: Float64Array[]): number[] {
  const coordinates = basis.map(() => 0);
  for (let step = 0; step < 2 * basis.length; step++) {
    const other = basis[step % basis.length], along = dot(vector, other);
    for (let i = 0; i < vector.length; i++) vector[i] -= along * other[i];
    coordinates[step % basis.length] += along;
  }
  const length = Math.sqrt(dot(vector, vector));
  for (let i = 0; i < vector.length && length > 0; i++) vector[i] /= length;
  return [...coordinates, length];
}
